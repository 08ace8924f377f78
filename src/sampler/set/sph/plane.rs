//! Rectangles to relax points in: the periodic square, and one with walls and any density.

use super::fluid::{Domain, Fluid};
use crate::math::hash::{Rng, unit};
use crate::sampler::sequence::pmj02::pmj02;
use glam::{Vec2, Vec3};
use rayon::prelude::*;

/// Evenly spread points of the unit square to start from, in strips so that near ones stay near.
pub fn start(rng: &mut Rng, count: usize) -> Vec<Vec2> {
    let mut points = pmj02(rng, count.next_power_of_two(), 1);
    points.truncate(count);
    points.sort_by_key(|&[x, y]| ((u64::from(y) * (count.isqrt() as u64 / 4 + 1)) >> 32, x));
    points.into_iter().map(|point| point.map(unit).into()).collect()
}

/// Gives `add` each copy that `across` makes of a point within `reach` of the borders.
fn copies(
    point: Vec3,
    reach: f32,
    extent: Vec2,
    across: fn(f32, f32) -> [f32; 2],
    add: &mut dyn FnMut(Vec3),
) {
    if point.truncate().min(extent - point.truncate()).min_element() >= reach {
        return;
    }
    let places = |at: f32, length: f32| {
        let [low, high] = across(at, length);
        [Some(at), (at < reach).then_some(low), (length - at < reach).then_some(high)]
            .into_iter()
            .flatten()
    };
    let all = places(point.x, extent.x)
        .flat_map(|x| places(point.y, extent.y).map(move |y| Vec3::new(x, y, 0.0)));
    all.skip(1).for_each(add);
}

struct Torus(f32);

impl Domain for Torus {
    fn settle(&self, _: Vec3, to: Vec3) -> Vec3 {
        to.map(|at| at + f32::from(at < 0.0) - f32::from(at >= 1.0))
    }

    fn size(&self, _: Vec3) -> f32 {
        self.0
    }

    fn ghosts(&self, point: Vec3, reach: f32, add: &mut dyn FnMut(Vec3)) {
        copies(point, reach, Vec2::ONE, |at, length| [at + length, at - length], add);
    }
}

pub fn periodic(rng: &mut Rng, count: usize, fluid: Fluid) -> Vec<Vec2> {
    let mut points: Vec<Vec3> =
        start(rng, count).into_iter().map(|point| point.extend(0.0)).collect();
    fluid.relax(&Torus((count as f32).sqrt().recip()), &mut points, 0);
    points.into_iter().map(Vec3::truncate).collect()
}

/// A rectangle of unit cells, each with a weight, whose walls mirror particles into ghosts.
pub struct Plane {
    width: usize,
    extent: Vec2,
    weights: Vec<f32>,
    /// The weight above and to the left of each corner of a cell.
    sums: Vec<f64>,
    sizes: Vec<f32>,
}

impl Plane {
    /// For `count` points with a density in proportion to `weights`, of which one must be above 0.
    pub fn new(width: usize, weights: Vec<f32>, count: usize) -> Plane {
        let mut sums = vec![0.0; width + 1];
        for row in weights.chunks(width) {
            let mut across = 0.0;
            for weight in [0.0].iter().chain(row) {
                across += f64::from(*weight);
                sums.push(sums[sums.len() - width - 1] + across);
            }
        }
        let extent = Vec2::new(width as f32, (weights.len() / width) as f32);
        let mut plane = Plane { width, extent, weights, sums, sizes: vec![] };
        let share = plane.sum(extent) / count as f64;
        plane.sizes = (0..plane.weights.len())
            .into_par_iter()
            .map(|cell| plane.side_holding(cell, share))
            .collect();
        plane
    }

    /// The weight above and to the left of a point.
    fn sum(&self, at: Vec2) -> f64 {
        let corner = at.floor().min(self.extent - 1.0);
        let first = corner.y as usize * (self.width + 1) + corner.x as usize;
        let blend = (at - corner).as_dvec2();
        let row =
            |first: usize| self.sums[first] + (self.sums[first + 1] - self.sums[first]) * blend.x;
        row(first) + (row(first + self.width + 1) - row(first)) * blend.y
    }

    /// The side of the square around a cell that holds one point's `share` of the weight. Unlike
    /// one over the root of the cell's own weight, it stays finite and gentle where weights jump.
    fn side_holding(&self, cell: usize, share: f64) -> f32 {
        let center = Vec2::new((cell % self.width) as f32, (cell / self.width) as f32) + 0.5;
        let mut low = 1.0 / 256.0;
        let mut high = self.extent.max_element();
        for _ in 0..13 {
            let side = (low * high).sqrt();
            let a = (center - side / 2.0).max(Vec2::ZERO);
            let b = (center + side / 2.0).min(self.extent);
            let inside =
                self.sum(b) + self.sum(a) - self.sum(a.with_x(b.x)) - self.sum(b.with_x(a.x));
            *(if inside * f64::from(side * side / (b - a).element_product()) < share {
                &mut low
            } else {
                &mut high
            }) = side;
        }
        (low * high).sqrt()
    }

    fn cell(&self, point: Vec3) -> usize {
        point.y as usize * self.width + point.x as usize
    }

    /// Points with the right density, by inversion, before any relaxing.
    pub fn scatter(&self, rng: &mut Rng, count: usize) -> Vec<Vec3> {
        // The position at which a rising sum over `cells` cells reaches the share `u` of its end.
        let invert = |u: f32, cells: usize, sum: &dyn Fn(usize) -> f64| {
            let wanted = f64::from(u) * sum(cells);
            let mut low = 0;
            let mut high = cells;
            while high - low > 1 {
                let middle = (low + high) / 2;
                *(if sum(middle) <= wanted { &mut low } else { &mut high }) = middle;
            }
            (low as f32 + ((wanted - sum(low)) / (sum(high) - sum(low))) as f32)
                .min((high as f32).next_down())
        };
        let stride = self.width + 1;
        let place = |sample: Vec2| {
            let y = invert(sample.y, self.extent.y as usize, &|row| {
                self.sums[row * stride + self.width]
            });
            let above = y as usize * stride;
            Vec3::new(
                invert(sample.x, self.width, &|x| {
                    self.sums[above + stride + x] - self.sums[above + x]
                }),
                y,
                0.0,
            )
        };
        start(rng, count).into_iter().map(place).collect()
    }

    /// In units of cells.
    pub fn relaxed(&self, rng: &mut Rng, count: usize, fluid: Fluid) -> Vec<Vec2> {
        let mut points = self.scatter(rng, count);
        fluid.relax(self, &mut points, 0);
        points.into_iter().map(Vec3::truncate).collect()
    }
}

impl Domain for Plane {
    fn settle(&self, from: Vec3, to: Vec3) -> Vec3 {
        let inside = to.min_element() >= 0.0 && to.truncate().cmplt(self.extent).all();
        if inside && self.weights[self.cell(to)] > 0.0 { to } else { from }
    }

    fn size(&self, point: Vec3) -> f32 {
        self.sizes[self.cell(point)]
    }

    fn ghosts(&self, point: Vec3, reach: f32, add: &mut dyn FnMut(Vec3)) {
        copies(point, reach, self.extent, |at, length| [-at, 2.0 * length - at], add);
    }
}
