//! Integer hashes, a counter-based random stream, and Owen scrambling by hashing.

use super::lanes::*;

/// The SplitMix64 finaliser (Steele, Lea and Flood, 2014). A bijection.
#[inline(always)]
pub const fn mix64(x: u64) -> u64 {
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// An independent seed for each `label`. Zero is as good an input as any other.
#[inline(always)]
pub const fn derive(seed: u64, label: u64) -> u64 {
    mix64(mix64(seed.wrapping_add(GOLDEN)).wrapping_add(label.wrapping_add(1).wrapping_mul(GOLDEN)))
}

/// A 32-bit bijection with full avalanche (the constants of Wellons's "lowbias32").
#[inline(always)]
pub fn mix<S: Simd>(x: Ints<S>) -> Ints<S> {
    let x = (x ^ (x >> 16)) * 0x7feb_352d;
    let x = (x ^ (x >> 15)) * 0x846c_a68b;
    x ^ (x >> 16)
}

/// Flips each bit by a hash of `key` and the bits below it: an Owen scramble of the reversed
/// word. The steps and constants are Vegdahl's (2021). `key` must be well mixed.
#[inline(always)]
pub fn owen_reversed<S: Simd>(x: Ints<S>, key: Ints<S>) -> Ints<S> {
    let x = ((x ^ (x * 0x3d20_adea)) + key) * ((key >> 16) | 1);
    let x = x ^ (x * 0x0552_6c56);
    x ^ (x * 0x53a2_2864)
}

/// Flips each bit by a hash of `key` and the bits above it.
#[inline(always)]
pub fn owen<S: Simd>(x: Ints<S>, key: Ints<S>) -> Ints<S> {
    owen_reversed(x.reverse_bits(), key).reverse_bits()
}

/// SplitMix64, for building tables.
#[derive(Clone)]
pub struct Rng(u64);

impl Rng {
    #[inline]
    pub fn new(seed: u64) -> Rng {
        Rng(derive(seed, 0))
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN);
        mix64(self.0)
    }

    #[inline(always)]
    pub fn word(&mut self) -> u32 {
        (self.bits() >> 32) as u32
    }

    /// Uniform in `0..count`.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// Uniform in [0, 1).
    #[inline]
    pub fn unit(&mut self) -> f32 {
        unit(self.word())
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for i in (1..items.len()).rev() {
            items.swap(i, self.below(i + 1));
        }
    }
}

/// A 32-bit fraction, rounded down so that it stays below 1.
#[inline(always)]
pub fn unit(word: u32) -> f32 {
    (word >> 8) as f32 / (1 << 24) as f32
}

/// The 32-bit fraction for a number in [0, 1]; 1 becomes the largest.
#[inline]
pub fn fraction(value: f64) -> u32 {
    (value * 2f64.powi(32)) as u32
}
