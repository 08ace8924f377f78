//! Searches the linear scrambles of `tuned`, for low variance on edges and on smooth functions.
//!
//! It anneals by Gibbs sampling, a row of a matrix at a time. One Walsh-Hadamard transform gives the
//! variance for every value of that row, at every prefix.

use super::walsh::{GRID, GRID_DIGITS, LEAST_VARIANCE, Smooth, butterfly, gaps, span, transform};
use crate::math::hash::{Rng, derive};
use crate::sampler::sequence::tuning::{DIGITS, LEVELS, LinearScramble, pascal, point};

/// The weight of the logarithm of the smooth functions' variance, beside that of the edges'.
const SMOOTH_WEIGHT: f64 = 0.05;
const RESTARTS: usize = 3;

/// A part of the annealing: the prefixes that count, its sweeps, and its first and last temperature.
struct Stage {
    levels: usize,
    sweeps: u32,
    heat: [f64; 2],
}

const COARSE: Stage = Stage { levels: 8, sweeps: 200, heat: [0.15, 0.045] };
const FINE: Stage = Stage { levels: 10, sweeps: 100, heat: [0.075, 0.003] };
const POLISH: Stage = Stage { levels: LEVELS, sweeps: 5, heat: [0.003, 0.0005] };

/// How much the prefix of 2^`level` points counts. Powers of four are the commonest counts.
pub fn level_weight(level: usize) -> f64 {
    let by_length = match level {
        0 | 1 => 0.0,
        2..=10 => 1.0,
        _ => 0.3,
    };
    if level.is_multiple_of(2) { by_length } else { 0.5 * by_length }
}

/// The shift-averaged covariances of the two families of integrands.
pub struct Families {
    edges: Vec<f64>,
    smooth: Smooth,
}

/// Averages the rows of `table` over the shift, and transposes it.
fn shifted(table: &[f64]) -> Vec<f64> {
    let mut result = vec![0.0; GRID * GRID];
    for digits in 0..GRID {
        let gaps = gaps(digits);
        let mut sums = vec![0.0; GRID];
        for gap in &gaps {
            sums.iter_mut().zip(&table[gap * GRID..]).for_each(|(sum, value)| *sum += value);
        }
        for (column, sum) in sums.iter().enumerate() {
            result[column * GRID + digits] = sum / gaps.len() as f64;
        }
    }
    result
}

/// The shift-averaged covariance of half-planes at every angle and offset, on the grid. By
/// Crofton's formula it falls with the distance.
pub fn edge_covariance() -> Vec<f64> {
    let distance = |i: usize| (((i / GRID).pow(2) + (i % GRID).pow(2)) as f64).sqrt();
    let plain: Vec<f64> = (0..GRID * GRID).map(|i| -distance(i) / GRID as f64).collect();
    let mut edges = shifted(&shifted(&plain));
    let mean = edges.iter().sum::<f64>() / edges.len() as f64;
    edges.iter_mut().for_each(|value| *value -= mean);
    edges
}

impl Families {
    pub fn tabulate() -> Families {
        Families { edges: edge_covariance(), smooth: Smooth::tabulate() }
    }

    /// What a point adds to the variance of edges, and to that of smooth functions.
    fn at(&self, [x, y]: [u32; 2]) -> [f64; 2] {
        let cell = |value: u32| value as usize >> (DIGITS - GRID_DIGITS);

        [self.edges[cell(x) * GRID + cell(y)], self.smooth.at(x) * self.smooth.at(y) - 1.0]
    }

