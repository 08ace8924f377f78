//! Plastic with a microfacet coat, as Mitsuba's `roughplastic`. It is packed as a smooth one.

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample};
use super::fresnel::fresnel_dielectric;
use super::parameters::ParameterLanes;
use super::plastic::{self, Plastic};
use super::roughness::Microfacets;
use crate::math::lanes::*;
use crate::math::warp::{choose, cosine_hemisphere};
use std::f32::consts::FRAC_1_PI;

pub struct RoughPlastic<'a, S: Simd> {
    base: Plastic<'a, S>,
    microfacets: Microfacets<S>,
}

pub const FLAGS: BsdfFlags = BsdfFlags::REFLECTION;

#[inline(always)]
pub fn unpack<'a, S: Simd>(lanes: &ParameterLanes<'a, S>) -> RoughPlastic<'a, S> {
    RoughPlastic { base: plastic::unpack(lanes), microfacets: lanes.microfacets }
}

impl<S: Simd> RoughPlastic<'_, S> {
    #[inline(always)]
    fn transmittance(&self, w: Vectors<S>) -> Floats<S> {
        self.base.coats.transmittance(self.base.coat_number, w.z)
    }

    /// The BSDF's value and pdf, given the `transmittance` towards `wo`.
    #[inline(always)]
    fn eval_given(&self, transmittance: Floats<S>, wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S> {
        let reflection = self.microfacets.reflection(wo, wi);
        let coat =
            fresnel_dielectric(reflection.cos_theta, self.base.ior).reflectance * reflection.value;
        let diffuse = self.base.diffuse(wo, wi, transmittance * self.transmittance(wi));
        let diffuse_pdf = wi.z.max(0.0) * FRAC_1_PI;
        let pdf = (reflection.pdf - diffuse_pdf)
            .mul_add(self.base.coat_probability(transmittance), diffuse_pdf);
        BsdfEval { value: self.base.specular.mul_add(coat, diffuse), pdf }
    }
}

impl<S: Simd> Bsdf<S> for RoughPlastic<'_, S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S> {
        self.eval_given(self.transmittance(wo), wo, wi)
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, [u, v]: [Floats<S>; 2]) -> BsdfSample<S> {
        let transmittance = self.transmittance(wo);
        let (on_coat, u) = choose(u, self.base.coat_probability(transmittance));
        let glossy = self.microfacets.sample_reflection(wo, [u, v]);
        let wi = glossy.select(on_coat, cosine_hemisphere([u, v]));
        BsdfSample::from_eval(wi, self.eval_given(transmittance, wo, wi))
    }
}
