//! Renders one scene with several samplers, and ranks them.

use super::compare_job::{ComparisonJob, add_random};
use super::comparison::{CompareOptions, Comparison};
use crate::error::Result;
use crate::measure::experiment::{Run, check_variant, reference_count};
use crate::measure::reference::Plan;
use crate::measure::samplers;
use crate::measure::store::Store;
use crate::observer::{Notes, Observer};
use crate::render::{RenderOptions, estimate, plan};
use crate::sampler::{MAX_COUNT, SamplerSpec};
use crate::scene::Scene;
use crate::scene::revision::REVISION;

/// The image of a quicker render is not kept in the cache, unless trials go on to a precision.
const WORTH_KEEPING: f64 = 0.25;

/// Renders `scene` with each sampler, and ranks them by their error against a reference. Adaptive
/// renders are ranked by their error for the samples spent. The [crate's page](crate) has an example.
///
/// # Errors
///
/// If there is no sampler or one comes twice, an option is wrong, the reference does not fit the
/// scene, a sampler fails, or the observer cancels.
pub fn compare(
    scene: &Scene,
    samplers: &[SamplerSpec],
    options: &CompareOptions,
    observer: &dyn Observer,
) -> Result<Comparison> {
    let mut notes = Notes::new(observer);
    samplers::introduce(samplers, &mut notes)?;
    options.check(samplers.len())?;
    let spp = if options.time.is_some() { 1 } else { options.render.spp };
    let render = RenderOptions { spp, ..options.render.clone() };
    for sampler in samplers {
        plan(scene, sampler, &render)?;
        sampler.check_count(spp)?;
        if options.time.is_none() {
            notes.extend(sampler.count_note(spp));
        }
    }
    let region = scene.region_or_frame(render.region)?;
    let names: Vec<&str> = samplers.iter().map(SamplerSpec::name).collect();
    let baseline = options.presentation.check(&names, region)?;
    let reference = Plan::new(scene, region, &options.reference, options.metric, &mut notes)?;
    check_variant(samplers, &render, &options.reference, &mut notes)?;
    reference.check_pairs(samplers, render.adaptive.is_some(), &mut notes)?;

    let random = "random".parse()?;
    let mut runs: Vec<Run> = samplers
        .iter()
        .map(|sampler| Run { sampler, options: render.clone(), is_shown: true })
        .collect();
    let random = add_random(&mut runs, &random);
    runs[samplers.len()..].iter_mut().for_each(|unlisted| unlisted.is_shown = false);
    let count = match options.time {
        Some(time) => {
            let seconds_each =
                region.area() as f64 * estimate::seconds_per_sample(scene, region, 64)?;
            (time.as_secs_f64() / seconds_each).clamp(1.0, MAX_COUNT as f64) as u64
        }
        None => render.goal(),
    };
    let mut job = ComparisonJob { scene, region, samplers, options, runs, random, baseline, notes };
    let searches = if options.time.is_some() { 3.0 } else { 0.0 };
    reference.announce(
        reference_count(&render, count),
        (job.renders_each() + searches) * (count * job.runs.len() as u64) as f64,
        job.images(),
        observer,
    )?;

    let mut store = Store::default();
    if options.resumable {
        // Times from different numbers of threads must not meet in one table.
        let threads = rayon::current_num_threads();
        let facts =
            format!("{REVISION} {:?}  {render:?} {:?} {threads}", scene.identity, options.time);
        store = Store::in_cache(
            &facts,
            if options.precision.is_some() { 0.0 } else { WORTH_KEEPING },
            observer,
        );
    }
    let outcome = job.measure(&reference, &mut store);
    let (mut comparison, cached_work) = store.close(outcome, observer)?;
    comparison.details.cached_work = cached_work;
    Ok(comparison)
}
