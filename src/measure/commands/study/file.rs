//! A study file, read and checked.

use super::keys::{SamplerKeys, SceneKeys, StudyKeys, VersionKey, flag_text, items};
use super::rows::Budget;
use crate::error::{Error, Result, invalid, suggest};
use crate::files::{self, units};
use crate::import::SceneOptions;
use crate::measure::{Metric, ReferenceChoice};
use crate::render::Denoiser;
use crate::sampler::{MAX_COUNT, SamplerSpec};
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};
use toml::Spanned;

pub const VERSION: u32 = 1;
const MOST_TRIALS: i64 = 100_000;
const MOST_SWEPT: usize = 1000;

#[derive(Debug)]
pub struct StudyFile {
    pub path: PathBuf,
    /// What its paths are relative to.
    pub folder: PathBuf,
    pub table: toml::Table,
    /// The release of rooks that it was recorded by.
    pub release: Option<String>,
    pub scenes: Vec<StudyScene>,
    pub samplers: Vec<StudySampler>,
    /// The rising counts, and then the rising times.
    pub budgets: Vec<Budget>,
    /// Its place among the samplers.
    pub baseline: usize,
    pub trials: u32,
    pub precision: Option<f64>,
    pub metric: Metric,
    pub denoise: Option<Denoiser>,
    pub seed: u64,
}

#[derive(Debug)]
pub struct StudyScene {
    /// The file and the line, for errors.
    pub place: String,
    pub label: String,
    pub path: PathBuf,
    pub options: SceneOptions,
    pub region: Option<String>,
    pub reference: ReferenceChoice,
}

#[derive(Debug)]
pub struct StudySampler {
    /// As it is written. That of `spec` has its path from the current folder.
    pub name: String,
    pub label: String,
    pub spec: SamplerSpec,
}

/// `error` as a fault of the line at `place`.
pub fn at(place: &str, error: Error) -> Error {
    match error {
        Error::Cancelled => error,
        other => invalid!("{place}: {other}"),
    }
}

struct Source<'a> {
    path: &'a Path,
    text: String,
}

impl Source<'_> {
    fn place(&self, span: Range<usize>) -> String {
        let line = 1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        format!("{}:{line}", self.path.display())
    }

    fn error(&self, span: Range<usize>, problem: impl Display) -> Error {
        invalid!("{}: {problem}", self.place(span))
    }

    fn keys<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            let message = error.message();
            let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
            let problem = match names.split_first() {
                Some((key, known)) if message.starts_with("unknown field") => {
                    format!("unknown key \"{key}\"; {}", suggest(key, known))
                }
                _ => message.replace("missing field", "missing key"),
            };
            self.error(error.span().unwrap_or_default(), problem)
        })
    }

    /// What `read` makes of the value of `key`, if that is given.
    fn read<T, U, E: Display>(
        &self,
        key: &str,
        value: &Option<Spanned<T>>,
        read: impl FnOnce(&T) -> Result<U, E>,
    ) -> Result<Option<U>> {
        let Some(value) = value else { return Ok(None) };
        let wrong = |problem| self.error(value.span(), format!("{key}: {problem}"));
        read(value.get_ref()).map(Some).map_err(wrong)
    }

    fn budgets(&self, keys: &StudyKeys) -> Result<Vec<Budget>> {
        let count = |value: &toml::Value| match value.as_integer() {
            Some(count) if (1..=MAX_COUNT as i64).contains(&count) => Ok(Budget::Spp(count as u64)),
            _ => Err(format!("{value} is no whole number from 1 to {MAX_COUNT}")),
        };
        let time = |value: &toml::Value| units::duration(&flag_text(value)).map(Budget::Time);
        let counts = self.read("spp", &keys.spp, |list| items(list).iter().map(count).collect())?;
        let times = self.read("time", &keys.time, |list| items(list).iter().map(time).collect())?;
        let mut budgets = [counts, times].map(Option::<Vec<Budget>>::unwrap_or_default).concat();
        budgets.sort();
        budgets.dedup();
        if budgets.is_empty() {
            let span = keys.spp.as_ref().map(Spanned::span).unwrap_or_default();
            return Err(
                self.error(span, "give counts or times, as in spp = [4, 16] or time = \"1s\"")
            );
        }
        Ok(budgets)
    }

    fn scenes(&self, keys: &StudyKeys, folder: &Path) -> Result<Vec<StudyScene>> {
        let mut scenes: Vec<StudyScene> = Vec::new();
        for entry in keys.scenes.get_ref() {
            let place = self.place(entry.span());
            let scene = StudyScene::new(&entry.get_ref().0, keys, folder, place)?;
            check_label(&scene.label, scenes.iter().map(|other| &other.label))
                .map_err(|problem| self.error(entry.span(), problem))?;
            scenes.push(scene);
        }
        if scenes.is_empty() {
            return Err(self.error(keys.scenes.span(), "scenes: give one or more"));
        }
        Ok(scenes)
    }

    fn samplers(&self, keys: &StudyKeys, folder: &Path) -> Result<Vec<StudySampler>> {
        let mut samplers: Vec<StudySampler> = Vec::new();
        for entry in keys.samplers.get_ref() {
            let wrong = |problem| self.error(entry.span(), problem);
            for (name, label) in sweep(&entry.get_ref().0).map_err(wrong)? {
                let spec = sampler_in(folder, &name).map_err(|error| wrong(error.to_string()))?;
                if let Some(same) = samplers.iter().find(|own| own.spec.identity == spec.identity) {
                    return Err(wrong(format!("{name} is the same sampler as {}", same.name)));
                }
                check_label(&label, samplers.iter().map(|other| &other.label)).map_err(wrong)?;
                samplers.push(StudySampler { name, label, spec });
            }
        }
        if samplers.len() < 2 {
            let problem = "samplers: give two or more, since a study is of their ratios";
            return Err(self.error(keys.samplers.span(), problem));
        }
        Ok(samplers)
    }
}

