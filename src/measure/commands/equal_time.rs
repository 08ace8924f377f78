//! What a comparison at equal time needs beside one at equal count.

use crate::analysis::statistics::{Spread, mean_and_error};
use crate::error::Result;
use crate::measure::experiment::{Experiment, Run, TimedRenderer};
use crate::measure::metric::Metric;
use crate::measure::ranking::Collector;
use crate::measure::stats::curve::Curve;
use crate::measure::store::{Cost, Key, Store, StoredTrial};
use crate::observer::{Observer, Uncounted};
use crate::render::RenderOptions;
use crate::sampler::{Kind, SamplerSpec};
use crate::scene::Scene;
use std::time::Duration;

/// The search for a count stops within 4% of it, which is about this standard deviation.
const SEARCH_NOISE: f64 = 0.023;

/// The count that takes about `time`, by trial renders; or the one that an earlier run found.
pub fn fitting_count(
    time: Duration,
    scene: &Scene,
    run: &Run,
    store: &mut Store,
    observer: &dyn Observer,
) -> Result<u64> {
    let Run { sampler, options, .. } = run;
    let key =
        Key { study: "time".to_owned(), sampler: sampler.identity.clone(), trial: 0, count: 0 };
    if let Some(count) = store.entries.get(&key).and_then(|entry| entry.cost.spp) {
        return Ok(count as u64);
    }
    let mut count = 1;
    let mut full_tries = 0;
    let fitting = loop {
        let options = RenderOptions { spp: count, denoise: None, ..options.clone() };
        let render = TimedRenderer::new(scene, sampler, &options, observer)?
            .advance(count, &Uncounted(observer))?;
        let fitting =
            (count as f64 * time.as_secs_f64() / render.cost.seconds.unwrap_or(0.0)).round();
        let fitting = fitting.clamp(1.0, sampler.properties.max_count as f64) as u64;
        full_tries += u32::from(fitting <= 16 * count);
        let next = usable_count(sampler, fitting.min(16 * count));
        let is_settled = next.abs_diff(count) as f64 <= 0.04 * next as f64;
        if fitting <= 16 * count && (is_settled || full_tries > 3) {
            break fitting;
        }
        // The next of a set's best counts may be a long step up.
        count = if is_settled { 16 * count } else { next };
    };
    let cost = Cost { spp: Some(fitting as f64), ..Cost::default() };
    store.add(key, StoredTrial { cost, ..StoredTrial::default() }, observer)?;
    Ok(fitting)
}

/// A set takes the highest of its best counts up to `count`.
fn usable_count(sampler: &SamplerSpec, count: u64) -> u64 {
    let best_counts = sampler.properties.best_counts;
    if sampler.kind() == Kind::Sequence || best_counts.contains(count) {
        return count;
    }
    best_counts.around(count).into_iter().find(|&near| near < count).unwrap_or(count)
}

/// The highest best count up to `fitting`, and for a sequence the highest power of two.
fn natural_counts(sampler: &SamplerSpec, fitting: u64) -> Vec<u64> {
    let last_best = (1..=fitting).rfind(|&count| sampler.properties.best_counts.contains(count));
    let last_power = (sampler.kind() == Kind::Sequence).then(|| 1 << fitting.ilog2());
    last_best.into_iter().chain(last_power).collect()
}

/// Of the counts up to `fitting`, the one to take. On smooth pixels 258 samples of a (0,2) sequence
/// have five times the error of its first 256, so a sequence takes whichever has least.
pub fn best_count(
    experiment: &mut Experiment,
    run: &Run,
    fitting: u64,
    observer: &dyn Observer,
) -> Result<u64> {
    let mut counts = vec![usable_count(run.sampler, fitting)];
    counts.extend(natural_counts(run.sampler, fitting));
    counts.dedup();
    if let [only] = counts[..] {
        return Ok(only);
    }
    let mut best = (f64::INFINITY, counts[0]);
    for spp in counts {
        let run = Run { options: RenderOptions { spp, ..run.options.clone() }, ..*run };
        let entry = experiment.entry(&run, 0, &[spp], &Uncounted(observer))?;
        match entry.moments[0].mean(experiment.metric) {
            Some(error) if error < best.0 => best = (error, spp),
            _ => {}
        }
    }
    Ok(best.1)
}

/// The spread of the logarithm of a count that the search finds: that of equal renders' times,
/// pooled over the samplers, and the search's own.
pub fn clock_noise(collectors: &[Collector]) -> Spread {
    let mut squares = 0.0;
    let mut degrees_of_freedom = 0.0;
    for collector in collectors {
        let logarithms = collector.costs.iter().filter_map(|cost| cost.seconds.map(f64::ln));
        let mean = mean_and_error(logarithms.clone()).value;
        squares += logarithms.clone().map(|logarithm| (logarithm - mean).powi(2)).sum::<f64>();
        degrees_of_freedom += logarithms.count() as f64 - 1.0;
    }
    Spread { variance: squares / degrees_of_freedom, degrees_of_freedom }
        .plus(Spread { variance: SEARCH_NOISE.powi(2), degrees_of_freedom: f64::INFINITY })
}

/// How far that `noise` moves the logarithm of the MSE of `run`, which `fitting` samples would fit.
/// `None` if it would take the same count at either end of the clock's interval.
pub fn error_noise(
    noise: Spread,
    run: &Run,
    fitting: u64,
    curve: Option<&Curve>,
) -> Option<Spread> {
    let reach = noise.margin(0.05).exp();
    let most = run.sampler.properties.max_count;
    let is_natural_at = |end: f64| {
        natural_counts(run.sampler, (end as u64).clamp(1, most)).contains(&run.options.spp)
    };
    if is_natural_at(fitting as f64 / reach) && is_natural_at(fitting as f64 * reach) {
        return None;
    }
    let slope = curve.and_then(|curve| curve.final_rate(Metric::Rms)).unwrap_or(-0.5);
    Some(noise.scaled((2.0 * slope).powi(2)))
}
