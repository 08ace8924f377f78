//! An extensible rank-1 lattice in base 2, shifted at random in each pixel.

use crate::math::lanes::*;
use crate::sampler::entry::{Entry, Recipe};
use crate::sampler::kernel::{Draw, Kernel};
use crate::sampler::options::Choice;
use crate::sampler::{Claim, Properties};

/// The generating vector of Cools, Kuo and Nuyens (2006), made for 2^10 to 2^20 points.
#[rustfmt::skip]
const GENERATOR: [[u32; 2]; 16] = [
    [1, 182667], [469891, 498753], [110745, 446247], [250185, 118627],
    [245333, 283199], [408519, 391023], [246327, 126539], [399185, 461527],
    [300343, 69681], [516695, 436179], [106383, 238523], [413283, 70841],
    [47719, 300129], [113029, 123925], [410745, 211325], [17489, 511893],
];

pub struct Lattice {
    /// Folds each axis at its middle, which makes any integrand periodic (Hickernell, 2002).
    pub tent: bool,
}

impl Kernel for Lattice {
    #[inline(always)]
    fn pair<S: Simd>(&self, draw: &Draw<S>) -> [Words<S>; 2] {
        let step = draw.shuffled(draw.pair / 16).reverse_bits();
        let mut point = [step; 2];
        for axis in 0..2 {
            let value =
                step * GENERATOR[draw.pair as usize % 16][axis] + draw.key(draw.pair, axis as u32);
            point[axis] = if self.tent { value.min(!value) << 1 } else { value };
        }
        point
    }
}

const TENT: Choice<bool> = Choice { key: "fold", values: &[("none", false), ("tent", true)] };

pub const LATTICE: Entry = Entry {
    name: "lattice",
    about: "extensible rank-1 lattice in 32 dimensions (Cools, Kuo and Nuyens)",
    options: &[&TENT],
    recipe: |options| {
        let tent = TENT.of(options);
        Recipe::of_kernel(Properties::base_2().with_if(!tent, &[Claim::Latin]), move |_| Lattice {
            tent,
        })
    },
};
