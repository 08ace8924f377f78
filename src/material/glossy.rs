//! Microfacet reflection of constant reflectance.

use super::bsdf::{Bsdf, BsdfSample};
use super::microfacet::Microfacet;
use crate::math::lanes::*;

pub struct Glossy<S: Simd> {
    pub reflectance: Vectors<S>,
    pub microfacet: Microfacet<S>,
}

impl<S: Simd> Bsdf<S> for Glossy<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> Vectors<S> {
        self.reflectance * self.microfacet.eval_reflection(wo, wi)
    }

    #[inline(always)]
    fn pdf(&self, wo: Vectors<S>, wi: Vectors<S>) -> Floats<S> {
        self.microfacet.pdf_reflection(wo, wi)
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        BsdfSample::towards(self, wo, self.microfacet.sample_reflection(wo, u))
    }
}
