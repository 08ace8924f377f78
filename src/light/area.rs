//! Shapes that emit.
//!
//! One is chosen by power, with a pair's first value, which is then stretched back over [0, 1) and
//! used again. Points are uniform by area.

use super::distribution::Distribution;
use super::interface::{EmitterHit, Light, LightEval, LightSample, Receiver};
use crate::geometry::{Outline, Packet, ROUNDING, Shape, rounding_error};
use crate::math::lanes::*;
use crate::math::warp::{self, DiskMapping};
use glam::Vec3;

/// Which sides of a shape emit. A sphere's front is its outside.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EmissionSide {
    #[default]
    Front,
    Back,
    Both,
}

/// What a surface emits. The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Emission {
    pub radiance: Vec3,
    pub side: EmissionSide,
    /// The index of a texture that multiplies the radiance.
    pub texture: Option<usize>,
}

impl Emission {
    pub fn emits(&self) -> bool {
        self.radiance != Vec3::ZERO
    }

    /// A textured emitter is left to scattering, which knows where on it a ray lands.
    pub fn is_sampled(&self) -> bool {
        self.emits() && self.texture.is_none()
    }

    /// In proportion to the power that a unit of area sends out, if it is sampled.
    fn brightness(&self) -> f64 {
        let sides = if self.side == EmissionSide::Both { 2.0 } else { 1.0 };
        if self.is_sampled() { sides * self.radiance.as_dvec3().element_sum() } else { 0.0 }
    }
}

pub struct Emitter {
    pub shape: Shape,
    /// The index of its [`Emission`].
    pub surface: u32,
}

pub struct AreaLights {
    choice: Distribution,
    /// By emitter.
    shapes: [Vec<Record>; 2],
    emitter_emissions: Vec<Record>,
    /// By surface.
    emissions: Vec<Record>,
    mapping: DiskMapping,
}

/// The kind of shape after those of [`Outline`].
const SPHERE: u32 = 3;

/// The shapes of a packet's emitters. A sphere has its centre as the origin, its motion as `edge_u`
/// and its radius in `edge_v`.
struct ShapeLanes<S: Simd> {
    kind: Ints<S>,
    origin: Vectors<S>,
    edge_u: Vectors<S>,
    edge_v: Vectors<S>,
    normal: Vectors<S>,
    magnitude: Floats<S>,
}

impl<S: Simd> ShapeLanes<S> {
    #[inline(always)]
    fn gather(records: &[Vec<Record>; 2], emitter: Ints<S>) -> Self {
        let [ox, oy, oz, magnitude, ux, uy, uz, kind] = gather(&records[0], emitter);
        let [vx, vy, vz, nx, ny, nz, ..] = gather(&records[1], emitter);
        ShapeLanes {
            kind: kind.to_bits(),
            origin: Vectors::new(ox, oy, oz),
            edge_u: Vectors::new(ux, uy, uz),
            edge_v: Vectors::new(vx, vy, vz),
            normal: Vectors::new(nx, ny, nz),
            magnitude,
        }
    }
}

fn pack_shape(shape: &Shape) -> [Record; 2] {
    let (kind, o, u, v) = match *shape {
        Shape::Flat { outline, origin, edge_u, edge_v } => (outline as u32, origin, edge_u, edge_v),
        Shape::Sphere { center, radius, motion } => (SPHERE, center, motion, Vec3::splat(radius)),
    };
    let n = shape.normal();
    [
        [o.x, o.y, o.z, shape.magnitude(), u.x, u.y, u.z, f32::from_bits(kind)],
        [v.x, v.y, v.z, n.x, n.y, n.z, 0.0, 0.0],
    ]
}

struct EmissionLanes<S: Simd> {
    radiance: Vectors<S>,
    /// By area, with the chance of choosing the emitter.
    pdf: Floats<S>,
    side: Ints<S>,
}

impl<S: Simd> EmissionLanes<S> {
    #[inline(always)]
    fn gather(records: &[Record], at: Ints<S>) -> Self {
        let [red, green, blue, pdf, side, ..] = gather(records, at);
        EmissionLanes { radiance: Vectors::new(red, green, blue), pdf, side: side.to_bits() }
    }
}

fn pack_emission(emission: &Emission, pdf: f32) -> Record {
    let Vec3 { x, y, z } = emission.radiance;
    [x, y, z, pdf, f32::from_bits(emission.side as u32), 0.0, 0.0, 0.0]
}

