//! Eight lanes, for one ray or particle against its few neighbours. The names are those of
//! [`lanes`](super::lanes), and a file takes one set or the other.

pub use super::lanes::{Xyz, count_lanes, each_bit, prefetch, select_pair};
pub use fearless_simd::prelude::*;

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

/// Lane i gets the lane of `values` that the low three bits of `from[i]` name.
#[inline(always)]
pub fn permuted<S: Simd>(values: Ints<S>, from: Ints<S>) -> Ints<S> {
    let s = values.simd;
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = s.level().as_avx2() {
        use std::arch::x86_64::{__m256i, _mm256_permutevar8x32_epi32};
        fearless_simd::kernel!(
            #[inline(always)]
            fn permute(_token: Avx2, values: __m256i, from: __m256i) -> __m256i {
                _mm256_permutevar8x32_epi32(values, from)
            }
        );
        return permute(avx2, values.into(), from.into()).simd_into(s);
    }
    Ints::from_fn(s, |lane| values[from[lane] as usize % LANES])
}

#[repr(align(32))]
struct Packings([[u32; LANES]; 256]);

/// The positions of the set bits of each byte.
static PACKINGS: Packings = {
    let mut table = [[0; LANES]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut left = byte;
        while left != 0 {
            table[byte][(byte ^ left).count_ones() as usize] = left.trailing_zeros();
            left &= left - 1;
        }
        byte += 1;
    }
    Packings(table)
};

/// The lanes whose bits are set in `kept`, side by side, and then rubbish.
#[inline(always)]
pub fn packed<S: Simd, V: SimdBase<S, ByteVector = fearless_simd::u8x32<S>>>(
    values: V,
    kept: u8,
) -> V {
    let s = values.token();
    if const { <S::f32s as SimdBase<S>>::LEN } < LANES {
        return values.bitcast::<Ints<S>>().compress(Mask::from_bitmask(s, kept.into())).bitcast();
    }
    let from = Ints::load_array_ref(s, &PACKINGS.0[usize::from(kept)]);
    permuted(values.bitcast(), from).bitcast()
}
