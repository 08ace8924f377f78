//! Area lights.
//!
//! One is chosen by power, with the first of the two sample values, which is then rescaled to
//! [0, 1) and reused. Points are uniform by area, but a sphere that is seen from outside is
//! sampled uniformly in the cone that it subtends.

use super::cone::Cone;
use super::distribution::Distribution;
use super::interface::{EmitterHit, Light, LightEval, LightSample, Receiver};
use crate::geometry::{Outline, Packet, ROUNDING, Shape, rounding_error};
use crate::material::texture::Texture;
use crate::math::lanes::*;
use crate::math::warp::{self, DiskMapping};
use glam::{Vec2, Vec3};
use std::sync::Arc;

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
    /// Whether camera rays pass through the surface, as if it were not there.
    pub is_hidden: bool,
    /// It takes no light samples. Set for a cut-out, where they could land in a hole.
    pub needs_bsdf_sampling: bool,
}

impl Emission {
    pub fn emits(&self) -> bool {
        self.radiance != Vec3::ZERO
    }

    /// Whether it is an emitter that camera rays pass through.
    pub fn hides(&self) -> bool {
        self.is_hidden && self.emits()
    }

    /// Proportional to the power per unit area; zero if it takes no light samples.
    fn power_per_area(&self, textures: &[Texture]) -> f64 {
        let sides = if self.side == EmissionSide::Both { 2.0 } else { 1.0 };
        let mean = self.texture.map_or(Vec3::ONE, |texture| textures[texture].mean());
        if self.needs_bsdf_sampling {
            0.0
        } else {
            sides * (self.radiance * mean).as_dvec3().element_sum()
        }
    }
}

pub struct Emitter {
    pub shape: Shape,
    /// The index of its [`Emission`].
    pub surface: u32,
    /// The texture coordinates at the origin, and their change along each edge.
    pub uvs: [Vec2; 3],
}

pub struct AreaLights {
    distribution: Distribution,
    /// By emitter.
    shapes: [Vec<Record>; 2],
    emitter_emissions: Vec<Record>,
    /// Empty unless one has a texture.
    texture_maps: Vec<Record>,
    /// By surface.
    emissions: Vec<Record>,
    /// The emitter of each surface that is a sampled sphere, and else [`NONE`]. Empty if none is.
    spheres: Vec<u32>,
    textures: Arc<[Texture]>,
    /// The total over π, summed over the channels.
    pub(super) power: f64,
    mapping: DiskMapping,
}

const NONE: u32 = u32::MAX;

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

    /// The cones of the lanes that are spheres.
    #[inline(always)]
    fn cone(&self, receiver: &Receiver<S>) -> Cone<S> {
        Cone::new(
            receiver.position - self.edge_u.mul_add(receiver.time, self.origin),
            self.edge_v.x,
        )
    }
}

fn pack_texture_map([p, q, r]: [Vec2; 3], texture: Option<usize>) -> Record {
    [p.x, p.y, q.x, q.y, r.x, r.y, f32::from_bits(texture.map_or(NONE, |index| index as u32)), 0.0]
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
    /// By area, times the probability of choosing the emitter.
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
    /// The lanes that were sampled in a cone, and their pdf by solid angle.
    in_cone: Mask<S>,
    cone_pdf: Floats<S>,
    magnitude: Floats<S>,
    is_two_sided: Mask<S>,
    radiance: Vectors<S>,
}

