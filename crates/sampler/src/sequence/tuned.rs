//! Sobol's (0,2)-sequence in every pair, with searched linear scrambles and orders, randomised by a
//! digital shift alone. docs/tuned.md gives the construction.

use super::digital::gf2_product;
use super::tuning::{LEVELS, SCRAMBLES, TUNED_PAIRS, TunedTables, point};
use super::z_curve::ZCurve;
use crate::entry::{Entry, Recipe};
use crate::kernel::{Kernel, Packet};
use crate::math::lanes::*;
use crate::math::shuffle::permuted;
use crate::options::Choice;
use crate::{Claim, Properties, Setup};
use std::sync::LazyLock;

/// The bit of a pixel's first key that swaps the axes. The bits below it choose the scramble.
const SWAP: u32 = SCRAMBLES as u32;

/// A pair's generator matrices as 32-bit fractions: by the index's bit, the axis and the scramble.
pub(super) type Generators = [[[u32; SCRAMBLES]; 2]; 32];

pub(super) static GENERATORS: LazyLock<Vec<Generators>> = LazyLock::new(|| {
    let TunedTables { scrambles, orders } = TunedTables::shipped();
    let column = |order: &[u32], bit: usize| {
        let index = if bit < LEVELS { gf2_product(order, 1 << bit) } else { 1 << bit };
        [0, 1].map(|axis| std::array::from_fn(|i| point(&scrambles[i], index)[axis] << 8))
    };
    orders.iter().map(|order| std::array::from_fn(|bit| column(order, bit))).collect()
});

/// The first pair of each padding block. Blocks are aligned to bounces.
struct Blocks(Vec<u32>);

impl Blocks {
    /// `bounces` holds the first pair of each bounce.
    fn around(bounces: &[u32]) -> Blocks {
        let mut starts = vec![0];
        for ends in bounces.windows(2) {
            if ends[1] - starts[starts.len() - 1] > TUNED_PAIRS as u32 {
                starts.push(ends[0]);
            }
        }
        Blocks(starts)
    }

    fn of(setup: &Setup) -> Blocks {
        let Some(scene) = &setup.scene else { return Blocks::around(&[]) };
        let lights = scene.light_pairs();
        let scatters = scene.scatter_pairs();
        let end = lights.last().max(scatters.last()).map(|last| last + 1);
        let mut bounces = if lights.is_empty() { scatters } else { lights };
        bounces.extend(end);
        Blocks::around(&bounces)
    }

    /// The block of `pair`, and its position within the block.
    #[inline(always)]
    fn locate(&self, pair: u32) -> (u32, usize) {
        let listed = self.0.partition_point(|&start| start <= pair) - 1;
        let offset = (pair - self.0[listed]) as usize;
        ((listed + offset / TUNED_PAIRS) as u32, offset % TUNED_PAIRS)
    }
}

struct Tuned {
    generators: &'static [Generators],
    blocks: Blocks,
    /// Set if the pixels of a tile share one sequence, for screen-space blue noise.
    curve: Option<ZCurve>,
}

/// The point at an `index` of at most `bits` bits, where all lanes have the same `choice` of
/// scramble and axis order.
#[inline(always)]
pub(super) fn uniform_product<S: Simd>(
    generators: &Generators,
    choice: u32,
    index: Ints<S>,
    bits: usize,
) -> [Ints<S>; 2] {
    let scramble = choice as usize % SCRAMBLES;
    let first_axis = usize::from(choice & SWAP != 0);
    let mut x = Ints::splat(index.simd, 0);
    let mut y = x;
    let mut bit = Ints::splat(index.simd, 1);
    for column in &generators[..bits.min(32)] {
        let set = (index & bit).simd_ne(0);
        x = set.select(x ^ column[first_axis][scramble], x);
        y = set.select(y ^ column[1 - first_axis][scramble], y);
        bit += bit;
    }
    [x, y]
}

/// The entry of `row` that each lane's choice names.
#[inline(always)]
fn chosen<S: Simd>(row: &[u32; SCRAMBLES], choices: Ints<S>) -> Ints<S> {
    let row = fearless_simd::u32x8::load_array_ref(choices.simd, row);
    let (low, high) = choices.split();
    permuted(row, low).combine(permuted(row, high))
}

/// As [`uniform_product`], with a choice for each lane.
#[inline(always)]
fn varying_product<S: Simd>(
    generators: &Generators,
    choices: Ints<S>,
    index: Ints<S>,
    bits: usize,
) -> [Ints<S>; 2] {
    let mut x = Ints::splat(index.simd, 0);
    let mut y = x;
    let mut bit = Ints::splat(index.simd, 1);
    for column in &generators[..bits.min(32)] {
        let set = (index & bit).simd_ne(0);
        x = set.select(x ^ chosen(&column[0], choices), x);
        y = set.select(y ^ chosen(&column[1], choices), y);
        bit += bit;
    }
    let swapped = (choices & SWAP).simd_ne(0);
    [swapped.select(y, x), swapped.select(x, y)]
}

impl Kernel for Tuned {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let (block, place) = self.blocks.locate(packet.pair);
        let packet = match &self.curve {
            Some(curve) => curve.remap(packet, block),
            None => Packet { index: packet.shuffled_index(block), ..*packet },
        };
        // A value has 24 bits, so the low bits of its shift are free to make the choice.
        let shifts = [packet.key(packet.pair, 0), packet.key(packet.pair, 1)];
        let choices = shifts[0] & (2 * SWAP - 1);
        let generators = &self.generators[place];
        let [x, y] = if choices.simd_eq(choices[0]).all_true() {
            uniform_product(generators, choices[0], packet.index, packet.index_bits())
        } else {
            varying_product(generators, choices, packet.index, packet.index_bits())
        };
        [x ^ shifts[0], y ^ shifts[1]]
    }
}

pub const IS_BLUE: Choice<bool> =
    Choice { key: "screen", values: &[("white", false), ("blue", true)] };

pub const TUNED: Entry = Entry {
    name: "tuned",
    about: "(0,2) pairs with searched linear scrambles, in blocks of 64 dimensions",
    options: &[&IS_BLUE],
    recipe: |options| {
        let is_blue = IS_BLUE.of(options);
        let plain = Properties::base_2().with(Claim::OF_NETS);
        let properties = if is_blue { ZCurve::properties() } else { plain };
        Recipe::of_kernel(properties, move |setup| Tuned {
            generators: &GENERATORS,
            blocks: Blocks::of(setup),
            curve: is_blue.then(|| ZCurve::new(setup)),
        })
    },
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_block_splits_a_bounce_and_no_place_is_taken_twice() {
        for (first, length) in [(0, 2), (1, 2), (2, 3), (3, 3), (1, 1)] {
            let bounces: Vec<u32> = (0..50).map(|bounce| first + bounce * length).collect();
            let blocks = Blocks::around(&bounces);
            for ends in bounces.windows(2) {
                assert_eq!(blocks.locate(ends[0]).0, blocks.locate(ends[1] - 1).0);
            }
            assert!((0..400).all(|pair| blocks.locate(pair) < blocks.locate(pair + 1)));
        }
    }
}
