//! Error against count for one scene: a sequence in one render, a set anew at each count.

use super::compare_job::{add_random, rows, warn_of_black};
use crate::error::Result;
use crate::measure::experiment::{Experiment, Run, check_variant, reference_count};
use crate::measure::metric::Metric;
use crate::measure::presentation::Presentation;
use crate::measure::ranking::{self, Collector, Ranking};
use crate::measure::reference::{
    Images, Plan, ReferenceChoice, ReferenceSummary, Target, input_files,
};
use crate::measure::row::ComparisonRow;
use crate::measure::samplers;
use crate::measure::stats::curve::{self, Curve, Subject, counts_between};
use crate::measure::stats::curve_rows::{CurvePoint, SlopeRow};
use crate::measure::stats::standings::Entrant;
use crate::measure::store::Store;
use crate::measure::verdict::MoreTrials;
use crate::observer::{Notes, Observer, Uncounted};
use crate::picture::Region;
use crate::render::{Denoiser, RenderOptions, plan, table_notes};
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use std::path::PathBuf;

/// How to [`converge`]. The default is three trials of the whole image.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConvergeOptions {
    /// The counts to measure at. `None` goes from 16 to what takes about a minute.
    pub counts: Option<Vec<u64>>,
    /// Renders of each sampler, with different seeds.
    pub trials: u32,
    /// The seed of the first trial.
    pub seed: u64,
    /// Measures only these pixels.
    pub region: Option<Region>,
    /// What errors are measured against.
    pub reference: ReferenceChoice,
    /// Keeps each finished render's errors in this file, and takes up those that it holds.
    pub journal: Option<PathBuf>,
    /// Discards the journal first.
    pub restart: bool,
    /// What the slopes are fitted to.
    pub metric: Metric,
    /// What to call each sampler, in their order; or empty for their names.
    pub labels: Vec<String>,
    /// As [`Presentation::baseline`].
    pub baseline: Option<String>,
    /// As [`RenderOptions::frame`], at each count.
    pub frame: u64,
    /// As [`RenderOptions::denoise`].
    pub denoise: Option<Denoiser>,
}

impl Default for ConvergeOptions {
    fn default() -> Self {
        ConvergeOptions {
            counts: None,
            trials: 3,
            seed: 0,
            region: None,
            reference: ReferenceChoice::Automatic,
            journal: None,
            restart: false,
            metric: Metric::Rms,
            labels: Vec::new(),
            baseline: None,
            frame: 0,
            denoise: None,
        }
    }
}

/// Error against count. It prints as a table, and serialises to the JSON of `rooks converge`.
#[derive(Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Convergence {
    /// The name of the scene.
    pub scene: String,
    /// The pixels that were measured.
    pub region: Region,
    /// The seed of the first trial.
    pub seed: u64,
    /// The number of trials.
    pub trials: u32,
    /// What the errors were measured against.
    pub reference: ReferenceSummary,
    /// For the whole region and each named one inside it, and within that for each sampler.
    pub slopes: Vec<SlopeRow>,
    /// In the same order, and within that for each count.
    pub curves: Vec<CurvePoint>,
    /// What a reader of the figures should know.
    pub notes: Vec<String>,
    /// What the slopes are fitted to.
    pub metric: Metric,
    /// Who is best at the highest count, and by how much; empty for one sampler.
    pub verdict: String,
    /// The label of the sampler that ratios are over.
    pub baseline: String,
    /// As [`RenderOptions::frame`].
    #[serde(skip_serializing_if = "crate::record::is_zero")]
    pub frame: u64,
    /// The name of the denoiser that each image went through.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub denoiser: Option<String>,
    #[serde(skip)]
    pub(crate) details: Details,
}

/// What the page needs beside the figures.
#[derive(Debug)]
pub(crate) struct Details {
    pub title: String,
    pub target: Target,
    /// The samplers' images at one count.
    pub shown: Vec<ComparisonRow>,
    /// The files that were read.
    pub inputs: Vec<PathBuf>,
}

/// Measures each sampler's error at rising counts, and fits slopes to it.
///
/// ```
/// let scene = rooks::Scene::load("teapots-square-light")?;
/// let mut options = rooks::ConvergeOptions::default();
/// options.counts = Some(vec![4, 16, 64]);
/// options.region = Some(scene.region("lit")?);
/// let convergence = rooks::converge(&scene, &["random".parse()?], &options, &())?;
/// assert!((convergence.slopes[0].slope.unwrap() + 0.5).abs() < 0.05);
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// As [`compare`](crate::compare); and if the journal is in use, or is none.
pub fn converge(
    scene: &Scene,
    samplers: &[SamplerSpec],
    options: &ConvergeOptions,
    observer: &dyn Observer,
) -> Result<Convergence> {
    let mut notes = Notes::new(observer);
    samplers::introduce(samplers, &mut notes)?;
    samplers::check_trials(options.trials)?;
    let region = scene.region_or_frame(options.region)?;
    let presentation = Presentation {
        labels: options.labels.clone(),
        baseline: options.baseline.clone(),
        ..Presentation::default()
    };
    let baseline =
        presentation.check(&samplers.iter().map(SamplerSpec::name).collect::<Vec<_>>(), region)?;
    let reference = Plan::new(scene, region, &options.reference, options.metric, &mut notes)?;
    reference.check_pairs(samplers, false, &mut notes)?;
    let counts = match &options.counts {
        Some(counts) => samplers::rising_counts(counts)?,
        None => default_counts(scene, region, samplers, reference.given.is_some()),
    };
    let study = Study { scene, region, samplers, options, counts, presentation, baseline };
    let render = study.render_options(study.top());
    check_variant(samplers, &render, &options.reference, &mut notes)?;
    for sampler in samplers {
        plan(scene, sampler, &render)?;
        sampler.check_count(study.top())?;
        notes.extend(table_notes(sampler, scene, region, study.top(), options.trials));
    }
    let mut store = match &options.journal {
        Some(path) => Store::open(path, options.restart, observer)?,
        None => Store::default(),
    };
    let outcome = match study.resumed_by_power(&mut store, &notes).transpose() {
        Some(resumed) => resumed,
        None => study.measure(&reference, &mut store, notes),
    };
    Ok(store.close(outcome, observer)?.0)
}