fn check_label<'a>(label: &str, mut taken: impl Iterator<Item = &'a String>) -> Result<(), String> {
    if label.trim().is_empty() || taken.any(|other| other == label) {
        return Err(format!("the label \"{label}\" is empty or comes twice; give another label"));
    }
    Ok(())
}

/// The kind and the rest of the name of a sampler that is in a file.
fn split_kind(name: &str) -> Option<(&str, &str)> {
    name.split_once(':').filter(|(kind, _)| ["file", "plugin"].contains(kind))
}

fn sampler_in(folder: &Path, name: &str) -> Result<SamplerSpec> {
    match split_kind(name) {
        Some((kind, path)) => format!("{kind}:{}", folder.join(path).display()).parse(),
        None => name.parse(),
    }
}

/// The name and the label for each combination of the swept options.
fn sweep(keys: &SamplerKeys) -> Result<Vec<(String, String)>, String> {
    let name = keys.name.trim();
    let without_folders = split_kind(name).map_or(name, |(_, rest)| {
        let path = &rest[..rest.find('=').unwrap_or(rest.len())];
        &rest[path.rfind(['/', '\\']).map_or(0, |at| at + 1)..]
    });
    let label = keys.label.as_deref().unwrap_or(without_folders);
    let joint = if keys.label.is_some() { ", " } else { ":" };
    let mut swept = vec![(name.to_owned(), label.to_owned())];
    for (option, values) in &keys.sweep {
        if !(1..=MOST_SWEPT).contains(&(swept.len() * values.len())) {
            return Err(format!("sweep: {option} must give from 1 to {MOST_SWEPT} samplers"));
        }
        let mut longer = Vec::new();
        for (name, label) in &swept {
            for value in values.iter().map(flag_text) {
                let setting = format!("{option}={value}");
                longer.push((format!("{name}:{setting}"), format!("{label}{joint}{setting}")));
            }
        }
        swept = longer;
    }
    Ok(swept)
}

fn find_baseline(wanted: &str, samplers: &[StudySampler]) -> Result<usize, String> {
    let names = || samplers.iter().map(|sampler| &sampler.name);
    let by_label = || samplers.iter().position(|sampler| sampler.label == wanted);
    names().position(|name| name == wanted).or_else(by_label).ok_or_else(|| {
        format!("\"{wanted}\" is not among the samplers; {}", suggest(wanted, names()))
    })
}

