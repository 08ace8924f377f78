//! Orthogonal arrays of strength 2 with up to 64 levels, at half the cost of the general ones.
//!
//! A sample's two levels and two offsets are the four bytes of a word, and one random map of the
//! field permutes each. Those maps are uniform on pairs of labels, so the variance is that of
//! wholly random permutations.

use super::jittered::Offsets;
use crate::math::columns::Column;
use crate::math::divide::{Divisor, Intervals};
use crate::math::hash::Rng;
use crate::math::lanes::*;
use crate::math::permute::{Halves, choose};
use crate::math::small_field::{Labels, MOST_LABELS, SmallField, scale, wrap};
use crate::sampler::cells::{Cells, jitters, subkey};
use crate::sampler::kernel::{Batch, BatchKernel, WIDTH};

const LOW_BYTES: u32 = 0x00ff_00ff;

pub struct SmallArray {
    field: SmallField,
    cells: Cells,
    levels: Divisor,
    /// The pairs of dimensions in one array.
    pairs: u32,
    offsets: Offsets,
    /// From labels to levels. It hides the field's structure.
    shuffle: [u8; MOST_LABELS],
    fine: Intervals,
}

impl SmallArray {
    /// The first `2 * pairs` columns of Bose's array, if `s` is small enough.
    pub fn new(s: u32, pairs: u32, offsets: Offsets, seed: u64) -> Option<SmallArray> {
        let field = SmallField::new(s)?;
        let mut shuffle = std::array::from_fn(|i| i as u8);
        Rng::new(!seed).shuffle(&mut shuffle[..s as usize]);
        let fine = Intervals::new(if offsets == Offsets::Jittered { s } else { s * s });
        let cells = Cells::new(s * s);
        let levels = Divisor::new(s);
        Some(SmallArray { field, cells, levels, pairs, offsets, shuffle, fine })
    }

    /// The levels x and y of each `row` in a `pair` of columns, as the bytes x, y, y, x.
    #[inline(always)]
    fn columns<S: Simd>(&self, row: Words<S>, pair: u32, key: Words<S>) -> Words<S> {
        let (a, b) = self.levels.split(row);
        let spread = |x: u32, y: u32| x * 0x0100_0001 + y * 0x0001_0100;
        if pair == 0 {
            return b * spread(1, 0) + a * spread(0, 1);
        }
        let (a, b): (Labels<S>, Labels<S>) =
            ((a * spread(1, 1)).bitcast(), (b * spread(1, 1)).bitcast());
        let slopes = Words::splat(row.simd, spread(2 * pair - 2, 2 * pair - 1));
        let both: Words<S> = self.field.mul_add(slopes.bitcast(), b, a).bitcast();
        if 2 * pair < self.levels.value {
            return both;
        }
        // An even s leaves the last column without a partner. It gets one that is jittered
        // against it, and random against the others: b, relabelled anew in each of its levels.
        let keys: Halves<S> = subkey(key, both & 0xff, 2).bitcast();
        let partner: Words<S> = self.field.permute(b, [keys; 2]).bitcast();
        (both & spread(0xff, 0)) | ((partner & 0xff) * spread(0, 1))
    }

    /// The stratum of each axis, in the halves of a word. The levels get new labels, and each deals
    /// its offsets out to the other axis's levels.
    #[inline(always)]
    fn strata<S: Simd>(&self, columns: Words<S>, key: Words<S>) -> Words<S> {
        let dealers = columns & if self.offsets == Offsets::Correlated { 0 } else { LOW_BYTES };
        let (deals, turns) = choose(dealers.bitcast(), key);
        let labels = self.field.permute(columns.bitcast(), [key.bitcast(), deals]);
        // With one shuffle for all pixels, the errors of three columns together would keep their
        // variance but not their mean size. So each pixel turns the labels before it and after.
        let s = self.levels.value as u8;
        let turns = scale([turns & 0xff, turns >> 8], s);
        let labels = wrap(labels + turns, s);
        let levels = Labels::load_array_ref(key.simd, &self.shuffle).swizzle_dyn(labels);
        let after: Labels<S> = (turns.bitcast::<Halves<S>>() >> 8).bitcast();
        let levels = wrap(levels + after, s).bitcast::<Halves<S>>() & 0xff;
        if self.offsets == Offsets::Jittered {
            return levels.bitcast();
        }
        (levels * u16::from(s) + (labels.bitcast::<Halves<S>>() >> 8)).bitcast()
    }
}

impl BatchKernel for SmallArray {
    #[inline(always)]
    fn pairs<S: Simd>(&self, batch: &mut Batch<S>) {
        let s = batch.first.pixel.simd;
        let pair = batch.first.pair;
        let mut rows = Column::default();
        let mut keys = Column::default();
        self.cells.take_all(batch, pair / self.pairs, &mut rows, &mut keys);
        // Each step overwrites what it reads: rows become columns and then strata.
        let starts = (0..batch.vectors() * WIDTH).step_by(WIDTH);
        for at in starts.clone() {
            let key = subkey(keys.load(s, at), Words::splat(s, pair), 1);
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
            let (strata, [u, v]): (Words<S>, _) = (rows.load(s, at), jitters(keys.load(s, at)));
            let point = [self.fine.place(strata & 0xffff, u), self.fine.place(strata >> 16, v)];
            batch.store(at / WIDTH, point);
        }
    }
}
