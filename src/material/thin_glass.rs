//! A thin dielectric: both faces of a pane in one surface, so transmitted rays do not bend.

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample, mirrored};
use super::fresnel::fresnel_dielectric;
use super::parameters::{ParameterLanes, Parameters};
use crate::math::lanes::*;
use glam::Vec3;

pub struct ThinGlass<S: Simd> {
    /// Multiplies what is transmitted.
    pub tint: Vectors<S>,
    /// Relative to the surrounding medium.
    pub ior: Floats<S>,
}

pub const FLAGS: BsdfFlags =
    BsdfFlags { transmission: true, thin: true, ..BsdfFlags::DELTA_REFLECTION };

pub fn pack(ior: f32) -> Parameters {
    Parameters { ior, ..Parameters::UNUSED }
}

#[inline(always)]
pub fn unpack<S: Simd>(lanes: &ParameterLanes<S>) -> ThinGlass<S> {
    ThinGlass { tint: lanes.color, ior: lanes.ior }
}

impl<S: Simd> Bsdf<S> for ThinGlass<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, _wi: Vectors<S>) -> BsdfEval<S> {
        BsdfEval::zero(wo.x.simd)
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
