//! Sixteen-lane numbers, so that packet code reads like the scalar formula.

pub use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, mask32x16, u8x64, u32x16};

/// The samples or rays in a packet.
pub const LANES: usize = 16;

pub type Floats<S> = f32x16<S>;
pub type Ints<S> = u32x16<S>;
pub type Mask<S> = mask32x16<S>;

/// Converts integers below 2^31.
#[inline(always)]
pub fn to_floats<S: Simd>(value: Ints<S>) -> Floats<S> {
    value.cast_signed().to_float()
}

/// Truncates numbers in [0, 2^31).
#[inline(always)]
pub fn to_ints<S: Simd>(value: Floats<S>) -> Ints<S> {
    value.to_int::<i32x16<S>>().cast_unsigned()
}

/// How many lanes are set.
#[inline(always)]
pub fn count_lanes<S: Simd>(mask: impl SimdMask<S>) -> usize {
    mask.to_bitmask().count_ones() as usize
}

#[inline(always)]
pub fn lane_numbers<S: Simd>(s: S) -> Ints<S> {
    Ints::load_array(s, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

/// `mask.select(new, old)`, for a result that is stored where `old` came from. With floats the
/// compiler makes that a masked store, which on Zen 3 more than doubles the time to intersect a list
/// of shapes.
#[inline(always)]
pub fn blend<S: Simd, V: SimdBase<S, ByteVector = u8x64<S>>>(mask: Mask<S>, new: V, old: V) -> V {
    mask.select(new.bitcast::<Ints<S>>(), old.bitcast()).bitcast()
}
