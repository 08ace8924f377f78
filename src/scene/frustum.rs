//! The space that a camera's rays can reach, to tell whether a clipping plane cuts anything.

use crate::geometry::Shape;
use glam::Vec3;
use rayon::prelude::*;

/// One of a frustum's four edges. At a depth d it is `start + d * slope` away from the camera.
#[derive(Clone, Copy)]
pub struct Edge {
    pub start: Vec3,
    pub slope: Vec3,
}

pub struct Frustum {
    pub position: Vec3,
    pub forward: Vec3,
    /// The directions of the image's rows and columns.
    pub axes: [Vec3; 2],
    /// At the image's top left, top right, bottom right and bottom left.
    pub edges: [Edge; 4],
}

impl Frustum {
    /// False only if no shape lies inside it between two depths.
    pub fn may_meet_any(&self, shapes: &[Shape], from: f32, to: f32) -> bool {
        from < to && shapes.par_iter().any(|shape| self.may_meet(shape, from, to))
    }

    /// Looks for a separating axis, among a few candidates.
    fn may_meet(&self, shape: &Shape, from: f32, to: f32) -> bool {
        let [nearest, farthest] = shape.heights(self.position, self.forward);
        if farthest < from || nearest > to {
            return false;
        }
        let section = |depth: f32| self.edges.map(|edge| edge.start + depth * edge.slope);
        let corners = [section(from.max(nearest)), section(to.min(farthest))];
        let corners = corners.as_flattened();
        let own_axis = match *shape {
            Shape::Flat { .. } => shape.normal(),
            Shape::Sphere { center, radius, motion } => {
                let center = center - self.position;
                let always_inside = radius - motion.length();
                if corners.iter().all(|corner| corner.distance(center) < always_inside) {
                    return false;
                }
                (corners.iter().sum::<Vec3>() / 8.0 - center).normalize_or_zero()
            }
        };
        let separates = |axis: Vec3| {
            let [low, high] = shape.heights(self.position, axis);
            let heights = || corners.iter().map(|corner| corner.dot(axis));
            heights().all(|height| height < low) || heights().all(|height| height > high)
        };
        let side = |i: usize| self.axes[i % 2].cross(self.edges[i].slope).normalize_or_zero();
        !separates(own_axis) && !(0..4).map(side).chain(Vec3::AXES).any(separates)
    }
}
