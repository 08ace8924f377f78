//! What `render` and `reference` share: checkpoints, signals, and images that refresh.

use super::output::{bar, check_replacing, note, print, warn};
use super::{flags, signals, values};
use crate::error::{Result, invalid, usage};
use crate::files::{self, Lock, MayReplace};
use crate::measure::note::Note;
use crate::picture::Picture;
use crate::render::adaptive::Split;
use crate::render::{Run, Watch, checkpoint, film::Film, job::Job, progressive::drive};
use crate::report::{rows, table};
use crate::sampler::{MAX_COUNT, SamplerSpec};
use crate::scene::Scene;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::sync::{Arc, atomic::AtomicBool};
use std::time::{Duration, Instant};

#[derive(clap::Args)]
#[command(next_help_heading = "Long renders")]
pub struct LongFlags {
    /// Keep the exact state in this viewable EXR, and go on from it if it exists
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// How often to save the checkpoint and refresh the images [default: 60s, or longer where
    /// saving is slow]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = values::duration)]
    checkpoint_every: Option<Duration>,
    /// Discard the checkpoint and begin again
    #[arg(long)]
    pub restart: bool,
    /// Save and stop after this long, as in 5m
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = values::duration)]
    pub time: Option<Duration>,
    /// Render share K of N into the checkpoint, for `rooks merge`
    #[arg(long, value_name = "K/N", value_parser = values::shard, requires = "checkpoint")]
    shard: Option<[u32; 2]>,
    /// Whether the checkpoint is removed once the render is complete.
    #[arg(skip)]
    pub passing: bool,
}

/// Writes each image with its header. Pipes come last, since one may have no reader.
pub fn save_images(film: &Film, paths: &[PathBuf], restart: bool) -> Result<()> {
    let (picture, note) = (film.picture(), Note::of(film).text());
    let permission = if restart { MayReplace::Reference } else { MayReplace::SameReference(&note) };
    let (streams, plain): (Vec<_>, Vec<_>) = paths.iter().partition(|path| files::is_stream(path));
    plain
        .into_iter()
        .chain(streams)
        .try_for_each(|path| film.save(&picture, path, &note, permission))
}

/// What a film holds, as figures and as the start of a line.
pub fn summary(film: &Film) -> (Value, String) {
    let ((least, mean, most), note) = (film.counts(), Note::of(film));
    let figures = json!({
           "scene": note.scene_name,
           "sampler": note.sampler,
           "seed": note.seed,
           "region": note.region,
           "spp": rows::count(mean),
           "least_spp": least,
           "most_spp": most,
           "complete": film.is_complete(film.job.spp),
           "reference_errors": note.errors,
    "non_finite_samples": film.non_finite_samples(),
       });
    let range = if least < most { format!(" ({least} to {most})") } else { String::new() };
    let own = note
        .errors
        .first()
        .map_or(String::new(), |own| format!(", own rms {}", table::number(own.rms)));
    let line = format!(
        "{} with {}: {} spp{range}{own}",
        note.scene_name,
        note.sampler,
        table::text(&figures["spp"])
    );
    (figures, line)
}

impl LongFlags {
    fn film(&self, scene: &Scene, job: Job, goal: u64) -> Result<Film> {
        let Some(path) = self.checkpoint.as_ref().filter(|path| !self.restart && path.exists())
        else {
            return Ok(Film::new(job));
        };
        let film = checkpoint::resume(path, job)?;
        let (least, _, most) = film.counts();
        if most > goal {
            return Err(invalid!(
                "{}: the checkpoint already has {most} samples a pixel, more than --stop-after {goal}. The file is left as it is",
                path.display()
            ));
        }
        scene.outdated_warning(&path.display().to_string(), film.job.renderer).map(warn);
        if film.job.adaptive.is_some_and(|adaptive| adaptive.split == Split::Classes) {
            note(
                "the checkpoint goes on with the error estimate that it began with, which is too high for most samplers; a new render may stop sooner",
            );
        }
        note(format_args!(
            "resuming {} at {} samples a pixel",
            path.display(),
            film.reached().unwrap_or(least)
        ));
        Ok(film)
    }

