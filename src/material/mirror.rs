//! A perfect mirror of constant reflectance.

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample, mirrored};
use super::parameters::ParameterLanes;
use crate::math::lanes::*;

pub struct Mirror<S: Simd> {
    pub reflectance: Vectors<S>,
}

pub const FLAGS: BsdfFlags = BsdfFlags::DELTA_REFLECTION;

#[inline(always)]
pub fn unpack<S: Simd>(lanes: &ParameterLanes<S>) -> Mirror<S> {
    Mirror { reflectance: lanes.color }
}

impl<S: Simd> Bsdf<S> for Mirror<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, _wi: Vectors<S>) -> BsdfEval<S> {
        BsdfEval::zero(wo.x.simd)
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, _u: [Floats<S>; 2]) -> BsdfSample<S> {
        BsdfSample::delta(mirrored(wo), self.reflectance, Mask::splat(wo.x.simd, false))
    }
}
