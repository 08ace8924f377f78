//! The renders of a comparison, from the search for its counts to its ranked rows.

use super::comparison::{CompareOptions, Comparison, Details};
use super::equal_time;
use super::precision::{self, Precision};
use crate::error::Result;
use crate::measure::experiment::{Experiment, Run, reference_count};
use crate::measure::metric::Metric;
use crate::measure::presentation::Presentation;
use crate::measure::ranking::{self, Collector, Ranking};
use crate::measure::reference::{Images, Plan, ReferenceChoice, Target, input_files};
use crate::measure::row::ComparisonRow;
use crate::measure::stats::curve::{Curve, Subject};
use crate::measure::stats::curve_rows::CurvePoint;
use crate::measure::stats::tally::MOST_TALLIED;
use crate::measure::store::{CachedWork, Store};
use crate::measure::verdict::MoreTrials;
use crate::observer::{Notes, Observer, Uncounted};
use crate::picture::Region;
use crate::render::{RenderOptions, table_notes};
use crate::sampler::SamplerSpec;
use crate::scene::Scene;

/// Where only whole trials show the noise, spare renders bring them to this many; or to three, if a
/// render has more samples than [`CHEAP_SAMPLES`].
const WHOLE_TRIALS: u32 = 8;
const CHEAP_SAMPLES: u64 = 1 << 25;
/// The count over these gives the curves' other points.
const CURVE_DIVISORS: [u64; 2] = [16, 4];

/// The place among `runs` of plain random sampling, which is added if it is not there. The
/// equivalent spp then is the same whichever samplers are listed. Denoised images have none: their
/// squared error does not fall in proportion to the count.
pub fn add_random<'a>(runs: &mut Vec<Run<'a>>, random: &'a SamplerSpec) -> Option<usize> {
    let given = runs[0].options.clone();
    if given.denoise.is_some() {
        return None;
    }
    let is_plain_random =
        |run: &Run| run.sampler.identity == random.identity && run.options.adaptive.is_none();
    runs.iter().position(is_plain_random).or_else(|| {
        let spp = if given.adaptive.is_some() { given.goal().min(64) } else { given.goal() };
        let options = RenderOptions { spp, stop_after: None, adaptive: None, ..given };
        runs.push(Run { sampler: random, options, is_shown: true });
        Some(runs.len() - 1)
    })
}

/// The rows of `runs`, in their order.
pub fn rows(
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
pub fn warn_of_black(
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
pub struct ComparisonJob<'a> {
    pub scene: &'a Scene,
    pub region: Region,
    pub samplers: &'a [SamplerSpec],
    pub options: &'a CompareOptions,
    /// One for each sampler, and perhaps one more for `random`.
    pub runs: Vec<Run<'a>>,
    pub random: Option<usize>,
    pub baseline: usize,
    pub notes: Notes<'a>,
}

impl ComparisonJob<'_> {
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

    pub fn renders_each(&self) -> f64 {
        f64::from(self.least_images())
            + CURVE_DIVISORS.iter().map(|&divisor| 1.0 / divisor as f64).sum::<f64>()
    }

    pub fn images(&self) -> Images {
        let lower = self.runs[..self.samplers.len()].iter().map(|run| lower_counts(run).len());
        Images {
            measured: self.least_images() as usize * self.runs.len() + lower.sum::<usize>(),
            shown: self.samplers.len(),
            is_open_ended: self.options.precision.is_some(),
        }
    }

    /// Whether the first spare render of `run` passes through its lower counts, and so gives them.
    fn spare_gives_curve(&self, run: &Run) -> bool {
        let RenderOptions { adaptive, frame, .. } = run.options;
        let has_prefixes = !run.sampler.properties.needs_count && adaptive.is_none() && frame == 0;
        has_prefixes && run.is_shown && self.least_trials() == 1 && self.options.time.is_none()
    }

    fn stage(&self, renders_each: f64) {
        let spp: u64 = self.runs.iter().map(|run| run.options.goal()).sum();
        let pairs = if self.options.reference == ReferenceChoice::Pairs { 2.0 } else { 1.0 };
        self.notes.observer.stage(
            &self.scene.name,
            (pairs * renders_each * spp as f64 * self.region.area() as f64) as u64,
        );
    }

    pub fn measure(&mut self, reference: &Plan, store: &mut Store) -> Result<Comparison> {
        let ComparisonJob { scene, region, samplers, options, .. } = *self;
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
        let target = reference.target(reference_count(&options.render, count), observer)?;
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
        let lower_points = self.runs[..listed].iter().map(|run| {
            lower_points(&mut experiment, run, self.spare_gives_curve(run).into(), observer)
        });
        let lower_points: Vec<Vec<CurvePoint>> = lower_points.collect::<Result<_>>()?;
        let mut target = experiment.target;
        target.free_shared_terms();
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
        let random = self.random.map(|place| results[place].clone());
        results.truncate(listed);
        let baseline = results[self.baseline].label.clone();
        let is_adaptive = options.render.adaptive.is_some();
        let more_trials = match options.precision {
            Some(share) if share <= 0.02 => MoreTrials::Unavailable,
            _ if options.time.is_some() => MoreTrials::ByTime,
            _ => MoreTrials::ByPrecision,
        };
        let ranking = Ranking {
            metric,
            baseline: self.baseline,
            is_adaptive,
            curves: &curves,
            random: random.as_ref(),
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
            frame: options.render.frame,
            denoiser: options.render.denoiser_name(),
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
                cached_work: CachedWork::default(),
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
                    // Listed or not, `random` must give the same equivalent spp.
                    let is_random = run.sampler.identity == "random";
                    let metrics: &[Metric] =
                        if is_random { &Metric::SQUARED } else { &Metric::ALL };
                    metrics.iter().any(|&metric| collector.replicates[0].needs_whole_trials(metric))
                };
                if trial < self.least_images() {
                    let mut counts = vec![count];
                    if self.spare_gives_curve(run) {
                        counts.splice(..0, lower_counts(run));
                    }
                    collector.add_spare(&experiment.entry(run, trial, &counts, observer)?);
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

fn lower_counts(run: &Run) -> Vec<u64> {
    let counts = CURVE_DIVISORS.iter().map(|divisor| run.options.goal() / divisor);
    counts.filter(|&count| count > 0).collect()
}

/// One `trial` of `run` at lower counts.
fn lower_points(
    experiment: &mut Experiment,
    run: &Run,
    trial: u32,
    observer: &dyn Observer,
) -> Result<Vec<CurvePoint>> {
    let point = |count: u64| {
        let mut run = run.clone();
        if run.options.goal() < run.options.spp {
            run.options.stop_after = Some(count);
        } else {
            run.options.spp = count;
        }
        let entry = experiment.entry(&run, trial, &[count], observer)?;
        let spp = entry.cost.spp.map_or(count, |spp| spp.round() as u64);
        let replicates = [entry.trial(0)].into_iter().collect();
        Ok(CurvePoint::new(spp, replicates, entry.cost.seconds, experiment.target.whole().floor))
    };
    lower_counts(run).into_iter().map(point).collect()
}