impl AreaLights {
    /// `emissions` has one entry for each surface. `sky_probability` is that of sampling the
    /// sky instead.
    pub fn new(
        mut emitters: Vec<Emitter>,
        emissions: &[Emission],
        textures: &Arc<[Texture]>,
        sky_probability: f32,
        mapping: DiskMapping,
    ) -> Self {
        let emission_of = |emitter: &Emitter| &emissions[emitter.surface as usize];
        emitters.retain(|emitter| emission_of(emitter).power_per_area(textures) > 0.0);
        let power = |emitter: &Emitter| {
            emitter.shape.area() * emission_of(emitter).power_per_area(textures)
        };
        let powers: Vec<f64> = emitters.iter().map(power).collect();
        let power: f64 = powers.iter().sum();
        let pdf_scale = f64::from(1.0 - sky_probability) / power.max(f64::MIN_POSITIVE);

        let mut texture_maps = Vec::new();
        if emitters.iter().any(|emitter| emission_of(emitter).texture.is_some()) {
            let map =
                |emitter: &Emitter| pack_texture_map(emitter.uvs, emission_of(emitter).texture);
            texture_maps.extend(emitters.iter().map(map));
        }
        let mut spheres = Vec::new();
        for (emitter, index) in emitters.iter().zip(0..) {
            if matches!(emitter.shape, Shape::Sphere { .. }) {
                spheres.resize(emissions.len(), NONE);
                spheres[emitter.surface as usize] = index;
            }
        }
        let packed = |emission: &Emission| {
            pack_emission(emission, (emission.power_per_area(textures) * pdf_scale) as f32)
        };
        let emissions: Vec<Record> = emissions.iter().map(packed).collect();
        let half =
            |half: usize| emitters.iter().map(|emitter| pack_shape(&emitter.shape)[half]).collect();
        AreaLights {
            distribution: Distribution::new(&powers, powers.len()),
            shapes: [half(0), half(1)],
            emitter_emissions: emitters
                .iter()
                .map(|emitter| emissions[emitter.surface as usize])
                .collect(),
            emissions,
            texture_maps,
            spheres,
            textures: Arc::clone(textures),
            power,
            mapping,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.emitter_emissions.is_empty()
    }

    /// The value of each emitter's texture, at coordinates along its edges.
    #[inline(always)]
    fn texture_at<S: Simd>(&self, emitter: Ints<S>, [a, b]: [Floats<S>; 2]) -> Vectors<S> {
        let [pu, pv, qu, qv, ru, rv, texture, _] = gather(&self.texture_maps, emitter);
        let uv = [qu.mul_add(a, ru.mul_add(b, pu)), qv.mul_add(a, rv.mul_add(b, pv))];
        let texture = texture.to_bits();
        let mut value = Vectors::splat(a.simd, Vec3::ONE);
        let mut remaining = texture.simd_ne(NONE).to_bitmask();
        while let Some(lane) = each_bit(remaining).next() {
            let these = texture.simd_eq(texture[lane]);
            value = self.textures[texture[lane] as usize]
                .look_up_out_of_line(uv, these)
                .select(these, value);
            remaining &= !these.to_bitmask();
        }
        value
    }

    /// The point of the emitters that a 2D sample chooses. Without a `viewer`, spheres are
    /// sampled by area too.
    #[inline(always)]
    pub fn sample_surface<S: Simd>(
        &self,
        viewer: Option<&Receiver<S>>,
        [u, v]: [Floats<S>; 2],
    ) -> SurfaceSample<S> {
        let (emitter, u) = self.distribution.choose(Ints::splat(u.simd, 0), u);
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
        let mut in_cone = Mask::splat(u.simd, false);
        let mut cone_pdf = emission.pdf;
        if spheres.any_true() {
            let mut center = shape.origin;
            if let Some(viewer) = viewer {
                let cone = shape.cone(viewer);
                center = shape.edge_u.mul_add(viewer.time, center);
                in_cone = spheres & cone.exists();
                cone_pdf = cone.pdf(emission.pdf);
                normal = cone.sample_normal([u, v]).select(in_cone, normal);
            }
            let by_area = spheres & !in_cone;
            if by_area.any_true() {
                normal = warp::sphere([u, v]).select(by_area, normal);
            }
            point = normal.mul_add(shape.edge_v.x, center).select(spheres, point);
        }
        let mut radiance = emission.radiance;
        if !self.texture_maps.is_empty() {
            radiance = radiance
                * self.texture_at(emitter, select_pair(spheres, warp::sphere_uv(normal), along));
        }
        let faces_inwards = emission.side.simd_eq(EmissionSide::Back as u32);
        SurfaceSample {
            in_cone,
            cone_pdf: faces_inwards.select(splat(u.simd, 0.0), cone_pdf),
            point,
            normal: (-normal).select(faces_inwards, normal),
            pdf: emission.pdf,
            magnitude: shape.magnitude,
            is_two_sided: emission.side.simd_eq(EmissionSide::Both as u32),
            radiance,
        }
    }
}

impl Light for AreaLights {
    #[inline(always)]
    fn sample<S: Simd>(&self, receiver: &Receiver<S>, u: [Floats<S>; 2]) -> LightSample<S> {
        let sample = self.sample_surface(Some(receiver), u);
        let span = sample.point - receiver.position;
        let normal =
            sample.normal.flip(-sample.normal.dot(span)).select(sample.is_two_sided, sample.normal);
        // The shadow ray aims just off the emitter, by more than the rounding over its length.
        let span = normal.mul_add(rounding_error(span.abs().max_element(), sample.magnitude), span);
        let distance = span.dot(span).sqrt();
        let wi = span * (1.0 / distance);
        LightSample {
            wi,
            t_max: distance * (1.0 - ROUNDING),
            radiance: sample.radiance,
            pdf: sample
                .in_cone
                .select(sample.cone_pdf, sample.pdf * distance * distance / -normal.dot(wi)),
            is_delta: Mask::splat(distance.simd, false),
        }
    }

    #[inline(always)]
    fn eval<S: Simd>(&self, ray: &Packet<Floats<S>>, hit: Option<&EmitterHit<S>>) -> LightEval<S> {
        let s = ray.time.simd;
        let Some(hit) = hit else { return LightEval::nothing(s) };
        let emission = EmissionLanes::gather(&self.emissions, hit.surface);
        let mut pdf = emission.pdf * hit.distance * hit.distance / hit.cos_theta;
        if !self.spheres.is_empty() {
            let mut emitter = hit.surface;
            for lane in 0..LANES {
                emitter[lane] = self.spheres[hit.surface[lane] as usize];
            }
            let spheres = emitter.simd_ne(NONE);
            let shape =
                ShapeLanes::gather(&self.shapes, spheres.select(emitter, Ints::splat(s, 0)));
            let cone = shape.cone(&Receiver { position: ray.origin, time: ray.time });
            pdf = (spheres & cone.exists()).select(cone.pdf(emission.pdf), pdf);
        }
        LightEval {
            radiance: (emission.radiance * hit.texture).only(hit.lanes),
            pdf: hit.lanes.select(pdf, splat(s, 0.0)),
        }
    }
}
