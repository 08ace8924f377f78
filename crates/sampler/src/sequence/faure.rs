//! Progressive orthogonal arrays: Faure's (0,q)-sequence over GF(q), for q = 4, 8 or 16
//! (Niederreiter, 1987). Its first q^2 points are a Bose array, and so is each later q^2.

use super::digital::{Digital, Matrix, Scramble};
use crate::entry::{Entry, Recipe};
use crate::math::field::Field;
use crate::options::Choice;
use crate::{BestCounts, Claim, Properties, Setup};

/// Whether "n choose k" is odd (Lucas).
fn odd_binomial(n: u32, k: u32) -> bool {
    n & k == k
}

/// Pascal's matrix to the power `element`, with each digit spelt out in `width` bits.
fn matrix(field: &Field, width: u32, element: u32) -> Matrix {
    // Mixing the bits within each digit of the odd dimensions moves no point out of its base-q
    // strata. For q = 4 and 16 it makes each pair a (0,2)-sequence in base 2 as well.
    let mixed = |digit: u32| {
        let bit = |r: u32| {
            (0..width).filter(|&k| odd_binomial(k, r)).fold(0, |sum, k| sum ^ digit >> k & 1)
        };
        if element % 2 == 1 { (0..width).map(|r| bit(r) << r).sum() } else { digit }
    };
    std::array::from_fn(|column| {
        let place = column as u32 / width;
        let mut term = 1 << (column as u32 % width);
        let mut word = 0u64;
        for row in (0..=place).rev() {
            if odd_binomial(place, row) {
                word |= u64::from(mixed(term)) << (width * row);
            }
            term = field.mul(term, element);
        }
        word as u32
    })
}

/// Blocks of `base` dimensions. From pair `bounces_from` on, a bounce's two pairs share a block.
pub fn faure(base: u32, bounces_from: u32) -> Digital {
    let field = Field::new(base).expect("the base is a power of two");
    let matrices: Vec<Matrix> =
        (0..base).map(|element| matrix(&field, base.ilog2(), element)).collect();
    let gap = (bounces_from % 2 == 1).then_some(bounces_from);
    Digital { pairs: matrices.as_chunks().0.to_vec(), scramble: Scramble::Owen, gap }
}

/// The pair from which bounces take two pairs each, one for light and one for scattering.
fn bounces_from(setup: &Setup) -> Option<u32> {
    let scene = setup.scene.as_ref()?;
    scene.scatter_pairs().first().and(scene.light_pairs().first().copied())
}

const BASE: Choice<u32> = Choice { key: "base", values: &[("4", 4), ("8", 8), ("16", 16)] };

/// The SZ sequence of Ahmed, Pharr, Ostromoukhov and Huang (2025) has the matrices of base 4.
pub const SZ: Entry = Entry {
    name: "sz",
    about: "SZ, Owen-scrambled and padded in fours (Ahmed and others)",
    options: &[],
    recipe: |_| Recipe::of_kernel(Properties::base_2().with(Claim::OF_NETS), |_| faure(4, 0)),
};

pub const OA_PROGRESSIVE: Entry = Entry {
    name: "oa-progressive",
    about: "blocks of a (0,base)-sequence: all pairs stratified at once",
    options: &[&BASE],
    recipe: |options| {
        let base = BASE.of(options);
        let properties = Properties::sequence(BestCounts::PowersOf(base * base))
            .with(&[Claim::Jittered, Claim::Latin])
            .with_if(base != 8, &[Claim::Net])
            .with(&[Claim::AllPairs]);
        Recipe::of_kernel(properties, move |setup| faure(base, bounces_from(setup).unwrap_or(0)))
    },
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn base_4_has_the_matrices_of_sz() {
        let top_bytes =
            |matrix: Matrix| std::array::from_fn(|column| matrix[column].reverse_bits() >> 24);
        let due = [
            [0x80, 0x40, 0x60, 0xd0, 0xc8, 0x84, 0xb6, 0x6d],
            [0x80, 0xc0, 0x60, 0xb0, 0xc8, 0x4c, 0xb6, 0xdb],
        ];
        assert_eq!(faure(4, 0).pairs[1].map(top_bytes), due);
    }
}
