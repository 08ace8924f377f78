//! The rows of curves.csv and slopes.csv.

use super::replicates::{Contrast, Replicates};
use crate::measure::metric::{Metric, Scores};
use crate::measure::reference::Floor;
use crate::measure::row::{add_interval, add_ratios};
use crate::record::{Cells, Record, serialize_as_cells};

/// One sampler's error at one count, over trials.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The sampler's name.
    pub sampler: String,
    /// What tables and figures call it.
    pub label: String,
    /// `all`, or the name of the region.
    pub region: String,
    /// The count of samples.
    pub spp: u64,
    /// The error by each metric, with intervals.
    pub scores: Scores,
    /// Each metric over the baseline's at this count, with paired intervals.
    pub ratios: Scores,
    /// The standard error of the RMSE, unless there is only one value to tell it by.
    pub rms_error: Option<f64>,
    /// [`CurvePoint::seconds()`], or NaN where that is `None`.
    pub seconds: f64,
    /// Whether the error is so near the reference's own that the figure is too high.
    pub near_reference: bool,
    /// Whether the error is no more than the rounding of f32 pixels.
    pub at_rounding: bool,
    /// Whether the slope is fitted to it.
    pub in_fit: bool,
    /// For a test function, whose errors have a sign.
    pub signed: Option<SignedErrors>,
    /// Whether the count is one of the sampler's best, or it has too few of those.
    pub(crate) suits: bool,
    pub(crate) replicates: Replicates,
}

/// The errors of the estimates of an integral, over trials.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SignedErrors {
    /// The mean of their sizes.
    pub mean_abs_error: f64,
    /// Their variance.
    pub variance: f64,
    /// Their mean.
    pub bias: f64,
}

impl CurvePoint {
    /// It gets its names from the [`Curve`] that takes it.
    pub(crate) fn new(
        spp: u64,
        replicates: Replicates,
        seconds: Option<f64>,
        floor: Floor,
    ) -> CurvePoint {
        CurvePoint {
            sampler: String::new(),
            label: String::new(),
            region: String::new(),
            spp,
            scores: replicates.scores(),
            ratios: Scores::default(),
            rms_error: replicates.standard_error(Metric::Rms),
            seconds: seconds.unwrap_or(f64::NAN),
            near_reference: floor.is_near(&replicates),
            at_rounding: floor.is_rounding(&replicates),
            in_fit: false,
            signed: None,
            suits: false,
            replicates,
        }
    }

    /// The mean wall time of a trial; `None` for an image from elsewhere.
    pub fn seconds(&self) -> Option<f64> {
        Some(self.seconds).filter(|seconds| !seconds.is_nan())
    }

    /// An integral has only those that need no image.
    fn metrics(&self) -> &'static [Metric] {
        if self.signed.is_some() { &[Metric::Rms, Metric::RelativeMse] } else { &Metric::ALL }
    }
}

impl Record for CurvePoint {
    fn cells(&self) -> Cells {
        let mut cells = Cells::default();
        cells.add("sampler", self.sampler.as_str()).add("spp", self.spp);
        for key in ["rms", "max", "relative_mse"] {
            cells.add(key, self.scores.get(key));
        }
        cells.add("seconds", self.seconds()).add("region", self.region.as_str());
        cells.add("rms_error", self.rms_error).add("near_reference", self.near_reference);
        cells.add("in_fit", self.in_fit);
        if let Some(signed) = self.signed {
            cells.add("mean_abs_error", signed.mean_abs_error).add("variance", signed.variance);
            cells.add("bias", signed.bias);
        }
        cells.add("label", self.label.as_str());
        for key in self.metrics().iter().map(|metric| metric.key()) {
            if !cells.has(key) {
                cells.add(key, self.scores.get(key));
            }
            add_interval(&mut cells, key, self.scores.interval(key));
        }
        if self.signed.is_none() {
            add_ratios(&mut cells, &self.ratios);
            cells.add("at_rounding", self.at_rounding);
        }
        cells
    }
}

/// How fast one sampler's error falls: least-squares slopes on log-log axes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SlopeRow {
    /// The sampler's name.
    pub sampler: String,
    /// `all`, or the name of the region.
    pub region: String,
    /// Of the chosen metric, by default the RMSE; `None` with fewer than two counts to fit, or where
    /// fireflies rule one of them.
    pub slope: Option<f64>,
    /// Its standard error: how it varies from seed to seed.
    pub slope_error: Option<f64>,
    /// Its 95% interval.
    pub slope_interval: Option<[f64; 2]>,
    /// How many counts it is fitted to.
    pub fitted_counts: usize,
    /// Of the same over all counts, the sampler's best or not.
    pub slope_all_counts: Option<f64>,
    /// Of `max` and `relative_mse`, by their keys.
    pub other_slopes: Vec<(&'static str, Option<f64>)>,
    /// Of the mean absolute error of an integral.
    pub mean_abs_error_slope: Option<f64>,
    /// Of the variance of an integral.
    pub variance_slope: Option<f64>,
    /// The point at the highest count.
    pub last: CurvePoint,
    /// In the order of [`Metric::ALL`].
    pub(crate) by_metric: [Option<Contrast>; Metric::ALL.len()],
}

impl Record for SlopeRow {
    fn cells(&self) -> Cells {
        let mut cells = Cells::default();
        cells.add("sampler", self.sampler.as_str()).add("region", self.region.as_str());
        cells.add("slope", self.slope).add("slope_error", self.slope_error);
        cells
            .add("fitted_counts", self.fitted_counts)
            .add("slope_all_counts", self.slope_all_counts);
        for (key, slope) in &self.other_slopes {
            cells.add(format!("{key}_slope"), *slope);
        }
        cells.add("last_spp", self.last.spp).add("last_rms", self.last.scores.get("rms"));
        cells.add("last_seconds", self.last.seconds());
        if let Some(signed) = self.last.signed {
            cells.add("mean_abs_error_slope", self.mean_abs_error_slope);
            cells.add("last_mean_abs_error", signed.mean_abs_error);
            cells.add("variance_slope", self.variance_slope).add("last_variance", signed.variance);
        }
        cells.add("label", self.last.label.as_str());
        add_interval(&mut cells, "slope", self.slope_interval);
        for &metric in self.last.metrics() {
            let fit = self.by_metric[metric as usize];
            let key = format!("{}_slope", metric.key());
            if !cells.has(&key) {
                cells.add(&key, fit.map(|fit| fit.value));
            }
            add_interval(&mut cells, &key, fit.and_then(Contrast::interval));
            if metric != Metric::Rms {
                cells.add(format!("last_{}", metric.key()), self.last.scores.get(metric.key()));
            }
        }
        cells
    }
}
serialize_as_cells!(CurvePoint, SlopeRow);
