//! The finished renders of a comparison, kept in the cache until it ends, so that one that is
//! stopped can go on.

use super::cache;
use super::timed::TimedRender;
use crate::error::Result;
use crate::files::hash_text;
use crate::observer::Observer;
use crate::picture::{Decoded, exr::About};
use crate::render::RenderOptions;
use crate::render::header::ImageHeader;
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use crate::scene::revision::REVISION;
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::path::{Path, PathBuf};

/// A quicker render is made again.
const WORTH_KEEPING: f64 = 0.25;

/// The default keeps nothing.
#[derive(Default)]
pub struct Shelf {
    folder: Option<PathBuf>,
    files: RefCell<Vec<PathBuf>>,
}

/// All of a render but its picture.
#[derive(Serialize, Deserialize)]
struct Label {
    header: ImageHeader,
    spp: f64,
    seconds: f64,
    setup_seconds: f64,
}

fn take(path: &Path, planned_spp: u64) -> Option<TimedRender> {
    let Decoded { picture, attribute, .. } = Decoded::load(path).ok()?;
    let Label { header, spp, seconds, setup_seconds } = serde_json::from_str(&attribute?).ok()?;
    Some(TimedRender { picture, header, planned_spp, spp, seconds, setup_seconds })
}

fn put(render: &TimedRender, path: &Path) -> Option<()> {
    let TimedRender { spp, seconds, setup_seconds, .. } = *render;
    let label = serde_json::to_string(&Label {
        header: render.header.clone(),
        spp,
        seconds,
        setup_seconds,
    })
    .ok()?;
    std::fs::create_dir_all(path.parent()?).ok()?;
    render.picture.save_with(path, &[], About { attribute: Some(&label), ..About::default() }).ok()
}

impl Shelf {
    pub fn in_cache() -> Shelf {
        Shelf { folder: Some(cache::folder().join("unfinished")), files: RefCell::default() }
    }

    /// The render from an earlier run, or else a new one.
    pub fn render(
        &self,
        scene: &Scene,
        sampler: &SamplerSpec,
        options: &RenderOptions,
        observer: &dyn Observer,
    ) -> Result<TimedRender> {
        let Some(folder) = &self.folder else {
            return TimedRender::new(scene, sampler, options, observer);
        };
        // Times from different numbers of threads must not meet in one table.
        let threads = rayon::current_num_threads();
        let facts =
            format!("{REVISION} {:?} {} {options:?} {threads}", scene.identity, sampler.identity);
        let path = folder.join(hash_text(facts.as_bytes()) + ".exr");
        if let Some(render) = take(&path, options.spp) {
            if self.files.borrow().is_empty() {
                observer.note("resuming with the renders that an earlier run finished");
            }
            observer.progress((render.spp * render.picture.pixels.len() as f64) as u64);
            self.files.borrow_mut().push(path);
            return Ok(render);
        }
        let render = TimedRender::new(scene, sampler, options, observer)?;
        if render.seconds >= WORTH_KEEPING {
            match put(&render, &path) {
                Some(()) => self.files.borrow_mut().push(path),
                None => observer
                    .warning(&format!("finished renders cannot be kept in {}", folder.display())),
            }
        }
        Ok(render)
    }

    /// For a comparison that has ended.
    pub fn clear(&self) {
        for path in self.files.take() {
            let _ = std::fs::remove_file(path);
        }
    }
}
