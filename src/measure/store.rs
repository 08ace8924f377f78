//! Finished work, kept so that a measurement that is stopped can go on.
//!
//! It is a journal with one JSON line for each measured render. In the cache, images stand beside it.

use super::metric::Moments;
use super::stats::tally::{Tally, Trial};
use crate::error::{Error, Result};
use crate::files::{self, Lock, hash_text};
use crate::observer::Observer;
use crate::picture::{Decoded, Picture, exr::About};
use crate::render::header::ImageHeader;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const HEADER: &str = r#"{"format":"converge-journal","version":1}"#;

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Key {
    /// A hash of all else that the entry depends on.
    pub study: String,
    pub sampler: String,
    pub trial: u32,
    pub count: u64,
}

/// What a render took. Nothing of it is known for an image from elsewhere.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Cost {
    pub seconds: Option<f64>,
    /// Making the sampler and its tables, which `seconds` leaves out.
    pub setup_seconds: Option<f64>,
    /// The mean count that pixels took.
    pub spp: Option<f64>,
    /// The share of the light that the clamp took away.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clamped: Option<f64>,
}

/// One measured render.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct StoredTrial {
    #[serde(flatten)]
    pub cost: Cost,
    /// For each subregion.
    pub moments: Vec<Moments>,
    /// For each subregion; or empty, as in a journal of the first release.
    #[serde(default)]
    pub tallies: Vec<Vec<Tally>>,
}

impl StoredTrial {
    pub fn trial(&self, subregion: usize) -> Trial {
        let tallies = self.tallies.get(subregion).cloned().unwrap_or_default();
        Trial { moments: self.moments[subregion].clone(), tallies }
    }
}

pub struct Render {
    pub picture: Picture,
    pub header: ImageHeader,
    pub cost: Cost,
}

/// The default keeps entries in memory alone.
#[derive(Default)]
pub struct Store {
    pub entries: HashMap<Key, StoredTrial>,
    journal: Option<(PathBuf, Lock)>,
    /// In the cache: its folder, and the least time of a render whose image is worth keeping.
    cache: Option<(PathBuf, f64)>,
    /// Whether a later run would find anything.
    holds_work: bool,
}

impl Store {
    pub fn open(path: &Path, restart: bool, observer: &dyn Observer) -> Result<Store> {
        let lock = Lock::take(path, observer)?;
        if restart || !path.exists() {
            files::write(path, HEADER)?;
        }
        let text = files::decode(&files::read(path)?);
        if text.lines().next() != Some(HEADER) {
            return Err(Error::unless_restarted(
                path,
                "this is no journal that this release reads",
            ));
        }
        // A line that a crash cut short does not parse, and its render is done again.
        let entries: HashMap<Key, StoredTrial> =
            text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        Ok(Store {
            holds_work: !entries.is_empty(),
            entries,
            journal: Some((path.to_owned(), lock)),
            cache: None,
        })
    }

    /// The store of the job that `facts` describe. If the cache cannot be written, or another
    /// process has the same job, nothing is kept.
    pub fn in_cache(facts: &str, worth_keeping: f64, observer: &dyn Observer) -> Store {
        let folder = files::cache_folder().join("unfinished").join(hash_text(facts.as_bytes()));
        let _ = std::fs::create_dir_all(&folder);
        let Ok(mut store) = Store::open(&folder.join("journal.jsonl"), false, &()) else {
            return Store::default();
        };
        let is_image = |entry: std::fs::DirEntry| files::extension(&entry.path()) == "exr";
        store.holds_work |=
            std::fs::read_dir(&folder).is_ok_and(|entries| entries.flatten().any(is_image));
        if store.holds_work {
            observer.note("resuming with the renders that an earlier run finished");
        }
        Store { cache: Some((folder, worth_keeping)), ..store }
    }

    /// A failure to write in the cache is only a warning.
    fn record(&mut self, written: Result<()>, observer: &dyn Observer) -> Result<()> {
        self.holds_work |= written.is_ok();
        match (&self.cache, written) {
            (Some((folder, _)), Err(_)) => {
                observer
                    .warning(&format!("finished renders cannot be kept in {}", folder.display()));
                Ok(())
            }
            (_, written) => written,
        }
    }

    pub fn add(&mut self, key: Key, entry: StoredTrial, observer: &dyn Observer) -> Result<()> {
        if let Some((path, _)) = &self.journal {
            let line = format!("\n{}", serde_json::json!([key, entry]));
            let file = std::fs::File::options().append(true).open(path);
            let written = file
                .and_then(|mut file| file.write_all(line.as_bytes()))
                .map_err(Error::io("write", path));
            self.record(written, observer)?;
        }
        self.entries.insert(key, entry);
        Ok(())
    }

    /// The render that `facts` describe: that of an earlier run, or else the one that `make` gives.
    pub fn render(
        &mut self,
        facts: &str,
        make: impl FnOnce() -> Result<Render>,
        observer: &dyn Observer,
    ) -> Result<Render> {
        let Some((folder, worth_keeping)) = &self.cache else { return make() };
        let path = folder.join(hash_text(facts.as_bytes()) + ".exr");
        if let Ok(Decoded { picture, attribute: Some(text), .. }) = Decoded::load(&path)
            && let Ok((header, cost)) = serde_json::from_str::<(ImageHeader, Cost)>(&text)
        {
            observer.progress(header.spp * picture.pixels.len() as u64);
            return Ok(Render { picture, header, cost });
        }
        let render = make()?;
        if render.cost.seconds >= Some(*worth_keeping) {
            let text = serde_json::json!([render.header, render.cost]).to_string();
            let about = About { attribute: Some(&text), ..About::default() };
            self.record(render.picture.save_with(&path, &[], about), observer)?;
        }
        Ok(render)
    }

    /// Ends a measurement. After a failure the work stays, and the observer hears of it.
    pub fn close<T>(self, outcome: Result<T>, observer: &dyn Observer) -> Result<(T, CachedWork)> {
        let folder = self.cache.map(|(folder, _)| folder);
        let is_kept = outcome.is_err() && self.holds_work;
        drop(self.journal);
        let cached_work = CachedWork { folder, is_kept: is_kept.into() };
        if is_kept && matches!(outcome, Err(Error::Cancelled)) {
            observer.note("finished renders are kept, and the same command goes on from them");
        }
        Ok((outcome?, cached_work))
    }
}

/// The work in the cache behind a report. It goes with the report, unless saving that has failed.
#[derive(Debug, Default)]
pub struct CachedWork {
    folder: Option<PathBuf>,
    is_kept: AtomicBool,
}

impl CachedWork {
    pub fn keep(&self, is_kept: bool) {
        self.is_kept.store(is_kept, Relaxed);
    }
}

impl Drop for CachedWork {
    fn drop(&mut self) {
        if let Some(folder) = &self.folder
            && !self.is_kept.load(Relaxed)
        {
            let _ = std::fs::remove_dir_all(folder);
        }
    }
}
