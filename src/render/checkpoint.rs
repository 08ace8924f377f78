//! A film on disk: an EXR that any viewer shows, with the exact state in further channels.

use super::film::{Film, MAX_NON_FINITE, Pixel};
use super::job::{Job, Split};
use crate::error::{Error, Result, invalid};
use crate::files::MayReplace;
use crate::picture::exr::{self, About, Opened, Plane};
use crate::sampler::MAX_COUNT;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const FORMAT: &str = "checkpoint";
const VERSION: u32 = 3;
/// Frame 0 is stored as this version. A reader of it would take any other frame for frame 0.
const VERSION_WITHOUT_FRAMES: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
    /// Of the text of `state`, and of every channel.
    checksum: String,
    state: serde_json::Value,
}

#[derive(Serialize, Deserialize)]
struct State {
    job: Job,
    judged: u64,
}

/// The channels. Each f64 is split in two, and `state.flags` holds, from its lowest bit up, the
/// count's top, the number of samples that were not finite, and `closed`.
const CHANNELS: [&str; 20] = [
    "R",
    "G",
    "B",
    "state.count",
    "state.flags",
    "state.sum0lo",
    "state.sum0hi",
    "state.sum1lo",
    "state.sum1hi",
    "state.sum2lo",
    "state.sum2hi",
    "state.second0lo",
    "state.second0hi",
    "state.second1lo",
    "state.second1hi",
    "state.second2lo",
    "state.second2hi",
    "state.error",
    "state.quarterlo",
    "state.quarterhi",
];

/// A plain render has no second sum and no error to store.
fn channel_count(job: &Job) -> usize {
    match job.adaptive {
        Some(adaptive) if adaptive.split == Split::Halves => 20,
        None if job.reference.is_none() => 11,
        _ => 18,
    }
}

#[inline]
fn word(pixel: &Pixel, channel: usize) -> u32 {
    let half = |sums: &[f64], at: usize| (sums[at / 2].to_bits() >> (at % 2 * 32)) as u32;
    match channel {
        0..3 => pixel.mean()[channel].to_bits(),
        3 => pixel.count as u32,
        4 => (pixel.count >> 32) as u32 | pixel.non_finite << 1 | u32::from(pixel.closed) << 31,
        5..11 => half(&pixel.sum, channel - 5),
        11..17 => half(&pixel.second, channel - 11),
        17 => pixel.error.to_bits(),
        _ => half(&[pixel.last_quarter], channel - 18),
    }
}

/// The inverse of [`word`], into a pixel that starts as zero.
fn set_word(pixel: &mut Pixel, channel: usize, word: u32) {
    let half = |sums: &mut [f64], at: usize| {
        sums[at / 2] = f64::from_bits(sums[at / 2].to_bits() | u64::from(word) << (at % 2 * 32));
    };
    match channel {
        0..3 => {}
        3 => pixel.count |= u64::from(word),
        4 => {
            pixel.count |= u64::from(word & 1) << 32;
            pixel.non_finite = word >> 1 & MAX_NON_FINITE;
            pixel.closed = word >> 31 == 1;
        }
        5..11 => half(&mut pixel.sum, channel - 5),
        11..17 => half(&mut pixel.second, channel - 11),
        17 => pixel.error = f32::from_bits(word),
        _ => half(std::slice::from_mut(&mut pixel.last_quarter), channel - 18),
    }
}

/// The checksum is the sum of these, so rows can be hashed in any order.
fn row_hash(channel: usize, first: usize, words: impl Iterator<Item = u32>) -> u64 {
    let bytes: Vec<[u8; 4]> = words.map(u32::to_le_bytes).collect();
    xxh3_64_with_seed(bytes.as_flattened(), (channel as u64) << 32 | first as u64)
}

fn checksum(state: &serde_json::Value, rows: u64) -> String {
    format!("{:016x}", xxh3_64_with_seed(state.to_string().as_bytes(), rows))
}

/// The caller must own `path`: it holds this film's earlier state, or the user has given it up.
pub fn save(film: &Film, path: &Path) -> Result<()> {
    let region = film.job.region;
    let channels = channel_count(&film.job);
    let hashes =
        film.pixels.par_chunks(region.width as usize).enumerate().flat_map_iter(|(y, row)| {
            (0..channels).map(move |channel| {
                row_hash(channel, y * row.len(), row.iter().map(|pixel| word(pixel, channel)))
            })
        });
    let state = serde_json::json!(State { job: film.job.clone(), judged: film.judged });
    let checksum = checksum(&state, hashes.reduce(|| 0, u64::wrapping_add));
    let version = if film.job.frame == 0 { VERSION_WITHOUT_FRAMES } else { VERSION };
    let header = serde_json::json!(Header { format: FORMAT.to_owned(), version, checksum, state });
    let readers: Vec<_> =
        (0..channels).map(|channel| move |i: usize| word(&film.pixels[i], channel)).collect();
    let planes = readers.iter().enumerate().map(|(i, bits)| Plane {
        name: CHANNELS[i],
        integer: i >= 3,
        bits,
    });
    exr::write(
        path,
        [region.width, region.height],
        planes.collect(),
        About {
            attribute: Some(&header.to_string()),
            window: Some(film.job.window()),
            permission: MayReplace::Anything,
        },
        false,
    )
}

