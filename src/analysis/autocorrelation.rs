//! Dependence between the pixels of one image, at every offset at once.
//!
//! Each pixel counts only by whether its error is above the median. If pixels are independent, the
//! products of those signs at one offset are then coin tosses, whatever the errors' distribution or
//! bias, and Hoeffding's inequality bounds their sum.

use rustfft::{Fft, FftPlanner, num_complex::Complex32};
use std::sync::Arc;

/// A weaker peak is not reported, even where it is significant: the quick hashes of sound samplers
/// leave some.
const LEAST_CORRELATION: f32 = 0.2;

/// A shorter offset is named in place of the strongest if it has this share of its correlation.
const LEAST_SHARE: f32 = 0.45;

/// Pixels whose errors are correlated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Peak {
    /// To the right and down. Of the two opposite offsets, the one that is not negative.
    pub offset: [i32; 2],
    pub correlation: f64,
}

impl Peak {
    pub fn distance(&self) -> f64 {
        f64::from(self.offset[0]).hypot(self.offset[1].into())
    }
}

/// The autocorrelation of the signs of a square image.
pub struct Autocorrelation {
    side: usize,
    /// ±1, less their mean.
    signs: Vec<f32>,
    variance: f32,
    /// By offset, row by row, with the image wrapped onto a torus.
    covariances: Vec<f32>,
}

fn centred_signs(errors: &[f32]) -> Vec<f32> {
    let median = *errors.to_vec().select_nth_unstable_by(errors.len() / 2, f32::total_cmp).1;
    let count = |is: fn(&f32, &f32) -> bool| errors.iter().filter(|e| is(e, &median)).count();
    // Ties go to the smaller side, so that an image of two values keeps both.
    let is_high = if count(f32::gt) >= count(f32::lt) { f32::gt } else { f32::ge };
    let mean = 2.0 * count(is_high) as f32 / errors.len() as f32 - 1.0;
    errors.iter().map(|error| if is_high(error, &median) { 1.0 } else { -1.0 } - mean).collect()
}

/// The 2D transform, transposed.
fn transform(fft: &Arc<dyn Fft<f32>>, mut rows: Vec<Complex32>) -> Vec<Complex32> {
    const BLOCK: usize = 8;
    let side = fft.len();
    fft.process(&mut rows);
    let mut columns = vec![Complex32::ZERO; rows.len()];
    for left in (0..side).step_by(BLOCK) {
        for y in 0..side {
            (left..side.min(left + BLOCK)).for_each(|x| columns[x * side + y] = rows[y * side + x]);
        }
    }
    fft.process(&mut columns);
    columns
}

impl Autocorrelation {
    /// Of two square images of errors, which share one complex transform (Wiener and Khinchin).
    pub fn of_two(errors: &[Vec<f32>; 2]) -> [Autocorrelation; 2] {
        let area = errors[0].len();
        let side = area.isqrt();
        let [first, second] = errors.each_ref().map(|errors| centred_signs(errors));
        let fft = FftPlanner::new().plan_fft_forward(side);
        let packed = first.iter().zip(&second).map(|(&re, &im)| Complex32::new(re, im));
        let spectrum = transform(&fft, packed.collect());
        let negated = |at: usize| if at == 0 { 0 } else { side - at };
        let mut powers = Vec::with_capacity(area);
        for y in 0..side {
            powers.extend((0..side).map(|x| {
                let wave = spectrum[y * side + x];
                let mirrored = spectrum[negated(y) * side + negated(x)].conj();
                Complex32::new((wave + mirrored).norm_sqr(), (wave - mirrored).norm_sqr())
            }));
        }
        // Each power spectrum is even, so the forward transform also inverts it.
        let sums = transform(&fft, powers);
        let scale = 0.25 / (area as f32).powi(2);
        let one = |signs: Vec<f32>, part: fn(&Complex32) -> f32| {
            let covariances: Vec<f32> = sums.iter().map(|sum| scale * part(sum)).collect();
            Autocorrelation { side, signs, variance: covariances[0], covariances }
        };
        [one(first, |sum| sum.re), one(second, |sum| sum.im)]
    }

    /// The covariance that independent pixels exceed, at any offset, with at most this probability.
    ///
    /// Opposite offsets are one test, with two tails. The variance is doubled, since an offset of
    /// half the side meets each two pixels twice.
    fn threshold(&self, level: f64) -> f32 {
        let area = self.signs.len() as f64;
        (4.0 * (area / level).ln() / area).sqrt() as f32
    }

