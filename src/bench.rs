//! Internals for the programs in benches/. Nothing here is stable.

use crate::geometry::{Hits, Rays, Shape, Stack, Tree};
use crate::math::columns::{BATCH, Column, Columns};
use crate::math::hash::Rng;
use crate::sampler::sph::{fluid::Fluid, plane};

pub fn teapot(steps: u32) -> Vec<[[f32; 3]; 3]> {
    let mesh = crate::geometry::teapot::teapot(steps);
    mesh.triangles
        .iter()
        .map(|corners| corners.map(|i| mesh.positions[i as usize].into()))
        .collect()
}

/// Casts rays a batch at a time, as the integrator does.
pub struct Caster {
    tree: Tree,
    stack: Stack,
}

impl Caster {
    pub fn new(triangles: &[[[f32; 3]; 3]]) -> Caster {
        let shapes = triangles.iter().map(|corners| Shape::triangle(corners.map(Into::into)));
        let tree =
            Tree::new(&shapes.filter(|shape| shape.area() > 0.0).collect::<Vec<_>>(), |_| false);
        Caster { stack: tree.stack(), tree }
    }

    /// Each ray is its origin, its direction and its length. `lengths` gets the length to the
    /// closest hit; or, for any hit, a negative number where there is one.
    ///
    /// The seconds leave out fetching each batch, since a renderer has just made its rays.
    pub fn cast(&mut self, closest: bool, rays: &[[f32; 7]], lengths: &mut [f32]) -> f64 {
        let (mut hits, time, mut seconds) = (Hits::default(), Column::default(), 0.0);
        let (mut origin, mut direction) = (Columns::default(), Columns::default());
        for (batch, out) in rays.chunks(BATCH).zip(lengths.chunks_mut(BATCH)) {
            for (i, ray) in batch.iter().enumerate() {
                for axis in 0..3 {
                    (origin.0[axis].0[i], direction.0[axis].0[i]) = (ray[axis], ray[3 + axis]);
                }
                hits.distance.0[i] = ray[6];
            }
            let rays =
                Rays { count: batch.len(), origin: &origin, direction: &direction, time: &time };
            let started = std::time::Instant::now();
            if closest {
                self.tree.closest(&rays, &mut hits, &mut self.stack);
            } else {
                self.tree.any(&rays, false, &mut hits, &mut self.stack);
            }
            seconds += started.elapsed().as_secs_f64();
            out.copy_from_slice(&hits.distance.0[..batch.len()]);
        }
        seconds
    }
}

pub fn fill_pmj02(seed: u64, points: &mut [[u32; 2]]) {
    crate::sampler::pmj02::fill(&mut Rng::new(seed), points);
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
