//! A thin-lens camera, and a view for scenes that give none.

use super::data::CameraData;
use crate::geometry::{Bounds, Shape};
use crate::math::lanes::*;
use crate::math::warp::DiskMapping;
use glam::{Quat, Vec3};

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

    /// Where to stand to look at `target`. `slope` is the tangent of half the vertical field of view.
    fn position(self, shapes: &[Shape], target: Vec3, up: Vec3, slope: f32, aspect: f32) -> Vec3 {
        let direction = match self {
            Framing::From(direction) => direction,
            Framing::Inside => Vec3::Z,
        };
        let back = Quat::from_rotation_arc(Vec3::Y, up) * direction;
        let right = up.cross(back).normalize();
        let above = back.cross(right);
        let distance = |corner: Vec3| {
            let p = corner - target;
            match self {
                Framing::From(_) => {
                    p.dot(back) + 1.08 * p.dot(above).abs().max(p.dot(right).abs() / aspect) / slope
                }
                Framing::Inside => 0.9 * back.dot(p),
            }
        };
        let corners = shapes.iter().flat_map(|shape| shape.bounds().corners());
        target + back * corners.map(distance).reduce(f32::max).unwrap_or(1.0)
    }
}

pub struct Camera {
    pub position: Vec3,
    forward: Vec3,
    /// One pixel to the right and one down, on the plane at distance 1.
    steps: [Vec3; 2],
    /// Two radii of the lens.
    lens: [Vec3; 2],
    focus: f32,
}

pub struct CameraRays<S: Simd> {
    pub origin: Vectors<S>,
    pub direction: Vectors<S>,
}

impl Camera {
    /// Without a position, the camera frames `shapes`.
    pub fn new(
        data: &CameraData,
        [width, height]: [u32; 2],
        shapes: &[Shape],
        framing: Framing,
    ) -> Result<Camera, &'static str> {
        let slope = libm::tan(f64::from(data.fov).to_radians() / 2.0) as f32;
        let up = data.up.map_or(Vec3::Y, Vec3::normalize);
        let middle = || Some(shapes.iter().map(Shape::bounds).reduce(Bounds::union)?.center());
        let target = data.look_at.or_else(middle).unwrap_or(Vec3::NEG_Z);
        let aspect = width as f32 / height as f32;
        let position =
            data.position.unwrap_or_else(|| framing.position(shapes, target, up, slope, aspect));
        let forward = (target - position)
            .try_normalize()
            .ok_or("the camera's position and look_at are the same point")?;
        let right = forward.cross(up);
        if right.length() <= 1e-6 {
            return Err(
                "the camera looks straight along \"up\"; give another, such as up = [0, 0, -1]",
            );
        }
        let right = right.normalize();
        let axes = [if data.is_mirrored { -right } else { right }, forward.cross(right)];
        Ok(Camera {
            position,
            forward,
            steps: axes.map(|axis| axis * (2.0 * slope / height as f32)),
            lens: axes.map(|axis| axis * data.aperture),
            focus: data.focus.unwrap_or(position.distance(target)),
        })
    }

    pub fn has_lens(&self) -> bool {
        self.lens[0] != Vec3::ZERO
    }

    /// The rays through `[x, y]`, in pixels from the image's centre.
    #[inline(always)]
    pub fn generate_rays<S: Simd>(
        &self,
        [x, y]: [Floats<S>; 2],
        lens_sample: Option<[Floats<S>; 2]>,
    ) -> CameraRays<S> {
        let s = x.simd;
        let position = Vectors::splat(s, self.position);
        let row = Vectors::splat(s, self.steps[1]).mul_add(y, Vectors::splat(s, self.forward));
        let through = Vectors::splat(s, self.steps[0]).mul_add(x, row);
        let Some(sample) = lens_sample else {
            return CameraRays { origin: position, direction: through.normalize() };
        };
        let [a, b] = DiskMapping::Concentric.apply(sample);
        let shift = Vectors::splat(s, self.lens[0]).mul_add(a, Vectors::splat(s, self.lens[1]) * b);
        CameraRays {
            origin: position + shift,
            direction: through.mul_add(splat(s, self.focus), -shift).normalize(),
        }
    }
}
