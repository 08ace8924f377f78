//! A (0,2) sequence with blue noise: pmj02 whose first Owen flips are annealed, not random.
//!
//! A table holds only the flips of the top [`LEVELS`] bits. Each pixel scrambles the bits below
//! those at random, and takes one of the table's 32 symmetric forms.

use super::digital::{Matrix, Scramble, product};
use super::pmj02::matrices;
use super::tables::{spaced, turn};
use crate::math::lanes::*;
use crate::sampler::Claim::{BlueNoise, Jittered, Latin, Net};
use crate::sampler::Properties;
use crate::sampler::entry::{Entry, Recipe};
use crate::sampler::kernel::{Draw, Kernel, WIDTH};

pub const LEVELS: u32 = 9;
pub const NODES: usize = 1 << LEVELS;

/// One bit for each node of a binary tree, numbered from 1 at the root, for each axis.
pub type Flips = [[u8; NODES / 8]; 2];

static ASSET: &[u8] = include_bytes!("../../../assets/pmj02opt.bin");
pub const TABLES: u32 = (ASSET.len() / size_of::<Flips>()) as u32;

/// What the flips of one axis make of the top bits `value`.
pub fn flipped(flips: &[u8; NODES / 8], value: usize) -> u16 {
    let flip = |level: u32| {
        let node = (NODES | value) >> (LEVELS - level);
        u16::from(flips[node / 8] >> (node % 8) & 1) << (LEVELS - 1 - level)
    };
    (0..LEVELS).fold(value as u16, |value, level| value ^ flip(level))
}

pub struct Optimised {
    matrices: [Matrix; 2],
    /// For each table and axis, the top bits that each unscrambled top becomes.
    tops: Vec<u16>,
}

impl Optimised {
    pub fn new() -> Optimised {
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
    fn pair<S: Simd>(&self, draw: &Draw<S>) -> [Words<S>; 2] {
        let key = draw.key(draw.pair, 2);
        let table = ((key >> 16) * TABLES) >> 16;
        let mut point = product(&self.matrices, draw.shuffled(draw.pair), draw.index_bits());
        for axis in 0..2 {
            let at = ((table * 2 + axis as u32) << LEVELS)
                | (point[axis].reverse_bits() >> (32 - LEVELS));
            let at = at.to_array();
            let mut top = [0; WIDTH];
            for lane in 0..WIDTH {
                top[lane] = u32::from(self.tops[at[lane] as usize]);
            }
            let low = Scramble::Owen.finish(point[axis], draw.key(draw.pair, axis as u32))
                & (u32::MAX >> LEVELS);
            point[axis] = (Words::load_array(key.simd, top) << (32 - LEVELS)) | low;
        }
        turn(point, key)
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
            known_sharing: Some(crate::sampler::Sharing::Nothing),
            slow_table_length: None,
            ..spaced(&[Jittered, Latin, Net, BlueNoise])
        };
        Recipe::of_kernel(properties, |_| Optimised::new())
    },
};

#[cfg(test)]
mod tests {
    #[test]
    fn the_asset_is_what_annealing_gives() {
        let last = crate::sampler::search::anneal::anneal(super::TABLES - 1);
        assert!(super::ASSET.ends_with(last.as_flattened()));
    }
}
