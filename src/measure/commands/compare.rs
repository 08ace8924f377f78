//! Renders one scene with several samplers, and ranks them.

use super::equal_time;
use super::precision::{self, Precision};
use crate::error::{Result, option_error};
use crate::measure::experiment::{Experiment, Run};
use crate::measure::metric::Metric;
use crate::measure::presentation::Presentation;
use crate::measure::ranking::{self, Collector, Ranking};
use crate::measure::reference::{Plan, ReferenceChoice, ReferenceSummary, Target, input_files};
use crate::measure::row::ComparisonRow;
use crate::measure::samplers;
use crate::measure::stats::curve::{Curve, CurvePoint, SlopeRow, Subject};
use crate::measure::stats::tally::MOST_TALLIED;
use crate::measure::store::{Store, Unsaved};
use crate::measure::verdict::MoreTrials;
use crate::observer::{Notes, Observer, Uncounted};
use crate::picture::Region;
use crate::render::{RenderOptions, estimate, plan, table_notes};
use crate::sampler::{MAX_COUNT, SamplerSpec};
use crate::scene::Scene;
use crate::scene::revision::REVISION;
use std::path::PathBuf;
use std::time::Duration;

/// The count over these gives the curves' other points.
const CURVE_DIVISORS: [u64; 2] = [16, 4];
/// The image of a quicker render is not kept in the cache, unless trials go on to a precision.
const WORTH_KEEPING: f64 = 0.25;
/// Where only whole trials show the noise, spare renders bring them to this many; or to three, if a
/// render has more samples than [`CHEAP_SAMPLES`].
const WHOLE_TRIALS: u32 = 8;
const CHEAP_SAMPLES: u64 = 1 << 25;

/// How to [`compare`]. Start from [`CompareOptions::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The count, the seed and the region.
    pub render: RenderOptions,
    /// Gives each sampler this long, in place of the count.
    pub time: Option<Duration>,
    /// Renders of each sampler, with different seeds. More break more ties.
    pub trials: u32,
    /// Adds trials until the 95% interval of every ratio of `metric` is within this share of it, as
    /// in 0.02.
    pub precision: Option<f64>,
    /// What errors are measured against.
    pub reference: ReferenceChoice,
    /// Keeps finished renders in the cache until the report is dropped, so that the same call goes on
    /// after it was stopped, or after saving failed. It knows a sampler by its name and its content hash.
    pub resumable: bool,
    /// What the samplers are ranked by.
    pub metric: Metric,
    /// How the table and the sheet are to look.
    pub presentation: Presentation,
}

impl CompareOptions {
    /// One trial of the whole image, at `spp` samples a pixel.
    pub fn new(spp: u64) -> CompareOptions {
        CompareOptions {
            render: RenderOptions::new(spp),
            time: None,
            trials: 1,
            precision: None,
            reference: ReferenceChoice::Automatic,
            resumable: false,
            metric: Metric::Rms,
            presentation: Presentation::default(),
        }
    }

    /// What each sampler gets, for a title.
    fn budget(&self, trials: u32) -> String {
        let RenderOptions { spp, stop_after, adaptive, .. } = self.render;
        let budget = match (self.time, stop_after, adaptive) {
            (Some(time), ..) => format!("{time:?} each"),
            (_, _, Some(error)) => {
                format!("adaptive to {error}, at most {} spp", self.render.goal())
            }
            (_, Some(stop), _) => format!("the first {stop} of {spp} spp"),
            _ => format!("{spp} spp"),
        };
        if trials > 1 { format!("{budget}, {trials} trials") } else { budget }
    }

    fn check(&self, samplers: usize) -> Result<()> {
        samplers::check_trials(self.trials)?;
        if self.time.is_some()
            && (self.render.stop_after.is_some() || self.render.adaptive.is_some())
        {
            return Err(option_error!("time", "it does not go with stopping early or adaptively"));
        }
        let problem = match self.precision {
            Some(share) if !(1e-4..=1.0).contains(&share) => "it must be from 0.01% to 100%",
            Some(_) if self.time.is_some() => {
                "it does not go with a time, whose noise no trials lessen"
            }
            Some(_) if samplers < 2 => "it is of the ratios between samplers, so it needs two",
            _ => return Ok(()),
        };
        Err(option_error!("precision", "{problem}"))
    }
}

