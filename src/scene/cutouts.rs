//! Cut-outs: alpha-tested surfaces. They have their own BVH, so that opaque shapes lose no speed.
//!
//! Each attenuates a shadow ray. Any other ray hits one with its opacity as the probability. That
//! decision is hashed: a ray can meet any number of them, so they cannot take dimensions.

use super::choices::{Choice, Choices};
use super::interaction::Surfaces;
use crate::geometry::{Bvh, Hits, Occlusion, Packet, PacketHits, Rays, Shape, Stack};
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
#[repr(C)]
pub struct AlphaTester<'a> {
    cutouts: &'a Cutouts,
    surfaces: &'a Surfaces,
    /// The hits of `rest`. See [`Rays`] for the order.
    hits: Hits,
    /// What is left of the rays that may yet hit a cut-out. They are few, so they are compacted.
    rest: Rays,
    /// For each of those: its index in the batch, its own origin, and how far `rest` starts from it.
    numbers: Column<u32>,
    origins: Columns,
    travelled: Column<f32>,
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
            numbers: Column::default(),
            origins: Columns::default(),
            travelled: Column::default(),
            hits: Hits::default(),
            stack: cutouts.bvh.stack(),
        })
    }

    /// Replaces the opaque `hits` of `rays` where a cut-out stops the ray first.
    pub fn intersect(&mut self, rays: &Rays, choices: Choices, hits: &mut Hits) {
        self.start(rays, &hits.distance);
        self.trace(OnHit::Stop { choices, hits });
    }

    /// As [`AlphaTester::intersect`], but with an opacity of 1 everywhere.
    pub fn intersect_as_solid(&mut self, rays: &Rays, hits: &mut Hits) {
        self.start(rays, &hits.distance);
        self.trace(OnHit::StopAll { hits });
    }

    /// Multiplies the `light` of unoccluded shadow `rays` by their transmittance.
    pub fn attenuate(&mut self, rays: &Rays, occlusion: &Occlusion, light: &mut Columns) {
        self.start(rays, occlusion.unoccluded_t_max());
        self.trace(OnHit::Attenuate { light });
    }

    /// Keeps the `rays` that come near a cut-out within `t_max`.
    fn start(&mut self, rays: &Rays, t_max: &Column<f32>) {
        self.rest.count = 0;
        vectorized!(cull: s => for at in (0..rays.count).step_by(LANES) {
            self.start_packet(s, rays, t_max.get(s, at), at);
        });
    }

    #[inline(always)]
    fn start_packet<S: Simd>(&mut self, s: S, rays: &Rays, t_max: Floats<S>, at: usize) {
        let number = lane_numbers(s) + at as u32;
        let active = number.simd_lt(rays.count as u32) & t_max.simd_ge(0.0);
        if active.any_true() {
            let ray = rays.packet(s, at);
            let near = active & self.cutouts.bvh.may_hit(&ray, t_max);
            self.keep(near, number, &ray, splat(s, 0.0), t_max);
        }
    }

    /// Adds to `rest` the `lanes` of a whole `ray`, which have `left` to go after `travelled`.
    #[inline(always)]
    fn keep<S: Simd>(
        &mut self,
        lanes: Mask<S>,
        number: Ints<S>,
        ray: &Packet<Floats<S>>,
        travelled: Floats<S>,
        left: Floats<S>,
    ) {
        if !lanes.any_true() {
            return;
        }
        let to = self.rest.count;
        self.numbers.pack(to, lanes, number);
        self.origins.pack(to, lanes, ray.origin);
        self.travelled.pack(to, lanes, travelled);
        self.rest.origin.pack(to, lanes, ray.at(travelled));
        self.rest.direction.pack(to, lanes, ray.direction);
        self.rest.time.pack(to, lanes, ray.time);
        self.rest.t_max.pack(to, lanes, left);
        self.rest.count += count_lanes(lanes);
    }

    fn trace(&mut self, mut on_hit: OnHit) {
        for layer in 0..MAX_LAYERS {
            if self.rest.count == 0 {
                break;
            }
            self.cutouts.bvh.intersect(&self.rest, &mut self.hits, &mut self.stack);
            vectorized!(pass_layer: s => self.pass_layer(s, layer, &mut on_hit));
        }
    }

    /// Applies each hit, and keeps the rays that pass through theirs.
    #[inline(always)]
    fn pass_layer<S: Simd>(&mut self, s: S, layer: u32, on_hit: &mut OnHit) {
        let count = std::mem::take(&mut self.rest.count);
        for at in (0..count).step_by(LANES) {
            let mut hit = self.hits.packet(s, at);
            let found = hit.found();
            if !found.any_true() {
                continue;
            }
            hit.shape = found.select(hit.shape + self.cutouts.first_shape, hit.shape);
            let rest = self.rest.packet(s, at);
            let coverage = self.surfaces.coverage(&rest, &hit);
            let number = self.numbers.get(s, at);
            let left = self.rest.t_max.get(s, at) - hit.distance - coverage.thickness;
            hit.distance += self.travelled.get(s, at);
            let passes = on_hit.apply(layer, number, &hit, coverage.opacity);
            let ray = Packet { origin: self.origins.get(s, at), ..rest };
            let continues = passes & left.simd_gt(0.0);
            self.keep(continues, number, &ray, hit.distance + coverage.thickness, left);
        }
    }
}

impl OnHit<'_> {
    /// For the rays of the batch that have these numbers. Returns those that pass through.
    #[inline(always)]
    fn apply<S: Simd>(
        &mut self,
        layer: u32,
        number: Ints<S>,
        hit: &PacketHits<S>,
        opacity: Floats<S>,
    ) -> Mask<S> {
        let found = hit.found();
        let mut passes = found & opacity.simd_lt(1.0);
        let hits = match self {
            OnHit::Attenuate { light } => {
                for lane in each_bit(found.to_bitmask()) {
                    for channel in &mut light.0 {
                        channel.0[number[lane] as usize] *= 1.0 - opacity[lane];
                    }
                }
                return passes;
            }
            OnHit::StopAll { hits } => {
                passes = Mask::splat(opacity.simd, false);
                hits
            }
            OnHit::Stop { choices, hits } => {
                let mut u = opacity;
                let paths = number.as_slice().iter().map(|&path| path as usize);
                choices.draw(Choice::Cutout { layer }, paths, u.as_mut_slice());
                passes &= u.simd_ge(opacity);
                hits
            }
        };
        for lane in each_bit((found & !passes).to_bitmask()) {
            hits.set_one(number[lane] as usize, hit, lane);
        }
        passes
    }
}
