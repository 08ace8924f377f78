//! Error against count, over trials, and the slopes that fit it.

use super::replicates::{Contrast, Replicates, contrast};
use crate::analysis::statistics::{Estimate, Spread, slope};
use crate::math::field::prime_power;
use crate::measure::metric::{Metric, Scores};
use crate::measure::reference::{Floor, TRUSTED};
use crate::measure::row::{add_interval, add_ratios};
use crate::measure::verdict::joined;
use crate::record::{Cells, Record, serialize_as_cells};
use crate::sampler::{BestCounts, SamplerSpec};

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

/// Whose curve it is.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub name: &'a str,
    pub label: &'a str,
    pub best_counts: BestCounts,
}

impl<'a> Subject<'a> {
    pub fn of(sampler: &'a SamplerSpec, label: &'a str) -> Subject<'a> {
        Subject { name: sampler.name(), label, best_counts: sampler.properties.best_counts }
    }
}

/// The points of one sampler in one region: one or more, at rising counts.
#[derive(Clone, Debug)]
pub struct Curve {
    pub points: Vec<CurvePoint>,
    metric: Metric,
}

impl Curve {
    /// The fit takes the sampler's best counts, or all if it has fewer than two of them. It never
    /// takes an error that is near the reference's own, or is only rounding.
    pub fn new(
        subject: Subject,
        region: &str,
        metric: Metric,
        mut points: Vec<CurvePoint>,
    ) -> Curve {
        let is_usable = |point: &CurvePoint| {
            !point.near_reference && !point.at_rounding && point.scores.rms() > 0.0
        };
        let is_best = |point: &CurvePoint| subject.best_counts.contains(point.spp);
        let has_enough =
            points.iter().filter(|point| is_usable(point) && is_best(point)).count() >= 2;
        for point in &mut points {
            point.suits = !has_enough || is_best(point);
            point.in_fit = point.suits && is_usable(point);
            point.sampler = subject.name.to_owned();
            point.label = subject.label.to_owned();
            point.region = region.to_owned();
        }
        Curve { points, metric }
    }

    pub fn sampler(&self) -> &str {
        &self.points[0].sampler
    }

