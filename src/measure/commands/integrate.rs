//! Error against count for a test function. Trial k takes the points of pixel k.

use crate::analysis::cosines::HALF_STEP;
use crate::analysis::integrand::Integrand;
use crate::analysis::statistics::{Estimate, mean_and_error};
use crate::error::{Error, Result};
use crate::measure::metric::{Metric, Moments};
use crate::measure::reference::Floor;
use crate::measure::stats::curve::{self, Curve, Subject};
use crate::measure::stats::curve_rows::{CurvePoint, SignedErrors, SlopeRow};
use crate::measure::stats::tally::Trial;
use crate::measure::{samplers, trial_seed};
use crate::observer::{Notes, Observer};
use crate::sampler::{Claim, Sampler, SamplerSpec, Setup, TableUse, Takers};
use rayon::prelude::*;
use std::path::PathBuf;
use std::time::Instant;

/// The seed changes after this many trials, so that samplers with tables show many of them.
const TRIALS_PER_SEED: u32 = 256;

/// How to [`integrate`]. Start from [`IntegrateOptions::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct IntegrateOptions {
    /// The counts to measure at.
    pub counts: Vec<u64>,
    /// Independent estimates at each count.
    pub trials: u32,
    /// The same seed gives the same figures.
    pub seed: u64,
}

impl IntegrateOptions {
    /// A thousand trials at each of `counts`.
    pub fn new(counts: Vec<u64>) -> IntegrateOptions {
        IntegrateOptions { counts, trials: 1000, seed: 0 }
    }
}

/// Errors of integration. It prints as a table, and serialises to the JSON of `rooks integrate`.
#[derive(Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Integration {
    /// The name of the function.
    pub function: String,
    /// Its true integral.
    pub integral: f64,
    /// The standard error of that, if it has no closed form.
    pub integral_error: Option<f64>,
    /// The seed.
    pub seed: u64,
    /// The number of trials.
    pub trials: u32,
    /// For each sampler.
    pub slopes: Vec<SlopeRow>,
    /// For each sampler, and within that for each count.
    pub curves: Vec<CurvePoint>,
    /// What a reader of the figures should know.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) inputs: Vec<PathBuf>,
}

/// Measures each sampler's error on a test function at rising counts, and fits slopes to it.
///
/// ```
/// let options = rooks::IntegrateOptions::new(vec![16, 64, 256]);
/// let result = rooks::integrate(&"gaussian".parse()?, &["sobol".parse()?], &options, &())?;
/// assert!((result.slopes[0].slope.unwrap() + 1.5).abs() < 0.1);
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// If there is no sampler or one comes twice, an option is wrong, a sampler fails or serves only
/// renders, or the observer cancels.
pub fn integrate(
    function: &Integrand,
    samplers: &[SamplerSpec],
    options: &IntegrateOptions,
    observer: &dyn Observer,
) -> Result<Integration> {
    let mut notes = Notes::new(observer);
    samplers::introduce(samplers, &mut notes)?;
    samplers::check_trials(options.trials)?;
    let counts = samplers::rising_counts(&options.counts)?;
    for sampler in samplers {
        sampler.check_count(counts[counts.len() - 1])?;
        sampler.check_standalone()?;
        notes.extend(sampler.table_notes(&TableUse {
            count: counts[counts.len() - 1],
            dimensions: function.dimensions,
            takers: Takers::Trials(options.trials),
        }));
    }
    let name = function.name();
    let integral = integral(function, observer)?;
    if let Some(error) = integral.standard_error {
        notes.add(format!(
            "{name} has no closed form; its integral is computed, with a standard error of {error:.1e}"
        ));
    }
    observer.stage(name, u64::from(options.trials) * (counts.len() * samplers.len()) as u64);
    let measured = samplers
        .iter()
        .map(|sampler| curve(function, integral, sampler, &counts, options, observer));
    let curves: Vec<Curve> = measured.collect::<Result<_>>()?;
    notes.extend(curve::notes(samplers, &counts, &curves));
    if options.trials >= 16
        && samplers.iter().all(|sampler| !sampler.properties.has(Claim::Unrandomised))
        && curves.iter().all(is_mostly_bias)
    {
        notes.add(format!("every error is mostly bias: either all these samplers are biased, or the integral is not {}", integral.value));
    }
    Ok(Integration {
        function: name.to_owned(),
        integral: integral.value,
        integral_error: integral.standard_error,
        seed: options.seed,
        trials: options.trials,
        slopes: curves.iter().map(Curve::slopes).collect(),
        curves: curves.into_iter().flat_map(|curve| curve.points).collect(),
        notes: notes.kept,
        inputs: samplers::input_files(samplers).collect(),
    })
}

/// Whether the bias at the highest count is over three times the standard deviation, and no rounding.
fn is_mostly_bias(curve: &Curve) -> bool {
    let errors = curve.points.last().and_then(|point| point.signed);
    errors.is_some_and(|errors| errors.bias.powi(2) > 9.0 * errors.variance + 1e-12)
}