    /// The cost for each value of the free bits of a row, all of which must be clear in `scramble`.
    fn costs(&self, scramble: &LinearScramble, axis: usize, row: usize, levels: usize) -> Vec<f64> {
        let [xs, ys] = first_points(scramble, levels);
        let mut common = [0.0; 2];
        let mut differences = vec![[0.0; 2]; 1 << levels];
        let mut costs = vec![0.0];
        for level in 0..=levels {
            let count = 1 << level;
            for index in count / 2..count {
                let mut point = [xs[index], ys[index]];
                let kept = self.at(point);
                point[axis] ^= digit(row);
                let flipped = self.at(point);
                let place = if axis == 0 { index } else { pascal(index as u32) as usize };
                for family in 0..2 {
                    common[family] += (kept[family] + flipped[family]) / 2.0;
                    differences[place][family] = (kept[family] - flipped[family]) / 2.0;
                }
            }
            // The first half is transformed already.
            transform(&mut differences[count / 2..count]);
            butterfly(&mut differences[..count]);
            if (1..=row).contains(&level) {
                costs.extend_from_within(..);
            }
            if level_weight(level) == 0.0 {
                continue;
            }
            for (cost, difference) in costs.iter_mut().zip(&differences) {
                let [edges, smooth] = [0, 1].map(|i| (common[i] + difference[i]) / count as f64);
                let smooth = smooth.max(0.0) + LEAST_VARIANCE;
                *cost +=
                    level_weight(level) * (libm::log(edges) + SMOOTH_WEIGHT * libm::log(smooth));
            }
        }
        costs
    }

    /// Returns the last cost.
    fn anneal(&self, scramble: &mut LinearScramble, stage: &Stage, rng: &mut Rng) -> f64 {
        let Stage { levels, sweeps, heat: [first, last] } = *stage;
        let mut cost = 0.0;
        for sweep in 0..sweeps {
            let heat = first * libm::pow(last / first, f64::from(sweep) / f64::from(sweeps - 1));
            for (row, axis) in (1..DIGITS.min(2 * levels)).flat_map(|row| [(row, 0), (row, 1)]) {
                let free = row.min(levels);
                scramble[axis][..free].iter_mut().for_each(|column| *column &= !digit(row));
                let costs = self.costs(scramble, axis, row, levels);
                let bits = boltzmann_choice(&costs, heat, rng);
                for column in (0..free).filter(|column| bits >> column & 1 == 1) {
                    scramble[axis][column] |= digit(row);
                }
                cost = costs[bits];
            }
        }
        cost
    }

    /// Scramble `number`: the best of a few runs, polished for long prefixes.
    pub fn search(&self, number: usize) -> LinearScramble {
        let mut rng = Rng::new(derive(0x5c4a, number as u64));
        let mut runs = Vec::new();
        for _ in 0..RESTARTS {
            let mut scramble: LinearScramble = [(); 2].map(|()| {
                std::array::from_fn(|column| digit(column) | rng.word() & (digit(column) - 1))
            });
            self.anneal(&mut scramble, &COARSE, &mut rng);
            runs.push((self.anneal(&mut scramble, &FINE, &mut rng), scramble));
        }
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = runs[0].1;
        self.anneal(&mut best, &POLISH, &mut rng);
        best
    }
}

/// The bit of a value's digit, counted from 0.
fn digit(row: usize) -> u32 {
    1 << (DIGITS - 1 - row)
}

/// Each axis of the first 2^`levels` points.
pub fn first_points(scramble: &LinearScramble, levels: usize) -> [Vec<u32>; 2] {
    let columns: Vec<[u32; 2]> = (0..levels).map(|bit| point(scramble, 1 << bit)).collect();
    [0, 1].map(|axis| span(&columns.iter().map(|column| column[axis]).collect::<Vec<_>>()))
}

/// A place in `costs`, with a chance in proportion to exp(-cost / `heat`).
fn boltzmann_choice(costs: &[f64], heat: f64, rng: &mut Rng) -> usize {
    let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
    let mut total = 0.0;
    let running = |cost: &f64| {
        total += libm::exp((least - cost) / heat);
        total
    };
    let cdf: Vec<f64> = costs.iter().map(running).collect();
    let drawn = f64::from(rng.unit()) * total;
    cdf.partition_point(|&sum| sum <= drawn)
}
