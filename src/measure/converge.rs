//! Error against count for one scene: a sequence in one render, a set anew at each count.

use super::curve::{Curve, Point};
pub use super::journal::Journal;
use super::journal::{Entry, Key};
use super::metrics::Difference;
use super::{Target, trial_seed};
use crate::error::Result;
use crate::render::{RenderOptions, Run, Watch, job::Job};
use crate::sampler::SamplerSpec;
use crate::scene::{Scene, hash_text};
use std::time::Instant;

pub struct Study<'a> {
    pub scene: &'a Scene,
    pub target: &'a Target,
    pub samplers: &'a [SamplerSpec],
    /// Rising.
    pub counts: &'a [u64],
    pub trials: u32,
    pub seed: u64,
}

/// One render, and the counts at which it is measured on its way.
pub struct Task<'a> {
    sampler: &'a SamplerSpec,
    trial: u32,
    pub counts: &'a [u64],
}

fn key(study: &str, sampler: &SamplerSpec, trial: u32, count: u64) -> Key {
    Key { study: study.to_owned(), sampler: sampler.identity.clone(), trial, count }
}

impl<'a> Study<'a> {
    fn hash(&self) -> String {
        let parts: Vec<_> = self.target.parts.iter().map(|part| part.region).collect();
        // Times from different numbers of threads must not meet in one curve.
        let threads = rayon::current_num_threads();
        let mut facts =
            serde_json::json!([self.scene.identity, self.target.region, parts, self.seed, threads]);
        if let (Some(facts), later @ 2..) = (facts.as_array_mut(), self.scene.revision()) {
            facts.push(later.into());
        }
        let pixels =
            self.target.picture.pixels.as_flattened().iter().flat_map(|value| value.to_le_bytes());
        hash_text(&facts.to_string().bytes().chain(pixels).collect::<Vec<u8>>())
    }

    /// The renders that `journal` lacks.
    pub fn tasks(&self, journal: &Journal) -> Vec<Task<'a>> {
        let (study, mut tasks) = (self.hash(), Vec::new());
        for trial in 0..self.trials {
            for sampler in self.samplers {
                let together =
                    if sampler.traits.needs_count { 1 } else { self.counts.len().max(1) };
                tasks.extend(self.counts.chunks(together).map(|counts| Task {
                    sampler,
                    trial,
                    counts,
                }));
            }
        }
        let known = |task: &Task, count| {
            let entry = journal.entries.get(&key(&study, task.sampler, task.trial, count));
            entry.is_some_and(|entry| entry.moments.len() == self.target.parts.len())
        };
        tasks.retain(|task| !task.counts.iter().all(|&count| known(task, count)));
        tasks
    }

    /// A curve for each part of the target, and within that for each sampler.
    pub fn run(&self, journal: &mut Journal, watch: &Watch) -> Result<Vec<Curve>> {
        let study = self.hash();
        for Task { sampler, trial, counts } in self.tasks(journal) {
            let plain = RenderOptions::new(counts[counts.len() - 1]);
            let options = RenderOptions {
                seed: trial_seed(self.seed, trial),
                region: Some(self.target.region),
                ..plain
            };
            let mut run = Run::new(self.scene, sampler, Job::new(self.scene, sampler, &options)?)?;
            let mut seconds = 0.0;
            for &count in counts {
                let started = Instant::now();
                run.advance(count, watch)?;
                seconds += started.elapsed().as_secs_f64();
                let picture = run.film.picture();
                let difference = Difference::new(
                    &picture,
                    &self.target.picture,
                    ["the render", "the reference"],
                )?;
                let moments =
                    self.target.parts.iter().map(|part| difference.moments(part.region)).collect();
                journal.add(key(&study, sampler, trial, count), Entry { seconds, moments })?;
            }
            watch.warn(run.film.non_finite_warning());
        }
        let mut curves = Vec::new();
        for (number, part) in self.target.parts.iter().enumerate() {
            for sampler in self.samplers {
                let point = |&count: &u64| {
                    let entries = (0..self.trials)
                        .map(|trial| &journal.entries[&key(&study, sampler, trial, count)]);
                    let trials: Vec<[f64; 3]> =
                        entries.clone().map(|entry| entry.moments[number]).collect();
                    let seconds =
                        entries.map(|entry| entry.seconds).sum::<f64>() / f64::from(self.trials);
                    Point::of(count, &trials, seconds, part.own_error)
                };
                curves.push(Curve::new(
                    sampler,
                    &part.name,
                    self.counts.iter().map(point).collect(),
                ));
            }
        }
        Ok(curves)
    }
}
