//! A perspective or orthographic camera, with a thin lens, lens shift and clipping.

use super::data::{CameraData, Clip, Projection};
use super::framing::Framing;
use super::frustum::{Edge, Frustum};
use crate::geometry::{FAR, ROUNDING, Shape};
use crate::math::lanes::*;
use crate::math::warp::DiskMapping;
use glam::{Vec2, Vec3};
use rayon::prelude::*;

/// How many pixels past the image's edge the widest filter can place a sample, with a margin.
const FILTER_MARGIN: f32 = 1.5;

#[derive(Clone)]
pub struct Camera {
    pub position: Vec3,
    pub optics: Optics,
}

/// All of a camera that does not depend on its position.
#[derive(Clone)]
pub struct Optics {
    forward: Vec3,
    is_orthographic: bool,
    /// One pixel to the right and one down; in perspective, on the plane at depth 1.
    steps: [Vec3; 2],
    /// From the camera to the image's centre: at depth 1 in perspective, and else at depth 0.
    center: Vec3,
    is_shifted: bool,
    /// Two radii of the lens.
    lens: [Vec3; 2],
    focus: f32,
    /// `None` if neither plane cuts anything.
    clip: Option<Clip>,
}

pub struct CameraRays<S: Simd> {
    pub origin: Vectors<S>,
    pub direction: Vectors<S>,
    pub t_max: Floats<S>,
}