    /// Whether adjacent pixels' errors tend to cancel, as in blue noise.
    pub fn neighbours_cancel(&self, level: f64) -> bool {
        let adjacent = [self.covariances[1], self.covariances[self.side]];
        // A tile that repeats has fewer independent pixels than the image (Bartlett's formula).
        let threshold = self.threshold(level);
        let significant = self.covariances.iter().filter(|covariance| covariance.abs() > threshold);
        let copies: f32 = significant.map(|covariance| (covariance / self.variance).powi(2)).sum();
        adjacent[0] + adjacent[1] < -threshold * copies.max(1.0).sqrt()
    }

    /// The shortest of the strongest offsets whose correlation is significant and `is_wanted`, and
    /// the shortest in another direction. A repeating tile gives its two sides.
    pub fn peaks(&self, level: f64, is_wanted: impl Fn(f32) -> bool) -> Vec<Peak> {
        let threshold = self.threshold(level).max(LEAST_CORRELATION * self.variance);
        let strength = |at: &usize| self.covariances[*at].abs();
        let mut found: Vec<usize> = (1..self.covariances.len())
            .filter(|at| {
                strength(at) > threshold && is_wanted(self.covariances[*at] / self.variance)
            })
            .collect();
        let strongest = found.iter().map(strength).fold(0.0, f32::max);
        found.retain(|at| strength(at) >= LEAST_SHARE * strongest);
        let side = self.side as i32;
        let shortest_form = |at: usize| {
            let wrapped = [at % self.side, at / self.side].map(|at| at as i32);
            wrapped.map(|at| if 2 * at > side { at - side } else { at })
        };
        let offsets = || found.iter().map(|&at| shortest_form(at));
        let length = |&[x, y]: &[i32; 2]| (x * x + y * y, y.abs());
        let Some(first) = offsets().min_by_key(length) else { return Vec::new() };
        let is_across = |&[x, y]: &[i32; 2]| x * first[1] != y * first[0];
        // An offset that crosses the first on the torus may lie along it in the plane.
        let second = offsets().filter(is_across).min_by_key(length);
        let second = second.map(|at| self.unwrapped(at)).filter(|peak| is_across(&peak.offset));
        [self.unwrapped(first)].into_iter().chain(second).collect()
    }

    /// Of the offsets in the plane that are `offset` on the torus, the one that gives the most.
    fn unwrapped(&self, offset: [i32; 2]) -> Peak {
        let side = self.side as i32;
        let [xs, ys] = offset.map(|at| [at, at - side * at.signum()]);
        let overlap = |shift: i32| (-shift).max(0)..side.min(side - shift);
        let sign = |x: i32, y: i32| f64::from(self.signs[(y * side + x) as usize]);
        let sum = |[dx, dy]: [i32; 2]| -> f64 {
            let pixels = overlap(dy).flat_map(|y| overlap(dx).map(move |x| [x, y]));
            pixels.map(|[x, y]| sign(x, y) * sign(x + dx, y + dy)).sum()
        };
        let mut best = (offset, 0.0f64);
        for alias in xs.into_iter().flat_map(|x| ys.map(|y| [x, y])) {
            let total = sum(alias);
            if total.abs() > best.1.abs() {
                best = (alias, total);
            }
        }
        let ([x, y], total) = best;
        let covariance = total / (overlap(x).len() * overlap(y).len()) as f64;
        Peak {
            offset: [x, y].max([-x, -y]),
            correlation: (covariance / f64::from(self.variance)).clamp(-1.0, 1.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::hash::Rng;

    #[test]
    fn the_transform_gives_the_direct_sums() {
        let mut rng = Rng::new(1);
        let images = [(); 2].map(|()| (0..144).map(|_| rng.unit()).collect());
        for found in Autocorrelation::of_two(&images) {
            for at in 0..144 {
                let moved = |i: usize| (i / 12 + at / 12) % 12 * 12 + (i + at) % 12;
                let sum: f32 = (0..144).map(|i| found.signs[i] * found.signs[moved(i)]).sum();
                assert!((found.covariances[at] - sum / 144.0).abs() < 1e-5);
            }
        }
    }
}