impl StudyScene {
    fn new(keys: &SceneKeys, study: &StudyKeys, folder: &Path, place: String) -> Result<Self> {
        let file = Path::new(&keys.file);
        let is_bare_name = !keys.file.contains(['.', '/', '\\']);
        // Published scenes are often NAME/scene.xml.
        let stem = match (file.file_stem(), file.parent().and_then(Path::file_name)) {
            (Some(stem), Some(parent)) if stem == "scene" => parent,
            (stem, _) => stem.unwrap_or_default(),
        };
        let size = keys.size.clone().map(<[u32; 2]>::try_from).transpose();
        let shorthands = [
            keys.bounces.map(|count| format!("integrator.max_bounces={count}")),
            keys.clamp.map(|limit| format!("integrator.clamp={limit}")),
            keys.studio.then(|| "studio=true".to_owned()),
        ];
        let shared = study.reference.as_ref().map(|name| name.get_ref().as_str());
        let reference = match keys.reference.as_deref().or(shared) {
            None => ReferenceChoice::Automatic,
            Some("split") => ReferenceChoice::Split,
            Some("rendered") => ReferenceChoice::Rendered,
            Some("pairs") => ReferenceChoice::Pairs,
            Some(path) => ReferenceChoice::File(folder.join(path)),
        };
        Ok(StudyScene {
            label: keys.label.clone().unwrap_or_else(|| stem.to_string_lossy().into_owned()),
            path: if is_bare_name { file.to_owned() } else { folder.join(file) },
            options: SceneOptions {
                size: size.map_err(|_| invalid!("{place}: size: give a width and a height"))?,
                filter: keys.filter.clone(),
                settings: shorthands.into_iter().flatten().chain(keys.set.clone()).collect(),
                defines: keys.define.clone(),
            },
            region: keys.region.as_ref().map(flag_text),
            reference,
            place,
        })
    }
}

impl StudyFile {
    pub fn read(path: &Path) -> Result<StudyFile> {
        let source = Source { path, text: files::decode(&files::read(path)?) };
        // This comes first, so that a newer file is refused for its version and not for a new key.
        source.read(
            "version",
            &source.keys::<VersionKey>()?.version,
            |&version| match version {
                1..=VERSION => Ok(()),
                _ => Err(format!(
                    "the study has format version {version}; this release reads version {VERSION}"
                )),
            },
        )?;
        let keys: StudyKeys = source.keys()?;
        let mut folder = path.parent().unwrap_or(Path::new("")).to_owned();
        folder.extend(&keys.folder);
        let budgets = source.budgets(&keys)?;
        let trials = source.read("trials", &keys.trials, |&trials| match trials {
            1..=MOST_TRIALS => Ok(trials as u32),
            _ => Err(format!("it must be from 1 to {MOST_TRIALS}")),
        })?;
        let precision = source.read("precision", &keys.precision, |value| {
            match units::share(&flag_text(value))? {
                _ if budgets[0].spp().is_none() => Err("it is for counts, not times".to_owned()),
                share if (1e-4..=1.0).contains(&share) => Ok(share),
                _ => Err("it must be from 0.01% to 100%".to_owned()),
            }
        })?;
        let metric = source.read("metric", &keys.metric, |name| name.parse())?;
        source.read("reference", &keys.reference, |name| {
            let is_known = ["split", "rendered", "pairs"].contains(&name.as_str());
            match is_known || folder.join(name).is_file() {
                true => Ok(()),
                false => Err(format!("\"{name}\" is no file, nor split, rendered or pairs")),
            }
        })?;
        let scenes = source.scenes(&keys, &folder)?;
        let samplers = source.samplers(&keys, &folder)?;
        let baseline =
            source.read("baseline", &keys.baseline, |name| find_baseline(name, &samplers))?;
        Ok(StudyFile {
            path: path.to_owned(),
            folder,
            table: source.keys()?,
            release: keys.rooks,
            scenes,
            baseline: baseline.or(find_baseline("sobol", &samplers).ok()).unwrap_or(0),
            samplers,
            budgets,
            trials: trials.unwrap_or(1),
            precision,
            metric: metric.unwrap_or_default(),
            denoise: source.read("denoise", &keys.denoise, |name| name.parse())?,
            seed: keys.seed,
        })
    }
}
