//! A thin-lens camera, and a view for scenes that give none.

use super::description;
use crate::geometry::{Bounds, Shape};
use crate::math::lanes::*;
use crate::math::warp::DiskMapping;
use glam::Vec3;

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

impl Camera {
    /// Without a position, the camera frames `shapes`.
    pub fn new(
        keys: &description::Camera,
        size: [u32; 2],
        shapes: &[Shape],
        framing: Framing,
    ) -> Result<Camera, &'static str> {
        let slope =
            libm::tan(f64::from(keys.fov.map_or(40.0, |fov| fov.0)).to_radians() / 2.0) as f32;
        let up = keys.up.map_or(Vec3::Y, |up| up.0.normalize());
        let bounds = shapes.iter().map(Shape::bounds).reduce(Bounds::union);
        let target =
            keys.look_at.map(|point| point.0).or(bounds.map(Bounds::center)).unwrap_or(Vec3::NEG_Z);
        let framed = || {
            let view = match framing {
                Framing::From(direction) => direction,
                Framing::Inside => Vec3::Z,
            };
            let back = glam::Quat::from_rotation_arc(Vec3::Y, up) * view;
            let right = up.cross(back).normalize();
            let (above, aspect) = (back.cross(right), size[0] as f32 / size[1] as f32);
            let needed = |p: Vec3| {
                p.dot(back) + 1.08 * p.dot(above).abs().max(p.dot(right).abs() / aspect) / slope
            };
            let corners = shapes.iter().flat_map(|shape| shape.bounds().corners());
            let distance = |p: Vec3| match framing {
                Framing::From(_) => needed(p - target),
                Framing::Inside => 0.9 * back.dot(p - target),
            };
            target + back * corners.map(distance).reduce(f32::max).unwrap_or(1.0)
        };
        let position = keys.position.map_or_else(framed, |point| point.0);
        let forward = (target - position)
            .try_normalize()
            .ok_or("the camera's position and look_at are the same point")?;
        let right = Some(forward.cross(up)).filter(|right| right.length() > 1e-6);
        let right = right
            .ok_or("the camera looks straight along \"up\"; give another, such as up = [0, 0, -1]")?
            .normalize();
        let axes = [right, forward.cross(right)];
        Ok(Camera {
            position,
            forward,
            steps: axes.map(|axis| axis * (2.0 * slope / size[1] as f32)),
            lens: axes.map(|axis| axis * keys.aperture.map_or(0.0, |radius| radius.0)),
            focus: keys.focus.map_or(position.distance(target), |focus| focus.0),
        })
    }

    pub fn has_lens(&self) -> bool {
        self.lens[0] != Vec3::ZERO
    }

    /// The origin and direction of the rays through `[x, y]`, in pixels from the image's centre.
    #[inline(always)]
    pub fn rays<S: Simd>(
        &self,
        [x, y]: [Floats<S>; 2],
        lens: Option<[Floats<S>; 2]>,
    ) -> (Vectors<S>, Vectors<S>) {
        let s = x.simd;
        let (position, forward) =
            (Vectors::splat(s, self.position), Vectors::splat(s, self.forward));
        let through = Vectors::splat(s, self.steps[0])
            .mul_add(x, Vectors::splat(s, self.steps[1]).mul_add(y, forward));
        let Some(sample) = lens else { return (position, through.normalize()) };
        let [a, b] = DiskMapping::Concentric.apply(sample);
        let shift = Vectors::splat(s, self.lens[0]).mul_add(a, Vectors::splat(s, self.lens[1]) * b);
        (position + shift, through.mul_add(splat(s, self.focus), -shift).normalize())
    }
}
