//! The options of a comparison, and its result.

use crate::error::{Result, option_error};
use crate::measure::metric::Metric;
use crate::measure::presentation::Presentation;
use crate::measure::ranking::Ranking;
use crate::measure::reference::{ReferenceChoice, ReferenceSummary, Target};
use crate::measure::row::ComparisonRow;
use crate::measure::samplers;
use crate::measure::stats::curve::Curve;
use crate::measure::stats::curve_rows::{CurvePoint, SlopeRow};
use crate::measure::store::CachedWork;
use crate::picture::Region;
use crate::render::RenderOptions;
use std::path::PathBuf;
use std::time::Duration;

/// How to [`compare`](crate::compare). Start from [`CompareOptions::new`].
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

    pub(super) fn check(&self, samplers: usize) -> Result<()> {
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
