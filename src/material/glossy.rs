//! Microfacet reflection of constant reflectance.

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample};
use super::ggx::Ggx;
use super::parameters::{ParameterLanes, Parameters};
use super::roughness::Roughness;
use crate::math::lanes::*;

pub struct Glossy<S: Simd> {
    pub reflectance: Vectors<S>,
    pub ggx: Ggx<S>,
}

pub const FLAGS: BsdfFlags = BsdfFlags::REFLECTION;

pub fn pack(alpha: f32) -> Parameters {
    Parameters { roughness: Roughness::ggx(alpha), ..Parameters::UNUSED }
}

#[inline(always)]
pub fn unpack<S: Simd>(lanes: &ParameterLanes<S>) -> Glossy<S> {
    Glossy { reflectance: lanes.color, ggx: lanes.microfacets.ggx }
}

impl<S: Simd> Bsdf<S> for Glossy<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S> {
        BsdfEval {
            value: self.reflectance * self.ggx.eval_reflection(wo, wi),
            pdf: self.ggx.pdf_reflection(wo, wi),
        }
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let wi = self.ggx.sample_reflection(wo, u);
        BsdfSample::from_eval(wi, self.eval(wo, wi))
    }
}
