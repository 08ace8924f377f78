//! Traces a batch against a few primitives by testing them all.
//!
//! The outer loop is over primitives, so their constants stay in registers and no branch depends
//! on a ray, which makes incoherent rays cheap.

use crate::geometry::primitive::{Crossing, Primitive};
use crate::geometry::rays::{Hits, IDLE, PacketHits, Rays};
use crate::geometry::shape::{Outline, Shape};
use crate::geometry::spawn::ROUNDING;
use crate::math::columns::Column;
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

/// Where each ray of a batch crosses one plane.
#[derive(Default)]
pub struct Crossings {
    distance: Column<f32>,
    secant: Column<f32>,
}

/// With `CLOSEST`, finds the nearest hits; without, makes a ray idle at any hit.
pub fn trace<const CLOSEST: bool>(
    primitives: &[Primitive],
    rays: &Rays,
    hits: &mut Hits,
    crossings: &mut Crossings,
) {
    let sweep = Sweep::<CLOSEST> { rays, hits, crossings };
    if CLOSEST {
        vectorized!(closest_hit: s => sweep.run(s, primitives));
    } else {
        vectorized!(any_hit: s => sweep.run(s, primitives));
    }
}

struct Sweep<'a, const CLOSEST: bool> {
    rays: &'a Rays,
    hits: &'a mut Hits,
    crossings: &'a mut Crossings,
}

impl<const CLOSEST: bool> Sweep<'_, CLOSEST> {
    #[inline(always)]
    fn run<S: Simd>(mut self, s: S, primitives: &[Primitive]) {
        let mut plane = None;
        for primitive in primitives {
            if primitive.is_flat() && !plane.is_some_and(|plane| primitive.shares_plane(plane)) {
                self.cross(s, *primitive);
                plane = Some(primitive);
            }
            match primitive.opaque_outline() {
                Some(Outline::Triangle) => self.test(s, *primitive, Some(Outline::Triangle)),
                Some(Outline::Parallelogram) => {
                    self.test(s, *primitive, Some(Outline::Parallelogram))
                }
                _ => self.test(s, *primitive, None),
            }
        }
    }

    #[inline(always)]
    fn cross<S: Simd>(&mut self, s: S, primitive: Primitive) {
        for at in (0..self.rays.count).step_by(LANES) {
            let crossing = primitive.cross::<S, Floats<S>>(&self.rays.packet(s, at));
            self.crossings.distance.set(at, crossing.distance);
            self.crossings.secant.set(at, crossing.secant);
        }
    }

    #[inline(always)]
    fn test<S: Simd>(&mut self, s: S, primitive: Primitive, outline: Option<Outline>) {
        let Sweep { rays, hits, crossings } = self;
        for at in (0..rays.count).step_by(LANES) {
            let crossing = Crossing {
                distance: crossings.distance.get(s, at),
                secant: crossings.secant.get(s, at),
            };
            let hit = primitive.intersect_at(outline, &rays.packet(s, at), crossing);
            let nearer = hit.found & hit.distance.simd_lt(hits.distance.get(s, at));
            if CLOSEST {
                let shape = Ints::splat(s, primitive.shape());
                hits.replace(at, nearer, &PacketHits { distance: hit.distance, shape, uv: hit.uv });
            } else {
                hits.distance.replace(at, nearer, splat(s, IDLE));
            }
        }
    }
}
