//! Significance tests for bias and correlation, on the points of many seeds.
//!
//! Only seeds are taken as independent, so pixels may share tables or tiles at will. Each test takes
//! its significance level. Correlation is measured about each dimension's own mean error, so a bias
//! alone never shows as one.

use super::cosines::{Cosines, FREQUENCIES, SetErrors, cells, dot};
use super::statistics::{Spread, mean_and_error};
use crate::error::Result;
use crate::observer::{Observer, check_cancelled};
use crate::points::PointSets;
use statrs::distribution::{ContinuousCDF, Normal};
use std::ops::Range;

/// A bias below this may come of rounding to 24 bits.
const ROUNDING: f64 = 1e-6;

/// The first so many dimensions cause most of an image's error, and are tested hardest.
pub const EARLY_DIMENSIONS: usize = 12;

/// A pair with a later dimension is tested on about so many points of each seed, in whole sets.
const LATE_POINTS: usize = 1024;

/// The dimensions over which products are integrated: each run of twelve, and all.
pub fn product_ranges(dimensions: usize) -> Vec<Range<usize>> {
    let starts = (0..dimensions).step_by(EARLY_DIMENSIONS);
    let mut ranges: Vec<_> =
        starts.map(|start| start..dimensions.min(start + EARLY_DIMENSIONS)).collect();
    if ranges.len() > 1 {
        ranges.push(0..dimensions);
    }
    ranges
}

/// The errors of one of the [`cells`], averaged over the first `sets` sets of a seed.
struct CellErrors {
    sets: usize,
    mean: Vec<f64>,
    mean_square: f64,
}

/// What the sets of one seed show. They are those of a square of pixels, row by row.
pub struct SeedEvidence {
    cells: Vec<CellErrors>,
    /// For each dimension alone, each pixel's errors.
    pixel_errors: Vec<Vec<Vec<f64>>>,
    /// For each dimension, how far the density in each of many strips is from 1.
    densities: Vec<Vec<f64>>,
    /// The mean error of the product over each of the [`product_ranges`].
    product_errors: Vec<f64>,
}

impl SeedEvidence {
    pub fn of(sets: &PointSets, observer: &dyn Observer) -> Result<SeedEvidence> {
        let [many, count, dimensions] = sets.shape;
        let axes = cells(dimensions);
        let late_sets = (LATE_POINTS / count).clamp(1, many);
        let empty = |&[x, y]: &[usize; 2]| CellErrors {
            sets: if x == y || y < EARLY_DIMENSIONS { many } else { late_sets },
            mean: vec![0.0; if x == y { FREQUENCIES } else { FREQUENCIES * FREQUENCIES }],
            mean_square: 0.0,
        };
        let mut cells: Vec<CellErrors> = axes.iter().map(empty).collect();
        let mut pixel_errors = vec![Vec::new(); dimensions];
        for set in 0..many {
            let set_errors = SetErrors::of(sets, set, observer)?;
            for (cell, &[x, y]) in cells.iter_mut().zip(&axes).filter(|(cell, _)| set < cell.sets) {
                check_cancelled(observer)?;
                let errors = set_errors.between(x, y);
                let weight = 1.0 / cell.sets as f64;
                cell.mean.iter_mut().zip(&errors).for_each(|(sum, error)| *sum += weight * error);
                cell.mean_square += weight * dot(&errors, &errors);
                if x == y {
                    pixel_errors[x].push(errors);
                }
            }
        }
        let product_error = |range| product_error(sets, range);
        Ok(SeedEvidence {
            cells,
            pixel_errors,
            densities: (0..dimensions).map(|axis| density_errors(sets, axis)).collect(),
            product_errors: product_ranges(dimensions).into_iter().map(product_error).collect(),
        })
    }

    /// The mean errors in one dimension of the first so many `sets`.
    fn marginal(&self, dimension: usize, sets: usize) -> Cosines {
        let pixels = &self.pixel_errors[dimension][..sets];
        std::array::from_fn(|k| pixels.iter().map(|errors| errors[k]).sum::<f64>() / sets as f64)
    }
}

