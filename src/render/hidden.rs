//! Lights that the camera does not see, by the rules of Mitsuba 3's `hide_emitters`.
//!
//! A camera ray passes through hidden emitters up to the first other surface, which may be a
//! cut-out or a pane: behind that they show. A hidden environment stays black until a path is
//! first reflected or refracted, so behind cut-outs and thin glass too.

use super::paths::{Paths, Vertices};
use crate::geometry::{Hits, IDLE, NO_SHAPE, Rays, Side, Stack, spawn_ray_origin};
use crate::math::columns::BATCH;
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::scene::Scene;
use crate::scene::cutouts::{AlphaTester, MAX_LAYERS};
use crate::scene::interaction::Surfaces;
use glam::Vec3;

/// Moves the origins of camera `rays` past the hidden emitters that they meet first.
pub fn skip_hidden_emitters(
    scene: &Scene,
    rays: &mut Rays,
    hits: &mut Hits,
    stack: &mut Stack,
    mut alpha_tester: Option<&mut AlphaTester>,
) {
    for _ in 0..MAX_LAYERS {
        scene.bvh.intersect(rays, hits, stack);
        if let Some(alpha_tester) = &mut alpha_tester {
            alpha_tester.intersect_as_solid(rays, hits);
        }
        if !vectorized!(s => skip_layer(s, &scene.surfaces, rays, hits)) {
            break;
        }
    }
}

/// Returns whether any ray has moved.
#[inline(always)]
fn skip_layer<S: Simd>(s: S, surfaces: &Surfaces, rays: &mut Rays, hits: &Hits) -> bool {
    let mut any_moved = false;
    for at in (0..rays.count).step_by(LANES) {
        let packet = hits.packet(s, at);
        let mut hidden = 0;
        for lane in each_bit(packet.found().to_bitmask()) {
            hidden |= u64::from(surfaces.of_shape(packet.shape[lane]).emission.hides()) << lane;
        }
        if hidden == 0 {
            continue;
        }
        let hidden = Mask::from_bitmask(s, hidden);
        let ray = rays.packet(s, at);
        let hit = surfaces.interact(&ray, &packet).hit;
        rays.origin.set(at, spawn_ray_origin(&hit, Side::Opposite).select(hidden, ray.origin));
        rays.t_max.replace(at, hidden, (rays.t_max.get(s, at) - hit.distance).max(0.0));
        any_moved = true;
    }
    any_moved
}

/// Which paths of a batch have not yet been reflected or refracted.
pub struct Unscattered {
    by_slot: [bool; BATCH],
}

impl Unscattered {
    pub fn all() -> Unscattered {
        Unscattered { by_slot: [true; BATCH] }
    }

    /// Call it with the `rays` that leave `vertices`.
    pub fn update(&mut self, surfaces: &Surfaces, paths: &Paths, vertices: &Vertices, rays: &Rays) {
        for at in 0..paths.count {
            let is_thin = surfaces.bsdfs.is_some()
                && surfaces.all[vertices.surface.0[at] as usize].material.model.flags().thin;
            let normal = Vec3::from(vertices.geometric_normal.one(at));
            let crosses = normal.dot(rays.direction.one(at).into()) < 0.0;
            self.by_slot[paths.slot.0[at] as usize] &= is_thin && crosses;
        }
    }

    /// Ends the unscattered paths that have escaped, so that they miss the environment.
    pub fn end_escaped(&self, paths: &Paths, hits: &mut Hits) {
        for at in 0..paths.count {
            if hits.shape.0[at] == NO_SHAPE && self.by_slot[paths.slot.0[at] as usize] {
                hits.distance.0[at] = IDLE;
            }
        }
    }
}
