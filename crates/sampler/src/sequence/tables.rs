//! Table-based sequences. A hash of the pixel and the group of dimensions picks a table, and a
//! randomisation that preserves its properties. Indices past a table's end use the next table.

use crate::kernel::{Kernel, Packet};
use crate::math::hash::{Rng, derive, mix, owen_reversed};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::options::Number;
use crate::{Claim, MAX_COUNT, Properties, Setup, Sharing};
use std::sync::OnceLock;

/// How each pixel randomises its table's points.
#[derive(Clone, Copy, PartialEq)]
pub enum Randomisation {
    /// Keeps strata. It makes every point uniform, and as good as that of a table of its own.
    Owen,
    /// Keeps strata and distances: see [`mirror_and_shift`].
    Symmetry,
    /// Keeps distances: a symmetry, and a shift on the torus.
    Shift,
}

impl Randomisation {
    /// The number of tables. A weaker randomisation needs more of them.
    pub const fn tables(self) -> u32 {
        if matches!(self, Randomisation::Owen) { 16 } else { 256 }
    }

    pub const fn length(self) -> u32 {
        if matches!(self, Randomisation::Owen) { 1 << 16 } else { 1 << 14 }
    }
}

/// One of the square's 8 symmetries, chosen by the low three bits of `key`.
#[inline(always)]
pub fn mirror<S: Simd>([x, y]: [Ints<S>; 2], key: Ints<S>) -> [Ints<S>; 2] {
    let x = (key & 1).simd_eq(0).select(x, !x);
    let y = (key & 2).simd_eq(0).select(y, !y);
    let kept = (key & 4).simd_eq(0);
    [kept.select(x, y), kept.select(y, x)]
}

/// A symmetry, and on each axis a shift by a half or none: 32 forms, by the low five bits of `key`.
#[inline(always)]
pub fn mirror_and_shift<S: Simd>(point: [Ints<S>; 2], key: Ints<S>) -> [Ints<S>; 2] {
    let [x, y] = mirror(point, key);
    [x ^ ((key & 8) << 28), y ^ ((key & 16) << 27)]
}

/// Makes a power-of-two count of points. A shorter table must be the start of a longer one.
type Maker<const D: usize> = Box<dyn Fn(&mut Rng, usize) -> Vec<[u32; D]> + Send + Sync>;

pub struct Tables<const D: usize> {
    make: Maker<D>,
    randomisation: Randomisation,
    seed: u64,
    /// Tables are made lazily with 2^`min_bits` points, and made again longer for a higher index.
    min_bits: usize,
    /// Indexed by log2 of the length, then by the number of the table.
    made: Vec<Vec<OnceLock<Vec<[u32; D]>>>>,
}

impl<const D: usize> Tables<D> {
    pub fn new(
        setup: &Setup,
        randomisation: Randomisation,
        make: impl Fn(&mut Rng, usize) -> Vec<[u32; D]> + Send + Sync + 'static,
    ) -> Self {
        // A render with a time budget asks for the maximum count, and may take only a few.
        let planned = if setup.count == MAX_COUNT { 64 } else { setup.count };
        let min_bits =
            planned.next_power_of_two().min(randomisation.length().into()).ilog2() as usize;
        let made = vec![
            vec![OnceLock::new(); randomisation.tables() as usize];
            randomisation.length().ilog2() as usize + 1
        ];
        Tables { make: Box::new(make), randomisation, seed: setup.seed, min_bits, made }
    }

    #[inline(always)]
    fn table(&self, bits: usize, number: u32) -> &[[u32; D]] {
        self.made[bits][number as usize].get_or_init(|| {
            let mut rng = Rng::new(derive(!self.seed, number.into()));
            let mut points = (self.make)(&mut rng, 1 << bits);
            if self.randomisation == Randomisation::Owen {
                points.as_flattened_mut().iter_mut().for_each(|word| *word = word.reverse_bits());
            }
            points
        })
    }

