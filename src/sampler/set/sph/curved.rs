//! Curved places to relax points on: the sphere with a lobe's density, and an emitter's surface.

use super::fluid::{Domain, Fluid, density, push};
use super::grid::Grid;
use super::plane::start;
use crate::math::hash::Rng;
use crate::math::isa::vectorized;
use crate::math::narrow::*;
use crate::sampler::EmitterPoint;
use glam::{Vec2, Vec3};
use rayon::prelude::*;
use std::f32::consts::{PI, TAU};

/// A density of directions that is the same all round the z axis.
#[derive(Clone, Copy)]
pub enum ScatterLobe {
    Uniform,
    /// cos θ, on the upper half.
    Diffuse,
    /// The reflections of a ray along z from a GGX surface of this width.
    Glossy(f32),
}

impl ScatterLobe {
    /// By solid angle, at height `z`.
    fn pdf(self, z: f32) -> f32 {
        match self {
            ScatterLobe::Uniform => 0.25 / PI,
            ScatterLobe::Diffuse => z / PI,
            ScatterLobe::Glossy(alpha) => {
                (alpha / ((1.0 - z) + alpha * alpha * (1.0 + z))).powi(2) / PI
            }
        }
    }

    /// The share of the lobe that lies above height `z`.
    pub fn share(self, z: f32) -> f32 {
        match self {
            ScatterLobe::Uniform => (1.0 - z) / 2.0,
            ScatterLobe::Diffuse => 1.0 - z * z,
            ScatterLobe::Glossy(alpha) => (1.0 - z) / ((1.0 - z) + alpha * alpha * (1.0 + z)),
        }
    }

    fn height(self, share: f32) -> f32 {
        match self {
            ScatterLobe::Uniform => 1.0 - 2.0 * share,
            ScatterLobe::Diffuse => (1.0 - share).sqrt(),
            ScatterLobe::Glossy(alpha) => {
                (1.0 - share - alpha * alpha * share) / (1.0 - share + alpha * alpha * share)
            }
        }
    }

    /// Unit vectors.
    pub fn relaxed(self, rng: &mut Rng, count: usize, fluid: Fluid) -> Vec<Vec3> {
        let direction = |sample: Vec2| {
            let z = self.height(sample.y);
            let angle = TAU * sample.x;
            (Vec2::new(libm::cosf(angle), libm::sinf(angle)) * (1.0 - z * z).max(0.0).sqrt())
                .extend(z)
        };
        let mut points: Vec<Vec3> = start(rng, count).into_iter().map(direction).collect();
        fluid.relax(&Sphere { lobe: self, count: count as f32 }, &mut points, 0);
        points
    }
}

struct Sphere {
    lobe: ScatterLobe,
    count: f32,
}

impl Domain for Sphere {
    fn settle(&self, from: Vec3, to: Vec3) -> Vec3 {
        if self.lobe.pdf(to.normalize().z) > 0.0 { to.normalize() } else { from }
    }

    /// The density is read at least half a point's share from the lobe's end, where it may vanish.
    fn size(&self, point: Vec3) -> f32 {
        let z = point.z.max(self.lobe.height(1.0 - 0.5 / self.count.max(1.0).sqrt().powi(3)));
        (self.count * self.lobe.pdf(z)).sqrt().recip().min(1.0)
    }

    fn ghosts(&self, point: Vec3, reach: f32, add: &mut dyn FnMut(Vec3)) {
        if matches!(self.lobe, ScatterLobe::Diffuse) && point.z < reach {
            add(point.with_z(-point.z));
        }
    }
}

/// A surface of any shape, known only by its spots. Particles glide on the nearest spot's plane.
pub struct Emitters<'a> {
    spots: &'a [EmitterPoint],
    count: usize,
    finder: Grid,
    /// At each spot, what a flat and endless surface would add to the density and the push.
    missing: Vec<(f32, Vec3)>,
}

impl<'a> Emitters<'a> {
    pub fn new(spots: &'a [EmitterPoint], count: usize) -> Emitters<'a> {
        let sized = |count: usize| {
            spots
                .iter()
                .map(|spot| (spot.point.into(), (count as f32 * spot.pdf).sqrt().recip()))
                .collect::<Vec<_>>()
        };
        let particles = sized(count);
        let mass = count as f32 / spots.len() as f32;
        let grid = Grid::new(&particles);
        let ones = vec![1.0; spots.len() + LANES];
        // On a plane the kernels of a unit density sum to π, and their pushes to nothing.
        let missing = |&particle: &(Vec3, f32)| vectorized!(s => (PI - mass * density(s, &grid, particle), -mass * push(s, &grid, particle, 1.0, &ones)));
        Emitters {
            spots,
            count,
            finder: Grid::new(&sized(spots.len())),
            missing: particles.par_iter().map(missing).collect(),
        }
    }

    fn nearest(&self, point: Vec3) -> usize {
        let mut best = (f32::MAX, 0);
        let mut reach = 0.0;
        while best.0 == f32::MAX && reach < f32::MAX {
            vectorized!(s => self.finder.search(s, point, reach, #[inline(always)] |near| {
                for lane in each_bit(near.lanes.to_bitmask()) {
                    if near.distance_squared[lane] < best.0 {
                        best = (near.distance_squared[lane], self.finder.order[near.at + lane] as usize);
                    }
                }
            }));
            reach = 2.0 * reach + self.spacing(0);
        }
        best.1
    }

    fn spacing(&self, spot: usize) -> f32 {
        (self.spots.len() as f32 * self.spots[spot].pdf).sqrt().recip()
    }

    /// The samples of relaxed points.
    pub fn relaxed(&self, rng: &mut Rng, fluid: Fluid) -> Vec<[u32; 2]> {
        // The spots are a (0,2) sequence, so an aligned run of them is evenly spread.
        let run = self.count.next_power_of_two();
        let first = rng.below(self.spots.len() / run) * run;
        let jostled = |spot: &EmitterPoint| {
            let nudge = Vec3::new(rng.unit(), rng.unit(), rng.unit()) - 0.5;
            let point = spot.point.into();
            self.settle(point, point + nudge * self.size(point))
        };
        let mut points: Vec<Vec3> =
            self.spots[first..first + self.count].iter().map(jostled).collect();
        fluid.relax(self, &mut points, 0);
        points.into_iter().map(|point| self.spots[self.nearest(point)].sample).collect()
    }
}

impl Domain for Emitters<'_> {
    fn settle(&self, _: Vec3, to: Vec3) -> Vec3 {
        let nearest = self.nearest(to);
        let point = Vec3::from(self.spots[nearest].point);
        let normal = Vec3::from(self.spots[nearest].normal);
        point + (to - point).reject_from_normalized(normal).clamp_length_max(self.spacing(nearest))
    }

    fn size(&self, point: Vec3) -> f32 {
        (self.count as f32 * self.spots[self.nearest(point)].pdf).sqrt().recip()
    }

    fn missing(&self, point: Vec3) -> (f32, Vec3) {
        self.missing[self.nearest(point)]
    }
}
