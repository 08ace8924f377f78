//! Joins the checkpoints of a render's shards into one film.

use super::checkpoint;
use super::film::Film;
use crate::error::{Result, invalid};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// Fails with every missing, doubled, foreign, damaged or unfinished shard named.
pub fn merge(paths: &[PathBuf]) -> Result<Film> {
    // The render that most shards belong to is the one meant. Only one shard is in memory at a time.
    let (mut problems, mut jobs) = (Vec::new(), Vec::new());
    for path in paths {
        match checkpoint::load(path) {
            Ok(film) => jobs.push((path, film.is_complete(film.job.spp), film.reached(), film.job)),
            Err(cause) => problems.push(cause.to_string()),
        }
    }
    let differences = |stored: &super::job::Job, wanted: &super::job::Job| {
        let mut found = stored.differences(wanted);
        if stored.spp != wanted.spp && !stored.needs_count {
            found.push(format!("its count is {}, not {}", stored.spp, wanted.spp));
        }
        if stored.adaptive.zip(wanted.adaptive).is_some_and(|(a, b)| a.split != b.split) {
            found
                .push("another release began it, which estimates errors in another way".to_owned());
        }
        if stored.shard[1] != wanted.shard[1] {
            found.push(format!(
                "it is one of {} shards, not of {}",
                stored.shard[1], wanted.shard[1]
            ));
        }
        found
    };
    let agreeing = |job| jobs.iter().filter(|other| differences(&other.3, job).is_empty()).count();
    let Some(mut whole) =
        jobs.iter().rev().map(|entry| &entry.3).max_by_key(|job| agreeing(job)).cloned()
    else {
        return Err(invalid!("no shard can be read:\n  {}", problems.join("\n  ")));
    };
    let (shares, mut seen) = (whole.shard[1], BTreeMap::new());
    for (path, complete, reached, job) in &jobs {
        let (name, share, foreign) = (path.display(), job.shard[0], differences(job, &whole));
        if !foreign.is_empty() {
            problems
                .push(format!("{name} is foreign, from another render: {}", foreign.join("; ")));
        } else if let Some(earlier) = seen.insert(share, *path) {
            problems.push(format!(
                "shard {share}/{shares} is doubled: {} and {name}",
                earlier.display()
            ));
        } else if !complete {
            problems.push(format!(
                "{name} is unfinished: shard {share}/{shares} has {} of {} samples",
                reached.unwrap_or(0),
                job.spp
            ));
        }
    }
    let missing: Vec<String> = (1..=shares)
        .filter(|share| !seen.contains_key(share))
        .map(|share| format!("{share}/{shares}"))
        .collect();
    if !missing.is_empty() {
        problems.push(format!("missing: shard {}", missing.join(", ")));
    }
    if !problems.is_empty() {
        return Err(invalid!("the shards cannot be merged:\n  {}", problems.join("\n  ")));
    }

    whole.shard = [1, 1];
    whole.renderer = jobs.iter().fold(whole.renderer, |oldest, entry| oldest.min(entry.3.renderer));
    let mut film = Film::new(whole);
    for path in seen.into_values() {
        let shard = checkpoint::load(path)?;
        if !differences(
            &shard.job,
            &jobs.iter().find(|entry| entry.0 == path).expect("it was listed").3,
        )
        .is_empty()
        {
            return Err(invalid!(
                "{}: the shard changed while it was being merged",
                path.display()
            ));
        }
        for ((pixel, part), at) in
            film.pixels.iter_mut().zip(shard.pixels).zip(shard.job.region.positions())
        {
            if shard.job.owns(at) {
                *pixel = part;
            }
        }
        film.judged = film.judged.max(shard.judged);
    }
    Ok(film)
}
