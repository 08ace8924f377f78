//! Error against count, over trials, and the slopes that fit it.

use super::curve_rows::{CurvePoint, SlopeRow};
use super::replicates::{Contrast, contrast, ratios};
use crate::analysis::statistics::{Estimate, Spread, slope};
use crate::error::joined;
use crate::math::field::prime_power;
use crate::measure::metric::{Metric, Scores};
use crate::measure::reference::TRUSTED;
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

    /// The slope over the last factor of four in the count. A mean square of linear values is taken
    /// to fall as random sampling's does, unless it clearly does not or may have been denoised.
    pub fn final_rate(&self, metric: Metric) -> Option<f64> {
        let definition = metric.definition();
        let random_rate = -definition.power * definition.degree / 2.0;
        let last = self.points.last()?;
        let earlier = self.points.iter().rfind(|point| 4 * point.spp <= last.spp);
        let rate = earlier.and_then(|earlier| {
            let weight = definition.power / (last.spp as f64 / earlier.spp as f64).ln();
            contrast(metric, &[(weight, &last.replicates), (-weight, &earlier.replicates)])
        });
        // A curve that has hardly begun to fall says nothing of higher counts.
        let is_falling = |rate: &f64| *rate < random_rate / 4.0;
        if definition.is_bounded {
            return rate.map(|rate| rate.value).filter(is_falling);
        }
        let differs = |rate: &Contrast| {
            rate.interval().is_some_and(|[low, high]| !(low..=high).contains(&random_rate))
        };
        let rate = match rate.filter(differs) {
            Some(rate) => rate.value,
            // Below four samples no slope was measured, and a good sampler's is twice random's.
            None if last.spp < 4 || last.replicates.has_dependent_pixels() => return None,
            None => random_rate,
        };
        is_falling(&rate).then_some(rate)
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
        let residual = by_residuals.standard_error.map(|error| Spread {
            variance: error * error,
            degrees_of_freedom: (points.len() - 2) as f64,
        });
        let mut fit = contrast(metric, &weighted)?;
        fit.value = by_residuals.value;
        fit.spread = fit.spread.or(residual);
        Some(fit)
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
            slope_all_counts: if self.is_ruled_by_fireflies(self.metric) {
                None
            } else {
                value(slope(all_counts))
            },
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
        let ratios_of = |point: &CurvePoint| {
            let base = curves[baseline].points.iter().find(|base| base.spp == point.spp);
            base.map_or(Scores::default(), |base| {
                ratios(|metric| point.replicates.over(&base.replicates, metric))
            })
        };
        let all: Vec<Scores> =
            curves.iter().flat_map(|curve| &curve.points).map(ratios_of).collect();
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
                "fireflies rule the {} of {} at some counts, so it has no slope there; --metric tonemapped gives one, and a low --clamp may",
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
    use crate::measure::reference::Floor;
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
