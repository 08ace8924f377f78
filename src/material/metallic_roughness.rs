//! glTF's metallic-roughness model: a blend of a metal and a Fresnel coat over a diffuse base.
//!
//! The base is weighted by the transmittance of the coat both ways, in the reciprocal form of
//! Kelemen and Szirmay-Kalos (2001). So it conserves energy.

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample, both_above};
use super::fresnel::{SCHLICK_MEAN, schlick_weight};
use super::ggx::Ggx;
use super::parameters::{ParameterLanes, Parameters};
use super::roughness::Roughness;
use crate::math::lanes::*;
use crate::math::warp::{choose, cosine_hemisphere};
use glam::Vec3;
use std::f32::consts::FRAC_1_PI;

pub struct MetallicRoughness<S: Simd> {
    pub base_color: Vectors<S>,
    pub metallic: Floats<S>,
    /// The coat's reflectance at normal incidence.
    pub coat: Vectors<S>,
    pub ggx: Ggx<S>,
}

pub const FLAGS: BsdfFlags = BsdfFlags::REFLECTION;

pub fn pack(alpha: f32, metallic: f32, coat: Vec3) -> Parameters {
    Parameters { roughness: Roughness::ggx(alpha), metallic, coat, ..Parameters::UNUSED }
}

#[inline(always)]
pub fn unpack<S: Simd>(lanes: &ParameterLanes<S>) -> MetallicRoughness<S> {
    let ParameterLanes { color, metallic, coat, .. } = *lanes;
    MetallicRoughness { base_color: color, metallic, coat, ggx: lanes.microfacets.ggx }
}

impl<S: Simd> MetallicRoughness<S> {
    /// The coat's reflectance for a Schlick weight. F90 falls with an F0 below 2%.
    #[inline(always)]
    fn coat_reflectance(&self, weight: Floats<S>) -> Vectors<S> {
        let grazing = (self.coat.max_element() * 50.0).min(1.0);
        self.coat.lerp(Vectors::grey(grazing), weight)
    }

    /// A rough coat reflects less than a smooth one at grazing angles, and up to 0.2% more at others.
    /// The reflectance that is subtracted here is an upper bound on its directional albedo.
    #[inline(always)]
    fn coat_transmittance(&self, weight: Floats<S>) -> Floats<S> {
        let alpha = self.ggx.alpha;
        let weight = weight / (alpha * alpha).mul_add(8.0, 1.0) + (alpha * 0.05).min(0.0025);
        1.0 - self.coat_reflectance(weight).max_element()
    }

    #[inline(always)]
    fn reflectance(&self, cos_theta: Floats<S>) -> Vectors<S> {
        let weight = schlick_weight(cos_theta);
        let metal = self.base_color.lerp(Vectors::splat(weight.simd, Vec3::ONE), weight);
        self.coat_reflectance(weight).lerp(metal, self.metallic)
    }

    /// The albedo of the diffuse part, seen from `wo`.
    #[inline(always)]
    fn diffuse_albedo(&self, wo: Vectors<S>) -> Vectors<S> {
        self.base_color * (self.coat_transmittance(schlick_weight(wo.z)) * (1.0 - self.metallic))
    }

    /// The probability of sampling the specular lobe, in proportion to its albedo.
    #[inline(always)]
    fn specular_probability(&self, wo: Vectors<S>) -> Floats<S> {
        let specular = self.reflectance(wo.z).sum() + 1e-9;
        specular / (specular + self.diffuse_albedo(wo).sum())
    }
}

impl<S: Simd> Bsdf<S> for MetallicRoughness<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S> {
        let mean = self.coat_transmittance(splat(wo.x.simd, SCHLICK_MEAN)).max(1e-6);
        let entering = self.coat_transmittance(schlick_weight(wi.z)) / mean;
        let diffuse = self.diffuse_albedo(wo) * (entering * wi.z * FRAC_1_PI);
        let reflectance = self.reflectance(wo.dot((wo + wi).normalize()));
        let value = reflectance.mul_add(self.ggx.eval_reflection(wo, wi), diffuse);
        let diffuse_pdf = wi.z.max(0.0) * FRAC_1_PI;
        let pdf = (self.ggx.pdf_reflection(wo, wi) - diffuse_pdf)
            .mul_add(self.specular_probability(wo), diffuse_pdf);
        BsdfEval { value: value.only(both_above(wo, wi)), pdf }
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, [u, v]: [Floats<S>; 2]) -> BsdfSample<S> {
        let (specular, u) = choose(u, self.specular_probability(wo));
        let glossy = self.ggx.sample_reflection(wo, [u, v]);
        let wi = glossy.select(specular, cosine_hemisphere([u, v]));
        BsdfSample::from_eval(wi, self.eval(wo, wi))
    }
}
