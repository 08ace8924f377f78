//! Blue noise by smoothed-particle hydrodynamics, and the set sampler that draws on it.

pub mod curved;
mod entry;
pub mod fluid;
mod grid;
pub mod plane;
pub mod stipple;
mod uses;

pub use entry::{Recipe, SPH};

use crate::error::{Result, usage};
use crate::math::hash::{Rng, derive, fraction};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::observer::check_cancelled;
use crate::sampler::Setup;
use crate::sampler::cells::{CellOrder, subkey};
use crate::sampler::kernel::{Kernel, Packet};
use crate::sampler::sequence::{pmj02, tables::mirror};
use curved::{Emitters, ScatterLobe};
use fluid::Fluid;
use rayon::prelude::*;

/// The most points in a pattern on the torus, and in one for a use. More samples take more patterns.
pub const MOST_POINTS: u64 = 1 << 22;
const MOST_FOR_USES: u64 = 1 << 12;

/// How finely the pixel filter is known.
const FILTER_STEPS: usize = 96;

/// Where an emitter must be known for `count` points to be relaxed on it.
fn emitter_samples(count: u64) -> Vec<[u32; 2]> {
    pmj02::pmj02(
        &mut Rng::new(0),
        (32 * count.min(MOST_FOR_USES) as usize).next_power_of_two().max(8192),
        1,
    )
}

/// As many sets of `count` points as a second or so can relax.
fn class_count(count: u64) -> u32 {
    ((1 << 15) / count).clamp(1, 256) as u32
}

/// Relaxes sets of `count` points, each on its own.
fn classes<T: Send>(
    seed: u64,
    count: usize,
    make: impl Fn(&mut Rng) -> Vec<T> + Sync,
) -> Vec<Vec<T>> {
    (0..u64::from(class_count(count as u64)))
        .into_par_iter()
        .map(|class| make(&mut Rng::new(derive(seed, class))))
        .collect()
}

/// Sets of equally many points, one after another.
struct Pattern {
    points: Vec<[u32; 2]>,
    count: u32,
    cell_order: CellOrder,
    /// Whether it may be shifted on the torus, which makes each point uniform.
    periodic: bool,
}

impl Pattern {
    fn new(points: Vec<[u32; 2]>, count: usize, periodic: bool) -> Pattern {
        Pattern { points, count: count as u32, cell_order: CellOrder::new(count as u32), periodic }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum PlainDomain {
    Torus,
    Square,
    Sphere,
}

/// Which pairs get points of their own.
#[derive(Clone, Copy)]
pub struct Uses {
    /// Where the points of all other pairs are relaxed.
    pub domain: PlainDomain,
    pub filter: bool,
    pub scatter: Option<ScatterLobe>,
    pub light: bool,
}

pub struct Sph {
    plain: Pattern,
    /// Each with the pairs that it serves; `None` is all.
    special: Vec<(Option<Vec<u32>>, Pattern)>,
}

impl Sph {
    pub fn new(setup: &Setup, fluid: Fluid, uses: Uses) -> Result<Sph> {
        let seed = |label| derive(setup.seed, label);
        let scene = setup.scene.as_deref();
        let count = setup.count.min(MOST_FOR_USES) as usize;
        let mut special = Vec::new();
        if uses.filter
            && let Some(weights) = scene.and_then(|scene| scene.filter_weights(FILTER_STEPS))
        {
            special.push((Some(vec![0]), uses::filter(seed(1), count, fluid, &weights)));
        }
        if let Some(lobe) = uses.scatter {
            let pairs = scene.map(|scene| scene.scatter_pairs());
            special.push((pairs, uses::directions(seed(2), count, fluid, lobe)));
        }
        if uses.light
            && let Some(scene) = scene
            && !scene.light_pairs().is_empty()
        {
            let Some(spots) = scene.emitter_points(&emitter_samples(setup.count)) else {
                return Err(usage!(
                    "sph:light=relax needs a scene that is lit by emitting shapes, and by no sky image"
                ));
            };
            let emitters = Emitters::new(&spots, count);
            let points = classes(seed(3), 2 * count, |rng| emitters.relaxed(rng, fluid)).concat();
            special.push((Some(scene.light_pairs()), uses::evened(seed(3), &points, count)));
        }
        let plain = match uses.domain {
            PlainDomain::Square => uses::walled(seed(0), count, fluid),
            PlainDomain::Sphere => uses::directions(seed(0), count, fluid, ScatterLobe::Uniform),
            PlainDomain::Torus => Pattern::periodic(seed(0), setup.count, fluid),
        };
        check_cancelled(fluid.observer)?;
        Ok(Sph { plain, special })
    }
}

impl Pattern {
    fn periodic(seed: u64, count: u64, fluid: Fluid) -> Pattern {
        let count = count.min(MOST_POINTS) as usize;
        let relaxed = classes(seed, count, |rng| plane::periodic(rng, count, fluid)).concat();
        let points =
            relaxed.into_iter().map(|point| point.as_dvec2().to_array().map(fraction)).collect();
        Pattern::new(points, count, true)
    }
}

impl Kernel for Sph {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let serves = |pairs: &Option<Vec<u32>>| {
            pairs.as_ref().is_none_or(|pairs| pairs.contains(&packet.pair))
        };
        let pattern = self
            .special
            .iter()
            .find(|entry| serves(&entry.0))
            .map_or(&self.plain, |entry| &entry.1);
        let (index, key) = pattern.cell_order.cell(packet, packet.pair);
        let choice = subkey(key, packet.splat(0), 1);
        let sets = pattern.points.len() as u32 / pattern.count;
        let at = (((choice >> 16) * sets) >> 16) * pattern.count + index;
        let mut point = [index; 2];
        for lane in 0..LANES {
            [point[0][lane], point[1][lane]] = pattern.points[at[lane] as usize];
        }
        if !pattern.periodic {
            return point;
        }
        mirror(
            [
                point[0] + subkey(key, packet.splat(0), 2),
                point[1] + subkey(key, packet.splat(0), 3),
            ],
            choice,
        )
    }
}

/// The number of the relaxed set that a pixel takes.
fn set_of(setup: &Setup, pixel: u32, pair: u32) -> u32 {
    vectorized!(s => {
        let packet = Packet::first_of(s, setup.seed, pixel);
        ((subkey(packet.key(pair, 0), packet.splat(0), 1)[0] >> 16) * class_count(setup.count)) >> 16
    })
}
