//! Light sampling: a point on an emitter, or a direction to the sky, from one pair of values.
//!
//! Emitters are chosen by power, with the pair's first value, which is then stretched back over
//! [0, 1) and used again. Points are uniform by area.

use super::distribution::Distribution;
use super::environment::Environment;
use super::surface::{EmissionSide, Surface};
use crate::geometry::{FAR, Outline, ROUNDING, Shape, rounding_error};
use crate::math::lanes::*;
use crate::math::warp::{self, DiskMapping};
use glam::Vec3;

const SPHERE: u32 = 3;

pub struct Lights {
    emitters: Vec<Shape>,
    choice: Distribution,
    /// For each emitter: origin, magnitude, edge and kind; other edge and normal (for a sphere the
    /// edges hold its motion and radius); radiance and density.
    records: [Vec<[f32; 8]>; 3],
    /// Turns a brightness into a density by area.
    density_scale: f64,
    /// The chance of sampling the sky instead of an emitter.
    pub sky_share: f32,
    mapping: DiskMapping,
}

/// Light that may arrive at a point, if nothing is in the way.
pub struct Incoming<S: Simd> {
    pub direction: Vectors<S>,
    /// How far a shadow ray must reach.
    pub reach: Floats<S>,
    pub radiance: Vectors<S>,
    /// By solid angle. Not above zero where no light comes.
    pub density: Floats<S>,
}

/// A point of an emitter.
pub struct Place<S: Simd> {
    pub point: Vectors<S>,
    pub normal: Vectors<S>,
    magnitude: Floats<S>,
    two_sided: Mask<S>,
    radiance: Vectors<S>,
    /// By area.
    pub density: Floats<S>,
}

/// A textured emitter is left to scattering, which knows where on it a ray lands.
fn brightness(surface: &Surface) -> f64 {
    let sides = if surface.emission_side == EmissionSide::Both { 2.0 } else { 1.0 };
    if surface.emission_texture.is_some() {
        0.0
    } else {
        sides * surface.emission.as_dvec3().element_sum()
    }
}

impl Lights {
    pub fn new(
        shapes: &[Shape],
        owners: &[u32],
        surfaces: &[Surface],
        environment: &Environment,
        mapping: DiskMapping,
    ) -> Self {
        let all =
            shapes.iter().zip(owners).map(|(shape, &owner)| (*shape, &surfaces[owner as usize]));
        let emitters: Vec<(Shape, &Surface)> =
            all.filter(|emitter| brightness(emitter.1) > 0.0).collect();
        let powers: Vec<f64> =
            emitters.iter().map(|(shape, surface)| shape.area() * brightness(surface)).collect();
        let sky_share =
            environment.sky().map_or(0.0, |_| if emitters.is_empty() { 1.0 } else { 0.5 });
        let mut lights = Lights {
            emitters: emitters.iter().map(|emitter| emitter.0).collect(),
            choice: Distribution::new(&powers, powers.len()),
            records: Default::default(),
            density_scale: f64::from(1.0 - sky_share)
                / powers.iter().sum::<f64>().max(f64::MIN_POSITIVE),
            sky_share,
            mapping,
        };
        for (shape, surface) in emitters {
            let (kind, o, u, v) = match shape {
                Shape::Flat { outline, origin, edge_u, edge_v } => {
                    (outline as u32, origin, edge_u, edge_v)
                }
                Shape::Sphere { center, radius, motion } => {
                    (SPHERE, center, motion, Vec3::splat(radius))
                }
            };
            let (n, e, density) = (shape.normal(), surface.emission, lights.density(surface));
            lights.records[0].push([
                o.x,
                o.y,
                o.z,
                shape.magnitude(),
                u.x,
                u.y,
                u.z,
                f32::from_bits(kind),
            ]);
            lights.records[1].push([v.x, v.y, v.z, n.x, n.y, n.z, 0.0, 0.0]);
            lights.records[2].push([
                e.x,
                e.y,
                e.z,
                density,
                f32::from_bits(surface.emission_side as u32),
                0.0,
                0.0,
                0.0,
            ]);
        }
        lights
    }

