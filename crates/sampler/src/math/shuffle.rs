//! Shuffles of eight lanes.

use fearless_simd::prelude::*;
use fearless_simd::{mask32x8, u32x8};

const LANES: usize = 8;

/// Lane i gets the lane of `values` that the low three bits of `from[i]` name.
#[inline(always)]
pub fn permuted<S: Simd>(values: u32x8<S>, from: u32x8<S>) -> u32x8<S> {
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
    u32x8::from_fn(s, |lane| values[from[lane] as usize % LANES])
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

/// The lanes whose bits are set in `kept`, moved to the front. The others are unspecified.
#[inline(always)]
pub fn packed<S: Simd, V: SimdBase<S, ByteVector = fearless_simd::u8x32<S>>>(
    values: V,
    kept: u8,
) -> V {
    let s = values.token();
    if const { <S::f32s as SimdBase<S>>::LEN } < LANES {
        return values
            .bitcast::<u32x8<S>>()
            .compress(mask32x8::from_bitmask(s, kept.into()))
            .bitcast();
    }
    let from = u32x8::load_array_ref(s, &PACKINGS.0[usize::from(kept)]);
    permuted(values.bitcast(), from).bitcast()
}
