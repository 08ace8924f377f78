//! The share of light that a smooth interface reflects.

use crate::math::lanes::*;

pub struct Refraction<S: Simd> {
    /// Of unpolarised light; 1 under total internal reflection.
    pub reflectance: Floats<S>,
    pub cos_transmitted: Floats<S>,
}

/// Fresnel's equations. `eta` is the index on the far side over that on the near side, and
/// `cos_incident` is in [0, 1].
#[inline(always)]
pub fn fresnel_dielectric<S: Simd>(cos_incident: Floats<S>, eta: Floats<S>) -> Refraction<S> {
    let sin_squared = (1.0 - cos_incident * cos_incident) / (eta * eta);
    let cos_transmitted = (1.0 - sin_squared).max(0.0).sqrt();
    let perpendicular =
        (cos_incident - eta * cos_transmitted) / (cos_incident + eta * cos_transmitted);
    let parallel = (eta * cos_incident - cos_transmitted) / (eta * cos_incident + cos_transmitted);
    let partial = (perpendicular * perpendicular + parallel * parallel) * 0.5;
    let reflectance = cos_transmitted.simd_gt(0.0).select(partial, splat(eta.simd, 1.0));
    Refraction { reflectance, cos_transmitted }
}

/// (1 - cos θ)^5: how far Schlick's (1994) reflectance has gone from its value at normal incidence
/// to that at grazing incidence. Its cosine-weighted mean is [`SCHLICK_MEAN`].
#[inline(always)]
pub fn schlick_weight<S: Simd>(cos_theta: Floats<S>) -> Floats<S> {
    let rest = (1.0 - cos_theta).max(0.0);
    let squared = rest * rest;
    squared * squared * rest
}

pub const SCHLICK_MEAN: f32 = 1.0 / 21.0;