    pub fn label(&self) -> &str {
        &self.points[0].label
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

    fn is_ruled_by_fireflies(&self, metric: Metric) -> bool {
        self.fitted().any(|point| point.replicates.ruling_fireflies(metric).is_some())
    }

    /// The slope over the last factor of four in the count. A mean square of linear values falls at
    /// least as random sampling's does, and is taken to fall so unless it is clearly steeper.
    pub fn final_rate(&self, metric: Metric) -> Option<f64> {
        let definition = metric.definition();
        let random_rate = -definition.power * definition.degree / 2.0;
        let last = self.points.last()?;
        let earlier = self.points.iter().rfind(|point| 4 * point.spp <= last.spp);
        let rate = earlier.and_then(|earlier| {
            let weight = definition.power / (last.spp as f64 / earlier.spp as f64).ln();
            contrast(metric, &[(weight, &last.replicates), (-weight, &earlier.replicates)])
        });
        if definition.is_bounded {
            // A curve that has hardly begun to fall says nothing of higher counts.
            return rate.map(|rate| rate.value).filter(|&rate| rate < random_rate / 4.0);
        }
        let is_steeper =
            |rate: &Contrast| rate.interval().is_some_and(|[_, high]| high < random_rate);
        Some(rate.filter(is_steeper).map_or(random_rate, |rate| rate.value))
    }

    /// A least-squares slope is a weighted sum of the logarithms, so its noise is that of a
    /// contrast, with all that the prefixes of one render have in common.
    pub fn fit(&self, metric: Metric) -> Option<Contrast> {
        if self.is_ruled_by_fireflies(metric) {
            return None;
        }
        let by_residuals = self.slope_of(|point| point.scores.get(metric.key()))?;
        let is_known =
            |point: &&CurvePoint| point.scores.get(metric.key()).is_some_and(|score| score > 0.0);
        let points: Vec<&CurvePoint> = self.fitted().filter(is_known).collect();
        let logarithms = || points.iter().map(|point| (point.spp as f64).ln());
        let middle = logarithms().sum::<f64>() / points.len() as f64;
        let squares: f64 = logarithms().map(|x| (x - middle).powi(2)).sum();
        let weights = logarithms().map(|x| metric.definition().power * (x - middle) / squares);
        let weighted: Vec<_> = weights.zip(points.iter().map(|point| &point.replicates)).collect();
        // One trial from an earlier release's journal has only its residuals to go by.
        let residual = by_residuals
            .standard_error
            .map(|error| Spread { variance: error * error, freedom: (points.len() - 2) as f64 });
        let fit = contrast(metric, &weighted)?;
        Some(Contrast { value: by_residuals.value, spread: fit.spread.or(residual), ..fit })
    }

    pub fn slopes(&self) -> SlopeRow {
        let value = |fit: Option<Estimate>| fit.map(|fit| fit.value);
        let by_metric = Metric::ALL.map(|metric| self.fit(metric));
        let chosen = by_metric[self.metric as usize];
        let trusted =
            self.points.iter().filter(|point| !point.near_reference && !point.at_rounding);
        let all_counts = trusted
            .filter_map(|point| Some([point.spp as f64, point.scores.get(self.metric.key())?]));
        SlopeRow {
            sampler: self.sampler().to_owned(),
            region: self.region().to_owned(),
            slope: chosen.map(|fit| fit.value),
            slope_error: chosen.and_then(|fit| Some(fit.spread?.variance.sqrt())),
            slope_interval: chosen.and_then(Contrast::interval),
            fitted_counts: self.fitted().count(),
            slope_all_counts: value(slope(all_counts))
                .filter(|_| !self.is_ruled_by_fireflies(self.metric)),
            other_slopes: vec![
                (
                    "max",
                    by_metric[Metric::Rms as usize]
                        .and(value(self.slope_of(|point| point.scores.get("max")))),
                ),
                ("relative_mse", by_metric[Metric::RelativeMse as usize].map(|fit| fit.value)),
            ],
            mean_abs_error_slope: value(self.slope_of(|point| Some(point.signed?.mean_abs_error))),
            variance_slope: value(self.slope_of(|point| Some(point.signed?.variance))),
            last: self.points[self.points.len() - 1].clone(),
            by_metric,
        }
    }

    /// Gives each point of `curves`, which are of one region, its ratios to the curve at `baseline`.
    pub fn set_ratios(curves: &mut [Curve], baseline: usize) {
        let ratios = |point: &CurvePoint| {
            let base = curves[baseline].points.iter().find(|base| base.spp == point.spp);
            base.map_or(Scores::default(), |base| point.replicates.ratios(&base.replicates))
        };
        let all: Vec<Scores> = curves.iter().flat_map(|curve| &curve.points).map(ratios).collect();
        for (point, ratios) in curves.iter_mut().flat_map(|curve| &mut curve.points).zip(all) {
            point.ratios = ratios;
        }
    }

    /// The curves that `points` were taken from.
    pub fn regroup(points: &[CurvePoint], metric: Metric) -> Vec<Curve> {
        let runs = points.chunk_by(|a, b| a.sampler == b.sampler && a.region == b.region);
        runs.map(|points| Curve { points: points.to_vec(), metric }).collect()
    }
}

/// Says which counts fill no whole pattern of a set, and which errors and slopes say little.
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
    let near = format!("within {TRUSTED} times the reference's own");
    for curve in curves {
        let mut note = |what: &str, applies: fn(&CurvePoint) -> bool| {
            let points = curve.points.iter().filter(|point| applies(point));
            let counts: Vec<String> = points.map(|point| point.spp.to_string()).collect();
            if !counts.is_empty() {
                let (label, region) = (curve.label(), curve.region());
                notes.push(format!(
                    "{label} in {region}: at {} samples the error is {what}, and is not fitted",
                    counts.join(", ")
                ));
            }
        };
        note(&near, |point| point.near_reference);
        note("only rounding", |point| point.at_rounding && !point.near_reference);
    }
    for metric in [Metric::Rms, Metric::RelativeMse] {
        let mut ruled: Vec<&str> = curves
            .iter()
            .filter(|curve| curve.is_ruled_by_fireflies(metric))
            .map(Curve::label)
            .collect();
        ruled.sort_unstable();
        ruled.dedup();
        if !ruled.is_empty() {
            notes.push(format!(
                "fireflies rule the {} of {} at some counts, so it has no slope there; --metric tonemapped or --clamp gives one",
                metric.label(),
                joined(&ruled)
            ));
        }
    }
    notes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::metric::Moments;
    use crate::measure::stats::tally::Trial;

    fn point(count: u64, errors: &[f64], reference_rmse: Option<f64>) -> CurvePoint {
        let trial =
            |&error: &f64| Trial { moments: Moments::of_estimate(error, 0.0), tallies: Vec::new() };
        CurvePoint::new(
            count,
            errors.iter().map(trial).collect(),
            None,
            Floor { reference_rmse, rounding: 0.0 },
        )
    }

    fn curve(sampler: &str, points: Vec<CurvePoint>) -> Curve {
        Curve::new(Subject::of(&sampler.parse().unwrap(), sampler), "all", Metric::Rms, points)
    }

    #[test]
    fn a_range_has_its_ends_powers_of_two_and_squares_between() {
        assert_eq!(counts_between(20, 300), [20, 25, 32, 49, 64, 81, 128, 169, 256, 300]);
        assert_eq!(counts_between(1, 9), [1, 2, 3, 4, 6, 8, 9]);
    }

    #[test]
    fn a_slope_is_as_unsure_as_its_trials_differ() {
        // Two trials with slopes -0.49 and -0.51: the mean's standard error is 0.01, and Student's
        // t with one degree of freedom is 12.706.
        let at = |n: u64| point(n, &[-0.49, -0.51].map(|power| (n as f64).powf(power)), None);
        let row = curve("random", [1, 4, 16].map(at).into()).slopes();
        assert!((row.slope_error.unwrap() - 0.01).abs() < 1e-4);
        assert!((row.slope_interval.unwrap()[1] - row.slope.unwrap() - 0.127).abs() < 1e-3);
    }

    #[test]
    fn errors_near_the_references_own_stay_out_of_the_fit() {
        let at = |n: u64| point(n, &[(1.0 / n as f64).max(0.003)], Some(0.002));
        let curve = curve("sobol", [4, 16, 25, 64, 1024].map(at).into());
        assert_eq!(
            curve.points.iter().map(|point| point.in_fit).collect::<Vec<_>>(),
            [true, true, false, true, false]
        );
        assert!((curve.slopes().slope.unwrap() + 1.0).abs() < 1e-9);
    }
}
