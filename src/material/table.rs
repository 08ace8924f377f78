//! The BSDFs of a packet whose lanes have different materials.

use super::BsdfModel;
use super::bsdf::{Bsdf, BsdfSample};
use super::conductor::{Conductor, RoughConductor};
use super::diffuse::Diffuse;
use super::glass::Glass;
use super::glossy::Glossy;
use super::metallic_roughness::MetallicRoughness;
use super::microfacet::Microfacet;
use super::mirror::Mirror;
use super::plastic::{Base, Coats, Plastic, RoughPlastic};
use super::rough_glass::RoughGlass;
use super::roughness::{LEAST_ALPHA, NormalDistribution, RoughLanes, Roughness};
use super::thin_glass::ThinGlass;
use crate::math::isa::within;
use crate::math::lanes::*;
use glam::Vec3;
use std::collections::HashMap;

#[derive(Clone, Copy)]
enum Tag {
    Diffuse,
    Glossy,
    Mirror,
    Glass,
    MetallicRoughness,
    Conductor,
    RoughConductor,
    Plastic,
    RoughPlastic,
    RoughGlass,
    ThinGlass,
}

/// The parameters of every material, packed for packets to gather.
#[derive(Default)]
pub struct BsdfTable {
    records: Vec<Record>,
    /// What only conductors and plastics have.
    details: Vec<Record>,
    coats: Coats,
    /// Whether any BSDF reads the `lobe_sample` of [`BsdfTable::gather`].
    pub takes_lobe_samples: bool,
}

/// In each lane, the BSDF of that lane's material. Each kind that is present is worked out for the
/// whole packet, and the lanes take their own.
pub struct MixedBsdf<'a, S: Simd> {
    table: &'a BsdfTable,
    material: Ints<S>,
    is_beckmann: Mask<S>,
    tag: Ints<S>,
    color: Vectors<S>,
    microfacet: Microfacet<S>,
    /// The index on the far side over that on the viewer's.
    eta: Floats<S>,
    ior: Floats<S>,
    /// What [`ViewerSide::medium_ior`] becomes for a path that passes through.
    pub ior_behind: Floats<S>,
    radiance_scale: Floats<S>,
    metallic: Floats<S>,
    /// The reflectance or the tint of a coat.
    coat: Vectors<S>,
    lobe_sample: Floats<S>,
}

/// What textures have made of each lane's material.
#[derive(Clone, Copy)]
pub struct Textured<S: Simd> {
    pub color: Vectors<S>,
    /// These multiply the material's own.
    pub roughness: Floats<S>,
    pub metallic: Floats<S>,
    pub coat: Vectors<S>,
}

/// One material's parameters before they are packed. A kind leaves out what it does not have.
struct Parameters {
    tag: Tag,
    roughness: Roughness,
    ior: f32,
    metallic: f32,
    coat: Vec3,
    eta: Vec3,
    k: Vec3,
    nonlinear: bool,
}

impl Parameters {
    fn of(model: BsdfModel) -> Parameters {
        let plain = |tag| Parameters {
            tag,
            roughness: Roughness::ggx(1.0),
            ior: 1.0,
            metallic: 0.0,
            coat: Vec3::ZERO,
            eta: Vec3::ONE,
            k: Vec3::ZERO,
            nonlinear: false,
        };
        match model {
            BsdfModel::Diffuse => plain(Tag::Diffuse),
            BsdfModel::Glossy { alpha } => {
                Parameters { roughness: Roughness::ggx(alpha), ..plain(Tag::Glossy) }
            }
            BsdfModel::Mirror => plain(Tag::Mirror),
            BsdfModel::Glass { ior } => Parameters { ior, ..plain(Tag::Glass) },
            BsdfModel::MetallicRoughness { alpha, metallic, coat } => Parameters {
                roughness: Roughness::ggx(alpha),
                metallic,
                coat,
                ..plain(Tag::MetallicRoughness)
            },
            BsdfModel::Conductor { eta, k, roughness } => {
                let tag = if roughness.is_smooth() { Tag::Conductor } else { Tag::RoughConductor };
                Parameters { eta, k, roughness, ..plain(tag) }
            }
            BsdfModel::Plastic { ior, specular, nonlinear, roughness } => {
                let tag = if roughness.is_smooth() { Tag::Plastic } else { Tag::RoughPlastic };
                Parameters { ior, coat: specular, nonlinear, roughness, ..plain(tag) }
            }
            BsdfModel::RoughGlass { ior, roughness } => {
                Parameters { ior, roughness, ..plain(Tag::RoughGlass) }
            }
            BsdfModel::ThinGlass { ior } => Parameters { ior, ..plain(Tag::ThinGlass) },
        }
    }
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
    /// Each model comes with the typical value of its roughness map, or 1.
    pub fn new(models: impl Iterator<Item = (BsdfModel, f32)>) -> BsdfTable {
        let mut table = BsdfTable::default();
        let mut known_coats = HashMap::new();
        for (model, typical) in models {
            let Parameters { tag, roughness, ior, metallic, coat, eta, k, nonlinear } =
                Parameters::of(model);
            let is_beckmann = roughness.distribution == NormalDistribution::Beckmann;
            table.takes_lobe_samples |= matches!(model, BsdfModel::RoughGlass { .. });
            let mut coat_number = 0;
            if matches!(model, BsdfModel::Plastic { .. }) {
                let alpha = roughness.alpha * typical;
                let key = (ior.to_bits(), alpha.to_bits(), is_beckmann);
                coat_number = *known_coats
                    .entry(key)
                    .or_insert_with(|| table.coats.add(ior, Roughness { alpha, ..roughness }));
            }
            let [tag, is_beckmann, nonlinear, coat_number] =
                [tag as u32, is_beckmann.into(), nonlinear.into(), coat_number].map(f32::from_bits);
            table.records.push([
                tag,
                roughness.alpha,
                ior,
                metallic,
                coat.x,
                coat.y,
                coat.z,
                is_beckmann,
            ]);
            table.details.push([eta.x, eta.y, eta.z, k.x, k.y, k.z, nonlinear, coat_number]);
        }
        table
    }

