//! The random decisions of a path that are hashed, and take no sample dimension.
//!
//! Each is a pure function of the seed, the pixel, the sample's index, the bounce and what is being
//! chosen. It never depends on the ray or on the sampler's values, which may repeat.

use crate::math::columns::Column;
use crate::math::hash::{derive, unit};

/// What is being chosen.
#[derive(Clone, Copy)]
pub enum Choice {
    /// Between reflection and refraction, in rough glass.
    Lobe,
    /// Whether a ray stops at the cut-out that it meets after passing `layer` others.
    Cutout { layer: u32 },
}

/// The choices of a batch of paths at one bounce.
#[derive(Clone, Copy)]
pub struct Choices<'a> {
    pub seed: u64,
    pub bounce: u32,
    pub pixels: &'a Column<u32>,
    pub indices: &'a Column<u32>,
}

impl Choices<'_> {
    /// Fills `values` from [0, 1), one for each of the `paths`.
    #[inline(always)]
    pub fn draw(&self, choice: Choice, paths: impl Iterator<Item = usize>, values: &mut [f32]) {
        // A label of its own keeps these apart from every sampler with the same seed.
        let stream = derive(self.seed, u64::from_le_bytes(*b"choices "));
        let number = match choice {
            Choice::Lobe => 0,
            Choice::Cutout { layer } => layer + 1,
        };
        let key = derive(stream, join(self.bounce, number));
        for (value, path) in values.iter_mut().zip(paths) {
            let pixel = self.pixels.0[path];
            let index = self.indices.0[path];
            *value = unit((derive(key, join(pixel, index)) >> 32) as u32);
        }
    }
}

#[inline(always)]
fn join(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
