//! The comparisons of one scene of a study: which cells are there, and measuring the others.

use super::RELEASE;
use super::file::{StudyFile, StudySampler, StudyScene, at};
use super::outcome::Outcome;
use super::rows::{Budget, StudyCell};
use crate::error::{Error, Result};
use crate::files::{self, hash_text};
use crate::import::load_scene;
use crate::measure::experiment::check_variant;
use crate::measure::reference::Plan;
use crate::measure::{CompareOptions, ReferenceChoice, compare, input_files};
use crate::measure::{Metric, deciding_pixels, few_pixels_note_by};
use crate::observer::{Notes, Observer};
use crate::picture::Region;
use crate::render::plan;
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use crate::scene::revision::REVISION;
use std::path::{Path, PathBuf};

/// Says which comparison a stage or a note is of.
struct Prefixed<'a> {
    prefix: &'a str,
    observer: &'a dyn Observer,
}

impl Observer for Prefixed<'_> {
    fn stage(&self, _: &str, steps: u64) {
        self.observer.stage(self.prefix, steps);
    }

    fn progress(&self, steps: u64) {
        self.observer.progress(steps);
    }

    fn status(&self, text: &str) {
        self.observer.status(text);
    }

    fn note(&self, text: &str) {
        self.observer.note(&format!("{}: {text}", self.prefix));
    }

    fn warning(&self, text: &str) {
        self.observer.warning(&format!("{}: {text}", self.prefix));
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}

/// A scene that has been checked. It holds no geometry, so that one scene at a time is in memory.
pub struct SceneJob<'a> {
    study: &'a StudyFile,
    pub entry: &'a StudyScene,
    /// The counts and times that this run is to cover.
    pub budgets: Vec<Budget>,
    region: Option<Region>,
    fingerprint: String,
    /// The same only for scenes that give the same renders.
    pub identity: String,
    /// The choice of reference, or a hash of its file.
    reference: String,
    pub inputs: Vec<PathBuf>,
}

