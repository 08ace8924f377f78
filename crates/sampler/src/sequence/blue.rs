//! A sequence whose error is blue noise on screen. All pixels take the same (0,2)-sequence, each
//! under the digital shift that an annealed tile gives it. docs/blue.md gives the construction.

use super::tuned::{GENERATORS, uniform_product};
use super::tuning::TUNED_PAIRS;
use crate::entry::{Entry, Recipe};
use crate::kernel::{Kernel, Packet, shuffled};
use crate::math::divide::Divisor;
use crate::math::hash::mix;
use crate::math::lanes::*;
use crate::options::Choice;
use crate::{Claim, Properties, Sharing};

/// Which of the scrambles of `tuned` all pixels take.
pub const SCRAMBLE: usize = 1;

/// The side of a tile, in pixels.
pub const SIDE: usize = 128;

/// The leading digits of each axis in which a tile holds every value equally often. The seed
/// shifts the others, so that a pixel's whole shift is uniform.
pub const UNIFORM_DIGITS: usize = 5;

/// Row by row, the top 8 digits of each pixel's shift in x and in y.
pub type Tile = [[u8; 2]; SIDE * SIDE];

/// A tile for each value of [`BEST_AT`].
pub static TILES: &[u8; 3 * size_of::<Tile>()] = include_bytes!("../../assets/blue.bin");

pub const BEST_AT: Choice<usize> =
    Choice { key: "best-at", values: &[("any", 0), ("1", 1), ("4", 2)] };

pub fn tile(number: usize) -> &'static Tile {
    &TILES.as_chunks().0.as_chunks().0[number]
}

struct Blue {
    tile: &'static Tile,
    width: Divisor,
}

impl Kernel for Blue {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        // These keys are the same in all pixels, and need only 32-bit arithmetic.
        let high_word = ((packet.seed >> 32) as u32).wrapping_add(1);
        let seed = (packet.seed as u32).wrapping_add(high_word.wrapping_mul(0x9e37_79b9));
        let root = mix(packet.splat(seed));
        let key = mix(root + packet.pair);

        let block = packet.pair / TUNED_PAIRS as u32;
        let index = match block {
            0 => packet.index,
            _ => shuffled(packet.index, mix(root - block)),
        };
        let generators = &GENERATORS[packet.pair as usize % TUNED_PAIRS];
        let point = uniform_product(generators, SCRAMBLE as u32, index, packet.index_bits());

        // Each pair moves the tile by a random offset.
        let (y, x) = self.width.div_rem(packet.pixel);
        let last = SIDE as u32 - 1;
        let mut shift = ((y + (key >> 25)) & last) * SIDE as u32 + ((x + (key >> 18)) & last);
        for lane in 0..LANES {
            shift[lane] =
                u16::from_le_bytes(self.tile[shift[lane] as usize % (SIDE * SIDE)]).into();
        }
        // It also mirrors each axis or not, and shifts the three digits that are not uniform.
        let shift = shift ^ (((key >> 3) & 0x0101) * 0xf8) ^ (key & 0x0707);
        let fine = mix((x + (y << 16)) ^ key);
        [
            point[0] ^ (shift << 24) ^ ((fine << 16) >> 8),
            point[1] ^ ((shift >> 8) << 24) ^ (fine >> 16 << 8),
        ]
    }
}

pub const BLUE: Entry = Entry {
    name: "blue",
    about: "(0,2) pairs under a tile of shifts, whose error is blue noise in every frame",
    options: &[&BEST_AT],
    recipe: |options| {
        let tile = tile(BEST_AT.of(options));
        let claims = Properties::base_2().with(Claim::OF_NETS).with(&[Claim::ScreenBlueNoise]);
        let known_sharing = Some(Sharing::Periodic { side: SIDE as u32 });
        let properties = Properties { known_sharing, ..claims };
        Recipe::of_kernel(properties, move |setup| Blue {
            tile,
            width: Divisor::new(setup.size[0]),
        })
    },
};
