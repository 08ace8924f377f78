//! Structure-of-arrays storage for the 3D vectors of a batch.

use super::lanes::*;
pub use rooks_sampler::math::columns::{BATCH, Column, DRAW};

#[derive(Default)]
pub struct Columns(pub [Column<f32>; 3]);

impl Columns {
    /// Gives every ray the first one's value.
    #[inline(always)]
    pub fn repeat_first(&mut self) {
        for axis in 0..3 {
            self.0[axis].repeat_first();
        }
    }

    /// As many values as `F` has lanes.
    #[inline(always)]
    pub fn load<S: Simd, F: Real<S>>(&self, s: S, at: usize) -> Xyz<F> {
        Xyz { x: self.0[0].load(s, at), y: self.0[1].load(s, at), z: self.0[2].load(s, at) }
    }

    #[inline(always)]
    pub fn get<S: Simd>(&self, s: S, at: usize) -> Vectors<S> {
        self.load(s, at)
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, at: usize, value: Vectors<S>) {
        self.0[0].set(at, value.x);
        self.0[1].set(at, value.y);
        self.0[2].set(at, value.z);
    }

    #[inline(always)]
    pub fn pack<S: Simd>(&mut self, at: usize, kept: Mask<S>, value: Vectors<S>) {
        self.0[0].pack(at, kept, value.x);
        self.0[1].pack(at, kept, value.y);
        self.0[2].pack(at, kept, value.z);
    }

    #[inline(always)]
    pub fn one(&self, at: usize) -> [f32; 3] {
        [self.0[0].0[at], self.0[1].0[at], self.0[2].0[at]]
    }
}
