//! The renders of a convergence run, and the curves that come of them.

use super::compare_job::{add_random, rows, warn_of_black};
use super::convergence::{ConvergeOptions, Convergence, Details, verdict};
use crate::error::Result;
use crate::measure::experiment::{Experiment, Run, reference_count};
use crate::measure::presentation::Presentation;
use crate::measure::ranking::{self, Collector, Ranking};
use crate::measure::reference::{Images, Plan, ReferenceChoice, input_files};
use crate::measure::stats::curve::{self, Curve, Subject};
use crate::measure::stats::curve_rows::CurvePoint;
use crate::measure::store::Store;
use crate::measure::verdict::MoreTrials;
use crate::observer::{Notes, Observer, Uncounted};
use crate::picture::Region;
use crate::render::RenderOptions;
use crate::sampler::SamplerSpec;
use crate::scene::Scene;

/// One render, and the counts at which it is measured on its way.
struct Task<'a> {
    run: Run<'a>,
    trial: u32,
    counts: &'a [u64],
}

/// A convergence run whose options have been checked.
#[derive(Clone)]
pub(super) struct ConvergenceJob<'a> {
    pub scene: &'a Scene,
    pub region: Region,
    pub samplers: &'a [SamplerSpec],
    pub options: &'a ConvergeOptions,
    /// Rising.
    pub counts: Vec<u64>,
    pub presentation: Presentation,
    pub baseline: usize,
}

