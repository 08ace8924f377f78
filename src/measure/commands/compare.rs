//! Renders one scene with several samplers, and ranks them.

use super::compare_job::{ComparisonJob, add_random};
use crate::error::{Result, option_error};
use crate::measure::experiment::{Run, check_variant, reference_count};
use crate::measure::metric::Metric;
use crate::measure::presentation::Presentation;
use crate::measure::ranking::Ranking;
use crate::measure::reference::{Plan, ReferenceChoice, ReferenceSummary, Target};
use crate::measure::row::ComparisonRow;
use crate::measure::samplers;
use crate::measure::stats::curve::Curve;
use crate::measure::stats::curve_rows::{CurvePoint, SlopeRow};
use crate::measure::store::{CachedWork, Store};
use crate::observer::{Notes, Observer};
use crate::picture::Region;
use crate::render::{RenderOptions, estimate, plan};
use crate::sampler::{MAX_COUNT, SamplerSpec};
use crate::scene::Scene;
use crate::scene::revision::REVISION;
use std::path::PathBuf;
use std::time::Duration;

/// The image of a quicker render is not kept in the cache, unless trials go on to a precision.
const WORTH_KEEPING: f64 = 0.25;

/// How to [`compare`]. Start from [`CompareOptions::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The count, the seed, the region, the frame and the denoiser.
    pub render: RenderOptions,
    /// Gives each sampler this long, in place of the count.
    pub time: Option<Duration>,
    /// Renders of each sampler, with different seeds. More break more ties.
    pub trials: u32,
    /// Adds trials until the 95% interval of every ratio of `metric` is within this share of it, as
    /// in 0.02.
    pub precision: Option<f64>,
    /// What errors are measured against.
    pub reference: ReferenceChoice,
    /// Keeps finished renders in the cache until the report is dropped, so that the same call goes on
    /// after it was stopped, or after saving failed. It knows a sampler by its name and its content hash.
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
            precision: None,
            reference: ReferenceChoice::Automatic,
            resumable: false,
            metric: Metric::Rms,
            presentation: Presentation::default(),
        }
    }

    /// What each sampler gets, for a title.
    pub(super) fn budget(&self, trials: u32) -> String {
        let RenderOptions { spp, stop_after, adaptive, .. } = self.render;
        let budget = match (self.time, stop_after, adaptive) {
            (Some(time), ..) => format!("{time:?} each"),
            (_, _, Some(error)) => {
                format!("adaptive to {error}, at most {} spp", self.render.goal())
            }
            (_, Some(stop), _) => format!("the first {stop} of {spp} spp"),
            _ => format!("{spp} spp"),
        };
        let budget = budget + &self.render.variant();
        if trials > 1 { format!("{budget}, {trials} trials") } else { budget }
    }

    fn check(&self, samplers: usize) -> Result<()> {
        samplers::check_trials(self.trials)?;
        if self.time.is_some()
            && (self.render.stop_after.is_some() || self.render.adaptive.is_some())
        {
            return Err(option_error!("time", "it does not go with stopping early or adaptively"));
        }
        let problem = match self.precision {
            Some(share) if !(1e-4..=1.0).contains(&share) => "it must be from 0.01% to 100%",
            Some(_) if self.time.is_some() => {
                "it does not go with a time, whose noise no trials lessen"
            }
            Some(_) if samplers < 2 => "it is of the ratios between samplers, so it needs two",
            _ => return Ok(()),
        };
        Err(option_error!("precision", "{problem}"))
    }
}

/// Samplers, ranked. It prints as a table, and serialises to the JSON of `rooks compare`.
#[derive(Debug, serde::Serialize)]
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
    /// Who is best and by how much, or how close a tie is; empty unless there are two to compare.
    pub verdict: String,
    /// The label of the sampler that ratios are over.
    pub baseline: String,
    /// As [`RenderOptions::frame`].
    #[serde(skip_serializing_if = "crate::record::is_zero")]
    pub frame: u64,
    /// The name of the denoiser that rooks put each image through.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub denoiser: Option<String>,
    /// For each series of images that [`rank`](crate::rank) found.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub slopes: Vec<SlopeRow>,
    /// In the same order, and within that for each count.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub curves: Vec<CurvePoint>,
    #[serde(skip)]
    pub(crate) details: Details,
}

