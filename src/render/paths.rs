//! The state of a batch of paths, one array a quantity.

use crate::geometry::Rays;
use crate::math::columns::{Column, Columns};
use crate::math::lanes::*;

/// The paths that are still going. Those that end are squeezed out, so packets stay full.
#[derive(Default)]
#[repr(C)]
pub struct Paths {
    // The rays come first: see `Tracer`.
    pub origin: Columns,
    pub direction: Columns,
    pub time: Column<f32>,
    pub count: usize,
    /// Where the path stood when the batch began.
    pub slot: Column<u32>,
    pub pixel: Column<u32>,
    pub index: Column<u32>,
    /// The density with which the direction was chosen; zero if light sampling could not have.
    pub density: Column<f32>,
    pub throughput: Columns,
    pub radiance: Columns,
    // The surface at the origin, as in `Contact`.
    pub face: Columns,
    pub normal: Columns,
    pub color: Columns,
    pub medium_ior: Column<f32>,
    pub behind: Columns,
    pub lift: Column<f32>,
    pub surface: Column<u32>,
}

impl Paths {
    #[inline(always)]
    pub fn rays(&self) -> Rays<'_> {
        Rays {
            count: self.count,
            origin: &self.origin,
            direction: &self.direction,
            time: &self.time,
        }
    }

    /// Makes `count` paths of the one that has been traced, for consecutive samples from `first`.
    #[inline(always)]
    pub fn multiply(&mut self, ended: &mut Ended, first: u32, count: usize) {
        let Paths { origin, direction, throughput, radiance, face, normal, color, behind, .. } =
            self;
        if ended.count == 1 {
            ended.radiance.0.iter_mut().for_each(Column::repeat_first);
            (ended.count, ended.slot.0) = (count, std::array::from_fn(|i| i as u32));
            return;
        }
        for columns in [origin, direction, throughput, radiance, face, normal, color, behind] {
            columns.0.iter_mut().for_each(Column::repeat_first);
        }
        self.lift.repeat_first();
        self.medium_ior.repeat_first();
        self.surface.repeat_first();
        self.pixel.repeat_first();
        self.count = count;
        for i in 0..count {
            (self.slot.0[i], self.index.0[i]) = (i as u32, first + i as u32);
        }
    }

    /// The lanes of the packet at `at` that hold a path.
    #[inline(always)]
    pub fn present<S: Simd>(&self, s: S, at: usize) -> Mask<S> {
        Ints::load_array(s, [0, 1, 2, 3, 4, 5, 6, 7]).simd_lt((self.count - at) as u32)
    }
}

/// The paths that have ended, in the order that they did.
#[derive(Default)]
pub struct Ended {
    pub count: usize,
    pub slot: Column<u32>,
    pub radiance: Columns,
}

/// One pair of sample dimensions for every path.
#[derive(Default)]
pub struct Pair(pub [Column<f32>; 2]);

impl Pair {
    #[inline(always)]
    pub fn get<S: Simd>(&self, s: S, at: usize) -> [Floats<S>; 2] {
        [self.0[0].get(s, at), self.0[1].get(s, at)]
    }
}
