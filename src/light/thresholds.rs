//! Finds the item whose range of a CDF holds a sample value.

use crate::math::lanes::*;
use crate::math::paged::Paged;
use fearless_simd::f32x8;
use rayon::prelude::*;
use std::hint::select_unpredictable;

/// About so many items share an entry of the guide.
const ITEMS_PER_GUIDE_ENTRY: usize = 4;
/// A search starts by comparing so many thresholds at once, which mostly ends it.
const WINDOW: usize = 8;

/// Rows of equally many items, each row with its own weights.
pub struct Thresholds {
    /// For each row, the CDF from 0 to 1; then padding for a [`WINDOW`]. Rounded up to `f32`, it
    /// takes half the cache, and every `f32` value still chooses the item that the exact one would.
    cdf: Paged<f32>,
    items: usize,
    /// The guide table: for each row, the items that the values 0, 1 / `steps` and so on up
    /// to 1 choose, which bracket a search (Chen and Asau, 1974).
    guide: Paged<u32>,
    /// A power of two.
    steps: usize,
}

/// The CDF at the end of each item's range.
pub fn cumulative(weights: &[f64]) -> impl Iterator<Item = f64> {
    let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    weights.iter().scan(0.0, move |sum, weight| {
        *sum += weight;
        Some(*sum / total)
    })
}

/// The least f32 that is not below `value`.
#[inline(always)]
pub fn rounded_up(value: f64) -> f32 {
    let nearest = value as f32;
    select_unpredictable(f64::from(nearest) < value, f32::from_bits(nearest.to_bits() + 1), nearest)
}

impl Thresholds {
    /// `weights` are whole rows of `items`, and none is negative. A row of zeros must not be searched.
    pub fn new(weights: &[f64], items: usize) -> Thresholds {
        let rows = weights.len() / items.max(1);
        let steps = (items / ITEMS_PER_GUIDE_ENTRY).next_power_of_two();
        let mut cdf = Paged::zeroed(rows * (items + 1) + WINDOW);
        let mut guide = Paged::zeroed(rows * (steps + 1));
        let tables = cdf.par_chunks_mut(items + 1).zip(guide.par_chunks_mut(steps + 1));
        tables.zip(weights.par_chunks(items.max(1))).for_each(|((cdf, guide), row)| {
            for (threshold, exact) in cdf[1..].iter_mut().zip(cumulative(row)) {
                *threshold = rounded_up(exact);
            }
            let mut item = 0;
            for (step, entry) in guide.iter_mut().enumerate() {
                while item + 1 < items && cdf[item + 1] <= step as f32 / steps as f32 {
                    item += 1;
                }
                *entry = item as u32;
            }
        });
        Thresholds { cdf, items, guide, steps }
    }

    /// Where each lane's `row` of the guide has `u`.
    #[inline(always)]
    fn guide_index<S: Simd>(&self, row: Ints<S>, u: Floats<S>) -> Ints<S> {
        let step = to_ints(u * self.steps as f32).min(self.steps as u32 - 1);
        row * (self.steps as u32 + 1) + step
    }

    /// Where each lane's `row` of the CDF has the start of `item`.
    #[inline(always)]
    fn cdf_index<S: Simd>(&self, row: Ints<S>, item: Ints<S>) -> Ints<S> {
        row * (self.items as u32 + 1) + item
    }

