//! Images as compact text, which unpack.js reads back.
//!
//! Whole numbers are written in zigzag LEB128, deflated, and put in Base64. A linear value becomes
//! a whole number by keeping the exponent of its f32 and a few bits of its mantissa.

use crate::picture::Picture;
use base64::prelude::*;
use miniz_oxide::deflate::core::{
    CompressionStrategy, CompressorOxide, TDEFLFlush, compress_to_output,
    create_comp_flags_from_zip_params,
};
use serde::Serialize;
use std::ops::RangeInclusive;

/// Of a mantissa: from within 6% to over four digits.
const BITS: RangeInclusive<u32> = 3..=15;
/// Sizes are estimated from one row in so many.
const PROBED_ROWS: usize = 23;

/// Noise has few repeats, so it only looks for runs.
pub fn deflated(bytes: &[u8]) -> String {
    let strategy = CompressionStrategy::RLE as i32;
    let mut compressor = CompressorOxide::new(create_comp_flags_from_zip_params(2, 15, strategy));
    let mut packed = Vec::new();
    compress_to_output(&mut compressor, bytes, TDEFLFlush::Finish, |part| {
        packed.extend_from_slice(part);
        true
    });
    BASE64_STANDARD.encode(packed)
}

#[derive(Serialize)]
pub struct Packed {
    pub bits: u32,
    pub text: String,
}

fn code(value: f32, bits: u32) -> i32 {
    let dropped = 23 - bits;
    let size = (value.abs().to_bits() + (1 << (dropped - 1))) >> dropped;
    if value < 0.0 { -(size as i32) } else { size as i32 }
}

fn value(code: i32, bits: u32) -> f32 {
    f32::from_bits(code.unsigned_abs() << (23 - bits)).copysign(code as f32)
}

/// Every `step`th row. Each pixel is given by how it differs from that of `guide`, or without one
/// from its left neighbour; and its red and blue by how they differ from its green.
fn encode(picture: &Picture, guide: Option<&Picture>, bits: u32, step: usize) -> String {
    let mut planes: [Vec<u8>; 3] = Default::default();
    let mut left = [0.0; 3];
    for y in (0..picture.height).step_by(step) {
        for x in 0..picture.width {
            let own = picture.at(x, y);
            let guess = guide.map_or(left, |guide| guide.at(x, y));
            let [red, green, blue] = [0, 1, 2].map(|i| code(own[i], bits) - code(guess[i], bits));
            for (plane, number) in planes.iter_mut().zip([red - green, green, blue - green]) {
                let mut rest = ((number << 1) ^ (number >> 31)) as u32;
                while rest >= 128 {
                    plane.push(rest as u8 | 128);
                    rest >>= 7;
                }
                plane.push(rest as u8);
            }
            left = own;
        }
    }
    deflated(&planes.concat())
}

impl Packed {
    /// With as many bits as fit into about `max_length` letters. `guide` is a like picture that the reader
    /// has, as [`Packed::rounded`] gives it.
    pub fn new(picture: &Picture, guide: Option<&Picture>, max_length: usize) -> Packed {
        let probed = (picture.height as usize).div_ceil(PROBED_ROWS);
        let fits = |&bits: &u32| {
            encode(picture, guide, bits, PROBED_ROWS).len() * picture.height as usize / probed
                < max_length
        };
        let finer: Vec<u32> = BITS.skip(1).collect();
        let bits = BITS.start() + finer.partition_point(fits) as u32;
        Packed { bits, text: encode(picture, guide, bits, 1) }
    }

    /// The `picture` that was packed, as the reader gets it.
    pub fn rounded(&self, picture: &Picture) -> Picture {
        let round = |own: f32| value(code(own, self.bits), self.bits);
        Picture::from_fn(picture.width, picture.height, |x, y| picture.at(x, y).map(round))
    }
}
