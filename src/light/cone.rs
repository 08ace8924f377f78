//! The cone of directions that a sphere subtends, seen from outside it.

use crate::math::frame::Frame;
use crate::math::lanes::*;
use crate::math::warp::DiskMapping;

pub struct Cone<S: Simd> {
    /// From the sphere's centre to the viewer.
    offset: Vectors<S>,
    /// Of half the opening angle. `versine` is 1 - cos, which stays exact for a far sphere.
    sin_squared: Floats<S>,
    versine: Floats<S>,
    radius: Floats<S>,
}

impl<S: Simd> Cone<S> {
    #[inline(always)]
    pub fn new(offset: Vectors<S>, radius: Floats<S>) -> Self {
        let sin_squared = radius * radius / offset.dot(offset);
        let versine = sin_squared / (1.0 + (1.0 - sin_squared).max(0.0).sqrt());
        Cone { offset, sin_squared, versine, radius }
    }

    /// The lanes whose viewer is outside.
    #[inline(always)]
    pub fn exists(&self) -> Mask<S> {
        self.sin_squared.simd_lt(1.0)
    }

    /// By solid angle, for a sphere that is chosen as often as one whose points have `area_pdf`.
    #[inline(always)]
    pub fn pdf(&self, area_pdf: Floats<S>) -> Floats<S> {
        area_pdf * self.radius * self.radius * 2.0 / self.versine
    }

    /// The sphere's normal where a uniform direction of the cone first meets it.
    #[inline(always)]
    pub fn sample_normal(&self, u: [Floats<S>; 2]) -> Vectors<S> {
        let [x, y] = DiskMapping::Concentric.apply(u);
        let radius_squared = x.mul_add(x, y * y).max(1e-20);
        let versine = radius_squared * self.versine;
        let sin_squared = versine * (2.0 - versine);
        // By the law of sines, the angle of incidence on the sphere is the ray's angle to the axis
        // plus the normal's.
        let incidence_squared = sin_squared / self.sin_squared;
        let sin_incidence = incidence_squared.sqrt();
        let cos_incidence = (1.0 - incidence_squared).max(0.0).sqrt();
        let sin_ray = sin_squared.sqrt();
        let cos_ray = 1.0 - versine;
        let sideways = (sin_incidence * cos_ray - cos_incidence * sin_ray) / radius_squared.sqrt();
        let local = Vectors::new(
            x * sideways,
            y * sideways,
            cos_incidence * cos_ray + sin_incidence * sin_ray,
        );
        Frame::new(self.offset.normalize()).to_world(local).normalize()
    }
}
