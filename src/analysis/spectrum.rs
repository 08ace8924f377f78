//! Power spectra of point sets, and of images.

use crate::observer::{Observer, until_cancelled};
use rayon::prelude::*;
use rustfft::{FftPlanner, num_complex::Complex64};
use std::f64::consts::TAU;

/// A square of frequencies with zero in the middle. White noise has power 1.
#[derive(Debug)]
pub struct Spectrum {
    /// The number of frequencies from the middle to an edge, and the distance between them.
    pub half: usize,
    pub step: usize,
    pub power: Vec<f64>,
}

impl Spectrum {
    /// The mean over `sets` of equal length, by direct sums, out to 2.5 times the root of that length.
    /// It means nothing if the observer has cancelled.
    pub fn of(sets: &[Vec<[f64; 2]>], observer: &dyn Observer) -> Spectrum {
        let reach = (2.5 * (sets[0].len() as f64).sqrt()).max(8.0) as usize;
        let step = reach.div_ceil(80);
        let half = reach / step;
        let side = 2 * (reach / step) + 1;
        let upper_half = |points: &Vec<[f64; 2]>| {
            let mut sums = vec![Complex64::ZERO; side * (half + 1)];
            for point in until_cancelled(points, observer) {
                let [x, y] = point.map(|at| Complex64::cis(-TAU * at * step as f64));
                let powers = |first, factor| {
                    std::iter::successors(Some(first), move |wave: &Complex64| Some(wave * factor))
                };
                let across: Vec<Complex64> =
                    powers(x.conj().powu(half as u32), x).take(side).collect();
                for (row, down) in sums.chunks_mut(side).zip(powers(Complex64::ONE, y)) {
                    row.iter_mut().zip(&across).for_each(|(sum, wave)| *sum += wave * down);
                }
            }
            sums.iter().map(|sum| sum.norm_sqr() / points.len() as f64).collect::<Vec<f64>>()
        };
        let each: Vec<Vec<f64>> = sets.par_iter().map(upper_half).collect();
        let mean = |i: usize| {
            let at = i.max(side * side - 1 - i) - half * side;
            each.iter().map(|power| power[at]).sum::<f64>() / sets.len() as f64
        };
        Spectrum { half, step, power: (0..side * side).map(mean).collect() }
    }

    /// Of an image's `values`, as the mean over squares of it.
    pub fn of_image(values: &[f64], width: usize) -> Spectrum {
        let height = values.len() / width;
        let half = (width.min(height).min(65) - 1) / 2;
        let side = 2 * half + 1;
        let fft = FftPlanner::new().plan_fft_forward(side);
        let mut power = vec![0.0; side * side];
        for top in (0..=height - side).step_by(half.max(1)) {
            for left in (0..=width - side).step_by(half.max(1)) {
                let value = |i: usize| values[(top + i / side) * width + left + i % side].into();
                let mut rows: Vec<Complex64> = (0..side * side).map(value).collect();
                fft.process(&mut rows);
                let mut columns: Vec<Complex64> =
                    (0..side * side).map(|i| rows[i % side * side + i / side]).collect();
                fft.process(&mut columns);
                // Each square counts alike, so that a few noisy pixels do not decide the picture.
                let total: f64 = columns.iter().map(Complex64::norm_sqr).sum();
                for (i, wave) in columns.iter().enumerate().filter(|_| total > 0.0) {
                    power[(i % side + half) % side * side + (i / side + half) % side] +=
                        wave.norm_sqr() / total;
                }
            }
        }
        let mean = (power.iter().sum::<f64>() / power.len() as f64).max(f64::MIN_POSITIVE);
        Spectrum { half, step: 1, power: power.iter().map(|power| power / mean).collect() }
    }

    pub fn side(&self) -> usize {
        2 * self.half + 1
    }

    /// The frequency and the mean power of each ring but the middle.
    pub fn radial(&self) -> Vec<[f64; 2]> {
        let mut rings = vec![[0.0; 2]; 2 * self.side()];
        for (i, power) in self.power.iter().enumerate() {
            let [x, y] = [i % self.side(), i / self.side()].map(|at| at as f64 - self.half as f64);
            let ring = &mut rings[x.hypot(y).round() as usize];
            *ring = [ring[0] + power, ring[1] + 1.0];
        }
        (1..=self.half)
            .map(|ring| [(ring * self.step) as f64, rings[ring][0] / rings[ring][1]])
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_has_power_only_at_multiples_of_its_sides() {
        let grid =
            (0..12).map(|i| [f64::from(i % 4) / 4.0 + 0.1, f64::from(i / 4) / 3.0]).collect();
        let spectrum = Spectrum::of(&[grid], &());
        for (i, power) in spectrum.power.iter().enumerate() {
            let [x, y] =
                [i % spectrum.side(), i / spectrum.side()].map(|at| at.abs_diff(spectrum.half));
            assert!((power - 12.0 * f64::from(x % 4 == 0 && y % 3 == 0)).abs() < 1e-9);
        }
    }

    #[test]
    fn stripes_have_their_power_at_their_frequency() {
        let stripes: Vec<f64> =
            (0..81).map(|i| (TAU * 2.0 * f64::from(i % 9) / 9.0).cos()).collect();
        let power = Spectrum::of_image(&stripes, 9).power;
        assert!([38, 42].iter().all(|&i| (power[i] - 40.5).abs() < 1e-9));
    }
}