impl Comparison {
    pub(crate) fn verdict_by(&self, metric: Metric) -> String {
        let ranking = Ranking {
            is_adaptive: self.details.is_adaptive,
            curves: &self.details.curves,
            ..Ranking::again(metric, &self.results, &self.baseline)
        };
        let mut rows: Vec<&ComparisonRow> = self.results.iter().collect();
        rows.sort_by_key(|row| row.place);
        ranking.judge(&rows.into_iter().map(|row| ranking.entrant(row)).collect::<Vec<_>>()).1
    }
}

/// What the sheet, the page and the images need beside the figures.
#[derive(Debug)]
pub(crate) struct Details {
    pub title: String,
    pub is_adaptive: bool,
    /// The samplers whose images were rendered here, in the order that they were given.
    pub rendered: Vec<String>,
    pub presentation: Presentation,
    pub target: Target,
    pub curves: Vec<Curve>,
    /// The files that were read.
    pub inputs: Vec<PathBuf>,
    pub cached_work: CachedWork,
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
    samplers::introduce(samplers, &mut notes)?;
    options.check(samplers.len())?;
    let spp = if options.time.is_some() { 1 } else { options.render.spp };
    let render = RenderOptions { spp, ..options.render.clone() };
    for sampler in samplers {
        plan(scene, sampler, &render)?;
        sampler.check_count(spp)?;
        if options.time.is_none() {
            notes.extend(sampler.count_note(spp));
        }
    }
    let region = scene.region_or_frame(render.region)?;
    let names: Vec<&str> = samplers.iter().map(SamplerSpec::name).collect();
    let baseline = options.presentation.check(&names, region)?;
    let reference = Plan::new(scene, region, &options.reference, options.metric, &mut notes)?;
    check_variant(samplers, &render, &options.reference, &mut notes)?;
    reference.check_pairs(samplers, render.adaptive.is_some(), &mut notes)?;

    let random = "random".parse()?;
    let mut runs: Vec<Run> = samplers
        .iter()
        .map(|sampler| Run { sampler, options: render.clone(), is_shown: true })
        .collect();
    let random = add_random(&mut runs, &random);
    runs[samplers.len()..].iter_mut().for_each(|unlisted| unlisted.is_shown = false);
    let count = match options.time {
        Some(time) => {
            let seconds_each =
                region.area() as f64 * estimate::seconds_per_sample(scene, region, 64)?;
            (time.as_secs_f64() / seconds_each).clamp(1.0, MAX_COUNT as f64) as u64
        }
        None => render.goal(),
    };
    let mut job = ComparisonJob { scene, region, samplers, options, runs, random, baseline, notes };
    let searches = if options.time.is_some() { 3.0 } else { 0.0 };
    reference.announce(
        reference_count(&render, count),
        (job.renders_each() + searches) * (count * job.runs.len() as u64) as f64,
        job.images(),
        observer,
    )?;

    let mut store = Store::default();
    if options.resumable {
        // Times from different numbers of threads must not meet in one table.
        let threads = rayon::current_num_threads();
        let facts =
            format!("{REVISION} {:?}  {render:?} {:?} {threads}", scene.identity, options.time);
        store = Store::in_cache(
            &facts,
            if options.precision.is_some() { 0.0 } else { WORTH_KEEPING },
            observer,
        );
    }
    let outcome = job.measure(&reference, &mut store);
    let (mut comparison, cached_work) = store.close(outcome, observer)?;
    comparison.details.cached_work = cached_work;
    Ok(comparison)
}
