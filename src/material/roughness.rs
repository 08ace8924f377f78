//! GGX or Beckmann microfacets, with Smith's separable masking (Walter and others, 2007).

use super::bsdf::{both_above, reflect};
use super::ggx::Ggx;
use crate::math::isa::within;
use crate::math::lanes::*;
use crate::math::special::{erf, erf_inverse, exp, ln};
use std::f32::consts::{FRAC_2_SQRT_PI, PI};

/// f32 cannot resolve narrower lobes.
pub const MIN_ALPHA: f32 = 0.001;
const FRAC_1_SQRT_PI: f32 = 0.5 * FRAC_2_SQRT_PI;

#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NormalDistribution {
    #[default]
    Ggx,
    Beckmann,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Roughness {
    /// From 0, for a delta lobe, to 1.
    pub alpha: f32,
    pub distribution: NormalDistribution,
}

impl Roughness {
    pub const SMOOTH: Roughness = Roughness::ggx(0.0);

    pub const fn ggx(alpha: f32) -> Roughness {
        Roughness { alpha, distribution: NormalDistribution::Ggx }
    }

    pub fn is_delta(self) -> bool {
        self.alpha == 0.0
    }
}

/// The microfacet distribution of each lane.
#[derive(Clone, Copy)]
pub struct Microfacets<S: Simd> {
    pub ggx: Ggx<S>,
    pub is_beckmann: Mask<S>,
}

/// Microfacet reflection without the Fresnel term.
pub struct Reflection<S: Simd> {
    /// The BRDF times cos θi.
    pub value: Floats<S>,
    pub pdf: Floats<S>,
    /// Of the angle of incidence on the microfacet.
    pub cos_theta: Floats<S>,
}

impl<S: Simd> Microfacets<S> {
    /// The normal distribution function D.
    #[inline(always)]
    pub fn d(self, half: Vectors<S>) -> Floats<S> {
        let ggx = self.ggx.ggx_d(half);
        if !self.is_beckmann.any_true() {
            return ggx;
        }
        let cos_squared = (half.z * half.z).max(1e-12);
        let width = self.ggx.alpha * self.ggx.alpha * cos_squared;
        let beckmann =
            exp(-(half.x * half.x + half.y * half.y) / width) / (width * cos_squared * PI);
        self.is_beckmann.select(beckmann, ggx)
    }

    /// The projected area of the microfacets that face `w`: |cos θ| (1 + Λ(w)).
    #[inline(always)]
    pub fn projected_area(self, w: Vectors<S>) -> Floats<S> {
        let cos = w.z.abs();
        let ggx = (cos + self.ggx.smith(w)) * 0.5;
        if !self.is_beckmann.any_true() {
            return ggx;
        }
        let spread = (self.ggx.alpha * (w.x * w.x + w.y * w.y).sqrt()).max(1e-12);
        let a = cos / spread;
        let beckmann = (cos * (1.0 + erf(a)) + spread * exp(-a * a) * FRAC_1_SQRT_PI) * 0.5;
        self.is_beckmann.select(beckmann, ggx)
    }

    /// Smith's masking function.
    #[inline(always)]
    pub fn g1(self, w: Vectors<S>) -> Floats<S> {
        w.z.abs() / self.projected_area(w)
    }

    #[inline(always)]
    pub fn reflection(self, wo: Vectors<S>, wi: Vectors<S>) -> Reflection<S> {
        let half = (wo + wi).normalize();
        let above = both_above(wo, wi);
        let zero = splat(wo.x.simd, 0.0);
        let pdf = self.d(half) / (self.projected_area(wo) * 4.0);
        Reflection {
            value: above.select(pdf * self.g1(wi), zero),
            pdf: above.select(pdf, zero),
            cos_theta: above.select(wo.dot(half), zero + 1.0),
        }
    }

    #[inline(always)]
    pub fn sample_reflection(self, wo: Vectors<S>, u: [Floats<S>; 2]) -> Vectors<S> {
        reflect(wo, self.sample_visible_normal(wo, u))
    }

