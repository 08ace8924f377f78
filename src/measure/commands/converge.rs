//! Error against count for one scene: a sequence in one render, a set anew at each count.

use super::converge_job::ConvergenceJob;
use super::convergence::{ConvergeOptions, Convergence};
use crate::error::Result;
use crate::measure::experiment::check_variant;
use crate::measure::presentation::Presentation;
use crate::measure::reference::Plan;
use crate::measure::samplers;
use crate::measure::stats::curve::counts_between;
use crate::measure::store::Store;
use crate::observer::{Notes, Observer};
use crate::picture::Region;
use crate::render::{plan, table_notes};
use crate::sampler::SamplerSpec;
use crate::scene::Scene;

/// Measures each sampler's error at rising counts, and fits slopes to it.
///
/// ```
/// let scene = rooks::Scene::load("teapots-square-light")?;
/// let mut options = rooks::ConvergeOptions::default();
/// options.counts = Some(vec![4, 16, 64]);
/// options.region = Some(scene.region("lit")?);
/// let convergence = rooks::converge(&scene, &["random".parse()?], &options, &())?;
/// assert!((convergence.slopes[0].slope.unwrap() + 0.5).abs() < 0.05);
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// As [`compare`](crate::compare); and if the journal is in use, or is none.
pub fn converge(
    scene: &Scene,
    samplers: &[SamplerSpec],
    options: &ConvergeOptions,
    observer: &dyn Observer,
) -> Result<Convergence> {
    let mut notes = Notes::new(observer);
    samplers::introduce(samplers, &mut notes)?;
    samplers::check_trials(options.trials)?;
    let region = scene.region_or_frame(options.region)?;
    let presentation = Presentation {
        labels: options.labels.clone(),
        baseline: options.baseline.clone(),
        ..Presentation::default()
    };
    let baseline =
        presentation.check(&samplers.iter().map(SamplerSpec::name).collect::<Vec<_>>(), region)?;
    let reference = Plan::new(scene, region, &options.reference, options.metric, &mut notes)?;
    reference.check_pairs(samplers, false, &mut notes)?;
    let counts = match &options.counts {
        Some(counts) => samplers::rising_counts(counts)?,
        None => default_counts(scene, region, samplers, reference.given.is_some()),
    };
    let job = ConvergenceJob { scene, region, samplers, options, counts, presentation, baseline };
    let render = job.render_options(job.top());
    check_variant(samplers, &render, &options.reference, &mut notes)?;
    for sampler in samplers {
        plan(scene, sampler, &render)?;
        sampler.check_count(job.top())?;
        notes.extend(table_notes(sampler, scene, region, job.top(), options.trials));
    }
    let mut store = match &options.journal {
        Some(path) => Store::open(path, options.restart, observer)?,
        None => Store::default(),
    };
    let outcome = match job.resumed_by_power(&mut store, &notes).transpose() {
        Some(resumed) => resumed,
        None => job.measure(&reference, &mut store, notes),
    };
    Ok(store.close(outcome, observer)?.0)
}

/// They depend on the scene alone, not on the clock, so that a run can be resumed.
fn default_counts(
    scene: &Scene,
    region: Region,
    samplers: &[SamplerSpec],
    has_reference: bool,
) -> Vec<u64> {
    let budget: u64 = if has_reference { 1 << 28 } else { 1 << 26 };
    let ray_cost = if scene.bvh.is_list() { 1 } else { 2 };
    let cost = region.area() as u64 * u64::from(scene.layout.pairs() + 1) * ray_cost;
    let affordable = 1 << (budget / cost).clamp(64, 4096).ilog2();
    let top =
        samplers.iter().fold(affordable, |top, sampler| sampler.properties.max_count.clamp(1, top));
    counts_between(16.min(top.div_ceil(4)), top)
}
