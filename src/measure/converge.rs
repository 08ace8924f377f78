//! Error against count for one scene: a sequence in one render, a set anew at each count.

use super::curve::{self, Curve, CurvePoint, SlopeRow, Subject, counts_between};
use super::difference::Difference;
use super::journal::{Entry, Journal, Key};
use super::metrics::Metric;
use super::pairs;
use super::presentation::Presentation;
use super::ranking::{self, Ranking};
use super::reference::{ReferenceCrop, ReferenceSummary};
use super::replicates::MOST_TALLIED;
use super::row::ComparisonRow;
use super::shelf::Shelf;
use super::source::{Need, ReferenceChoice, Source};
use super::standings::{self, Entrant};
use super::tally::Measured;
use super::timed::TimedRender;
use super::trials::{Trials, dependence};
use super::{samplers, source, trial_seed};
use crate::error::Result;
use crate::files::hash_text;
use crate::observer::{Notes, Observer};
use crate::picture::Region;
use crate::render::{RenderOptions, Renderer, plan, table_notes};
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use std::path::PathBuf;
use std::time::Instant;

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
        }
    }
}

/// Error against count. It prints as a table, and serialises to the JSON of `rooks converge`.
#[derive(serde::Serialize)]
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
    /// Who wins at the highest count, and whether the metrics agree; empty for one sampler.
    pub verdict: String,
    #[serde(skip)]
    pub(crate) details: Details,
}

/// What the page needs beside the figures.
pub(crate) struct Details {
    pub title: String,
    pub reference: ReferenceCrop,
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
/// As [`compare`](super::compare); and if the journal is in use, or is none.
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
    let presentation = Presentation { labels: options.labels.clone(), ..Presentation::default() };
    presentation.check(samplers.len(), region)?;
    let at_hand = source::at_hand(&options.reference, scene, region, &mut notes)?;
    let counts = match &options.counts {
        Some(counts) => samplers::rising_counts(counts)?,
        None => default_counts(scene, region, samplers, at_hand.is_some()),
    };
    let top = counts[counts.len() - 1];
    let render_at = |spp| RenderOptions {
        seed: options.seed,
        region: options.region,
        ..RenderOptions::new(spp)
    };
    for sampler in samplers {
        plan(scene, sampler, &render_at(top))?;
        sampler.check_count(top)?;
        notes.extend(table_notes(sampler, scene, region, top, options.trials));
    }
    let mut journal = match &options.journal {
        Some(path) => Journal::open(path, options.restart, observer)?,
        None => Journal::default(),
    };
    let need = Need { scene, region, count: top, samplers, is_adaptive: false };
    let source = need.source(&options.reference, at_hand, &mut notes)?;
    // The page shows the images at the count nearest 64.
    let shown =
        render_at(counts.iter().copied().min_by_key(|count| count.abs_diff(64)).unwrap_or(top));
    let area = region.area() as u64;
    let shown_spp = shown.spp * samplers.len() as u64;
    let is_fresh = journal.entries.is_empty();
    if is_fresh {
        let whole = |sampler: &SamplerSpec| {
            if sampler.properties.needs_count { counts.iter().sum() } else { top }
        };
        let spp = samplers.iter().map(whole).sum::<u64>() as f64 * f64::from(options.trials);
        need.announce(&source, (spp + shown_spp as f64) * area as f64, observer)?;
    }
    observer.stage("images", shown_spp.saturating_mul(area));
    let images = samplers.iter().map(|sampler| TimedRender::new(scene, sampler, &shown, observer));
    let images: Vec<TimedRender> = images.collect::<Result<_>>()?;
    let reference = match source {
        Source::AtHand(reference) => reference,
        Source::Cache => source::cached(scene, region, top, observer)?,
        Source::Pairs => pairs::stand_in(scene, region, &images),
    };

