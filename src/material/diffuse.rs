//! Lambertian reflection.

use super::bsdf::{Bsdf, BsdfSample};
use crate::math::lanes::*;
use crate::math::warp::cosine_hemisphere;
use std::f32::consts::FRAC_1_PI;

pub struct Diffuse<S: Simd> {
    pub albedo: Vectors<S>,
}

impl<S: Simd> Bsdf<S> for Diffuse<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> Vectors<S> {
        self.albedo * self.pdf(wo, wi)
    }

    #[inline(always)]
    fn pdf(&self, _wo: Vectors<S>, wi: Vectors<S>) -> Floats<S> {
        wi.z.max(0.0) * FRAC_1_PI
    }

    #[inline(always)]
    fn sample(&self, _wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let wi = cosine_hemisphere(u);
        BsdfSample::reflected(wi, self.albedo, wi.z * FRAC_1_PI)
    }
}
