//! Adaptive placement of pixel samples over a whole image.

use crate::math::hash::Rng;
use crate::observer::Observer;
use glam::Vec3;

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
