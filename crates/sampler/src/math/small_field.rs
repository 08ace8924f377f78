//! Finite fields of up to 64 elements, four elements to a word.
//!
//! An element's label is its logarithm, and zero has the last label. A product is then a sum of
//! labels, and a sum is one look-up of Zech's logarithm: x + b = b (1 + x / b).

use super::field::Field;
use super::lanes::*;
use super::permute::Halves;

pub type Labels<S> = fearless_simd::u8x64<S>;

/// A table with an entry for each label fits one vector.
pub const MAX_LABELS: usize = 64;

pub struct SmallField {
    zero: u8,
    /// For the label of x, that of 1 + x.
    zech: [u8; MAX_LABELS],
}

/// Halves below 256, scaled to `0..count`, as the low and the high byte of each half.
#[inline(always)]
pub fn scale<S: Simd>([low, high]: [Halves<S>; 2], count: u8) -> Labels<S> {
    (((low * u16::from(count)) >> 8) | ((high * u16::from(count)) & 0xff00)).bitcast()
}

/// `sum % modulus` for a sum below twice the modulus.
#[inline(always)]
pub fn wrap<S: Simd>(sum: Labels<S>, modulus: u8) -> Labels<S> {
    sum.min(sum - modulus)
}

impl SmallField {
    /// The field of this order, if there is one and it is small.
    pub fn new(order: u32) -> Option<SmallField> {
        if order as usize > MAX_LABELS {
            return None;
        }
        let field = Field::new(order)?;
        let zero = order as u8 - 1;
        let mut zech = [0; _];
        let label = |x| field.logarithm(x).map_or(zero, |exponent| exponent as u8);
        for x in 0..order {
            zech[usize::from(label(x))] = label(field.add(x, 1));
        }
        Some(SmallField { zero, zech })
    }

    /// `a * x + b`, where `a` is not zero.
    #[inline(always)]
    pub fn mul_add<S: Simd>(&self, a: Labels<S>, x: Labels<S>, b: Labels<S>) -> Labels<S> {
        // Exponents are taken modulo the count of the other labels, which is zero's label.
        let zero = self.zero;
        let product = wrap(a + x, self.zero);
        let ratio = (product - b).min(product - b + zero);
        let sum = Labels::load_array_ref(x.simd, &self.zech).swizzle_dyn(ratio);
        let sum = sum.simd_eq(zero).select(sum, wrap(sum + b, zero));
        x.simd_eq(zero).select(b, b.simd_eq(zero).select(product, sum))
    }

    /// Random maps x -> a x + b, which take any two labels to any other two with equal chance. In
    /// each half of a word, `keys[0]` chooses the low byte's map and `keys[1]` the high byte's.
    ///
    /// A byte each chooses a and b, so their chances are even only to a 256th. Over a whole array
    /// that cancels to first order, since every two labels occur equally often.
    #[inline(always)]
    pub fn permute<S: Simd>(&self, x: Labels<S>, keys: [Halves<S>; 2]) -> Labels<S> {
        let a = scale([keys[0] & 0xff, keys[1] & 0xff], self.zero);
        self.mul_add(a, x, scale([keys[0] >> 8, keys[1] >> 8], self.zero + 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::isa::vectorized;
    use std::collections::HashSet;

    #[test]
    fn evenly_spaced_keys_take_any_two_labels_to_any_other_two_once() {
        for order in 2..=MAX_LABELS {
            let Some(field) = SmallField::new(order as u32) else { continue };
            let count = order * (order - 1);
            let byte = |value: usize, count| (256 * value).div_ceil(count) as u16;
            let labels = std::array::from_fn(|i| (i % order) as u8);
            let maps: Vec<[u8; 64]> = (0..count)
                .map(|map| (byte(map % order, order) << 8) | byte(map / order, order - 1))
                .map(|key| {
                    vectorized!(s => {
                        let keys = [Halves::splat(s, key); 2];
                        field.permute(Labels::load_array(s, labels), keys).to_array()
                    })
                })
                .collect();
            assert!(maps.as_flattened().iter().all(|&image| usize::from(image) < order));
            for (x, y) in (0..order).flat_map(|x| (0..x).map(move |y| (x, y))) {
                let images: HashSet<_> = maps.iter().map(|map| (map[x], map[y])).collect();
                assert!(images.iter().all(|(a, b)| a != b), "GF({order}): {x}, {y}");
                assert_eq!(images.len(), count, "GF({order}): {x}, {y}");
            }
        }
    }
}
