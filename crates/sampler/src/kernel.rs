//! A built-in sampler is a SIMD kernel from (pixel, index) to 32-bit fractions. This file turns
//! such a kernel into a `Sampler`.

use super::Sampler;
use crate::math::columns::DRAW;
use crate::math::hash::{derive, mix, owen_reversed};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use std::ops::Range;

/// A request for one pair of dimensions of sixteen samples.
#[derive(Clone, Copy)]
pub struct Packet<S: Simd> {
    pub pixel: Ints<S>,
    pub index: Ints<S>,
    pub pair: u32,
    /// An upper bound on the batch's indices. It may save work, but must not change a value.
    pub max_index: u32,
    pub seed: u64,
}

impl<S: Simd> Packet<S> {
    /// The first sample of one pixel, in every lane.
    #[inline(always)]
    pub fn first_of(s: S, seed: u64, pixel: u32) -> Self {
        Packet {
            pixel: Ints::splat(s, pixel),
            index: Ints::splat(s, 0),
            pair: 0,
            max_index: 0,
            seed,
        }
    }

    #[inline(always)]
    pub fn splat(&self, value: u32) -> Ints<S> {
        Ints::splat(self.pixel.simd, value)
    }

    /// A hash of the seed, the pixel, a `group` of dimensions (a pair, or a block of pairs) and a
    /// `purpose` below 255, which tells apart the keys of one group.
    #[inline(always)]
    pub fn key(&self, group: u32, purpose: u32) -> Ints<S> {
        mix(self.pixel ^ derive(self.seed, u64::from(group) << 8 | u64::from(purpose)) as u32)
    }

    /// A hash of each sample. The pixel enters twice, so no pixel's stream is a shift of another's.
    #[inline(always)]
    pub fn noise(&self, key: Ints<S>) -> Ints<S> {
        mix(mix(self.index ^ key) + self.pixel)
    }

    /// The number of bits that an index may have.
    #[inline(always)]
    pub fn index_bits(&self) -> usize {
        (32 - self.max_index.leading_zeros()) as usize
    }

    /// The index shuffled for `group`, which decorrelates padded groups of dimensions. Group 0
    /// keeps the plain order.
    #[inline(always)]
    pub fn shuffled_index(&self, group: u32) -> Ints<S> {
        if group == 0 {
            return self.index;
        }
        shuffled(self.index, self.key(group, 255))
    }
}

/// An Owen scramble of `index` that leaves 0 in place, so aligned blocks stay aligned blocks and
/// each power-of-two prefix keeps its members.
#[inline(always)]
pub fn shuffled<S: Simd>(index: Ints<S>, key: Ints<S>) -> Ints<S> {
    let zero = Ints::splat(index.simd, 0);
    (owen_reversed(index.reverse_bits(), key) ^ owen_reversed(zero, key)).reverse_bits()
}

/// A sampler that computes each packet on its own.
pub trait Kernel: Send + Sync + Sized + 'static {
    /// The x and y of each sample, as 32-bit fractions.
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2];
}

/// Up to [`DRAW`] samples, as packets. The last packet overlaps the one before it, so that it
/// is full too.
pub struct Batch<'a, S: Simd> {
    pixels: &'a [u32],
    indices: &'a [u32],
    values: [&'a mut [f32]; 2],
    /// The first packet. The others differ from it only in their pixels and indices.
    pub first: Packet<S>,
}

