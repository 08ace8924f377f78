//! Progressive multi-jittered (0,2) sequences (Christensen, Kensler and Kilpatrick, 2018, section
//! 6), made in linear time as Helmer, Christensen and Kensler (2021) showed.
//!
//! Each doubling puts a new point in the free half of every strip. Which old point's strip goes to
//! which new point is a fixed xor of the index, so nothing is searched for.

use super::digital::{Matrix, gf2_product};
use super::tables::{Randomisation, Tables, blue_noise_properties, candidates, pmj_properties};
use crate::entry::{Entry, Recipe};
use crate::math::hash::Rng;
use crate::math::nearest::Neighbours;
use crate::options::{Choice, Number};
use crate::{Claim, Properties};

/// The xor for each axis at doubling `level`: parities of Stirling numbers of the second kind.
fn partners(level: u32) -> [usize; 2] {
    let row = |m: u32| {
        (0..m).fold(1u64, |row, _| row & 0xaaaa_aaaa_aaaa_aaaa ^ row << 1) & ((1 << m) - 1)
    };
    [row(level) as usize, (row(level + 1) >> 1) as usize]
}

/// Fills a power-of-two count of `points`; `place` gets each new one's corner and its free bits.
#[inline(always)]
fn grow(points: &mut [[u32; 2]], mut place: impl FnMut([u32; 2], u32) -> [u32; 2]) {
    points[0] = place([0; 2], u32::MAX);
    for level in 0..points.len().ilog2() {
        let [x, y] = partners(level);
        let half = 1 << (31 - level);
        let (old, new) = points[..2 << level].split_at_mut(1 << level);
        let last = old.len() - 1;
        for (i, point) in new.iter_mut().enumerate() {
            let corner = [old[(i ^ x) & last][0], old[(i ^ y) & last][1]]
                .map(|word| (word ^ half) & !(half - 1));
            *point = place(corner, half - 1);
        }
    }
}

#[inline(always)]
fn jitter(rng: &mut Rng, [x, y]: [u32; 2], free: u32) -> [u32; 2] {
    let bits = rng.bits();
    [x | bits as u32 & free, y | (bits >> 32) as u32 & free]
}

pub fn fill(rng: &mut Rng, points: &mut [[u32; 2]]) {
    grow(points, |corner, free| jitter(rng, corner, free));
}

/// With several `candidates` it is pmj02bn.
pub fn pmj02(rng: &mut Rng, count: usize, candidates: u32) -> Vec<[u32; 2]> {
    let mut points = vec![[0; 2]; count];
    let mut placed = Neighbours::default();
    match candidates {
        1 => fill(rng, &mut points),
        _ => grow(&mut points, |corner, free| {
            placed.add_best(candidates, || (jitter(rng, corner, free), ())).0
        }),
    }
    points
}

/// The digital sequence of which every pmj02 sequence is an Owen scramble.
pub fn matrices() -> [Matrix; 2] {
    [0, 1].map(|axis| {
        let mut columns = [0; 32];
        for level in 0..32 {
            columns[level] =
                gf2_product(&columns, partners(level as u32)[axis] as u32) | 1 << level;
        }
        columns
    })
}

/// Whether the words are linearly independent over GF(2).
fn independent(words: impl Iterator<Item = u64>) -> bool {
    let mut basis: Vec<u64> = Vec::new();
    for word in words {
        basis.push(basis.iter().fold(word, |word, &known| word.min(word ^ known)));
    }
    !basis.contains(&0)
}

/// The bits that each of four axes is stratified to, at 2^`level` points: 2, 2, 1, 1 at 64.
pub fn strata_4d(level: u32) -> [u32; 4] {
    [3, 2, 1, 0].map(|lead| (level + lead) / 4)
}

/// Two sequences, with the second in an order that stratifies the two together (section 11).
///
/// The paper finds such an order by swapping points. Here it is a random triangular matrix on the
/// index, which keeps every aligned block a net; each column is drawn until the 4D strata are full.
pub fn pmj02_4d(rng: &mut Rng, count: usize) -> Vec<[u32; 4]> {
    let [first, second] = [(); 2].map(|()| pmj02(&mut Rng::new(rng.bits()), count, 1));
    let matrices = matrices();
    let mut order = Vec::new();
    while order.len() < count.ilog2() as usize {
        let level = order.len() as u32;
        order.push(1 << level | rng.word() & ((1 << level) - 1));
        let cell = |(bit, &column): (usize, &u32)| {
            let indices = [1 << bit, column as usize];
            let values =
                (0..4).map(|axis| gf2_product(&matrices[axis % 2], indices[axis / 2] as u32));
            values
                .zip(strata_4d(level + 1))
                .fold(0, |cell, (value, bits)| cell << bits | u64::from(value & ((1 << bits) - 1)))
        };
        if !independent(order.iter().enumerate().map(cell)) {
            order.pop();
        }
    }
    let joined = |(i, [x, y]): (usize, [u32; 2])| {
        let [z, w] = second[gf2_product(&order, i as u32) as usize];
        [x, y, z, w]
    };
    first.into_iter().enumerate().map(joined).collect()
}

const IN_FOURS: Choice<bool> = Choice { key: "pad", values: &[("shuffle", false), ("4d", true)] };
const CANDIDATES: Number<u32> = candidates(100);

fn recipe(properties: Properties, randomisation: Randomisation, candidates: u32) -> Recipe {
    Recipe::of_kernel(Properties { extends_with: Some(candidates), ..properties }, move |setup| {
        Tables::new(setup, randomisation, move |rng, count| pmj02(rng, count, candidates))
    })
}

pub const PMJ02: Entry = Entry {
    name: "pmj02",
    about: "progressive multi-jittered (0,2)",
    options: &[&IN_FOURS],
    recipe: |options| {
        let properties = pmj_properties(Claim::OF_NETS);
        if IN_FOURS.of(options) {
            Recipe::of_kernel(properties, |setup| Tables::new(setup, Randomisation::Owen, pmj02_4d))
        } else {
            recipe(properties, Randomisation::Owen, 1)
        }
    },
};

pub const PMJ02BN: Entry = Entry {
    name: "pmj02bn",
    about: "pmj02 with best candidates",
    options: &[&CANDIDATES],
    recipe: |options| {
        recipe(
            blue_noise_properties(Claim::OF_NETS),
            Randomisation::Symmetry,
            CANDIDATES.of(options),
        )
    },
};
