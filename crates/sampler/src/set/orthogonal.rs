//! Orthogonal arrays (Jarosz and others, 2019): the constructions of Bose and of Bush over finite
//! fields, and the full factorial CMJ. Dimensions past an array's last column are padded.

use super::jittered::{CellOffsets, Offsets};
use super::small_arrays::SmallArray;
use crate::cells::{CellOrder, nearest, subkey};
use crate::entry::{Entry, Recipe};
use crate::kernel::{BatchKernel, Kernel, Packet};
use crate::math::divide::{Divisor, Strata};
use crate::math::field::{Field, Multiplier};
use crate::math::lanes::*;
use crate::math::permute::{Permutation, Permutations};
use crate::options::{Choice, Number};
use crate::{BestCounts, Claim, Properties, Sampler};

/// The number of levels of the array that is nearest in size to `count`.
pub fn levels(best_counts: BestCounts, count: u64) -> u32 {
    nearest(count, |side| best_counts.size(side))
}

fn multipliers(levels: u32) -> Vec<Multiplier> {
    let field = Field::new(levels).expect("only prime powers suit");
    (0..levels).map(|element| field.multiplier(element)).collect()
}

/// Strength 2, with s^2 rows and s + 1 columns. [`SmallArray`] does the same faster for small s.
pub struct Bose {
    cell_order: CellOrder,
    levels: Divisor,
    slopes: Vec<Multiplier>,
    relabel: Permutations,
    cell_offsets: CellOffsets,
}

impl Bose {
    /// The pairs of dimensions in one array.
    fn pairs(s: u32) -> u32 {
        s / 2 + 1
    }

    pub fn sampler(s: u32, offsets: Offsets, seed: u64) -> Box<dyn Sampler> {
        match SmallArray::new(s, Bose::pairs(s), offsets, seed) {
            Some(small) => small.seeded(seed),
            None => Bose::new(s, offsets).seeded(seed),
        }
    }

    fn new(s: u32, offsets: Offsets) -> Bose {
        let cell_order = CellOrder::new(s * s);
        let cell_offsets = CellOffsets::new([s; 2], offsets);
        Bose {
            cell_order,
            levels: Divisor::new(s),
            slopes: multipliers(s),
            relabel: Permutations::new([s; 2]),
            cell_offsets,
        }
    }
}

impl Kernel for Bose {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let pairs = Bose::pairs(self.levels.value);
        let first = 2 * (packet.pair % pairs) as usize;
        let (row, key) = self.cell_order.cell(packet, packet.pair / pairs);
        let (a, b) = self.levels.div_rem(row);
        let x = if first == 0 { b } else { self.slopes[first - 1].mul_add(b, a) };
        // An even s leaves the last column without a partner. It gets one that is jittered
        // against it, and random against the others: b, relabelled anew in each of its levels.
        let (y, choice) = match self.slopes.get(first) {
            Some(slope) => (slope.mul_add(b, a), packet.splat(0)),
            None => (b, x),
        };
        // Each column has labels of its own. That also is the shuffle that keeps correlated
        // offsets from lining up across pairs.
        let key = subkey(key, packet.splat(packet.pair), 1);
        self.cell_offsets.place(
            self.relabel.apply([x, y], [packet.splat(0), choice], key),
            row,
            key,
        )
    }
}

/// What Bush's array and the full factorial share: s^t rows, each a number of t digits.
struct Rows {
    cell_order: CellOrder,
    levels: Divisor,
    digits: u32,
    relabel: Permutation,
    /// How many rows have each level of a column.
    rows_per_level: u32,
    /// Permutes the substrata of a level, if the array is Latin.
    substrata: Option<Permutation>,
    strata: Strata,
}

impl Rows {
    fn new(s: u32, digits: u32, latin: bool) -> Rows {
        let count = s.pow(digits);
        let rows_per_level = s.pow(digits - 1);
        Rows {
            cell_order: CellOrder::new(count),
            levels: Divisor::new(s),
            digits,
            relabel: Permutation::new(s),
            rows_per_level,
            substrata: latin.then(|| Permutation::new(rows_per_level)),
            strata: Strata::new(if latin { count } else { s }),
        }
    }

    /// Each row's digits, the lowest first.
    #[inline(always)]
    fn split<S: Simd>(&self, mut row: Ints<S>) -> [Ints<S>; MAX_DIGITS as usize] {
        let mut digits = [row; MAX_DIGITS as usize];
        for place in 0..self.digits as usize {
            (row, digits[place]) = self.levels.div_rem_any(row);
        }
        digits
    }

    /// The number that the digits spell without the one at `place`.
    #[inline(always)]
    fn without<S: Simd>(&self, digits: &[Ints<S>], place: usize) -> Ints<S> {
        let mut number = Ints::splat(digits[0].simd, 0);
        for other in (0..self.digits as usize).filter(|&other| other != place) {
            number = number * self.levels.value + digits[other];
        }
        number
    }

    /// The value of a `row` that is number `rank` among those of its `level`. Levels with the same
    /// `selector` use the same permutation of substrata.
    #[inline(always)]
    fn place<S: Simd>(&self, [row, level, rank, selector]: [Ints<S>; 4], key: Ints<S>) -> Ints<S> {
        let mut stratum = self.relabel.apply(level, key);
        if let Some(substrata) = &self.substrata {
            stratum =
                stratum * self.rows_per_level + substrata.apply(rank, subkey(key, selector, 2));
        }
        self.strata.place(stratum, subkey(key, row, 0))
    }
}