    #[inline(always)]
    pub fn sample_visible_normal(self, wo: Vectors<S>, u: [Floats<S>; 2]) -> Vectors<S> {
        if !self.is_beckmann.any_true() {
            return self.ggx.sample_visible_normal(wo, u);
        }
        let beckmann = sample_beckmann(self.ggx.alpha, wo, u);
        if self.is_beckmann.all_true() {
            return beckmann;
        }
        beckmann.select(self.is_beckmann, self.ggx.sample_visible_normal(wo, u))
    }
}

/// A visible normal, by inverting the distribution of slopes with Halley's method. The map is
/// continuous, so it preserves stratification (Jakob, 2014).
#[inline(never)]
fn sample_beckmann<S: Simd>(
    alpha: Floats<S>,
    wo: Vectors<S>,
    [u, v]: [Floats<S>; 2],
) -> Vectors<S> {
    let s = u.simd;
    within!(s, {
        let across = (wo.x * wo.x + wo.y * wo.y).sqrt();
        let tan = (across * alpha / wo.z.max(1e-6)).max(1e-6);
        let cot = 1.0 / tan;
        let u = u.max(1e-6).min(1.0 - 1e-6);

        // The unknown is the error function of the slope towards the viewer.
        let max_erf = erf(cot);
        let target = u * (1.0 + max_erf + tan * FRAC_1_SQRT_PI * exp(-cot * cot));
        // From this guess, two steps leave an error below 1e-6 in the CDF, at any angle.
        let power = 0.45 + 0.55 / tan.mul_add(2.0, 1.0);
        let mut x = max_erf - (max_erf + 1.0) * exp(ln(1.0 - u) * power);
        for _ in 0..2 {
            let slope = erf_inverse(x);
            let gaussian = exp(-slope * slope);
            let excess = 1.0 + x + tan * FRAC_1_SQRT_PI * gaussian - target;
            let rate = (1.0 - slope * tan).max(1e-4);
            let plain = rate * rate * gaussian;
            let curved = (excess * tan).mul_add(0.25 / FRAC_1_SQRT_PI, plain).max(plain * 0.25);
            x = (x - excess * rate * gaussian / curved).max(-1.0 + 1e-7).min(max_erf);
        }
        let along = erf_inverse(x) * alpha;
        let aside = erf_inverse(v.mul_add(2.0, -1.0)) * alpha;
        let is_tilted = across.simd_gt(1e-12);
        let cos = is_tilted.select(wo.x / across, splat(s, 1.0));
        let sin = is_tilted.select(wo.y / across, splat(s, 0.0));
        Vectors::new(sin * aside - cos * along, -(sin * along + cos * aside), splat(s, 1.0))
            .normalize()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::hash::Rng;
    use crate::math::isa::vectorized;
    use glam::Vec3;

    #[test]
    fn sampling_a_beckmann_slope_inverts_its_cdf() {
        let mut rng = Rng::new(1);
        for _ in 0..20000 {
            let alpha = MIN_ALPHA.powf(rng.unit());
            let cos = 1e-3f32.powf(rng.unit());
            let wo = Vec3::new((1.0 - cos * cos).sqrt(), 0.0, cos);
            let u = rng.unit();
            let normal = vectorized!(s => {
                sample_beckmann(splat(s, alpha), Vectors::splat(s, wo), [splat(s, u), splat(s, 0.5)]).lane(0)
            });
            let tan = f64::from(alpha * wo.x / wo.z);
            let below = |slope: f64| {
                1.0 + libm::erf(slope) + tan * f64::from(FRAC_1_SQRT_PI) * (-slope * slope).exp()
            };
            let cdf = below(f64::from(-normal.x / normal.z / alpha)) / below(1.0 / tan);
            // The special functions have five or six digits.
            assert!((cdf - f64::from(u)).abs() < 1e-5, "{alpha} {cos} {u}: {cdf}");
        }
    }
}