impl ConvergenceJob<'_> {
    pub fn top(&self) -> u64 {
        self.counts[self.counts.len() - 1]
    }

    pub fn render_options(&self, spp: u64) -> RenderOptions {
        let ConvergeOptions { seed, region, frame, ref denoise, .. } = *self.options;
        RenderOptions { seed, region, frame, denoise: denoise.clone(), ..RenderOptions::new(spp) }
    }

    fn run<'a>(&self, sampler: &'a SamplerSpec, spp: u64) -> Run<'a> {
        Run { sampler, options: self.render_options(spp), is_shown: true }
    }

    fn tasks(&self) -> Vec<Task<'_>> {
        let mut tasks = Vec::new();
        for trial in 0..self.options.trials {
            for sampler in self.samplers {
                // A later frame starts at another index for each count.
                let needs_count = sampler.properties.needs_count || self.options.frame > 0;
                let together = if needs_count { 1 } else { self.counts.len() };
                for counts in self.counts.chunks(together) {
                    tasks.push(Task {
                        run: self.run(sampler, counts[counts.len() - 1]),
                        trial,
                        counts,
                    });
                }
            }
        }
        tasks
    }

    /// The run with its lights chosen by power, if the journal holds some of that.
    pub fn resumed_by_power(
        &self,
        store: &mut Store,
        notes: &Notes,
    ) -> Result<Option<Convergence>> {
        let ConvergenceJob { region, samplers, options, .. } = *self;
        let Some(scene) = self.scene.without_light_tree().filter(|_| !store.entries.is_empty())
        else {
            return Ok(None);
        };
        let plan =
            Plan::new(&scene, region, &options.reference, options.metric, &mut Notes::new(&()))?;
        let count = reference_count(&self.render_options(self.top()), self.top());
        if plan.spp_to_render(count) > 0 {
            return Ok(None);
        }
        let job = ConvergenceJob { scene: &scene, ..self.clone() };
        let observer = &Uncounted(notes.observer);
        let target = plan.target(count, observer)?;
        let mut experiment = Experiment::new(&scene, target, store, options.seed, options.metric);
        if !experiment.target.has_reference() {
            job.render_shown(&job.shown_runs(), &mut experiment, observer)?;
        }
        experiment.adopt_released_entries(samplers, options.seed, &());
        let is_begun =
            |task: &Task| experiment.stored(&task.run, task.trial, task.counts[0]).is_some();
        if !job.tasks().iter().any(is_begun) {
            return Ok(None);
        }
        let mut notes = Notes { observer: notes.observer, kept: notes.kept.clone() };
        notes.add(
            "the journal chose its lights by power, and goes on so, without the tree".to_owned(),
        );
        job.measure(&plan, store, notes).map(Some)
    }

    /// The page shows the images at the count nearest 64.
    fn shown_runs(&self) -> Vec<Run<'_>> {
        let spp = self.counts.iter().copied().min_by_key(|count| count.abs_diff(64)).unwrap_or(1);
        self.samplers.iter().map(|sampler| self.run(sampler, spp)).collect()
    }

    /// The first trial of each of the `shown` runs. Without a reference, their mean stands for it.
    fn render_shown(
        &self,
        shown: &[Run],
        experiment: &mut Experiment,
        observer: &dyn Observer,
    ) -> Result<Vec<Collector>> {
        let mut collectors = Vec::new();
        for run in shown {
            let mut collector = Collector::new(&experiment.target, self.options.metric);
            experiment.add_trial(run, &mut collector, 1, observer)?;
            collectors.push(collector);
        }
        if !experiment.target.has_reference() {
            let pictures: Vec<_> =
                collectors[..self.samplers.len()].iter().map(Collector::picture).collect();
            experiment.target.show_mean(&pictures);
        }
        Ok(collectors)
    }

    pub fn measure(
        &self,
        reference: &Plan,
        store: &mut Store,
        mut notes: Notes,
    ) -> Result<Convergence> {
        let ConvergenceJob { scene, region, samplers, options, baseline, .. } = *self;
        let ConvergeOptions { metric, trials, seed, .. } = *options;
        let observer = notes.observer;
        let spp_of = |tasks: &[Task]| tasks.iter().map(|task| task.run.options.spp).sum::<u64>();
        let mut tasks = self.tasks();
        let is_fresh = store.entries.is_empty();
        let render = self.render_options(self.top());
        let reference_count = reference_count(&render, self.top());
        let announce = |tasks: &[Task]| {
            let images = Images {
                measured: tasks.iter().map(|task| task.counts.len()).sum::<usize>()
                    + samplers.len(),
                shown: samplers.len(),
                is_open_ended: false,
            };
            reference.announce(reference_count, spp_of(tasks) as f64, images, observer)
        };
        // With a journal, the time is known only once its renders are taken off.
        if is_fresh {
            announce(&tasks)?;
        }
        let target = reference.target(reference_count, observer)?;
        let pixels = region.area() as u64 * if target.needs_second_render() { 2 } else { 1 };
        let mut experiment = Experiment::new(scene, target, store, seed, metric);
        let random = "random".parse()?;
        let mut shown = self.shown_runs();
        let shown_spp = shown[0].options.spp;
        let random = add_random(&mut shown, &random);
        observer.stage("images", (shown_spp * shown.len() as u64).saturating_mul(pixels));
        let mut collectors = self.render_shown(&shown, &mut experiment, observer)?;

        experiment.adopt_released_entries(samplers, seed, observer);
        let all = tasks.len();
        tasks.retain(|task| {
            task.counts
                .iter()
                .any(|&count| experiment.stored(&task.run, task.trial, count).is_none())
        });
        if tasks.len() < all {
            observer.note(&format!(
                "resuming: {} of {all} renders are in the journal",
                all - tasks.len()
            ));
        }
        let may_be_released =
            options.reference == ReferenceChoice::Automatic && render.variant().is_empty();
        if !is_fresh && tasks.len() == all && may_be_released {
            observer.note("the journal has none of these renders; one that an earlier release began may need its reference named, \"pairs\" or \"rendered\"");
        }
        if !is_fresh {
            announce(&tasks)?;
        }
        if let Some(run) = shown.get(samplers.len()) {
            tasks.splice(
                0..0,
                (1..trials).map(|trial| Task {
                    run: run.clone(),
                    trial,
                    counts: std::slice::from_ref(&run.options.spp),
                }),
            );
        }
        observer.stage(&scene.name, spp_of(&tasks).saturating_mul(pixels));
        for task in &tasks {
            experiment.entry(&task.run, task.trial, task.counts, observer)?;
        }
        for (run, collector) in shown.iter().zip(&mut collectors) {
            (1..trials)
                .try_for_each(|_| experiment.add_trial(run, collector, 1, &Uncounted(observer)))?;
        }

        let curves = self.curves(&experiment);
        let mut target = experiment.target;
        target.free_shared_terms();
        let mut shown = rows(&shown, collectors, &self.presentation, &target);
        let random = random.map(|place| shown[place].clone());
        shown.truncate(samplers.len());
        let ranking = Ranking {
            metric,
            baseline,
            is_adaptive: false,
            curves: &[],
            random: random.as_ref(),
            more_trials: MoreTrials::ByCount,
        };
        ranking.apply(&mut shown);
        warn_of_black(scene, region, &shown, observer);
        notes.extend(ranking::few_pixels_note(&shown, metric));
        notes.extend(ranking::clamped_share(&shown).map(ranking::clamp_note));
        notes.extend(curve::notes(samplers, &self.counts, &curves));
        let verdict = verdict(&ranking, &curves[..samplers.len()], &shown);
        let title = format!(
            "{}, {} to {} spp{}, {trials} trial(s)",
            target.subject(&scene.name),
            self.counts[0],
            self.top(),
            render.variant()
        );
        Ok(Convergence {
            scene: scene.name.clone(),
            region,
            seed,
            trials,
            reference: target.summary.clone(),
            slopes: curves.iter().map(Curve::slopes).collect(),
            baseline: curves[baseline].label().to_owned(),
            curves: curves.into_iter().flat_map(|curve| curve.points).collect(),
            notes: notes.kept,
            metric,
            verdict,
            frame: render.frame,
            denoiser: render.denoiser_name(),
            details: Details {
                title,
                target,
                shown,
                inputs: input_files(scene, &options.reference, samplers),
            },
        })
    }

    /// A curve for each subregion, and within that for each sampler.
    fn curves(&self, experiment: &Experiment) -> Vec<Curve> {
        let trials = self.options.trials;
        let mut curves = Vec::new();
        for (number, part) in experiment.target.subregions.iter().enumerate() {
            for (place, sampler) in self.samplers.iter().enumerate() {
                let point = |&count: &u64| {
                    let run = self.run(sampler, count);
                    let entries =
                        || (0..trials).filter_map(|trial| experiment.stored(&run, trial, count));
                    let seconds: Option<f64> = entries().map(|entry| entry.cost.seconds).sum();
                    let replicates = entries().map(|entry| entry.trial(number)).collect();
                    CurvePoint::new(
                        count,
                        replicates,
                        seconds.map(|sum| sum / f64::from(trials)),
                        part.floor,
                    )
                };
                let subject = Subject::of(sampler, self.presentation.label(place, sampler.name()));
                curves.push(Curve::new(
                    subject,
                    &part.name,
                    self.options.metric,
                    self.counts.iter().map(point).collect(),
                ));
            }
            Curve::set_ratios(&mut curves[number * self.samplers.len()..], self.baseline);
        }
        curves
    }
}
