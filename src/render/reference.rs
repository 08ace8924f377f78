//! Rendering a reference: a long render that also estimates its own error, and can always resume.

use super::header::{ImageFormat, ImageHeader};
use super::job::Job;
use super::options::ProgressiveOptions;
use super::progressive::LongRender;
use super::summary::RenderSummary;
use crate::error::{Error, Result, option_error, usage};
use crate::files;
use crate::observer::Observer;
use crate::picture::exr::{About, Opened};
use crate::picture::{Decoded, Picture, Purpose, Window};
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use std::io::Cursor;
use std::path::{Path, PathBuf};

/// As [`render_progressive`](super::render_progressive), with the pattern and the seed that
/// references have, and with the image's own error in its header.
///
/// Without a checkpoint the state is kept beside the first `.exr` until the reference is complete.
/// If that image already is this reference, nothing is rendered. Nor is it if this very reference is
/// built in, unless `restart` is set: that one is written.
///
/// # Errors
///
/// As [`render_progressive`](super::render_progressive); and if the render is adaptive, or none of
/// the images is an `.exr`.
pub fn render_reference(
    scene: &Scene,
    options: &ProgressiveOptions,
    observer: &dyn Observer,
) -> Result<RenderSummary> {
    Ok(render_reference_and_keep(scene, options, observer)?.0)
}

/// As [`render_reference`], with the picture too.
pub fn render_reference_and_keep(
    scene: &Scene,
    options: &ProgressiveOptions,
    observer: &dyn Observer,
) -> Result<(RenderSummary, Picture)> {
    if options.render.adaptive.is_some() {
        return Err(option_error!("adaptive", "it is biased, so a reference cannot use it"));
    }
    if options.render.denoise.is_some() {
        return Err(option_error!("denoise", "it is biased, so a reference cannot use it"));
    }
    if options.render.frame > 0 || !options.aovs.is_empty() {
        return Err(usage!("a reference has no frames or AOVs"));
    }
    let exr = first_exr(options);
    if exr.is_none() && !options.images.is_empty() {
        return Err(option_error!(
            "images",
            "a reference needs an .exr file, which keeps its values and its header"
        ));
    }
    let sampler = SamplerSpec::for_references();
    let job = Job::of_reference(scene, &sampler, &options.render)?;
    if let Some(path) = exr
        && !options.restart
        && let Some(header) = finished_reference_at(path)
    {
        let picture = keep(path, &header, &job, options)?;
        if let Some(warning) = scene.outdated_warning(&path.display().to_string(), header.renderer)
        {
            observer.warning(&warning);
        }
        let files = vec![path.clone()];
        return Ok((RenderSummary { files, ..RenderSummary::of_header(header) }, picture));
    }

    if let Some((header, picture)) = built_in(&job, options) {
        observer.note("this reference is built in, so nothing is rendered unless you restart it");
        files::check_ordinary_outputs(&options.images, &scene.inputs)?;
        options.images.iter().try_for_each(|path| save(&picture, &header, path))?;
        let files = options.images.clone();
        return Ok((RenderSummary { files, ..RenderSummary::of_header(header) }, picture));
    }

    let is_own_checkpoint = options.checkpoint.is_none();
    let options = with_reference_checkpoint(options);
    let (mut summary, mut pictures) =
        LongRender { scene, sampler: &sampler, options: &options, observer }.run(job)?;
    if let Some(path) = options.checkpoint
        && is_own_checkpoint
        && summary.complete
    {
        let _ = std::fs::remove_file(&path);
        summary.files.retain(|file| *file != path);
    }
    Ok((summary, pictures.swap_remove(0)))
}

fn first_exr(options: &ProgressiveOptions) -> Option<&PathBuf> {
    options.images.iter().find(|path| files::extension(path) == "exr")
}

/// `options`, with the checkpoint that a reference keeps if none is named.
pub fn with_reference_checkpoint(options: &ProgressiveOptions) -> ProgressiveOptions {
    let own = || Some(files::sibling(first_exr(options)?, ".checkpoint.exr"));
    ProgressiveOptions { checkpoint: options.checkpoint.clone().or_else(own), ..options.clone() }
}

pub fn finished_reference_at(path: &Path) -> Option<ImageHeader> {
    let header: ImageHeader = serde_json::from_str(&files::guard::attribute_at(path)?).ok()?;
    (header.format == ImageFormat::Reference && header.complete).then_some(header)
}

fn is_result_of(header: &ImageHeader, job: &Job) -> bool {
    header.scene.differences(&job.scene, header.renderer).is_empty()
        && header.scene.sampling_by_power() == job.scene.sampling_by_power()
        && (header.region, header.seed, header.spp) == (job.region, job.seed, job.spp)
}

/// The reference in the binary that `job` would render, unless `options` ask for the work itself.
fn built_in(job: &Job, options: &ProgressiveOptions) -> Option<(ImageHeader, Picture)> {
    let has_state = options.checkpoint.is_some()
        || with_reference_checkpoint(options).resumed_checkpoint().is_some();
    if has_state || options.restart || options.shard.is_some() || options.render.goal() < job.spp {
        return None;
    }
    let mut shipped = files::EMBEDDED.iter().filter(|(name, _)| name.starts_with("references/"));
    shipped.find_map(|&(name, bytes)| {
        let attribute = Opened::new(Cursor::new(bytes)).ok()?.attribute()?;
        let header: ImageHeader = serde_json::from_str(&attribute).ok()?;
        if !is_result_of(&header, job) {
            return None;
        }
        let picture = Decoded::new(bytes, name, Purpose::Viewing).ok()?.picture;
        Some((ImageHeader { scene_name: job.scene_name.clone(), ..header }, picture))
    })
}

/// A finished reference is hours of work, so a second run of its job leaves it alone, and only
/// writes the images that are missing.
fn keep(
    path: &Path,
    header: &ImageHeader,
    job: &Job,
    options: &ProgressiveOptions,
) -> Result<Picture> {
    let ImageHeader { scene_name, spp, .. } = header;
    if !is_result_of(header, job) {
        return Err(Error::unless_restarted(
            path,
            format!("it holds another finished reference, of {scene_name} at {spp} spp"),
        ));
    }
    let picture = Picture::load(path)?;
    let mut missing = options.images.iter().filter(|other| !other.exists());
    missing.try_for_each(|other| save(&picture, header, other))?;
    Ok(picture)
}

fn save(picture: &Picture, header: &ImageHeader, path: &Path) -> Result<()> {
    let text = header.text();
    let window = Some(Window::of(header.region, header.scene.size));
    picture.save_with(path, &[], About { attribute: Some(&text), window, ..About::default() })
}
