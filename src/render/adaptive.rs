//! Adaptive sampling: a pixel stops once two halves of its samples agree.
//!
//! Errors are estimated at powers of two, where a (0,2) sequence is at its best. A pixel reads only
//! neighbours in its own tile, so a shard decides exactly as the whole image would.

use super::film::{Film, Pixel, add_finite};
use super::job::{Adaptive, Split, TILE};
use crate::points::Classes;
use std::collections::HashMap;

/// Below this spp the threshold is tighter than the error asked for: doubling the samples is still
/// cheap, and they may have missed a thin feature.
const STRICT_UNTIL: f32 = 256.0;

impl Adaptive {
    /// Adds the pixel's next `samples` to the sums that the next stage compares.
    pub fn add_to_halves(self, pixel: &mut Pixel, judged: u64, samples: &[[f32; 3]]) {
        let stage = self.next_stage(judged);
        let from = |index: u64| {
            &samples[(index.saturating_sub(pixel.count) as usize).min(samples.len())..]
        };
        match self.split {
            Split::Halves => {
                add_finite(&mut pixel.second, from(stage / 2).iter());
                for sample in from(stage / 4 * 3) {
                    let total: f64 = sample.map(f64::from).iter().sum();
                    pixel.last_quarter += if total.is_finite() { total } else { 0.0 };
                }
            }
            Split::Classes => {
                let indexed = (pixel.count..).zip(samples);
                let second = indexed.filter(|&(index, _)| Classes::Two.of(index as u32) == 1);
                add_finite(&mut pixel.second, second.map(|(_, sample)| sample));
            }
        }
    }

    /// Updates the errors of the open pixels, which all have `count` samples, and closes those
    /// that have converged.
    pub fn judge(self, film: &mut Film, count: u64) {
        match self.split {
            Split::Halves => estimate_from_halves(film),
            Split::Classes => {
                for pixel in film.pixels.iter_mut().filter(|pixel| !pixel.closed) {
                    pixel.error = (gap(pixel) as f32).max(0.5 * pixel.error);
                }
            }
        }
        film.judged = count;
        if count < self.least {
            return;
        }
        let region = film.job.region;
        let (radius, limit) = match self.split {
            Split::Halves => (3, self.error * (count as f32 / STRICT_UNTIL).min(1.0).sqrt()),
            Split::Classes => (1, self.error),
        };
        let around = |at: u32, start: u32, length: u32| {
            let tile = at / TILE * TILE;
            at.saturating_sub(radius).max(tile).max(start)
                ..(at + radius + 1).min(tile + TILE).min(start + length)
        };
        for (i, [x, y]) in region.positions().enumerate() {
            if film.pixels[i].closed || film.pixels[i].error > limit {
                continue;
            }
            // A thin feature that one pixel's samples have missed has most likely been hit nearby.
            let is_low = |column: u32, row: u32| {
                let other =
                    &film.pixels[((row - region.y) * region.width + column - region.x) as usize];
                let distance = column.abs_diff(x).max(row.abs_diff(y));
                other.error <= limit * (2 + 2 * distance) as f32
            };
            film.pixels[i].closed = around(y, region.y, region.height)
                .all(|row| around(x, region.x, region.width).all(|column| is_low(column, row)));
        }
    }
}

/// Half the difference between the means of the pixel's two halves, as an rms over its channels.
fn gap(pixel: &Pixel) -> f64 {
    let gaps = [0, 1, 2].map(|i| (pixel.sum[i] - 2.0 * pixel.second[i]) / pixel.count as f64);
    (gaps.iter().map(|gap| gap * gap).sum::<f64>() / 3.0).sqrt()
}

/// How fast the variance V of a tile's open pixels falls with their count N.
///
/// The squared gap between two halves has the mean V(N/2) - V(N), and that between the last two
/// quarters V(N/4) - V(N/2). The quarters are new samples, so they are independent of which pixels
/// are still open.
#[derive(Default)]
struct Convergence {
    halves: f64,
    quarters: f64,
    /// The sum of the squares of what went into `halves`.
    halves_squared: f64,
}

impl Convergence {
    fn add(&mut self, pixel: &Pixel) {
        let all: f64 = pixel.sum.iter().sum();
        let second: f64 = pixel.second.iter().sum();
        let halves = (all - 2.0 * second).powi(2);
        self.halves += halves;
        self.halves_squared += halves * halves;
        self.quarters += (2.0 * (second - 2.0 * pixel.last_quarter)).powi(2);
    }

    /// V(N/2) / V(N): 2 for random samples, 2.8 for a net on an edge, and 8 on a smooth pixel.
    /// It is shrunk towards 2 when the effective number of pixels is small.
    fn ratio(&self) -> f64 {
        if self.halves_squared == 0.0 {
            return 2.0;
        }
        let pixels = self.halves * self.halves / self.halves_squared;
        let measured = (self.quarters / self.halves).clamp(2.0, 10.0);
        2.0 * libm::pow(measured / 2.0, pixels / (pixels + 6.0))
    }
}

fn estimate_from_halves(film: &mut Film) {
    let tiles = || film.job.region.positions().map(|at| at.map(|at| at / TILE));
    let mut convergence: HashMap<[u32; 2], Convergence> = HashMap::new();
    for (pixel, tile) in film.pixels.iter().zip(tiles()).filter(|(pixel, _)| !pixel.closed) {
        convergence.entry(tile).or_default().add(pixel);
    }
    let ratios: HashMap<_, _> = convergence.iter().map(|(tile, own)| (tile, own.ratio())).collect();
    for (pixel, tile) in film.pixels.iter_mut().zip(tiles()).filter(|(pixel, _)| !pixel.closed) {
        let ratio = ratios[&tile];
        let estimate = gap(pixel) / (ratio - 1.0).sqrt();
        // The halves can agree by chance, so the error may fall only a little faster than predicted.
        let floor = 0.75 * f64::from(pixel.error) / ratio.sqrt();
        pixel.error = estimate.max(floor) as f32;
        pixel.second = [0.0; 3];
        pixel.last_quarter = 0.0;
    }
}