/// Samplers, ranked. It prints as a table, and serialises to the JSON of `rooks compare`.
#[derive(Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The name of the scene.
    pub scene: String,
    /// The pixels that were measured.
    pub region: Region,
    /// The seed of the first trial.
    pub seed: u64,
    /// The number of trials.
    pub trials: u32,
    /// What the errors were measured against.
    pub reference: ReferenceSummary,
    /// The best sampler first.
    pub results: Vec<ComparisonRow>,
    /// What a reader of the figures should know.
    pub notes: Vec<String>,
    /// What the samplers are ranked by.
    pub metric: Metric,
    /// Who is best and by how much, or how close a tie is; empty unless there are two to compare.
    pub verdict: String,
    /// The label of the sampler that ratios are over.
    pub baseline: String,
    /// For each series of images that [`rank`](crate::rank) found.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub slopes: Vec<SlopeRow>,
    /// In the same order, and within that for each count.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub curves: Vec<CurvePoint>,
    #[serde(skip)]
    pub(crate) details: Details,
}

/// What the sheet, the page and the images need beside the figures.
#[derive(Debug)]
pub(crate) struct Details {
    pub title: String,
    pub is_adaptive: bool,
    /// The samplers whose images were rendered here, in the order that they were given.
    pub rendered: Vec<String>,
    pub presentation: Presentation,
    pub target: Target,
    pub curves: Vec<Curve>,
    /// The files that were read.
    pub inputs: Vec<PathBuf>,
    pub unsaved: Unsaved,
}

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
    reference.check_pairs(samplers, render.adaptive.is_some(), &mut notes)?;

    let random = "random".parse()?;
    let mut runs: Vec<Run> =
        samplers.iter().map(|sampler| Run { sampler, options: render.clone() }).collect();
    let random = add_random(&mut runs, &random);
    let count = match options.time {
        Some(time) => {
            let seconds_each =
                region.area() as f64 * estimate::seconds_per_sample(scene, region, 64)?;
            (time.as_secs_f64() / seconds_each).clamp(1.0, MAX_COUNT as f64) as u64
        }
        None => render.goal(),
    };
    let mut contest = Contest { scene, region, samplers, options, runs, random, baseline, notes };
    let searches = if options.time.is_some() { 3.0 } else { 0.0 };
    reference.announce(
        count,
        (contest.renders_each() + searches) * (count * contest.runs.len() as u64) as f64,
        observer,
    )?;

    let mut store = Store::default();
    if options.resumable {
        let identities: Vec<&str> =
            samplers.iter().map(|sampler| sampler.identity.as_str()).collect();
        // Times from different numbers of threads must not meet in one table.
        let threads = rayon::current_num_threads();
        let facts = format!(
            "{REVISION} {:?} {identities:?} {render:?} {:?} {threads}",
            scene.identity, options.time
        );
        store = Store::in_cache(
            &facts,
            if options.precision.is_some() { 0.0 } else { WORTH_KEEPING },
            observer,
        );
    }
    let outcome = contest.measure(&reference, &mut store);
    let (mut comparison, unsaved) = store.close(outcome, observer)?;
    comparison.details.unsaved = unsaved;
    Ok(comparison)
}

/// The place among `runs` of plain random sampling, which is added if it is not there. The
/// equivalent spp then is the same whichever samplers are listed.
pub(super) fn add_random<'a>(runs: &mut Vec<Run<'a>>, random: &'a SamplerSpec) -> usize {
    let given = runs[0].options.clone();
    let listed = runs.iter().position(|run| run.sampler.identity == random.identity);
    listed.filter(|_| given.adaptive.is_none()).unwrap_or_else(|| {
        let spp = if given.adaptive.is_some() { given.goal().min(64) } else { given.goal() };
        let options =
            RenderOptions { seed: given.seed, region: given.region, ..RenderOptions::new(spp) };
        runs.push(Run { sampler: random, options });
        runs.len() - 1
    })
}

/// The rows of `runs`, in their order.
pub(super) fn rows(
    runs: &[Run],
    collectors: Vec<Collector>,
    presentation: &Presentation,
    target: &Target,
) -> Vec<ComparisonRow> {
    let row = |(number, (run, collector)): (usize, (&Run, Collector))| {
        let name = run.sampler.name();
        collector.into_row(name, presentation.label(number, name), run.options.spp, target)
    };
    runs.iter().zip(collectors).enumerate().map(row).collect()
}

