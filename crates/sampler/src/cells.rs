//! Fits a pattern with a fixed number of cells to any count of samples.
//!
//! Samples take the cells in a random order. A count below the number of cells leaves a random
//! few empty; one above it goes on in a fresh pattern. Either way each sample is uniform, so the
//! estimate is unbiased.

use super::kernel::{Batch, Packet};
use crate::math::columns::Column;
use crate::math::hash::mix;
use crate::math::lanes::*;
use crate::math::permute::Permutation;

/// An f32 cannot tell finer strata apart.
pub const MAX_CELLS: u64 = 1 << 24;

/// The parameter, from 1 up, whose pattern's `size` is nearest to `count`. `size` must increase,
/// and is `None` where a parameter has no pattern.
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

/// Assigns samples to the cells of a pattern, in a random order for each pixel.
#[derive(Clone, Copy)]
pub struct CellOrder {
    count: u32,
    order: Permutation,
}

impl CellOrder {
    pub fn new(count: u32) -> CellOrder {
        CellOrder { count, order: Permutation::new(count) }
    }

    /// Each sample's number within its pattern, and that pattern's key.
    #[inline(always)]
    fn index_in_pattern<S: Simd>(&self, packet: &Packet<S>, group: u32) -> (Ints<S>, Ints<S>) {
        let index = packet.index;
        let key = packet.key(group, 0);
        if packet.max_index < self.count {
            return (index, key);
        }
        let round = Ints::load_array(index.simd, self.rounds(index.to_array()));
        // The hash of 0 is 0, so the first round is the same as without this step.
        (index - round * self.count, key ^ mix(round))
    }

    /// Not inlined, since that would spill the indices to scalars on the fast path too.
    #[inline(never)]
    fn rounds(&self, indices: [u32; LANES]) -> [u32; LANES] {
        indices.map(|index| index / self.count)
    }

    /// Each sample's cell in `group`'s pattern, and random bits that all of that pattern shares.
    #[inline(always)]
    pub fn cell<S: Simd>(&self, packet: &Packet<S>, group: u32) -> (Ints<S>, Ints<S>) {
        let (index, key) = self.index_in_pattern(packet, group);
        (self.order.apply(index, key), key)
    }

    /// What [`CellOrder::cell`] gives, for a whole batch.
    #[inline(always)]
    pub fn cells<S: Simd>(
        &self,
        batch: &Batch<S>,
        group: u32,
        cells: &mut Column<u32>,
        keys: &mut Column<u32>,
    ) {
        for number in 0..batch.packets() {
            let (index, key) = self.index_in_pattern(&batch.packet(number), group);
            cells.set(number * LANES, index);
            keys.set(number * LANES, key);
        }
        self.order.apply_all(batch.first.pixel.simd, batch.packets() * LANES, cells, keys);
    }
}

/// Further random bits from a pattern's `key`, for each `item` and `purpose`.
#[inline(always)]
pub fn subkey<S: Simd>(key: Ints<S>, item: Ints<S>, purpose: u32) -> Ints<S> {
    mix((key ^ purpose.wrapping_add(1).wrapping_mul(0x9e37_79b9)) + item)
}

/// A jitter for each axis of a cell. One hash serves both, each led by its own half.
#[inline(always)]
pub fn jitters<S: Simd>(bits: Ints<S>) -> [Ints<S>; 2] {
    [bits, (bits << 16) | (bits >> 16)]
}

/// Columns and rows for `count` cells exactly, if cells can be at most twice as long as wide.
pub fn exact_shape(count: u64) -> Option<[u32; 2]> {
    let rows = (1..=count.min(MAX_CELLS).isqrt()).rev().find(|&rows| count.is_multiple_of(rows))?;
    (count <= MAX_CELLS && count / rows <= 2 * rows).then_some([(count / rows) as u32, rows as u32])
}