    let study = Study::new(scene, &reference, samplers, &counts, options);
    let all = study.tasks();
    let left: Vec<&Task> = all.iter().filter(|task| !study.is_done(task, &journal)).collect();
    if left.len() < all.len() {
        let done = all.len() - left.len();
        observer.note(&format!("resuming: {done} of {} renders are in the journal", all.len()));
    }
    let spp = left.iter().map(|task| task.top()).sum::<u64>();
    let samples =
        if reference.is_for_pairs { 2 * spp + shown_spp } else { spp }.saturating_mul(area);
    if !is_fresh {
        crate::render::estimate::announce(scene, region, top, samples as f64, observer)?;
    }
    observer.stage(&scene.name, samples);
    left.iter().try_for_each(|task| study.run(task, &mut journal, observer))?;
    let curves = study.curves(&journal, &presentation);
    let trials = Trials {
        scene,
        options: &shown,
        metric: options.metric,
        count: 1,
        has_spare: false,
        reference: &reference,
        shelf: &Shelf::default(),
        observer,
    };
    let shown = ranked_images(&trials, samplers, images, &presentation)?;
    notes.extend(ranking::few_pixels_note(&shown, options.metric));
    notes.extend(curve::notes(samplers, &counts, &curves));

    let verdict = verdict(&curves[..samplers.len()], options.metric);

    let title = format!(
        "{}, {} to {top} spp, {} trial(s)",
        reference.subject(scene),
        counts[0],
        options.trials
    );
    Ok(Convergence {
        scene: scene.name.clone(),
        region,
        seed: options.seed,
        trials: options.trials,
        reference: reference.summary(),
        slopes: curves.iter().map(Curve::slopes).collect(),
        curves: curves.into_iter().flat_map(|curve| curve.points).collect(),
        notes: notes.kept,
        metric: options.metric,
        verdict,
        details: Details {
            title,
            reference,
            shown,
            inputs: source::input_files(scene, &options.reference, samplers),
        },
    })
}

/// The images that the page shows.
fn ranked_images(
    trials: &Trials,
    samplers: &[SamplerSpec],
    images: Vec<TimedRender>,
    presentation: &Presentation,
) -> Result<Vec<ComparisonRow>> {
    let mut rows = Vec::new();
    for (number, (sampler, image)) in samplers.iter().zip(images).enumerate() {
        let label = presentation.label(number, sampler.name()).to_owned();
        rows.push(ComparisonRow { label, ..trials.run(sampler, image, &Metric::ALL)?.row });
    }
    let random = trials.random(&rows)?;
    Ranking { metric: trials.metric, is_adaptive: false, clocked: &[], random: Some(&random) }
        .apply(&mut rows);
    trials.warn_of_black(&rows);
    Ok(rows)
}

/// Of `curves` in one region, at their last count.
fn verdict(curves: &[Curve], metric: Metric) -> String {
    let last: Vec<&CurvePoint> = curves.iter().filter_map(|curve| curve.points.last()).collect();
    let entrants: Vec<Entrant> =
        last.iter().map(|point| Entrant::new(&point.label, &point.replicates)).collect();
    match standings::verdict(&entrants, metric) {
        text if text.is_empty() => text,
        text => format!("At {} spp, {text}", last[0].spp),
    }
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
    sampler: &'a SamplerSpec,
    trial: u32,
    counts: &'a [u64],
}

impl Task<'_> {
    fn top(&self) -> u64 {
        self.counts[self.counts.len() - 1]
    }
}

struct Study<'a> {
    scene: &'a Scene,
    reference: &'a ReferenceCrop,
    samplers: &'a [SamplerSpec],
    /// Rising.
    counts: &'a [u64],
    options: &'a ConvergeOptions,
    /// Of all that the errors and times depend on, beside the sampler, the trial and the count.
    hash: String,
}

impl<'a> Study<'a> {
    fn new(
        scene: &'a Scene,
        reference: &'a ReferenceCrop,
        samplers: &'a [SamplerSpec],
        counts: &'a [u64],
        options: &'a ConvergeOptions,
    ) -> Self {
        let parts: Vec<Region> = reference.parts.iter().map(|part| part.region).collect();
        // Times from different numbers of threads must not meet in one curve.
        let threads = rayon::current_num_threads();
        let identity = &scene.identity;
        let region = reference.region;
        let seed = options.seed;
        let facts = match scene.revision() {
            1 => serde_json::json!([identity, region, parts, seed, threads]),
            later => serde_json::json!([identity, region, parts, seed, threads, later]),
        };
        let pixels =
            reference.picture.pixels.as_flattened().iter().flat_map(|value| value.to_le_bytes());
        let hash = hash_text(&facts.to_string().bytes().chain(pixels).collect::<Vec<u8>>());
        Study { scene, reference, samplers, counts, options, hash }
    }

