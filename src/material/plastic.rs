//! A dielectric coat over a diffuse base, with the light that goes back and forth between them.
//!
//! It is the model of Mitsuba's `plastic` and `roughplastic`, after Weidlich and Wilkie (2007).

use super::bsdf::{Bsdf, BsdfSample, both_above, mirrored, reflect};
use super::fresnel::fresnel_dielectric;
use super::microfacet::Microfacet;
use super::rough_glass::refract;
use super::roughness::{LEAST_ALPHA, NormalDistribution, RoughLanes, Roughness};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::math::warp::{choose, cosine_hemisphere};
use std::f32::consts::FRAC_1_PI;

const STEPS: usize = 32;

/// What some coats do to light, over all their microfacets. Each has a record for each of [`STEPS`]
/// even steps of the cosine: the transmittance from outside at both ends of the step, and the
/// reflectance for diffuse light from inside.
#[derive(Default)]
pub struct Coats(Vec<Record>);

struct Shares {
    reflected: f32,
    transmitted: f32,
}

/// By the midpoint rule over the visible normals.
#[inline(always)]
fn shares<S: Simd>(s: S, cos_theta: f32, eta: f32, roughness: Roughness) -> Shares {
    const SIDE: usize = 32;
    let rough = RoughLanes {
        ggx: Microfacet { alpha: splat(s, roughness.alpha.clamp(LEAST_ALPHA, 1.0)) },
        is_beckmann: Mask::splat(s, roughness.distribution == NormalDistribution::Beckmann),
    };
    let wo =
        Vectors::splat(s, glam::Vec3::new((1.0 - cos_theta * cos_theta).sqrt(), 0.0, cos_theta));
    let eta = splat(s, eta);
    let mut sums = Shares { reflected: 0.0, transmitted: 0.0 };
    for cell in (0..SIDE * SIDE).step_by(LANES) {
        let u = to_floats(lane_numbers(s)) + ((cell % SIDE) as f32 + 0.5);
        let v = splat(s, (cell / SIDE) as f32 + 0.5);
        let half = rough.sample_visible_normal(wo, [u / SIDE as f32, v / SIDE as f32]);
        let reflectance = fresnel_dielectric(wo.dot(half).max(0.0).min(1.0), eta).reflectance;
        let up = reflect(wo, half);
        let down = refract(wo, half, eta);
        let reflected = reflectance * rough.masking(up);
        let transmitted = (1.0 - reflectance) * rough.masking(down);
        for lane in 0..LANES {
            sums.reflected += if up.z[lane] > 0.0 { reflected[lane] } else { 0.0 };
            sums.transmitted += if down.z[lane] < 0.0 { transmitted[lane] } else { 0.0 };
        }
    }
    let cells = (SIDE * SIDE) as f32;
    Shares { reflected: sums.reflected / cells, transmitted: sums.transmitted / cells }
}

impl Coats {
    /// Gives the new coat's number.
    pub fn add(&mut self, ior: f32, roughness: Roughness) -> u32 {
        let at = |cos_theta: f32, eta: f32| vectorized!(s => shares(s, cos_theta, eta, roughness));
        // Even steps in the square of the cosine weigh directions as diffuse light does.
        const INSIDE: usize = 256;
        let inside =
            (0..INSIDE).map(|i| at(((i as f32 + 0.5) / INSIDE as f32).sqrt(), 1.0 / ior).reflected);
        let internal = inside.sum::<f32>() / INSIDE as f32;
        let ends: [f32; STEPS + 1] =
            std::array::from_fn(|i| at((i as f32 / STEPS as f32).max(1e-4), ior).transmitted);
        self.0.extend(
            ends.windows(2).map(|ends| [ends[0], ends[1], internal, 0.0, 0.0, 0.0, 0.0, 0.0]),
        );
        (self.0.len() / STEPS - 1) as u32
    }

    #[inline(always)]
    fn internal_reflectance<S: Simd>(&self, coat: Ints<S>) -> Floats<S> {
        let [_, _, internal, ..] = gather(&self.0, coat * STEPS as u32);
        internal
    }

    #[inline(always)]
    fn transmittance<S: Simd>(&self, coat: Ints<S>, cos_theta: Floats<S>) -> Floats<S> {
        let at = cos_theta.max_precise(0.0).min(1.0 - f32::EPSILON) * STEPS as f32;
        let step = to_ints(at);
        let [low, high, ..] = gather(&self.0, coat * STEPS as u32 + step);
        (high - low).mul_add(at - to_floats(step), low)
    }
}

/// What smooth and rough plastic share.
#[derive(Clone, Copy)]
pub struct Base<'a, S: Simd> {
    pub albedo: Vectors<S>,
    pub nonlinear: Mask<S>,
    pub ior: Floats<S>,
    /// The tint of the coat's reflection.
    pub specular: Vectors<S>,
    pub coats: &'a Coats,
    pub coat_number: Ints<S>,
}

