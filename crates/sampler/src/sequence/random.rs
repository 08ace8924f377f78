//! Independent uniform values.

use crate::entry::{Entry, Recipe};
use crate::kernel::{Kernel, Packet};
use crate::math::lanes::*;
use crate::{BestCounts, Properties};

pub struct Random;

impl Kernel for Random {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        [packet.noise(packet.key(packet.pair, 0)), packet.noise(packet.key(packet.pair, 1))]
    }
}

pub const RANDOM: Entry = Entry {
    name: "random",
    about: "independent uniform values",
    options: &[],
    recipe: |_| Recipe::of_kernel(Properties::sequence(BestCounts::Any), |_| Random),
};