impl Camera {
    /// Without a position, the camera frames `shapes`.
    pub fn new(
        data: &CameraData,
        size: [u32; 2],
        shapes: &[Shape],
        framing: Framing,
    ) -> Result<Camera, &'static str> {
        let pose = framing.pose(data, size, shapes);
        let forward = (pose.target - pose.position)
            .try_normalize()
            .ok_or("the camera's position and look_at are the same point")?;
        let right = forward.cross(pose.up);
        if right.length() <= 1e-6 {
            return Err(
                "the camera looks straight along \"up\"; give another, such as up = [0, 0, -1]",
            );
        }
        let right = right.normalize();
        let axes = [if data.is_mirrored { -right } else { right }, forward.cross(right)];
        let mut clip = data.clip.unwrap_or(Clip::NONE);
        if clip.far <= clip.near {
            return Err("the camera's far plane must lie beyond its near plane");
        }
        let is_orthographic = data.projection != Projection::Perspective;
        let half_height = match data.projection {
            Projection::Perspective => data.slope(),
            Projection::Orthographic { half_height } => half_height,
        };
        let mut position = pose.position;
        if is_orthographic && data.aperture == 0.0 {
            // Parallel rays can start anywhere before the shapes, and from afar f32 blurs them.
            let gap = empty_depth(position, forward, shapes) - half_height;
            if gap > 0.0 {
                let axis = (pose.target.as_dvec3() - position.as_dvec3()).normalize();
                position = (position.as_dvec3() + axis * f64::from(gap)).as_vec3();
                clip = Clip { near: (clip.near - gap).max(0.0), far: (clip.far - gap).max(0.0) };
            }
        }
        let pixels = Vec2::from(size.map(|side| side as f32));
        let steps = axes.map(|axis| axis * (2.0 * half_height / pixels.y));
        let is_shifted = data.shift != Vec2::ZERO;
        let mut center = if is_orthographic { Vec3::ZERO } else { forward };
        if is_shifted {
            let shift = data.shift * pixels;
            center += steps[0] * shift.x - steps[1] * shift.y;
        }
        let optics = Optics {
            forward,
            is_orthographic,
            steps,
            center,
            is_shifted,
            lens: axes.map(|axis| axis * data.aperture),
            focus: data.focus.unwrap_or(pose.position.distance(pose.target)),
            clip: None,
        };
        let mut camera = Camera { position, optics };
        camera.optics.clip = camera.planes_that_cut(clip, pixels, shapes);
        Ok(camera)
    }

    /// `clip` without a plane that cuts nothing, which would only change the rounding.
    fn planes_that_cut(&self, clip: Clip, pixels: Vec2, shapes: &[Shape]) -> Option<Clip> {
        let frustum = self.frustum(pixels);
        let near_cuts = frustum.may_meet_any(shapes, clip.near.min(0.0), clip.near.max(0.0));
        let far_cuts = frustum.may_meet_any(shapes, clip.far, f32::INFINITY);
        (near_cuts || far_cuts)
            .then_some(Clip { near: if near_cuts { clip.near } else { 0.0 }, far: clip.far })
    }

    /// Around all rays of an image of so many `pixels`.
    fn frustum(&self, pixels: Vec2) -> Frustum {
        let Optics { forward, is_orthographic, steps, center, lens, focus, .. } = self.optics;
        let edge = |[right, down]: [f32; 2]| {
            let corner = Vec2::new(right, down) * (0.5 * pixels + FILTER_MARGIN);
            let window = center + steps[0] * corner.x + steps[1] * corner.y;
            let rim = lens[0] * right + lens[1] * down;
            if is_orthographic {
                Edge { start: rim + window, slope: forward + rim / focus }
            } else {
                Edge { start: rim, slope: window + rim / focus }
            }
        };
        Frustum {
            position: self.position,
            forward,
            axes: steps,
            edges: [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(edge),
        }
    }

    pub fn has_lens(&self) -> bool {
        self.optics.lens[0] != Vec3::ZERO
    }

    pub fn clips(&self) -> bool {
        self.optics.clip.is_some()
    }

    /// Whether it is a perspective camera that neither shifts nor clips.
    pub fn is_plain(&self) -> bool {
        !self.optics.is_orthographic && !self.optics.is_shifted && !self.clips()
    }

    /// The rays through `[x, y]`, in pixels from the image's centre.
    #[inline(always)]
    pub fn generate_rays<S: Simd>(
        &self,
        [x, y]: [Floats<S>; 2],
        lens_sample: Option<[Floats<S>; 2]>,
    ) -> CameraRays<S> {
        let s = x.simd;
        let optics = &self.optics;
        // `through` leads from the origin to depth 1.
        let (mut origin, mut through) = if optics.is_orthographic {
            let origin = optics.on_window([x, y]) + Vectors::splat(s, self.position);
            (origin, Vectors::splat(s, optics.forward))
        } else {
            (Vectors::splat(s, self.position), optics.on_window([x, y]))
        };
        if let Some(sample) = lens_sample {
            let [a, b] = DiskMapping::Concentric.apply(sample);
            let [right, down] = optics.lens;
            let on_lens = Vectors::splat(s, right).mul_add(a, Vectors::splat(s, down) * b);
            origin = origin + on_lens;
            through = through.mul_add(splat(s, optics.focus), -on_lens);
        }
        let direction = through.normalize();
        let Some(Clip { near, far }) = optics.clip else {
            return CameraRays { origin, direction, t_max: splat(s, FAR) };
        };
        let secant = 1.0 / direction.dot(Vectors::splat(s, optics.forward)).max(ROUNDING);
        CameraRays {
            origin: direction.mul_add(secant * near, origin),
            direction,
            t_max: (secant * (far - near)).min(FAR),
        }
    }
}

impl Optics {
    /// From the camera to `[x, y]`, in pixels from the image's centre.
    #[inline(always)]
    fn on_window<S: Simd>(&self, [x, y]: [Floats<S>; 2]) -> Vectors<S> {
        let s = x.simd;
        let row = Vectors::splat(s, self.steps[1]).mul_add(y, Vectors::splat(s, self.center));
        Vectors::splat(s, self.steps[0]).mul_add(x, row)
    }
}

/// A lower bound on the depth of all shapes along `forward`.
fn empty_depth(position: Vec3, forward: Vec3, shapes: &[Shape]) -> f32 {
    let depths = shapes.par_iter().map(|shape| shape.heights(position, forward)[0]);
    depths.reduce_with(f32::min).unwrap_or(0.0) * (1.0 - 4.0 * ROUNDING)
}
