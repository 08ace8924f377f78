//! Cut-outs: alpha-tested surfaces. They have their own BVH, so that opaque shapes lose no speed.
//!
//! Each attenuates a shadow ray. Any other ray hits one with its opacity as the probability. That
//! decision is hashed: a ray can meet any number of them, so they cannot take dimensions.

use super::choices::{Choice, Choices};
use super::interaction::Surfaces;
use crate::geometry::{Bvh, Hits, IDLE, Occlusion, PacketHits, Rays, Shape, Stack};
use crate::math::columns::{Column, Columns};
use crate::math::isa::vectorized;
use crate::math::lanes::*;

/// A ray ignores the cut-outs beyond this many.
pub const MAX_LAYERS: u32 = 1024;

pub struct Cutouts {
    bvh: Bvh,
    /// The scene's index of the first of them.
    first_shape: u32,
}

impl Cutouts {
    pub fn new(shapes: &[Shape], first_shape: usize) -> Option<Cutouts> {
        (!shapes.is_empty())
            .then(|| Cutouts { bvh: Bvh::new(shapes, |_| false), first_shape: first_shape as u32 })
    }
}

/// Per-thread state for tracing rays through the cut-outs.
pub struct AlphaTester<'a> {
    cutouts: &'a Cutouts,
    surfaces: &'a Surfaces,
    /// What is left of each ray, and how far along the whole ray that starts.
    rest: Rays,
    travelled: Column<f32>,
    hits: Hits,
    stack: Stack,
}

/// What becomes of the rays that hit a cut-out.
enum OnHit<'a> {
    /// They stop at random, and their hit replaces the opaque one.
    Stop {
        choices: Choices<'a>,
        hits: &'a mut Hits,
    },
    /// They all stop, even in a hole.
    StopAll {
        hits: &'a mut Hits,
    },
    Attenuate {
        light: &'a mut Columns,
    },
}

impl<'a> AlphaTester<'a> {
    pub fn new(cutouts: &'a Cutouts, surfaces: &'a Surfaces) -> Box<Self> {
        Box::new(AlphaTester {
            cutouts,
            surfaces,
            rest: Rays::default(),
            travelled: Column::default(),
            hits: Hits::default(),
            stack: cutouts.bvh.stack(),
        })
    }

    /// Replaces the opaque `hits` of `rays` where a cut-out stops the ray first.
    pub fn intersect(&mut self, rays: &Rays, choices: Choices, hits: &mut Hits) {
        self.rest.t_max.0 = hits.distance.0;
        self.trace(rays, OnHit::Stop { choices, hits });
    }

    /// As [`AlphaTester::intersect`], but with an opacity of 1 everywhere.
    pub fn intersect_as_solid(&mut self, rays: &Rays, hits: &mut Hits) {
        self.rest.t_max.0 = hits.distance.0;
        self.trace(rays, OnHit::StopAll { hits });
    }

    /// Multiplies the `light` of unoccluded shadow `rays` by their transmittance.
    pub fn attenuate(&mut self, rays: &Rays, occlusion: &Occlusion, light: &mut Columns) {
        vectorized!(s => for at in (0..rays.count).step_by(LANES) {
            self.rest.t_max.set(at, occlusion.is_clear(s, at).select(rays.t_max.get(s, at), splat(s, IDLE)));
        });
        self.trace(rays, OnHit::Attenuate { light });
    }

    fn trace(&mut self, rays: &Rays, mut on_hit: OnHit) {
        self.rest.count = rays.count;
        self.rest.time.0 = rays.time.0;
        for axis in 0..3 {
            self.rest.origin.0[axis].0 = rays.origin.0[axis].0;
            self.rest.direction.0[axis].0 = rays.direction.0[axis].0;
        }
        self.travelled.0.fill(0.0);
        for layer in 0..MAX_LAYERS {
            self.cutouts.bvh.intersect(&self.rest, &mut self.hits, &mut self.stack);
            if !vectorized!(s => self.pass_layer(s, rays, layer, &mut on_hit)) {
                break;
            }
        }
    }

    /// Returns whether any ray continues.
    #[inline(always)]
    fn pass_layer<S: Simd>(&mut self, s: S, rays: &Rays, layer: u32, on_hit: &mut OnHit) -> bool {
        let mut any_continues = false;
        for at in (0..rays.count).step_by(LANES) {
            let mut hit = self.hits.packet(s, at);
            let found = hit.found();
            if !found.any_true() {
                self.rest.t_max.set(at, splat(s, IDLE));
                continue;
            }
            hit.shape = found.select(hit.shape + self.cutouts.first_shape, hit.shape);
            let rest = self.rest.packet(s, at);
            let coverage = self.surfaces.coverage(&rest, &hit);
            let distance = self.travelled.get(s, at) + hit.distance;
            let mut passes = found & coverage.opacity.simd_lt(1.0);
            match on_hit {
                OnHit::Attenuate { light } => {
                    let before = light.get(s, at);
                    light.set(at, before * found.select(1.0 - coverage.opacity, splat(s, 1.0)));
                }
                OnHit::StopAll { hits } => {
                    passes = Mask::splat(s, false);
                    hits.replace(at, found, &hit);
                }
                OnHit::Stop { choices, hits } => {
                    let mut u = splat(s, 0.0);
                    choices.draw(Choice::Cutout { layer }, at, u.as_mut_slice());
                    passes &= u.simd_ge(coverage.opacity);
                    hits.replace(at, found & !passes, &PacketHits { distance, ..hit });
                }
            }
            let left = self.rest.t_max.get(s, at) - hit.distance - coverage.thickness;
            let continues = passes & left.simd_gt(0.0);
            let travelled = continues.select(distance + coverage.thickness, splat(s, 0.0));
            self.travelled.set(at, travelled);
            self.rest.origin.set(at, rays.packet(s, at).at(travelled));
            self.rest.t_max.set(at, continues.select(left, splat(s, IDLE)));
            any_continues |= continues.any_true();
        }
        any_continues
    }
}