/// The density less 1 in each strip of one axis, scaled so that the vector's length is their rms.
fn density_errors(sets: &PointSets, axis: usize) -> Vec<f64> {
    let [many, count, dimensions] = sets.shape;
    let strips = 4 * count.min(1024);
    let mut excesses = vec![-1.0; strips];
    for value in sets.values[axis..].iter().step_by(dimensions) {
        excesses[(value * strips as f64) as usize] += strips as f64 / (many * count) as f64;
    }
    excesses.iter().map(|excess| excess / (strips as f64).sqrt()).collect()
}

fn product_error(sets: &PointSets, range: Range<usize>) -> f64 {
    // Each factor has the integral 1, and a slope that keeps the product's variance near 1.
    let slope = (12.0 / range.len() as f64).sqrt().min(2.0);
    let product = |point: &[f64]| -> f64 {
        point[range.clone()].iter().map(|x| 1.0 + slope * (x - 0.5)).product()
    };
    let products: Vec<f64> = sets.values.chunks(sets.shape[2]).map(product).collect();
    mean_and_error(products.iter().copied()).value - 1.0
}

/// The length of the mean that independent `vectors` have, if it is significantly not 0.
///
/// Dot products of different vectors have the mean 0 unless they do. At its worst, their
/// standardised sum is distributed as (z² - 1) / √2 for a normal z.
fn common_part(vectors: &[impl AsRef<[f64]>], level: f64) -> Option<f64> {
    let mut products = Vec::new();
    for (i, vector) in vectors.iter().enumerate() {
        products.extend(vectors[..i].iter().map(|other| dot(vector.as_ref(), other.as_ref())));
    }
    let sum: f64 = products.iter().sum();
    let z = Normal::standard().inverse_cdf(level / 2.0);
    let limit = (z * z - 1.0) / 2f64.sqrt() * dot(&products, &products).sqrt();
    let length = (sum / products.len() as f64).sqrt();
    (sum > limit && length > ROUNDING).then_some(length)
}

/// The mean of independent `values`, if a t-test finds that it is not 0.
fn significant_mean(values: &[f64], level: f64) -> Option<f64> {
    let mean = mean_and_error(values.iter().copied());
    let spread = Spread {
        variance: mean.standard_error?.powi(2),
        degrees_of_freedom: (values.len() - 1) as f64,
    };
    (mean.value.abs() > spread.margin(level)).then_some(mean.value)
}

/// One of the [`cells`]: its place among them, and its two dimensions, which may be the same.
#[derive(Clone, Copy)]
pub struct Cell {
    pub number: usize,
    pub x: usize,
    pub y: usize,
}

/// The evidence of all seeds.
pub struct Evidence {
    seeds: Vec<SeedEvidence>,
    /// The points in a set.
    count: f64,
    /// For each dimension alone, the mean errors of all seeds.
    biases: Vec<Cosines>,
}

impl Evidence {
    pub fn new(seeds: Vec<SeedEvidence>, count: u64) -> Evidence {
        let bias = |dimension: usize| -> Cosines {
            let pixels = || seeds.iter().flat_map(|seed| &seed.pixel_errors[dimension]);
            std::array::from_fn(|k| mean_and_error(pixels().map(|errors| errors[k])).value)
        };
        let biases = (0..seeds[0].pixel_errors.len()).map(bias).collect();
        Evidence { seeds, count: count as f64, biases }
    }

    pub fn cells(&self) -> Vec<Cell> {
        let numbered = cells(self.biases.len()).into_iter().enumerate();
        numbered.map(|(number, [x, y])| Cell { number, x, y }).collect()
    }

    fn mean_square(&self, cell: Cell) -> f64 {
        mean_and_error(self.seeds.iter().map(|seed| seed.cells[cell.number].mean_square)).value
    }

    /// The RMSE in `cell`, over that of random points.
    pub fn error_ratio(&self, cell: Cell) -> f64 {
        (self.mean_square(cell) * self.count).sqrt()
    }

    /// The rms of a dimension's density about 1, if it is uneven.
    pub fn unevenness(&self, dimension: usize, level: f64) -> Option<f64> {
        let densities: Vec<_> = self.seeds.iter().map(|seed| &seed.densities[dimension]).collect();
        common_part(&densities, level)
    }

