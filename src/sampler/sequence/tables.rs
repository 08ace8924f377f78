//! Sequences that are looked up. A pixel and a group of dimensions hash to one of many tables, and
//! to a change of its points that keeps the table's virtues. Past a table's end comes the next table.

use crate::math::hash::{Rng, derive, mix, owen_reversed};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::sampler::kernel::{Draw, Kernel, WIDTH};
use crate::sampler::options::Number;
use crate::sampler::{Claim, MAX_COUNT, Properties, Setup, Sharing};
use std::sync::OnceLock;

/// What a pixel may do to a table.
#[derive(Clone, Copy, PartialEq)]
pub enum Variety {
    /// Keeps strata. It makes every point uniform, and as good as that of a table of its own.
    Owen,
    /// Keeps strata and distances: see [`turn`].
    Symmetry,
    /// Keeps distances: a symmetry, and a shift on the torus.
    Shift,
}

impl Variety {
    /// The number of tables. Where pixels can change less, there must be more to choose from.
    pub const fn tables(self) -> u32 {
        if matches!(self, Variety::Owen) { 16 } else { 256 }
    }

    pub const fn length(self) -> u32 {
        if matches!(self, Variety::Owen) { 1 << 16 } else { 1 << 14 }
    }
}

/// One of the square's 8 symmetries, chosen by the low three bits of `key`.
#[inline(always)]
pub fn mirror<S: Simd>([x, y]: [Words<S>; 2], key: Words<S>) -> [Words<S>; 2] {
    let x = (key & 1).simd_eq(0).select(x, !x);
    let y = (key & 2).simd_eq(0).select(y, !y);
    let kept = (key & 4).simd_eq(0);
    [kept.select(x, y), kept.select(y, x)]
}

/// A symmetry, and on each axis a shift by a half or none: 32 forms, by the low five bits of `key`.
#[inline(always)]
pub fn turn<S: Simd>(point: [Words<S>; 2], key: Words<S>) -> [Words<S>; 2] {
    let [x, y] = mirror(point, key);
    [x ^ ((key & 8) << 28), y ^ ((key & 16) << 27)]
}

/// Makes a power-of-two count of points. A shorter table must be the start of a longer one.
type Maker<const D: usize> = Box<dyn Fn(&mut Rng, usize) -> Vec<[u32; D]> + Send + Sync>;

pub struct Tables<const D: usize> {
    make: Maker<D>,
    variety: Variety,
    seed: u64,
    /// Each table is made by the first thread that wants it, with two to the power of this many
    /// points, and made again longer if an index turns out to be higher.
    least_bits: usize,
    /// By the bits of the length, then by number.
    made: Vec<Vec<OnceLock<Vec<[u32; D]>>>>,
}

impl<const D: usize> Tables<D> {
    pub fn new(
        setup: &Setup,
        variety: Variety,
        make: impl Fn(&mut Rng, usize) -> Vec<[u32; D]> + Send + Sync + 'static,
    ) -> Self {
        // A render for a given time plans for every count, and may reach only a few.
        let planned = if setup.count == MAX_COUNT { 64 } else { setup.count };
        let least_bits = planned.next_power_of_two().min(variety.length().into()).ilog2() as usize;
        let made = vec![
            vec![OnceLock::new(); variety.tables() as usize];
            variety.length().ilog2() as usize + 1
        ];
        Tables { make: Box::new(make), variety, seed: setup.seed, least_bits, made }
    }

    #[inline(always)]
    fn table(&self, bits: usize, number: u32) -> &[[u32; D]] {
        self.made[bits][number as usize].get_or_init(|| {
            let mut rng = Rng::new(derive(!self.seed, number.into()));
            let mut points = (self.make)(&mut rng, 1 << bits);
            if self.variety == Variety::Owen {
                points.as_flattened_mut().iter_mut().for_each(|word| *word = word.reverse_bits());
            }
            points
        })
    }

