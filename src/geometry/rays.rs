//! Rays and their hits: as a batch in memory, and as a packet in lanes.

use crate::math::columns::{Column, Columns};
use crate::math::lanes::*;

/// The distance of a ray that has no end.
pub const FAR: f32 = 1e30;
/// The distance of a ray that is not to be traced.
pub const IDLE: f32 = -1.0;

/// A batch of rays with unit directions.
#[derive(Clone, Copy)]
pub struct Rays<'a> {
    pub count: usize,
    pub origin: &'a Columns,
    pub direction: &'a Columns,
    /// In [0, 1): the moment within the exposure.
    pub time: &'a Column<f32>,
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

impl Rays<'_> {
    #[inline(always)]
    pub fn packet<S: Simd, F: Real<S>>(&self, s: S, at: usize) -> Packet<F> {
        Packet {
            origin: self.origin.load(s, at),
            direction: self.direction.load(s, at),
            time: self.time.load(s, at),
        }
    }
}

/// Where each ray of a batch ends.
#[derive(Default)]
#[repr(C)]
pub struct Hits {
    /// Before tracing: how far to look, or [`IDLE`].
    pub distance: Column<f32>,
    /// The index of the shape, or `u32::MAX` for none.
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
    #[inline(always)]
    pub fn found(&self) -> Mask<S> {
        self.shape.simd_ne(u32::MAX)
    }
}

/// Records a hit for the `lanes` of the packet at `at`.
macro_rules! record {
    ($hits:expr, $s:expr, $at:expr, $lanes:expr, $t:expr, $shape:expr, $uv:expr) => {{
        $hits.distance.set($at, $lanes.select($t, $hits.distance.load($s, $at)));
        $hits.shape.set($at, $lanes.select($shape, $hits.shape.load($s, $at)));
        $hits.uv[0].set($at, $lanes.select($uv[0], $hits.uv[0].load($s, $at)));
        $hits.uv[1].set($at, $lanes.select($uv[1], $hits.uv[1].load($s, $at)));
    }};
}
pub(super) use record;
