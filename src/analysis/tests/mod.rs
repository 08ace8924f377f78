//! The samplers, held to their claims with the tools of this folder.

mod arrays;
mod harness;
mod nets;
mod relaxed;

use crate::points::PointSets;
use crate::sampler::{Sampler, SamplerSpec, Setup};

fn build(name: &str, seed: u64, count: usize) -> Box<dyn Sampler> {
    name.parse::<SamplerSpec>().unwrap().build(&Setup::new(seed, count as u64)).unwrap()
}

/// `shape` is the number of sets, of points and of dimensions.
fn draw(name: &str, shape: [usize; 3]) -> PointSets {
    crate::sampler::draw_sets(&*build(name, 0, shape[1]), shape, &()).unwrap()
}

fn along<const D: usize>(sets: &PointSets, set: usize, axes: [usize; D]) -> Vec<[f64; D]> {
    (0..sets.shape[1]).map(|i| axes.map(|axis| sets.point(set, i)[axis])).collect()
}

/// Every two of the first so many dimensions.
fn all_pairs(dimensions: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..dimensions).flat_map(move |x| (x + 1..dimensions).map(move |y| [x, y]))
}