fn integral(function: &Integrand, observer: &dyn Observer) -> Result<Estimate> {
    const COUNT: u64 = 1 << 21;
    if let Some(value) = function.exact {
        return Ok(Estimate { value, standard_error: None });
    }
    let setup = Setup::new(u64::from_le_bytes(*b"integral"), COUNT);
    let sobol = "sobol".parse::<SamplerSpec>()?.build(&setup)?;
    let run = |pixel| Ok(trial(function, &*sobol, pixel, &[COUNT], observer)?[0].mean);
    let runs: Vec<f64> = (0..16).into_par_iter().map(run).collect::<Result<_>>()?;
    Ok(mean_and_error(runs.into_iter()))
}

/// One trial so far.
struct Partial {
    mean: f64,
    seconds: f64,
}

/// The trial of one pixel, at each of the rising `counts`.
fn trial(
    function: &Integrand,
    sampler: &dyn Sampler,
    pixel: u32,
    counts: &[u64],
    observer: &dyn Observer,
) -> Result<Vec<Partial>> {
    // Long enough for a function that is dear to call, and short enough for the cache.
    let run =
        ((1 << 15) / function.dimensions).clamp(1, 4096).min(counts[counts.len() - 1] as usize);
    let started = Instant::now();
    let pixels = vec![pixel; run];
    let mut xs = vec![0.0; run];
    let mut ys = vec![0.0; run];
    let mut points = vec![0.0; run * function.dimensions];
    let mut partials = Vec::new();
    let mut sum = 0.0;
    let mut done = 0;
    for &count in counts {
        while done < count {
            if observer.is_cancelled() {
                return Err(Error::Cancelled);
            }
            let length = (count - done).min(run as u64) as usize;
            let indices: Vec<u32> =
                (done..done + length as u64).map(|index| index as u32).collect();
            let points = &mut points[..length * function.dimensions];
            for dimension in 0..function.dimensions {
                if dimension % 2 == 0 {
                    sampler.fill(
                        &pixels[..length],
                        &indices,
                        dimension as u32 / 2,
                        &mut xs[..length],
                        &mut ys[..length],
                    );
                }
                let column = points[dimension..].iter_mut().step_by(function.dimensions);
                for (value, &drawn) in column.zip(if dimension % 2 == 0 { &xs } else { &ys }) {
                    *value = f64::from(drawn) + HALF_STEP;
                }
            }
            sum = function.values(points)?.iter().fold(sum, |sum, value| sum + value);
            done += length as u64;
        }
        partials
            .push(Partial { mean: sum / count as f64, seconds: started.elapsed().as_secs_f64() });
    }
    Ok(partials)
}

fn curve(
    function: &Integrand,
    integral: Estimate,
    spec: &SamplerSpec,
    counts: &[u64],
    options: &IntegrateOptions,
    observer: &dyn Observer,
) -> Result<Curve> {
    let trials = match spec.properties.shared_tables {
        // Past its last set, an unscrambled file would only repeat trials.
        Some(sets) if spec.properties.has(Claim::Unrandomised) => options.trials.min(sets.max(1)),
        _ => options.trials,
    };
    let together = if spec.properties.needs_count { 1 } else { counts.len() };
    let mut points = Vec::new();
    for counts in counts.chunks(together) {
        let mut results: Vec<Vec<Partial>> = Vec::new();
        for first in (0..trials).step_by(TRIALS_PER_SEED as usize) {
            let setup = Setup::new(trial_seed(options.seed, first), counts[counts.len() - 1]);
            let sampler = spec.build_cancellable(&setup, observer)?;
            let pixels = first..trials.min(first.saturating_add(TRIALS_PER_SEED));
            let run = |pixel| trial(function, &sampler, pixel, counts, observer);
            results.extend(pixels.clone().into_par_iter().map(run).collect::<Result<Vec<_>>>()?);
            sampler.check()?;
            observer.progress((pixels.len() * counts.len()) as u64);
        }
        for (i, &count) in counts.iter().enumerate() {
            let errors = || results.iter().map(|trial| trial[i].mean - integral.value);
            let trial = |error| Trial {
                moments: Moments::of_estimate(error, integral.value),
                tallies: Vec::new(),
            };
            let seconds = mean_and_error(results.iter().map(|trial| trial[i].seconds)).value;
            let bias = mean_and_error(errors());
            let mut point = CurvePoint::new(
                count,
                errors().map(trial).collect(),
                Some(seconds),
                Floor { reference_rmse: integral.standard_error, rounding: 0.0 },
            );
            point.signed = Some(SignedErrors {
                mean_abs_error: mean_and_error(errors().map(f64::abs)).value,
                variance: bias.standard_error.unwrap_or(0.0).powi(2) * f64::from(trials),
                bias: bias.value,
            });
            points.push(point);
        }
    }
    Ok(Curve::new(Subject::of(spec, spec.name()), "all", Metric::Rms, points))
}
