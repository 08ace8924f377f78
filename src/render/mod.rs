//! The integrator, the film, passes, checkpoints and shards.

pub(crate) mod adaptive;
pub(crate) mod checkpoint;
pub(crate) mod film;
mod integrator;
pub(crate) mod job;
pub(crate) mod merge;
mod pass;
mod paths;
mod primary;
pub(crate) mod progressive;
mod scatter;
mod setup;

pub(crate) use pass::{Run, Watch};
pub(crate) use setup::setup;

use crate::error::Result;
use crate::picture::{Picture, Region};
use crate::sampler::SamplerSpec;
use crate::scene::Scene;

/// How to render. Start from [`RenderOptions::new`], and set the fields that you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Samples in each pixel, from 1 to 2^32. With `adaptive`, the most.
    pub spp: u64,
    /// The same seed gives the same bits, on any number of threads.
    pub seed: u64,
    /// Renders only these pixels. They get the values that they have in the whole image.
    pub region: Option<Region>,
    /// Takes only the first so many of the `spp` samples.
    pub stop_after: Option<u64>,
    /// Stops each pixel once its estimated error is below this. It needs a sequence.
    pub adaptive: Option<f32>,
    /// With `adaptive`, the count that every pixel takes.
    pub min_spp: u64,
}

impl RenderOptions {
    /// `spp` samples in every pixel, with seed 0.
    pub fn new(spp: u64) -> RenderOptions {
        RenderOptions { spp, seed: 0, region: None, stop_after: None, adaptive: None, min_spp: 16 }
    }

    /// The count at which rendering ends.
    pub(crate) fn goal(&self) -> u64 {
        self.stop_after.map_or(self.spp, |stop| stop.min(self.spp))
    }
}

/// Renders on rayon's current thread pool. Samples that are not finite are left out.
pub fn render(scene: &Scene, sampler: &SamplerSpec, options: &RenderOptions) -> Result<Picture> {
    let mut run = Run::new(scene, sampler, job::Job::new(scene, sampler, options)?)?;
    run.advance(options.goal(), &Watch::default())?;
    Ok(run.film.picture())
}
