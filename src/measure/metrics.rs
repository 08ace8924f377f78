//! How far a picture is from a reference. A metric is one entry of [`METRICS`]; every report, table
//! and plot takes its metrics from there.

use super::difference::Difference;
use crate::error::{Result, invalid};
use crate::picture::{Picture, Region};
use serde::{Deserialize, Serialize};

/// New metrics go at the end: journals hold those that are per value in this order.
pub const METRICS: &[Metric] = &[
    Metric {
        key: "rms",
        heading: Some("rms"),
        label: "rms error",
        term: Term::PerValue(|error, _| error * error),
        average: Average::RootMean,
        guide_slopes: &[-0.5, -0.75, -1.0, -1.5],
    },
    Metric {
        key: "max",
        heading: Some("max"),
        label: "largest error",
        term: Term::PerValue(|error, _| error.abs()),
        average: Average::Largest,
        guide_slopes: &[],
    },
    Metric {
        key: "relative_mse",
        heading: None,
        label: "relative MSE",
        term: Term::PerValue(|error, truth| error * error / (truth * truth + 0.01)),
        average: Average::Mean,
        guide_slopes: &[-1.0, -1.5, -2.0, -3.0],
    },
    Metric {
        key: "blurred_rms",
        heading: Some("blurred"),
        label: "blurred rms error",
        term: Term::PerImage(|difference| difference.blurred_square()),
        average: Average::RootMean,
        guide_slopes: &[],
    },
];

/// The metric that ranks samplers, and that slopes are fitted to.
pub const RMS: &Metric = &METRICS[0];

pub struct Metric {
    /// In JSON and CSV.
    pub key: &'static str,
    /// In the printed ranking, if it stands there.
    pub heading: Option<&'static str>,
    /// On a plot's axis.
    pub label: &'static str,
    term: Term,
    average: Average,
    /// The rates of convergence that a plot draws as guides.
    pub guide_slopes: &'static [f64],
}

/// What is averaged.
enum Term {
    /// A function of one value's error and its true value. Such a metric also serves regions,
    /// curves and integrals.
    PerValue(fn(f64, f64) -> f64),
    PerImage(fn(&Difference) -> f64),
}

/// How terms are averaged, over values and then over trials.
#[derive(PartialEq)]
enum Average {
    Mean,
    RootMean,
    Largest,
}

impl Metric {
    pub fn is_per_value(&self) -> bool {
        matches!(self.term, Term::PerValue(_))
    }

    /// Without the root, so that results can be pooled again.
    fn pool(&self, terms: impl Iterator<Item = f64>) -> f64 {
        if self.average == Average::Largest {
            return terms.fold(0.0, f64::max);
        }
        let (sum, count) = terms.fold((0.0, 0.0), |(sum, count), term| (sum + term, count + 1.0));
        sum / count
    }
}

/// The metrics that curves have.
pub fn per_value() -> impl Iterator<Item = &'static Metric> + Clone {
    METRICS.iter().filter(|metric| metric.is_per_value())
}

/// One trial's pooled terms, in a form that can be pooled with other trials'.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Moments {
    per_value: Vec<f64>,
    /// Empty unless it is of a whole image.
    #[serde(skip)]
    per_image: Vec<f64>,
}

impl Moments {
    /// `values` gives each error with its true value.
    fn of_values<I: Iterator<Item = (f64, f64)>>(values: impl Fn() -> I) -> Moments {
        let pooled = |metric: &Metric| match metric.term {
            Term::PerValue(term) => {
                Some(metric.pool(values().map(|(error, truth)| term(error, truth))))
            }
            Term::PerImage(_) => None,
        };
        Moments { per_value: METRICS.iter().filter_map(pooled).collect(), per_image: Vec::new() }
    }

    pub fn of_estimate(error: f64, truth: f64) -> Moments {
        Moments::of_values(|| std::iter::once((error, truth)))
    }

    pub fn of_region(difference: &Difference, region: Region) -> Moments {
        let pixel = |at| {
            Some(difference.at(at)?.to_array().into_iter().zip(difference.truth_at(at).to_array()))
        };
        Moments::of_values(|| region.positions().filter_map(pixel).flatten())
    }

    pub fn of_image(difference: &Difference) -> Moments {
        let term = |metric: &Metric| match metric.term {
            Term::PerImage(term) => Some(term(difference)),
            Term::PerValue(_) => None,
        };
        let per_image = METRICS.iter().filter_map(term).collect();
        Moments { per_image, ..Moments::of_region(difference, difference.frame()) }
    }

