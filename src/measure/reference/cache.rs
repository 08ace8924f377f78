//! References that are rendered when they are first needed, and kept for the next time.

use super::own_error::{self, FACTOR};
use super::{ImageFile, Reference};
use crate::error::{Error, Result};
use crate::files::{self, MayReplace};
use crate::observer::Observer;
use crate::picture::Region;
use crate::render::{Monitor, RenderOptions, Renderer, checkpoint, film::Film, job::Job};
use crate::render::{header::ImageHeader, progressive::drive};
use crate::sampler::{MAX_COUNT, SamplerSpec};
use crate::scene::Scene;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Whole,
    Halves,
}

impl Kind {
    /// The count of each of its renders, for images of `count` samples.
    pub fn spp_for(self, count: u64) -> u64 {
        let spp = if self == Kind::Whole { FACTOR * count } else { (8 * count).max(128) };
        spp.min(MAX_COUNT)
    }

    pub fn seeds(self) -> &'static [u64] {
        if self == Kind::Whole { &[0] } else { &[1, 2] }
    }
}

/// What comes before and after the count in a file's name.
fn name_parts(scene: &Scene, region: Region, seed: u64) -> [String; 2] {
    let Region { x, y, width, height } = region;
    let identity = &scene.identity;
    let revision = match scene.revision() {
        1 => String::new(),
        later => format!("-revision{later}"),
    };
    let half = if seed == 0 { String::new() } else { format!("-half{seed}") };
    [
        format!("{}-{}-{x}-{y}-{width}x{height}-", identity.fingerprint(), identity.sampling),
        format!("{revision}{half}.exr"),
    ]
}

fn path(scene: &Scene, region: Region, seed: u64, spp: u64) -> PathBuf {
    let [before, after] = name_parts(scene, region, seed);
    files::cache_folder().join(format!("{before}{spp}{after}"))
}

/// The least count from `spp` on that the cache holds. No lower one that serves is ever rendered
/// after it, so a command that is run again finds the same.
pub fn least_held(scene: &Scene, region: Region, kind: Kind, spp: u64) -> Option<u64> {
    let [before, after] = name_parts(scene, region, kind.seeds()[0]);
    let count_of = |entry: std::fs::DirEntry| {
        entry.file_name().to_str()?.strip_prefix(&before)?.strip_suffix(&after)?.parse().ok()
    };
    let is_whole =
        |&held: &u64| kind.seeds().iter().all(|&seed| path(scene, region, seed, held).is_file());
    let counts = std::fs::read_dir(files::cache_folder()).ok()?.flatten().filter_map(count_of);
    counts.filter(|&held| held >= spp).filter(is_whole).min()
}

/// The renders of a reference for images of `count` samples, and the count of each.
pub fn get(
    scene: &Scene,
    region: Region,
    kind: Kind,
    count: u64,
    observer: &dyn Observer,
) -> Result<(Vec<ImageFile>, u64)> {
    let held = least_held(scene, region, kind, kind.spp_for(count));
    let spp = held.unwrap_or(kind.spp_for(count));
    let place = files::cache_folder();
    let place = place.display();
    let lack = "no reference is built in for this scene, size and filter";
    observer.note(&match (kind, held) {
        (Kind::Whole, Some(_)) => format!("{lack}; using the cached one at {spp} spp"),
        (Kind::Whole, None) => format!("{lack}; rendering one at {spp} spp, {FACTOR} times the count, and caching it in {place}"),
        (Kind::Halves, Some(_)) => format!("using the cached split reference, two halves at {spp} spp"),
        (Kind::Halves, None) => format!("rendering a split reference, two halves at {spp} spp, and caching it in {place}"),
    });
    let each = |&seed: &u64| {
        let path = path(scene, region, seed, spp);
        let options = RenderOptions { seed, region: Some(region), ..RenderOptions::new(spp) };
        match Reference::load_for(&path, scene, region) {
            Ok(reference) => Ok(reference.image),
            Err(_) => render(scene, &options, kind, &path, observer),
        }
    };
    Ok((kind.seeds().iter().map(each).collect::<Result<_>>()?, spp))
}

/// Renders a reference into `path`, going on from where an earlier try stopped.
///
/// The sampler is Sobol' with a seed of its own: at so few samples a multi-jittered pattern would
/// be little better, on smooth pixels, than the samplers that it judges.
fn render(
    scene: &Scene,
    options: &RenderOptions,
    kind: Kind,
    path: &Path,
    observer: &dyn Observer,
) -> Result<ImageFile> {
    let sampler: SamplerSpec = "sobol".parse()?;
    let job = Job::of_reference(scene, &sampler, options)?;
    let partial = files::sibling(path, ".checkpoint");
    let folder = files::cache_folder();
    let has_folder = std::fs::create_dir_all(&folder).map_err(Error::io("create", &folder));
    let film = checkpoint::resume(&partial, job.clone()).unwrap_or_else(|_| Film::new(job.clone()));
    observer.stage("reference", options.spp * job.region.area() as u64);
    observer.progress(film.samples_taken());
    let mut renderer = Renderer::resume(scene, &sampler, film)?;
    // A cache that cannot be written is reported once, below.
    let try_to_save = |film: &Film| checkpoint::save(film, &partial).or(Ok(()));
    let is_finished =
        drive(&mut renderer, options.spp, None, &Monitor::new(observer), try_to_save)?;
    let film = &renderer.film;
    let picture = film.picture();
    let mut header = ImageHeader::of(film);
    let finished = match kind {
        _ if !is_finished => Err(Error::Cancelled),
        Kind::Whole => {
            own_error::measure(scene, &sampler, options, &picture, &mut header.errors, observer)
        }
        Kind::Halves => Ok(()),
    };
    if finished.is_err() && checkpoint::save(film, &partial).is_ok() {
        observer.note("the reference so far is kept, and the same command goes on from it");
    }
    finished?;
    if let Some(warning) = film.non_finite_warning() {
        observer.warning(&warning);
    }
    if let Err(cause) =
        has_folder.and_then(|()| film.save(&picture, path, &header.text(), MayReplace::Anything))
    {
        observer.warning(&format!("the reference is not cached: {cause}"));
    }
    let _ = std::fs::remove_file(partial);
    let image = ImageFile::whole(&path.display().to_string(), picture);
    Ok(ImageFile { place: job.region, frame: scene.identity.size, header: Some(header), ..image })
}
