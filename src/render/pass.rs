//! Brings every open pixel of a film up to a count, in parallel.

use super::film::{Film, Pixel, add_finite};
use super::integrator::Integrator;
use super::job::Job;
use super::monitor::Monitor;
use crate::sampler::Checked;
use crate::scene::Scene;
use rayon::prelude::*;
use std::sync::Mutex;

pub struct Passes<'a> {
    pub scene: &'a Scene,
    pub sampler: &'a Checked,
    /// For a reference's second run.
    pub second_sampler: Option<&'a Checked>,
    pub monitor: &'a Monitor<'a>,
}

/// One thread's work item: a run of consecutive pixels.
struct WorkItem<'a> {
    job: &'a Job,
    /// The number in the film of the first pixel.
    first: usize,
    pixels: &'a mut [Pixel],
    goal: u64,
    judged: u64,
}

/// An integrator for each thread, kept from one work item to the next. Making one costs as much as a few
/// hundred samples.
struct Integrators<'a> {
    scene: &'a Scene,
    by_thread: Vec<Mutex<Option<Box<Integrator<'a>>>>>,
}

impl<'a> Integrators<'a> {
    fn new(scene: &'a Scene) -> Self {
        let by_thread = (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect();
        Integrators { scene, by_thread }
    }

    /// No lock is held during `work`: a thread that waits in it may begin another work item.
    fn with_own<T>(&self, work: impl FnOnce(&mut Integrator<'a>) -> T) -> T {
        let slot = &self.by_thread[rayon::current_thread_index().unwrap_or(0)];
        let kept = slot.lock().ok().and_then(|mut kept| kept.take());
        let mut integrator = kept.unwrap_or_else(|| Integrator::new(self.scene));
        let result = work(&mut integrator);
        if let Ok(mut kept) = slot.lock() {
            *kept = Some(integrator);
        }
        result
    }
}

/// The samples that one pixel of a work item has in a batch.
struct Span {
    pixel: usize,
    first_index: u64,
    count: usize,
}

impl Passes<'_> {
    /// Returns whether each open pixel reached `goal`. An adaptive film is judged on the way.
    pub fn advance(&self, film: &mut Film, goal: u64) -> bool {
        while let Some(adaptive) = film.job.adaptive
            && let stage = adaptive.next_stage(film.judged)
            && stage <= goal
        {
            if !self.pass(film, stage) {
                return false;
            }
            let open_before = film.open_pixels();
            adaptive.judge(film, stage);
            self.monitor
                .observer
                .progress((open_before - film.open_pixels()) * (film.job.spp - stage));
        }
        self.pass(film, goal)
    }

    fn pass(&self, film: &mut Film, goal: u64) -> bool {
        let step = goal.saturating_sub(film.reached().unwrap_or(goal));
        if step == 0 {
            return true;
        }
        // Work items are small enough to share out evenly, and large enough to fill batches.
        let Film { job, pixels, judged } = film;
        let items = 64 * rayon::current_num_threads() as u64;
        let samples = (step * pixels.len() as u64 / items).clamp(2048, 65536);
        let length = samples.div_ceil(step) as usize;
        let integrators = Integrators::new(self.scene);
        pixels.par_chunks_mut(length).with_max_len(1).enumerate().all(|(number, pixels)| {
            let is_done = pixels.iter().all(|pixel| pixel.closed || pixel.count >= goal);
            let item = WorkItem { job, first: number * length, pixels, goal, judged: *judged };
            is_done || integrators.with_own(|integrator| self.render(item, integrator))
        })
    }

    fn render(&self, item: WorkItem, integrator: &mut Integrator) -> bool {
        let WorkItem { job, pixels, .. } = item;
        let position = |pixel: usize| job.region.position(item.first + pixel);
        let mut spans: Vec<Span> = Vec::with_capacity(integrator.free_slots());
        let mut next = 0;
        let mut unreported = 0;
        for batch in 0u32.. {
            if next == pixels.len() || batch % 8 == 0 && self.monitor.should_stop() {
                break;
            }
            // A batch runs on from one pixel into the next, so low counts fill their lanes too.
            spans.clear();
            while integrator.free_slots() > 0
                && let Some(pixel) = pixels.get(next)
            {
                let wanted = if pixel.closed { 0 } else { item.goal.saturating_sub(pixel.count) };
                let count = wanted.min(integrator.free_slots() as u64) as usize;
                if count > 0 {
                    integrator.add(position(next), job.index(pixel.count), count);
                    spans.push(Span { pixel: next, first_index: pixel.count, count });
                }
                next += usize::from(count as u64 == wanted);
            }
            let mut samples = integrator.trace(self.sampler, self.sampler.seed);
            if self.sampler.check().is_err() {
                return false;
            }
            unreported += samples.len() as u64;
            for span in &spans {
                let own;
                (own, samples) = samples.split_at(span.count);
                if let Some(adaptive) = job.adaptive {
                    adaptive.add_to_halves(&mut pixels[span.pixel], item.judged, own);
                }
                pixels[span.pixel].add(own);
            }
            if let Some(clamp) = &integrator.clamp {
                let owners =
                    spans.iter().flat_map(|span| std::iter::repeat_n(span.pixel, span.count));
                for (pixel, &removed) in owners.zip(&clamp.removed) {
                    pixels[pixel].clamped += f64::from(removed);
                }
            }
            if let Some(second_sampler) = self.second_sampler {
                for span in spans.iter().filter(|span| job.renders_twice(position(span.pixel))) {
                    integrator.add(position(span.pixel), job.index(span.first_index), span.count);
                    add_finite(
                        &mut pixels[span.pixel].second,
                        integrator.trace(second_sampler, second_sampler.seed).iter(),
                    );
                }
            }
            if unreported >= 1 << 18 {
                self.monitor.observer.progress(std::mem::take(&mut unreported));
            }
        }
        self.monitor.observer.progress(unreported);
        next == pixels.len()
    }
}