    /// Two `axes` of the point that each sample has in `group`.
    #[inline(always)]
    fn look_up<S: Simd>(&self, draw: &Draw<S>, group: u32, axes: [usize; 2]) -> [Words<S>; 2] {
        let mut index = draw.shuffled(group);
        let mut key = draw.key(group, 0);
        let length = self.variety.length();
        let mut number = key >> 24;
        if draw.top >= length {
            let round = index >> length.ilog2();
            index &= length - 1;
            number += round;
            key ^= mix(round);
        }
        let bits = draw.index_bits().clamp(self.least_bits, self.made.len() - 1);
        let number = number & (self.variety.tables() - 1);
        let at = index.to_array();
        let mut points = [[0; 2]; WIDTH];
        if number.simd_eq(number[0]).all_true() {
            let table = self.table(bits, number[0]);
            for lane in 0..WIDTH {
                points[lane] = axes.map(|axis| table[at[lane] as usize][axis]);
            }
        } else if (number.simd_eq(number[0]) | number.simd_eq(number[WIDTH - 1])).all_true() {
            // Where one pixel ends and the next begins.
            let tables = [self.table(bits, number[0]), self.table(bits, number[WIDTH - 1])];
            let second = number.simd_ne(number[0]).to_bitmask() as usize;
            for lane in 0..WIDTH {
                let point = tables[second >> lane & 1][at[lane] as usize];
                points[lane] = axes.map(|axis| point[axis]);
            }
        } else {
            for (lane, number) in number.to_array().into_iter().enumerate() {
                let point = self.table(bits, number)[at[lane] as usize];
                points[lane] = axes.map(|axis| point[axis]);
            }
        }
        let (first, second) = points.as_flattened().split_at(WIDTH);
        let (x, y) =
            Words::from_slice(key.simd, first).deinterleave(Words::from_slice(key.simd, second));
        let keys = [mix(key + (1 + axes[0] as u32)), mix(key + (1 + axes[1] as u32))];
        match self.variety {
            Variety::Owen => {
                [owen_reversed(x, keys[0]).reverse_bits(), owen_reversed(y, keys[1]).reverse_bits()]
            }
            // Bits finer than any stratum may change freely, so no sample ever comes twice.
            Variety::Symmetry => turn([x ^ (keys[0] >> 16), y ^ (keys[1] >> 16)], key),
            Variety::Shift => mirror([x + keys[0], y + keys[1]], key),
        }
    }
}

impl<const D: usize> Kernel for Tables<D> {
    #[inline(always)]
    fn pair<S: Simd>(&self, draw: &Draw<S>) -> [Words<S>; 2] {
        if D == 2 {
            return self.look_up(draw, draw.pair, [0, 1]);
        }
        let group = 2 * draw.pair / D as u32;
        let axis = 2 * draw.pair as usize % D;
        if axis + 1 < D {
            return self.look_up(draw, group, [axis, axis + 1]);
        }
        [self.look_up(draw, group, [axis; 2])[0], self.look_up(draw, group + 1, [0; 2])[0]]
    }
}

/// How many tries each point of a table gets.
pub const fn candidates(default: u32) -> Number<u32> {
    Number { key: "candidates", default, least: 2, most: 1000 }
}

/// The properties of a pj or pmj sequence in pairs.
pub fn with_classes(claims: &[Claim]) -> Properties {
    Properties { has_classes: true, ..Properties::base_2().with(claims) }
}

/// The number of the table in which a pixel starts, among so many.
fn table_of<const TABLES: u32>(setup: &Setup, pixel: u32, pair: u32) -> u32 {
    vectorized!(s => Draw::first_of(s, setup.seed, pixel).key(pair, 0)[0] >> 24) % TABLES
}

impl Variety {
    /// `properties`, for points in pairs whose error depends on the table that they come from.
    pub fn keyed(self, properties: Properties) -> Properties {
        let table_of = match self {
            Variety::Owen => table_of::<{ Variety::Owen.tables() }>,
            Variety::Symmetry | Variety::Shift => table_of::<{ Variety::Symmetry.tables() }>,
        };
        // All but Owen's are searched for, candidate by candidate.
        let slow_table_length = (self != Variety::Owen).then_some(self.length().into());
        Properties {
            known_sharing: Some(Sharing::Keyed(table_of)),
            slow_table_length,
            ..properties
        }
    }
}

/// The same, with points spaced within their strata, in a few tables that pixels share.
pub fn spaced(claims: &[Claim]) -> Properties {
    let properties = with_classes(claims).with(&[Claim::SlightlyBiased]);
    Variety::Symmetry
        .keyed(Properties { shared_tables: Some(Variety::Symmetry.tables()), ..properties })
}
