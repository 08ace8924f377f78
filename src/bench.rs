//! Internals for the programs in benches/. Nothing here is stable.

use crate::geometry::{Bvh, Hits, Occlusion, Rays, Shape, Stack};
use crate::math::columns::BATCH;
use crate::math::hash::Rng;
use crate::sampler::set::sph::{fluid::Fluid, plane};

pub fn teapot(steps: u32) -> Vec<[[f32; 3]; 3]> {
    let mesh = crate::geometry::teapot::teapot(steps);
    mesh.triangles
        .iter()
        .map(|corners| corners.map(|i| mesh.positions[i as usize].into()))
        .collect()
}

/// Casts rays a batch at a time, as the integrator does.
#[allow(missing_debug_implementations)]
pub struct Caster {
    bvh: Bvh,
    stack: Stack,
}

impl Caster {
    pub fn new(triangles: &[[[f32; 3]; 3]]) -> Caster {
        let shapes = triangles.iter().map(|corners| Shape::triangle(corners.map(Into::into)));
        let bvh =
            Bvh::new(&shapes.filter(|shape| shape.area() > 0.0).collect::<Vec<_>>(), |_| false);
        Caster { stack: bvh.stack(), bvh }
    }

    /// Each ray is its origin, its direction and its length. `lengths` gets the length to the
    /// closest hit; or, for any hit, a negative number where there is one.
    ///
    /// The seconds leave out fetching each batch, since a renderer has just made its rays.
    pub fn cast(&mut self, closest: bool, rays: &[[f32; 7]], lengths: &mut [f32]) -> f64 {
        #[derive(Default)]
        #[repr(C)]
        struct Shadow {
            occlusion: Occlusion,
            rays: Rays,
        }
        #[derive(Default)]
        #[repr(C)]
        struct Closest {
            hits: Hits,
            rays: Rays,
        }
        let mut any = Shadow::default();
        let mut nearest = Closest::default();
        let mut seconds = 0.0;
        for (given, lengths) in rays.chunks(BATCH).zip(lengths.chunks_mut(BATCH)) {
            let batch = if closest { &mut nearest.rays } else { &mut any.rays };
            batch.count = given.len();
            for (i, ray) in given.iter().enumerate() {
                for axis in 0..3 {
                    batch.origin.0[axis].0[i] = ray[axis];
                    batch.direction.0[axis].0[i] = ray[3 + axis];
                }
                batch.t_max.0[i] = ray[6];
            }
            let started = std::time::Instant::now();
            if closest {
                self.bvh.intersect(batch, &mut nearest.hits, &mut self.stack);
            } else {
                self.bvh.occlude(batch, false, &mut any.occlusion, &mut self.stack);
            }
            seconds += started.elapsed().as_secs_f64();
            for (i, length) in lengths.iter_mut().enumerate() {
                *length = match closest {
                    true => nearest.hits.distance.0[i],
                    false if any.occlusion.is_blocked(i) => -1.0,
                    false => batch.t_max.0[i],
                };
            }
        }
        seconds
    }
}

pub fn fill_pmj02(seed: u64, points: &mut [[u32; 2]]) {
    crate::sampler::sequence::pmj02::fill(&mut Rng::new(seed), points);
}

/// With the generator that [`fill_pmj02`] uses.
pub fn fill_random(seed: u64, points: &mut [[u32; 2]]) {
    let mut rng = Rng::new(seed);
    points.fill_with(|| {
        let bits = rng.bits();
        [bits as u32, (bits >> 32) as u32]
    });
}

pub fn relax(count: usize) -> usize {
    plane::periodic(&mut Rng::new(0), count, Fluid::default()).len()
}
