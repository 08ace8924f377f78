//! A render under way, and the choice of how its samples are placed.

use super::aov::{Aov, Aovs, MAX_AOV_SPP};
use super::denoise::{Denoiser, DenoiserInput};
use super::film::Film;
use super::image::Image;
use super::job::Job;
use super::monitor::Monitor;
use super::options::RenderOptions;
use super::pass::Passes;
use super::warps::setup;
use super::whole_image;
use crate::error::{Error, Result};
use crate::math::hash::derive;
use crate::observer::Observer;
use crate::picture::{Picture, Region};
use crate::sampler::{Checked, ImagePoints, Sampler, SamplerSpec, TableUse, Takers};
use crate::scene::Scene;
use rayon::prelude::*;
use std::time::{Duration, Instant};

/// Renders on rayon's current thread pool. Samples that are not finite are left out;
/// [`render_progressive`](super::render_progressive) also counts them.
///
/// ```
/// let scene = rooks::Scene::load("zoneplate-smooth")?;
/// let picture = rooks::render(&scene, &"pmj02".parse()?, &rooks::RenderOptions::new(4))?;
/// assert_eq!(picture.width(), 400);
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// If an option is out of range or does not fit the sampler, if the sampler cannot be made, if
/// it gives a value outside [0, 1), or if the denoiser fails.
pub fn render(scene: &Scene, sampler: &SamplerSpec, options: &RenderOptions) -> Result<Picture> {
    let mut renderer = Renderer::new(scene, sampler, options)?;
    renderer.finish(options.goal(), &())?;
    Ok(renderer.image(options.denoise.as_ref(), &[], &())?.picture)
}

/// How a render's samples are placed.
#[derive(Clone, Copy)]
pub enum Strategy<'a> {
    /// Each pixel takes its own, so the render can stop at any moment and go on later.
    PerPixel,
    /// They are spread over the whole image, in one piece.
    WholeImage(&'a dyn ImagePoints),
}

impl<'a> Strategy<'a> {
    pub fn of(sampler: &'a SamplerSpec) -> Self {
        sampler.image_points.as_deref().map_or(Strategy::PerPixel, Strategy::WholeImage)
    }

    pub fn can_pause(self) -> bool {
        matches!(self, Strategy::PerPixel)
    }
}

/// Checks that the scene, the sampler and the options are compatible, and returns their job.
pub fn plan(scene: &Scene, sampler: &SamplerSpec, options: &RenderOptions) -> Result<Job> {
    let job = Job::new(scene, sampler, options)?;
    if let Strategy::WholeImage(_) = Strategy::of(sampler) {
        whole_image::check(scene, sampler.name(), job.region, options)?;
    }
    if job.frame > 0 {
        sampler.check_count(job.sampler_count(sampler, job.spp))?;
    }
    Ok(job)
}

/// What a user should know of a later `frame` of `sampler`.
pub fn frame_note(sampler: &SamplerSpec, frame: u64) -> Option<String> {
    (frame > 0 && sampler.properties.needs_count).then(|| {
        let name = sampler.name();
        format!(
            "{name} is laid out for its count, so its frames may not add up to one longer render"
        )
    })
}

struct Samplers {
    main: Checked,
    /// For a reference's second run.
    second: Option<Checked>,
    /// The count that they were built for.
    count: u64,
}

pub struct Renderer<'a> {
    scene: &'a Scene,
    spec: &'a SamplerSpec,
    /// `None` until they are first needed.
    samplers: Option<Samplers>,
    /// The wall time spent so far on making samplers and their tables.
    pub setup_time: Duration,
    pub film: Film,
}

impl<'a> Renderer<'a> {
    pub fn new(scene: &'a Scene, spec: &'a SamplerSpec, options: &RenderOptions) -> Result<Self> {
        Renderer::prepared(scene, spec, options, &())
    }

    /// With an empty film and all of the sampler's tables, so that what follows can be timed.
    pub fn prepared(
        scene: &'a Scene,
        spec: &'a SamplerSpec,
        options: &RenderOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let mut renderer = Renderer::resume(scene, spec, Film::new(plan(scene, spec, options)?))?;
        let is_ready = renderer.prepare(options.goal(), &Monitor::new(observer))?;
        if is_ready { Ok(renderer) } else { Err(Error::Cancelled) }
    }

    /// The sampler's tables are made as the passes need them.
    pub fn resume(scene: &'a Scene, spec: &'a SamplerSpec, film: Film) -> Result<Self> {
        spec.check_count(film.job.spp)?;
        Ok(Renderer { scene, spec, samplers: None, setup_time: Duration::ZERO, film })
    }

    /// Makes the sampler and its tables for the first `spp` samples, unless that is done. Says
    /// whether it got that far.
    pub fn prepare(&mut self, spp: u64, monitor: &Monitor) -> Result<bool> {
        let has_slow_tables = self.spec.properties.slow_table_length.is_some();
        let is_idle = has_slow_tables && self.film.is_complete(spp);
        self.prepare_count(if is_idle { 1 } else { self.table_count(spp) }, monitor)
    }

    /// The count to build the sampler for, so that it serves the first `spp` samples.
    fn table_count(&self, spp: u64) -> u64 {
        let job = &self.film.job;
        let planned = job.sampler_count(self.spec, job.spp);
        let needed = job.sampler_count(self.spec, spp);
        match self.spec.properties.slow_table_length {
            Some(length) => length.min(needed.next_power_of_two()).min(planned),
            None => planned,
        }
    }

