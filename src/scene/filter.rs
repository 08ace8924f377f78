//! Pixel filters, by filter importance sampling (Ernst, Stamminger and Greiner, 2006).
//!
//! The filters are separable. Each axis is sampled by inverting the CDF, a continuous and monotonic
//! map that preserves stratification.

use crate::error::{Result, suggest, usage};
use crate::math::lanes::*;

#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Filter {
    #[default]
    Box,
    Gaussian,
    Triangle,
    BlackmanHarris,
}

impl Filter {
    pub const ALL: [Filter; 4] =
        [Filter::Box, Filter::Gaussian, Filter::Triangle, Filter::BlackmanHarris];

    pub fn name(self) -> &'static str {
        ["box", "gaussian", "triangle", "blackman-harris"][self as usize]
    }

    pub fn named(name: &str) -> Result<Filter> {
        let found = Filter::ALL.into_iter().find(|filter| filter.name() == name);
        found.ok_or_else(|| {
            usage!(
                "there is no filter \"{name}\"; {}",
                suggest(name, Filter::ALL.map(Filter::name))
            )
        })
    }

    /// In pixels.
    pub fn radius(self) -> f64 {
        [0.5, 1.5, 1.0, 1.5][self as usize]
    }

    /// The curve, not normalised, at `x` pixels from the centre and within the radius.
    pub fn weight(self, x: f64) -> f64 {
        let wave = |k: f64| libm::cos(k * std::f64::consts::PI * x / self.radius());
        match self {
            Filter::Box => 1.0,
            // A standard deviation of half a pixel, lowered to reach zero at the radius.
            Filter::Gaussian => libm::exp(-2.0 * x * x) - libm::exp(-4.5),
            Filter::Triangle => 1.0 - x.abs(),
            Filter::BlackmanHarris => {
                0.35875 + 0.48829 * wave(1.0) + 0.14128 * wave(2.0) + 0.01168 * wave(3.0)
            }
        }
    }

    pub fn sampler(self) -> FilterSampler {
        if self == Filter::Box {
            return FilterSampler { filter: self, offsets: Vec::new() };
        }
        // The integral from the rim inwards, finely enough to invert by interpolation.
        const STEPS: usize = 8192;
        let step = self.radius() / STEPS as f64;
        let mut sums = vec![0.0];
        for i in 0..STEPS {
            sums.push(sums[i] + self.weight(self.radius() - (i as f64 + 0.5) * step));
        }
        let offset = |knot: usize| {
            let share = (knot.min(KNOTS) as f64 / KNOTS as f64).powi(4) * sums[STEPS];
            let i = sums.partition_point(|&sum| sum <= share).clamp(1, STEPS) - 1;
            (self.radius() - (i as f64 + (share - sums[i]) / (sums[i + 1] - sums[i])) * step) as f32
        };
        FilterSampler { filter: self, offsets: (0..KNOTS + 2).map(offset).collect() }
    }
}

const KNOTS: usize = 2048;

#[derive(Clone)]
pub struct FilterSampler {
    pub filter: Filter,
    /// Distance from the centre, against the fourth root of the fraction of weight beyond it. In
    /// that variable the inverse has a finite slope even at the rim. Empty for the box.
    offsets: Vec<f32>,
}

impl FilterSampler {
    /// The position that a sample value gives, in pixels from the pixel's centre.
    #[inline(always)]
    pub fn offset<S: Simd>(&self, u: Floats<S>) -> Floats<S> {
        if self.offsets.is_empty() {
            return u - 0.5;
        }
        let at = ((u.min(1.0 - u) * 2.0).max_precise(0.0).sqrt().sqrt() * KNOTS as f32)
            .min(KNOTS as f32);
        let knot = to_ints(at);
        let mut low = at;
        let mut high = at;
        for lane in 0..LANES {
            low[lane] = self.offsets[knot[lane] as usize];
            high[lane] = self.offsets[knot[lane] as usize + 1];
        }
        (high - low).mul_add(at - to_floats(knot), low).copysign(u - 0.5)
    }
}
