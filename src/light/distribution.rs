//! Samples a discrete distribution by inverting its CDF, and rescales the sample value for reuse.

use super::thresholds::{Thresholds, cumulative, rounded_up};
use crate::math::lanes::*;
use std::hint::select_unpredictable;

/// Up to this many items are each compared with the value, without a search.
const FEW_ITEMS: usize = 8;

pub struct Distribution {
    /// From 0 to 1. An item's range may be too narrow for `f32` ends to rescale a value evenly.
    cdf: Vec<f64>,
    thresholds: Thresholds,
}

impl Distribution {
    pub fn new(weights: &[f64]) -> Distribution {
        Distribution {
            cdf: std::iter::once(0.0).chain(cumulative(weights)).collect(),
            thresholds: Thresholds::new(weights, weights.len()),
        }
    }

    /// The item that `u` chooses, and where in that item's range `u` lies.
    #[inline(always)]
    pub fn choose<S: Simd>(&self, u: Floats<S>) -> (Ints<S>, Floats<S>) {
        match self.cdf.len() - 1 {
            1 => (Ints::splat(u.simd, 0), u),
            2..=FEW_ITEMS => self.choose_among_few(u),
            _ => self.search(u),
        }
    }

    #[inline(always)]
    fn choose_among_few<S: Simd>(&self, u: Floats<S>) -> (Ints<S>, Floats<S>) {
        let s = u.simd;
        let mut item = Ints::splat(s, 0);
        let mut low = [0.0; LANES];
        let mut width = splat(s, self.cdf[1] as f32);
        for ends in self.cdf[1..].windows(2) {
            let is_reached = u.simd_ge(rounded_up(ends[0]));
            item = is_reached.select(item + 1, item);
            width = is_reached.select(splat(s, (ends[1] - ends[0]) as f32), width);
            for lane in 0..LANES {
                low[lane] = select_unpredictable(ends[0] <= f64::from(u[lane]), ends[0], low[lane]);
            }
        }
        (item, rescaled(u, low, width))
    }

    #[inline(always)]
    fn search<S: Simd>(&self, u: Floats<S>) -> (Ints<S>, Floats<S>) {
        let row = Ints::splat(u.simd, 0);
        let item = self.thresholds.search(row, self.thresholds.bracket(row, u), u);
        let mut low = [0.0; LANES];
        let mut width = u;
        for lane in 0..LANES {
            let ends = &self.cdf[item[lane] as usize..][..2];
            low[lane] = ends[0];
            width[lane] = (ends[1] - ends[0]) as f32;
        }
        (item, rescaled(u, low, width))
    }
}

/// Where `u` lies in the range that starts at `low`.
#[inline(always)]
fn rescaled<S: Simd>(mut u: Floats<S>, low: [f64; LANES], width: Floats<S>) -> Floats<S> {
    for lane in 0..LANES {
        u[lane] = (f64::from(u[lane]) - low[lane]) as f32;
    }
    (u / width.max(f32::MIN_POSITIVE)).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::hash::Rng;
    use crate::math::isa::vectorized;

    #[test]
    fn a_value_chooses_the_item_whose_range_holds_it() {
        let mut rng = Rng::new(4);
        for items in [2, 8, 9, 100, 3000] {
            // Whole weights, many of them zero and a few large, make the ranges exact.
            let weights: Vec<f64> = (0..items)
                .map(|i| f64::from(i == 1) + (f64::from(rng.unit()).powi(8) * 99.0).floor())
                .collect();
            let distribution = Distribution::new(&weights);
            let total: f64 = weights.iter().sum();
            for _ in 0..50 {
                let values: [f32; LANES] = std::array::from_fn(|_| rng.unit());
                let (chosen, places) = vectorized!(s => {
                    let (item, place) = distribution.choose(Floats::load_array(s, values));
                    (item.to_array(), place.to_array())
                });
                for ((value, item), place) in values.into_iter().zip(chosen).zip(places) {
                    let before: f64 = weights[..item as usize].iter().sum();
                    let exact = (f64::from(value) * total - before) / weights[item as usize];
                    assert!((0.0..1.0).contains(&exact), "{items}: {value}");
                    // Three roundings to f32.
                    assert!((f64::from(place) - exact).abs() < 2e-7, "{items}: {value}");
                }
            }
        }
    }
}
