//! Eight lanes, for one ray or particle against its few neighbours. The names are those of
//! [`lanes`](super::lanes), and a file takes one set or the other.

pub use super::lanes::{Xyz, count_lanes, each_bit, prefetch, select_pair};
pub use fearless_simd::prelude::*;
pub use rooks_sampler::math::shuffle::{packed, permuted};

pub const LANES: usize = 8;

pub type Floats<S> = fearless_simd::f32x8<S>;
pub type Ints<S> = fearless_simd::u32x8<S>;
pub type Mask<S> = fearless_simd::mask32x8<S>;
pub type Vectors<S> = Xyz<Floats<S>>;

#[inline(always)]
pub fn splat<S: Simd>(s: S, value: f32) -> Floats<S> {
    Floats::splat(s, value)
}

#[inline(always)]
pub fn lane_numbers<S: Simd>(s: S) -> Ints<S> {
    Ints::load_array(s, [0, 1, 2, 3, 4, 5, 6, 7])
}
