//! `rooks reference`

use super::flags::{EarlyFlags, SceneFlags};
use super::output::{Notes, print, warn};
use super::progressive::LongFlags;
use super::values;
use crate::error::{Result, invalid, usage};
use crate::files;
use crate::measure::note::Note;
use crate::picture::{Picture, exr::About};
use crate::render::job::Job;
use crate::sampler::SamplerSpec;
use serde_json::json;
use std::path::{Path, PathBuf};

/// Render a reference, with its fingerprint and its own error in the header
///
/// It can always be resumed: without --checkpoint the state is in FILE.checkpoint.exr, which is
/// removed when the reference is complete. Only --restart replaces a complete one.
#[derive(clap::Args)]
#[command(mut_arg("adaptive", |flag| flag.hide(true)), mut_arg("min_spp", |flag| flag.hide(true)))]
#[command(after_help = "Example:
  rooks reference room.toml -o room.exr && rooks compare room.toml --reference room.exr")]
pub struct Args {
    /// Samples in each pixel
    #[arg(long, value_name = "N", default_value = "250000", value_parser = values::count)]
    spp: u64,
    /// The .exr to write; it repeats, for a .png beside it
    #[arg(short, long, value_name = "FILE", required_unless_present = "checkpoint")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    early: EarlyFlags,
    #[command(flatten)]
    scene: SceneFlags,
    #[command(flatten)]
    long: LongFlags,
}

fn finished_at(path: &Path) -> Option<Note> {
    let note: Note = serde_json::from_str(&files::guard::attribute_at(path)?).ok()?;
    (note.format == "reference" && note.complete).then_some(note)
}

impl Args {
    /// A finished reference is hours of work, so a second run of its command leaves it alone.
    fn keep(&self, path: &Path, done: &Note, job: &Job, json: bool) -> Result<()> {
        let (name, Note { scene_name, spp, .. }) = (path.display(), done);
        if (&done.scene, done.region, done.seed, done.spp)
            != (&job.scene, job.region, job.seed, job.spp)
        {
            return Err(invalid!(
                "{name} holds another finished reference, of {scene_name} at {spp} spp, and is left as it is; choose another name, or replace it with --restart"
            ));
        }
        let (picture, text) = (Picture::load(path)?, done.text());
        let mut missing = self.output.iter().filter(|other| !other.exists());
        let about =
            About { attribute: Some(&text), window: Some(job.window()), ..About::default() };
        missing.try_for_each(|other| picture.save_with(other, &[], about))?;
        let figures = json!({
            "scene": scene_name,
            "sampler": done.sampler,
            "seed": done.seed,
            "region": done.region,
            "spp": spp,
            "complete": true,
            "reference_errors": done.errors,
        });
        print(json, &figures, format_args!("{name} is already complete, at {spp} spp\n"))
    }

    pub fn run(mut self, json: bool) -> Result<()> {
        if self.early.adaptive.is_some() {
            return Err(usage!(
                "--adaptive is biased, so a reference cannot use it; use it with `rooks render`"
            ));
        }
        let exr = self.output.iter().find(|path| files::extension(path) == "exr");
        if exr.is_none() && !self.output.is_empty() {
            return Err(usage!(
                "-o: a reference needs an .exr file, which keeps its values and its header"
            ));
        }
        let (scene, options) = self.scene.load(self.spp)?;
        let (options, sampler) = (self.early.apply(options)?, SamplerSpec::for_references());
        let job =
            Job { reference: Some(scene.regions.clone()), ..Job::new(&scene, &sampler, &options)? };
        self.long.passing = self.long.checkpoint.is_none();
        let own = exr.map(|path| files::sibling(path, ".checkpoint.exr"));
        self.long.checkpoint = self.long.checkpoint.or(own);
        if let Some(path) = exr.filter(|_| !self.long.restart)
            && let Some(done) = finished_at(path)
        {
            self.keep(path, &done, &job, json)?;
            scene.outdated_warning(&path.display().to_string(), done.renderer).map(warn);
            return Ok(());
        }
        Notes::default().add(sampler.count_note(self.spp));
        self.long.render(&scene, &sampler, (job, options.goal()), &self.output, json)
    }
}
