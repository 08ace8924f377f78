//! Joins the checkpoints of a render's shards into one film.

use super::checkpoint;
use super::film::Film;
use super::image::Image;
use super::job::Job;
use super::options::Shard;
use super::summary::RenderSummary;
use crate::error::{Error, Result, invalid};
use crate::files::{self, Lock, MayReplace};
use crate::observer::Observer;
use crate::picture::Picture;
use crate::sampler::unverified_warning;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub struct MergeOptions {
    pub images: Vec<PathBuf>,
    /// A new checkpoint of the whole render.
    pub checkpoint: Option<PathBuf>,
    /// Allows an image to replace another finished reference.
    pub restart: bool,
}

/// Fails with every missing, doubled, foreign, damaged or unfinished shard named.
pub fn merge(
    shards: &[PathBuf],
    options: &MergeOptions,
    observer: &dyn Observer,
) -> Result<RenderSummary> {
    options.images.iter().try_for_each(|path| Picture::check_extension(path))?;
    // Whether a finished reference is the same one shows only once the shards are read.
    let outputs = options.images.iter().chain(&options.checkpoint);
    files::check_outputs(outputs.map(|path| (path, MayReplace::Reference)), shards)?;
    let _lock = options.checkpoint.as_deref().map(|path| Lock::take(path, observer)).transpose()?;
    if let Some(path) = &options.checkpoint
        && path.exists()
    {
        let problem = "the file exists, and is left as it is; choose another checkpoint".to_owned();
        return Err(Error::WouldLoseWork { path: path.clone(), problem, restart_discards: false });
    }
    let film = join(&check_shards(shards, observer)?)?;
    Image::of(&film).save(&film, &options.images, options.restart)?;
    if let Some(path) = &options.checkpoint {
        checkpoint::save(&film, path)?;
    }
    if let Some(warning) = film.non_finite_warning() {
        observer.warning(&warning);
    }
    Ok(RenderSummary::of_film(&film))
}

/// What is known of a shard without its pixels, since only one is in memory at a time.
struct Stored<'a> {
    path: &'a Path,
    job: Job,
    /// The count that its open pixels have reached, if they are not done.
    unfinished_at: Option<u64>,
}

fn differences(stored: &Job, wanted: &Job) -> Vec<String> {
    let mut found = stored.differences(wanted);
    if stored.spp != wanted.spp && !stored.needs_count {
        found.push(format!("its count is {}, not {}", stored.spp, wanted.spp));
    }
    if stored.adaptive.zip(wanted.adaptive).is_some_and(|(a, b)| a.split != b.split) {
        found.push("another release began it, which estimates errors in another way".to_owned());
    }
    if stored.shard.count != wanted.shard.count {
        found.push(format!(
            "it is one of {} shards, not of {}",
            stored.shard.count, wanted.shard.count
        ));
    }
    found
}

/// The shards, if they are all those of one finished render.
fn check_shards<'a>(paths: &'a [PathBuf], observer: &dyn Observer) -> Result<Vec<Stored<'a>>> {
    let mut problems = Vec::new();
    let mut shards = Vec::new();
    for path in paths {
        match checkpoint::load(path) {
            Ok(film) => {
                let unfinished_at = film.reached().filter(|&count| count < film.job.spp);
                shards.push(Stored { path, job: film.job, unfinished_at });
            }
            Err(cause) => problems.push(cause.to_string()),
        }
    }
    // The render that most shards belong to is taken as the expected one.
    let agreeing =
        |job: &&Job| shards.iter().filter(|other| differences(&other.job, job).is_empty()).count();
    let Some(expected) = shards.iter().rev().map(|shard| &shard.job).max_by_key(agreeing) else {
        return Err(invalid!("no shard can be read:\n  {}", problems.join("\n  ")));
    };
    // A shard without a hash of its plug-in's values agrees with any, so compare with one that has it.
    let alike =
        shards.iter().map(|shard| &shard.job).filter(|job| differences(job, expected).is_empty());
    let expected = alike.max_by_key(|job| job.sampler.len()).unwrap_or(expected);
    let mut seen = BTreeMap::new();
    for Stored { path, job, unfinished_at } in &shards {
        let name = path.display();
        let Job { shard, spp, .. } = job;
        let foreign = differences(job, expected);
        if foreign.is_empty() && job.sampler != expected.sampler {
            observer.warning(&unverified_warning(path));
        }
        if !foreign.is_empty() {
            problems
                .push(format!("{name} is foreign, from another render: {}", foreign.join("; ")));
        } else if let Some(earlier) = seen.insert(shard.number, path) {
            problems.push(format!("shard {shard} is doubled: {} and {name}", earlier.display()));
        } else if let Some(count) = unfinished_at {
            problems
                .push(format!("{name} is unfinished: shard {shard} has {count} of {spp} samples"));
        }
    }
    let count = expected.shard.count;
    let missing = (1..=count).filter(|number| !seen.contains_key(number));
    let missing: Vec<String> = missing.map(|number| Shard { number, count }.to_string()).collect();
    if !missing.is_empty() {
        problems.push(format!("missing: shard {}", missing.join(", ")));
    }
    if !problems.is_empty() {
        return Err(invalid!("the shards cannot be merged:\n  {}", problems.join("\n  ")));
    }
    Ok(shards)
}

fn join(shards: &[Stored]) -> Result<Film> {
    let mut film = Film::new(Job { shard: Shard::WHOLE, ..shards[0].job.clone() });
    for Stored { path, job, .. } in shards {
        let shard = checkpoint::load(path)?;
        if shard.job != *job {
            return Err(invalid!(
                "{}: the shard changed while it was being merged",
                path.display()
            ));
        }
        for ((pixel, own), at) in
            film.pixels.iter_mut().zip(shard.pixels).zip(job.region.positions())
        {
            if job.owns(at) {
                *pixel = own;
            }
        }
        film.judged = film.judged.max(shard.judged);
        film.job.renderer = film.job.renderer.min(job.renderer);
    }
    Ok(film)
}
