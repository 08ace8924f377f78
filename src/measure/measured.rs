//! The one function that measures an image.

use super::metric::{Difference, Metric, Moments};
use super::pixel_sums::{indices_in, sum_in};
use super::reference::{Target, Truth};
use super::stats::dependence::{Dependence, Sampled};
use super::stats::tally::{Tally, Trial};
use super::store::{Cost, StoredTrial};
use crate::picture::{Picture, Region};
use glam::DVec3;
use rayon::prelude::*;

/// A pixel is a firefly if it is this many times as bright as it should be.
const FIREFLY: f64 = 4.0;

/// One metric's term for each pixel.
struct Terms {
    values: Vec<f64>,
    /// Against a split reference: the terms before its own noise was taken out. None is negative.
    uncorrected: Option<Vec<f64>>,
}

/// One image against its target, ready to give a trial for any region of it.
pub struct Measured {
    /// Each pixel's error, summed over the channels; `None` for a pixel that is left out.
    pub errors: Vec<Option<f32>>,
    width: u32,
    /// In the order of [`Metric::ALL`].
    terms: Vec<Option<Terms>>,
    /// Under pairs, those of the blurred rms against the halves, if there are any.
    blurred_by_halves: Option<Terms>,
    largest: Option<Vec<f64>>,
    is_firefly: Vec<bool>,
    dependence: Dependence,
}

impl Measured {
    /// Measures `picture`, which has the size of the target. For [`Truth::Pairs`], `second_render`
    /// is an independent render of the same. `sampled` is what is known of how it was made.
    /// Metrics that are not `wanted` are left unknown.
    pub fn new(
        picture: &Picture,
        second_render: Option<&Picture>,
        target: &Target,
        sampled: Option<Sampled>,
        wanted: &[Metric],
    ) -> Measured {
        let difference =
            Difference { picture, reference: second_render.unwrap_or(&target.picture) };
        let terms = |&metric: &Metric| match &target.truth {
            _ if !wanted.contains(&metric) => None,
            Truth::Image => {
                let values = target.terms_against_each(metric, picture)?.pop()?;
                Some(Terms { values, uncorrected: None })
            }
            Truth::Pairs(_) if metric.definition().is_absolute => {
                let values = metric.terms(&difference)?.iter().map(|square| square / 2.0).collect();
                Some(Terms { values, uncorrected: None })
            }
            Truth::Pairs(None) => None,
            Truth::Split(_) | Truth::Pairs(Some(_)) => against_halves(metric, picture, target),
        };
        let is_firefly = |[value, other]: [f64; 2]| {
            value > FIREFLY * other || second_render.is_some() && other > FIREFLY * value
        };
        let without_terms = || {
            let of_pixel = |pair: Option<[DVec3; 2]>| {
                let Some(pair) = pair else { return (None, false) };
                let [value, truth] = pair.map(DVec3::element_sum);
                (Some((value - truth) as f32), is_firefly([value, truth]))
            };
            let (errors, is_firefly): (Vec<_>, _) = difference.pixels().map(of_pixel).unzip();
            let largest =
                || difference.per_pixel(|value, truth| (value - truth).abs().max_element());
            Measured {
                width: picture.width,
                terms: Vec::new(),
                blurred_by_halves: second_render
                    .and(target.halves())
                    .and_then(|_| against_halves(Metric::Blurred, picture, target)),
                largest: second_render.is_none().then(largest),
                is_firefly,
                dependence: Dependence::find(&errors, target.region, sampled),
                errors,
            }
        };
        let (measured, terms) =
            rayon::join(without_terms, || Metric::ALL.par_iter().map(terms).collect());
        Measured { terms, ..measured }
    }

    /// Each pixel's term, for maps.
    pub fn map(&self, metric: Metric) -> Option<&[f64]> {
        let terms = self.terms[metric as usize].as_ref()?;
        Some(terms.uncorrected.as_ref().unwrap_or(&terms.values))
    }

    /// What is kept of the trial of this `number`.
    pub fn entry(&self, target: &Target, number: u32, cost: Cost) -> StoredTrial {
        let trials = target.subregions.iter().map(|part| self.trial(part.region).trimmed(number));
        let (moments, tallies) = trials.map(|trial| (trial.moments, trial.tallies)).unzip();
        StoredTrial { cost, moments, tallies }
    }

