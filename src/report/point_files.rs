//! Points and stipples as tables, source code and drawings.

use super::dots::Dots;
use crate::error::{Result, usage};
use crate::files::{self, MayReplace};
use crate::measure::{Points, PointsOptions, points};
use crate::observer::Observer;
use crate::picture::check_size;
use crate::points::write::{self, Language};
use crate::points::{Classes, PointSets, texture};
use crate::sampler::SamplerSpec;
use crate::sampler::set::sph::stipple::Stipples;
use std::path::{Path, PathBuf};

const TABLES: [&str; 4] = ["npy", "csv", "h", "rs"];
const TEXTURES: [&str; 2] = ["png", "exr"];

/// Writes one of the [`TABLES`]. `origin` goes into the comment of source code.
fn save_table(sets: &PointSets, classes: Option<Classes>, path: &Path, origin: &str) -> Result<()> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    files::replace(path, MayReplace::Ordinary, |out| match files::extension(path).as_str() {
        "npy" => write::npy(sets, out),
        "csv" => write::csv(sets, classes, out),
        "h" => write::source(sets, classes, Language::C, &stem, origin, out),
        _ => write::source(sets, classes, Language::Rust, &stem, origin, out),
    })
}

/// Where the classes of the points in `path` go, if that file cannot hold them.
fn classes_file(path: &Path, classes: Option<Classes>) -> Option<PathBuf> {
    (classes.is_some() && files::extension(path) == "npy")
        .then(|| path.with_extension("classes.npy"))
}

/// As [`points`], and writes them to each of `paths`, which are checked first. `origin` is the command
/// that source code and drawings cite.
pub fn points_into_files(
    sampler: &SamplerSpec,
    options: &PointsOptions,
    paths: &[PathBuf],
    origin: &str,
    observer: &dyn Observer,
) -> Result<Points> {
    let scene_files = options.scene.iter().flat_map(|scene| &scene.inputs);
    let inputs: Vec<PathBuf> =
        scene_files.chain(&options.extend).chain(&sampler.input).cloned().collect();
    check_point_files(paths, options, &inputs)?;
    let mut options = options.clone();
    if let Some(path) = paths.iter().find(|path| is_texture(path)) {
        options.sets = tile_pixels(path, &options)?;
    }
    let points = points(sampler, &options, observer)?;
    for path in paths {
        save_points(&points, path, origin, observer)?;
    }
    Ok(points)
}

fn is_texture(path: &Path) -> bool {
    TEXTURES.contains(&files::extension(path).as_str())
}

/// The pixels of the tile that the texture `path` is to hold, if it can hold the points.
fn tile_pixels(path: &Path, options: &PointsOptions) -> Result<u64> {
    let name = path.display();
    let PointsOptions { count, dims, sets, .. } = *options;
    let side = match options.size {
        Some([width, height]) if width == height => u64::from(width),
        _ => return Err(usage!("{name}: a texture needs a square size, such as 128x128")),
    };
    if dims > texture::MAX_CHANNELS {
        let most = texture::MAX_CHANNELS;
        return Err(usage!("{name}: a texture holds up to {most} dimensions, not {dims}"));
    }
    if sets != 1 && sets != side * side {
        return Err(usage!(
            "{name}: a texture has a set for each of its {} pixels, not {sets}",
            side * side
        ));
    }
    check_size(side, side.saturating_mul(count))
        .map_err(|cause| usage!("{name}: with {count} slices, one for each sample, {cause}"))?;
    Ok(side * side)
}

/// Fails now if [`save_points`] could not write these.
fn check_point_files(paths: &[PathBuf], options: &PointsOptions, inputs: &[PathBuf]) -> Result<()> {
    for path in paths {
        let name = path.display();
        match files::extension(path).as_str() {
            "svg" if options.dims < 2 => {
                return Err(usage!("{name}: a drawing needs two dimensions or more"));
            }
            kind if kind == "svg" || TABLES.contains(&kind) || is_texture(path) => {}
            _ => {
                return Err(usage!(
                    "{name}: points are written as .npy, .csv, .h, .rs or .svg, or as a texture in .png or .exr"
                ));
            }
        }
    }
    let labels: Vec<PathBuf> =
        paths.iter().filter_map(|path| classes_file(path, options.classes)).collect();
    files::check_ordinary_outputs(paths.iter().chain(&labels), inputs)
}

fn save_points(points: &Points, path: &Path, origin: &str, observer: &dyn Observer) -> Result<()> {
    let [sets, count, dimensions] = points.shape();
    if let (Some(labels), Some(classes)) = (classes_file(path, points.classes), points.classes()) {
        let classes: Vec<[f64; 1]> = classes.into_iter().map(|class| [class.into()]).collect();
        save_table(&PointSets::of(&classes), None, &labels, origin)?;
    }
    if is_texture(path) {
        return texture::save(&points.sets, path);
    }
    if files::extension(path) != "svg" {
        return save_table(&points.sets, points.classes, path, origin);
    }
    if sets > 1 || dimensions > 2 {
        observer
            .note(&format!("{} shows the first two dimensions of the first set", path.display()));
    }
    let dots = Dots {
        points: &points.sets.projection(0, [0, 1]),
        size: [800; 2],
        radius: (130.0 / (count as f64).sqrt()).min(8.0),
        classes: points.classes,
    };
    files::write(path, dots.svg(origin))
}

/// Fails now if [`save_stipples`] could not write these.
pub fn check_stipple_files(paths: &[PathBuf], picture: &Path) -> Result<()> {
    for path in paths {
        if !["svg", "png"].iter().chain(&TABLES).any(|kind| *kind == files::extension(path)) {
            return Err(usage!(
                "{}: dots are written as .svg, .png, .npy, .csv, .h or .rs",
                path.display()
            ));
        }
    }
    files::check_ordinary_outputs(paths, &[picture.to_owned()])
}

pub fn save_stipples(stipples: &Stipples, path: &Path, origin: &str) -> Result<()> {
    // Dots cover about the share of the paper that the picture's ink does, and are a few pixels wide.
    let radius = (0.85 * stipples.ink / stipples.count as f64 / std::f64::consts::PI).sqrt();
    let longer_side = stipples.size[0].max(stipples.size[1]);
    let zoom = (2.0 / radius).max(800.0 / longer_side).min(4096.0 / longer_side);
    let size = stipples.size.map(|side| ((side * zoom).round() as u32).max(1));
    let dots = Dots { points: &stipples.points, size, radius: radius * zoom, classes: None };
    match files::extension(path).as_str() {
        "svg" => files::write(path, dots.svg(origin)),
        "png" => files::write(path, dots.png()),
        _ => save_table(&PointSets::of(&stipples.points), None, path, origin),
    }
}
