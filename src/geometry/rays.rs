//! Rays and their hits: as a batch in memory, and as a packet in lanes.

use crate::math::columns::{Column, Columns};
use crate::math::lanes::*;

/// The `t_max` of a ray that has no end.
pub const FAR: f32 = 1e30;
/// The `t_max` of a ray that is not to be traced.
pub const IDLE: f32 = -1.0;
/// The shape of a ray that has hit none.
pub const NO_SHAPE: u32 = u32::MAX;

/// A batch of rays with unit directions.
///
/// Put their [`Hits`] or [`Occlusion`] right before them in a `#[repr(C)]` struct. That keeps each
/// column of hits from lying just ahead of a column of rays, modulo 4096 bytes. There 4K aliasing
/// stalls a packet's load behind the store of the packet before: on Zen 4, one
/// allocation in twenty then renders at 60% of the speed.
#[derive(Default)]
#[repr(C)]
pub struct Rays {
    pub origin: Columns,
    pub direction: Columns,
    /// In [0, 1): the time within the shutter interval.
    pub time: Column<f32>,
    /// The ray's length, or [`IDLE`].
    pub t_max: Column<f32>,
    pub count: usize,
}

#[derive(Clone, Copy)]
pub struct Packet<F> {
    pub origin: Xyz<F>,
    pub direction: Xyz<F>,
    pub time: F,
}

impl<S: Simd> Packet<Floats<S>> {
    /// The point of each ray at `distance`.
    #[inline(always)]
    pub fn at(&self, distance: Floats<S>) -> Vectors<S> {
        self.direction.mul_add(distance, self.origin)
    }
}

impl Rays {
    #[inline(always)]
    pub fn packet<S: Simd, F: Real<S>>(&self, s: S, at: usize) -> Packet<F> {
        Packet {
            origin: self.origin.load(s, at),
            direction: self.direction.load(s, at),
            time: self.time.load(s, at),
        }
    }

    /// One ray in every lane.
    #[inline(always)]
    pub fn repeated<S: Simd, F: Real<S>>(&self, s: S, ray: usize) -> Packet<F> {
        Packet {
            origin: Xyz::splat(s, self.origin.one(ray).into()),
            direction: Xyz::splat(s, self.direction.one(ray).into()),
            time: F::splat(s, self.time.0[ray]),
        }
    }
}

/// The closest hit of each ray of a batch.
#[derive(Default)]
#[repr(C)]
pub struct Hits {
    /// To the nearest hit; the ray's `t_max` if there is none.
    pub distance: Column<f32>,
    /// The index of the shape, or [`NO_SHAPE`].
    pub shape: Column<u32>,
    /// Coordinates along the edges of a flat shape.
    pub uv: [Column<f32>; 2],
}

#[derive(Clone, Copy)]
pub struct PacketHits<S: Simd> {
    pub distance: Floats<S>,
    pub shape: Ints<S>,
    pub uv: [Floats<S>; 2],
}

impl Hits {
    /// Overwrites `lanes` of the packet at `at`.
    #[inline(always)]
    pub fn replace<S: Simd>(&mut self, at: usize, lanes: Mask<S>, new: &PacketHits<S>) {
        self.distance.replace(at, lanes, new.distance);
        self.shape.replace(at, lanes, new.shape);
        self.uv[0].replace(at, lanes, new.uv[0]);
        self.uv[1].replace(at, lanes, new.uv[1]);
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, at: usize, hits: PacketHits<S>) {
        self.distance.set(at, hits.distance);
        self.shape.set(at, hits.shape);
        self.uv[0].set(at, hits.uv[0]);
        self.uv[1].set(at, hits.uv[1]);
    }

    /// Gives one `ray` the hit in a `lane` of `hits`.
    #[inline(always)]
    pub fn set_one<S: Simd>(&mut self, ray: usize, hits: &PacketHits<S>, lane: usize) {
        self.distance.0[ray] = hits.distance[lane];
        self.shape.0[ray] = hits.shape[lane];
        self.uv[0].0[ray] = hits.uv[0][lane];
        self.uv[1].0[ray] = hits.uv[1][lane];
    }

    #[inline(always)]
    pub fn packet<S: Simd>(&self, s: S, at: usize) -> PacketHits<S> {
        PacketHits {
            distance: self.distance.get(s, at),
            shape: self.shape.get(s, at),
            uv: [self.uv[0].get(s, at), self.uv[1].get(s, at)],
        }
    }
}

impl<S: Simd> PacketHits<S> {
    /// `self` where `mask` is set, `other` elsewhere.
    #[inline(always)]
    pub fn select(self, mask: Mask<S>, other: Self) -> Self {
        PacketHits {
            distance: mask.select(self.distance, other.distance),
            shape: mask.select(self.shape, other.shape),
            uv: select_pair(mask, self.uv, other.uv),
        }
    }

    #[inline(always)]
    pub fn found(&self) -> Mask<S> {
        self.shape.simd_ne(NO_SHAPE)
    }
}

/// Which rays of a batch are unoccluded. An occluded one is stored with the distance [`IDLE`].
#[derive(Default)]
#[repr(transparent)]
pub struct Occlusion(pub(super) Hits);

impl Occlusion {
    /// Marks every ray that is not idle as unoccluded.
    pub fn assume_clear(&mut self, rays: &Rays) {
        self.0.distance.0 = rays.t_max.0;
    }

    /// The `t_max` of each unoccluded ray, and [`IDLE`] for the others.
    pub fn unoccluded_t_max(&self) -> &Column<f32> {
        &self.0.distance
    }

    #[inline(always)]
    pub fn is_clear<S: Simd>(&self, s: S, at: usize) -> Mask<S> {
        self.0.distance.get(s, at).simd_ge(0.0)
    }

    #[cfg(any(test, feature = "unstable-bench"))]
    pub fn is_blocked(&self, ray: usize) -> bool {
        self.0.distance.0[ray] < 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_column_of_hits_lies_just_ahead_of_a_column_of_the_rays_after_them() {
        let column = size_of::<Column<f32>>();
        for store in (0..size_of::<Hits>()).step_by(column) {
            for load in (0..std::mem::offset_of!(Rays, t_max)).step_by(column) {
                let ahead = store.wrapping_sub(size_of::<Hits>() + load) % 4096;
                assert!(ahead > 8 * 64, "the store at {store} is {ahead} bytes ahead of a load");
            }
        }
    }
}
