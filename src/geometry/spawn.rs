//! Offsets the origins of spawned rays, to avoid self-intersection.
//!
//! One bound, [`rounding_error`], says how far a computed point can lie from the true surface. A
//! new ray starts that far off it.

use super::rays::Packet;
use crate::math::lanes::*;

/// A bound on the relative error of a few f32 operations: 16 half-units in the last place.
pub const ROUNDING: f32 = 1.0 / (1 << 20) as f32;

/// A bound on the error, along the normal, of a hit point at `distance`. `magnitude` is the size
/// of the surface's coordinates there, so the bound holds in any unit of length.
#[inline(always)]
pub fn rounding_error<S: Simd, F: Real<S>>(distance: F, magnitude: F) -> F {
    (distance + magnitude) * ROUNDING
}

/// A side of the surface that a ray has hit.
#[derive(Clone, Copy)]
pub enum Side {
    /// The side that the ray came from.
    Incident,
    Opposite,
}

/// What spawning a ray needs of a packet's hits.
#[derive(Clone, Copy)]
pub struct HitPoint<S: Simd> {
    pub ray: Packet<Floats<S>>,
    pub distance: Floats<S>,
    /// The geometric normal, on the ray's side.
    pub normal: Vectors<S>,
    /// As [`rounding_error`] takes it.
    pub magnitude: Floats<S>,
}

/// The origin for rays that leave a hit on `side`.
#[inline(always)]
pub fn spawn_ray_origin<S: Simd>(hit: &HitPoint<S>, side: Side) -> Vectors<S> {
    let error = rounding_error(hit.distance, hit.magnitude);
    match side {
        Side::Incident => {
            // In a corner the hit can lie just behind the next wall. Stopping short keeps the
            // origin in space that the ray has shown to be empty.
            let largest = hit.ray.at(hit.distance).abs().max_element().max(hit.distance);
            let short = (hit.distance - largest * ROUNDING).max(0.0);
            hit.normal.mul_add(error, hit.ray.at(short))
        }
        Side::Opposite => hit.normal.mul_add(-error, hit.ray.at(hit.distance)),
    }
}

/// The bias that is added to the hit distance of flat glass, per unit of distance and magnitude.
/// `secant` is 1 / cos θ of the angle of incidence.
///
/// A refracted ray starts behind the face, and would skip whatever touches it, such as the floor
/// that the glass stands on. A bias of twice the error bound lets that surface be hit first.
#[inline(always)]
fn bias<S: Simd, F: Real<S>>(secant: F) -> F {
    secant.abs().min(1024.0) * (2.0 * ROUNDING)
}

/// The distance that is reported for a hit on flat glass at `distance`.
#[inline(always)]
pub fn delayed<S: Simd, F: Real<S>>(distance: F, magnitude: F, secant: F) -> F {
    (distance + magnitude).mul_add(bias(secant), distance)
}

/// The inverse of [`delayed`].
#[inline(always)]
pub fn undelayed<S: Simd, F: Real<S>>(reported: F, magnitude: F, secant: F) -> F {
    let bias = bias(secant);
    reported - (reported + magnitude) * bias / (bias + 1.0)
}
