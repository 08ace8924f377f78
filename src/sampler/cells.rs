//! Fits a pattern with a fixed number of cells to any count of samples.
//!
//! Samples take the cells in a random order. A count below the number of cells leaves a random
//! few empty; one above it goes on in a fresh pattern. Either way each sample is uniform, so the
//! estimate is unbiased.

use super::kernel::{Batch, Draw, WIDTH};
use crate::math::columns::Column;
use crate::math::hash::mix;
use crate::math::lanes::*;
use crate::math::permute::Permutation;

/// An f32 cannot tell finer strata apart.
pub const MAX_CELLS: u64 = 1 << 24;

/// Of the patterns numbered `1..`, whose sizes rise, the one whose size is nearest to `count`.
/// Those without a size do not exist.
pub fn nearest(count: u64, size: impl Fn(u32) -> Option<u64>) -> u32 {
    let mut best = (u64::MAX, 1);
    for number in 1..=1 << 16 {
        let Some(size) = size(number) else { continue };
        if size <= MAX_CELLS && size.abs_diff(count) <= best.0 {
            best = (size.abs_diff(count), number);
        }
        if size >= count.min(MAX_CELLS) {
            break;
        }
    }
    best.1
}

#[derive(Clone, Copy)]
pub struct Cells {
    count: u32,
    order: Permutation,
}

impl Cells {
    pub fn new(count: u32) -> Cells {
        Cells { count, order: Permutation::new(count) }
    }

    /// Each sample's number within its pattern, and that pattern's key.
    #[inline(always)]
    fn lap<S: Simd>(&self, draw: &Draw<S>, group: u32) -> (Words<S>, Words<S>) {
        let index = draw.index;
        let key = draw.key(group, 0);
        if draw.top < self.count {
            return (index, key);
        }
        let round = Words::load_array(index.simd, self.rounds(index.to_array()));
        // The hash of 0 is 0, so the first round is the same as without this step.
        (index - round * self.count, key ^ mix(round))
    }

    /// Inlined, this takes the indices out of their vector even where it does not run.
    #[inline(never)]
    fn rounds(&self, indices: [u32; WIDTH]) -> [u32; WIDTH] {
        indices.map(|index| index / self.count)
    }

    /// Each sample's cell in `group`'s pattern, and random bits that all of that pattern shares.
    #[inline(always)]
    pub fn take<S: Simd>(&self, draw: &Draw<S>, group: u32) -> (Words<S>, Words<S>) {
        let (index, key) = self.lap(draw, group);
        (self.order.apply(index, key), key)
    }

    /// What [`Cells::take`] gives, for a whole batch.
    #[inline(always)]
    pub fn take_all<S: Simd>(
        &self,
        batch: &Batch<S>,
        group: u32,
        cells: &mut Column<u32>,
        keys: &mut Column<u32>,
    ) {
        for vector in 0..batch.vectors() {
            let (index, key) = self.lap(&batch.draw(vector), group);
            cells.set(vector * WIDTH, index);
            keys.set(vector * WIDTH, key);
        }
        self.order.apply_all(batch.first.pixel.simd, batch.vectors() * WIDTH, cells, keys);
    }
}

/// Further random bits from a pattern's `key`, for each `item` and `purpose`.
#[inline(always)]
pub fn subkey<S: Simd>(key: Words<S>, item: Words<S>, purpose: u32) -> Words<S> {
    mix((key ^ purpose.wrapping_add(1).wrapping_mul(0x9e37_79b9)) + item)
}

/// A jitter for each axis of a cell. One hash serves both, each led by its own half.
#[inline(always)]
pub fn jitters<S: Simd>(bits: Words<S>) -> [Words<S>; 2] {
    [bits, (bits << 16) | (bits >> 16)]
}

/// Columns and rows for `count` cells exactly, if cells can be at most twice as long as wide.
pub fn exact_shape(count: u64) -> Option<[u32; 2]> {
    let rows = (1..=count.min(MAX_CELLS).isqrt()).rev().find(|&rows| count.is_multiple_of(rows))?;
    (count <= MAX_CELLS && count / rows <= 2 * rows).then_some([(count / rows) as u32, rows as u32])
}