    /// Two `axes` of the point that each sample has in `group`.
    #[inline(always)]
    fn look_up<S: Simd>(&self, packet: &Packet<S>, group: u32, axes: [usize; 2]) -> [Ints<S>; 2] {
        let mut index = packet.shuffled_index(group);
        let mut key = packet.key(group, 0);
        let length = self.randomisation.length();
        let mut number = key >> 24;
        if packet.max_index >= length {
            let round = index >> length.ilog2();
            index &= length - 1;
            number += round;
            key ^= mix(round);
        }
        let bits = packet.index_bits().clamp(self.min_bits, self.made.len() - 1);
        let number = number & (self.randomisation.tables() - 1);
        let at = index.to_array();
        let mut points = [[0; 2]; LANES];
        if number.simd_eq(number[0]).all_true() {
            let table = self.table(bits, number[0]);
            for lane in 0..LANES {
                points[lane] = axes.map(|axis| table[at[lane] as usize][axis]);
            }
        } else if (number.simd_eq(number[0]) | number.simd_eq(number[LANES - 1])).all_true() {
            // Where one pixel ends and the next begins.
            let tables = [self.table(bits, number[0]), self.table(bits, number[LANES - 1])];
            let second = number.simd_ne(number[0]).to_bitmask() as usize;
            for lane in 0..LANES {
                let point = tables[second >> lane & 1][at[lane] as usize];
                points[lane] = axes.map(|axis| point[axis]);
            }
        } else {
            for (lane, number) in number.to_array().into_iter().enumerate() {
                let point = self.table(bits, number)[at[lane] as usize];
                points[lane] = axes.map(|axis| point[axis]);
            }
        }
        let (first, second) = points.as_flattened().split_at(LANES);
        let (x, y) =
            Ints::from_slice(key.simd, first).deinterleave(Ints::from_slice(key.simd, second));
        let keys = [mix(key + (1 + axes[0] as u32)), mix(key + (1 + axes[1] as u32))];
        match self.randomisation {
            Randomisation::Owen => {
                [owen_reversed(x, keys[0]).reverse_bits(), owen_reversed(y, keys[1]).reverse_bits()]
            }
            // Bits finer than any stratum may change freely, so no sample ever comes twice.
            Randomisation::Symmetry => {
                mirror_and_shift([x ^ (keys[0] >> 16), y ^ (keys[1] >> 16)], key)
            }
            Randomisation::Shift => mirror([x + keys[0], y + keys[1]], key),
        }
    }
}

impl<const D: usize> Kernel for Tables<D> {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        if D == 2 {
            return self.look_up(packet, packet.pair, [0, 1]);
        }
        let group = 2 * packet.pair / D as u32;
        let axis = 2 * packet.pair as usize % D;
        if axis + 1 < D {
            return self.look_up(packet, group, [axis, axis + 1]);
        }
        [self.look_up(packet, group, [axis; 2])[0], self.look_up(packet, group + 1, [0; 2])[0]]
    }
}

/// The option for the number of best candidates for each point.
pub const fn candidates(default: u32) -> Number<u32> {
    Number { key: "candidates", default, min: 2, max: 1000 }
}

/// The properties of a pj or pmj sequence in pairs.
pub fn pmj_properties(claims: &[Claim]) -> Properties {
    Properties { has_classes: true, ..Properties::base_2().with(claims) }
}

/// The number of the table in which a pixel starts, out of `TABLES`.
fn table_of<const TABLES: u32>(setup: &Setup, pixel: u32, pair: u32) -> u32 {
    vectorized!(s => Packet::first_of(s, setup.seed, pixel).key(pair, 0)[0] >> 24) % TABLES
}

impl Randomisation {
    /// Declares that pixels with the same table have correlated errors.
    pub fn with_table_sharing(self, properties: Properties) -> Properties {
        let table_of = match self {
            Randomisation::Owen => table_of::<{ Randomisation::Owen.tables() }>,
            Randomisation::Symmetry | Randomisation::Shift => {
                table_of::<{ Randomisation::Symmetry.tables() }>
            }
        };
        // Only best-candidate tables, which are slow to make, use the other randomisations.
        let slow_table_length = (self != Randomisation::Owen).then_some(self.length().into());
        Properties {
            known_sharing: Some(Sharing::Keyed(table_of)),
            slow_table_length,
            ..properties
        }
    }
}

/// The properties of a pj or pmj sequence whose points are spaced within their strata.
pub fn blue_noise_properties(claims: &[Claim]) -> Properties {
    let properties = pmj_properties(claims).with(&[Claim::SlightlyBiased]);
    Randomisation::Symmetry.with_table_sharing(Properties {
        shared_tables: Some(Randomisation::Symmetry.tables()),
        ..properties
    })
}
