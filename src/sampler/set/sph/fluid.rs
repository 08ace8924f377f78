//! Relaxes points as the particles of a fluid (Jiang and others, 2015).
//!
//! A particle's size is the spacing wanted around it, and its kernels reach two sizes: poly6 for
//! density and the spiky gradient for pressure (Müller, Charypar and Gross, 2003). Every particle
//! reads the last step's positions and writes only its own, so threads change nothing.

use super::grid::{Grid, Near, load};
use crate::math::isa::vectorized;
use crate::math::narrow::*;
use crate::observer::Observer;
use glam::Vec3;
use rayon::prelude::*;

/// Where particles may be, and how far apart.
pub trait Domain: Sync {
    /// Where a particle ends that tries to move from `from` to `to`.
    fn settle(&self, from: Vec3, to: Vec3) -> Vec3;

    /// One over the root of the number of points wanted for each unit of area.
    fn size(&self, point: Vec3) -> f32;

    /// Gives `add` the particle's copies beyond any border within `reach`.
    fn ghosts(&self, _point: Vec3, _reach: f32, _add: &mut dyn FnMut(Vec3)) {}

    /// For a border without ghosts: the density and the push of the particles that it cuts off.
    fn missing(&self, _point: Vec3) -> (f32, Vec3) {
        (0.0, Vec3::ZERO)
    }
}

#[derive(Clone, Copy)]
pub struct Fluid<'a> {
    /// How far the rest density lies below the mean, as a share of it. More is more regular.
    pub difference: f32,
    pub most_steps: u32,
    /// If it cancels, relaxing stops at once, and the caller must discard the points.
    pub observer: &'a dyn Observer,
}

impl Default for Fluid<'_> {
    fn default() -> Self {
        Fluid { difference: 0.3, most_steps: 200, observer: &() }
    }
}

const DAMPING: f32 = 0.9;
/// In sizes: the longest step, and the rms step below which the fluid is at rest.
const SPEED_LIMIT: f32 = 0.25;
const AT_REST: f32 = 0.01;
const CHUNK: usize = 2048;

#[inline(always)]
fn total<S: Simd>(lanes: Floats<S>) -> f32 {
    let [a, b, c, d, e, f, g, h] = lanes.to_array();
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// The sum of poly6 kernels, each 1 at its centre.
#[inline(always)]
pub fn density<S: Simd>(s: S, grid: &Grid, (point, size): (Vec3, f32)) -> f32 {
    let mut sum = splat(s, 0.0);
    grid.search(
        s,
        point,
        size,
        #[inline(always)]
        |near: Near<S>| {
            let weight = 1.0 - near.distance_squared / (near.reach * near.reach);
            sum += near.lanes.select(weight * weight * weight, splat(s, 0.0));
        },
    );
    total(sum)
}

/// The push on a particle at pressure `own`, from those with `pressures` by slot. It grows with
/// the pair's size, so that equal pressures balance between coarse and fine parts.
#[inline(always)]
pub fn push<S: Simd>(
    s: S,
    grid: &Grid,
    (point, size): (Vec3, f32),
    own: f32,
    pressures: &[f32],
) -> Vec3 {
    let mut sum = Vectors::splat(s, Vec3::ZERO);
    grid.search(
        s,
        point,
        size,
        #[inline(always)]
        |near: Near<S>| {
            let distance = near.distance_squared.sqrt();
            let depth = near.reach - distance;
            let strength = (load(s, pressures, near.at) + own) * 0.25 * depth * depth
                / (near.reach * distance);
            sum = sum + (near.offset * strength).only(near.lanes & distance.simd_gt(0.0));
        },
    );
    Vec3::new(total(sum.x), total(sum.y), total(sum.z))
}

impl Fluid<'_> {
    /// Moves all `points` but the first `frozen`. Points that are close should be close in the list.
    pub fn relax(self, domain: &dyn Domain, points: &mut [Vec3], frozen: usize) {
        let count = points.len();
        let gain = 0.5 / (0.5 + self.difference);
        let mut velocities = vec![Vec3::ZERO; count - frozen];
        let mut particles = Vec::new();
        let mut densities = vec![0.0; count];
        for step in 0..if count > 1 { self.most_steps } else { 0 } {
            if self.observer.is_cancelled() {
                return;
            }
            points
                .par_iter()
                .with_min_len(CHUNK)
                .map(|&point| (point, domain.size(point)))
                .collect_into_vec(&mut particles);
            // A ghost has the size and the pressure of the particle that it copies.
            let largest = particles.iter().fold(0.0, |most, particle| particle.1.max(most));
            let mut sources = Vec::new();
            for i in 0..count {
                let (point, size) = particles[i];
                domain.ghosts(point, size + largest, &mut |ghost| {
                    particles.push((ghost, size));
                    sources.push(i);
                });
            }
            let grid = Grid::new(&particles);
            densities.par_chunks_mut(CHUNK).zip(particles.par_chunks(CHUNK)).for_each(
                |(densities, particles)| {
                    if self.observer.is_cancelled() {
                        return;
                    }
                    vectorized!(s => for (sum, &particle) in densities.iter_mut().zip(particles) {
                        *sum = density(s, &grid, particle) + domain.missing(particle.0).0;
                    })
                },
            );
            let mean = (densities.iter().map(|&density| f64::from(density)).sum::<f64>()
                / count as f64) as f32;
            let pressure = |i: usize| {
                densities[if i < count { i } else { sources[i - count] }] / mean - 1.0
                    + self.difference
            };
            let pressures: Vec<f32> =
                grid.order.iter().map(|&i| pressure(i as usize)).chain([0.0; LANES]).collect();
            let chunks = points[frozen..]
                .par_chunks_mut(CHUNK)
                .zip(velocities.par_chunks_mut(CHUNK))
                .enumerate();
            let moved: Vec<f32> = chunks.map(|(chunk, (points, velocities))| {
                let mut moved = 0.0;
                if self.observer.is_cancelled() {
                    return moved;
                }
                vectorized!(s => for ((point, velocity), i) in points.iter_mut().zip(velocities).zip(frozen + chunk * CHUNK..) {
                    let size = particles[i].1;
                    let own = pressure(i);
                    let force = push(s, &grid, particles[i], own, &pressures) + domain.missing(*point).1 * own;
                    *velocity = (*velocity * DAMPING + force * gain).clamp_length_max(SPEED_LIMIT * size);
                    let wanted = *point + *velocity;
                    let settled = domain.settle(*point, *point + *velocity);
                    // What the domain took from the step is lost; a jump across a periodic border is not.
                    if settled.distance(wanted) < size {
                        *velocity = settled - *point;
                    }
                    *point = settled;
                    moved += velocity.length_squared() / (size * size);
                });
                moved
            }).collect();
            if step >= 20 && moved.iter().sum::<f32>() < AT_REST * AT_REST * (count - frozen) as f32
            {
                break;
            }
        }
    }
}