/// The highest strength, and the most dimensions of a full factorial.
pub const MAX_DIGITS: u32 = 8;

/// Any strength t: a row is a polynomial of degree t - 1, and a column is its value at one point.
pub struct Bush(Rows, Vec<Multiplier>);

impl Bush {
    /// The pairs of dimensions in one array.
    fn pairs(s: u32) -> u32 {
        s.div_ceil(2)
    }

    pub fn sampler(s: u32, strength: u32, latin: bool, seed: u64) -> Box<dyn Sampler> {
        let offsets = if latin { Offsets::MultiJittered } else { Offsets::Jittered };
        // At strength 2 its columns are among Bose's.
        if strength == 2
            && let Some(small) = SmallArray::new(s, Bush::pairs(s), offsets, seed)
        {
            return small.seeded(seed);
        }
        Bush(Rows::new(s, strength, latin), multipliers(s)).seeded(seed)
    }
}

impl Kernel for Bush {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let Bush(rows, points) = self;
        let pairs = Bush::pairs(rows.levels.value);
        let top = rows.digits as usize - 1;
        let (row, key) = rows.cell_order.cell(packet, packet.pair / pairs);
        let digits = rows.split(row);
        let mut values = [row; 2];
        for axis in 0..2 {
            let column = 2 * (packet.pair % pairs) + axis as u32;
            // An odd s completes its last pair with the point at infinity: the leading coefficient.
            let mut level = digits[top];
            let mut fixed = top;
            if let Some(point) = points.get(column as usize) {
                for place in (0..top).rev() {
                    level = point.mul_add(level, digits[place]);
                }
                fixed = 0;
            }
            values[axis] = rows.place(
                [row, level, rows.without(&digits, fixed), level],
                subkey(key, packet.splat(column), 1),
            );
        }
        values
    }
}

/// One point in each cell of an s^d grid, with correlated multi-jittered offsets.
pub struct Factorial(Rows);

impl Factorial {
    pub fn new(s: u32, dimensions: u32) -> Factorial {
        Factorial(Rows::new(s, dimensions, true))
    }
}

impl Kernel for Factorial {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let rows = &self.0;
        let mut values = [packet.index; 2];
        for axis in 0..2 {
            let dimension = 2 * packet.pair + axis as u32;
            let (row, key) = rows.cell_order.cell(packet, dimension / rows.digits);
            let digits = rows.split(row);
            let place = (dimension % rows.digits) as usize;
            let parts = [row, digits[place], rows.without(&digits, place), packet.splat(0)];
            values[axis] = rows.place(parts, subkey(key, packet.splat(dimension), 1));
        }
        values
    }
}

const BOSE_OFFSETS: Choice<Offsets> = Choice {
    key: "offsets",
    values: &[
        ("mj", Offsets::MultiJittered),
        ("cmj", Offsets::Correlated),
        ("j", Offsets::Jittered),
    ],
};
const BUSH_IS_LATIN: Choice<bool> =
    Choice { key: "offsets", values: &[("mj", true), ("j", false)] };
const STRENGTH: Number<u32> = Number { key: "strength", default: 2, min: 2, max: MAX_DIGITS };
const DIMENSIONS: Number<u32> = Number { key: "dims", default: 4, min: 2, max: MAX_DIGITS };

pub const OA: Entry = Entry {
    name: "oa",
    about: "Bose's orthogonal array: all pairs of s + 1 dimensions stratified",
    options: &[&BOSE_OFFSETS],
    recipe: |options| {
        let offsets = BOSE_OFFSETS.of(options);
        let counts = BestCounts::Powers { exponent: 2, least: 2, prime: true };
        let properties = Properties::set(counts)
            .with(&[Claim::Jittered])
            .with_if(offsets != Offsets::Jittered, &[Claim::Latin])
            .with(&[Claim::AllPairs]);
        Recipe::new(properties, move |setup| {
            Bose::sampler(levels(counts, setup.count), offsets, setup.seed)
        })
    },
};

pub const OA_BUSH: Entry = Entry {
    name: "oa-bush",
    about: "Bush's orthogonal array: any `strength` of s dimensions stratified",
    options: &[&STRENGTH, &BUSH_IS_LATIN],
    recipe: |options| {
        let strength = STRENGTH.of(options);
        let latin = BUSH_IS_LATIN.of(options);
        // An array of strength t needs t columns, and has one for each level.
        let counts = BestCounts::Powers { exponent: strength, least: strength, prime: true };
        let properties = Properties::set(counts)
            .with_if(strength == 2, &[Claim::Jittered, Claim::AllPairs])
            .with_if(latin, &[Claim::Latin]);
        Recipe::new(properties, move |setup| {
            Bush::sampler(levels(counts, setup.count), strength, latin, setup.seed)
        })
    },
};

pub const OA_CMJD: Entry = Entry {
    name: "oa-cmjd",
    about: "correlated multi-jittered in `dims` dimensions at once",
    options: &[&DIMENSIONS],
    recipe: |options| {
        let dimensions = DIMENSIONS.of(options);
        let counts = BestCounts::Powers { exponent: dimensions, least: 1, prime: false };
        Recipe::of_kernel(Properties::set(counts).with(&[Claim::Latin]), move |setup| {
            Factorial::new(levels(counts, setup.count), dimensions)
        })
    },
};
