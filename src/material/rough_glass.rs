//! A rough dielectric (Walter and others, 2007).
//!
//! The 2D sample picks the microfacet, and a hashed value then chooses between reflection and
//! refraction by its Fresnel reflectance. Choosing the lobe first, by sample reuse, would let
//! samplers stratify that choice, but the weights multiply inside the glass and double the variance.

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample, reflect, refract};
use super::fresnel::fresnel_dielectric;
use super::parameters::{ParameterLanes, Parameters};
use super::roughness::{Microfacets, Roughness};
use crate::math::lanes::*;

pub struct RoughGlass<S: Simd> {
    /// Multiplies what is refracted: the tint, and the change of radiance with the index.
    pub transmittance: Vectors<S>,
    /// The index on the far side over that on the viewer's.
    pub eta: Floats<S>,
    pub microfacets: Microfacets<S>,
    /// In [0, 1), and independent of the 2D sample.
    pub lobe_sample: Floats<S>,
}

pub const FLAGS: BsdfFlags =
    BsdfFlags { transmission: true, takes_lobe_sample: true, ..BsdfFlags::REFLECTION };

pub fn pack(ior: f32, roughness: Roughness) -> Parameters {
    Parameters { ior, roughness, ..Parameters::UNUSED }
}

#[inline(always)]
pub fn unpack<S: Simd>(lanes: &ParameterLanes<S>) -> RoughGlass<S> {
    RoughGlass {
        transmittance: lanes.color * lanes.radiance_scale,
        eta: lanes.eta,
        microfacets: lanes.microfacets,
        lobe_sample: lanes.lobe_sample,
    }
}

impl<S: Simd> Bsdf<S> for RoughGlass<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S> {
        let one = splat(wo.x.simd, 1.0);
        let reflects = wi.z.simd_gt(0.0);
        let sum = wi.mul_add(reflects.select(one, self.eta), wo);
        let half = sum.normalize().flip(sum.z);
        let cos_out = wo.dot(half);
        let cos_in = wi.dot(half);
        let valid = wo.z.simd_gt(0.0) & cos_out.simd_gt(0.0) & (cos_in * wi.z).simd_gt(0.0);

        let normal_pdf = self.microfacets.d(half) * cos_out / self.microfacets.projected_area(wo);
        let jacobian =
            reflects.select(0.25 / cos_out, self.eta * self.eta * cos_in.abs() / sum.dot(sum));
        let pdf = normal_pdf * jacobian;
        let reflectance = fresnel_dielectric(cos_out.min(1.0), self.eta).reflectance;
        let fresnel =
            Vectors::grey(reflectance).select(reflects, self.transmittance * (1.0 - reflectance));
        BsdfEval {
            value: (fresnel * (pdf * self.microfacets.g1(wi))).only(valid),
            pdf: valid.select(pdf * reflects.select(reflectance, 1.0 - reflectance), one * 0.0),
        }
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let half = self.microfacets.sample_visible_normal(wo, u);
        let reflects = self
            .lobe_sample
            .simd_lt(fresnel_dielectric(wo.dot(half).min(1.0), self.eta).reflectance);
        let wi = reflect(wo, half).select(reflects, refract(wo, half, self.eta));
        let succeeds = reflects.select(wi.z.simd_gt(0.0), wi.z.simd_lt(0.0));
        let sample = BsdfSample::from_eval(wi, self.eval(wo, wi));
        BsdfSample { weight: sample.weight.only(succeeds), is_transmission: !reflects, ..sample }
    }
}
