//! Independent uniform values.

use crate::math::lanes::*;
use crate::sampler::entry::{Entry, Recipe};
use crate::sampler::kernel::{Draw, Kernel};
use crate::sampler::{BestCounts, Properties};

pub struct Random;

impl Kernel for Random {
    #[inline(always)]
    fn pair<S: Simd>(&self, draw: &Draw<S>) -> [Words<S>; 2] {
        [draw.noise(draw.key(draw.pair, 0)), draw.noise(draw.key(draw.pair, 1))]
    }
}

pub const RANDOM: Entry = Entry {
    name: "random",
    about: "independent uniform values",
    options: &[],
    recipe: |_| Recipe::of_kernel(Properties::sequence(BestCounts::Any), |_| Random),
};