    fn prepare_count(&mut self, count: u64, monitor: &Monitor) -> Result<bool> {
        if self.samplers.as_ref().is_some_and(|samplers| samplers.count >= count) {
            return Ok(true);
        }
        let started = Instant::now();
        let built = self.build_samplers(count, monitor);
        self.setup_time += started.elapsed();
        match built {
            Ok(samplers) => self.samplers = Some(samplers),
            Err(Error::Cancelled) if monitor.should_stop() => return Ok(false),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    fn build_samplers(&self, count: u64, monitor: &Monitor) -> Result<Samplers> {
        let Renderer { scene, spec, film, .. } = self;
        let seed = film.job.seed;
        let build = |seed| spec.build_cancellable(&setup(scene, seed, count), monitor.observer);
        // A reference hashes its seed with a label of its own, so no measurement shares its samples.
        let labelled = |label: &[u8; 8]| build(derive(seed, u64::from_le_bytes(*label)));
        let (main, second) = match film.job.reference {
            Some(_) => (labelled(b"referenc")?, Some(labelled(b"2nd run ")?)),
            None => (build(seed)?, None),
        };
        if spec.is_built_in() {
            make_tables(&main, spec.properties.slow_table_length.is_some(), monitor)?;
        }
        Ok(Samplers { main, second, count })
    }

    /// Renders until each open pixel has `goal` samples, and returns whether it got there. Wherever
    /// it stops, the film is consistent, and going on from it gives the same bits.
    pub fn advance(&mut self, goal: u64, monitor: &Monitor) -> Result<bool> {
        let is_ready = self.prepare(goal, monitor)?;
        let Renderer { scene, spec, samplers, film, .. } = self;
        let (true, Some(Samplers { main: sampler, second, .. })) = (is_ready, &*samplers) else {
            return Ok(false);
        };
        let arrived = match Strategy::of(spec) {
            Strategy::PerPixel => {
                Passes { scene, sampler, second_sampler: second.as_ref(), monitor }
                    .advance(film, goal)
            }
            Strategy::WholeImage(points) => {
                whole_image::render(scene, sampler, points, film, monitor)
            }
        };
        sampler.check()?;
        Ok(arrived)
    }

    /// The film so far, through the `denoiser` if there is one, and with the `wanted` AOVs.
    pub fn image(
        &mut self,
        denoiser: Option<&Denoiser>,
        wanted: &[Aov],
        observer: &dyn Observer,
    ) -> Result<Image> {
        let mut image = Image::of(&self.film);
        if denoiser.is_none() && wanted.is_empty() {
            return Ok(image);
        }
        let count = self.table_count(self.film.counts().most.min(MAX_AOV_SPP));
        let is_ready = self.prepare_count(count, &Monitor::new(observer))?;
        let (true, Some(samplers)) = (is_ready, &self.samplers) else {
            return Err(Error::Cancelled);
        };
        let aovs = Aovs::trace(self.scene, &samplers.main, &self.film, observer)?;
        if let Some(denoiser) = denoiser {
            let Aovs { albedo, normal } = &aovs;
            let input = DenoiserInput { color: &image.picture, albedo, normal };
            image.picture = denoiser.apply(&input, observer)?;
            image.header.denoiser = Some(denoiser.name().to_owned());
        }
        image.aovs = wanted.iter().map(|&aov| (aov, aovs.get(aov).clone())).collect();
        Ok(image)
    }

    /// The fraction of the energy that the scene's clamp has taken away, if the film began empty.
    pub fn clamped_share(&self) -> Option<f64> {
        self.scene.clamp.map(|_| self.film.clamped_share(&[]))
    }

    /// As [`Renderer::advance`], where stopping short is a failure.
    pub fn finish(&mut self, goal: u64, observer: &dyn Observer) -> Result<()> {
        if self.advance(goal, &Monitor::new(observer))? { Ok(()) } else { Err(Error::Cancelled) }
    }
}

/// Forces a sampler's lazy tables, in parallel, by drawing in enough pixels to touch each. Slow
/// tables are made one to a call, so that this can be cancelled between any two.
fn make_tables(sampler: &dyn Sampler, are_slow: bool, monitor: &Monitor) -> Result<()> {
    const PIXELS: u32 = 4096;
    const LANES: usize = 16;
    let pixels = Vec::from_iter(0..PIXELS);
    let calls = pixels.par_chunks(if are_slow { 1 } else { LANES }).with_max_len(1);
    calls.try_for_each(|pixels| {
        if monitor.should_stop() {
            return Err(Error::Cancelled);
        }
        let length = pixels.len();
        let [mut xs, mut ys] = [[0.0; LANES]; 2];
        sampler.fill(pixels, &[0; LANES][..length], 0, &mut xs[..length], &mut ys[..length]);
        Ok(())
    })
}

/// Notes for the user, if `sampler` is a table of points that renders `region` with `count` samples.
pub fn table_notes(
    sampler: &SamplerSpec,
    scene: &Scene,
    region: Region,
    count: u64,
    trials: u32,
) -> Vec<String> {
    let takers = Takers::Pixels { region, frame_width: scene.frame().width, trials };
    sampler.table_notes(&TableUse { count, dimensions: 2 * scene.layout.pairs() as usize, takers })
}
