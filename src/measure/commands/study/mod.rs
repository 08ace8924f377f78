//! Compares samplers in several scenes at several counts or times, as a file describes.

mod file;
mod job;
mod keys;
mod outcome;
mod rows;

pub use file::{StudyFile, VERSION};
pub use rows::{Budget, StudyCell, StudyRow};

use crate::error::{Error, Result, invalid, option_error};
use crate::measure::metric::Metric;
use crate::observer::Observer;
use crate::render::Shard;
use job::SceneJob;
use outcome::Outcome;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// How to run a [`study`]. The default keeps nothing, and does all of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StudyOptions {
    /// Finished cells are kept in its subfolder `cells`, and those that are there are not measured
    /// again. Several processes may share it.
    pub folder: Option<PathBuf>,
    /// Measures only this share of the comparisons, and gives no summary. It needs a `folder`.
    pub shard: Option<Shard>,
}

/// Ratios to a baseline, in each scene and over all. It prints as a table, and serialises to the
/// JSON of `rooks study`.
#[derive(Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Study {
    /// The release of rooks that measured it.
    pub version: &'static str,
    /// What `ratio` is of, and what the tables and figures show.
    pub metric: Metric,
    /// The label of the sampler that ratios are over.
    pub baseline: String,
    /// The name of the denoiser that each image went through.
    pub denoiser: Option<String>,
    /// The share that was run, if it was not the whole.
    pub shard: Option<Shard>,
    /// How many cells this call measured. The others were in the folder.
    pub measured: usize,
    /// For each count and then each time, the samplers in the file's order. Empty for a shard.
    pub summary: Vec<StudyRow>,
    /// For each scene, in the same order.
    pub cells: Vec<StudyCell>,
    /// What a reader of the figures should know.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) file: StudyFile,
    /// The files that were read.
    #[serde(skip)]
    pub(crate) inputs: Vec<PathBuf>,
}

/// Runs the study that the TOML file at `path` describes: one [`compare`](crate::compare) for each
/// scene and each count or time. It loads the plug-ins that the file names, and so runs their code.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("study.toml");
/// std::fs::write(&path, r#"
///     scenes = ["zoneplate-smooth", "zoneplate-binary"]
///     samplers = ["sobol", "random"]
///     spp = [4]
/// "#)?;
/// let study = rooks::study(&path, &Default::default(), &())?;
/// assert!(study.summary[1].ratios.rms() > 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the file is wrong, or a scene, sampler or reference of it is: the message names the line. If
/// a cell cannot be kept, or the observer cancels.
pub fn study(
    path: impl AsRef<Path>,
    options: &StudyOptions,
    observer: &dyn Observer,
) -> Result<Study> {
    let StudyOptions { folder, shard } = options;
    match shard {
        Some(shard) if !(1..=shard.count).contains(&shard.number) => {
            return Err(option_error!("shard", "{shard} is not one of 1 to {}", shard.count));
        }
        Some(_) if folder.is_none() => {
            return Err(option_error!("shard", "it needs a folder to keep its cells in"));
        }
        _ => {}
    }
    let file = StudyFile::read(path.as_ref())?;
    if let Some(release) = file.release.as_ref().filter(|&release| release != RELEASE) {
        observer.warning(&format!(
            "the study was recorded by rooks {release}, and this is {RELEASE}; figures may differ"
        ));
    }
    let jobs = plan_jobs(&file, shard.unwrap_or(Shard::WHOLE), observer)?;

    let mut outcomes = Vec::new();
    let mut measured = 0;
    for job in &jobs {
        let run = job.run(folder.as_deref(), observer);
        if folder.is_some() && matches!(run, Err(Error::Cancelled)) {
            observer.note("finished cells are kept, and the same command goes on from them");
        }
        let (of_scene, new) = run?;
        outcomes.push(of_scene);
        measured += new;
    }

    let mut cells = Vec::new();
    let mut notes = Vec::new();
    for (job, outcomes) in jobs.iter().zip(&outcomes) {
        for (&budget, outcomes) in job.budgets.iter().zip(outcomes) {
            let samplers = || file.samplers.iter().zip(outcomes);
            cells.extend(samplers().map(|(sampler, outcome)| job.cell(budget, sampler, outcome)));
            let texts = samplers()
                .flat_map(|(sampler, outcome)| outcome.notes(&sampler.label, file.metric));
            notes.push((format!("{}, {budget}", job.entry.label), texts.collect()));
        }
    }
    let scene_inputs = jobs.iter().flat_map(|job| job.inputs.clone());
    Ok(Study {
        version: RELEASE,
        metric: file.metric,
        baseline: file.samplers[file.baseline].label.clone(),
        denoiser: file.denoise.as_ref().map(|denoiser| denoiser.name().to_owned()),
        shard: *shard,
        measured,
        summary: if shard.is_some() { Vec::new() } else { summarise(&file, &outcomes) },
        cells,
        notes: merged(&notes),
        inputs: scene_inputs.chain([file.path.clone()]).collect(),
        file,
    })
}

/// The scenes that `shard` has a part in. Comparisons are dealt out in turn, budget by budget, so
/// that each shard gets its share of the long ones.
fn plan_jobs<'a>(
    file: &'a StudyFile,
    shard: Shard,
    observer: &dyn Observer,
) -> Result<Vec<SceneJob<'a>>> {
    let mut jobs: Vec<SceneJob> = Vec::new();
    for (number, entry) in file.scenes.iter().enumerate() {
        let is_own = |budget: &usize| {
            (budget * file.scenes.len() + number) % shard.count as usize + 1
                == shard.number as usize
        };
        let own = (0..file.budgets.len()).filter(is_own);
        let budgets: Vec<Budget> = own.map(|budget| file.budgets[budget]).collect();
        if budgets.is_empty() {
            continue;
        }
        let place = &entry.place;
        let job = SceneJob::new(file, entry, budgets, observer);
        let job = job.map_err(|error| file::at(place, error))?;
        if let Some(same) = jobs.iter().find(|other| other.identity == job.identity) {
            let [own, other] = [entry, same.entry].map(|scene| &scene.label);
            return Err(invalid!("{place}: {own} is the same scene as {other}"));
        }
        jobs.push(job);
    }
    Ok(jobs)
}

/// Each of the notes of the named `comparisons` once; with its places, unless it is in all.
fn merged(comparisons: &[(String, Vec<String>)]) -> Vec<String> {
    let mut seen = HashSet::new();
    let texts = comparisons.iter().flat_map(|(_, notes)| notes).filter(|&text| seen.insert(text));
    let with_places = |text: &String| {
        let holders = comparisons.iter().filter(|(_, notes)| notes.contains(text));
        let places: Vec<&str> = holders.map(|(place, _)| place.as_str()).collect();
        if places.len() == comparisons.len() {
            text.clone()
        } else {
            format!("{}: {text}", places.join("; "))
        }
    };
    texts.map(with_places).collect()
}

/// `outcomes` are by scene, budget and sampler.
fn summarise(file: &StudyFile, outcomes: &[Vec<Vec<Outcome>>]) -> Vec<StudyRow> {
    let mut rows = Vec::new();
    for (i, budget) in file.budgets.iter().enumerate() {
        for (k, sampler) in file.samplers.iter().enumerate() {
            let scenes: Vec<&Outcome> = outcomes.iter().map(|scene| &scene[i][k]).collect();
            rows.push(StudyRow {
                sampler: sampler.name.clone(),
                label: sampler.label.clone(),
                spp: budget.spp(),
                time: budget.time(),
                ratios: Outcome::mean_ratios(&scenes),
                metric: file.metric,
            });
        }
    }
    rows
}
