//! Rendering a reference: a long render that also estimates its own error, and can always resume.

use super::header::{ImageFormat, ImageHeader};
use super::job::Job;
use super::options::ProgressiveOptions;
use super::progressive::LongRender;
use super::summary::RenderSummary;
use crate::error::{Error, Result, option_error};
use crate::files;
use crate::observer::Observer;
use crate::picture::{Picture, exr::About};
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use std::path::{Path, PathBuf};

/// As [`render_progressive`](super::render_progressive), with the pattern and the seed that
/// references have, and with the image's own error in its header.
///
/// Without a checkpoint the state is kept beside the first `.exr` until the reference is complete.
/// If that image already is this reference, nothing is rendered.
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

    let is_own_checkpoint = options.checkpoint.is_none();
    let options = with_reference_checkpoint(options);
    let (mut summary, picture) =
        LongRender { scene, sampler: &sampler, options: &options, observer }.run(job)?;
    if let Some(path) = options.checkpoint
        && is_own_checkpoint
        && summary.complete
    {
        let _ = std::fs::remove_file(&path);
        summary.files.retain(|file| *file != path);
    }
    Ok((summary, picture))
}

fn first_exr(options: &ProgressiveOptions) -> Option<&PathBuf> {
    options.images.iter().find(|path| files::extension(path) == "exr")
}

/// `options`, with the checkpoint that a reference keeps if none is named.
pub fn with_reference_checkpoint(options: &ProgressiveOptions) -> ProgressiveOptions {
    let own = || Some(files::sibling(first_exr(options)?, ".checkpoint.exr"));
    ProgressiveOptions { checkpoint: options.checkpoint.clone().or_else(own), ..options.clone() }
}

fn finished_reference_at(path: &Path) -> Option<ImageHeader> {
    let header: ImageHeader = serde_json::from_str(&files::guard::attribute_at(path)?).ok()?;
    (header.format == ImageFormat::Reference && header.complete).then_some(header)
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
    let is_same_scene = header.scene.differences(&job.scene, header.renderer).is_empty()
        && header.scene.sampling == job.scene.sampling;
    if !is_same_scene || (header.region, header.seed, *spp) != (job.region, job.seed, job.spp) {
        return Err(Error::unless_restarted(
            path,
            format!("it holds another finished reference, of {scene_name} at {spp} spp"),
        ));
    }
    let picture = Picture::load(path)?;
    let text = header.text();
    let about = About { attribute: Some(&text), window: Some(job.window()), ..About::default() };
    let mut missing = options.images.iter().filter(|other| !other.exists());
    missing.try_for_each(|other| picture.save_with(other, &[], about))?;
    Ok(picture)
}
