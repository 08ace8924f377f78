//! Where a ray starts that leaves a surface.
//!
//! One bound, [`rounding_error`], says how far a computed point can lie from the true surface. A
//! new ray starts that far off it, so it cannot meet the same surface again at once.

use super::rays::Packet;
use crate::math::lanes::*;

/// A bound on the relative error of a few f32 operations: 16 half-units in the last place.
pub const ROUNDING: f32 = 1.0 / (1 << 20) as f32;

/// How far from its surface a point can be that a ray reached after `distance`. `magnitude` is the
/// size of the coordinates that place the surface there; so the bound holds in any unit of length.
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

/// The hits of a packet, as far as leaving them again depends on them.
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
            let reach = hit.ray.at(hit.distance).abs().max_element().max(hit.distance);
            let short = (hit.distance - reach * ROUNDING).max(0.0);
            hit.normal.mul_add(error, hit.ray.at(short))
        }
        Side::Opposite => hit.normal.mul_add(-error, hit.ray.at(hit.distance)),
    }
}

/// How much later than in truth a flat face of glass is reported, for each unit of distance and
/// magnitude. `secant` is that of the angle of incidence.
///
/// A refracted ray starts behind the face, and would skip whatever touches it, such as the floor
/// that the glass stands on. Being late by twice the error bound lets that surface be hit first.
#[inline(always)]
fn lateness<S: Simd, F: Real<S>>(secant: F) -> F {
    secant.abs().min(1024.0) * (2.0 * ROUNDING)
}

/// The distance that is reported for a hit on flat glass at `distance`.
#[inline(always)]
pub fn delayed<S: Simd, F: Real<S>>(distance: F, magnitude: F, secant: F) -> F {
    (distance + magnitude).mul_add(lateness(secant), distance)
}

/// The inverse of [`delayed`].
#[inline(always)]
pub fn undelayed<S: Simd, F: Real<S>>(reported: F, magnitude: F, secant: F) -> F {
    let lateness = lateness(secant);
    reported - (reported + magnitude) * lateness / (lateness + 1.0)
}
