//! Sobol' (1967), with the direction numbers of Joe and Kuo (2008).

use super::digital::{Digital, Matrix, Scramble};
use crate::entry::{Entry, Recipe};
use crate::options::Choice;
use crate::{Claim, Properties};

/// The dimensions in the table of direction numbers. Later ones are padded.
pub const DIMENSIONS: usize = 256;

/// From a row of the table: the polynomial's degree and inner coefficients, and the first numbers.
fn matrix(row: &str) -> Matrix {
    let numbers: Vec<u32> =
        row.split_whitespace().map(|word| word.parse().expect("a number")).collect();
    let degree = numbers[1] as usize;
    let coefficients = numbers[2];
    let mut columns = [0; 32];
    for i in 0..32 {
        columns[i] = if i < degree {
            numbers[3 + i] << (31 - i)
        } else {
            let terms = (1..degree).filter(|k| coefficients >> (degree - 1 - k) & 1 == 1);
            let oldest = columns[i - degree];
            terms.fold(oldest ^ oldest >> degree, |sum, k| sum ^ columns[i - k])
        };
    }
    columns.map(u32::reverse_bits)
}

/// The first `dimensions` of the sequence, an even number, over and over.
pub fn sobol(dimensions: usize, scramble: Scramble) -> Digital {
    let rows = include_str!("../../assets/joe-kuo.txt").lines().skip(1).map(matrix);
    let first = std::array::from_fn(|bit| 1 << bit);
    let matrices: Vec<Matrix> = std::iter::once(first).chain(rows).take(dimensions).collect();
    Digital { pairs: matrices.as_chunks().0.to_vec(), scramble, gap: None }
}

const SCRAMBLE: Choice<Scramble> = Choice {
    key: "scramble",
    values: &[
        ("owen", Scramble::Owen),
        ("xor", Scramble::Xor),
        ("rotate", Scramble::Rotate),
        ("none", Scramble::None),
    ],
};
pub const DIGITAL_SCRAMBLE: Choice<Scramble> =
    Choice { key: "scramble", values: &[("owen", Scramble::Owen), ("xor", Scramble::Xor)] };

pub const SOBOL: Entry = Entry {
    name: "sobol",
    about: "Sobol' in 256 dimensions (Joe and Kuo)",
    options: &[&SCRAMBLE],
    recipe: |options| {
        let scramble = SCRAMBLE.of(options);
        let properties = Properties::base_2()
            .with(&[Claim::Latin])
            .with_if(scramble != Scramble::Rotate, &[Claim::FirstPairNet])
            .with_if(scramble == Scramble::None, &[Claim::Unrandomised]);
        Recipe::of_kernel(properties, move |_| sobol(DIMENSIONS, scramble))
    },
};

pub const SOBOL_PADDED: Entry = Entry {
    name: "sobol-padded",
    about: "the Sobol' (0,2) pair over and over",
    options: &[&DIGITAL_SCRAMBLE],
    recipe: |options| {
        let scramble = DIGITAL_SCRAMBLE.of(options);
        Recipe::of_kernel(Properties::base_2().with(Claim::OF_NETS), move |_| sobol(2, scramble))
    },
};