    /// Whether the cosines of one dimension alone are biased.
    pub fn is_biased(&self, cell: Cell, level: f64) -> bool {
        let means: Vec<_> = self.seeds.iter().map(|seed| &seed.cells[cell.number].mean).collect();
        common_part(&means, level).is_some()
    }

    /// The covariance of the cosines of two dimensions, over the RMSE there, if they have one.
    pub fn covariance_share(&self, cell: Cell, level: f64) -> Option<f64> {
        let [bias_x, bias_y] = [&self.biases[cell.x], &self.biases[cell.y]];
        let covariances = |seed: &SeedEvidence| -> Vec<f64> {
            let CellErrors { sets, mean, .. } = &seed.cells[cell.number];
            let mean_x = seed.marginal(cell.x, *sets);
            let mean_y = seed.marginal(cell.y, *sets);
            let centred = |(i, product): (usize, &f64)| {
                let [k, l] = [i / FREQUENCIES, i % FREQUENCIES];
                product - bias_x[k] * mean_y[l] - mean_x[k] * bias_y[l] + bias_x[k] * bias_y[l]
            };
            mean.iter().enumerate().map(centred).collect()
        };
        let covariances: Vec<Vec<f64>> = self.seeds.iter().map(covariances).collect();
        Some(common_part(&covariances, level)? / self.mean_square(cell).sqrt())
    }

    /// As [`Evidence::error_ratio`], without what the bias of each dimension alone explains. It is
    /// `None` unless that is above `limit`, and significantly above `sound`.
    pub fn excess_error(&self, cell: Cell, sound: f64, limit: f64, level: f64) -> Option<f64> {
        let [bias_x, bias_y] = [&self.biases[cell.x], &self.biases[cell.y]];
        let explained: Vec<f64> = if cell.x == cell.y {
            bias_x.to_vec()
        } else {
            bias_x.iter().flat_map(|x| bias_y.map(|y| x * y)).collect()
        };
        let excess = |seed: &SeedEvidence| {
            let CellErrors { mean, mean_square, .. } = &seed.cells[cell.number];
            let square = mean_square - 2.0 * dot(mean, &explained) + dot(&explained, &explained);
            square * self.count - sound * sound
        };
        let excesses: Vec<f64> = self.seeds.iter().map(excess).collect();
        let ratio = (mean_and_error(excesses.iter().copied()).value + sound * sound).sqrt();
        (ratio > limit && significant_mean(&excesses, level).is_some()).then_some(ratio)
    }

    /// The correlation of adjacent pixels' errors in a dimension, if there is one.
    pub fn neighbour_correlation(&self, dimension: usize, level: f64) -> Option<f64> {
        let bias = &self.biases[dimension];
        let centred =
            |errors: &Vec<f64>| -> Cosines { std::array::from_fn(|k| errors[k] - bias[k]) };
        let mut covariances = Vec::new();
        let mut variances = Vec::new();
        for seed in &self.seeds {
            let pixels: Vec<Cosines> = seed.pixel_errors[dimension].iter().map(centred).collect();
            let side = pixels.len().isqrt();
            let beside = (0..pixels.len()).filter(|i| i % side > 0).map(|i| [i - 1, i]);
            let below = (side..pixels.len()).map(|i| [i - side, i]);
            let products = beside.chain(below).map(|[a, b]| dot(&pixels[a], &pixels[b]));
            covariances.push(mean_and_error(products).value);
            variances.extend(pixels.iter().map(|errors| dot(errors, errors)));
        }
        let covariance = significant_mean(&covariances, level)?;
        let variance = mean_and_error(variances.iter().copied()).value;
        (covariance.abs() > ROUNDING.powi(2)).then(|| covariance / variance)
    }

    /// The relative bias of the product over one of the [`product_ranges`], if there is one.
    pub fn product_bias(&self, range: usize, level: f64) -> Option<f64> {
        let errors: Vec<f64> = self.seeds.iter().map(|seed| seed.product_errors[range]).collect();
        significant_mean(&errors, level).filter(|bias| bias.abs() > 10.0 * ROUNDING)
    }
}
