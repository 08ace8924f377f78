//! Adaptive primary rays: pixel samples placed over the whole image, denser where earlier passes
//! found variance (section 4.1 of Russell's thesis; see docs/sph.md).
//!
//! Each pass doubles the samples and leaves the earlier ones frozen. A sample is weighted by the
//! area of its Voronoi cell in the pixel, so uneven density does not skew the mean.

use super::film::Film;
use super::integrator::Integrator;
use super::monitor::Monitor;
use super::options::RenderOptions;
use crate::error::{Result, usage};
use crate::math::hash::{Rng, derive};
use crate::picture::Region;
use crate::sampler::{ImagePoints, PixelDensities, Sampler};
use crate::scene::Scene;
use glam::{Vec2, Vec3};
use rayon::prelude::*;

const MAX_SAMPLES: u64 = 1 << 24;

pub fn check(scene: &Scene, name: &str, region: Region, options: &RenderOptions) -> Result<()> {
    if !scene.layout.pixel {
        return Err(usage!("{name} places pixel samples, and {} takes none", scene.name));
    }
    if options.goal() < options.spp {
        return Err(usage!("{name} renders in one piece, so it cannot stop part-way"));
    }
    let most = MAX_SAMPLES / region.area() as u64;
    if options.spp > most {
        return Err(usage!(
            "{name} holds at most {MAX_SAMPLES} samples, which is {most} a pixel here"
        ));
    }
    Ok(())
}

/// One pixel's samples: their positions, and the radiance of those traced so far.
#[derive(Clone, Default)]
struct Samples {
    positions: Vec<Vec2>,
    colors: Vec<Vec3>,
    /// What each lost to the clamp, if there is one.
    clamped: Vec<f32>,
    non_finite: u32,
}

/// A sampler whose first pair of dimensions is replaced by given positions.
struct Placed<'a>(&'a [Vec2], &'a dyn Sampler);

impl Sampler for Placed<'_> {
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
        match dimension {
            0 | 1 => self.0[index as usize][dimension as usize],
            _ => self.1.sample(pixel, index, dimension),
        }
    }
}

impl Samples {
    fn trace(
        &mut self,
        integrator: &mut Integrator,
        at: [u32; 2],
        sampler: &dyn Sampler,
        seed: u64,
    ) {
        while self.colors.len() < self.positions.len() {
            let count = integrator.free_slots().min(self.positions.len() - self.colors.len());
            integrator.add(at, self.colors.len() as u32, count);
            let found = integrator.trace(&Placed(&self.positions, sampler), seed);
            self.colors.extend(found.iter().map(|&color| Vec3::from(color)));
            self.clamped.extend(integrator.clamp.iter().flat_map(|clamp| &clamp.removed[..count]));
        }
        self.non_finite = self.colors.iter().filter(|color| !color.is_finite()).count() as u32;
    }

    /// The light that the clamp took from the mean.
    fn mean_clamped(&self) -> f64 {
        if self.clamped.iter().all(|&removed| removed == 0.0) {
            return 0.0;
        }
        let colors = self.clamped.iter().map(|&removed| Vec3::splat(removed)).collect();
        Samples { positions: self.positions.clone(), colors, ..Samples::default() }.mean()[0]
    }

    /// The mean, over a fine grid, of the nearest sample's colour.
    fn mean(&self) -> [f64; 3] {
        let mut sorted: Vec<(&Vec2, &Vec3)> = self
            .positions
            .iter()
            .zip(&self.colors)
            .filter(|(_, color)| color.is_finite())
            .collect();
        sorted.sort_by(|a, b| a.0.x.total_cmp(&b.0.x));
        let side = (32 * sorted.len()).isqrt().max(8);
        let nearest = |cell: usize| {
            let probe = (Vec2::new((cell / side) as f32, (cell % side) as f32) + 0.5) / side as f32;
            let (left, right) =
                sorted.split_at(sorted.partition_point(|sample| sample.0.x < probe.x));
            let mut best = (f32::MAX, Vec3::ZERO);
            let mut may_improve = |&(position, color): &(&Vec2, &Vec3)| {
                if position.distance_squared(probe) < best.0 {
                    best = (position.distance_squared(probe), *color);
                }
                (position.x - probe.x).powi(2) < best.0
            };
            left.iter().rev().all(&mut may_improve);
            right.iter().all(&mut may_improve);
            best.1.as_dvec3()
        };
        ((0..side * side).map(nearest).sum::<glam::DVec3>() / (side * side) as f64).into()
    }
}

