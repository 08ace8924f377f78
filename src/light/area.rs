//! Area lights.
//!
//! One is chosen by power, with the first of the two sample values, which is then rescaled to
//! [0, 1) and reused. Points are uniform by area, but a sphere that is seen from outside is
//! sampled uniformly in the cone that it subtends. Where a tree has chosen, so are triangles and
//! parallelograms in their solid angle.

use super::distribution::Distribution;
use super::emitter::{Emission, EmissionSide, Emitter, SPHERE, ShapeLanes, pack_shape};
use super::interface::{EmitterHit, Light, LightEval, LightSample, Receiver};
use super::tree::LightBounds;
use crate::geometry::{Outline, Packet, ROUNDING, Shape, rounding_error};
use crate::material::texture::Texture;
use crate::math::lanes::*;
use crate::math::warp::{self, DiskMapping};
use glam::{Vec2, Vec3};
use std::sync::Arc;

pub struct AreaLights {
    distribution: Distribution,
    /// By emitter.
    shapes: [Vec<Record>; 2],
    emitter_emissions: Vec<Record>,
    /// Empty unless one has a texture.
    texture_maps: Vec<Record>,
    /// By surface.
    emissions: Vec<Record>,
    /// What to add to the number of a surface's shape for that of its emitter, modulo 2^32.
    emitter_offsets: Vec<u32>,
    has_spheres: bool,
    textures: Arc<[Texture]>,
    /// The total over π, summed over the channels.
    pub(super) power: f64,
    mapping: DiskMapping,
}

const NONE: u32 = u32::MAX;

fn pack_texture_map([p, q, r]: [Vec2; 3], texture: Option<usize>) -> Record {
    [p.x, p.y, q.x, q.y, r.x, r.y, f32::from_bits(texture.map_or(NONE, |index| index as u32)), 0.0]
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
    /// The lanes that were sampled by solid angle, and their pdf in that measure.
    by_solid_angle: Mask<S>,
    solid_angle_pdf: Floats<S>,
    magnitude: Floats<S>,
    is_two_sided: Mask<S>,
    radiance: Vectors<S>,
}

impl AreaLights {
    /// Those of `emitters` that take light samples, and their bounds.
    pub fn sampled(
        mut emitters: Vec<Emitter>,
        emissions: &[Emission],
        textures: &[Texture],
    ) -> (Vec<Emitter>, Vec<LightBounds>) {
        let emission_of = |emitter: &Emitter| &emissions[emitter.surface as usize];
        emitters.retain(|emitter| emission_of(emitter).power_per_area(textures) > 0.0);
        let bounds = |emitter: &Emitter| emitter.light_bounds(emission_of(emitter), textures);
        let bounds = emitters.iter().map(bounds).collect();
        (emitters, bounds)
    }

    /// `emitters` are [`AreaLights::sampled`], and `emissions` has one entry for each surface.
    /// `sky_probability` is that of sampling the sky instead.
    pub fn new(
        emitters: &[Emitter],
        emissions: &[Emission],
        textures: &Arc<[Texture]>,
        sky_probability: f32,
        mapping: DiskMapping,
    ) -> Self {
        let emission_of = |emitter: &Emitter| &emissions[emitter.surface as usize];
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
        let mut emitter_offsets = vec![0; emissions.len()];
        for (emitter, index) in emitters.iter().zip(0u32..) {
            emitter_offsets[emitter.surface as usize] = index.wrapping_sub(emitter.number);
        }
        let packed = |emission: &Emission| {
            pack_emission(emission, (emission.power_per_area(textures) * pdf_scale) as f32)
        };
        let emissions: Vec<Record> = emissions.iter().map(packed).collect();
        let half =
            |half: usize| emitters.iter().map(|emitter| pack_shape(&emitter.shape)[half]).collect();
        AreaLights {
            distribution: Distribution::new(&powers),
            shapes: [half(0), half(1)],
            emitter_emissions: emitters
                .iter()
                .map(|emitter| emissions[emitter.surface as usize])
                .collect(),
            emissions,
            texture_maps,
            emitter_offsets,
            has_spheres: emitters
                .iter()
                .any(|emitter| matches!(emitter.shape, Shape::Sphere { .. })),
            textures: Arc::clone(textures),
            power,
            mapping,
        }
    }

