//! What is kept of one cell: its figures, and enough of their noise to take a mean over scenes.

use crate::analysis::statistics::Spread;
use crate::error::{Error, Result};
use crate::files;
use crate::measure::metric::{Metric, Score, Scores};
use crate::measure::{Comparison, ComparisonRow};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

/// The logarithm of a ratio, and its noise.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct LogRatio {
    value: f64,
    noise: Option<Noise>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Noise {
    /// How far the 95% interval reaches down, and up.
    reach: [f64; 2],
    variance: f64,
    degrees_of_freedom: f64,
    /// The part of the variance that the seed has no hand in: that of a reference, of the clock, or
    /// of a sampler that ignores its seed.
    floor: f64,
}

impl LogRatio {
    fn of(row: &ComparisonRow, baseline: &ComparisonRow, metric: Metric) -> Option<LogRatio> {
        row.ratios.get(metric.key())?;
        let contrast = row.replicates[0].over(&baseline.replicates[0], metric)?;
        let noise = contrast.spread.zip(contrast.interval()).map(|(spread, [low, high])| Noise {
            reach: [contrast.value - low, high - contrast.value],
            variance: spread.variance,
            // JSON has no infinity.
            degrees_of_freedom: spread.degrees_of_freedom.min(f64::MAX),
            floor: contrast.floor,
        });
        Some(LogRatio { value: contrast.value, noise })
    }

    /// The geometric mean of `ratios` that have independent seeds; of one, that ratio itself.
    pub fn mean(ratios: &[LogRatio], metric: Metric) -> Score {
        let count = ratios.len() as f64;
        let value = ratios.iter().map(|ratio| ratio.value).sum::<f64>() / count;
        let noises: Option<Vec<Noise>> = ratios.iter().map(|ratio| ratio.noise).collect();
        let interval = noises.map(|noises| {
            let [down, up] = reach_of_sum(&noises);
            [(value - down / count).exp(), (value + up / count).exp()]
        });
        Score { key: metric.key(), value: value.exp(), interval }
    }
}

/// How far the 95% interval of a sum reaches down, and up.
fn reach_of_sum(parts: &[Noise]) -> [f64; 2] {
    // With one degree of freedom the law is Cauchy's, as for fireflies. There the widths add, and
    // not their squares.
    let (heavy, light): (Vec<&Noise>, Vec<&Noise>) = parts
        .iter()
        .filter(|part| part.variance > 0.0)
        .partition(|part| part.degrees_of_freedom <= 1.0);
    let spread = |part: &&Noise| Spread {
        variance: part.variance,
        degrees_of_freedom: part.degrees_of_freedom,
    };
    // Scenes may have their floors in common, so those are taken as fully correlated.
    let floors = || light.iter().map(|part| part.floor);
    let covariance = floors().map(f64::sqrt).sum::<f64>().powi(2) - floors().sum::<f64>();
    let margin = light
        .iter()
        .map(spread)
        .reduce(Spread::plus)
        .map_or(0.0, |sum| Spread { variance: sum.variance + covariance, ..sum }.margin(0.05));
    [0, 1].map(|side| margin.hypot(heavy.iter().map(|part| part.reach[side]).sum()))
}

/// One metric of a cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Figure {
    value: f64,
    interval: Option<[f64; 2]>,
    ratio: Option<LogRatio>,
    /// The note, if a few pixels decide it.
    few_pixels: Option<String>,
}

/// It is stored under a hash of all that it depends on, the release and [`Outcome::VERSION`] among that.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub spp: u64,
    pub trials: u32,
    pub seconds: Option<f64>,
    /// The count of the reference, if rooks rendered it.
    pub reference_spp: Option<u64>,
    /// By the metric's key.
    figures: BTreeMap<String, Figure>,
    notes: Vec<String>,
}

impl Outcome {
    pub const VERSION: u32 = 1;

    /// `notes` hold for every metric, and `few_pixels` is in the order of [`Metric::ALL`].
    pub fn new(
        comparison: &Comparison,
        [row, baseline]: [&ComparisonRow; 2],
        notes: Vec<String>,
        few_pixels: &[Option<String>],
    ) -> Outcome {
        let figure = |metric: Metric| {
            let key = metric.key();
            let figure = Figure {
                value: row.scores.get(key).filter(|value| value.is_finite())?,
                interval: row.scores.interval(key),
                ratio: LogRatio::of(row, baseline, metric),
                few_pixels: few_pixels[metric as usize].clone(),
            };
            Some((key.to_owned(), figure))
        };
        Outcome {
            spp: row.planned_spp,
            trials: comparison.trials,
            seconds: row.seconds(),
            reference_spp: comparison.reference.spp,
            figures: Metric::ALL.into_iter().filter_map(figure).collect(),
            notes,
        }
    }

    /// `None` also if the file is damaged; the cell is then measured again.
    pub fn load(path: &Path) -> Option<Outcome> {
        serde_json::from_slice(&files::read(path).ok()?).ok()
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder).map_err(Error::io("create the folder", folder))?;
        }
        files::write(path, serde_json::json!(self).to_string())
    }

    /// Those of its comparison; and why the sampler of this `label` has no ratio, if it has none.
    pub fn notes(&self, label: &str, metric: Metric) -> Vec<String> {
        let has_ratio = self.figures.get(metric.key()).is_some_and(|figure| figure.ratio.is_some());
        let cause = "an image is black, or an error is zero or lost in the reference's noise";
        let lack = (!has_ratio).then(|| format!("{label} has no ratio, and so no mean: {cause}"));
        let few_pixels =
            self.figures.get(metric.key()).and_then(|figure| figure.few_pixels.clone());
        self.notes.iter().cloned().chain(few_pixels).chain(lack).collect()
    }

    pub fn scores(&self) -> Scores {
        let score = |metric: Metric| {
            let Figure { value, interval, .. } = *self.figures.get(metric.key())?;
            Some(Score { key: metric.key(), value, interval })
        };
        Scores(Metric::ALL.into_iter().filter_map(score).collect())
    }

    /// The geometric mean of the ratios of `cells`, by each metric that all of them have.
    pub fn mean_ratios(cells: &[&Outcome]) -> Scores {
        let mean = |metric: Metric| {
            let ratios = cells.iter().map(|cell| cell.figures.get(metric.key())?.ratio);
            Some(LogRatio::mean(&ratios.collect::<Option<Vec<_>>>()?, metric))
        };
        Scores(Metric::ALL.into_iter().filter_map(mean).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normal_noise_adds_in_squares_and_floors_and_cauchy_noise_add_in_widths() {
        let reach = |degrees_of_freedom, floor, own| {
            reach_of_sum(&[Noise { reach: [own; 2], variance: 1.0, degrees_of_freedom, floor }; 4])
                [0]
        };
        assert!((reach(1e9, 0.0, 1.96) - 2.0 * 1.96).abs() < 0.01);
        assert!((reach(1e9, 1.0, 1.96) - 4.0 * 1.96).abs() < 0.01);
        assert!((reach(1.0, 0.0, 12.71) - 4.0 * 12.71).abs() < 0.01);
    }
}
