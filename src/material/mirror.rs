//! A perfect mirror of constant reflectance.

use super::bsdf::{Bsdf, BsdfSample, mirrored};
use crate::math::lanes::*;

pub struct Mirror<S: Simd> {
    pub reflectance: Vectors<S>,
}

impl<S: Simd> Bsdf<S> for Mirror<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, _wi: Vectors<S>) -> Vectors<S> {
        Vectors::zero(wo.x.simd)
    }

    #[inline(always)]
    fn pdf(&self, wo: Vectors<S>, _wi: Vectors<S>) -> Floats<S> {
        splat(wo.x.simd, 0.0)
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, _u: [Floats<S>; 2]) -> BsdfSample<S> {
        BsdfSample::delta(mirrored(wo), self.reflectance, Mask::splat(wo.x.simd, false))
    }
}
