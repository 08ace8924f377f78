//! A pane so thin that light leaves it where it entered, and goes straight on.

use super::bsdf::{Bsdf, BsdfSample, mirrored};
use super::fresnel::fresnel_dielectric;
use crate::math::lanes::*;
use glam::Vec3;

pub struct ThinGlass<S: Simd> {
    /// Multiplies what is transmitted.
    pub tint: Vectors<S>,
    /// The pane's index over that of what is on both sides of it.
    pub ior: Floats<S>,
}

impl<S: Simd> Bsdf<S> for ThinGlass<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, _wi: Vectors<S>) -> Vectors<S> {
        Vectors::zero(wo.x.simd)
    }

    #[inline(always)]
    fn pdf(&self, wo: Vectors<S>, _wi: Vectors<S>) -> Floats<S> {
        splat(wo.x.simd, 0.0)
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        // Each face reflects R. The series R + T²R + T²R³ + ... of inner bounces is 2R / (1 + R).
        let of_one_face = fresnel_dielectric(wo.z, self.ior).reflectance;
        let transmits = u[0].simd_ge(of_one_face * 2.0 / (of_one_face + 1.0));
        BsdfSample::delta(
            (-wo).select(transmits, mirrored(wo)),
            self.tint.select(transmits, Vectors::splat(wo.x.simd, Vec3::ONE)),
            transmits,
        )
    }
}
