//! The parameters for making a sampler, and its view of the renderer's dimensions.

use crate::MAX_COUNT;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// The parameters for making a sampler.
#[derive(Clone)]
#[non_exhaustive]
pub struct Setup {
    /// The user's seed, often 0: hash it before use.
    pub seed: u64,
    /// How many samples each pixel will take. A sequence's values must not depend on it.
    pub count: u64,
    /// The width and height of the whole image.
    pub size: [u32; 2],
    /// `None` if the points are not for a render.
    #[doc(hidden)]
    pub scene: Option<Arc<dyn SceneWarps>>,
    /// Set while probing how far a user's sampler reaches: its failures are then not errors.
    #[doc(hidden)]
    pub may_fail: bool,
}

impl Setup {
    /// For `count` samples in each pixel of a 256 by 256 image.
    pub fn new(seed: u64, count: u64) -> Setup {
        Setup { seed, count, size: [256, 256], scene: None, may_fail: false }
    }

    /// Says what is wrong, if the count or the size is out of range.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), String> {
        if !(1..=MAX_COUNT).contains(&self.count) {
            let count = self.count;
            return Err(format!("the count of samples must be from 1 to {MAX_COUNT}, not {count}"));
        }
        check_size(self.size[0].into(), self.size[1].into()).map(drop)
    }
}

impl std::fmt::Debug for Setup {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Setup")
            .field("seed", &self.seed)
            .field("count", &self.count)
            .field("size", &self.size)
            .finish_non_exhaustive()
    }
}

/// The longest side of an image.
const MAX_SIDE: u32 = 32768;
const MAX_PIXELS: u64 = 1 << 26;

/// The size as `u32`s, if it is within the limits.
pub fn check_size(width: u64, height: u64) -> Result<[u32; 2], String> {
    if width.min(height) == 0 {
        return Err(format!("the size {width}x{height} has no pixels"));
    }
    if width.max(height) > u64::from(MAX_SIDE) || width * height > MAX_PIXELS {
        return Err(format!(
            "the size {width}x{height} is past the limit of {MAX_SIDE} a side and {MAX_PIXELS} pixels"
        ));
    }
    Ok([width as u32, height as u32])
}

/// How a renderer uses each pair of dimensions, for samplers that adapt to it.
pub trait SceneWarps: Send + Sync + RefUnwindSafe {
    /// The pixel filter's weight at `steps` even steps across its support; `None` if it is a box, or if no
    /// pair goes through it.
    fn filter_weights(&self, steps: usize) -> Option<Vec<f32>>;

    /// The pair that samples a light, for each bounce that has one.
    fn light_pairs(&self) -> Vec<u32>;

    /// The pair that samples the BSDF, for each bounce that has one.
    fn scatter_pairs(&self) -> Vec<u32>;

    /// Where each of `samples`, as 32-bit fractions, lands on the emitting shapes; `None` if there
    /// are none, or if other lights share their pair.
    fn emitter_points(&self, samples: &[[u32; 2]]) -> Option<Vec<EmitterPoint>>;
}

/// A point on an area light, and the sample that maps to it.
#[derive(Clone, Copy)]
pub struct EmitterPoint {
    pub sample: [u32; 2],
    pub point: [f32; 3],
    pub normal: [f32; 3],
    /// With respect to area.
    pub pdf: f32,
}
