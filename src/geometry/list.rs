//! Traces a batch against a few primitives by testing them all.
//!
//! One primitive at a time meets every ray, two packets abreast: its constants stay in registers
//! and no branch depends on a ray, which is what makes scattered rays cheap.

use super::primitive::{Primitive, PrimitiveHit};
use super::rays::{Hits, IDLE, Rays, record};
use super::shape::Outline;
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use fearless_simd::f32x16;

pub fn trace<const CLOSEST: bool>(primitives: &[Primitive], rays: &Rays, hits: &mut Hits) {
    vectorized!(s => for primitive in primitives {
        match primitive.opaque_outline() {
            Some(Outline::Triangle) => sweep::<_, CLOSEST>(s, *primitive, Some(Outline::Triangle), *rays, hits),
            Some(Outline::Parallelogram) => sweep::<_, CLOSEST>(s, *primitive, Some(Outline::Parallelogram), *rays, hits),
            _ => sweep::<_, CLOSEST>(s, *primitive, None, *rays, hits),
        }
    });
}

#[inline(always)]
fn sweep<S: Simd, const CLOSEST: bool>(
    s: S,
    primitive: Primitive,
    outline: Option<Outline>,
    rays: Rays,
    hits: &mut Hits,
) {
    for at in (0..rays.count).step_by(2 * LANES) {
        let PrimitiveHit { found: met, distance: t, uv } =
            primitive.intersect::<S, f32x16<S>>(outline, &rays.packet(s, at));
        let distance: f32x16<S> = hits.distance.load(s, at);
        let nearer = met & t.simd_lt(distance);
        if CLOSEST {
            record!(hits, s, at, nearer, t, Words::splat(s, primitive.shape), uv);
        } else {
            hits.distance.set(at, nearer.select(f32x16::splat(s, IDLE), distance));
        }
    }
}
