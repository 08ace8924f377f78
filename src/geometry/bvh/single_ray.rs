//! One ray of a batch against all the primitives of a leaf at once.

use crate::geometry::primitive::Leaf;
use crate::geometry::rays::{Hits, Rays};
use crate::math::columns::BATCH;
use crate::math::narrow::*;

/// A dummy slot in the columns of hits. Writing there avoids a branch.
pub const DUMMY_SLOT: usize = BATCH;

/// Whether the ray hits a primitive before its `t_max`.
#[inline(always)]
pub fn is_blocked<S: Simd>(s: S, leaf: Leaf, rays: &Rays, hits: &Hits, ray: usize) -> bool {
    let hit = leaf.intersect(&rays.repeated(s, ray));
    (hit.found & hit.distance.simd_lt(hits.distance.0[ray])).any_true()
}

/// A ray's hits in one leaf.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Candidates {
    /// Infinite where the primitive is missed, or no closer than the ray's hit.
    distances: [f32; LANES],
    shapes: [u32; LANES],
    uv: [[f32; LANES]; 2],
}

impl Candidates {
    /// For a ray that enters the leaf's box at `near`. Also returns whether any beats its hit.
    #[inline(always)]
    pub fn find<S: Simd>(
        s: S,
        leaf: Leaf,
        rays: &Rays,
        hits: &Hits,
        ray: usize,
        near: f32,
    ) -> (Candidates, bool) {
        let hit = leaf.intersect(&rays.repeated(s, ray));
        let limit = hits.distance.0[ray];
        // A hit before its own box could be culled or not, by the order of traversal.
        let distance = hit.distance.max(near);
        let shapes = leaf.shapes(s);
        let is_tied = distance.simd_eq(limit) & shapes.simd_lt(hits.shape.0[ray]);
        let wins = hit.found & (distance.simd_lt(limit) | is_tied);
        let candidates = Candidates {
            distances: wins.select(distance, splat(s, f32::INFINITY)).to_array(),
            shapes: shapes.to_array(),
            uv: [hit.uv[0].to_array(), hit.uv[1].to_array()],
        };
        (candidates, wins.any_true())
    }

    /// Makes the nearest the hit of `ray`.
    #[inline(always)]
    pub fn record<S: Simd>(&self, s: S, hits: &mut Hits, ray: usize) {
        let distances = Floats::load_array_ref(s, &self.distances);
        let nearest = distances.reduce_min();
        let lane = distances.simd_eq(nearest).to_bitmask().trailing_zeros() as usize % LANES;
        hits.distance.0[ray] = nearest;
        hits.shape.0[ray] = self.shapes[lane];
        hits.uv[0].0[ray] = self.uv[0][lane];
        hits.uv[1].0[ray] = self.uv[1][lane];
    }
}