impl<'a> SceneJob<'a> {
    /// Fails now for whatever would fail after the scenes before it were done.
    pub fn new(
        study: &'a StudyFile,
        entry: &'a StudyScene,
        budgets: Vec<Budget>,
        observer: &dyn Observer,
    ) -> Result<SceneJob<'a>> {
        let scene = load_scene(&entry.path, &entry.options, observer)?;
        let region = entry.region.as_deref().map(|text| scene.region(text)).transpose()?;
        let measured = scene.region_or_frame(region)?;
        let samplers: Vec<SamplerSpec> =
            study.samplers.iter().map(|sampler| sampler.spec.clone()).collect();
        let mut unheard = Notes::new(&());
        let reference = Plan::new(&scene, measured, &entry.reference, study.metric, &mut unheard)?;
        reference.check_pairs(&samplers, false, &mut unheard)?;
        let fingerprint = scene.identity.fingerprint();
        let job = SceneJob {
            study,
            entry,
            budgets,
            region,
            identity: format!("{fingerprint} {} {measured}", scene.identity.sampling),
            fingerprint,
            reference: match &entry.reference {
                ReferenceChoice::File(path) => hash_text(&files::read(path)?),
                // By some metrics, pairs get a split reference too.
                ReferenceChoice::Pairs => format!("pairs {}", study.metric.key()),
                other => format!("{other:?}"),
            },
            inputs: input_files(&scene, &entry.reference, &samplers),
        };
        for &budget in &job.budgets {
            let render = job.options(budget).render;
            check_variant(&samplers, &render, &entry.reference, &mut unheard)?;
            for sampler in &samplers {
                plan(&scene, sampler, &render)?;
                sampler.check_count(render.spp)?;
            }
        }
        Ok(job)
    }

    /// Each scene and budget has a seed of its own, so that the noise of its ratios is independent of
    /// the others'. It depends on no label and no order, and is small enough for any reader of JSON.
    fn seed(&self, budget: Budget) -> u64 {
        let facts = format!("{} {} {budget}", self.study.seed, self.identity);
        xxhash_rust::xxh3::xxh3_64(facts.as_bytes()) >> 16
    }

    fn options(&self, budget: Budget) -> CompareOptions {
        let mut options = CompareOptions::new(budget.spp().unwrap_or(1));
        options.render.seed = self.seed(budget);
        options.render.region = self.region;
        options.render.denoise = self.study.denoise.clone();
        options.time = budget.time();
        options.trials = self.study.trials;
        options.precision = if options.time.is_some() { None } else { self.study.precision };
        options.reference = self.entry.reference.clone();
        options.metric = self.study.metric;
        options.resumable = true;
        options
    }

    /// The name of a cell's file: a hash of all that its figures depend on.
    fn file_name(&self, budget: Budget, sampler: usize) -> String {
        let CompareOptions { render, time, trials, precision, metric, .. } = self.options(budget);
        let [own, baseline] =
            [sampler, self.study.baseline].map(|i| &self.study.samplers[i].spec.identity);
        // A cell holds every metric. The chosen one decides only these counts and trials.
        let deciding_metric = (time.is_some() || precision.is_some()).then_some(metric);
        let facts = serde_json::json!([
            [Outcome::VERSION, REVISION],
            [
                RELEASE,
                &self.identity,
                &self.reference,
                &format!("{budget}{}", render.variant()),
                own,
                baseline
            ],
            render.seed,
            trials,
            precision,
            deciding_metric,
            time.map(|_| rayon::current_num_threads()),
        ]);
        hash_text(facts.to_string().as_bytes()) + ".json"
    }

    /// Each sampler's outcome at each budget, and how many of them were measured now. The others
    /// were in `folder`.
    pub fn run(
        &self,
        folder: Option<&Path>,
        observer: &dyn Observer,
    ) -> Result<(Vec<Vec<Outcome>>, usize)> {
        let mut loaded = None;
        let mut outcomes = Vec::new();
        let mut measured = 0;
        for &budget in &self.budgets {
            let path = |sampler| Some(folder?.join("cells").join(self.file_name(budget, sampler)));
            let samplers = 0..self.study.samplers.len();
            let mut row: Vec<Option<Outcome>> =
                samplers.clone().map(|sampler| Outcome::load(&path(sampler)?)).collect();
            let missing: Vec<usize> = samplers.filter(|&sampler| row[sampler].is_none()).collect();
            if !missing.is_empty() {
                let scene = match &mut loaded {
                    Some(scene) => scene,
                    None => loaded.insert(self.load()?),
                };
                let new = self.measure(scene, budget, &missing, observer);
                let new = new.map_err(|error| at(&self.entry.place, error))?;
                for (&sampler, outcome) in missing.iter().zip(new) {
                    if let Some(path) = path(sampler) {
                        outcome.save(&path)?;
                    }
                    row[sampler] = Some(outcome);
                }
            }
            measured += missing.len();
            outcomes.push(row.into_iter().flatten().collect());
        }
        Ok((outcomes, measured))
    }

    pub fn cell(&self, budget: Budget, sampler: &StudySampler, outcome: &Outcome) -> StudyCell {
        StudyCell {
            scene: self.entry.label.clone(),
            sampler: sampler.name.clone(),
            label: sampler.label.clone(),
            spp: outcome.spp,
            time: budget.time(),
            seed: self.seed(budget),
            trials: outcome.trials,
            seconds: outcome.seconds,
            scores: outcome.scores(),
            ratios: Outcome::mean_ratios(&[outcome]),
            metric: self.study.metric,
            fingerprint: self.fingerprint.clone(),
            reference_spp: outcome.reference_spp,
        }
    }

    fn load(&self) -> Result<Scene> {
        let scene = Scene::load_with(&self.entry.path, &self.entry.options)?;
        if scene.identity.fingerprint() != self.fingerprint {
            let problem = "the scene has changed since the study began; run it again";
            return Err(at(&self.entry.place, Error::Invalid(problem.to_owned())));
        }
        Ok(scene)
    }

    /// Compares the `wanted` samplers with the baseline.
    fn measure(
        &self,
        scene: &mut Scene,
        budget: Budget,
        wanted: &[usize],
        observer: &dyn Observer,
    ) -> Result<Vec<Outcome>> {
        let StudyFile { samplers, baseline, .. } = self.study;
        let others = wanted.iter().filter(|&sampler| sampler != baseline);
        let compared: Vec<_> =
            [baseline].into_iter().chain(others).map(|&i| &samplers[i]).collect();
        let specs: Vec<SamplerSpec> = compared.iter().map(|sampler| sampler.spec.clone()).collect();
        let mut options = self.options(budget);
        options.presentation.baseline = Some(specs[0].name().to_owned());
        if specs.len() == 1 {
            options.precision = None;
        }

        // `compare` takes any cached reference that has enough samples. Under a name of the budget's
        // own, the figures do not depend on what ran before, nor on how the study is sharded.
        let denoised = if options.render.denoise.is_some() { "-denoised" } else { "" };
        let sampling = scene.identity.sampling.clone();
        scene.identity.sampling +=
            &format!("-for{}{denoised}", budget.to_string().replace(' ', ""));
        let prefix = format!("{}, {budget}", self.entry.label);
        let comparison = compare(scene, &specs, &options, &Prefixed { prefix: &prefix, observer });
        scene.identity.sampling = sampling;

        let comparison = comparison?;
        let renamed = |note: String| {
            compared
                .iter()
                .fold(note, |note, sampler| note.replace(sampler.spec.name(), &sampler.name))
        };
        // A cell outlives its study's metric and list, so it keeps only the notes that are its own.
        let rows = &comparison.results;
        let few_pixels = Metric::ALL.map(|metric| {
            let deciding: Vec<usize> =
                rows.iter().map(|row| deciding_pixels(row.map(metric))).collect();
            few_pixels_note_by(rows, metric, &deciding).map(renamed)
        });
        let notes_of = |own: usize| {
            let is_own = |note: &String| {
                note.contains(&samplers[own].name)
                    || !compared.iter().any(|other| note.contains(&other.name))
            };
            let notes = comparison.notes.iter().cloned().map(renamed).filter(is_own);
            notes
                .filter(|note| Some(note) != few_pixels[self.study.metric as usize].as_ref())
                .collect()
        };
        let row_of = |sampler: usize| {
            let name = samplers[sampler].spec.name();
            comparison.results.iter().find(|row| row.sampler == name).expect("it was compared")
        };
        Ok(wanted
            .iter()
            .map(|&own| {
                Outcome::new(&comparison, [own, *baseline].map(row_of), notes_of(own), &few_pixels)
            })
            .collect())
    }
}
