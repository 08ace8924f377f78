//! Traces a batch against a few primitives by testing them all.
//!
//! The outer loop is over primitives, so their constants stay in registers and no branch depends
//! on a ray, which makes incoherent rays cheap.

use crate::geometry::primitive::Primitive;
use crate::geometry::rays::{Hits, IDLE, PacketHits, Rays};
use crate::geometry::shape::{Outline, Shape};
use crate::geometry::spawn::ROUNDING;
use crate::math::isa::vectorized;
use crate::math::lanes::*;

pub struct List {
    pub all: Vec<Primitive>,
    /// Those that can occlude one surface from another: all but those on the convex hull.
    pub inner: Vec<Primitive>,
}

impl List {
    pub fn new(shapes: &[Shape], transmits: impl Fn(u32) -> bool) -> List {
        let all: Vec<Primitive> = shapes
            .iter()
            .zip(0..)
            .map(|(shape, i)| Primitive::new(shape, i, transmits(i)))
            .collect();
        let divides = |primitive: &&Primitive| {
            let wall = &shapes[primitive.shape() as usize];
            let Shape::Flat { origin, .. } = *wall else { return true };
            let heights = || shapes.iter().flat_map(|shape| shape.heights(origin, wall.normal()));
            let margin = 0.25 * ROUNDING * wall.magnitude();
            heights().any(|height| height > margin) && heights().any(|height| height < -margin)
        };
        List { inner: all.iter().filter(divides).copied().collect(), all }
    }
}

/// With `CLOSEST`, finds the nearest hits; without, makes a ray idle at any hit.
pub fn trace<const CLOSEST: bool>(primitives: &[Primitive], rays: &Rays, hits: &mut Hits) {
    if CLOSEST {
        vectorized!(closest_hit: s => sweep_all::<_, true>(s, primitives, rays, hits));
    } else {
        vectorized!(any_hit: s => sweep_all::<_, false>(s, primitives, rays, hits));
    }
}

#[inline(always)]
fn sweep_all<S: Simd, const CLOSEST: bool>(
    s: S,
    primitives: &[Primitive],
    rays: &Rays,
    hits: &mut Hits,
) {
    for &primitive in primitives {
        match primitive.opaque_outline() {
            Some(Outline::Triangle) => {
                sweep::<S, CLOSEST>(s, primitive, Some(Outline::Triangle), rays, hits)
            }
            Some(Outline::Parallelogram) => {
                sweep::<S, CLOSEST>(s, primitive, Some(Outline::Parallelogram), rays, hits)
            }
            _ => sweep::<S, CLOSEST>(s, primitive, None, rays, hits),
        }
    }
}

#[inline(always)]
fn sweep<S: Simd, const CLOSEST: bool>(
    s: S,
    primitive: Primitive,
    outline: Option<Outline>,
    rays: &Rays,
    hits: &mut Hits,
) {
    for at in (0..rays.count).step_by(LANES) {
        let hit = primitive.intersect::<S, Floats<S>>(outline, &rays.packet(s, at));
        let t_max: Floats<S> = hits.distance.load(s, at);
        let nearer = hit.found & hit.distance.simd_lt(t_max);
        if CLOSEST {
            let shape = Ints::splat(s, primitive.shape());
            hits.replace(at, nearer, &PacketHits { distance: hit.distance, shape, uv: hit.uv });
        } else {
            hits.distance.replace(at, nearer, splat(s, IDLE));
        }
    }
}
