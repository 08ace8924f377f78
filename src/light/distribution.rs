//! Samples a discrete distribution by inverting its CDF, and rescales the sample value for reuse.

use crate::math::lanes::*;
use crate::math::paged::Paged;
use rayon::prelude::*;
use std::hint::select_unpredictable;

/// Up to this many items are each compared with the value, without a search.
const FEW_ITEMS: usize = 8;
/// About so many items share an entry of the guide.
const ITEMS_PER_GUIDE_ENTRY: usize = 4;

/// Rows of equally many items, each row with its own weights.
pub struct Distribution {
    /// For each row, the CDF, from 0 to 1.
    cdf: Paged<f64>,
    items: usize,
    /// The guide table: for each row, the items that the values 0, 1 / `steps` and so on up
    /// to 1 choose, which bracket a search (Chen and Asau, 1974).
    guide: Paged<u32>,
    /// A power of two.
    steps: usize,
}

impl Distribution {
    pub fn new(weights: &[f64], items: usize) -> Distribution {
        let rows = weights.len() / items.max(1);
        let steps = (items / ITEMS_PER_GUIDE_ENTRY).next_power_of_two();
        let mut cdf = Paged::zeroed(rows * (items + 1));
        let mut guide = Paged::zeroed(rows * (steps + 1));
        let tables = cdf.par_chunks_mut(items + 1).zip(guide.par_chunks_mut(steps + 1));
        tables.zip(weights.par_chunks(items.max(1))).for_each(|((cdf, guide), row)| {
            let total = row.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let mut sum = 0.0;
            for (value, weight) in cdf[1..].iter_mut().zip(row) {
                sum += weight;
                *value = sum / total;
            }
            let mut item = 0;
            for (step, entry) in guide.iter_mut().enumerate() {
                while item + 1 < items && cdf[item + 1] <= step as f64 / steps as f64 {
                    item += 1;
                }
                *entry = item as u32;
            }
        });
        Distribution { cdf, items, guide, steps }
    }

    /// Where each lane's `row` of the guide has `u`.
    #[inline(always)]
    fn guide_index<S: Simd>(&self, row: Ints<S>, u: Floats<S>) -> Ints<S> {
        let step = to_ints(u * self.steps as f32).min(self.steps as u32 - 1);
        row * (self.steps as u32 + 1) + step
    }

    /// Prefetches what [`Distribution::bracket`] reads.
    #[inline(always)]
    pub fn prefetch_bracket<S: Simd>(&self, row: Ints<S>, u: Floats<S>) {
        let at = self.guide_index(row, u);
        for lane in 0..LANES {
            prefetch(u.simd, self.guide.as_ptr().wrapping_add(at[lane] as usize));
        }
    }

    /// The first and the last item that `u` can choose in each lane's `row`.
    #[inline(always)]
    pub fn bracket<S: Simd>(&self, row: Ints<S>, u: Floats<S>) -> [Ints<S>; 2] {
        let at = self.guide_index(row, u);
        let guide = &*self.guide;
        let mut ends = [at; 2];
        for lane in 0..LANES {
            ends[0][lane] = guide[at[lane] as usize];
            ends[1][lane] = guide[at[lane] as usize + 1];
        }
        ends
    }

    /// Prefetches what a choice near `item` reads.
    #[inline(always)]
    pub fn prefetch_item<S: Simd>(&self, row: Ints<S>, item: Ints<S>) {
        let at = row * (self.items as u32 + 1) + item;
        for lane in 0..LANES {
            prefetch(at.simd, self.cdf.as_ptr().wrapping_add(at[lane] as usize));
        }
    }

    /// The item that `u` chooses in each lane's `row`, and where in that item's range `u` lies.
    #[inline(always)]
    pub fn choose<S: Simd>(&self, row: Ints<S>, u: Floats<S>) -> (Ints<S>, Floats<S>) {
        if self.items == 1 {
            (Ints::splat(u.simd, 0), u)
        } else if self.cdf.len() == self.items + 1 && self.items <= FEW_ITEMS {
            self.choose_among_few(u)
        } else {
            self.choose_within(row, self.bracket(row, u), u)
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

    /// As [`Distribution::choose`], given the [`Distribution::bracket`].
    #[inline(always)]
    pub fn choose_within<S: Simd>(
        &self,
        row: Ints<S>,
        [first, last]: [Ints<S>; 2],
        u: Floats<S>,
    ) -> (Ints<S>, Floats<S>) {
        let cdf = &*self.cdf;
        let starts = row * (self.items as u32 + 1);
        let mut at = starts + first;
        let mut left = last - first + 1;
        // Binary searches in lockstep, without branches, so that their loads overlap.
        while left.simd_gt(1).any_true() {
            let half = left >> 1;
            let middle = at + half;
            for lane in 0..LANES {
                let is_reached = cdf[middle[lane] as usize] <= f64::from(u[lane]);
                at[lane] = select_unpredictable(is_reached, middle[lane], at[lane]);
            }
            left -= half;
        }
        let mut low = [0.0; LANES];
        let mut width = u;
        for lane in 0..LANES {
            let ends = &cdf[at[lane] as usize..][..2];
            low[lane] = ends[0];
            width[lane] = (ends[1] - ends[0]) as f32;
        }
        (at - starts, rescaled(u, low, width))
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

/// The least f32 that is not below `value`.
#[inline(always)]
fn rounded_up(value: f64) -> f32 {
    let nearest = value as f32;
    if f64::from(nearest) < value { nearest.next_up() } else { nearest }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::hash::Rng;
    use crate::math::isa::vectorized;

    #[test]
    fn a_value_chooses_the_item_whose_range_holds_it() {
        let mut rng = Rng::new(4);
        for (rows, items) in [(1, 2), (1, 8), (1, 9), (3, 5), (4, 100), (1, 3000)] {
            // Whole weights, many of them zero and a few large, make the ranges exact.
            let weights: Vec<f64> = (0..rows * items)
                .map(|i| f64::from(i % items == 1) + (f64::from(rng.unit()).powi(8) * 99.0).floor())
                .collect();
            let distribution = Distribution::new(&weights, items);
            for (row, weights) in weights.chunks(items).enumerate() {
                let total: f64 = weights.iter().sum();
                for _ in 0..50 {
                    let values: [f32; LANES] = std::array::from_fn(|_| rng.unit());
                    let (chosen, places) = vectorized!(s => {
                        let row = Ints::splat(s, row as u32);
                        let (item, place) = distribution.choose(row, Floats::load_array(s, values));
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
}