    pub fn any(&self) -> bool {
        !self.emitters.is_empty() || self.sky_share > 0.0
    }

    /// The density by area with which points of `surface` are sampled.
    pub fn density(&self, surface: &Surface) -> f32 {
        (brightness(surface) * self.density_scale) as f32
    }

    #[inline(always)]
    pub fn sample<S: Simd>(
        &self,
        environment: &Environment,
        from: Vectors<S>,
        time: Floats<S>,
        [u, v]: [Floats<S>; 2],
    ) -> Incoming<S> {
        let Some(sky) = environment.sky() else { return self.sample_emitter(from, time, [u, v]) };
        let to_sky = u.simd_lt(self.sky_share);
        let u = to_sky.select(u, u - self.sky_share) / self.sky_share;
        let (direction, radiance, density) = sky.sample([u, v]);
        let (reach, density) = (splat(u.simd, FAR), density * self.sky_share);
        if self.emitters.is_empty() {
            return Incoming { direction, reach, radiance, density };
        }
        let near = self.sample_emitter(from, time, [u, v]);
        Incoming {
            direction: direction.select(to_sky, near.direction),
            reach: to_sky.select(reach, near.reach),
            radiance: radiance.select(to_sky, near.radiance),
            density: to_sky.select(density, near.density),
        }
    }

    /// The point of the emitters that a pair of values chooses.
    #[inline(always)]
    pub fn place<S: Simd>(&self, time: Floats<S>, [u, v]: [Floats<S>; 2]) -> Place<S> {
        let (emitter, u) = self.choice.choose(Ints::splat(u.simd, 0), u);
        let [ox, oy, oz, magnitude, ux, uy, uz, kind] = gather(&self.records[0], emitter);
        let [vx, vy, vz, nx, ny, nz, ..] = gather(&self.records[1], emitter);
        let [red, green, blue, density, side, ..] = gather(&self.records[2], emitter);
        let (kind, [mut a, mut b]) = (kind.to_bits(), [u, v]);
        let (triangles, disks) =
            (kind.simd_eq(Outline::Triangle as u32), kind.simd_eq(Outline::Disk as u32));
        if triangles.any_true() {
            let [x, y] = warp::triangle([u, v]);
            (a, b) = (triangles.select(x, a), triangles.select(y, b));
        }
        if disks.any_true() {
            let [x, y] = self.mapping.apply([u, v]);
            (a, b) = (disks.select(x, a), disks.select(y, b));
        }
        let (origin, edge_u) = (Vectors::new(ox, oy, oz), Vectors::new(ux, uy, uz));
        let mut point = edge_u.mul_add(a, Vectors::new(vx, vy, vz).mul_add(b, origin));
        let (mut normal, spheres) = (Vectors::new(nx, ny, nz), kind.simd_eq(SPHERE));
        if spheres.any_true() {
            normal = warp::sphere([u, v]).select(spheres, normal);
            point = normal.mul_add(vx, edge_u.mul_add(time, origin)).select(spheres, point);
        }
        let normal = (-normal).select(side.to_bits().simd_eq(EmissionSide::Back as u32), normal);
        let two_sided = side.to_bits().simd_eq(EmissionSide::Both as u32);
        Place {
            point,
            normal,
            magnitude,
            two_sided,
            radiance: Vectors::new(red, green, blue),
            density,
        }
    }

    #[inline(always)]
    fn sample_emitter<S: Simd>(
        &self,
        from: Vectors<S>,
        time: Floats<S>,
        [u, v]: [Floats<S>; 2],
    ) -> Incoming<S> {
        let Place { point, normal, magnitude, two_sided, radiance, density } =
            self.place(time, [u, v]);
        // The shadow ray aims just off the emitter, by more than the rounding over its length.
        let span = point - from;
        let normal = normal.flip(-normal.dot(span)).select(two_sided, normal);
        let span = normal.mul_add(rounding_error(span.abs().max_element(), magnitude), span);
        let distance = span.dot(span).sqrt();
        let direction = span * (1.0 / distance);
        Incoming {
            direction,
            reach: distance * (1.0 - ROUNDING),
            radiance,
            density: density * distance * distance / -normal.dot(direction),
        }
    }
}
