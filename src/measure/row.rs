//! One sampler's line of a comparison.

use super::metric::{Metric, Scores};
use super::stats::replicates::Replicates;
use super::stats::tally::Trial;
use super::store::Cost;
use crate::picture::Picture;
use crate::record::{Cell, Cells, Record};
use crate::render::header::ImageHeader;

/// One sampler's result, over all trials.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComparisonRow {
    /// Its name, as it was given.
    pub sampler: String,
    /// What tables and figures call it.
    pub label: String,
    /// [`ComparisonRow::spp()`], or NaN where that is `None`.
    pub spp: f64,
    /// The count that the sampler was made for; 0 if that is not known.
    pub planned_spp: u64,
    /// Its error by each metric, with intervals.
    pub scores: Scores,
    /// Each metric over the baseline's, with paired intervals.
    pub ratios: Scores,
    /// The standard error of the RMSE; NaN for one pixel of one image.
    pub rms_error: f64,
    /// The RMSE in each named region.
    pub rms_in: Vec<(String, f64)>,
    /// 1, plus the number of samplers that are significantly better. An image that is all black has
    /// no rank.
    pub rank: Option<usize>,
    /// Whether another sampler has the same rank.
    pub tie: bool,
    /// The equivalent spp: how many random samples a pixel would give the same error. For FLIP and
    /// the tone-mapped rms it goes by the RMSE.
    pub random_spp: Option<f64>,
    /// Its 95% interval.
    pub random_spp_interval: Option<[f64; 2]>,
    /// The fewest pixels that hold half of the error, over the first 16 trials.
    pub deciding_pixels: usize,
    /// Whether the error is so near the reference's own that the figure is too high.
    pub near_reference: bool,
    /// Whether the error is no more than the rounding of f32 pixels.
    pub at_rounding: bool,
    /// [`ComparisonRow::seconds()`], or NaN where that is `None`.
    pub seconds: f64,
    /// That of making the sampler's tables, which `seconds` leaves out; NaN where that is.
    pub setup_seconds: f64,
    /// The first trial's image.
    pub picture: Picture,
    /// If rooks rendered it.
    pub(crate) header: Option<ImageHeader>,
    /// The mean over trials.
    pub(crate) cost: Cost,
    /// The first trial's error in each pixel, summed over the channels.
    pub(crate) errors: Vec<f64>,
    /// These three are in the order of [`Metric::ALL`].
    pub(crate) ranks: [Option<usize>; Metric::ALL.len()],
    pub(crate) equivalents: [Equivalent; Metric::ALL.len()],
    /// Each pixel's mean term; empty for a metric that was not measured.
    pub(crate) maps: [Vec<f32>; Metric::ALL.len()],
    /// Among the samplers as they were listed.
    pub(crate) place: usize,
    /// In the whole region, and then in each named one.
    pub(crate) replicates: Vec<Replicates>,
}

/// The equivalent spp by one metric.
#[derive(Clone, Copy, Debug, Default)]
pub struct Equivalent {
    pub spp: Option<f64>,
    pub interval: Option<[f64; 2]>,
}

impl ComparisonRow {
    pub(crate) fn map(&self, metric: Metric) -> &[f32] {
        &self.maps[metric as usize]
    }

    /// The mean count of samples that a pixel took, if that is known.
    pub fn spp(&self) -> Option<f64> {
        self.cost.spp
    }

    /// The mean wall time of a render; `None` for an image from elsewhere.
    pub fn seconds(&self) -> Option<f64> {
        self.cost.seconds
    }

    /// The figures of each trial on its own, without intervals.
    pub fn trial_figures(&self) -> Vec<Scores> {
        let figures =
            |moments| Replicates::from_iter([Trial { moments, tallies: Vec::new() }]).scores();
        self.replicates[0].counted().iter().map(|trial| figures(trial.moments.clone())).collect()
    }

    /// The equivalent spp for each sample spent.
    pub fn efficiency(&self) -> Option<f64> {
        Some(self.random_spp? / self.spp()?)
    }
}

/// Adds `{key}_low` and `{key}_high`.
pub fn add_interval(cells: &mut Cells, key: &str, interval: Option<[f64; 2]>) {
    cells.add(format!("{key}_low"), interval.map(|[low, _]| low));
    cells.add(format!("{key}_high"), interval.map(|[_, high]| high));
}

/// Adds `{key}_ratio` of each metric, with its interval.
pub fn add_ratios(cells: &mut Cells, ratios: &Scores) {
    for key in Metric::ALL.map(Metric::key) {
        cells.add(format!("{key}_ratio"), ratios.get(key));
        add_interval(cells, &format!("{key}_ratio"), ratios.interval(key));
    }
}

impl Record for ComparisonRow {
    fn cells(&self) -> Cells {
        let add_scores = |cells: &mut Cells, keys: &[&str]| {
            for &key in keys {
                cells.add(key, self.scores.get(key));
            }
        };
        let mut cells = Cells::default();
        cells.add("sampler", self.sampler.as_str()).add("spp", self.spp().map(Cell::count));
        add_scores(&mut cells, &["rms", "max", "relative_mse"]);
        cells.add("seconds", self.seconds()).add("rank", self.rank).add("tie", self.tie);
        cells.add("rms_error", self.rms_error);
        add_scores(&mut cells, &["blurred_rms"]);
        cells.add("random_spp", self.random_spp).add("setup_seconds", self.cost.setup_seconds);
        cells.add("planned_spp", Some(self.planned_spp).filter(|&count| count > 0));
        cells.add("near_reference", self.near_reference);
        for (name, rms) in &self.rms_in {
            cells.add(format!("rms_in_{name}"), *rms);
        }
        cells.add("efficiency", self.efficiency()).add("label", self.label.as_str());
        cells.add("deciding_pixels", self.deciding_pixels);
        add_interval(&mut cells, "random_spp", self.random_spp_interval);
        let add_metric = |cells: &mut Cells, metric: Metric| {
            let key = metric.key();
            if !cells.has(key) {
                add_scores(cells, &[key]);
            }
            add_interval(cells, key, self.scores.interval(key));
            cells.add(format!("rank_by_{key}"), self.ranks[metric as usize]);
        };
        // Released columns keep their places, so later ones come after those of the regions.
        let (released, later) = Metric::ALL.split_at(Metric::Tonemapped as usize);
        released.iter().for_each(|&metric| add_metric(&mut cells, metric));
        // These must not start as the regions' own figures do, which programs find by that.
        for ((name, _), replicates) in self.rms_in.iter().zip(&self.replicates[1..]) {
            let interval = replicates.interval(Metric::Rms);
            cells.add(format!("rms_low_in_{name}"), interval.map(|[low, _]| low));
            cells.add(format!("rms_high_in_{name}"), interval.map(|[_, high]| high));
        }
        later.iter().for_each(|&metric| add_metric(&mut cells, metric));
        add_ratios(&mut cells, &self.ratios);
        cells.add("at_rounding", self.at_rounding).add("clamped", self.cost.clamped);
        cells
    }
}

impl serde::Serialize for ComparisonRow {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(serde::Serialize)]
        struct Json {
            #[serde(flatten)]
            cells: Cells,
            trial_figures: Vec<Scores>,
        }
        Json { cells: self.cells(), trial_figures: self.trial_figures() }.serialize(serializer)
    }
}