    /// False if it was stored before a metric was added.
    pub fn is_complete(&self) -> bool {
        self.per_value.len() >= per_value().count()
    }

    fn get(&self, metric: &Metric) -> Option<f64> {
        let is_per_value = metric.is_per_value();
        let mut alike = METRICS.iter().filter(|other| other.is_per_value() == is_per_value);
        let at = alike.position(|other| other.key == metric.key)?;
        if is_per_value { self.per_value.get(at) } else { self.per_image.get(at) }.copied()
    }

    pub fn mean_square(&self) -> f64 {
        self.get(RMS).unwrap_or(f64::NAN)
    }
}

/// A figure for each metric, under the keys that JSON and CSV have for them.
#[derive(Clone, Debug, PartialEq)]
pub struct Scores(Vec<(&'static str, f64)>);

impl Scores {
    pub(crate) fn over_trials(trials: &[Moments]) -> Scores {
        let score = |metric: &Metric| {
            let moments: Vec<f64> =
                trials.iter().map(|trial| trial.get(metric)).collect::<Option<_>>()?;
            let pooled = metric.pool(moments.into_iter());
            Some((
                metric.key,
                if metric.average == Average::RootMean { pooled.sqrt() } else { pooled },
            ))
        };
        Scores(METRICS.iter().filter_map(score).collect())
    }

    /// The figure for `rms`, `max`, `relative_mse` or `blurred_rms`, if it was measured.
    pub fn get(&self, key: &str) -> Option<f64> {
        self.iter().find(|(own, _)| *own == key).map(|(_, score)| score)
    }

    /// The RMSE, which is always measured.
    pub fn rms(&self) -> f64 {
        self.get(RMS.key).unwrap_or(f64::NAN)
    }

    /// Each key with its figure.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, f64)> + '_ {
        self.0.iter().copied()
    }
}

impl Serialize for Scores {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

/// Differences of linear values, over pixels and channels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Errors {
    /// The root of the mean squared difference.
    pub rms: f64,
    /// The largest absolute difference.
    pub max: f64,
    /// The mean of difference² / (reference² + 0.01).
    pub relative_mse: f64,
    /// The rms after a Gaussian blur with σ = 1 pixel, which blue-noise error escapes.
    pub blurred_rms: f64,
}

impl Errors {
    /// Measures `picture` against `reference`.
    ///
    /// ```
    /// use rooks::{Errors, Picture};
    ///
    /// let grey = |value: f32| Picture::from_fn(4, 4, |_, _| [value; 3]);
    /// assert_eq!(Errors::between(&grey(0.75), &grey(0.5))?.rms, 0.25);
    /// # Ok::<(), rooks::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the sizes differ, or if a pixel is NaN or infinite.
    pub fn between(picture: &Picture, reference: &Picture) -> Result<Errors> {
        let difference = Difference::new(picture, reference)?;
        if let Some(flaws) = picture.flaws().or(reference.flaws()) {
            return Err(invalid!("errors cannot be measured with {flaws}"));
        }
        let scores = Scores::over_trials(&[Moments::of_image(&difference)]);
        let score = |key| scores.get(key).unwrap_or(f64::NAN);
        Ok(Errors {
            rms: scores.rms(),
            max: score("max"),
            relative_mse: score("relative_mse"),
            blurred_rms: score("blurred_rms"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_offset_survives_the_blur_and_a_checkerboard_does_not() {
        let flat = Picture::from_fn(40, 30, |_, _| [0.5; 3]);
        let offset =
            Errors::between(&Picture::from_fn(40, 30, |_, _| [0.5, 0.5, 1.25]), &flat).unwrap();
        let due = [0.75 / 3f64.sqrt(), 0.75, 0.5625 / 0.26 / 3.0, 0.75 / 3f64.sqrt()];
        let found = [offset.rms, offset.max, offset.relative_mse, offset.blurred_rms];
        assert!(found.iter().zip(due).all(|(found, due)| (found - due).abs() < 1e-12));
        let board =
            Errors::between(&Picture::from_fn(40, 30, |x, y| [((x + y) % 2) as f32; 3]), &flat)
                .unwrap();
        assert!(board.rms == 0.5 && board.blurred_rms < 0.005);
    }
}
