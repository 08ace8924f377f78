//! Renders one scene with several samplers, and ranks them.

use super::curve::{Curve, CurvePoint, SlopeRow, Subject};
use super::metrics::Metric;
use super::presentation::Presentation;
use super::ranking::{self, Ranking};
use super::reference::{ReferenceCrop, ReferenceSummary};
use super::row::ComparisonRow;
use super::shelf::Shelf;
use super::source::{Need, ReferenceChoice, Source};
use super::timed::TimedRender;
use super::trials::{Outcome, Trials};
use super::{equal_time, pairs, samplers, source};
use crate::error::{Result, option_error};
use crate::observer::{Notes, Observer};
use crate::picture::Region;
use crate::render::{RenderOptions, estimate, plan, table_notes};
use crate::sampler::{MAX_COUNT, SamplerSpec};
use crate::scene::Scene;
use std::path::PathBuf;
use std::time::Duration;

/// The count over these gives the curves' other points. Pairs take each twice, so theirs are lower.
fn curve_divisors(is_for_pairs: bool) -> [u64; 2] {
    if is_for_pairs { [32, 8] } else { [16, 4] }
}

/// How to [`compare`]. Start from [`CompareOptions::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The count, the seed and the region.
    pub render: RenderOptions,
    /// Gives each sampler this long, in place of the count.
    pub time: Option<Duration>,
    /// Renders of each sampler, with different seeds. More break more ties.
    pub trials: u32,
    /// What errors are measured against.
    pub reference: ReferenceChoice,
    /// Keeps finished renders in the cache until the call ends, so that the same call goes on after
    /// it was stopped. It knows a sampler by its name and its content hash.
    pub resumable: bool,
    /// What the samplers are ranked by.
    pub metric: Metric,
    /// How the table and the sheet are to look.
    pub presentation: Presentation,
}

impl CompareOptions {
    /// One trial of the whole image, at `spp` samples a pixel.
    pub fn new(spp: u64) -> CompareOptions {
        CompareOptions {
            render: RenderOptions::new(spp),
            time: None,
            trials: 1,
            reference: ReferenceChoice::Automatic,
            resumable: false,
            metric: Metric::Rms,
            presentation: Presentation::default(),
        }
    }

    /// What each sampler gets, for a title.
    fn budget(&self) -> String {
        let RenderOptions { spp, stop_after, adaptive, .. } = self.render;
        let budget = match (self.time, stop_after, adaptive) {
            (Some(time), ..) => format!("{time:?} each"),
            (_, _, Some(error)) => {
                format!("adaptive to {error}, at most {} spp", self.render.goal())
            }
            (_, Some(stop), _) => format!("the first {stop} of {spp} spp"),
            _ => format!("{spp} spp"),
        };
        if self.trials > 1 { format!("{budget}, {} trials", self.trials) } else { budget }
    }
}

/// Samplers, ranked. It prints as a table, and serialises to the JSON of `rooks compare`.
#[derive(serde::Serialize)]
#[non_exhaustive]
pub struct Comparison {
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
    /// The best sampler first.
    pub results: Vec<ComparisonRow>,
    /// What a reader of the figures should know.
    pub notes: Vec<String>,
    /// What the samplers are ranked by.
    pub metric: Metric,
    /// Who wins, and whether the metrics agree; empty unless there are two to compare.
    pub verdict: String,
    /// For each series of images that [`rank`](super::rank) found.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub slopes: Vec<SlopeRow>,
    /// In the same order, and within that for each count.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub curves: Vec<CurvePoint>,
    #[serde(skip)]
    pub(crate) details: Details,
}

/// What the sheet, the page and the images need beside the figures.
pub(crate) struct Details {
    pub title: String,
    pub is_adaptive: bool,
    /// The samplers whose images were rendered here, in the order that they were given.
    pub rendered: Vec<String>,
    pub presentation: Presentation,
    pub reference: ReferenceCrop,
    pub curves: Vec<Curve>,
    /// The files that were read.
    pub inputs: Vec<PathBuf>,
}

