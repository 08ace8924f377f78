//! Digital sequences in base 2: each dimension is a binary matrix times the bits of the index.

use crate::kernel::{Kernel, Packet};
use crate::math::hash::owen_reversed;
use crate::math::lanes::*;

/// One column for each bit of the index. A column's lowest bit is the value's highest.
pub type Matrix = [u32; 32];

/// The sum over GF(2) of the `columns` that the bits of `vector` pick.
pub fn gf2_product(columns: &[u32], vector: u32) -> u32 {
    let picked = columns.iter().enumerate().filter(|(bit, _)| vector >> bit & 1 == 1);
    picked.fold(0, |sum, (_, column)| sum ^ column)
}

/// How each pixel's points are randomised.
#[derive(Clone, Copy, PartialEq)]
pub enum Scramble {
    /// Each bit is flipped by the bits above it (Owen, 1995).
    Owen,
    /// Each bit is flipped alike in all points (Kollig and Keller, 2002).
    Xor,
    /// A shift on the torus (Cranley and Patterson, 1976).
    Rotate,
    None,
}

impl Scramble {
    /// The scrambled fraction, from one whose bits are reversed.
    #[inline(always)]
    pub fn apply_reversed<S: Simd>(self, reversed: Ints<S>, key: Ints<S>) -> Ints<S> {
        match self {
            Scramble::Owen => owen_reversed(reversed, key).reverse_bits(),
            Scramble::Xor => reversed.reverse_bits() ^ key,
            Scramble::Rotate => reversed.reverse_bits() + key,
            Scramble::None => reversed.reverse_bits(),
        }
    }
}

/// Both matrices times an `index` of at most `bits` bits.
#[inline(always)]
pub fn pair_product<S: Simd>([a, b]: &[Matrix; 2], index: Ints<S>, bits: usize) -> [Ints<S>; 2] {
    let mut x = Ints::splat(index.simd, 0);
    let mut y = Ints::splat(index.simd, 0);
    let mut bit = Ints::splat(index.simd, 1);
    for column in 0..bits.min(32) {
        let set = (index & bit).simd_ne(0);
        x = set.select(x ^ a[column], x);
        y = set.select(y ^ b[column], y);
        bit += bit;
    }
    [x, y]
}

/// A block of dimensions, padded: each repeat of it shuffles the sample index anew.
pub struct Digital {
    pub pairs: Vec<[Matrix; 2]>,
    pub scramble: Scramble,
    /// A pair of the sequence that is skipped, to align bounces with blocks.
    pub gap: Option<u32>,
}

impl Kernel for Digital {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let pair = packet.pair + u32::from(self.gap.is_some_and(|gap| packet.pair >= gap));
        let length = self.pairs.len() as u32;
        let index = packet.shuffled_index(pair / length);
        let [x, y] =
            pair_product(&self.pairs[(pair % length) as usize], index, packet.index_bits());
        [
            self.scramble.apply_reversed(x, packet.key(pair, 0)),
            self.scramble.apply_reversed(y, packet.key(pair, 1)),
        ]
    }
}