impl<S: Simd> Base<'_, S> {
    /// The albedo with all the bounces under the coat, and the widening of the beam on its way out.
    #[inline(always)]
    fn effective_albedo(&self) -> Vectors<S> {
        let internal = self.coats.internal_reflectance(self.coat_number);
        let returned = (self.albedo * internal).select(self.nonlinear, Vectors::grey(internal));
        let gain = Vectors::new(
            1.0 / (1.0 - returned.x),
            1.0 / (1.0 - returned.y),
            1.0 / (1.0 - returned.z),
        );
        self.albedo * gain * (1.0 / (self.ior * self.ior))
    }

    /// The base's BRDF times cos θi, given what the coat lets through each way.
    #[inline(always)]
    fn diffuse(&self, wo: Vectors<S>, wi: Vectors<S>, both_ways: Floats<S>) -> Vectors<S> {
        (self.effective_albedo() * (both_ways * wi.z * FRAC_1_PI)).only(both_above(wo, wi))
    }

    /// The chance of sampling the coat, which lets `transmittance` through.
    #[inline(always)]
    fn coat_chance(&self, transmittance: Floats<S>) -> Floats<S> {
        let coat = self.specular.sum() * (1.0 - transmittance).max(0.0);
        coat / (coat + self.albedo.sum() * transmittance + 1e-12)
    }
}

pub struct Plastic<'a, S: Simd> {
    pub base: Base<'a, S>,
}

impl<S: Simd> Plastic<'_, S> {
    #[inline(always)]
    fn transmittance(&self, w: Vectors<S>) -> Floats<S> {
        1.0 - fresnel_dielectric(w.z.max(0.0), self.base.ior).reflectance
    }
}

impl<S: Simd> Bsdf<S> for Plastic<'_, S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> Vectors<S> {
        self.base.diffuse(wo, wi, self.transmittance(wo) * self.transmittance(wi))
    }

    #[inline(always)]
    fn pdf(&self, wo: Vectors<S>, wi: Vectors<S>) -> Floats<S> {
        (1.0 - self.base.coat_chance(self.transmittance(wo))) * wi.z.max(0.0) * FRAC_1_PI
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, [u, v]: [Floats<S>; 2]) -> BsdfSample<S> {
        let transmittance = self.transmittance(wo);
        let chance = self.base.coat_chance(transmittance);
        let (on_coat, u) = choose(u, chance);
        let weight = self.base.specular * ((1.0 - transmittance) / chance);
        let mut sample = BsdfSample::towards(self, wo, cosine_hemisphere([u, v]));
        sample
            .replace(on_coat, BsdfSample::delta(mirrored(wo), weight, Mask::splat(u.simd, false)));
        sample
    }
}

pub struct RoughPlastic<'a, S: Simd> {
    pub base: Base<'a, S>,
    pub rough: RoughLanes<S>,
}

impl<S: Simd> RoughPlastic<'_, S> {
    #[inline(always)]
    fn transmittance(&self, w: Vectors<S>) -> Floats<S> {
        self.base.coats.transmittance(self.base.coat_number, w.z)
    }

    /// The BSDF's value and pdf, given the `transmittance` towards `wo`.
    #[inline(always)]
    fn eval_under(
        &self,
        transmittance: Floats<S>,
        wo: Vectors<S>,
        wi: Vectors<S>,
    ) -> (Vectors<S>, Floats<S>) {
        let reflection = self.rough.reflection(wo, wi);
        let coat =
            fresnel_dielectric(reflection.cos_theta, self.base.ior).reflectance * reflection.value;
        let diffuse = self.base.diffuse(wo, wi, transmittance * self.transmittance(wi));
        let diffuse_pdf = wi.z.max(0.0) * FRAC_1_PI;
        let pdf = (reflection.pdf - diffuse_pdf)
            .mul_add(self.base.coat_chance(transmittance), diffuse_pdf);
        (self.base.specular.mul_add(coat, diffuse), pdf)
    }
}

impl<S: Simd> Bsdf<S> for RoughPlastic<'_, S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> Vectors<S> {
        self.eval_with_pdf(wo, wi).0
    }

    #[inline(always)]
    fn pdf(&self, wo: Vectors<S>, wi: Vectors<S>) -> Floats<S> {
        self.eval_with_pdf(wo, wi).1
    }

    #[inline(always)]
    fn eval_with_pdf(&self, wo: Vectors<S>, wi: Vectors<S>) -> (Vectors<S>, Floats<S>) {
        self.eval_under(self.transmittance(wo), wo, wi)
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, [u, v]: [Floats<S>; 2]) -> BsdfSample<S> {
        let transmittance = self.transmittance(wo);
        let (on_coat, u) = choose(u, self.base.coat_chance(transmittance));
        let glossy = self.rough.sample_reflection(wo, [u, v]);
        let wi = glossy.select(on_coat, cosine_hemisphere([u, v]));
        BsdfSample::weighted(wi, self.eval_under(transmittance, wo, wi))
    }
}
