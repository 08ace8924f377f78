//! The BSDFs of a packet whose lanes have different materials.

use super::BsdfModel;
use super::bsdf::{Bsdf, BsdfSample};
use super::diffuse::Diffuse;
use super::glass::Glass;
use super::glossy::Glossy;
use super::metallic_roughness::MetallicRoughness;
use super::microfacet::Microfacet;
use super::mirror::Mirror;
use crate::math::isa::within;
use crate::math::lanes::*;
use glam::Vec3;

#[derive(Clone, Copy)]
enum Tag {
    Diffuse,
    Glossy,
    Mirror,
    Glass,
    MetallicRoughness,
}

/// The parameters of every material, packed for packets to gather.
pub struct BsdfTable {
    records: Vec<Record>,
}

/// In each lane, the BSDF of that lane's material. Each kind that is present is worked out for the
/// whole packet, and the lanes take their own.
pub struct MixedBsdf<S: Simd> {
    tag: Ints<S>,
    color: Vectors<S>,
    microfacet: Microfacet<S>,
    /// The index on the far side over that on the viewer's.
    eta: Floats<S>,
    pub ior_behind: Floats<S>,
    radiance_scale: Floats<S>,
    metallic: Floats<S>,
    coat: Vectors<S>,
}

/// Where the viewer of a surface is.
#[derive(Clone, Copy)]
pub struct ViewerSide<S: Simd> {
    /// Outside, by the surface's normal.
    pub front_face: Mask<S>,
    /// The index of refraction that the path last passed into, or 0 if it has passed no surface.
    pub medium_ior: Floats<S>,
}

impl BsdfTable {
    pub fn new(models: impl Iterator<Item = BsdfModel>) -> BsdfTable {
        let record = |tag: Tag, alpha: f32, ior: f32, metallic: f32, coat: Vec3| {
            [f32::from_bits(tag as u32), alpha, ior, metallic, coat.x, coat.y, coat.z, 0.0]
        };
        let pack = |model| match model {
            BsdfModel::Diffuse => record(Tag::Diffuse, 1.0, 1.0, 0.0, Vec3::ZERO),
            BsdfModel::Glossy { alpha } => record(Tag::Glossy, alpha, 1.0, 0.0, Vec3::ZERO),
            BsdfModel::Mirror => record(Tag::Mirror, 1.0, 1.0, 0.0, Vec3::ZERO),
            BsdfModel::Glass { ior } => record(Tag::Glass, 1.0, ior, 0.0, Vec3::ZERO),
            BsdfModel::MetallicRoughness { alpha, metallic, coat } => {
                record(Tag::MetallicRoughness, alpha, 1.0, metallic, coat)
            }
        };
        BsdfTable { records: models.map(pack).collect() }
    }

    /// `color` is each lane's own, with its texture.
    #[inline(always)]
    pub fn gather<S: Simd>(
        &self,
        material: Ints<S>,
        color: Vectors<S>,
        viewer: ViewerSide<S>,
    ) -> MixedBsdf<S> {
        let [tag, alpha, ior, metallic, red, green, blue, _] = gather(&self.records, material);
        let air = splat(ior.simd, 1.0);
        let ior_in_front = viewer.front_face.select(air, ior);
        let ior_behind = viewer.front_face.select(ior, air);
        // Radiance over the square of the index is what a path keeps. Where pieces of glass touch or
        // overlap, the faces do not alternate, and only the path knows which medium it is in.
        let ratio =
            viewer.medium_ior.simd_gt(0.0).select(viewer.medium_ior, ior_in_front) / ior_behind;
        MixedBsdf {
            tag: tag.to_bits(),
            color,
            microfacet: Microfacet { alpha },
            eta: ior_behind / ior_in_front,
            ior_behind,
            radiance_scale: ratio * ratio,
            metallic,
            coat: Vectors::new(red, green, blue),
        }
    }
}

/// Something to work out for one kind of BSDF after another.
trait Visitor<S: Simd> {
    fn visit(&mut self, lanes: Mask<S>, bsdf: &impl Bsdf<S>);
}

impl<S: Simd> MixedBsdf<S> {
    #[inline(always)]
    pub fn is_diffuse(&self) -> Mask<S> {
        self.tag.simd_eq(Tag::Diffuse as u32)
    }

