//! References that are rendered when they are first needed, and kept for the next time.

use super::Reference;
use super::note::Note;
use crate::error::{Error, Result};
use crate::files::{self, MayReplace};
use crate::picture::Region;
use crate::render::{RenderOptions, Run, Watch, checkpoint, film::Film, job::Job, progressive};
use crate::sampler::{MAX_COUNT, SamplerSpec};
use crate::scene::Scene;
use std::env::{temp_dir, var_os};
use std::path::PathBuf;

/// A cached reference has this many times the samples of the images that it judges.
pub const FACTOR: u64 = 64;

pub fn spp_for(count: u64) -> u64 {
    (FACTOR * count).min(MAX_COUNT)
}

pub fn folder() -> PathBuf {
    let set = |name| var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let usual = set("XDG_CACHE_HOME")
        .or(set("LOCALAPPDATA"))
        .or(set("HOME").map(|home| home.join(".cache")));
    set("ROOKS_CACHE").unwrap_or_else(|| usual.unwrap_or_else(temp_dir).join("rooks"))
}

/// Only the same request finds it again, so a result never depends on what else is in the cache.
fn path(scene: &Scene, region: Region, spp: u64) -> PathBuf {
    let Region { x, y, width, height } = region;
    let identity = &scene.identity;
    let revision = match scene.revision() {
        1 => String::new(),
        later => format!("-revision{later}"),
    };
    folder().join(format!(
        "{}-{}-{x}-{y}-{width}x{height}-{spp}{revision}.exr",
        identity.fingerprint(),
        identity.sampling
    ))
}

pub fn find(scene: &Scene, region: Region, spp: u64) -> Option<Reference> {
    Reference::load_for(&path(scene, region, spp), scene, region).ok()
}

/// Renders a reference, going on from where an earlier try stopped. It also gives the reason if
/// the result could not be kept.
///
/// The sampler is Sobol' with a seed of its own: at so few samples a multi-jittered pattern would
/// be little better, on smooth pixels, than the samplers that it judges.
pub fn render(
    scene: &Scene,
    region: Region,
    spp: u64,
    watch: &Watch,
) -> Result<(Reference, Option<Error>)> {
    let (sampler, path): (SamplerSpec, _) = ("sobol".parse()?, path(scene, region, spp));
    let options = RenderOptions { region: Some(region), ..RenderOptions::new(spp) };
    let job =
        Job { reference: Some(scene.regions.clone()), ..Job::new(scene, &sampler, &options)? };
    let (folder, partial) = (folder(), files::sibling(&path, ".checkpoint"));
    let made = std::fs::create_dir_all(&folder).map_err(Error::io("create", &folder));
    let film = checkpoint::resume(&partial, job.clone()).unwrap_or_else(|_| Film::new(job));
    watch.report(film.pixels.iter().map(|pixel| pixel.count).sum());
    let mut run = Run::resume(scene, &sampler, film)?;
    // A cache that cannot be written is reported once, below.
    progressive::drive(&mut run, spp, None, watch, |film| {
        checkpoint::save(film, &partial).or(Ok(()))
    })?;
    let reference = Reference::of(&run.film, path.display().to_string())?;
    let kept = made.and_then(|()| {
        run.film.save(reference.picture(), &path, &Note::of(&run.film).text(), MayReplace::Anything)
    });
    let _ = std::fs::remove_file(partial);
    Ok((reference, kept.err()))
}
