//! The BSDFs of a packet whose lanes have different materials.

use super::BsdfModel;
use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample};
use super::coats::Coats;
use super::ggx::Ggx;
use super::kinds::{Kind, Visitor, visit_present};
use super::parameters::{ParameterLanes, Parameters};
use super::roughness::{MIN_ALPHA, Microfacets, NormalDistribution, Roughness};
use crate::math::isa::within;
use crate::math::lanes::*;

// The last word of a record: two flags, and the number of the coat above them.
const BECKMANN: u32 = 1;
const NONLINEAR: u32 = 2;
const COAT_SHIFT: u32 = 2;

/// The parameters of every material, packed for packets to gather.
#[derive(Default)]
pub struct BsdfTable {
    records: Vec<Record>,
    extras: Vec<Record>,
    coats: Coats,
    /// Whether any BSDF reads the `lobe_sample` of [`BsdfTable::gather`].
    pub takes_lobe_samples: bool,
}

/// In each lane, the BSDF of that lane's material. Each kind that is present is evaluated for the
/// whole packet, and blended into its own lanes.
pub struct MixedBsdf<'a, S: Simd> {
    kinds: Ints<S>,
    parameters: ParameterLanes<'a, S>,
    /// What [`ViewerSide::medium_ior`] becomes for a transmitted path.
    pub ior_behind: Floats<S>,
}

/// The values of each lane's textures.
#[derive(Clone, Copy)]
pub struct Textured<S: Simd> {
    /// Already times the material's colour.
    pub color: Vectors<S>,
    /// These multiply the material's own.
    pub roughness: Floats<S>,
    pub metallic: Floats<S>,
    pub coat: Vectors<S>,
}

impl<S: Simd> Textured<S> {
    /// For a material without maps.
    #[inline(always)]
    pub fn plain(color: Vectors<S>) -> Self {
        let one = splat(color.x.simd, 1.0);
        Textured { color, roughness: one, metallic: one, coat: Vectors::grey(one) }
    }
}

/// Where the viewer of a surface is.
#[derive(Clone, Copy)]
pub struct ViewerSide<S: Simd> {
    /// Outside, by the surface's normal.
    pub front_face: Mask<S>,
    /// The index of refraction that the path last refracted into, or 0 before any refraction.
    pub medium_ior: Floats<S>,
}

/// The lanes whose kind has flags that pass `test`. It compiles to one comparison for each such kind.
#[inline(always)]
fn lanes_with<S: Simd>(kinds: Ints<S>, test: impl Fn(BsdfFlags) -> bool) -> Mask<S> {
    let mut lanes = Mask::splat(kinds.simd, false);
    for &kind in Kind::ALL {
        if test(kind.flags()) {
            lanes |= kinds.simd_eq(kind as u32);
        }
    }
    lanes
}

impl BsdfTable {
    /// Each model comes with the mean of its roughness map, or 1.
    pub fn new(models: impl Iterator<Item = (BsdfModel, f32)>) -> BsdfTable {
        let mut table = BsdfTable::default();
        for (model, mean_of_map) in models {
            let (kind, parameters) = model.pack();
            let Parameters { roughness, ior, metallic, coat, has_coat_table, nonlinear, extra } =
                parameters;
            let is_beckmann = roughness.distribution == NormalDistribution::Beckmann;
            let mut bits = u32::from(is_beckmann) * BECKMANN + u32::from(nonlinear) * NONLINEAR;
            if has_coat_table {
                let mean = Roughness { alpha: roughness.alpha * mean_of_map, ..roughness };
                bits |= table.coats.add(ior, mean) << COAT_SHIFT;
            }
            table.takes_lobe_samples |= kind.flags().takes_lobe_sample;
            let [kind, bits] = [kind as u32, bits].map(f32::from_bits);
            let alpha = roughness.alpha;
            table.records.push([kind, alpha, ior, metallic, coat.x, coat.y, coat.z, bits]);
            table.extras.push(extra);
        }
        table
    }

