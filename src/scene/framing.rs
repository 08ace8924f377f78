//! A view for scenes that give none.

use super::data::{CameraData, Projection};
use crate::geometry::{Bounds, Shape};
use glam::{Quat, Vec3};

#[derive(Clone, Copy)]
pub struct Pose {
    pub position: Vec3,
    pub target: Vec3,
    /// A unit vector.
    pub up: Vec3,
}

/// From where a camera without a position looks at the shapes, in a frame with y up.
#[derive(Clone, Copy)]
pub enum Framing {
    /// From this direction, far enough to see them all.
    From(Vec3),
    /// From just inside their bounds, at the front.
    Inside,
}

impl Framing {
    /// For an object on its own.
    pub fn above_and_aside() -> Framing {
        Framing::From(Vec3::new(0.55, 0.45, 1.0).normalize())
    }

    /// For a room: the sides that may be open, the usual one first.
    pub const OPEN_SIDES: [Framing; 4] = [
        Framing::From(Vec3::Z),
        Framing::From(Vec3::NEG_Z),
        Framing::From(Vec3::X),
        Framing::From(Vec3::NEG_X),
    ];

    /// The pose in `data`, with what it lacks chosen to frame `shapes`.
    pub fn pose(self, data: &CameraData, [width, height]: [u32; 2], shapes: &[Shape]) -> Pose {
        let up = data.up.map_or(Vec3::Y, Vec3::normalize);
        let middle = || Some(shapes.iter().map(Shape::bounds).reduce(Bounds::union)?.center());
        let target = data.look_at.or_else(middle).unwrap_or(Vec3::NEG_Z);
        if let Some(position) = data.position {
            return Pose { position, target, up };
        }
        let direction = match self {
            Framing::From(direction) => direction,
            Framing::Inside => Vec3::Z,
        };
        let back = Quat::from_rotation_arc(Vec3::Y, up) * direction;
        let right = up.cross(back).normalize();
        let above = back.cross(right);
        let aspect = width as f32 / height as f32;
        let slope = data.slope();
        let distance = |corner: Vec3| {
            let p = corner - target;
            match (self, data.projection) {
                (Framing::From(_), Projection::Perspective) => {
                    p.dot(back) + 1.08 * p.dot(above).abs().max(p.dot(right).abs() / aspect) / slope
                }
                // So far that the whole window is above a floor that the shapes stand on.
                (Framing::From(_), Projection::Orthographic { half_height }) => {
                    p.dot(back) + 8.0 * half_height
                }
                (Framing::Inside, _) => 0.9 * back.dot(p),
            }
        };
        let corners = shapes.iter().flat_map(|shape| shape.bounds().corners());
        let position = target + back * corners.map(distance).reduce(f32::max).unwrap_or(1.0);
        Pose { position, target, up }
    }
}
