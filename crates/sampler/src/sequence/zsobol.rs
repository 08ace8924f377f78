//! One Owen-scrambled Sobol' (0,2)-sequence for each tile of pixels (Ahmed and Wonka, 2020).

use super::digital::{Matrix, Scramble, pair_product};
use super::sobol::sobol;
use super::z_curve::ZCurve;
use crate::entry::{Entry, Recipe};
use crate::kernel::{Kernel, Packet};
use crate::math::lanes::*;

struct ZSobol {
    matrices: [Matrix; 2],
    curve: ZCurve,
}

impl Kernel for ZSobol {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let packet = self.curve.remap(packet, packet.pair);
        let [x, y] = pair_product(&self.matrices, packet.index, packet.index_bits());
        [
            Scramble::Owen.apply_reversed(x, packet.key(packet.pair, 0)),
            Scramble::Owen.apply_reversed(y, packet.key(packet.pair, 1)),
        ]
    }
}

pub const ZSOBOL: Entry = Entry {
    name: "zsobol",
    about: "sobol-padded along a Z curve of pixels (Ahmed and Wonka)",
    options: &[],
    recipe: |_| {
        Recipe::of_kernel(ZCurve::properties(), |setup| ZSobol {
            matrices: sobol(2, Scramble::Owen).pairs[0],
            curve: ZCurve::new(setup),
        })
    },
};
