//! Error against count, over trials, and the slopes that fit it.

use super::TRUSTED;
use super::metrics::{self, Moments, RMS, Scores};
use crate::analysis::statistics::{Estimate, mean_and_error, slope};
use crate::math::field::prime_power;
use crate::record::{Cells, Record, serialize_as_cells};
use crate::sampler::SamplerSpec;

/// The ends of a range, each power of two in it, and a count between each two of those. From 9
/// on that is the square of a prime power, which fills the pattern of every two-dimensional set.
pub fn counts_between(low: u64, high: u64) -> Vec<u64> {
    let between = |power: u64| {
        let middle = power + power / 2;
        let sides = (power.isqrt() + 1..=(2 * power - 1).isqrt())
            .filter(|&side| prime_power(side as u32).is_some());
        sides.map(|side| side * side).min_by_key(|square| square.abs_diff(middle)).unwrap_or(middle)
    };
    let all = (0..=high.ilog2()).flat_map(|bits| [1 << bits, between(1 << bits)]);
    let mut counts: Vec<u64> =
        all.filter(|count| (low..high).contains(count)).chain([low, high]).collect();
    counts.sort();
    counts.dedup();
    counts
}

/// One sampler's error at one count, over trials.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The sampler's name.
    pub sampler: String,
    /// `all`, or the name of the region.
    pub region: String,
    /// The count of samples.
    pub spp: u64,
    /// The error by each metric.
    pub scores: Scores,
    /// The standard error of the RMSE, if there are several trials.
    pub rms_error: Option<f64>,
    /// The mean wall time of a trial.
    pub seconds: f64,
    /// Whether the error is so near the reference's own that the figure is too high.
    pub near_reference: bool,
    /// Whether the slope is fitted to it.
    pub in_fit: bool,
    /// For a test function, whose errors have a sign.
    pub signed: Option<SignedErrors>,
    /// For each of at most 64 groups of trials, how far it pulls the logarithm of the RMSE.
    pulls: Vec<f64>,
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
    pub(super) fn new(
        spp: u64,
        trials: &[Moments],
        seconds: f64,
        reference_rmse: Option<f64>,
    ) -> CurvePoint {
        let mse = mean_and_error(trials.iter().map(Moments::mean_square));
        let rms = mse.value.sqrt();
        let pull = |group: &[Moments]| {
            group.iter().map(|trial| trial.mean_square() / mse.value - 1.0).sum::<f64>()
                / (2 * trials.len()) as f64
        };
        CurvePoint {
            sampler: String::new(),
            region: String::new(),
            spp,
            scores: Scores::over_trials(trials),
            rms_error: mse
                .standard_error
                .map(|error| if rms > 0.0 { error / (2.0 * rms) } else { 0.0 }),
            seconds,
            near_reference: reference_rmse.is_some_and(|own| rms < TRUSTED * own),
            in_fit: false,
            signed: None,
            pulls: trials.chunks(trials.len().div_ceil(64)).map(pull).collect(),
        }
    }
}