/// Says which images have no rank for being black, and why they might be.
pub(super) fn warn_of_black(
    scene: &Scene,
    region: Region,
    rows: &[ComparisonRow],
    observer: &dyn Observer,
) {
    let black = rows.iter().filter(|row| row.picture.is_black());
    let names: Vec<&str> = black.map(|row| row.label.as_str()).collect();
    if !names.is_empty() {
        observer.warning(&format!(
            "{}. Not ranked: {}",
            scene.black_warning(region),
            names.join(", ")
        ));
    }
}

/// A comparison whose options have been checked.
struct Contest<'a> {
    scene: &'a Scene,
    region: Region,
    samplers: &'a [SamplerSpec],
    options: &'a CompareOptions,
    /// One for each sampler, and perhaps one more for `random`.
    runs: Vec<Run<'a>>,
    random: usize,
    baseline: usize,
    notes: Notes<'a>,
}

impl Contest<'_> {
    fn least_trials(&self) -> u32 {
        self.options.trials.max(if self.options.precision.is_some() {
            precision::LEAST_TRIALS
        } else {
            1
        })
    }

    /// Trials and spare renders. One image cannot show its own noise, and the clock's needs a few more.
    fn least_images(&self) -> u32 {
        let spare =
            if self.options.time.is_some() { 6usize.div_ceil(self.runs.len()) as u32 } else { 1 };
        self.least_trials().max(1 + spare)
    }

    fn renders_each(&self) -> f64 {
        f64::from(self.least_images())
            + CURVE_DIVISORS.iter().map(|&divisor| 1.0 / divisor as f64).sum::<f64>()
    }

    fn stage(&self, renders_each: f64) {
        let spp: u64 = self.runs.iter().map(|run| run.options.goal()).sum();
        let pairs = if self.options.reference == ReferenceChoice::Pairs { 2.0 } else { 1.0 };
        self.notes.observer.stage(
            &self.scene.name,
            (pairs * renders_each * spp as f64 * self.region.area() as f64) as u64,
        );
    }

    fn measure(&mut self, reference: &Plan, store: &mut Store) -> Result<Comparison> {
        let Contest { scene, region, samplers, options, .. } = *self;
        let CompareOptions { metric, ref presentation, .. } = *options;
        let observer = self.notes.observer;
        let mut fitting = Vec::new();
        if let Some(time) = options.time {
            observer.stage("counts", self.runs.len() as u64);
            for run in &self.runs {
                fitting.push(equal_time::fitting_count(time, scene, run, store, observer)?);
                observer.progress(1);
            }
        }
        // Timed counts vary from run to run; a power of two lets the next run find the same reference.
        let count =
            fitting.iter().max().map_or(options.render.goal(), |most| most.next_power_of_two());
        let target = reference.target(count, observer)?;
        let mut experiment = Experiment::new(scene, target, store, options.render.seed, metric);
        for (run, &fitting) in self.runs.iter_mut().zip(&fitting) {
            self.notes.extend(run.sampler.capped_note(fitting));
            run.options.spp = equal_time::best_count(&mut experiment, run, fitting, observer)?;
        }
        for run in &self.runs {
            self.notes.extend(table_notes(
                run.sampler,
                scene,
                region,
                run.options.goal(),
                options.trials,
            ));
        }

        let mut collectors = self.run_trials(&mut experiment)?;
        let trials = collectors[0].trials();
        let listed = samplers.len();
        let lower_points =
            self.runs[..listed].iter().map(|run| lower_points(&mut experiment, run, observer));
        let lower_points: Vec<Vec<CurvePoint>> = lower_points.collect::<Result<_>>()?;
        let mut target = experiment.target;
        if !target.has_reference() {
            target.show_mean(
                &collectors[..listed].iter().map(Collector::picture).collect::<Vec<_>>(),
            );
        }
        let clock = options.time.map(|_| equal_time::clock_noise(&collectors));
        let mut curves = Vec::new();
        for (number, mut points) in lower_points.into_iter().enumerate() {
            let (run, collector) = (&self.runs[number], &mut collectors[number]);
            let cost = collector.cost();
            let spp = cost.spp.map_or(run.options.goal(), |spp| spp.round() as u64);
            points.push(CurvePoint::new(
                spp,
                collector.replicates[0].clone(),
                cost.seconds,
                target.whole().floor,
            ));
            let subject = Subject::of(run.sampler, presentation.label(number, run.sampler.name()));
            curves.push(Curve::new(subject, &target.whole().name, metric, points));
            let noise = clock.and_then(|clock| {
                equal_time::error_noise(clock, run, fitting[number], curves.last())
            });
            collector.replicates.iter_mut().for_each(|figure| figure.clock = noise);
        }

        let mut results = rows(&self.runs, collectors, presentation, &target);
        let random = results[self.random].clone();
        results.truncate(listed);
        let baseline = results[self.baseline].label.clone();
        let is_adaptive = options.render.adaptive.is_some();
        let more_trials =
            if options.time.is_some() { MoreTrials::ByTime } else { MoreTrials::ByPrecision };
        let ranking = Ranking {
            metric,
            baseline: self.baseline,
            is_adaptive,
            curves: &curves,
            random: Some(&random),
            more_trials,
        };
        let verdict = ranking.apply(&mut results);
        warn_of_black(scene, region, &results, observer);
        self.notes.extend(ranking::notes(&results, metric));
        Ok(Comparison {
            scene: scene.name.clone(),
            region,
            seed: options.render.seed,
            trials,
            reference: target.summary.clone(),
            results,
            notes: std::mem::take(&mut self.notes.kept),
            metric,
            verdict,
            baseline,
            slopes: Vec::new(),
            curves: Vec::new(),
            details: Details {
                title: format!("{}, {}", target.subject(&scene.name), options.budget(trials)),
                is_adaptive,
                presentation: presentation.clone(),
                rendered: samplers.iter().map(|sampler| sampler.name().to_owned()).collect(),
                target,
                curves,
                inputs: input_files(scene, &options.reference, samplers),
                unsaved: Unsaved::default(),
            },
        })
    }

    /// The samplers take turns, so that a change in the machine's speed meets them all alike.
    fn run_trials(&mut self, experiment: &mut Experiment) -> Result<Vec<Collector>> {
        let observer = self.notes.observer;
        let metric = self.options.metric;
        let mut collectors: Vec<Collector> =
            self.runs.iter().map(|_| Collector::new(&experiment.target, metric)).collect();
        let mut precision = self.options.precision.map(|wanted| Precision::new(wanted, metric));
        let mut goal = self.least_trials();
        self.stage(self.renders_each());
        loop {
            for _ in collectors[0].trials()..goal {
                for (run, collector) in self.runs.iter().zip(&mut collectors) {
                    experiment.add_trial(run, collector, MOST_TALLIED, observer)?;
                }
            }
            let figures: Vec<_> = collectors[..self.samplers.len()]
                .iter()
                .map(|collector| &collector.replicates[0])
                .collect();
            let next = precision.as_mut().and_then(|precision| {
                precision.next_goal(&figures, self.baseline, &mut self.notes)
            });
            let Some(next) = next else { break };
            self.stage(f64::from(next - goal));
            goal = next;
        }

        for trial in goal..self.least_images().max(WHOLE_TRIALS) {
            for (run, collector) in self.runs.iter().zip(&mut collectors) {
                let count = run.options.goal();
                let is_cheap = count * self.region.area() as u64 <= CHEAP_SAMPLES;
                let needs_whole = || {
                    Metric::ALL
                        .into_iter()
                        .any(|metric| collector.replicates[0].needs_whole_trials(metric))
                };
                if trial < self.least_images() {
                    collector.add_spare(&experiment.entry(run, trial, &[count], observer)?);
                } else if (is_cheap || trial < 3) && precision.is_none() && needs_whole() {
                    collector.add_spare(&experiment.entry(
                        run,
                        trial,
                        &[count],
                        &Uncounted(observer),
                    )?);
                }
            }
        }
        Ok(collectors)
    }
}

/// The first trial of `run` at lower counts.
fn lower_points(
    experiment: &mut Experiment,
    run: &Run,
    observer: &dyn Observer,
) -> Result<Vec<CurvePoint>> {
    let counts = CURVE_DIVISORS.map(|divisor| run.options.goal() / divisor);
    let point = |count: u64| {
        let mut run = run.clone();
        if run.options.goal() < run.options.spp {
            run.options.stop_after = Some(count);
        } else {
            run.options.spp = count;
        }
        let entry = experiment.entry(&run, 0, &[count], observer)?;
        let spp = entry.cost.spp.map_or(count, |spp| spp.round() as u64);
        let replicates = [entry.trial(0)].into_iter().collect();
        Ok(CurvePoint::new(spp, replicates, entry.cost.seconds, experiment.target.whole().floor))
    };
    counts.into_iter().filter(|&count| count > 0).map(point).collect()
}