    /// `region` is within the picture.
    pub fn trial(&self, region: Region) -> Trial {
        let indices = || indices_in(self.width, region);
        let counted = indices().filter(|&i| self.errors[i].is_some()).count() as f64;
        let mean = |values: &[f64]| sum_in(values, self.width, region) / counted;
        let fireflies: Vec<usize> = indices().filter(|&i| self.is_firefly[i]).collect();
        let terms = |metric: Metric| self.terms[metric as usize].as_ref();
        let tally = |metric: Metric| {
            let Terms { values, uncorrected } = terms(metric)?;
            let definition = metric.definition();
            let mut tally = Tally::of(values, self.width, region, definition, &self.dependence);
            if !definition.is_bounded {
                // A blur spreads a firefly's term, but leaves its share as it is.
                let sharp =
                    if metric == Metric::Blurred { &terms(Metric::Rms)?.values } else { values };
                let scale = mean(values) / mean(sharp) / counted;
                for &i in fireflies.iter().filter(|_| scale.is_finite()) {
                    tally.firefly_sum += scale * sharp[i];
                    tally.firefly_squares += (scale * sharp[i]).powi(2);
                }
                let others =
                    indices().filter(|&i| !self.is_firefly[i]).map(|i| sharp[i] * sharp[i]);
                tally.other_squares =
                    if scale.is_finite() { scale * scale * others.sum::<f64>() } else { 0.0 };
            }
            if let Some(uncorrected) = uncorrected {
                if !definition.is_absolute {
                    tally.correction = mean(uncorrected) - mean(values);
                }
                // FLIP goes about as the root of the blurred square, and takes its noise from that.
                let square = match definition.degree {
                    2.0 => terms(metric),
                    _ => self.blurred_by_halves.as_ref().or(terms(Metric::Blurred)),
                };
                let Some(Terms { values: squares, uncorrected: Some(plain) }) = square else {
                    return Some(tally);
                };
                // The product of the halves' errors has the variance σ⁴, and a correction is about
                // σ²/2. Two pixels' corrections give its square, where one's would square a firefly.
                let corrections: Vec<f64> = indices().map(|i| plain[i] - squares[i]).collect();
                let apart = if definition.correlation_length.is_some() { 4 } else { 1 };
                let products: f64 = corrections
                    .iter()
                    .zip(corrections.iter().skip(apart))
                    .map(|(a, b)| a * b)
                    .sum();
                let scale = definition.degree / 2.0 * mean(values) / mean(squares) / counted;
                if scale.is_finite() {
                    tally.reference_variance =
                        4.0 * products.max(0.0) * scale * scale * definition.correlated_area();
                }
            }
            Some(tally)
        };
        let mut tallies: Vec<Tally> =
            Metric::ALL.par_iter().map(|&metric| tally(metric).unwrap_or_default()).collect();
        // A blur leaves a handful of pixels their shares of the error, which tiles would hide.
        if tallies[Metric::Rms as usize].is_held_by_a_handful()
            && let [Some(sharp), Some(blurred)] = [Metric::Rms, Metric::Blurred].map(terms)
            && mean(&sharp.values) > 0.0
        {
            let scale = (mean(&blurred.values) / mean(&sharp.values)) as f32;
            let groups = tallies[Metric::Rms as usize].pixels.iter().map(|excess| excess * scale);
            tallies[Metric::Blurred as usize].pixels = groups.collect();
        }
        let largest = |largest: &Vec<f64>| indices().map(|i| largest[i]).fold(0.0, f64::max);
        Trial {
            moments: Moments::new(
                Metric::ALL.map(|metric| Some(mean(&terms(metric)?.values))),
                self.largest.as_ref().map(largest),
            ),
            tallies,
        }
    }
}

/// The terms against the mean of two halves, less what the halves' own noise adds to them.
fn against_halves(metric: Metric, picture: &Picture, target: &Target) -> Option<Terms> {
    match metric {
        // The mean's own squared error is a quarter of the halves' squared difference. For the rms,
        // what remains is (x - first) (x - second), which is unbiased.
        Metric::Rms | Metric::Blurred | Metric::Tonemapped => {
            let uncorrected = metric.terms(&Difference { picture, reference: &target.picture })?;
            let own = target.terms_between_halves(metric)?;
            let values = uncorrected.iter().zip(own).map(|(term, own)| term - own / 4.0).collect();
            Some(Terms { values, uncorrected: Some(uncorrected) })
        }
        // The jackknife: against either half, the noise adds twice as much.
        Metric::RelativeMse | Metric::Flip | Metric::LdrFlip => {
            let [uncorrected, first, second] =
                target.terms_against_each(metric, picture)?.try_into().ok()?;
            let corrected = |i: usize| 2.0 * uncorrected[i] - (first[i] + second[i]) / 2.0;
            let values = (0..uncorrected.len()).map(corrected).collect();
            Some(Terms { values, uncorrected: Some(uncorrected) })
        }
    }
}