pub fn load(path: &Path) -> Result<Film> {
    let name = path.display();
    let damaged = |cause: &str| invalid!("{name}: the checkpoint is damaged: {cause}");
    let file = BufReader::new(File::open(path).map_err(Error::io("read", path))?);
    let file = Opened::new(file).map_err(|cause| {
        invalid!("{name}: this is a damaged checkpoint, or none at all: {cause}")
    })?;
    let attribute = file
        .attribute()
        .ok_or_else(|| invalid!("{name}: this is an image without a checkpoint's state"))?;
    let attribute: serde_json::Value =
        serde_json::from_str(&attribute).map_err(|_| damaged("its header cannot be read"))?;
    if attribute["format"] != FORMAT {
        return Err(invalid!("{name}: this is a finished image, not a checkpoint"));
    }
    if !(1..=VERSION).any(|known| attribute["version"] == known) {
        return Err(invalid!(
            "{name}: the checkpoint has format version {}; this release reads versions 1 to {VERSION}",
            attribute["version"]
        ));
    }
    let header = Header::deserialize(&attribute).map_err(|_| damaged("its header lacks a part"))?;
    let State { job, judged } =
        State::deserialize(&header.state).map_err(|_| damaged("its header lacks a part"))?;
    let names = file.channels(0);
    let size = [job.region.width, job.region.height];
    let channels: Vec<usize> =
        names.iter().filter_map(|name| CHANNELS.iter().position(|known| known == name)).collect();
    if file.size(0) != Ok(size)
        || channels.len() != names.len()
        || names.len() != channel_count(&job)
    {
        return Err(damaged("its size or its channels are not those that its header gives"));
    }
    let mut pixels = vec![Pixel::default(); job.region.area()];
    let mut rows = 0u64;
    let read = file.runs(0, true, |channel, first, words| {
        rows = rows.wrapping_add(row_hash(channels[channel], first, words.iter().copied()));
        pixels[first..]
            .iter_mut()
            .zip(words)
            .for_each(|(pixel, &word)| set_word(pixel, channels[channel], word));
    });
    read.map_err(|cause| damaged(&cause))?;
    if checksum(&header.state, rows) != header.checksum {
        return Err(damaged("its checksum does not match"));
    }
    // Version 1 let a sample that was not finite into the sums. Such a pixel begins again.
    for pixel in &mut pixels {
        if !pixel.sum.iter().chain(&pixel.second).all(|sum| sum.is_finite()) {
            *pixel = Pixel::default();
        }
    }
    Ok(Film { job, pixels, judged })
}

/// The identity of the sampler of the checkpoint at `path`, if there is one to read.
pub fn stored_sampler(path: &Path) -> Option<String> {
    stored_text(path, "/job/sampler")
}

/// The same for its [`Identity::sampling`](crate::scene::Identity::sampling).
pub fn stored_sampling(path: &Path) -> Option<String> {
    stored_text(path, "/job/scene/sampling")
}

fn stored_text(path: &Path, pointer: &str) -> Option<String> {
    let header: Header = serde_json::from_str(&crate::files::guard::attribute_at(path)?).ok()?;
    Some(header.state.pointer(pointer)?.as_str()?.to_owned())
}

/// What an unfinished render was to reach.
#[derive(Clone, Copy)]
pub enum Goal {
    Spp(u64),
    /// As many samples as its time allowed. No pixel has more than `most_spp`.
    Unlimited {
        most_spp: u64,
    },
}

/// The goal of the checkpoint at `path`; `None` if it has been reached, or the file cannot be read.
pub fn unfinished_goal(path: &Path) -> Option<Goal> {
    // Reading a pipe would wait for ever.
    if !path.is_file() {
        return None;
    }
    let film = load(path).ok()?;
    match film.job.spp {
        spp if film.is_complete(spp) => None,
        MAX_COUNT if !film.job.needs_count => {
            Some(Goal::Unlimited { most_spp: film.counts().most })
        }
        spp => Some(Goal::Spp(spp)),
    }
}

/// The film in `path` if there is one and it is `job`'s, and otherwise an empty film.
pub fn resume(path: &Path, job: Job) -> Result<Film> {
    if !path.exists() {
        return Ok(Film::new(job));
    }
    let stored = load(path).map_err(|cause| match cause {
        Error::Invalid(cause) => Error::unless_restarted(
            path,
            cause.trim_start_matches(&format!("{}: ", path.display())),
        ),
        other => other,
    })?;
    let mut differences = stored.job.differences(&job);
    if stored.job.shard != job.shard {
        differences.push(format!("it is shard {}, not {}", stored.job.shard, job.shard));
    }
    let most = stored.counts().most;
    if differences.is_empty() && most > job.spp {
        differences.push(format!(
            "it already has {most} samples a pixel, more than the {} asked for",
            job.spp
        ));
    }
    if !differences.is_empty() {
        let differences = differences.join("; ");
        return Err(Error::unless_restarted(
            path,
            format!("the checkpoint is of another render: {differences}"),
        ));
    }
    // The sums so far decide how the render goes on, and how old its oldest samples are.
    let job = Job {
        adaptive: stored.job.adaptive,
        renderer: stored.job.renderer.min(job.renderer),
        ..job
    };
    Ok(Film { job, ..stored })
}