impl<S: Simd> Batch<'_, S> {
    #[inline(always)]
    pub fn packets(&self) -> usize {
        self.pixels.len().div_ceil(LANES)
    }

    #[inline(always)]
    fn lanes(&self, number: usize) -> Range<usize> {
        let start = (number * LANES).min(self.pixels.len() - LANES);
        start..start + LANES
    }

    #[inline(always)]
    pub fn packet(&self, number: usize) -> Packet<S> {
        let s = self.first.pixel.simd;
        let pixel = Ints::from_slice(s, &self.pixels[self.lanes(number)]);
        Packet {
            pixel,
            index: Ints::from_slice(s, &self.indices[self.lanes(number)]),
            ..self.first
        }
    }

    #[inline(always)]
    pub fn store(&mut self, number: usize, words: [Ints<S>; 2]) {
        for axis in 0..2 {
            let whole = to_floats(words[axis] >> 8);
            let lanes = self.lanes(number);
            (whole * (1.0 / (1 << 24) as f32)).store_slice(&mut self.values[axis][lanes]);
        }
    }
}

/// A kernel that runs in several passes over a batch. Where a sample is one long dependency chain,
/// short loops let the processor overlap the packets.
pub trait BatchKernel: Send + Sync + Sized + 'static {
    fn fill<S: Simd>(&self, batch: &mut Batch<S>);

    fn seeded(self, seed: u64) -> Box<dyn Sampler> {
        Box::new(Seeded { kernel: self, seed })
    }
}

impl<K: Kernel> BatchKernel for K {
    #[inline(always)]
    fn fill<S: Simd>(&self, batch: &mut Batch<S>) {
        for number in 0..batch.packets() {
            batch.store(number, self.pair(&batch.packet(number)));
        }
    }
}

struct Seeded<K> {
    kernel: K,
    seed: u64,
}

/// Takes from [`LANES`] to [`DRAW`] samples.
#[inline(always)]
fn run<S: Simd, K: BatchKernel>(
    s: S,
    sampler: &Seeded<K>,
    pixels: &[u32],
    indices: &[u32],
    pair: u32,
    xs: &mut [f32],
    ys: &mut [f32],
) {
    let count = pixels.len();
    let indices = &indices[..count];
    let values = [&mut xs[..count], &mut ys[..count]];
    let mut top = Ints::from_slice(s, &indices[count - LANES..]);
    for indices in indices.as_chunks().0 {
        top = top.max(Ints::load_array_ref(s, indices));
    }
    let pixel = Ints::from_slice(s, &pixels[..LANES]);
    let index = Ints::from_slice(s, &indices[..LANES]);
    let first = Packet { pixel, index, pair, max_index: top.reduce_max(), seed: sampler.seed };
    sampler.kernel.fill(&mut Batch { pixels, indices, values, first });
}

impl<K: BatchKernel> Seeded<K> {
    #[inline(never)]
    fn batch(&self, pixels: &[u32], indices: &[u32], pair: u32, xs: &mut [f32], ys: &mut [f32]) {
        vectorized!(s => run(s, self, pixels, indices, pair, xs, ys));
    }
}

impl<K: BatchKernel> Sampler for Seeded<K> {
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
        let mut x = [0.0];
        let mut y = [0.0];
        self.fill(&[pixel], &[index], dimension / 2, &mut x, &mut y);
        [x[0], y[0]][dimension as usize % 2]
    }

    fn fill(&self, pixels: &[u32], indices: &[u32], pair: u32, xs: &mut [f32], ys: &mut [f32]) {
        let outputs = xs.chunks_mut(DRAW).zip(ys.chunks_mut(DRAW));
        for ((pixels, indices), (xs, ys)) in
            pixels.chunks(DRAW).zip(indices.chunks(DRAW)).zip(outputs)
        {
            if pixels.len() >= LANES {
                self.batch(pixels, indices, pair, xs, ys);
                continue;
            }
            let padded = |few: &[u32]| -> [u32; LANES] {
                std::array::from_fn(|i| few[i.min(few.len() - 1)])
            };
            let mut x = [0.0; LANES];
            let mut y = [0.0; LANES];
            self.batch(&padded(pixels), &padded(indices), pair, &mut x, &mut y);
            xs.copy_from_slice(&x[..xs.len()]);
            ys.copy_from_slice(&y[..ys.len()]);
        }
    }
}
