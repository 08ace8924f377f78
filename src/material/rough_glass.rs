//! A rough dielectric (Walter and others, 2007).
//!
//! The pair of values picks the microfacet, whose Fresnel reflectance then decides between reflection
//! and refraction, by a hashed value. Deciding first, by a stretched value, would let samplers
//! shape that choice too, but its weights multiply inside the glass and double the variance.

use super::bsdf::{Bsdf, BsdfSample, reflect};
use super::fresnel::fresnel_dielectric;
use super::roughness::RoughLanes;
use crate::math::lanes::*;

pub struct RoughGlass<S: Simd> {
    /// Multiplies what is refracted: the tint, and the change of radiance with the index.
    pub transmittance: Vectors<S>,
    /// The index on the far side over that on the viewer's.
    pub eta: Floats<S>,
    pub rough: RoughLanes<S>,
    /// In [0, 1), and independent of the pair of values.
    pub lobe_sample: Floats<S>,
}

/// `wo` refracted at a microfacet. Under total reflection it lies in the microfacet's plane.
#[inline(always)]
pub fn refract<S: Simd>(wo: Vectors<S>, normal: Vectors<S>, eta: Floats<S>) -> Vectors<S> {
    let cos_theta = wo.dot(normal);
    let cos_transmitted = fresnel_dielectric(cos_theta, eta).cos_transmitted;
    normal.mul_add(cos_theta / eta - cos_transmitted, wo * (-1.0 / eta))
}

impl<S: Simd> Bsdf<S> for RoughGlass<S> {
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
        let one = splat(wo.x.simd, 1.0);
        let reflects = wi.z.simd_gt(0.0);
        let sum = wi.mul_add(reflects.select(one, self.eta), wo);
        let half = sum.normalize().flip(sum.z);
        let cos_out = wo.dot(half);
        let cos_in = wi.dot(half);
        let possible = wo.z.simd_gt(0.0) & cos_out.simd_gt(0.0) & (cos_in * wi.z).simd_gt(0.0);

        let normal_pdf = self.rough.d(half) * cos_out / self.rough.projected_area(wo);
        let jacobian =
            reflects.select(0.25 / cos_out, self.eta * self.eta * cos_in.abs() / sum.dot(sum));
        let pdf = normal_pdf * jacobian;
        let reflectance = fresnel_dielectric(cos_out.min(1.0), self.eta).reflectance;
        let share =
            Vectors::grey(reflectance).select(reflects, self.transmittance * (1.0 - reflectance));
        (
            (share * (pdf * self.rough.masking(wi))).only(possible),
            possible.select(pdf * reflects.select(reflectance, 1.0 - reflectance), one * 0.0),
        )
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let half = self.rough.sample_visible_normal(wo, u);
        let reflects = self
            .lobe_sample
            .simd_lt(fresnel_dielectric(wo.dot(half).min(1.0), self.eta).reflectance);
        let wi = reflect(wo, half).select(reflects, refract(wo, half, self.eta));
        let succeeds = reflects.select(wi.z.simd_gt(0.0), wi.z.simd_lt(0.0));
        let sample = BsdfSample::towards(self, wo, wi);
        BsdfSample { weight: sample.weight.only(succeeds), is_transmission: !reflects, ..sample }
    }
}
