//! The isotropic GGX distribution of microfacet normals, with Smith's height-correlated masking
//! (Walter and others, 2007; Heitz, 2014).

use super::bsdf::{both_above, reflect};
use crate::math::lanes::*;
use crate::math::warp::cos_sin;
use std::f32::consts::PI;

#[derive(Clone, Copy)]
pub struct Ggx<S: Simd> {
    /// The roughness, from 0.001 to 1.
    pub alpha: Floats<S>,
}

impl<S: Simd> Ggx<S> {
    /// The normal distribution function D.
    #[inline(always)]
    pub fn ggx_d(self, half: Vectors<S>) -> Floats<S> {
        let alpha_squared = self.alpha * self.alpha;
        let spread = half.x.mul_add(half.x, half.y * half.y) / alpha_squared + half.z * half.z;
        1.0 / (alpha_squared * spread * spread * PI)
    }

    /// |cos θ| (1 + 2Λ(w)) in Smith's terms, which stays finite at the horizon.
    #[inline(always)]
    pub fn smith(self, w: Vectors<S>) -> Floats<S> {
        (self.alpha * self.alpha * w.x.mul_add(w.x, w.y * w.y) + w.z * w.z).sqrt()
    }

    /// The BRDF times cos θi without the Fresnel term.
    #[inline(always)]
    pub fn eval_reflection(self, wo: Vectors<S>, wi: Vectors<S>) -> Floats<S> {
        let masking = self.smith(wo) * wi.z + self.smith(wi) * wo.z;
        let value = self.ggx_d((wo + wi).normalize()) * wi.z / (masking * 2.0);
        both_above(wo, wi).select(value, splat(value.simd, 0.0))
    }

    /// The pdf of [`Ggx::sample_reflection`], above the surface.
    #[inline(always)]
    pub fn pdf_reflection(self, wo: Vectors<S>, wi: Vectors<S>) -> Floats<S> {
        let pdf = self.ggx_d((wo + wi).normalize()) / ((wo.z + self.smith(wo)) * 2.0);
        both_above(wo, wi).select(pdf, splat(pdf.simd, 0.0))
    }

    #[inline(always)]
    pub fn sample_reflection(self, wo: Vectors<S>, u: [Floats<S>; 2]) -> Vectors<S> {
        reflect(wo, self.sample_visible_normal(wo, u))
    }

    /// Samples the distribution of visible normals by a spherical cap (Dupuy and Benyoub, 2023).
    #[inline(always)]
    pub fn sample_visible_normal(self, wo: Vectors<S>, [u, v]: [Floats<S>; 2]) -> Vectors<S> {
        let stretch = Vectors::new(self.alpha, self.alpha, splat(u.simd, 1.0));
        let view = (wo * stretch).normalize();
        let z = 1.0 - v * (1.0 + view.z);
        let radius = (1.0 - z * z).max(0.0).sqrt();
        let [cos, sin] = cos_sin(u);
        let half = Vectors::new(radius * cos, radius * sin, z) + view;
        (Vectors { z: half.z.max(1e-12), ..half } * stretch).normalize()
    }
}
