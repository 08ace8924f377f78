//! The covariance of two pixels' errors, as a function of their digital shifts.
//!
//! The integrands are half-planes at every angle and offset, whose covariance at two points is
//! minus their distance. Each power-of-two count enters with a weight, over its own variance.

use super::{Goal, Shift};
use crate::sampler::search::scrambles::edge_covariance;
use crate::sampler::search::walsh::{GRID, GRID_DIGITS, gaps};
use crate::sampler::sequence::blue::UNIFORM_DIGITS;

/// The digits of a shift on each axis.
const DIGITS: usize = 8;
const VALUES: usize = 1 << DIGITS;
pub const CELLS: usize = 1 << (2 * UNIFORM_DIGITS);

/// A covariance of 1, in the fixed point of the tables. Integer sums do not depend on their order.
pub const ONE: f64 = 16384.0;

/// The share of the cost that is the first frame's. The rest is that of a frame chosen at random.
const FIRST_FRAME: f64 = 0.9;

/// The uniform digits of both axes.
#[inline]
pub fn cell(shift: Shift) -> usize {
    let [x, y] = shift.to_le_bytes();
    let free_digits = DIGITS - UNIFORM_DIGITS;
    usize::from(y >> free_digits) << UNIFORM_DIGITS | usize::from(x >> free_digits)
}

/// The least shift in `cell`.
pub fn corner(cell: usize) -> Shift {
    let axes = [cell % (1 << UNIFORM_DIGITS), cell >> UNIFORM_DIGITS];
    Shift::from_le_bytes(axes.map(|axis| (axis << (DIGITS - UNIFORM_DIGITS)) as u8))
}

pub struct Covariance {
    /// By the xor of two shifts: the mean over a further shift of both, such as a later frame adds.
    pub averaged: Vec<i16>,
    /// By the cells of two shifts: what the first frame adds to that.
    pub first_frame: Vec<i16>,
    /// For x and for y, by the xor of two shifts on that axis: as `averaged`, for steps along it.
    pub steps: [Vec<i16>; 2],
}

fn fixed_point(values: &[f64], scale: f64) -> Vec<i16> {
    values.iter().map(|value| (value * scale * ONE).round() as i16).collect()
}

/// From the averaged covariance of one sample, the weighted sum of those of the prefixes of `net`;
/// and each prefix's weight over its variance.
fn over_prefixes(
    mut covariance: Vec<f64>,
    net: impl Fn(usize) -> usize,
    weights: &[f64],
) -> (Vec<f64>, Vec<f64>) {
    let mut sum = vec![0.0; covariance.len()];
    let mut scales = Vec::new();
    for (level, weight) in weights.iter().enumerate() {
        let scale = weight / covariance[0];
        sum.iter_mut().zip(&covariance).for_each(|(sum, value)| *sum += scale * value);
        scales.push(scale);
        let point = net(1 << level);
        covariance = (0..sum.len()).map(|at| covariance[at] + covariance[at ^ point]).collect();
    }
    (sum, scales)
}

/// Minus the mean distance between points of two cells, less the means of its row and its column.
fn between_cells() -> Vec<f64> {
    let side = 1 << UNIFORM_DIGITS;
    let distance = |at: usize| {
        let [a, b] = [at / CELLS, at % CELLS];
        let square = (a / side).abs_diff(b / side).pow(2) + (a % side).abs_diff(b % side).pow(2);
        // Two points of one cell are 0.52 of its side apart on average.
        (square as f64 + 0.27).sqrt() / side as f64
    };
    let distances: Vec<f64> = (0..CELLS * CELLS).map(distance).collect();
    let means: Vec<f64> = distances.chunks(CELLS).map(mean).collect();
    let overall = mean(&means);
    let centred = |at: usize| means[at / CELLS] + means[at % CELLS] - overall - distances[at];
    (0..CELLS * CELLS).map(centred).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// See [`Covariance::first_frame`]. `scales` are those of [`over_prefixes`].
fn first_frame(net: &[Shift], scales: &[f64]) -> Vec<f64> {
    let mut covariance = between_cells();
    let mut sum = vec![0.0; CELLS * CELLS];
    for (level, scale) in scales.iter().enumerate() {
        sum.iter_mut().zip(&covariance).for_each(|(sum, value)| *sum += scale * value);
        let point = cell(net[1 << level]);
        let both_halves = [0, point, point * CELLS, point * CELLS + point];
        let doubled = |at| both_halves.iter().map(|half| covariance[at ^ half]).sum::<f64>() / 2.0;
        covariance = (0..CELLS * CELLS).map(doubled).collect();
    }
    let mut averaged = [0.0; CELLS];
    let xor = |at: usize| (at / CELLS) ^ (at % CELLS);
    sum.iter().enumerate().for_each(|(at, value)| averaged[xor(at)] += value / CELLS as f64);
    sum.iter().enumerate().map(|(at, value)| value - averaged[xor(at)]).collect()
}

impl Covariance {
    /// `net` holds the first points of the sequence, more than the greatest count of `goal`.
    pub fn tabulate(net: &[Shift], goal: &Goal) -> Covariance {
        let fine = edge_covariance();
        let finer = GRID_DIGITS - DIGITS;
        let block_mean = |at: usize| {
            let corner = (at / VALUES * GRID + at % VALUES) << finer;
            let rows = (0..1 << finer).map(|row| mean(&fine[corner + row * GRID..][..1 << finer]));
            mean(&rows.collect::<Vec<_>>())
        };
        let edges = (0..VALUES * VALUES).map(block_mean).collect();
        let (averaged, scales) = over_prefixes(edges, |index| net[index].into(), goal.weights);

        let mean_gap = |digits: usize| {
            let gaps: Vec<f64> = gaps(digits).iter().map(|&gap| gap as f64).collect();
            // Two points of one stratum are a third of its width apart on average.
            mean(&gaps).max(1.0 / 3.0)
        };
        let mean_gaps: Vec<f64> = (0..VALUES).map(mean_gap).collect();
        let overall = mean(&mean_gaps);
        let steps = [0, 1].map(|axis| {
            let steps = mean_gaps.iter().map(|gap| overall - gap).collect();
            let along = |index: usize| net[index].to_le_bytes()[axis].into();
            fixed_point(&over_prefixes(steps, along, goal.weights).0, goal.aligned_edges)
        });
        Covariance {
            averaged: fixed_point(&averaged, 1.0),
            first_frame: fixed_point(&first_frame(net, &scales), FIRST_FRAME),
            steps,
        }
    }
}