/// A point of an emitter.
pub struct SurfaceSample<S: Simd> {
    pub point: Vectors<S>,
    /// On a side that emits.
    pub normal: Vectors<S>,
    /// By area.
    pub pdf: Floats<S>,
    magnitude: Floats<S>,
    is_two_sided: Mask<S>,
    radiance: Vectors<S>,
}

impl AreaLights {
    /// `chance` is that of a light sample going to these at all.
    pub(super) fn new(
        emitters: &[Emitter],
        emissions: &[Emission],
        chance: f32,
        mapping: DiskMapping,
    ) -> Self {
        let power = |emitter: &Emitter| {
            emitter.shape.area() * emissions[emitter.surface as usize].brightness()
        };
        let powers: Vec<f64> = emitters.iter().map(power).collect();
        let pdf_scale = f64::from(chance) / powers.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let packed = |emission: &Emission| {
            pack_emission(emission, (emission.brightness() * pdf_scale) as f32)
        };
        let emissions: Vec<Record> = emissions.iter().map(packed).collect();
        let half =
            |half: usize| emitters.iter().map(|emitter| pack_shape(&emitter.shape)[half]).collect();
        AreaLights {
            choice: Distribution::new(&powers, powers.len()),
            shapes: [half(0), half(1)],
            emitter_emissions: emitters
                .iter()
                .map(|emitter| emissions[emitter.surface as usize])
                .collect(),
            emissions,
            mapping,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.emitter_emissions.is_empty()
    }

    /// The point of the emitters that a pair of values chooses.
    #[inline(always)]
    pub fn sample_surface<S: Simd>(
        &self,
        time: Floats<S>,
        [u, v]: [Floats<S>; 2],
    ) -> SurfaceSample<S> {
        let (emitter, u) = self.choice.choose(Ints::splat(u.simd, 0), u);
        let shape = ShapeLanes::gather(&self.shapes, emitter);
        let emission = EmissionLanes::gather(&self.emitter_emissions, emitter);
        let mut along = [u, v];
        let triangles = shape.kind.simd_eq(Outline::Triangle as u32);
        if triangles.any_true() {
            along = select_pair(triangles, warp::triangle([u, v]), along);
        }
        let disks = shape.kind.simd_eq(Outline::Disk as u32);
        if disks.any_true() {
            along = select_pair(disks, self.mapping.apply([u, v]), along);
        }
        let mut point =
            shape.edge_u.mul_add(along[0], shape.edge_v.mul_add(along[1], shape.origin));
        let mut normal = shape.normal;
        let spheres = shape.kind.simd_eq(SPHERE);
        if spheres.any_true() {
            let center = shape.edge_u.mul_add(time, shape.origin);
            normal = warp::sphere([u, v]).select(spheres, normal);
            point = normal.mul_add(shape.edge_v.x, center).select(spheres, point);
        }
        SurfaceSample {
            point,
            normal: (-normal).select(emission.side.simd_eq(EmissionSide::Back as u32), normal),
            pdf: emission.pdf,
            magnitude: shape.magnitude,
            is_two_sided: emission.side.simd_eq(EmissionSide::Both as u32),
            radiance: emission.radiance,
        }
    }
}

impl Light for AreaLights {
    fn lies_on_surfaces(&self) -> bool {
        true
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, receiver: &Receiver<S>, u: [Floats<S>; 2]) -> LightSample<S> {
        let on = self.sample_surface(receiver.time, u);
        let span = on.point - receiver.position;
        let normal = on.normal.flip(-on.normal.dot(span)).select(on.is_two_sided, on.normal);
        // The shadow ray aims just off the emitter, by more than the rounding over its length.
        let span = normal.mul_add(rounding_error(span.abs().max_element(), on.magnitude), span);
        let distance = span.dot(span).sqrt();
        let wi = span * (1.0 / distance);
        LightSample {
            wi,
            t_max: distance * (1.0 - ROUNDING),
            radiance: on.radiance,
            pdf: on.pdf * distance * distance / -normal.dot(wi),
            is_delta: Mask::splat(distance.simd, false),
        }
    }

    #[inline(always)]
    fn eval<S: Simd>(&self, ray: &Packet<Floats<S>>, hit: Option<&EmitterHit<S>>) -> LightEval<S> {
        let s = ray.time.simd;
        let Some(hit) = hit else { return LightEval::nothing(s) };
        let emission = EmissionLanes::gather(&self.emissions, hit.surface);
        let pdf = emission.pdf * hit.distance * hit.distance / hit.cos_theta;
        LightEval {
            radiance: (emission.radiance * hit.texture).only(hit.lanes),
            pdf: hit.lanes.select(pdf, splat(s, 0.0)),
        }
    }
}
