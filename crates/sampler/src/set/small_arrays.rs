//! Orthogonal arrays of strength 2 with up to 64 levels, at half the cost of the general ones.
//!
//! A sample's two levels and two offsets are the four bytes of a word, and one random map of the
//! field permutes each. Those maps are uniform on pairs of labels, so the variance is that of
//! wholly random permutations.

use super::jittered::Offsets;
use crate::cells::{CellOrder, jitters, subkey};
use crate::kernel::{Batch, BatchKernel};
use crate::math::columns::Column;
use crate::math::divide::{Divisor, Strata};
use crate::math::hash::Rng;
use crate::math::lanes::*;
use crate::math::permute::{Halves, choose};
use crate::math::small_field::{Labels, MAX_LABELS, SmallField, scale, wrap};

const LOW_BYTES: u32 = 0x00ff_00ff;

pub struct SmallArray {
    field: SmallField,
    cell_order: CellOrder,
    levels: Divisor,
    /// The pairs of dimensions in one array.
    pairs: u32,
    offsets: Offsets,
    /// From labels to levels. It hides the field's structure.
    shuffle: [u8; MAX_LABELS],
    fine: Strata,
}

impl SmallArray {
    /// The first `2 * pairs` columns of Bose's array, if `s` is small enough.
    pub fn new(s: u32, pairs: u32, offsets: Offsets, seed: u64) -> Option<SmallArray> {
        let field = SmallField::new(s)?;
        let mut shuffle = std::array::from_fn(|i| i as u8);
        Rng::new(!seed).shuffle(&mut shuffle[..s as usize]);
        let fine = Strata::new(if offsets == Offsets::Jittered { s } else { s * s });
        let cell_order = CellOrder::new(s * s);
        let levels = Divisor::new(s);
        Some(SmallArray { field, cell_order, levels, pairs, offsets, shuffle, fine })
    }

    /// The levels x and y of each `row` in a `pair` of columns, as the bytes x, y, y, x.
    #[inline(always)]
    fn columns<S: Simd>(&self, row: Ints<S>, pair: u32, key: Ints<S>) -> Ints<S> {
        let (a, b) = self.levels.div_rem(row);
        let spread = |x: u32, y: u32| x * 0x0100_0001 + y * 0x0001_0100;
        if pair == 0 {
            return b * spread(1, 0) + a * spread(0, 1);
        }
        let (a, b): (Labels<S>, Labels<S>) =
            ((a * spread(1, 1)).bitcast(), (b * spread(1, 1)).bitcast());
        let slopes = Ints::splat(row.simd, spread(2 * pair - 2, 2 * pair - 1));
        let both: Ints<S> = self.field.mul_add(slopes.bitcast(), b, a).bitcast();
        if 2 * pair < self.levels.value {
            return both;
        }
        // An even s leaves the last column without a partner. It gets one that is jittered
        // against it, and random against the others: b, relabelled anew in each of its levels.
        let keys: Halves<S> = subkey(key, both & 0xff, 2).bitcast();
        let partner: Ints<S> = self.field.permute(b, [keys; 2]).bitcast();
        (both & spread(0xff, 0)) | ((partner & 0xff) * spread(0, 1))
    }

    /// The stratum of each axis, in the halves of a word. The levels get new labels, and each
    /// permutes its substrata among the other axis's levels.
    #[inline(always)]
    fn strata<S: Simd>(&self, columns: Ints<S>, key: Ints<S>) -> Ints<S> {
        let selectors = columns & if self.offsets == Offsets::Correlated { 0 } else { LOW_BYTES };
        let (substratum_keys, rotations) = choose(selectors.bitcast(), key);
        let labels = self.field.permute(columns.bitcast(), [key.bitcast(), substratum_keys]);
        // With one shuffle for all pixels, the errors of three columns together would keep their
        // variance but not their mean size. So each pixel rotates the labels before it and after.
        let s = self.levels.value as u8;
        let rotations = scale([rotations & 0xff, rotations >> 8], s);
        let labels = wrap(labels + rotations, s);
        let levels = Labels::load_array_ref(key.simd, &self.shuffle).swizzle_dyn(labels);
        let after: Labels<S> = (rotations.bitcast::<Halves<S>>() >> 8).bitcast();
        let levels = wrap(levels + after, s).bitcast::<Halves<S>>() & 0xff;
        if self.offsets == Offsets::Jittered {
            return levels.bitcast();
        }
        (levels * u16::from(s) + (labels.bitcast::<Halves<S>>() >> 8)).bitcast()
    }
}

impl BatchKernel for SmallArray {
    #[inline(always)]
    fn fill<S: Simd>(&self, batch: &mut Batch<S>) {
        let s = batch.first.pixel.simd;
        let pair = batch.first.pair;
        let mut rows = Column::default();
        let mut keys = Column::default();
        self.cell_order.cells(batch, pair / self.pairs, &mut rows, &mut keys);
        // Each step overwrites what it reads: rows become columns and then strata.
        let starts = (0..batch.packets() * LANES).step_by(LANES);
        for at in starts.clone() {
            let key = subkey(keys.load(s, at), Ints::splat(s, pair), 1);
            rows.set(at, self.columns(rows.load(s, at), pair % self.pairs, key));
            keys.set(at, key);
        }
        for at in starts.clone() {
            let columns = rows.load(s, at);
            let key = keys.load(s, at);
            rows.set(at, self.strata::<S>(columns, key));
            keys.set(at, subkey(key, columns, 0));
        }
        for at in starts {
            let (strata, [u, v]): (Ints<S>, _) = (rows.load(s, at), jitters(keys.load(s, at)));
            let point = [self.fine.place(strata & 0xffff, u), self.fine.place(strata >> 16, v)];
            batch.store(at / LANES, point);
        }
    }
}
