//! Power spectra of point sets, and of images.

use crate::observer::{Observer, until_cancelled};
use rayon::prelude::*;
use rustfft::{FftPlanner, num_complex::Complex64};
use statrs::statistics::Statistics;
use std::f64::consts::TAU;

/// Less power than this can come of rounding points to 24 bits.
const ROUNDING: f64 = 1e-9;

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

    /// Of an image's `values`, as the mean over squares of it. In each, values are clipped at twice
    /// the 90th percentile of their sizes, so that fireflies and lamps' rims do not decide it.
    pub fn of_image(values: &[f64], width: usize) -> Spectrum {
        let height = values.len() / width;
        let most = if values.len() < 1 << 18 { 33 } else { 65 };
        let half = (width.min(height).min(most) - 1) / 2;
        let side = 2 * half + 1;
        let fft = FftPlanner::new().plan_fft_forward(side);
        let mut power = vec![0.0; side * side];
        // Squares overlap by half, unless the image holds enough of them anyway.
        let step = if values.len() > 150 * side * side { side } else { half.max(1) };
        for top in (0..=height - side).step_by(step) {
            for left in (0..=width - side).step_by(step) {
                let square = (top..top + side).flat_map(|y| &values[y * width + left..][..side]);
                let mut sizes: Vec<f64> = square.clone().map(|value| value.abs()).collect();
                let limit =
                    2.0 * *sizes.select_nth_unstable_by(side * side * 9 / 10, f64::total_cmp).1;
                let mut rows: Vec<Complex64> =
                    square.map(|value| value.min(limit).max(-limit).into()).collect();
                fft.process(&mut rows);
                let mut columns: Vec<Complex64> =
                    (0..side * side).map(|i| rows[i % side * side + i / side]).collect();
                fft.process(&mut columns);
                // Each square counts alike, however bright.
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

    /// The frequency and the powers of each ring but the middle. Opposite frequencies have the same
    /// power, so a ring has only one of each two.
    fn rings(&self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        let mut rings = vec![Vec::new(); 2 * self.side()];
        for (i, &power) in self.power[..self.power.len() / 2].iter().enumerate() {
            let [x, y] = [i % self.side(), i / self.side()].map(|at| at as f64 - self.half as f64);
            rings[x.hypot(y).round() as usize].push(power);
        }
        let frequencies = (0..=self.half).map(|ring| (ring * self.step) as f64);
        frequencies.zip(rings).skip(1)
    }

    /// The frequency and the mean power of each ring.
    pub fn radial(&self) -> Vec<[f64; 2]> {
        self.rings().map(|(frequency, powers)| [frequency, powers.mean()]).collect()
    }

    /// The frequency of each ring that has power, and the variance of that over its squared mean, in
    /// decibels (Ulichney, 1987).
    pub fn anisotropy(&self) -> Vec<[f64; 2]> {
        let of_ring = |(frequency, powers): (f64, Vec<f64>)| {
            let [mean, variance] = [(&powers).mean(), powers.variance()];
            let decibels = 10.0 * (variance / (mean * mean)).log10();
            (mean > ROUNDING && decibels.is_finite()).then_some([frequency, decibels])
        };
        self.rings().filter_map(of_ring).collect()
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
