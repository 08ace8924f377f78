//! Finds where f32 is too coarse for what the camera sees.

use crate::geometry::{ROUNDING, Shape};
use glam::Vec3;
use rayon::prelude::*;

/// A camera this many times farther from the origin than from the shapes becomes the origin.
const FAR_FROM_ORIGIN: f32 = 64.0;
/// An error of this fraction of the viewing distance can show in an image.
const VISIBLE: f32 = 1e-3;

/// Where the camera is, and how far away a typical shape is.
#[derive(Clone, Copy)]
pub struct Viewpoint {
    pub position: Vec3,
    distance: f32,
}

impl Viewpoint {
    pub fn new(position: Vec3, shapes: &[Shape]) -> Viewpoint {
        let farthest_corner = |shape: &Shape| {
            shape.bounds().corners().map(|corner| corner.distance(position)).fold(0.0, f32::max)
        };
        let some = shapes.iter().step_by(1 + shapes.len() / 4096);
        let mut distances: Vec<f32> = some.map(farthest_corner).collect();
        distances.sort_by(f32::total_cmp);
        let median = distances.get(distances.len().saturating_sub(1) / 2);
        Viewpoint { position, distance: median.copied().unwrap_or(f32::INFINITY) }
    }

    pub fn is_far_from_origin(self) -> bool {
        self.position.length() > FAR_FROM_ORIGIN * self.distance
    }

    /// A warning if the coordinates around the camera were rounded visibly when they were read.
    pub fn coordinate_warning(self) -> Option<String> {
        let largest = self.position.abs().max_element();
        let step = largest.next_up() - largest;
        (step > VISIBLE * self.distance).then(|| {
            format!(
                "the scene lies {largest:.1e} from the origin, where coordinates are rounded to {step:.1e}; move it nearer"
            )
        })
    }

    fn is_near(self, shape: &Shape) -> bool {
        shape.bounds().distance_to(self.position) < 4.0 * self.distance
    }

    /// A warning if rays must start visibly far off a flat shape near the camera.
    pub fn offset_warning(self, shapes: &[Shape]) -> Option<String> {
        // The magnitude is costly, and at most the distance of the box's far corner from the origin.
        let may_show = |shape: &Shape| {
            2.0 * ROUNDING * shape.bounds().max_abs().length() > VISIBLE * self.distance
        };
        let near = shapes.par_iter().filter(|shape| {
            matches!(shape, Shape::Flat { .. }) && may_show(shape) && self.is_near(shape)
        });
        let offset = ROUNDING * near.map(Shape::magnitude).reduce(|| 0.0, f32::max);
        (offset > VISIBLE * self.distance).then(|| {
            format!(
                "a tilted face is so large that rays must start {offset:.1e} off it, which changes its light; make it smaller"
            )
        })
    }

    /// Whether a sphere near the camera is so large that measuring it from its centre would show.
    pub fn sees_huge_sphere(self, shapes: &[Shape]) -> bool {
        let is_huge = |shape: &Shape| {
            let Shape::Sphere { center, radius, .. } = *shape else { return false };
            let height = (center.distance(self.position) - radius).abs();
            ROUNDING * shape.magnitude() > 0.1 * VISIBLE * height.min(self.distance)
        };
        shapes.iter().any(|shape| is_huge(shape) && self.is_near(shape))
    }
}