    /// The lanes that have only delta lobes.
    #[inline(always)]
    pub fn is_smooth(&self) -> Mask<S> {
        self.tag.simd_eq(Tag::Mirror as u32) | self.tag.simd_eq(Tag::Glass as u32)
    }

    /// The lanes of smooth glass in which a ray at this cosine to the normal cannot refract.
    #[inline(always)]
    pub fn reflects_totally(&self, cos_theta: Floats<S>) -> Mask<S> {
        let beyond_critical = (1.0 - cos_theta * cos_theta).simd_ge(self.eta * self.eta);
        self.tag.simd_eq(Tag::Glass as u32) & beyond_critical
    }

    #[inline(always)]
    fn visit_if_present(&self, visitor: &mut impl Visitor<S>, tag: Tag, bsdf: impl Bsdf<S>) {
        let lanes = self.tag.simd_eq(tag as u32);
        if lanes.any_true() {
            visitor.visit(lanes, &bsdf);
        }
    }

    #[inline(always)]
    fn for_each_kind(&self, visitor: &mut impl Visitor<S>) {
        let MixedBsdf { color, microfacet, eta, radiance_scale, metallic, coat, .. } = *self;
        self.visit_if_present(visitor, Tag::Diffuse, Diffuse { albedo: color });
        self.visit_if_present(visitor, Tag::Glossy, Glossy { reflectance: color, microfacet });
        self.visit_if_present(visitor, Tag::Mirror, Mirror { reflectance: color });
        self.visit_if_present(
            visitor,
            Tag::Glass,
            Glass { transmittance: color * radiance_scale, eta },
        );
        let blend = MetallicRoughness { base_color: color, metallic, coat, microfacet };
        self.visit_if_present(visitor, Tag::MetallicRoughness, blend);
    }

    /// Kept out of line, so that the path loop stays small where all is diffuse.
    #[inline(never)]
    fn evaluate(&self, wo: Vectors<S>, wi: Vectors<S>) -> Evaluate<S> {
        let s = wo.x.simd;
        let mut visitor = Evaluate { wo, wi, value: Vectors::zero(s), pdf: splat(s, 0.0) };
        within!(s, self.for_each_kind(&mut visitor));
        visitor
    }
}

struct Evaluate<S: Simd> {
    wo: Vectors<S>,
    wi: Vectors<S>,
    value: Vectors<S>,
    pdf: Floats<S>,
}

impl<S: Simd> Visitor<S> for Evaluate<S> {
    #[inline(always)]
    fn visit(&mut self, lanes: Mask<S>, bsdf: &impl Bsdf<S>) {
        let (value, pdf) = bsdf.eval_with_pdf(self.wo, self.wi);
        self.value = value.select(lanes, self.value);
        self.pdf = lanes.select(pdf, self.pdf);
    }
}

struct Sample<S: Simd> {
    wo: Vectors<S>,
    u: [Floats<S>; 2],
    sample: BsdfSample<S>,
}

impl<S: Simd> Visitor<S> for Sample<S> {
    #[inline(always)]
    fn visit(&mut self, lanes: Mask<S>, bsdf: &impl Bsdf<S>) {
        self.sample = bsdf.sample(self.wo, self.u).select(lanes, self.sample);
    }
}

impl<S: Simd> Bsdf<S> for MixedBsdf<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> Vectors<S> {
        self.evaluate(wo, wi).value
    }

    #[inline(always)]
    fn pdf(&self, wo: Vectors<S>, wi: Vectors<S>) -> Floats<S> {
        self.evaluate(wo, wi).pdf
    }

    #[inline(always)]
    fn eval_with_pdf(&self, wo: Vectors<S>, wi: Vectors<S>) -> (Vectors<S>, Floats<S>) {
        let both = self.evaluate(wo, wi);
        (both.value, both.pdf)
    }

    #[inline(never)]
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let s = wo.x.simd;
        let nothing = BsdfSample::reflected(wo, Vectors::zero(s), splat(s, 0.0));
        let mut visitor = Sample { wo, u, sample: nothing };
        within!(s, self.for_each_kind(&mut visitor));
        visitor.sample
    }
}
