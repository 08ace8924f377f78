//! `rooks points`

use super::output::{Notes, check_outputs, command_line, print, to_stdout};
use super::{flags, values};
use crate::error::{Error, Result, invalid, usage};
use crate::files;
use crate::report::dots::Dots;
use crate::sampler::pointset::write::{self, Classes};
use crate::sampler::pointset::{MAX_DIMENSIONS, MAX_VALUES, PointSets};
use crate::sampler::{SamplerSpec, Setup, extend_pmj02};
use crate::scene::{Scene, SceneOptions};
use serde_json::json;
use std::path::{Path, PathBuf};

pub const TABLES: [&str; 4] = ["npy", "csv", "h", "rs"];

/// Write a sampler's points; set k is exactly what pixel k of a render gets
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks points pmj02 -n 1024 --dims 4 --sets 100 -o pmj02.npy
  rooks points pmj02bn -n 256 --classes 4 -o classes.svg
  rooks points pmj02 --extend mine.csv -n 4096 -o more.csv")]
pub struct Args {
    /// A name from `rooks list`, options after colons
    sampler: String,
    /// Points in each set
    #[arg(short = 'n', long, value_name = "N", default_value = "256", value_parser = values::count)]
    count: u64,
    /// Dimensions of each point
    #[arg(long, value_name = "D", default_value = "2", value_parser = values::whole::<u64, 1, { MAX_DIMENSIONS as u64 }>)]
    dims: u64,
    /// The number of sets
    #[arg(long, value_name = "K", default_value = "1", value_parser = values::whole::<u64, 1, MAX_VALUES>)]
    sets: u64,
    /// The same seed gives the same points
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::seed)]
    seed: u64,
    /// A .npy (f64, shape K, N, D), .csv, .h, .rs or .svg to write; it repeats [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Label each point with its interleaved class; beside an .npy they go into NAME.classes.npy
    #[arg(long, value_name = "2|4", value_parser = ["2", "4"], hide_possible_values = true, conflicts_with = "extend")]
    classes: Option<String>,
    /// Continue the (0,2) points in this file, as pmj02 or pmj02bn
    #[arg(long, value_name = "FILE", conflicts_with_all = ["sets", "scene", "size"])]
    extend: Option<PathBuf>,
    /// The scene of the render, for samplers that fit themselves to it: zsobol, oa-progressive, sph
    #[arg(long, value_name = "SCENE")]
    scene: Option<PathBuf>,
    /// The image size of the render, for zsobol [default: the scene's, or 256x256]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<[u32; 2]>,
}

/// `shape` is the number of sets, points and dimensions.
pub fn draw(spec: &SamplerSpec, setup: &Setup, shape: [u64; 3]) -> Result<PointSets> {
    check_total(shape)?;
    if spec.traits.whole_image.is_some() {
        return Err(usage!(
            "{} places samples by an image, so it serves only renders",
            spec.name()
        ));
    }
    Ok(PointSets::draw(&*spec.build(setup)?, 0, shape.map(|side| side as usize)))
}

fn check_total(shape @ [sets, count, dimensions]: [u64; 3]) -> Result<()> {
    if shape.into_iter().fold(1, u64::saturating_mul) > MAX_VALUES {
        return Err(usage!(
            "--sets {sets} times -n {count} times --dims {dimensions} is past the limit of {MAX_VALUES} values"
        ));
    }
    Ok(())
}

/// Writes one of the [`TABLES`].
pub fn save(sets: &PointSets, classes: Classes, path: &Path) -> Result<()> {
    files::replace(path, files::MayReplace::Ordinary, |out| match files::extension(path).as_str() {
        "npy" => write::npy(sets, out),
        "csv" => write::csv(sets, classes, out),
        other => write::source(sets, classes, other == "h", &command_line(), out),
    })
}

