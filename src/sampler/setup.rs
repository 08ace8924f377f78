//! What a sampler is told when it is made, and what it may ask of a scene.

use crate::math::hash::Rng;
use crate::observer::Observer;
use glam::Vec3;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// What a sampler is told when it is made.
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
    pub(crate) scene: Option<Arc<dyn SceneWarps>>,
    /// Whether values are asked for only to learn if they exist, so that a failure is no error.
    pub(crate) may_fail: bool,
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

impl Setup {
    /// For `count` samples in each pixel of a 256 by 256 image.
    pub fn new(seed: u64, count: u64) -> Setup {
        Setup { seed, count, size: [256, 256], scene: None, may_fail: false }
    }
}

/// What a render makes of each pair of dimensions, for samplers that fit themselves to that.
pub trait SceneWarps: Send + Sync + RefUnwindSafe {
    /// The pixel filter's weight at `steps` places from rim to rim; `None` if it is a box, or if no
    /// pair goes through it.
    fn filter_weights(&self, steps: usize) -> Option<Vec<f32>>;

    fn light_pairs(&self) -> Vec<u32>;

    fn scatter_pairs(&self) -> Vec<u32>;

    /// Where each of `samples`, as 32-bit fractions, lands on the emitting shapes; `None` if there
    /// are none, or if other lights share their pair.
    fn emitter_points(&self, samples: &[[u32; 2]]) -> Option<Vec<EmitterPoint>>;
}

/// A point of the emitters, and the sample that light sampling takes to it.
#[derive(Clone, Copy)]
pub struct EmitterPoint {
    pub sample: [u32; 2],
    pub point: Vec3,
    pub normal: Vec3,
    /// By area.
    pub pdf: f32,
}

/// Relative densities of points in each pixel of an image, row by row.
pub struct PixelDensities {
    pub width: usize,
    /// Of the points to be added.
    pub added: Vec<f32>,
    /// Of the old and the new points together.
    pub total: Vec<f32>,
}

/// Pixel samples that are placed over the whole image at once, densest where earlier ones varied.
pub trait ImagePoints: Send + Sync {
    /// Adds `count` points, in pixels. The old points stay where they are. If the observer cancels,
    /// the new ones must be discarded.
    fn add(
        &self,
        rng: &mut Rng,
        densities: PixelDensities,
        points: &mut Vec<Vec3>,
        count: usize,
        observer: &dyn Observer,
    );
}
