//! Brings every open pixel of a film up to a count, in parallel.

use super::film::{Film, Pixel, add_finite};
use super::integrator::Tracer;
use super::job::Job;
use crate::error::Result;
use crate::math::hash::derive;
use crate::sampler::{Checked, Sampler, SamplerSpec, sph::fluid::Fluid};
use crate::scene::Scene;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// When to stop early, and whom to tell about progress.
#[derive(Clone, Copy, Default)]
pub struct Watch<'a> {
    pub deadline: Option<Instant>,
    pub interrupt: Option<&'a AtomicBool>,
    /// Gets the number of samples that were taken, or found needless, since its last call.
    pub progress: Option<&'a (dyn Fn(u64) + Sync)>,
    pub warn: Option<&'a (dyn Fn(String) + Sync)>,
}

impl Watch<'_> {
    pub fn interrupted(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn expired(&self) -> bool {
        self.interrupted() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn warn(&self, warning: Option<String>) {
        if let (Some(warn), Some(warning)) = (self.warn, warning) {
            warn(warning);
        }
    }

    pub fn report(&self, samples: u64) {
        self.progress.inspect(|progress| progress(samples));
    }
}

/// A render under way.
pub struct Run<'a> {
    scene: &'a Scene,
    sampler: Checked,
    /// For a reference's second run.
    checker: Option<Checked>,
    /// For a sampler whose pixel samples are relaxed over the whole image.
    whole_image: Option<Fluid>,
    pub film: Film,
}

impl<'a> Run<'a> {
    pub fn new(scene: &'a Scene, spec: &SamplerSpec, job: Job) -> Result<Run<'a>> {
        Run::resume(scene, spec, Film::new(job))
    }

    pub fn resume(scene: &'a Scene, spec: &SamplerSpec, film: Film) -> Result<Run<'a>> {
        let Job { seed, spp, ref reference, .. } = film.job;
        let build = |seed| spec.build_checked(&super::setup(scene, spec, seed, spp));
        // A reference hashes its seed with a label of its own, so no measurement shares its samples.
        let [own, second] =
            [b"referenc", b"2nd run "].map(|label| derive(seed, u64::from_le_bytes(*label)));
        let sampler = build(if reference.is_some() { own } else { seed })?;
        let checker = reference.as_ref().map(|_| build(second)).transpose()?;
        if spec.is_built_in() {
            make_tables(&sampler);
        }
        Ok(Run { scene, sampler, checker, whole_image: spec.traits.whole_image, film })
    }

    /// Renders until each open pixel has `goal` samples, and says whether it got there. Wherever
    /// it stops, the film is whole, and going on from it gives the same bits.
    pub fn advance(&mut self, goal: u64, watch: &Watch) -> Result<bool> {
        let arrived = self.take_samples(goal, watch);
        self.sampler.check().map(|()| arrived)
    }

    fn take_samples(&mut self, goal: u64, watch: &Watch) -> bool {
        if let Some(fluid) = self.whole_image {
            return super::primary::render(self.scene, &self.sampler, fluid, &mut self.film, watch);
        }
        while let Some(adaptive) =
            self.film.job.adaptive.filter(|a| a.next_stage(self.film.judged) <= goal)
        {
            let stage = adaptive.next_stage(self.film.judged);
            if !self.pass(stage, watch) {
                return false;
            }
            let open =
                |film: &Film| film.pixels.iter().filter(|pixel| !pixel.closed).count() as u64;
            let before = open(&self.film);
            adaptive.judge(&mut self.film, stage);
            watch.report((before - open(&self.film)) * (self.film.job.spp - stage));
        }
        self.pass(goal, watch)
    }

    fn pass(&mut self, goal: u64, watch: &Watch) -> bool {
        let Some(step) =
            self.film.reached().map(|count| goal.saturating_sub(count)).filter(|&step| step > 0)
        else {
            return true;
        };
        // Pieces are small enough to share out evenly, and large enough to fill batches.
        let Film { job, pixels, judged } = &mut self.film;
        let samples = (step * pixels.len() as u64 / (64 * rayon::current_num_threads() as u64))
            .clamp(2048, 65536);
        let length = samples.div_ceil(step) as usize;
        let samplers = (&self.sampler, self.checker.as_ref());
        pixels.par_chunks_mut(length).with_max_len(1).enumerate().all(|(number, pixels)| {
            let idle = pixels.iter().all(|pixel| pixel.closed || pixel.count >= goal);
            idle || Piece { job, first: number * length, pixels, goal, judged: *judged }.render(
                &mut Tracer::new(self.scene),
                samplers,
                watch,
            )
        })
    }
}

/// Has a sampler make its lazy tables now, in parallel, so that they count as set-up time.
fn make_tables(sampler: &dyn Sampler) {
    (0..256).into_par_iter().with_max_len(1).for_each(|run| {
        let pixels: [u32; 16] = std::array::from_fn(|i| 16 * run + i as u32);
        sampler.fill(&pixels, &[0; 16], 0, &mut [0.0; 16], &mut [0.0; 16]);
    });
}

/// Consecutive pixels, rendered by one thread.
struct Piece<'a> {
    job: &'a Job,
    first: usize,
    pixels: &'a mut [Pixel],
    goal: u64,
    judged: u64,
}

impl Piece<'_> {
    fn render(
        self,
        tracer: &mut Tracer,
        (sampler, checker): (&Checked, Option<&Checked>),
        watch: &Watch,
    ) -> bool {
        let position = |i: usize| self.job.region.position(self.first + i);
        // The pixels of one batch, and how many samples each takes in it.
        let mut runs: Vec<(usize, usize)> = Vec::with_capacity(tracer.room());
        let (mut next, mut done) = (0, 0);
        for batch in 0u32.. {
            if batch % 8 == 0 && watch.expired() || next == self.pixels.len() {
                break;
            }
            // A batch runs on from one pixel into the next, so low counts fill their lanes too.
            runs.clear();
            while let Some(pixel) = self.pixels.get(next).filter(|_| tracer.room() > 0) {
                let wanted = if pixel.closed { 0 } else { self.goal.saturating_sub(pixel.count) };
                let taken = wanted.min(tracer.room() as u64);
                if taken > 0 {
                    tracer.add(position(next), pixel.count as u32, taken as usize);
                    runs.push((next, taken as usize));
                }
                next += usize::from(taken == wanted);
            }
            let mut samples = tracer.trace(sampler);
            if sampler.check().is_err() {
                return false;
            }
            done += samples.len() as u64;
            for &(i, count) in &runs {
                let (pixel, own) = (&mut self.pixels[i], &samples[..count]);
                if let Some(adaptive) = self.job.adaptive {
                    adaptive.add_to_parts(pixel, self.judged, own);
                }
                pixel.add(own);
                samples = &samples[count..];
            }
            if let Some(checker) = checker {
                for &(i, count) in runs.iter().filter(|run| self.job.checks(position(run.0))) {
                    tracer.add(position(i), (self.pixels[i].count - count as u64) as u32, count);
                    add_finite(&mut self.pixels[i].second, tracer.trace(checker).iter());
                }
            }
            if done >= 1 << 18 {
                watch.report(std::mem::take(&mut done));
            }
        }
        watch.report(done);
        next == self.pixels.len()
    }
}