/// For each pixel, 1 plus the standard deviation of the samples around it, over the mean of those.
fn wanted_densities(pixels: &[Samples], region: Region) -> Vec<f32> {
    let deviation = |i: usize| {
        let [x, y] = Region { x: 0, y: 0, ..region }.position(i);
        let around = |at: u32, length: u32| at.saturating_sub(1)..(at + 2).min(length);
        let colors = || {
            let near = around(y, region.height)
                .flat_map(|y| around(x, region.width).map(move |x| y * region.width + x));
            near.flat_map(|i| &pixels[i as usize].colors).filter(|color| color.is_finite())
        };
        let count = colors().count().max(1) as f32;
        let mean = colors().sum::<Vec3>() / count;
        (colors().map(|color| color.distance_squared(mean)).sum::<f32>() / count).sqrt()
    };
    let deviations: Vec<f32> = (0..pixels.len()).into_par_iter().map(deviation).collect();
    let mean = deviations.iter().map(|&d| f64::from(d)).sum::<f64>() / pixels.len() as f64;
    let density =
        |d: &f32| if mean.is_normal() { 1.0 + (f64::from(*d) / mean) as f32 } else { 2.0 };
    deviations.iter().map(density).collect()
}

/// Fills the film, and returns whether it got that far.
pub fn render(
    scene: &Scene,
    sampler: &dyn Sampler,
    placer: &dyn ImagePoints,
    film: &mut Film,
    monitor: &Monitor,
) -> bool {
    let region = film.job.region;
    let spp = film.job.spp;
    let width = film.job.region.width as usize;
    if film.is_complete(spp) {
        return true;
    }
    let area = region.area();
    let mut rng = Rng::new(derive(film.job.seed, 0x5b4));
    let mut pixels = vec![Samples::default(); area];
    // The first pass gives every pixel one sample, so that none ends without.
    let first = |i: usize| [i % width, i / width].map(|at| (at as f32 + 0.2) + 0.6 * rng.unit());
    let mut points: Vec<Vec3> = (0..area).map(first).map(|at| Vec2::from(at).extend(0.0)).collect();
    let mut totals = vec![1.0; area];
    let mut frozen = 0;
    loop {
        for point in &points[frozen..] {
            pixels[point.y as usize * width + point.x as usize]
                .positions
                .push(point.truncate().fract());
        }
        pixels.par_iter_mut().enumerate().for_each_init(
            || Integrator::new(scene),
            |integrator, (i, pixel)| {
                if !monitor.observer.is_cancelled() {
                    pixel.trace(integrator, region.position(i), sampler, film.job.seed);
                }
            },
        );
        if monitor.should_stop() {
            return false;
        }
        monitor.observer.progress((points.len() - frozen) as u64);
        frozen = points.len();
        let added = frozen.min(spp as usize * area - frozen);
        if added == 0 {
            break;
        }
        // These average 2.
        let densities = wanted_densities(&pixels, region);
        totals
            .iter_mut()
            .zip(&densities)
            .for_each(|(sum, density)| *sum += density * 0.5 * added as f32 / area as f32);
        let densities = PixelDensities { width, added: densities, total: totals.clone() };
        placer.add(&mut rng, densities, &mut points, added, monitor.observer);
        if monitor.should_stop() {
            return false;
        }
    }
    let mean = |samples: &Samples| (!monitor.should_stop()).then(|| samples.mean());
    let Some(means) = pixels.par_iter().map(mean).collect::<Option<Vec<_>>>() else { return false };
    for ((pixel, samples), mean) in film.pixels.iter_mut().zip(&pixels).zip(means) {
        // A pixel may hold more samples than `spp`, and the film's mean needs one that is finite.
        pixel.non_finite = samples.non_finite.min((spp as u32 - 1).max(1));
        pixel.count = spp;
        let kept = (spp - u64::from(pixel.non_finite)).max(1);
        pixel.sum = mean.map(|mean| mean * kept as f64);
        pixel.clamped = samples.mean_clamped() * kept as f64;
    }
    true
}