/// Renders `scene` with each sampler, and ranks them by their error against a reference. Adaptive
/// renders are ranked by their error for the samples spent. The [crate's page](crate) has an example.
///
/// # Errors
///
/// If there is no sampler or one comes twice, an option is wrong, the reference does not fit the
/// scene, a sampler fails, or the observer cancels.
pub fn compare(
    scene: &Scene,
    samplers: &[SamplerSpec],
    options: &CompareOptions,
    observer: &dyn Observer,
) -> Result<Comparison> {
    let mut notes = Notes::new(observer);
    let mut render = options.render.clone();
    samplers::introduce(samplers, &mut notes)?;
    samplers::check_trials(options.trials)?;
    if options.time.is_some() {
        if render.stop_after.is_some() || render.adaptive.is_some() {
            return Err(option_error!("time", "it does not go with stopping early or adaptively"));
        }
        render.spp = 1;
    }
    for sampler in samplers {
        plan(scene, sampler, &render)?;
        sampler.check_count(render.spp)?;
        if options.time.is_none() {
            notes.extend(sampler.count_note(render.spp));
        }
    }
    let region = scene.region_or_frame(render.region)?;
    options.presentation.check(samplers.len(), region)?;
    let at_hand = source::at_hand(&options.reference, scene, region, &mut notes)?;

    let area = region.area() as f64;
    let count = match options.time {
        Some(time) => (time.as_secs_f64()
            / (area * estimate::seconds_per_sample(scene, region, 64)?))
        .clamp(1.0, MAX_COUNT as f64) as u64,
        None => render.goal(),
    };
    let need = Need { scene, region, count, samplers, is_adaptive: render.adaptive.is_some() };
    let source = need.source(&options.reference, at_hand, &mut notes)?;
    let curves = curve_divisors(matches!(source, Source::Pairs))
        .map(|divisor| (count / divisor) as f64 / count as f64);
    let has_spare = options.trials == 1 && (options.time.is_some() || need.affords_spare());
    let renders_each =
        f64::from(options.trials + u32::from(has_spare)) + curves.iter().sum::<f64>();
    need.announce(&source, count as f64 * area * samplers.len() as f64 * renders_each, observer)?;

    let shelf = if options.resumable { Shelf::in_cache() } else { Shelf::default() };
    let mut first = first_trials(scene, samplers, &render, options.time, &shelf, observer)?;
    let reference = match source {
        Source::AtHand(reference) => reference,
        Source::Pairs => pairs::stand_in(scene, region, &first),
        // Timed counts vary from run to run; a power of two lets the next run find the same one.
        Source::Cache if options.time.is_some() => {
            let most = first.iter().fold(1, |most, render| render.planned_spp.max(most));
            source::cached(scene, region, most.next_power_of_two(), observer)?
        }
        Source::Cache => source::cached(scene, region, count, observer)?,
    };
    let trials = Trials {
        scene,
        options: &render,
        metric: options.metric,
        count: options.trials,
        has_spare,
        reference: &reference,
        shelf: &shelf,
        observer,
    };
    for (sampler, first) in samplers.iter().zip(&mut first) {
        if options.time.is_some() {
            notes.extend(sampler.capped_note(first.planned_spp));
            equal_time::fall_back_to_best_count(&trials, sampler, first)?;
        }
        let count = render.stop_after.unwrap_or(first.planned_spp);
        notes.extend(table_notes(sampler, scene, region, count, options.trials));
    }

    let one_trial = first.iter().map(|render| render.spp).sum::<f64>() * region.area() as f64;
    let renders_left = if reference.is_for_pairs { 2.0 * renders_each } else { renders_each } - 1.0;
    observer.stage("trials and curves", (one_trial * renders_left) as u64);
    let mut outcomes = Vec::new();
    let mut curves = Vec::new();
    for (number, (sampler, first)) in samplers.iter().zip(first).enumerate() {
        let mut outcome = trials.run(sampler, first, &Metric::ALL)?;
        outcome.row.label = options.presentation.label(number, sampler.name()).to_owned();
        curves.push(curve(&trials, sampler, &outcome.row)?);
        outcomes.push(outcome);
    }
    let clocked =
        if options.time.is_some() { equal_time::clocked(&outcomes, &curves) } else { Vec::new() };
    let mut results: Vec<ComparisonRow> =
        outcomes.into_iter().map(|Outcome { row, .. }| row).collect();
    let random = trials.random(&results)?;
    let is_adaptive = render.adaptive.is_some();
    let verdict =
        Ranking { metric: options.metric, is_adaptive, clocked: &clocked, random: Some(&random) }
            .apply(&mut results);
    trials.warn_of_black(&results);
    notes.extend(ranking::notes(&results, options.metric));
    shelf.clear();
    Ok(Comparison {
        scene: scene.name.clone(),
        region,
        seed: render.seed,
        trials: options.trials,
        reference: reference.summary(),
        results,
        notes: notes.kept,
        metric: options.metric,
        verdict,
        slopes: Vec::new(),
        curves: Vec::new(),
        details: Details {
            title: format!("{}, {}", reference.subject(scene), options.budget()),
            is_adaptive,
            presentation: options.presentation.clone(),
            rendered: samplers.iter().map(|sampler| sampler.name().to_owned()).collect(),
            reference,
            curves,
            inputs: source::input_files(scene, &options.reference, samplers),
        },
    })
}

/// Each sampler's first trial: at the count of the options, or else in about `time`.
fn first_trials(
    scene: &Scene,
    samplers: &[SamplerSpec],
    options: &RenderOptions,
    time: Option<Duration>,
    shelf: &Shelf,
    observer: &dyn Observer,
) -> Result<Vec<TimedRender>> {
    let area = scene.region_or_frame(options.region)?.area() as u64;
    let each = if time.is_some() { 1 } else { options.goal() * area };
    observer.stage(&scene.name, each.saturating_mul(samplers.len() as u64));
    let first = |sampler| match time {
        Some(time) => TimedRender::within(time, scene, sampler, options, observer)
            .inspect(|_| observer.progress(1)),
        None => shelf.render(scene, sampler, options, observer),
    };
    samplers.iter().map(first).collect()
}

/// A sampler's result, after those at two lower counts.
fn curve(trials: &Trials, sampler: &SamplerSpec, row: &ComparisonRow) -> Result<Curve> {
    let whole = trials.reference.whole();
    let goal = trials.options.stop_after.unwrap_or(row.planned_spp);
    let mut points = Vec::new();
    for count in curve_divisors(trials.reference.is_for_pairs)
        .map(|divisor| goal / divisor)
        .into_iter()
        .filter(|&count| count > 0)
    {
        let mut options = trials.options.clone();
        if goal < row.planned_spp {
            options.stop_after = Some(count);
        } else {
            options.spp = count;
        }
        let render = trials.render(sampler, &options)?;
        let measured = trials.measure(sampler, &options, &render.picture, &Metric::ALL)?;
        let replicates = [measured.trial(whole.region)].into_iter().collect();
        points.push(CurvePoint::new(
            render.spp.round() as u64,
            replicates,
            render.seconds,
            whole.rmse,
        ));
    }
    points.push(CurvePoint::new(
        row.spp.round() as u64,
        row.replicates[0].clone(),
        row.seconds,
        whole.rmse,
    ));
    Ok(Curve::new(Subject::of(sampler, &row.label), &whole.name, trials.metric, points))
}