    /// `lobe_sample` is in [0, 1).
    #[inline(always)]
    pub fn gather<S: Simd>(
        &self,
        material: Ints<S>,
        textured: Textured<S>,
        viewer: ViewerSide<S>,
        lobe_sample: Floats<S>,
    ) -> MixedBsdf<'_, S> {
        let [kinds, alpha, ior, metallic, red, green, blue, bits] = gather(&self.records, material);
        let kinds = kinds.to_bits();
        let bits = bits.to_bits();
        let air = splat(ior.simd, 1.0);
        let ior_in_front = viewer.front_face.select(air, ior);
        let ior_behind = viewer.front_face.select(ior, air);
        // Refraction conserves radiance over the squared index. Where pieces of glass touch or
        // overlap, front and back faces do not alternate, so the path must track its medium.
        let ratio =
            viewer.medium_ior.simd_gt(0.0).select(viewer.medium_ior, ior_in_front) / ior_behind;
        let alpha = (alpha * textured.roughness).max(MIN_ALPHA).min(1.0);
        let parameters = ParameterLanes {
            color: textured.color,
            microfacets: Microfacets {
                ggx: Ggx { alpha },
                is_beckmann: (bits & BECKMANN).simd_ne(0),
            },
            ior,
            eta: ior_behind / ior_in_front,
            radiance_scale: ratio * ratio,
            metallic: (metallic * textured.metallic).min(1.0),
            coat: Vectors::new(red, green, blue) * textured.coat,
            nonlinear: (bits & NONLINEAR).simd_ne(0),
            coats: &self.coats,
            coat_number: bits >> COAT_SHIFT,
            lobe_sample,
            extras: &self.extras,
            material,
        };
        let is_thin = lanes_with(kinds, |flags| flags.thin);
        MixedBsdf { kinds, parameters, ior_behind: is_thin.select(viewer.medium_ior, ior_behind) }
    }
}

impl<S: Simd> MixedBsdf<'_, S> {
    #[inline(always)]
    fn eval_kinds(&self, wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S> {
        let mut visitor = Evaluate { wo, wi, result: BsdfEval::zero(wo.x.simd) };
        visit_present(self.kinds, &self.parameters, &mut visitor);
        visitor.result
    }

    #[inline(always)]
    fn sample_kinds(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let s = wo.x.simd;
        let result = BsdfSample::reflected(wo, Vectors::zero(s), splat(s, 0.0));
        let mut visitor = Sample { wo, u, result };
        visit_present(self.kinds, &self.parameters, &mut visitor);
        visitor.result
    }

    #[inline(always)]
    pub fn is_diffuse(&self) -> Mask<S> {
        self.kinds.simd_eq(Kind::Diffuse as u32)
    }

    /// The lanes that have only delta lobes.
    #[inline(always)]
    pub fn is_delta(&self) -> Mask<S> {
        lanes_with(self.kinds, |flags| !flags.non_delta)
    }

    /// The lanes that a light sample can reach from behind.
    #[inline(always)]
    pub fn is_translucent(&self) -> Mask<S> {
        lanes_with(self.kinds, |flags| flags.transmission && flags.non_delta)
    }

    /// The lanes of smooth glass that have total internal reflection at `cos_theta`.
    #[inline(always)]
    pub fn reflects_totally(&self, cos_theta: Floats<S>) -> Mask<S> {
        let eta = self.parameters.eta;
        let refracts =
            lanes_with(self.kinds, |flags| flags.transmission && flags.delta && !flags.thin);
        refracts & (1.0 - cos_theta * cos_theta).simd_ge(eta * eta)
    }
}

struct Evaluate<S: Simd> {
    wo: Vectors<S>,
    wi: Vectors<S>,
    result: BsdfEval<S>,
}

impl<S: Simd> Visitor<S> for Evaluate<S> {
    #[inline(always)]
    fn visit(&mut self, lanes: Mask<S>, bsdf: &impl Bsdf<S>) {
        let BsdfEval { value, pdf } = bsdf.eval(self.wo, self.wi);
        self.result.value.replace(lanes, value);
        self.result.pdf = blend(lanes, pdf, self.result.pdf);
    }
}

struct Sample<S: Simd> {
    wo: Vectors<S>,
    u: [Floats<S>; 2],
    result: BsdfSample<S>,
}

impl<S: Simd> Visitor<S> for Sample<S> {
    #[inline(always)]
    fn visit(&mut self, lanes: Mask<S>, bsdf: &impl Bsdf<S>) {
        self.result.replace(lanes, bsdf.sample(self.wo, self.u));
    }
}

/// Kept out of line, so that the path loop stays small where all is diffuse.
impl<S: Simd> Bsdf<S> for MixedBsdf<'_, S> {
    #[inline(never)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S> {
        within!(wo.x.simd, self.eval_kinds(wo, wi))
    }

    #[inline(never)]
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        within!(wo.x.simd, self.sample_kinds(wo, u))
    }
}
