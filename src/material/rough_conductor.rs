//! A microfacet metal. It is packed as a smooth one.

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample};
use super::conductor::{self, Conductor};
use super::parameters::ParameterLanes;
use super::roughness::Microfacets;
use crate::math::lanes::*;

pub struct RoughConductor<S: Simd> {
    metal: Conductor<S>,
    microfacets: Microfacets<S>,
}

pub const FLAGS: BsdfFlags = BsdfFlags::REFLECTION;

#[inline(always)]
pub fn unpack<S: Simd>(lanes: &ParameterLanes<S>) -> RoughConductor<S> {
    RoughConductor { metal: conductor::unpack(lanes), microfacets: lanes.microfacets }
}

impl<S: Simd> Bsdf<S> for RoughConductor<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S> {
        let reflection = self.microfacets.reflection(wo, wi);
        let fresnel = self.metal.reflectance(reflection.cos_theta);
        BsdfEval { value: fresnel * reflection.value, pdf: reflection.pdf }
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let wi = self.microfacets.sample_reflection(wo, u);
        BsdfSample::from_eval(wi, self.eval(wo, wi))
    }
}
