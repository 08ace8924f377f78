//! A dielectric coat over a diffuse base, with internal scattering between them.
//!
//! It is the model of Mitsuba's `plastic`, after Weidlich and Wilkie (2007).

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample, both_above, mirrored};
use super::coats::Coats;
use super::fresnel::fresnel_dielectric;
use super::parameters::{ParameterLanes, Parameters};
use super::roughness::Roughness;
use crate::math::lanes::*;
use crate::math::warp::{choose, cosine_hemisphere};
use glam::Vec3;
use std::f32::consts::FRAC_1_PI;

pub struct Plastic<'a, S: Simd> {
    pub albedo: Vectors<S>,
    pub nonlinear: Mask<S>,
    pub ior: Floats<S>,
    /// The tint of the coat's reflection.
    pub specular: Vectors<S>,
    pub coats: &'a Coats,
    pub coat_number: Ints<S>,
}

pub const FLAGS: BsdfFlags = BsdfFlags { delta: true, ..BsdfFlags::REFLECTION };

pub fn pack(ior: f32, specular: Vec3, nonlinear: bool, roughness: Roughness) -> Parameters {
    Parameters {
        ior,
        coat: specular,
        nonlinear,
        roughness,
        has_coat_table: true,
        ..Parameters::UNUSED
    }
}

#[inline(always)]
pub fn unpack<'a, S: Simd>(lanes: &ParameterLanes<'a, S>) -> Plastic<'a, S> {
    let ParameterLanes { color, nonlinear, ior, coat, coats, coat_number, .. } = *lanes;
    Plastic { albedo: color, nonlinear, ior, specular: coat, coats, coat_number }
}

impl<S: Simd> Plastic<'_, S> {
    /// The albedo with all internal bounces, and the 1 / η² of radiance that leaves the coat.
    #[inline(always)]
    fn effective_albedo(&self) -> Vectors<S> {
        let internal = self.coats.internal_reflectance(self.coat_number);
        let returned = (self.albedo * internal).select(self.nonlinear, Vectors::grey(internal));
        let gain = Vectors::new(
            1.0 / (1.0 - returned.x),
            1.0 / (1.0 - returned.y),
            1.0 / (1.0 - returned.z),
        );
        self.albedo * gain * (1.0 / (self.ior * self.ior))
    }

    /// The base's BRDF times cos θi, given the product of the coat's two transmittances.
    #[inline(always)]
    pub fn diffuse(&self, wo: Vectors<S>, wi: Vectors<S>, both_ways: Floats<S>) -> Vectors<S> {
        (self.effective_albedo() * (both_ways * wi.z * FRAC_1_PI)).only(both_above(wo, wi))
    }

    /// The probability of sampling the coat, given its `transmittance` towards the viewer.
    #[inline(always)]
    pub fn coat_probability(&self, transmittance: Floats<S>) -> Floats<S> {
        let coat = self.specular.sum() * (1.0 - transmittance).max(0.0);
        coat / (coat + self.albedo.sum() * transmittance + 1e-12)
    }

    #[inline(always)]
    fn transmittance(&self, w: Vectors<S>) -> Floats<S> {
        1.0 - fresnel_dielectric(w.z.max(0.0), self.ior).reflectance
    }
}

impl<S: Simd> Bsdf<S> for Plastic<'_, S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S> {
        let transmittance = self.transmittance(wo);
        BsdfEval {
            value: self.diffuse(wo, wi, transmittance * self.transmittance(wi)),
            pdf: (1.0 - self.coat_probability(transmittance)) * wi.z.max(0.0) * FRAC_1_PI,
        }
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, [u, v]: [Floats<S>; 2]) -> BsdfSample<S> {
        let transmittance = self.transmittance(wo);
        let probability = self.coat_probability(transmittance);
        let (on_coat, u) = choose(u, probability);
        let weight = self.specular * ((1.0 - transmittance) / probability);
        let wi = cosine_hemisphere([u, v]);
        let mut sample = BsdfSample::from_eval(wi, self.eval(wo, wi));
        sample
            .replace(on_coat, BsdfSample::delta(mirrored(wo), weight, Mask::splat(u.simd, false)));
        sample
    }
}
