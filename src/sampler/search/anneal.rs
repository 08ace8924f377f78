//! Makes the tables of pmj02opt.
//!
//! Flipping one bit of one axis, for all points that share the bits above it, keeps every
//! elementary interval. Such flips are annealed against a short-range repulsion, whose reach for
//! two points is set by the first power-of-two prefix that holds both. Short prefixes have few
//! pairs, which the many of long ones would outvote: so they weigh more, and are annealed first.

use crate::math::hash::{Rng, derive};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::observer::Observer;
use crate::sampler::sequence::digital::gf2_product;
use crate::sampler::sequence::pmj02::matrices;
use crate::sampler::sequence::pmj02opt::{Flips, LEVELS, NODES};
use fearless_simd::f32x16;
use rayon::prelude::*;

/// The prefix that is optimised. Later points keep the strata, but not the spacing.
const POINTS: usize = 1024;
/// Each stage's prefix, and its number of sweeps.
const STAGES: [(usize, u32); 2] = [(32, 60), (POINTS, 20)];
/// The first and the last temperature.
const HEAT: [f32; 2] = [0.3, 0.01];

struct State {
    /// On each axis, the centre of each point's finest optimised strip.
    words: [[u32; POINTS]; 2],
    /// For each point, the length of the first power-of-two prefix that holds it.
    prefixes: [f32; POINTS],
    weights: [f32; POINTS],
    /// The prefix whose pairs count.
    active: usize,
}

/// How much the pairs of a prefix count. The last has no flips of its own, only shared ones.
fn weight(prefix: usize) -> f32 {
    if prefix == POINTS { 0.05 } else { 512.0 / prefix.max(32) as f32 }
}

impl State {
    /// The energy of all pairs with a point among `members`, which share `level` bits on `axis`.
    #[inline(always)]
    fn energy<S: Simd>(&self, s: S, members: &[usize], axis: usize, level: u32) -> f32 {
        let mut sum = f32x16::splat(s, 0.0);
        for &i in members.iter().filter(|&&i| i < self.active) {
            for at in (0..self.active).step_by(16) {
                let along = Ints::from_slice(s, &self.words[axis][at..at + 16]);
                let across = Ints::from_slice(s, &self.words[1 - axis][at..at + 16]);
                let a: f32x16<S> = (along - self.words[axis][i]).cast_signed().to_float();
                let b: f32x16<S> = (across - self.words[1 - axis][i]).cast_signed().to_float();
                let prefix =
                    f32x16::from_slice(s, &self.prefixes[at..at + 16]).max(self.prefixes[i]);
                let near = (1.0 - (a * a + b * b) * prefix * 0.5f32.powi(64)).max(0.0);
                // A pair of two members is met twice.
                let twice = ((along ^ self.words[axis][i]) >> (32 - level)).simd_eq(0);
                let weight = f32x16::from_slice(s, &self.weights[at..at + 16]).min(self.weights[i]);
                let energy = near * near * near * weight;
                sum += twice.select(energy * 0.5, energy);
            }
        }
        sum.to_array().iter().sum()
    }

    fn flip(&mut self, members: &[usize], axis: usize, level: u32) {
        members.iter().for_each(|&i| self.words[axis][i] ^= 1 << (31 - level));
    }
}

/// Table `number`. The arithmetic is unfused and in a fixed order, so it is the same everywhere.
pub fn anneal(number: u32) -> Flips {
    let mut rng = Rng::new(derive(0x0b1e, number.into()));
    let top =
        |matrix: &[u32], i: usize| gf2_product(matrix, i as u32).reverse_bits() >> (32 - LEVELS);
    let tops = matrices().map(|matrix| std::array::from_fn::<_, POINTS, _>(|i| top(&matrix, i)));
    let mut state = State {
        words: tops.map(|axis| axis.map(|top| (2 * top + 1) << (31 - LEVELS))),
        prefixes: std::array::from_fn(|i| (i + 1).next_power_of_two() as f32),
        weights: std::array::from_fn(|i| weight((i + 1).next_power_of_two())),
        active: 0,
    };
    let members = tops.map(|tops| {
        let under = |node: usize, i: usize| {
            (NODES | tops[i] as usize) >> (LEVELS - node.max(1).ilog2()) == node
        };
        (0..NODES)
            .map(|node| (0..POINTS).filter(|&i| under(node, i)).collect())
            .collect::<Vec<Vec<usize>>>()
    });
    let mut flips: Flips = [[0; NODES / 8]; 2];
    let cooling = STAGES.into_iter().flat_map(|(active, sweeps)| {
        (0..sweeps).map(move |sweep| {
            let cooled = libm::powf(HEAT[1] / HEAT[0], sweep as f32 / (sweeps - 1) as f32);
            (active, HEAT[0] * cooled * weight(active).max(1.0))
        })
    });
    // With no active point, the first sweep flips at random. The root's flip only shifts the torus.
    for (active, heat) in [(0, 1.0)].into_iter().chain(cooling) {
        state.active = active;
        for (node, axis) in (2..NODES).flat_map(|node| [(node, 0), (node, 1)]) {
            let members = &members[axis][node];
            let level = node.ilog2();
            let energy = |state: &State| vectorized!(s => state.energy(s, members, axis, level));
            let before = energy(&state);
            state.flip(members, axis, level);
            let gain = before - energy(&state);
            if rng.unit() * (1.0 + libm::expf(-gain / heat)) < 1.0 {
                flips[axis][node / 8] ^= 1 << (node % 8);
            } else {
                state.flip(members, axis, level);
            }
        }
    }
    flips
}

/// The first so many tables, as the asset holds them.
pub fn anneal_tables(count: u32, observer: &dyn Observer) -> Vec<u8> {
    observer.stage("annealing", count.into());
    let tables: Vec<Flips> =
        (0..count).into_par_iter().map(anneal).inspect(|_| observer.progress(1)).collect();
    tables.as_flattened().concat()
}

#[cfg(test)]
mod tests {
    use crate::sampler::sequence::pmj02opt::{ASSET, TABLES};

    #[test]
    fn the_asset_is_what_annealing_gives() {
        assert!(ASSET.ends_with(super::anneal(TABLES - 1).as_flattened()));
    }
}
