//! Distributes one sequence over the pixels along a scrambled Z curve (Ahmed and Wonka, 2020). Every aligned
//! square of pixels, up to a tile, then holds a net, so neighbours' errors cancel.
//!
//! Each tile has a sequence of its own. With one for the whole image, a few random bits would set
//! the size of every pixel's error, and the RMSE of one render would have a high variance.

use crate::kernel::Packet;
use crate::math::divide::Divisor;
use crate::math::hash::{mix, owen};
use crate::math::lanes::*;
use crate::{Claim, Properties, Setup, Sharing};

/// A tile is 2 to the power of this many pixels a side.
const TILE_BITS: u32 = 4;

pub struct ZCurve {
    width: Divisor,
    /// The bits of the sequence's index that number the samples within a pixel; at most 31.
    sample_bits: u32,
}

/// Moves the low four bits to the even places.
#[inline(always)]
fn spread<S: Simd>(x: Ints<S>) -> Ints<S> {
    let x = x & 0x0f;
    let x = (x | (x << 2)) & 0x33;
    (x | (x << 1)) & 0x55
}

impl ZCurve {
    pub fn new(setup: &Setup) -> ZCurve {
        let sample_bits = setup.count.next_power_of_two().ilog2().min(31);
        ZCurve { width: Divisor::new(setup.size[0]), sample_bits }
    }

    /// The properties of a (0,2)-sequence that is distributed along the curve.
    pub fn properties() -> Properties {
        let claims = Properties::base_2().with(Claim::OF_NETS).with(&[Claim::ScreenBlueNoise]);
        Properties { needs_count: true, known_sharing: Some(Sharing::Tiles), ..claims }
    }

    /// Maps (pixel, index) to (tile, index in the tile's sequence). Each `group` of dimensions has
    /// its own scramble of the curve.
    #[inline(always)]
    pub fn remap<S: Simd>(&self, packet: &Packet<S>, group: u32) -> Packet<S> {
        let (y, x) = self.width.div_rem(packet.pixel);
        let curve = spread(x) | (spread(y) << 1);
        // Bits that overflow a 32-bit index select another sequence.
        let beyond = (curve >> 1) >> (31 - self.sample_bits);
        let round = packet.index >> self.sample_bits;
        let tile = ((y >> TILE_BITS) << 16) + (x >> TILE_BITS);
        let shared = Packet { pixel: mix(mix(tile) + beyond) + round, ..*packet };
        // Each square visits its quarters by rows or by columns, as the digits above it decide.
        let swaps = ((owen(curve, shared.key(group, 2)) ^ curve) >> 1)
            & (curve ^ (curve >> 1))
            & 0x5555_5555;
        let index = ((curve ^ swaps ^ (swaps << 1)) << self.sample_bits)
            | (packet.index & ((1 << self.sample_bits) - 1));
        let top = u32::MAX >> (32 - (self.sample_bits + 2 * TILE_BITS).min(32));
        Packet { index: owen(index, shared.key(group, 3)) & top, max_index: top, ..shared }
    }
}