    pub fn len(&self) -> usize {
        self.emitter_emissions.len()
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
        let (emitter, u) = self.distribution.choose(u);
        self.sample_emitter(emitter, None, viewer, [u, v])
    }

    /// A point of each lane's `emitter`, which was chosen by power, or else with `by_tree`.
    #[inline(always)]
    fn sample_emitter<S: Simd>(
        &self,
        emitter: Ints<S>,
        by_tree: Option<Floats<S>>,
        viewer: Option<&Receiver<S>>,
        [u, v]: [Floats<S>; 2],
    ) -> SurfaceSample<S> {
        let shape = ShapeLanes::gather(&self.shapes, emitter);
        let emission = EmissionLanes::gather(&self.emitter_emissions, emitter);
        let faces_inwards = emission.side.simd_eq(EmissionSide::Back as u32);
        let is_two_sided = emission.side.simd_eq(EmissionSide::Both as u32);
        let pdf = match by_tree {
            Some(probability) => probability * shape.inverse_area,
            None => emission.pdf,
        };
        let mut by_solid_angle = Mask::splat(u.simd, false);
        let mut solid_angle_pdf = pdf;
        let mut along = [u, v];
        let triangles = shape.kind.simd_eq(Outline::Triangle as u32);
        if triangles.any_true() {
            along = select_pair(triangles, warp::triangle([u, v]), along);
        }
        let disks = shape.kind.simd_eq(Outline::Disk as u32);
        if disks.any_true() {
            along = select_pair(disks, self.mapping.apply([u, v]), along);
        }
        if let (Some(probability), Some(viewer)) = (by_tree, viewer)
            && let Some((lanes, polygon)) = shape.polygon(viewer)
        {
            let is_in_front = shape.normal.dot(viewer.position - shape.origin).simd_gt(0.0);
            by_solid_angle = lanes & (is_two_sided | (is_in_front ^ faces_inwards));
            solid_angle_pdf = probability / polygon.solid_angle();
            along = select_pair(by_solid_angle, polygon.sample([u, v]), along);
        }
        let mut point =
            shape.edge_u.mul_add(along[0], shape.edge_v.mul_add(along[1], shape.origin));
        let mut normal = shape.normal;
        let spheres = shape.kind.simd_eq(SPHERE);
        if spheres.any_true() {
            let mut center = shape.origin;
            if let Some(viewer) = viewer {
                let cone = shape.cone(viewer.position, viewer.time);
                center = shape.edge_u.mul_add(viewer.time, center);
                let in_cone = spheres & cone.exists();
                let cone_pdf = faces_inwards.select(splat(u.simd, 0.0), cone.pdf(pdf));
                by_solid_angle |= in_cone;
                solid_angle_pdf = in_cone.select(cone_pdf, solid_angle_pdf);
                normal = cone.sample_normal([u, v]).select(in_cone, normal);
            }
            let by_area = spheres & !by_solid_angle;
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
        SurfaceSample {
            by_solid_angle,
            solid_angle_pdf,
            point,
            normal: (-normal).select(faces_inwards, normal),
            pdf,
            magnitude: shape.magnitude,
            is_two_sided,
            radiance,
        }
    }

    /// A sample of each lane's `emitter`, which a tree chose with this `probability`.
    #[inline(always)]
    pub(super) fn sample_chosen<S: Simd>(
        &self,
        emitter: Ints<S>,
        probability: Floats<S>,
        receiver: &Receiver<S>,
        u: [Floats<S>; 2],
    ) -> LightSample<S> {
        self.sample_emitter(emitter, Some(probability), Some(receiver), u).seen_from(receiver)
    }

    /// The lanes of `hit` that are on emitters which take light samples, and those emitters. The
    /// other lanes get one of them, or the first.
    #[inline(always)]
    pub(super) fn emitters_at<S: Simd>(&self, hit: &EmitterHit<S>) -> (Mask<S>, Ints<S>) {
        let lanes =
            hit.lanes & EmissionLanes::gather(&self.emissions, hit.surface).pdf.simd_gt(0.0);
        let emitter = hit.shape + look_up(&self.emitter_offsets, hit.surface);
        let any =
            if let Some(lane) = each_bit(lanes.to_bitmask()).next() { emitter[lane] } else { 0 };
        (lanes, lanes.select(emitter, Ints::splat(emitter.simd, any)))
    }

    /// The pdf by solid angle with which [`AreaLights::sample_chosen`] gives `hit`.
    #[inline(always)]
    pub(super) fn pdf_of<S: Simd>(
        &self,
        emitter: Ints<S>,
        probability: Floats<S>,
        receiver: &Receiver<S>,
        hit: &EmitterHit<S>,
    ) -> Floats<S> {
        let shape = ShapeLanes::gather(&self.shapes, emitter);
        let area_pdf = probability * shape.inverse_area;
        let mut pdf = area_pdf * hit.distance * hit.distance / hit.cos_theta;
        if self.has_spheres {
            let cone = shape.cone(receiver.position, receiver.time);
            pdf = (shape.kind.simd_eq(SPHERE) & cone.exists()).select(cone.pdf(area_pdf), pdf);
        }
        if let Some((lanes, polygon)) = shape.polygon(receiver) {
            pdf = lanes.select(probability / polygon.solid_angle(), pdf);
        }
        pdf
    }
}

impl<S: Simd> SurfaceSample<S> {
    #[inline(always)]
    fn seen_from(&self, receiver: &Receiver<S>) -> LightSample<S> {
        let span = self.point - receiver.position;
        let normal =
            self.normal.flip(-self.normal.dot(span)).select(self.is_two_sided, self.normal);
        // The shadow ray aims just off the emitter, by more than the rounding over its length.
        let span = normal.mul_add(rounding_error(span.abs().max_element(), self.magnitude), span);
        let distance = span.dot(span).sqrt();
        let wi = span * (1.0 / distance);
        LightSample {
            wi,
            t_max: distance * (1.0 - ROUNDING),
            radiance: self.radiance,
            pdf: self
                .by_solid_angle
                .select(self.solid_angle_pdf, self.pdf * distance * distance / -normal.dot(wi)),
            is_delta: Mask::splat(distance.simd, false),
        }
    }
}

impl Light for AreaLights {
    #[inline(always)]
    fn sample<S: Simd>(&self, receiver: &Receiver<S>, u: [Floats<S>; 2]) -> LightSample<S> {
        self.sample_surface(Some(receiver), u).seen_from(receiver)
    }
}

impl AreaLights {
    /// The radiance that `ray` finds at `hit`, and the pdf with which a sample has its direction.
    #[inline(always)]
    pub fn eval<S: Simd>(&self, ray: &Packet<Floats<S>>, hit: &EmitterHit<S>) -> LightEval<S> {
        let emission = EmissionLanes::gather(&self.emissions, hit.surface);
        let mut pdf = emission.pdf * hit.distance * hit.distance / hit.cos_theta;
        if self.has_spheres {
            let (lanes, emitter) = self.emitters_at(hit);
            let shape = ShapeLanes::gather(&self.shapes, emitter);
            let spheres = lanes & shape.kind.simd_eq(SPHERE);
            let cone = shape.cone(ray.origin, ray.time);
            pdf = (spheres & cone.exists()).select(cone.pdf(emission.pdf), pdf);
        }
        LightEval {
            radiance: (emission.radiance * hit.texture).only(hit.lanes),
            pdf: hit.lanes.select(pdf, splat(pdf.simd, 0.0)),
        }
    }
}
