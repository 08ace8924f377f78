//! Lambertian reflection.

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample};
use super::parameters::ParameterLanes;
use crate::math::lanes::*;
use crate::math::warp::cosine_hemisphere;
use std::f32::consts::FRAC_1_PI;

pub struct Diffuse<S: Simd> {
    pub albedo: Vectors<S>,
}

pub const FLAGS: BsdfFlags = BsdfFlags::REFLECTION;

#[inline(always)]
pub fn unpack<S: Simd>(lanes: &ParameterLanes<S>) -> Diffuse<S> {
    Diffuse { albedo: lanes.color }
}

impl<S: Simd> Bsdf<S> for Diffuse<S> {
    #[inline(always)]
    fn eval(&self, _wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S> {
        let pdf = wi.z.max(0.0) * FRAC_1_PI;
        BsdfEval { value: self.albedo * pdf, pdf }
    }

    #[inline(always)]
    fn sample(&self, _wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let wi = cosine_hemisphere(u);
        BsdfSample::reflected(wi, self.albedo, wi.z * FRAC_1_PI)
    }
}
