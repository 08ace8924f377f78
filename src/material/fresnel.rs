//! Fresnel reflectance, for dielectrics and conductors.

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

/// (1 - cos θ)^5, with which Schlick's (1994) approximation blends from F0 to F90.
/// Its cosine-weighted mean is [`SCHLICK_MEAN`].
#[inline(always)]
pub fn schlick_weight<S: Simd>(cos_theta: Floats<S>) -> Floats<S> {
    let rest = (1.0 - cos_theta).max(0.0);
    let squared = rest * rest;
    squared * squared * rest
}

pub const SCHLICK_MEAN: f32 = 1.0 / 21.0;

/// Fresnel's equations for a metal whose index of refraction is `eta` + i `k`.
#[inline(always)]
pub fn fresnel_conductor<S: Simd>(
    cos_incident: Floats<S>,
    eta: Floats<S>,
    k: Floats<S>,
) -> Floats<S> {
    let cos_squared = cos_incident * cos_incident;
    let sin_squared = 1.0 - cos_squared;
    // The square of (index times the cosine of the refracted ray) is this + 2i eta k.
    let real = eta * eta - k * k - sin_squared;
    let modulus = (real * real + eta * eta * k * k * 4.0).sqrt();
    let cross = ((modulus + real) * 2.0).max(0.0).sqrt() * cos_incident;
    let even = modulus + cos_squared + 1e-20;
    let perpendicular = (even - cross) / (even + cross);
    let even = modulus * cos_squared + sin_squared * sin_squared + 1e-20;
    let parallel = perpendicular * (even - cross * sin_squared) / (even + cross * sin_squared);
    (perpendicular + parallel) * 0.5
}
