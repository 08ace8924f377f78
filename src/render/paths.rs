//! The state of a batch of paths, as a structure of arrays.

use crate::geometry::{Side, spawn_ray_origin};
use crate::math::columns::{Column, Columns, DRAW};
use crate::math::lanes::*;
use crate::sampler::Sampler;
use crate::scene::choices::Choices;
use crate::scene::interaction::{SurfaceInteraction, Surfaces};

/// The active paths. They are compacted after each bounce, so packets stay full.
#[derive(Default)]
pub struct Paths {
    pub count: usize,
    /// The path's index in the batch before any compaction.
    pub slot: Column<u32>,
    pub pixel: Column<u32>,
    pub index: Column<u32>,
    pub throughput: Columns,
    pub radiance: Columns,
    /// The pdf of the last BSDF sample; zero for a camera ray or a delta lobe.
    pub bsdf_pdf: Column<f32>,
    /// Kept only if something moves.
    pub time: Column<f32>,
    /// The index of refraction that the path last refracted into, or zero. Kept only if some BSDF is
    /// not diffuse.
    pub medium_ior: Column<f32>,
}

impl Paths {
    /// The lanes of the packet at `at` that hold a path.
    #[inline(always)]
    pub fn present<S: Simd>(&self, s: S, at: usize) -> Mask<S> {
        lane_numbers(s).simd_lt((self.count - at) as u32)
    }

    #[inline(always)]
    pub fn choices(&self, seed: u64, bounce: u32) -> Choices<'_> {
        Choices { seed, bounce, pixels: &self.pixel, indices: &self.index }
    }

    /// Makes `count` paths of the first one, for consecutive samples.
    #[inline(always)]
    pub fn repeat_first(&mut self, count: usize) {
        self.throughput.repeat_first();
        self.radiance.repeat_first();
        self.pixel.repeat_first();
        self.medium_ior.repeat_first();
        self.count = count;
        let first_index = self.index.0[0];
        for i in 0..count {
            self.slot.0[i] = i as u32;
            self.index.0[i] = first_index + i as u32;
        }
    }
}

/// The current vertex of each path.
#[derive(Default)]
pub struct Vertices {
    /// The origin of reflected rays.
    pub origin: Columns,
    /// Both normals are on the viewer's side.
    pub geometric_normal: Columns,
    pub shading_normal: Columns,
    pub color: Columns,
    // The rest is kept only if some BSDF is not diffuse.
    /// The origin of transmitted rays.
    pub origin_behind: Columns,
    /// Towards the viewer.
    pub wo: Columns,
    pub surface: Column<u32>,
    /// The values of the material's maps, if any has one.
    pub roughness: Column<f32>,
    pub metallic: Column<f32>,
    pub coat: Columns,
    /// 1 where the viewer is outside, and else 0.
    pub front_face: Column<u32>,
    /// For rough glass. It is drawn just before the BSDFs are sampled.
    pub lobe_sample: Column<f32>,
}

impl Vertices {
    /// Stores the `kept` lanes contiguously, from `to` on.
    #[inline(always)]
    pub fn pack<S: Simd>(
        &mut self,
        to: usize,
        kept: Mask<S>,
        found: &SurfaceInteraction<S>,
        surfaces: &Surfaces,
    ) {
        self.origin.pack(to, kept, spawn_ray_origin(&found.hit, Side::Incident));
        self.geometric_normal.pack(to, kept, found.hit.normal);
        self.shading_normal.pack(to, kept, found.shading_normal);
        self.color.pack(to, kept, found.textured.color);
        if surfaces.bsdfs.is_none() {
            return;
        }
        let s = found.surface.simd;
        self.origin_behind.pack(to, kept, spawn_ray_origin(&found.hit, Side::Opposite));
        self.wo.pack(to, kept, -found.hit.ray.direction);
        self.surface.pack(to, kept, found.surface);
        if surfaces.has_maps {
            self.roughness.pack(to, kept, found.textured.roughness);
            self.metallic.pack(to, kept, found.textured.metallic);
            self.coat.pack(to, kept, found.textured.coat);
        }
        self.front_face.pack(
            to,
            kept,
            found.front_face.select(Ints::splat(s, 1), Ints::splat(s, 0)),
        );
    }

    /// Gives every path the first one's vertex.
    #[inline(always)]
    pub fn repeat_first(&mut self, all_diffuse: bool) {
        self.origin.repeat_first();
        self.geometric_normal.repeat_first();
        self.shading_normal.repeat_first();
        self.color.repeat_first();
        if all_diffuse {
            return;
        }
        self.origin_behind.repeat_first();
        self.wo.repeat_first();
        self.surface.repeat_first();
        self.roughness.repeat_first();
        self.metallic.repeat_first();
        self.coat.repeat_first();
        self.front_face.repeat_first();
    }
}

/// The paths that have ended, in the order that they did.
#[derive(Default)]
pub struct Finished {
    pub count: usize,
    pub slot: Column<u32>,
    pub radiance: Columns,
}

impl Finished {
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, lanes: Mask<S>, slot: Ints<S>, radiance: Vectors<S>) {
        if lanes.any_true() {
            self.slot.pack(self.count, lanes, slot);
            self.radiance.pack(self.count, lanes, radiance);
            self.count += count_lanes(lanes);
        }
    }

    /// Makes `count` paths of the first one.
    #[inline(always)]
    pub fn repeat_first(&mut self, count: usize) {
        self.radiance.repeat_first();
        self.slot.0 = std::array::from_fn(|i| i as u32);
        self.count = count;
    }
}

/// Two numbers for every path.
#[derive(Default)]
pub struct Column2(pub [Column<f32>; 2]);

impl Column2 {
    #[inline(always)]
    pub fn get<S: Simd>(&self, s: S, at: usize) -> [Floats<S>; 2] {
        [self.0[0].get(s, at), self.0[1].get(s, at)]
    }

    /// Draws each path's 2D sample in a `pair` of dimensions. `None` draws nothing.
    pub fn draw(&mut self, sampler: &dyn Sampler, paths: &Paths, pair: Option<u32>) {
        let Some(pair) = pair else { return };
        let [x, y] = &mut self.0;
        for start in (0..paths.count).step_by(DRAW) {
            let range = start..paths.count.min(start + DRAW);
            let pixels = &paths.pixel.0[range.clone()];
            let indices = &paths.index.0[range.clone()];
            sampler.fill(pixels, indices, pair, &mut x.0[range.clone()], &mut y.0[range]);
        }
    }
}

/// The sample values of a batch, by what they are for.
#[derive(Default)]
pub struct SampleValues {
    pub pixel: Column2,
    pub lens: Column2,
    pub time: Column2,
    pub light: Column2,
    pub bsdf: Column2,
    pub roulette: Column2,
}
