//! An extensible rank-1 lattice in base 2, shifted at random in each pixel.

use super::tuning::{LATTICE_PAIRS, shipped_vector};
use crate::entry::{Entry, Recipe};
use crate::kernel::{Kernel, Packet};
use crate::math::lanes::*;
use crate::options::{Choice, Options};
use crate::{Claim, Properties};

/// The generating vector of Cools, Kuo and Nuyens (2006), made for 2^10 to 2^20 points.
#[rustfmt::skip]
const COOLS_KUO_NUYENS: [[u32; 2]; LATTICE_PAIRS] = [
    [1, 182667], [469891, 498753], [110745, 446247], [250185, 118627],
    [245333, 283199], [408519, 391023], [246327, 126539], [399185, 461527],
    [300343, 69681], [516695, 436179], [106383, 238523], [413283, 70841],
    [47719, 300129], [113029, 123925], [410745, 211325], [17489, 511893],
];

#[derive(Clone)]
pub struct Lattice {
    pub vector: Vec<[u32; 2]>,
    /// Folds each axis at its middle, which makes any integrand periodic (Hickernell, 2002).
    pub tent: bool,
}

impl Lattice {
    pub fn of(options: &Options) -> Lattice {
        let vector =
            if IS_SEARCHED.of(options) { shipped_vector() } else { COOLS_KUO_NUYENS.into() };
        Lattice { vector, tent: TENT.of(options) }
    }
}

impl Kernel for Lattice {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let step = packet.shuffled_index(packet.pair / LATTICE_PAIRS as u32).reverse_bits();
        let components = self.vector[packet.pair as usize % LATTICE_PAIRS];
        let mut point = [step; 2];
        for axis in 0..2 {
            let value = step * components[axis] + packet.key(packet.pair, axis as u32);
            point[axis] = if self.tent { value.min(!value) << 1 } else { value };
        }
        point
    }
}

const TENT: Choice<bool> = Choice { key: "fold", values: &[("none", false), ("tent", true)] };
const IS_SEARCHED: Choice<bool> =
    Choice { key: "vector", values: &[("searched", true), ("ckn", false)] };

/// In stored files, a lattice without this mark has the vector `ckn`, as those of the first release do.
const SEARCHED_MARK: &str = ":vector=searched";

/// The name of the built-in sampler that stored files know by `identity`.
pub fn name_of_stored(identity: &str) -> String {
    if identity.starts_with(LATTICE.name) && !identity.ends_with(SEARCHED_MARK) {
        format!("{identity}:vector=ckn")
    } else {
        identity.to_owned()
    }
}

/// Whether `name` is a lattice that leaves its vector open, and `stored` is that lattice with `ckn`.
pub fn defers_to_stored(name: &str, identity: &str, stored: &str) -> bool {
    !name.contains(IS_SEARCHED.key) && identity.strip_suffix(SEARCHED_MARK) == Some(stored)
}

pub const LATTICE: Entry = Entry {
    name: "lattice",
    about: "extensible rank-1 lattice in 32 dimensions",
    options: &[&TENT, &IS_SEARCHED],
    recipe: |options| {
        let lattice = Lattice::of(options);
        let fold = if lattice.tent { ":fold=tent" } else { "" };
        let mark = if IS_SEARCHED.of(options) { SEARCHED_MARK } else { "" };
        let properties = Properties::base_2().with_if(!lattice.tent, &[Claim::Latin]);
        let mut recipe = Recipe::of_kernel(properties, move |_| lattice.clone());
        recipe.identity = Some(format!("lattice{fold}{mark}"));
        recipe
    },
};