    fn key(&self, sampler: &SamplerSpec, trial: u32, count: u64) -> Key {
        Key { study: self.hash.clone(), sampler: sampler.identity.clone(), trial, count }
    }

    fn tasks(&self) -> Vec<Task<'a>> {
        let mut tasks = Vec::new();
        for trial in 0..self.options.trials {
            for sampler in self.samplers {
                let together = if sampler.properties.needs_count { 1 } else { self.counts.len() };
                tasks.extend(self.counts.chunks(together).map(|counts| Task {
                    sampler,
                    trial,
                    counts,
                }));
            }
        }
        tasks
    }

    fn is_done(&self, task: &Task, journal: &Journal) -> bool {
        let is_whole = |entry: &Entry| {
            entry.moments.len() == self.reference.parts.len()
                && entry.moments.iter().all(|moments| moments.knows(self.options.metric))
        };
        let entry = |count| journal.entries.get(&self.key(task.sampler, task.trial, count));
        task.counts.iter().all(|&count| entry(count).is_some_and(is_whole))
    }

    fn run(&self, task: &Task, journal: &mut Journal, observer: &dyn Observer) -> Result<()> {
        let options = RenderOptions {
            seed: trial_seed(self.options.seed, task.trial),
            region: Some(self.reference.region),
            ..RenderOptions::new(task.top())
        };
        let mut renderer = Renderer::new(self.scene, task.sampler, &options)?;
        let mut twin = None;
        if self.reference.is_for_pairs {
            twin = Some(Renderer::new(self.scene, task.sampler, &pairs::twin_options(&options))?);
        }
        let mut seconds = 0.0;
        for &count in task.counts {
            let started = Instant::now();
            renderer.finish(count, observer)?;
            seconds += started.elapsed().as_secs_f64();
            let picture = renderer.film.picture();
            let twin_picture = twin
                .as_mut()
                .map(|twin| twin.finish(count, observer).map(|()| twin.film.picture()))
                .transpose()?;
            let difference = Difference::new(&picture, &self.reference.picture)?
                .with_twin(twin_picture.as_ref());
            let dependence = dependence(self.scene, task.sampler, &options, self.reference.region);
            let measured = Measured::new(&difference, &Metric::ALL, dependence);
            let trials = self.reference.parts.iter().map(|part| measured.trial(part.region));
            let (moments, mut tallies): (_, Vec<_>) =
                trials.map(|trial| (trial.moments, trial.tallies)).unzip();
            if task.trial as usize >= MOST_TALLIED {
                tallies.clear();
            }
            journal.add(
                self.key(task.sampler, task.trial, count),
                Entry { seconds, moments, tallies },
            )?;
        }
        if let Some(warning) = renderer.film.non_finite_warning() {
            observer.warning(&warning);
        }
        Ok(())
    }

    /// A curve for each part of the reference, and within that for each sampler.
    fn curves(&self, journal: &Journal, presentation: &Presentation) -> Vec<Curve> {
        let trials = self.options.trials;
        let mut curves = Vec::new();
        for (number, part) in self.reference.parts.iter().enumerate() {
            for (place, sampler) in self.samplers.iter().enumerate() {
                let point = |&count: &u64| {
                    let entries = || {
                        (0..trials).map(|trial| &journal.entries[&self.key(sampler, trial, count)])
                    };
                    let replicates = entries().map(|entry| entry.trial(number)).collect();
                    let seconds =
                        entries().map(|entry| entry.seconds).sum::<f64>() / f64::from(trials);
                    CurvePoint::new(count, replicates, seconds, part.rmse)
                };
                curves.push(Curve::new(
                    Subject::of(sampler, presentation.label(place, sampler.name())),
                    &part.name,
                    self.options.metric,
                    self.counts.iter().map(point).collect(),
                ));
            }
        }
        curves
    }
}