/// They depend on the scene alone, not on the clock, so that a run can be resumed.
fn default_counts(
    scene: &Scene,
    region: Region,
    samplers: &[SamplerSpec],
    has_reference: bool,
) -> Vec<u64> {
    let budget: u64 = if has_reference { 1 << 28 } else { 1 << 26 };
    let ray_cost = if scene.bvh.is_list() { 1 } else { 2 };
    let cost = region.area() as u64 * u64::from(scene.layout.pairs() + 1) * ray_cost;
    let affordable = 1 << (budget / cost).clamp(64, 4096).ilog2();
    let top =
        samplers.iter().fold(affordable, |top, sampler| sampler.properties.max_count.clamp(1, top));
    counts_between(16.min(top.div_ceil(4)), top)
}

/// One render, and the counts at which it is measured on its way.
struct Task<'a> {
    run: Run<'a>,
    trial: u32,
    counts: &'a [u64],
}

/// A convergence run whose options have been checked.
#[derive(Clone)]
struct Study<'a> {
    scene: &'a Scene,
    region: Region,
    samplers: &'a [SamplerSpec],
    options: &'a ConvergeOptions,
    /// Rising.
    counts: Vec<u64>,
    presentation: Presentation,
    baseline: usize,
}

impl Study<'_> {
    fn top(&self) -> u64 {
        self.counts[self.counts.len() - 1]
    }

    fn render_options(&self, spp: u64) -> RenderOptions {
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
    fn resumed_by_power(&self, store: &mut Store, notes: &Notes) -> Result<Option<Convergence>> {
        let Study { region, samplers, options, .. } = *self;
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
        let study = Study { scene: &scene, ..self.clone() };
        let observer = &Uncounted(notes.observer);
        let target = plan.target(count, observer)?;
        let mut experiment = Experiment::new(&scene, target, store, options.seed, options.metric);
        if !experiment.target.has_reference() {
            study.render_shown(&study.shown_runs(), &mut experiment, observer)?;
        }
        experiment.adopt_released_entries(samplers, options.seed, &());
        let is_begun =
            |task: &Task| experiment.stored(&task.run, task.trial, task.counts[0]).is_some();
        if !study.tasks().iter().any(is_begun) {
            return Ok(None);
        }
        let mut notes = Notes { observer: notes.observer, kept: notes.kept.clone() };
        notes.add("the journal chose its lights by power, and goes on so".to_owned());
        study.measure(&plan, store, notes).map(Some)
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

    fn measure(
        &self,
        reference: &Plan,
        store: &mut Store,
        mut notes: Notes,
    ) -> Result<Convergence> {
        let Study { scene, region, samplers, options, baseline, .. } = *self;
        let ConvergeOptions { metric, trials, seed, .. } = *options;
        let observer = notes.observer;
        let spp_of = |tasks: &[Task]| tasks.iter().map(|task| task.run.options.spp).sum::<u64>();
        let images_of = |tasks: &[Task]| Images {
            measured: tasks.iter().map(|task| task.counts.len()).sum::<usize>() + samplers.len(),
            shown: samplers.len(),
            is_open_ended: false,
        };
        let mut tasks = self.tasks();
        let is_fresh = store.entries.is_empty();
        let render = self.render_options(self.top());
        let reference_count = reference_count(&render, self.top());
        if is_fresh {
            reference.announce(
                reference_count,
                spp_of(&tasks) as f64,
                images_of(&tasks),
                observer,
            )?;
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
            reference.announce(
                reference_count,
                spp_of(&tasks) as f64,
                images_of(&tasks),
                observer,
            )?;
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

/// At the last count of `curves`, which are of one region.
fn verdict(ranking: &Ranking, curves: &[Curve], shown: &[ComparisonRow]) -> String {
    let last = curves[0].points.len() - 1;
    let entrants = curves.iter().map(|curve| {
        let CurvePoint { sampler, label, replicates, at_rounding, .. } = &curve.points[last];
        Entrant {
            label,
            replicates,
            is_black: shown.iter().any(|row| row.sampler == *sampler && row.picture.is_black()),
            at_rounding: *at_rounding,
            cost: 1.0,
            curve: Some(curve),
        }
    });
    match ranking.judge(&entrants.collect::<Vec<_>>()).1 {
        text if text.is_empty() => text,
        text => format!("At {} spp, {text}", curves[0].points[last].spp),
    }
}

impl Convergence {
    pub(crate) fn verdict_by(&self, metric: Metric) -> String {
        let shown = &self.details.shown;
        let curves = Curve::regroup(&self.curves, metric);
        verdict(&Ranking::again(metric, shown, &self.baseline), &curves[..shown.len()], shown)
    }
}
