//! A smooth dielectric: reflection or refraction, chosen by Fresnel's equations.

use super::bsdf::{Bsdf, BsdfEval, BsdfFlags, BsdfSample, mirrored};
use super::fresnel::fresnel_dielectric;
use super::parameters::{ParameterLanes, Parameters};
use crate::math::lanes::*;
use glam::Vec3;

pub struct Glass<S: Simd> {
    /// Multiplies what is refracted: the tint, and the change of radiance with the index.
    pub transmittance: Vectors<S>,
    /// The index on the far side over that on the viewer's.
    pub eta: Floats<S>,
}

pub const FLAGS: BsdfFlags = BsdfFlags { transmission: true, ..BsdfFlags::DELTA_REFLECTION };

pub fn pack(ior: f32) -> Parameters {
    Parameters { ior, ..Parameters::UNUSED }
}

#[inline(always)]
pub fn unpack<S: Simd>(lanes: &ParameterLanes<S>) -> Glass<S> {
    Glass { transmittance: lanes.color * lanes.radiance_scale, eta: lanes.eta }
}

impl<S: Simd> Bsdf<S> for Glass<S> {
    #[inline(always)]
    fn eval(&self, wo: Vectors<S>, _wi: Vectors<S>) -> BsdfEval<S> {
        BsdfEval::zero(wo.x.simd)
    }

    #[inline(always)]
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let fresnel = fresnel_dielectric(wo.z, self.eta);
        let refracts = u[0].simd_ge(fresnel.reflectance);
        let inverse_eta = 1.0 / self.eta;
        let refracted =
            Vectors::new(-wo.x * inverse_eta, -wo.y * inverse_eta, -fresnel.cos_transmitted);
        BsdfSample::delta(
            refracted.select(refracts, mirrored(wo)),
            self.transmittance.select(refracts, Vectors::splat(wo.x.simd, Vec3::ONE)),
            refracts,
        )
    }
}
