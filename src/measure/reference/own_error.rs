//! A cached reference's own error.
//!
//! A few pixels hold most of it, which an even subset misses more often than not. So a quick pair of
//! renders says where the error is, pixels are rendered again with a chance that follows it, and
//! each counts by the inverse of its chance (Horvitz and Thompson, 1952).

use crate::error::Result;
use crate::math::hash::{Rng, derive};
use crate::observer::{Observer, Uncounted};
use crate::picture::{Picture, Region};
use crate::render::header::ReferenceError;
use crate::render::{RenderOptions, Renderer};
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use glam::Vec3;

/// A whole reference has this many times the samples of the images that it judges.
pub const FACTOR: u64 = 64;
/// About this share of the pixels is rendered again, but no fewer than [`LEAST_PIXELS`].
const SHARE: f64 = 1.0 / 24.0;
const LEAST_PIXELS: f64 = 256.0;
/// This share of them is spread evenly, for error that the quick pair did not meet.
const EVEN: f64 = 0.3;
/// No measurement has this seed.
const SEED: u64 = u64::from_le_bytes(*b"ownerror");

fn half_square(a: [f32; 3], b: [f32; 3]) -> f64 {
    (Vec3::from(a) - Vec3::from(b)).as_dvec3().length_squared() / 6.0
}

/// Corrects `errors`, which are of regions of a `reference` of `region` that `sampler` gave.
pub fn measure(
    scene: &Scene,
    sampler: &SamplerSpec,
    options: &RenderOptions,
    reference: &Picture,
    errors: &mut [ReferenceError],
    observer: &dyn Observer,
) -> Result<()> {
    let region = scene.region_or_frame(options.region)?;
    let render = |spp: u64, run: u64, is_wanted: &dyn Fn(usize) -> bool| -> Result<Picture> {
        let options = RenderOptions { spp, seed: derive(SEED, run), ..options.clone() };
        let mut renderer = Renderer::prepared(scene, sampler, &options, observer)?;
        for (i, pixel) in renderer.film.pixels.iter_mut().enumerate() {
            pixel.closed = !is_wanted(i);
        }
        renderer.finish(spp, &Uncounted(observer))?;
        Ok(renderer.film.picture())
    };
    let quick = (options.spp / FACTOR).max(1);
    let [first, second] = [render(quick, 0, &|_| true)?, render(quick, 1, &|_| true)?];

    // One difference can be near zero by luck, so its neighbours' count too.
    let frame = region.within(region);
    let around = |[x, y]: [u32; 2]| {
        let near = Region::new(x.saturating_sub(1), y.saturating_sub(1), 3, 3).positions();
        let inside = near.filter(|&[x, y]| x < frame.width && y < frame.height);
        inside.map(|[x, y]| half_square(first.at(x, y), second.at(x, y))).sum::<f64>()
    };
    let guesses: Vec<f64> = frame.positions().map(around).collect();
    let total = guesses.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let area = region.area() as f64;
    let wanted = (SHARE * area).max(LEAST_PIXELS);
    let chances: Vec<f64> = guesses
        .iter()
        .map(|guess| (wanted * ((1.0 - EVEN) * guess / total + EVEN / area)).min(1.0))
        .collect();
    let mut rng = Rng::new(SEED);
    let is_chosen: Vec<bool> =
        chances.iter().map(|&chance| f64::from(rng.unit()) < chance).collect();
    let again = render(options.spp, 2, &|i| is_chosen[i])?;

    for error in errors {
        let places =
            error.region.within(region).positions().map(|[x, y]| (y * frame.width + x) as usize);
        let chosen: Vec<usize> = places.filter(|&i| is_chosen[i]).collect();
        let sum: f64 = chosen
            .iter()
            .map(|&i| half_square(reference.pixels[i], again.pixels[i]) / chances[i])
            .sum();
        if sum > 0.0 {
            error.rms = (sum / error.region.area() as f64).sqrt();
            error.pixels = chosen.len();
        }
    }
    Ok(())
}
