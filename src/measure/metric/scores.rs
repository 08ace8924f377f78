//! The figures of all metrics together: as they are stored, and as they are reported.

use super::{Difference, Metric, RELATIVE_FLOOR};
use crate::error::{Result, invalid};
use crate::picture::Picture;
use serde::{Deserialize, Serialize};

/// One trial's mean terms, with its largest error in the second place. Those stored before a metric
/// was added end early.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Moments(Vec<Option<f64>>);

impl Moments {
    const LARGEST: usize = 1;

    /// `means` are in the order of [`Metric::ALL`].
    pub fn new(means: impl Into<Vec<Option<f64>>>, largest: Option<f64>) -> Moments {
        let mut values = means.into();
        values.insert(Self::LARGEST, largest);
        Moments(values)
    }

    pub fn of_estimate(error: f64, truth: f64) -> Moments {
        let square = error * error;
        let relative = square / (truth * truth + RELATIVE_FLOOR);
        Moments::new([Some(square), Some(relative)], Some(error.abs()))
    }

    /// Whether `metric` was tried, be it undefined.
    pub fn knows(&self, metric: Metric) -> bool {
        self.0.len() > Self::place(metric)
    }

    fn place(metric: Metric) -> usize {
        metric as usize + usize::from(metric as usize >= Self::LARGEST)
    }

    pub fn mean(&self, metric: Metric) -> Option<f64> {
        *self.0.get(Self::place(metric))?
    }

    pub fn largest(&self) -> Option<f64> {
        *self.0.get(Self::LARGEST)?
    }
}

/// A figure for each metric, under the keys that JSON and CSV have for them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scores(pub(crate) Vec<Score>);

#[derive(Clone, Debug, PartialEq)]
pub struct Score {
    pub key: &'static str,
    pub value: f64,
    pub interval: Option<[f64; 2]>,
}

impl Scores {
    /// The figure for `max` or a [`Metric::key`], if it could be measured.
    pub fn get(&self, key: &str) -> Option<f64> {
        self.iter().find(|(own, _)| *own == key).map(|(_, score)| score)
    }

    /// The 95% interval for the figure that endless trials would give. `max` has none.
    pub fn interval(&self, key: &str) -> Option<[f64; 2]> {
        self.0.iter().find(|score| score.key == key)?.interval
    }

    /// The RMSE. It is NaN only where a split reference is too noisy to give one;
    /// [`get`](Self::get) then gives `None`.
    pub fn rms(&self) -> f64 {
        self.get(Metric::Rms.key()).unwrap_or(f64::NAN)
    }

    /// Each key with its figure.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, f64)> + '_ {
        self.0.iter().map(|score| (score.key, score.value))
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
    /// The rms of x / (1 + x).
    pub tonemapped_rms: f64,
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
        let difference = Difference::named(picture, reference, ["the picture", "the reference"])?;
        if let Some(flaws) = picture.flaws().or(reference.flaws()) {
            return Err(invalid!("errors cannot be measured with {flaws}"));
        }
        let mean = |metric: Metric| {
            let terms = metric.terms(&difference).unwrap_or_default();
            terms.iter().sum::<f64>() / terms.len() as f64
        };
        let largest = difference.per_pixel(|value, truth| (value - truth).abs().max_element());
        Ok(Errors {
            rms: mean(Metric::Rms).sqrt(),
            max: largest.into_iter().fold(0.0, f64::max),
            relative_mse: mean(Metric::RelativeMse),
            blurred_rms: mean(Metric::Blurred).sqrt(),
            tonemapped_rms: mean(Metric::Tonemapped).sqrt(),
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
        let root = 3f64.sqrt();
        for (found, due) in [
            (offset.rms, 0.75 / root),
            (offset.max, 0.75),
            (offset.relative_mse, 0.5625 / 0.26 / 3.0),
            (offset.blurred_rms, 0.75 / root),
            (offset.tonemapped_rms, (5.0 / 9.0 - 1.0 / 3.0) / root),
        ] {
            assert!((found - due).abs() < 1e-12, "{found} is not {due}");
        }
        let board =
            Errors::between(&Picture::from_fn(40, 30, |x, y| [((x + y) % 2) as f32; 3]), &flat)
                .unwrap();
        assert!(board.rms == 0.5 && board.blurred_rms < 0.005);
    }
}