    /// Prefetches what [`Thresholds::bracket`] reads.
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
            let entries = &guide[at[lane] as usize..][..2];
            ends[0][lane] = entries[0];
            ends[1][lane] = entries[1];
        }
        ends
    }

    /// Prefetches what a search from `item` on reads first.
    #[inline(always)]
    pub fn prefetch_window<S: Simd>(&self, row: Ints<S>, item: Ints<S>) {
        let at = self.cdf_index(row, item);
        let cdf = self.cdf.as_ptr();
        for lane in 0..LANES {
            prefetch(at.simd, cdf.wrapping_add(at[lane] as usize));
            prefetch(at.simd, cdf.wrapping_add(at[lane] as usize + WINDOW));
        }
    }

    /// The item that `u` chooses in each lane's `row`, given the [`Thresholds::bracket`].
    #[inline(always)]
    pub fn search<S: Simd>(
        &self,
        row: Ints<S>,
        [first, last]: [Ints<S>; 2],
        u: Floats<S>,
    ) -> Ints<S> {
        let s = u.simd;
        let cdf = &*self.cdf;
        let start = self.cdf_index(row, first);
        let mut passed = start;
        for lane in 0..LANES {
            let window = f32x8::from_slice(s, &cdf[start[lane] as usize + 1..][..WINDOW]);
            passed[lane] = window.simd_le(u[lane]).to_bitmask().trailing_ones();
        }
        passed = passed.min(last - first);
        let is_found = passed.simd_lt(WINDOW as u32);
        let mut left = is_found.select(Ints::splat(s, 1), last - first - passed + 1);
        let mut at = start + passed;
        // Binary searches in lockstep, without branches, so that their loads overlap.
        while left.simd_gt(1).any_true() {
            let half = left >> 1;
            let middle = at + half;
            for lane in 0..LANES {
                let is_reached = cdf[middle[lane] as usize] <= u[lane];
                at[lane] = select_unpredictable(is_reached, middle[lane], at[lane]);
            }
            left -= half;
        }
        first + (at - start)
    }

    /// Where `u` lies in the range of the `item` that it chose, to within its own resolution.
    #[inline(always)]
    pub fn place<S: Simd>(&self, row: Ints<S>, item: Ints<S>, u: Floats<S>) -> Floats<S> {
        let at = self.cdf_index(row, item);
        let cdf = &*self.cdf;
        let mut low = u;
        let mut high = u;
        for lane in 0..LANES {
            let ends = &cdf[at[lane] as usize..][..2];
            low[lane] = ends[0];
            high[lane] = ends[1];
        }
        ((u - low) / (high - low).max(f32::MIN_POSITIVE)).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::hash::Rng;
    use crate::math::isa::vectorized;

    #[test]
    fn a_value_chooses_the_item_whose_exact_range_holds_it_even_beside_an_end() {
        let mut rng = Rng::new(4);
        for (rows, items) in [(1, 1), (2, 8), (1, 9), (3, 5), (4, 100), (2, 3000)] {
            // Whole weights, many of them zero and a few large, make the sums exact.
            let weights: Vec<f64> = (0..rows * items)
                .map(|i| {
                    f64::from(i % items == 0) + (f64::from(rng.unit()).powi(32) * 99.0).floor()
                })
                .collect();
            let thresholds = Thresholds::new(&weights, items);
            for (row, weights) in weights.chunks(items).enumerate() {
                let total: f64 = weights.iter().sum();
                let before = |item: usize| weights[..item].iter().sum::<f64>();
                for _ in 0..50 {
                    let values: [f32; LANES] = std::array::from_fn(|lane| {
                        let end = (before((rng.unit() * items as f32) as usize) / total) as f32;
                        let value = [rng.unit(), end, end.next_up(), end.next_down()][lane % 4];
                        value.clamp(0.0, 1f32.next_down())
                    });
                    let (chosen, places) = vectorized!(s => {
                        let row = Ints::splat(s, row as u32);
                        let u = Floats::load_array(s, values);
                        let item = thresholds.search(row, thresholds.bracket(row, u), u);
                        (item.to_array(), thresholds.place(row, item, u).to_array())
                    });
                    for ((value, item), place) in values.into_iter().zip(chosen).zip(places) {
                        let weight = weights[item as usize];
                        let exact = (f64::from(value) * total - before(item as usize)) / weight;
                        assert!((0.0..1.0).contains(&exact), "{items}: {value}");
                        // Each end is rounded by under 2^-24, and the quotient three times.
                        let bound = f64::from(f32::EPSILON) * (total / weight + 1.5);
                        assert!((f64::from(place) - exact).abs() < bound, "{items}: {value}");
                    }
                }
            }
        }
    }
}
