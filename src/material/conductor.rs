//! A smooth metal, by Fresnel's equations.

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample, mirrored};
use super::fresnel::fresnel_conductor;
use super::parameters::{ParameterLanes, Parameters};
use super::roughness::Roughness;
use crate::math::lanes::*;
use glam::Vec3;

pub struct Conductor<S: Simd> {
    pub tint: Vectors<S>,
    /// The real and the imaginary part of the index of refraction.
    pub eta: Vectors<S>,
    pub k: Vectors<S>,
}

pub const FLAGS: BsdfFlags = BsdfFlags::DELTA_REFLECTION;

pub fn pack(eta: Vec3, k: Vec3, roughness: Roughness) -> Parameters {
    Parameters {
        roughness,
        extra: [eta.x, eta.y, eta.z, k.x, k.y, k.z, 0.0, 0.0],
        ..Parameters::UNUSED
    }
}

#[inline(always)]
pub fn unpack<S: Simd>(lanes: &ParameterLanes<S>) -> Conductor<S> {
    let [eta_r, eta_g, eta_b, k_r, k_g, k_b, ..] = lanes.extra();
    Conductor {
        tint: lanes.color,
        eta: Vectors::new(eta_r, eta_g, eta_b),
        k: Vectors::new(k_r, k_g, k_b),
    }
}

impl<S: Simd> Conductor<S> {
    #[inline(always)]
    pub fn reflectance(&self, cos_theta: Floats<S>) -> Vectors<S> {
        let Conductor { tint, eta, k } = *self;
        tint * Vectors::new(
            fresnel_conductor(cos_theta, eta.x, k.x),
            fresnel_conductor(cos_theta, eta.y, k.y),
            fresnel_conductor(cos_theta, eta.z, k.z),
        )
    }
}

impl<S: Simd> Bsdf<S> for Conductor<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, _wi: Vectors<S>) -> BsdfEval<S> {
        BsdfEval::zero(wo.x.simd)
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, _u: [Floats<S>; 2]) -> BsdfSample<S> {
        BsdfSample::delta(mirrored(wo), self.reflectance(wo.z), Mask::splat(wo.x.simd, false))
    }
}