    /// `lobe_sample` is a value in [0, 1), with which a sample of rough glass picks its lobe.
    #[inline(always)]
    pub fn gather<S: Simd>(
        &self,
        material: Ints<S>,
        textured: Textured<S>,
        viewer: ViewerSide<S>,
        lobe_sample: Floats<S>,
    ) -> MixedBsdf<'_, S> {
        let [tag, alpha, ior, metallic, red, green, blue, is_beckmann] =
            gather(&self.records, material);
        let air = splat(ior.simd, 1.0);
        let ior_in_front = viewer.front_face.select(air, ior);
        let ior_behind = viewer.front_face.select(ior, air);
        // Radiance over the square of the index is what a path keeps. Where pieces of glass touch or
        // overlap, the faces do not alternate, and only the path knows which medium it is in.
        let ratio =
            viewer.medium_ior.simd_gt(0.0).select(viewer.medium_ior, ior_in_front) / ior_behind;
        let is_thin = tag.to_bits().simd_eq(Tag::ThinGlass as u32);
        MixedBsdf {
            table: self,
            material,
            tag: tag.to_bits(),
            is_beckmann: is_beckmann.to_bits().simd_ne(0),
            color: textured.color,
            microfacet: Microfacet {
                alpha: (alpha * textured.roughness).max(LEAST_ALPHA).min(1.0),
            },
            eta: ior_behind / ior_in_front,
            ior_behind: is_thin.select(viewer.medium_ior, ior_behind),
            radiance_scale: ratio * ratio,
            ior,
            metallic: (metallic * textured.metallic).min(1.0),
            coat: Vectors::new(red, green, blue) * textured.coat,
            lobe_sample,
        }
    }
}

/// Something to work out for one kind of BSDF after another.
trait Visitor<S: Simd> {
    fn visit(&mut self, lanes: Mask<S>, bsdf: &impl Bsdf<S>);
}

impl<S: Simd> MixedBsdf<'_, S> {
    #[inline(always)]
    pub fn is_diffuse(&self) -> Mask<S> {
        self.tag.simd_eq(Tag::Diffuse as u32)
    }

    /// The lanes that have only delta lobes.
    #[inline(always)]
    pub fn is_smooth(&self) -> Mask<S> {
        self.tag.simd_eq(Tag::Mirror as u32)
            | self.tag.simd_eq(Tag::Glass as u32)
            | self.tag.simd_eq(Tag::Conductor as u32)
            | self.tag.simd_eq(Tag::ThinGlass as u32)
    }

    /// The lanes that a light sample can reach from behind.
    #[inline(always)]
    pub fn is_translucent(&self) -> Mask<S> {
        self.tag.simd_eq(Tag::RoughGlass as u32)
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
        if self.tag.simd_ge(Tag::Conductor as u32).any_true() {
            self.for_each_detailed_kind(visitor);
        }
    }

    #[inline(always)]
    fn for_each_detailed_kind(&self, visitor: &mut impl Visitor<S>) {
        let MixedBsdf { color, eta, ior, coat, lobe_sample, .. } = *self;
        let [eta_r, eta_g, eta_b, k_r, k_g, k_b, nonlinear, coat_number] =
            gather(&self.table.details, self.material);
        let rough = RoughLanes { ggx: self.microfacet, is_beckmann: self.is_beckmann };
        let metal = Conductor {
            tint: color,
            eta: Vectors::new(eta_r, eta_g, eta_b),
            k: Vectors::new(k_r, k_g, k_b),
        };
        self.visit_if_present(visitor, Tag::Conductor, metal);
        self.visit_if_present(visitor, Tag::RoughConductor, RoughConductor { metal, rough });
        let base = Base {
            albedo: color,
            nonlinear: nonlinear.to_bits().simd_ne(0),
            ior,
            specular: coat,
            coats: &self.table.coats,
            coat_number: coat_number.to_bits(),
        };
        self.visit_if_present(visitor, Tag::Plastic, Plastic { base });
        self.visit_if_present(visitor, Tag::RoughPlastic, RoughPlastic { base, rough });
        let transmittance = color * self.radiance_scale;
        self.visit_if_present(
            visitor,
            Tag::RoughGlass,
            RoughGlass { transmittance, eta, rough, lobe_sample },
        );
        self.visit_if_present(visitor, Tag::ThinGlass, ThinGlass { tint: color, ior });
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
        self.value.replace(lanes, value);
        self.pdf = blend(lanes, pdf, self.pdf);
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
        self.sample.replace(lanes, bsdf.sample(self.wo, self.u));
    }
}

impl<S: Simd> Bsdf<S> for MixedBsdf<'_, S> {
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
