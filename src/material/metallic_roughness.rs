//! The material of modelling programs: a blend of a metal, and of a Fresnel coat over diffuse.
//!
//! The diffuse base gets what the coat lets in and lets out again, in the reciprocal form of
//! Kelemen and Szirmay-Kalos (2001). So a white surface gives back no more than it receives.

use super::bsdf::{Bsdf, BsdfSample, both_above};
use super::fresnel::{SCHLICK_MEAN, schlick_weight};
use super::microfacet::Microfacet;
use crate::math::lanes::*;
use crate::math::warp::{choose, cosine_hemisphere};
use glam::Vec3;
use std::f32::consts::FRAC_1_PI;

pub struct MetallicRoughness<S: Simd> {
    pub base_color: Vectors<S>,
    pub metallic: Floats<S>,
    /// The coat's reflectance at normal incidence.
    pub coat: Vectors<S>,
    pub microfacet: Microfacet<S>,
}

impl<S: Simd> MetallicRoughness<S> {
    /// The coat's reflectance for a Schlick weight. One under 2% fades at grazing angles too.
    #[inline(always)]
    fn coat_reflectance(&self, weight: Floats<S>) -> Vectors<S> {
        let grazing = (self.coat.max_element() * 50.0).min(1.0);
        self.coat.lerp(Vectors::grey(grazing), weight)
    }

    /// A rough coat reflects less than a smooth one at grazing angles, and up to 0.2% more at others.
    /// What is taken away here stays above its albedo.
    #[inline(always)]
    fn coat_transmittance(&self, weight: Floats<S>) -> Floats<S> {
        let alpha = self.microfacet.alpha;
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

    /// The chance of sampling the microfacets: their share of what is reflected.
    #[inline(always)]
    fn specular_chance(&self, wo: Vectors<S>) -> Floats<S> {
        let specular = self.reflectance(wo.z).sum() + 1e-9;
        specular / (specular + self.diffuse_albedo(wo).sum())
    }
}

impl<S: Simd> Bsdf<S> for MetallicRoughness<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> Vectors<S> {
        let mean = self.coat_transmittance(splat(wo.x.simd, SCHLICK_MEAN)).max(1e-6);
        let entering = self.coat_transmittance(schlick_weight(wi.z)) / mean;
        let diffuse = self.diffuse_albedo(wo) * (entering * wi.z * FRAC_1_PI);
        let reflectance = self.reflectance(wo.dot((wo + wi).normalize()));
        reflectance
            .mul_add(self.microfacet.eval_reflection(wo, wi), diffuse)
            .only(both_above(wo, wi))
    }

    #[inline(always)]
    fn pdf(&self, wo: Vectors<S>, wi: Vectors<S>) -> Floats<S> {
        let diffuse = wi.z.max(0.0) * FRAC_1_PI;
        (self.microfacet.pdf_reflection(wo, wi) - diffuse)
            .mul_add(self.specular_chance(wo), diffuse)
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, [u, v]: [Floats<S>; 2]) -> BsdfSample<S> {
        let (specular, u) = choose(u, self.specular_chance(wo));
        let glossy = self.microfacet.sample_reflection(wo, [u, v]);
        BsdfSample::towards(self, wo, glossy.select(specular, cosine_hemisphere([u, v])))
    }
}
