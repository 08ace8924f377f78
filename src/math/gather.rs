//! From records in memory, one a lane, to one vector a field.

use super::lanes::{Floats, Ints, splat};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

/// Eight fields, packed to be [`gather`]ed. Keep the code that packs and unpacks one side by side.
pub type Record = [f32; 8];

/// Loads one record a lane and returns one vector a field.
#[inline(always)]
pub fn gather<S: Simd>(records: &[Record], at: Ints<S>) -> [Floats<S>; 8] {
    let s = at.simd;
    let mut rows = [splat(s, 0.0); 8];
    if at.simd_eq(at[0]).all_true() {
        for (row, &field) in rows.iter_mut().zip(&records[at[0] as usize]) {
            *row = splat(s, field);
        }
        return rows;
    }
    #[cfg(target_arch = "x86_64")]
    if const { <S::f32s as SimdBase<S>>::LEN } == 8 {
        let low = gather_half(records, at.split().0);
        let high = gather_half(records, at.split().1);
        for field in 0..8 {
            rows[field] = low[field].combine(high[field]);
        }
        return rows;
    }
    for i in 0..8 {
        let even = f32x8::load_array_ref(s, &records[at[2 * i] as usize]);
        rows[i] = even.combine(f32x8::load_array_ref(s, &records[at[2 * i + 1] as usize]));
    }
    // Parting the even places from the odd ones, three times over, transposes a 16 x 8 matrix.
    for _ in 0..3 {
        let old = rows;
        for i in 0..4 {
            (rows[i], rows[i + 4]) = old[2 * i].deinterleave(old[2 * i + 1]);
        }
    }
    rows
}

/// Eight lanes, with AVX2. The loads join halves of records, which leaves only the cheap shuffles
/// that stay within a half.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn gather_half<S: Simd>(records: &[Record], at: fearless_simd::u32x8<S>) -> [f32x8<S>; 8] {
    use fearless_simd::f32x4;
    use std::arch::x86_64::{__m256, _mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps};
    fearless_simd::kernel!(
        #[inline(always)]
        fn transpose_halves(_token: Avx2, rows: [__m256; 4]) -> [__m256; 4] {
            let low = [_mm256_unpacklo_ps(rows[0], rows[1]), _mm256_unpacklo_ps(rows[2], rows[3])];
            let high = [_mm256_unpackhi_ps(rows[0], rows[1]), _mm256_unpackhi_ps(rows[2], rows[3])];
            [
                _mm256_shuffle_ps::<0x44>(low[0], low[1]),
                _mm256_shuffle_ps::<0xee>(low[0], low[1]),
                _mm256_shuffle_ps::<0x44>(high[0], high[1]),
                _mm256_shuffle_ps::<0xee>(high[0], high[1]),
            ]
        }
    );
    let s = at.simd;
    let avx2 = s.level().as_avx2().expect("only AVX2 has eight lanes");
    let mut fields = [f32x8::splat(s, 0.0); 8];
    for first in [0, 4] {
        let mut rows: [__m256; 4] = [f32x8::splat(s, 0.0).into(); 4];
        for i in 0..4 {
            let low = f32x4::from_slice(s, &records[at[i] as usize][first..first + 4]);
            let high = f32x4::from_slice(s, &records[at[i + 4] as usize][first..first + 4]);
            rows[i] = low.combine(high).into();
        }
        let columns = transpose_halves(avx2, rows);
        for i in 0..4 {
            fields[first + i] = columns[i].simd_into(s);
        }
    }
    fields
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::hash::Rng;
    use crate::math::isa::vectorized;
    use crate::math::lanes::LANES;

    #[test]
    fn each_lane_gets_its_own_record() {
        let mut rng = Rng::new(1);
        for count in [1, 2, 16, 1000] {
            let records: Vec<Record> =
                (0..count).map(|_| std::array::from_fn(|_| rng.unit())).collect();
            let at: [u32; LANES] = std::array::from_fn(|_| (rng.unit() * count as f32) as u32);
            let fields = vectorized!(s => {
                gather(&records, Ints::load_array(s, at)).map(|field| field.to_array())
            });
            for lane in 0..LANES {
                assert_eq!(fields.map(|field| field[lane]), records[at[lane] as usize]);
            }
        }
    }
}
