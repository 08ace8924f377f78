//! Integration errors in one dimension and in two, over a family of cosines.
//!
//! The functions √2 cos(kπx), and their products over two dimensions, are orthonormal and have the
//! integral 0. So N random points give each the variance 1/N, and no comparison needs to be run.
//! Frequency k weighs 1/k², as in the L2 discrepancy. A product is blind to how well each dimension
//! is stratified alone: it shows only what the two do together.

use crate::error::Result;
use crate::math::isa::vectorized;
use crate::observer::{Observer, check_cancelled};
use crate::points::PointSets;
use rayon::prelude::*;
use std::f64::consts::{PI, SQRT_2};

pub const FREQUENCIES: usize = 8;

/// Samples are rounded down to 24 bits. Without this, that would be an error that never falls.
pub const HALF_STEP: f64 = 1.0 / (1 << 25) as f64;

/// A shuffle that keeps aligned blocks has up to √2 times random's error. Twice as much is a fault.
pub const WEAK_RATIO: f64 = 2.0;

/// One value for each frequency.
pub type Cosines = [f64; FREQUENCIES];

/// The functions at `x`, each times the root of its share of the weight.
fn weighted_cosines(x: f64) -> Cosines {
    let total: f64 = (1..=FREQUENCIES).map(|k| 1.0 / (k * k) as f64).sum();
    let first = libm::cos(PI * (x + HALF_STEP));
    let mut previous = 1.0;
    let mut current = first;
    std::array::from_fn(|i| {
        let value = current * (SQRT_2 / total.sqrt() / (i + 1) as f64);
        (previous, current) = (current, 2.0 * first * current - previous);
        value
    })
}

/// The sum over points of the outer product of their functions in two dimensions.
#[inline(always)]
fn product_sums(first: &[Cosines], second: &[Cosines]) -> [Cosines; FREQUENCIES] {
    let mut sums = [[0.0; FREQUENCIES]; FREQUENCIES];
    for (across, down) in first.iter().zip(second) {
        for k in 0..FREQUENCIES {
            for l in 0..FREQUENCIES {
                sums[k][l] += across[k] * down[l];
            }
        }
    }
    sums
}

/// One set's errors. The sum of their squares is 1/N on average for random points.
pub struct SetErrors {
    /// For each dimension, the functions at each point.
    columns: Vec<Vec<Cosines>>,
}

impl SetErrors {
    pub fn of(sets: &PointSets, set: usize, observer: &dyn Observer) -> Result<SetErrors> {
        let [_, count, dimensions] = sets.shape;
        let column = |axis| {
            check_cancelled(observer)?;
            Ok((0..count).map(|i| weighted_cosines(sets.point(set, i)[axis])).collect())
        };
        Ok(SetErrors { columns: (0..dimensions).map(column).collect::<Result<_>>()? })
    }

    /// In dimension `x` alone if `y` is the same, and otherwise of the products over the two.
    pub fn between(&self, x: usize, y: usize) -> Vec<f64> {
        let mut sums = [[0.0; FREQUENCIES]; FREQUENCIES];
        if x == y {
            for point in &self.columns[x] {
                (0..FREQUENCIES).for_each(|k| sums[0][k] += point[k]);
            }
        } else {
            sums = vectorized!(_s => product_sums(&self.columns[x], &self.columns[y]));
        }
        let rows = &sums[..if x == y { 1 } else { FREQUENCIES }];
        rows.as_flattened().iter().map(|sum| sum / self.columns[x].len() as f64).collect()
    }
}

/// Each dimension with itself and with each later one.
pub fn cells(dimensions: usize) -> Vec<[usize; 2]> {
    (0..dimensions).flat_map(|x| (x..dimensions).map(move |y| [x, y])).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The symmetric matrix that has `values` in its [`cells`].
pub fn matrix(dimensions: usize, values: impl Iterator<Item = f64>) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![0.0; dimensions]; dimensions];
    for ([x, y], value) in cells(dimensions).into_iter().zip(values) {
        rows[x][y] = value;
        rows[y][x] = value;
    }
    rows
}

/// The RMSE over that of random points, for every two dimensions, and for each alone on the diagonal.
pub fn error_matrix(sets: &PointSets, observer: &dyn Observer) -> Result<Vec<Vec<f64>>> {
    let [many, count, dimensions] = sets.shape;
    let cells = cells(dimensions);
    let of_set = |set| {
        let errors = SetErrors::of(sets, set, observer)?;
        let square = |&[x, y]: &[usize; 2]| {
            check_cancelled(observer)?;
            let errors = errors.between(x, y);
            Ok(dot(&errors, &errors))
        };
        cells.iter().map(square).collect::<Result<Vec<f64>>>()
    };
    let squares: Vec<Vec<f64>> = (0..many).into_par_iter().map(of_set).collect::<Result<_>>()?;
    let mean = |cell: usize| squares.iter().map(|set| set[cell]).sum::<f64>() / many as f64;
    Ok(matrix(dimensions, (0..cells.len()).map(|cell| (mean(cell) * count as f64).sqrt())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_on_the_diagonal_have_the_error_that_orthonormality_gives() {
        let points: Vec<[f64; 2]> =
            (0..64).map(|i| [(f64::from(i) + 0.5) / 64.0 - HALF_STEP; 2]).collect();
        let matrix = error_matrix(&PointSets::of(&points), &()).unwrap();
        let power_sum = |power| (1..=8).map(|k| f64::from(k).powi(power)).sum::<f64>();
        assert!((matrix[0][1] - (64.0 * power_sum(-4)).sqrt() / power_sum(-2)).abs() < 1e-9);
        assert!(matrix[0][0] < 1e-12 && matrix[1][0] == matrix[0][1]);
    }
}