    /// Renders `job` up to `goal`.
    pub fn render(
        &self,
        scene: &Scene,
        sampler: &SamplerSpec,
        (job, goal): (Job, u64),
        images: &[PathBuf],
        json: bool,
    ) -> Result<()> {
        let started = Instant::now();
        if sampler.traits.whole_image.is_some()
            && (self.checkpoint.is_some() || self.time.is_some())
        {
            return Err(usage!(
                "{} renders in one piece, so it takes no --checkpoint or --time",
                sampler.name()
            ));
        }
        images.iter().try_for_each(|path| Picture::check_extension(path))?;
        let outputs = || images.iter().chain(&self.checkpoint);
        if let Some(path) = self.checkpoint.as_ref().filter(|path| files::is_stream(path)) {
            return Err(usage!("{}: a checkpoint cannot be a pipe or a device", path.display()));
        }
        let permission = if self.restart { MayReplace::Reference } else { MayReplace::Ordinary };
        let replacing = images.iter().map(|path| (path, permission));
        check_replacing(
            replacing.chain(self.checkpoint.iter().map(|path| (path, MayReplace::Anything))),
            &flags::inputs(&scene.inputs, std::slice::from_ref(sampler)),
        )?;
        let lock = self.checkpoint.as_deref().map(Lock::take).transpose()?;
        lock.as_ref().and_then(|lock| lock.warning.clone()).map(warn);
        let film = self.film(scene, Job { shard: self.shard.unwrap_or([1, 1]), ..job }, goal)?;
        outputs()
            .filter(|_| lock.as_ref().is_some_and(|lock| lock.warning.is_none()))
            .for_each(|path| files::remove_leftovers(path));
        let taken = |film: &Film| film.pixels.iter().map(|pixel| pixel.count).sum::<u64>();
        let left =
            film.pixels.iter().filter(|pixel| !pixel.closed).map(|pixel| goal - pixel.count).sum();
        let (before, mut run) = (taken(&film), Run::resume(scene, sampler, film)?);

        // A render in one piece has nothing to save, so signals keep their usual effect on it.
        let interrupt = Arc::new(AtomicBool::new(false));
        if sampler.traits.whole_image.is_none() {
            signals::catch(&interrupt)?;
        }
        let (bar, rendering) = (bar(&scene.name, left), Instant::now());
        let progress = |samples: u64| {
            let by_time = self
                .time
                .map_or(0.0, |time| started.elapsed().div_duration_f64(time) * left as f64);
            bar.inc(samples.max((by_time as u64).saturating_sub(bar.position())));
        };
        let watch = Watch {
            deadline: self.time.map(|time| started + time),
            interrupt: Some(&interrupt),
            progress: Some(&progress),
            warn: None,
        };
        let save = |film: &Film, images: &[PathBuf]| {
            self.checkpoint.iter().try_for_each(|path| checkpoint::save(film, path))?;
            save_images(film, images, self.restart)
        };
        let refreshed: Vec<PathBuf> =
            images.iter().filter(|path| !files::is_stream(path)).cloned().collect();
        let finished = match sampler.traits.whole_image {
            Some(_) => run.advance(goal, &watch)?,
            None => {
                drive(&mut run, goal, self.checkpoint_every, &watch, |film| save(film, &refreshed))?
            }
        };
        let (seconds, film) = (rendering.elapsed().as_secs_f64(), &run.film);
        bar.finish_and_clear();
        if !finished && taken(film) == 0 {
            return Err(invalid!("stopped before the first sample, so nothing is written"));
        }
        save(film, images)?;
        film.non_finite_warning().map(warn);
        if finished && film.job.shard[1] == 1 && film.picture().is_black() {
            warn(scene.black_warning(film.job.region));
        }

        let stop = (!finished).then(|| {
            let kept = self
                .checkpoint
                .as_ref()
                .map_or("without --checkpoint it cannot go on".to_owned(), |path| {
                    format!("the same command goes on from {}", path.display())
                });
            let of = if goal == MAX_COUNT { String::new() } else { format!(" of {goal}") };
            format!("stopped at {}{of} samples a pixel; {kept}", film.reached().unwrap_or(goal))
        });
        let ((mut figures, line), rate) = (summary(film), (taken(film) - before) as f64 / seconds);
        figures["seconds"] = json!(seconds);
        figures["setup_seconds"] = json!((rendering - started).as_secs_f64());
        figures["samples_per_second"] = json!(rate);
        let complete = film.is_complete(film.job.spp);
        let mut names: Vec<String> = outputs().map(|path| path.display().to_string()).collect();
        if let Some(path) = self.checkpoint.as_ref().filter(|_| complete && self.passing) {
            let _ = std::fs::remove_file(path);
            names.pop();
        }
        let printed = print(
            json,
            &figures,
            format_args!(
                "{line}, {seconds:.2} s, {:.1} million samples a second; wrote {}\n",
                rate / 1e6,
                names.join(", ")
            ),
        );
        match stop {
            Some(stop) if watch.interrupted() => return Err(invalid!("interrupted: {stop}")),
            stop => stop.into_iter().for_each(note),
        }
        printed
    }
}
