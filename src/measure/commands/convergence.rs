//! The options of a convergence run, and its result.

use crate::measure::metric::Metric;
use crate::measure::ranking::Ranking;
use crate::measure::reference::{ReferenceChoice, ReferenceSummary, Target};
use crate::measure::row::ComparisonRow;
use crate::measure::stats::curve::Curve;
use crate::measure::stats::curve_rows::{CurvePoint, SlopeRow};
use crate::measure::stats::standings::Entrant;
use crate::picture::Region;
use crate::render::Denoiser;
use std::path::PathBuf;

/// How to [`converge`](crate::converge). The default is three trials of the whole image.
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

/// At the last count of `curves`, which are of one region.
pub(super) fn verdict(ranking: &Ranking, curves: &[Curve], shown: &[ComparisonRow]) -> String {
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
