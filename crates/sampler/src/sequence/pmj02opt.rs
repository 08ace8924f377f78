//! A (0,2) sequence with blue noise: pmj02 whose first Owen flips are annealed, not random.
//!
//! A table holds only the flips of the top [`LEVELS`] bits. Each pixel scrambles the bits below
//! those at random, and takes one of the table's 32 symmetric forms.

use super::digital::{Matrix, Scramble, pair_product};
use super::pmj02::matrices;
use super::tables::{blue_noise_properties, mirror_and_shift};
use crate::Claim::{BlueNoise, Jittered, Latin, Net};
use crate::Properties;
use crate::entry::{Entry, Recipe};
use crate::kernel::{Kernel, Packet};
use crate::math::lanes::*;

pub const LEVELS: u32 = 9;
pub const NODES: usize = 1 << LEVELS;

/// One bit for each node of a binary tree, numbered from 1 at the root, for each axis.
pub type Flips = [[u8; NODES / 8]; 2];

pub static ASSET: &[u8] = include_bytes!("../../assets/pmj02opt.bin");
pub const TABLES: u32 = (ASSET.len() / size_of::<Flips>()) as u32;

/// The top bits `value`, Owen-scrambled by one axis's `flips`.
pub fn flipped(flips: &[u8; NODES / 8], value: usize) -> u16 {
    let flip = |level: u32| {
        let node = (NODES | value) >> (LEVELS - level);
        u16::from(flips[node / 8] >> (node % 8) & 1) << (LEVELS - 1 - level)
    };
    (0..LEVELS).fold(value as u16, |value, level| value ^ flip(level))
}

struct Optimised {
    matrices: [Matrix; 2],
    /// For each table and axis, the scrambled top bits, indexed by the unscrambled ones.
    tops: Vec<u16>,
}

impl Optimised {
    fn new() -> Optimised {
        let tops = ASSET
            .as_chunks()
            .0
            .iter()
            .flat_map(|flips| (0..NODES).map(|value| flipped(flips, value)));
        Optimised { matrices: matrices(), tops: tops.collect() }
    }
}

impl Kernel for Optimised {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let key = packet.key(packet.pair, 2);
        let table = ((key >> 16) * TABLES) >> 16;
        let mut point =
            pair_product(&self.matrices, packet.shuffled_index(packet.pair), packet.index_bits());
        for axis in 0..2 {
            let at = ((table * 2 + axis as u32) << LEVELS)
                | (point[axis].reverse_bits() >> (32 - LEVELS));
            let at = at.to_array();
            let mut top = [0; LANES];
            for lane in 0..LANES {
                top[lane] = u32::from(self.tops[at[lane] as usize]);
            }
            let low = Scramble::Owen
                .apply_reversed(point[axis], packet.key(packet.pair, axis as u32))
                & (u32::MAX >> LEVELS);
            point[axis] = (Ints::load_array(key.simd, top) << (32 - LEVELS)) | low;
        }
        mirror_and_shift(point, key)
    }
}

pub const PMJ02OPT: Entry = Entry {
    name: "pmj02opt",
    about: "pmj02 annealed into blue noise",
    options: &[],
    recipe: |_| {
        let properties = Properties {
            shared_tables: Some(TABLES),
            // The tables are the same for every seed, and each pixel picks its own.
            known_sharing: Some(crate::Sharing::Nothing),
            slow_table_length: None,
            ..blue_noise_properties(&[Jittered, Latin, Net, BlueNoise])
        };
        Recipe::of_kernel(properties, |_| Optimised::new())
    },
};
