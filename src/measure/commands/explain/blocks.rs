//! Traces blocks of paths, in pixels that are chosen by their variance.

use super::designs::Design;
use super::rows::MAX_ROWS;
use crate::error::{Error, Result};
use crate::math::hash::{Rng, derive, unit};
use crate::observer::Observer;
use crate::picture::Region;
use crate::render::Integrator;
use crate::sampler::Sampler;
use crate::scene::Scene;
use glam::{DVec3, Vec3};
use rayon::prelude::*;

/// About so many paths are one thread's work item.
const PATHS_AT_ONCE: usize = 2048;

/// Random values for consecutive blocks. Each path has an index of its own, so the choices that go
/// by a hash of it are never shared.
struct BlockSampler {
    design: Design,
    seed: u64,
}

impl BlockSampler {
    fn point(&self, index: u32, pair: u32) -> [f32; 2] {
        let path = index % self.design.paths() as u32;
        let level = self.design.level(path as usize, (pair as usize).min(MAX_ROWS - 1));
        let source = index - path + level as u32;
        let bits = derive(self.seed, u64::from(pair) << 32 | u64::from(source));
        [unit(bits as u32), unit((bits >> 32) as u32)]
    }
}

impl Sampler for BlockSampler {
    fn sample(&self, _pixel: u32, index: u32, dimension: u32) -> f32 {
        self.point(index, dimension / 2)[dimension as usize % 2]
    }

    fn fill(&self, _pixels: &[u32], indices: &[u32], pair: u32, xs: &mut [f32], ys: &mut [f32]) {
        for ((&index, x), y) in indices.iter().zip(xs).zip(ys) {
            [*x, *y] = self.point(index, pair);
        }
    }
}

pub struct Tracer<'a> {
    pub scene: &'a Scene,
    pub region: Region,
    pub observer: &'a dyn Observer,
}

impl Tracer<'_> {
    /// Traces one block in each of `pixels`, which are numbers within the region in rising order.
    /// Gives what `reduce` makes of each pixel and its block's radiance.
    pub fn trace<T: Send>(
        &self,
        design: Design,
        seed: u64,
        pixels: &[usize],
        reduce: impl Fn(usize, &mut [DVec3]) -> T + Sync,
    ) -> Result<Vec<T>> {
        let paths = design.paths();
        let work = |(number, pixels): (usize, &[usize])| -> Result<Vec<T>> {
            if self.observer.is_cancelled() {
                return Err(Error::Cancelled);
            }
            let mut radiance = self.radiance(design, derive(seed, number as u64), pixels);
            self.observer.progress(radiance.len() as u64);
            let blocks = pixels.iter().zip(radiance.chunks_exact_mut(paths));
            Ok(blocks.map(|(&pixel, block)| reduce(pixel, block)).collect())
        };
        let items = pixels.par_chunks(PATHS_AT_ONCE.div_ceil(paths)).enumerate();
        Ok(items.map(work).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// That of each path of each block. One that is not finite counts as black.
    fn radiance(&self, design: Design, seed: u64, pixels: &[usize]) -> Vec<DVec3> {
        let sampler = BlockSampler { design, seed };
        let mut integrator = Integrator::new(self.scene);
        let paths = design.paths();
        let total = paths * pixels.len();
        let mut radiance = Vec::with_capacity(total);
        let mut next = 0;
        while next < total {
            while next < total && integrator.free_slots() > 0 {
                let count = integrator.free_slots().min(paths - next % paths);
                integrator.add(self.region.position(pixels[next / paths]), next as u32, count);
                next += count;
            }
            let found = integrator.trace(&sampler, seed).iter().map(|&value| Vec3::from(value));
            radiance.extend(
                found.map(|value| if value.is_finite() { value.as_dvec3() } else { DVec3::ZERO }),
            );
        }
        radiance
    }
}

/// The probability of each pixel. A lamp's rim can hold most of an image's variance in a few pixels,
/// which then need most of the blocks.
pub struct Allocation {
    cdf: Vec<f64>,
}

impl Allocation {
    /// Half is uniform. The other half goes by the rough `variances` in and around each pixel.
    pub fn new(variances: &[f64], region: Region) -> Allocation {
        let size = [region.width as usize, region.height as usize];
        let around = |pixel: usize| {
            neighbourhood(pixel, size).map(|(other, weight)| weight * variances[other]).sum::<f64>()
        };
        let smoothed: Vec<f64> = (0..variances.len()).map(around).collect();
        let mean = smoothed.iter().sum::<f64>() / smoothed.len() as f64;
        let mut total = 0.0;
        let running_sum = |variance: &f64| {
            total += if mean > 0.0 { 1.0 + variance / mean } else { 1.0 };
            total
        };
        let sums: Vec<f64> = smoothed.iter().map(running_sum).collect();
        Allocation { cdf: sums.iter().map(|sum| sum / total).collect() }
    }

    pub fn probability(&self, pixel: usize) -> f64 {
        self.cdf[pixel] - pixel.checked_sub(1).map_or(0.0, |before| self.cdf[before])
    }

    /// `count` stratified draws, in rising order.
    pub fn draw(&self, count: usize, seed: u64) -> Vec<usize> {
        let mut rng = Rng::new(seed);
        let pixel = |stratum: usize| {
            let u = (stratum as f64 + f64::from(rng.unit())) / count as f64;
            self.cdf.partition_point(|&sum| sum <= u).min(self.cdf.len() - 1)
        };
        (0..count).map(pixel).collect()
    }
}

/// The cells of a grid within one step of `cell`, with the weights of a binomial filter.
pub fn neighbourhood(
    cell: usize,
    [width, height]: [usize; 2],
) -> impl Iterator<Item = (usize, f64)> {
    let along = |at: usize, length: usize| {
        let weighted = move |other: usize| (other, if other == at { 0.5 } else { 0.25 });
        (at.saturating_sub(1)..(at + 2).min(length)).map(weighted)
    };
    along(cell / width, height).flat_map(move |(y, y_weight)| {
        along(cell % width, width).map(move |(x, x_weight)| (y * width + x, x_weight * y_weight))
    })
}