impl Record for CurvePoint {
    fn cells(&self) -> Cells {
        let mut cells = Cells::default();
        cells.add("sampler", self.sampler.as_str()).add("spp", self.spp);
        for metric in metrics::per_value() {
            cells.add(metric.key, self.scores.get(metric.key));
        }
        cells.add("seconds", self.seconds).add("region", self.region.as_str());
        cells.add("rms_error", self.rms_error).add("near_reference", self.near_reference);
        cells.add("in_fit", self.in_fit);
        if let Some(signed) = self.signed {
            cells.add("mean_abs_error", signed.mean_abs_error).add("variance", signed.variance);
            cells.add("bias", signed.bias);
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
    /// Of the RMSE; `None` with fewer than two counts to fit.
    pub slope: Option<f64>,
    /// Its standard error.
    pub slope_error: Option<f64>,
    /// How many counts it is fitted to.
    pub fitted_counts: usize,
    /// Of the RMSE over all counts, the sampler's best or not.
    pub slope_all_counts: Option<f64>,
    /// Of each other metric, by its key.
    pub other_slopes: Vec<(&'static str, Option<f64>)>,
    /// Of the mean absolute error of an integral.
    pub mean_abs_error_slope: Option<f64>,
    /// Of the variance of an integral.
    pub variance_slope: Option<f64>,
    /// The point at the highest count.
    pub last: CurvePoint,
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
        cells.add("last_spp", self.last.spp).add("last_rms", self.last.scores.rms());
        cells.add("last_seconds", self.last.seconds);
        if let Some(signed) = self.last.signed {
            cells.add("mean_abs_error_slope", self.mean_abs_error_slope);
            cells.add("last_mean_abs_error", signed.mean_abs_error);
            cells.add("variance_slope", self.variance_slope).add("last_variance", signed.variance);
        }
        cells
    }
}
serialize_as_cells!(CurvePoint, SlopeRow);

/// The points of one sampler in one region: one or more, at rising counts.
#[derive(Clone)]
pub struct Curve {
    pub points: Vec<CurvePoint>,
}

impl Curve {
    /// The fit takes the sampler's best counts, or all if it has fewer than two of them. It never
    /// takes an error that is near the reference's own.
    pub fn new(sampler: &SamplerSpec, region: &str, mut points: Vec<CurvePoint>) -> Curve {
        let is_usable = |point: &CurvePoint| !point.near_reference && point.scores.rms() > 0.0;
        let is_best = |point: &CurvePoint| {
            is_usable(point) && sampler.properties.best_counts.contains(point.spp)
        };
        let has_enough = points.iter().filter(|point| is_best(point)).count() >= 2;
        for point in &mut points {
            point.in_fit = if has_enough { is_best(point) } else { is_usable(point) };
            point.sampler = sampler.name().to_owned();
            point.region = region.to_owned();
        }
        Curve { points }
    }

    pub fn sampler(&self) -> &str {
        &self.points[0].sampler
    }

    pub fn region(&self) -> &str {
        &self.points[0].region
    }

    fn fitted(&self) -> impl Iterator<Item = &CurvePoint> {
        self.points.iter().filter(|point| point.in_fit)
    }

    /// The slope of `value` against the count.
    fn slope_of(&self, value: impl Fn(&CurvePoint) -> Option<f64>) -> Option<Estimate> {
        slope(self.fitted().filter_map(|point| Some([point.spp as f64, value(point)?])))
    }

    pub fn rms_slope(&self) -> Option<Estimate> {
        self.slope_of(|point| Some(point.scores.rms()))
    }

    /// The standard error of the slope of the RMSE: by the spread of trials or by the residuals,
    /// whichever is greater. Residuals alone miss what the prefixes of one run have in common.
    fn slope_error(&self) -> Option<f64> {
        let by_residuals = self.rms_slope()?.standard_error;
        let groups = self.fitted().next()?.pulls.len();
        let tilt = |group: usize| {
            self.slope_of(|point| Some(point.pulls[group].exp()))
                .map_or(0.0, |fit| fit.value * groups as f64)
        };
        let by_trials = mean_and_error((0..groups).map(tilt)).standard_error;
        by_trials.into_iter().chain(by_residuals).reduce(f64::max)
    }

    pub fn slopes(&self) -> SlopeRow {
        let value = |fit: Option<Estimate>| fit.map(|fit| fit.value);
        let trusted = self.points.iter().filter(|point| !point.near_reference);
        let others = metrics::per_value().map(|metric| metric.key).filter(|&key| key != RMS.key);
        SlopeRow {
            sampler: self.sampler().to_owned(),
            region: self.region().to_owned(),
            slope: value(self.rms_slope()),
            slope_error: self.slope_error(),
            fitted_counts: self.fitted().count(),
            slope_all_counts: value(slope(
                trusted.map(|point| [point.spp as f64, point.scores.rms()]),
            )),
            other_slopes: others
                .map(|key| (key, value(self.slope_of(|point| point.scores.get(key)))))
                .collect(),
            mean_abs_error_slope: value(self.slope_of(|point| Some(point.signed?.mean_abs_error))),
            variance_slope: value(self.slope_of(|point| Some(point.signed?.variance))),
            last: self.points[self.points.len() - 1].clone(),
        }
    }

    /// The curves that `points` were taken from.
    pub fn regroup(points: &[CurvePoint]) -> Vec<Curve> {
        let runs = points.chunk_by(|a, b| a.sampler == b.sampler && a.region == b.region);
        runs.map(|points| Curve { points: points.to_vec() }).collect()
    }
}

/// Says which counts fill no whole pattern of a set, and which errors are near the reference's own.
pub fn notes(samplers: &[SamplerSpec], counts: &[u64], curves: &[Curve]) -> Vec<String> {
    let mut notes = Vec::new();
    for sampler in samplers {
        let misfits = counts.iter().filter(|&&count| sampler.count_note(count).is_some());
        let misfits: Vec<String> = misfits.map(u64::to_string).collect();
        if !misfits.is_empty() {
            notes.push(format!(
                "{} samples do not fill whole patterns of {}",
                misfits.join(", "),
                sampler.name()
            ));
        }
    }
    for curve in curves {
        let near = curve.points.iter().filter(|point| point.near_reference);
        let near: Vec<String> = near.map(|point| point.spp.to_string()).collect();
        if !near.is_empty() {
            notes.push(format!(
                "{} in {}: at {} samples the error is within {TRUSTED} times the reference's own, and is not fitted",
                curve.sampler(),
                curve.region(),
                near.join(", ")
            ));
        }
    }
    notes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_has_its_ends_powers_of_two_and_squares_between() {
        assert_eq!(counts_between(20, 300), [20, 25, 32, 49, 64, 81, 128, 169, 256, 300]);
        assert_eq!(counts_between(1, 9), [1, 2, 3, 4, 6, 8, 9]);
    }

    #[test]
    fn a_slope_is_as_unsure_as_its_trials_differ() {
        // Two trials with slopes -0.49 and -0.51: the mean's standard error is 0.01.
        let point = |n: u64| {
            let trials =
                [-0.49, -0.51].map(|power| Moments::of_estimate((n as f64).powf(power), 0.0));
            CurvePoint::new(n, &trials, 0.0, None)
        };
        let curve = Curve::new(&"random".parse().unwrap(), "all", [1, 4, 16].map(point).into());
        assert!((curve.slope_error().unwrap() - 0.01).abs() < 1e-4);
    }

    #[test]
    fn errors_near_the_references_own_stay_out_of_the_fit() {
        let point = |n: u64| {
            let trial = Moments::of_estimate((1.0 / n as f64).max(0.003), 0.0);
            CurvePoint::new(n, &[trial], 0.0, Some(0.002))
        };
        let curve =
            Curve::new(&"sobol".parse().unwrap(), "all", [4, 16, 25, 64, 1024].map(point).into());
        assert_eq!(
            curve.points.iter().map(|point| point.in_fit).collect::<Vec<_>>(),
            [true, true, false, true, false]
        );
        assert!((curve.rms_slope().unwrap().value + 1.0).abs() < 1e-9);
    }
}