impl Args {
    fn extended(&self, spec: &SamplerSpec, path: &Path, notes: &mut Notes) -> Result<PointSets> {
        let candidates =
            match spec.identity.split_once(":candidates=").unwrap_or((&spec.identity, "100")) {
                ("pmj02", _) => 1,
                ("pmj02bn", candidates) => candidates.parse().expect("the option was checked"),
                _ => {
                    return Err(usage!(
                        "--extend continues points as pmj02 or pmj02bn, not as {}",
                        spec.name()
                    ));
                }
            };
        let (given, name) = (PointSets::load(path)?, path.display());
        notes.add(given.notes.clone());
        let [sets, _, dimensions] = given.shape;
        if dimensions != 2 || self.dims != 2 {
            return Err(invalid!(
                "{name}: --extend works in 2 dimensions; the file has {dimensions}, and --dims is {}",
                self.dims
            ));
        }
        check_total([sets as u64, self.count, 2])?;
        let mut all = PointSets { shape: [sets, self.count as usize, 2], ..PointSets::default() };
        for set in 0..sets {
            let seed = crate::measure::trial_seed(self.seed, set as u32);
            let place = if sets > 1 { format!("{name}, set {set}") } else { name.to_string() };
            let points =
                extend_pmj02(&given.projection(set, [0, 1]), self.count as usize, candidates, seed);
            all.values.extend(
                points
                    .map_err(|cause| match cause {
                        Error::Usage(cause) => usage!("{place}: {cause}"),
                        cause => invalid!("{place}: {cause}"),
                    })?
                    .as_flattened(),
            );
        }
        Ok(all)
    }

    pub fn run(self, json: bool) -> Result<()> {
        let mut notes = Notes::default();
        let spec = flags::sampler(&self.sampler, &mut notes)?;
        let classes = Classes(self.classes.as_ref().and_then(|text| text.parse().ok()));
        let has_classes = ["pj", "pmj"].iter().any(|family| spec.identity.starts_with(family))
            && spec.identity != "pmj:dims=3";
        if classes.0.is_some() && !has_classes {
            return Err(usage!(
                "--classes: only the two-dimensional pj and pmj sequences have classes, not {}",
                spec.name()
            ));
        }
        notes.add(
            (classes.0.is_some() && self.dims > 2).then(|| {
                "the classes are stratified in the first pair of dimensions only".to_owned()
            }),
        );
        for path in &self.output {
            match files::extension(path).as_str() {
                "svg" if self.dims < 2 => {
                    return Err(usage!("{}: a drawing needs --dims 2 or more", path.display()));
                }
                kind if kind == "svg" || TABLES.contains(&kind) => {}
                _ => {
                    return Err(usage!(
                        "{}: points are written as .npy, .csv, .h, .rs or .svg",
                        path.display()
                    ));
                }
            }
        }
        let options = SceneOptions { size: self.size, ..SceneOptions::default() };
        let scene = self.scene.as_ref().map(|name| Scene::load_with(name, &options)).transpose()?;
        let arrays = self
            .output
            .iter()
            .filter(|path| classes.0.is_some() && files::extension(path) == "npy");
        let labels: Vec<PathBuf> = arrays.map(|path| path.with_extension("classes.npy")).collect();
        let read = [
            scene.as_ref().map_or(&[][..], |scene| &scene.inputs),
            self.extend.as_slice(),
            spec.input.as_slice(),
        ]
        .concat();
        check_outputs(self.output.iter().chain(&labels), &read)?;

        let plain = Setup::new(self.seed, self.count);
        let setup = match &scene {
            Some(scene) => crate::render::setup(scene, &spec, self.seed, self.count),
            None => Setup { size: self.size.unwrap_or(plain.size), ..plain },
        };
        let sets = match &self.extend {
            Some(path) => self.extended(&spec, path, &mut notes)?,
            None => draw(&spec, &setup, [self.sets, self.count, self.dims])?,
        };
        notes.add(spec.count_note(self.count));
        for path in &labels {
            let each: Vec<[f64; 1]> =
                (0..sets.shape[1]).filter_map(|i| Some([classes.of(i)?.into()])).collect();
            save(&PointSets::of(&each), Classes(None), path)?;
        }
        for path in &self.output {
            if files::extension(path) != "svg" {
                save(&sets, classes, path)?;
                continue;
            }
            notes.add((sets.shape[0] > 1 || self.dims > 2).then(|| {
                format!("{} shows the first two dimensions of the first set", path.display())
            }));
            let radius = (130.0 / (self.count as f64).sqrt()).min(8.0);
            let dots = Dots {
                points: &sets.projection(0, [0, 1]),
                size: [800; 2],
                radius,
                class: &|i| classes.of(i),
            };
            files::write(path, dots.svg(&command_line()))?;
        }
        match (self.output.is_empty(), json) {
            (true, false) => to_stdout(|out| write::csv(&sets, classes, out)),
            (true, true) => to_stdout(|out| write::json(&sets, classes, out)),
            (false, _) => print(json, &json!({"shape": sets.shape}), ""),
        }
    }
}
