//! A long render: passes over the whole image, short at first, with a save now and then.

use super::checkpoint;
use super::film::Film;
use super::image::Image;
use super::job::{Job, Split};
use super::monitor::Monitor;
use super::options::{ProgressiveOptions, Shard};
use super::renderer::{Renderer, Strategy, frame_note, plan, table_notes};
use super::summary::{RenderSummary, Timing};
use crate::error::{Error, Result, invalid, option_error, usage};
use crate::files::{self, Lock, MayReplace};
use crate::observer::Observer;
use crate::picture::Picture;
use crate::sampler::{MAX_COUNT, SamplerSpec, unverified_warning};
use crate::scene::Scene;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Passes double in length until one takes this long.
const PASS_TIME: Duration = Duration::from_secs(1);
/// The usual time between saves. It grows if saving would otherwise take over 0.5% of the time.
const SAVE_INTERVAL: Duration = Duration::from_secs(60);

/// Renders into files, going on from the checkpoint if there is one. When the time is up or the
/// observer cancels, it saves and returns what it has. Any such run of calls gives the bits of one.
///
/// ```
/// use rooks::{ProgressiveOptions, RenderOptions, Scene, render_progressive};
///
/// let folder = tempfile::tempdir().unwrap();
/// let scene = Scene::load("zoneplate-smooth")?;
/// let mut options = ProgressiveOptions::new(RenderOptions::new(8));
/// options.checkpoint = Some(folder.path().join("state.exr"));
/// options.render.stop_after = Some(3);
/// assert!(!render_progressive(&scene, &"sobol".parse()?, &options, &())?.complete);
/// options.render.stop_after = None;
/// assert!(render_progressive(&scene, &"sobol".parse()?, &options, &())?.complete);
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// As [`render`](super::render); and before any rendering, if a file cannot be written, is in use,
/// or holds other work that would be lost.
pub fn render_progressive(
    scene: &Scene,
    sampler: &SamplerSpec,
    options: &ProgressiveOptions,
    observer: &dyn Observer,
) -> Result<RenderSummary> {
    Ok(render_and_keep(scene, sampler, options, observer)?.0)
}

/// As [`render_progressive`], with the picture too, and after it those of the AOVs.
pub fn render_and_keep(
    scene: &Scene,
    sampler: &SamplerSpec,
    options: &ProgressiveOptions,
    observer: &dyn Observer,
) -> Result<(RenderSummary, Vec<Picture>)> {
    let as_stored = options
        .resumed_checkpoint()
        .and_then(checkpoint::stored_sampler)
        .and_then(|stored| sampler.as_stored(&stored));
    let sampler = as_stored.as_ref().unwrap_or(sampler);
    if as_stored.is_some() {
        observer.note(&format!(
            "the checkpoint was begun with {}, and goes on with it",
            sampler.name()
        ));
    }
    let job = plan(scene, sampler, &options.render)?;
    LongRender { scene, sampler, options, observer }.run(job)
}

/// How long the sampler's tables should be for a pass up to `target`. Longer ones are made from
/// scratch, so a render that is sure to reach its `goal` skips the last few lengths before it.
fn table_length(target: u64, goal: u64, has_deadline: bool) -> u64 {
    if !has_deadline && 16 * target.next_power_of_two() >= goal { goal } else { target }
}

/// As in "64 of 256 spp".
fn spp_text(reached: u64, goal: u64) -> String {
    if goal == MAX_COUNT { format!("{reached} spp") } else { format!("{reached} of {goal} spp") }
}

/// Renders until `goal` or until `monitor` says stop, calling `save` at each interval on the way but
/// not at the end. Returns whether the goal was reached.
pub fn drive(
    renderer: &mut Renderer,
    goal: u64,
    interval: Option<Duration>,
    monitor: &Monitor,
    mut save: impl FnMut(&Film) -> Result<()>,
) -> Result<bool> {
    let mut next_save = Instant::now() + interval.unwrap_or(SAVE_INTERVAL);
    let mut step = 1;
    loop {
        let reached = renderer.film.reached().unwrap_or(goal);
        monitor.observer.status(&spp_text(reached, goal));
        // Ending on a multiple of the step keeps a sequence at its best counts.
        let target = ((reached / step + 1) * step).min(goal);
        // A save that falls due must not interrupt this, or it might never end.
        if !renderer.prepare(table_length(target, goal, monitor.deadline.is_some()), monitor)? {
            return Ok(false);
        }
        let started = Instant::now();
        let deadline = Some(monitor.deadline.map_or(next_save, |end| end.min(next_save)));
        if renderer.advance(target, &Monitor { deadline, ..*monitor })? {
            if target == goal {
                monitor.observer.status(&spp_text(goal, goal));
                return Ok(true);
            }
            if started.elapsed() < PASS_TIME || step < 16 {
                step = (2 * step).min(target.next_power_of_two());
            }
        }
        if monitor.should_stop() {
            return Ok(renderer.film.is_complete(goal) && renderer.advance(goal, monitor)?);
        }
        if Instant::now() >= next_save {
            let started = Instant::now();
            save(&renderer.film)?;
            next_save =
                Instant::now() + interval.unwrap_or(SAVE_INTERVAL.max(200 * started.elapsed()));
        }
    }
}

/// Progress by samples or by the clock, whichever is ahead.
struct TimedProgress<'a> {
    observer: &'a dyn Observer,
    started: Instant,
    time: Duration,
    steps: u64,
    reported: AtomicU64,
}

impl Observer for TimedProgress<'_> {
    fn progress(&self, samples: u64) {
        let by_clock = self.started.elapsed().div_duration_f64(self.time) * self.steps as f64;
        let steps = samples.max((by_clock as u64).saturating_sub(self.reported.load(Relaxed)));
        self.reported.fetch_add(steps, Relaxed);
        self.observer.progress(steps);
    }

    fn status(&self, text: &str) {
        self.observer.status(text);
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}

pub(super) struct LongRender<'a> {
    pub scene: &'a Scene,
    pub sampler: &'a SamplerSpec,
    pub options: &'a ProgressiveOptions,
    pub observer: &'a dyn Observer,
}

impl LongRender<'_> {
    fn check(&self) -> Result<()> {
        let ProgressiveOptions { images, checkpoint, time, shard, aovs, render, .. } = self.options;
        if !Strategy::of(self.sampler).can_pause() && (checkpoint.is_some() || time.is_some()) {
            let name = self.sampler.name();
            return Err(usage!(
                "{name} renders in one piece, so it takes no checkpoint or time limit"
            ));
        }
        match shard {
            Some(shard) if !(1..=shard.count).contains(&shard.number) => {
                return Err(option_error!("shard", "{shard} does not exist; they count from 1"));
            }
            Some(_) if checkpoint.is_none() => {
                return Err(option_error!("shard", "it needs a checkpoint"));
            }
            Some(_) if render.denoise.is_some() || !aovs.is_empty() => {
                return Err(option_error!(
                    "shard",
                    "a denoiser and AOVs need the whole image; merge the shards into a checkpoint, and render from that"
                ));
            }
            _ => {}
        }
        if (1..aovs.len()).any(|i| aovs[..i].contains(&aovs[i])) {
            return Err(option_error!("aov", "one is given twice"));
        }
        if self.options.checkpoint_every == Some(Duration::ZERO) {
            return Err(option_error!("checkpoint_every", "it must be above zero"));
        }
        images.iter().try_for_each(|path| Picture::check_extension(path))?;
        if let Some(path) = checkpoint
            && files::is_stream(path)
        {
            return Err(usage!("{}: a checkpoint cannot be a pipe or a device", path.display()));
        }
        let permission =
            if self.options.restart { MayReplace::Reference } else { MayReplace::Ordinary };
        let images = images.iter().map(|path| (path, permission));
        let checkpoint = checkpoint.iter().map(|path| (path, MayReplace::Anything));
        files::check_outputs(
            images.chain(checkpoint),
            &[&self.scene.inputs, self.sampler.input.as_slice()].concat(),
        )
    }

    /// The film of the checkpoint, or an empty one.
    fn film(&self, job: Job, goal: u64) -> Result<Film> {
        let Some(path) = self.options.resumed_checkpoint() else { return Ok(Film::new(job)) };
        let film = checkpoint::resume(path, job)?;
        if let Some(released) = self.sampler.released_identity()
            && checkpoint::stored_sampler(path).is_some_and(|stored| stored == released)
        {
            self.observer.warning(&unverified_warning(path));
        }
        let counts = film.counts();
        if counts.most > goal {
            let most = counts.most;
            return Err(Error::unless_restarted(
                path,
                format!(
                    "the checkpoint already has {most} samples a pixel, more than the {goal} to stop after"
                ),
            ));
        }
        let name = path.display().to_string();
        let outdated = self.scene.outdated_warning(&name, film.job.renderer);
        if let Some(warning) =
            outdated.or_else(|| self.scene.resampled_warning(&name, film.job.renderer))
        {
            self.observer.warning(&warning);
        }
        if film.job.adaptive.is_some_and(|adaptive| adaptive.split == Split::Classes) {
            self.observer.note("the checkpoint goes on with the error estimate that it began with, which is too high for most samplers; a new render may stop sooner");
        }
        let reached = film.reached().unwrap_or(counts.least);
        self.observer.note(&format!("resuming {name} at {reached} samples a pixel"));
        Ok(film)
    }

    fn save_checkpoint(&self, film: &Film) -> Result<()> {
        self.options.checkpoint.as_ref().map_or(Ok(()), |path| checkpoint::save(film, path))
    }

    /// While there is an image to deliver, a checkpoint that cannot be saved does not end the render.
    fn save_on_the_way(&self, film: &Film) -> Result<()> {
        let ProgressiveOptions { images, restart, .. } = self.options;
        match self.save_checkpoint(film) {
            Err(cause) if !images.is_empty() => {
                self.observer.warning(&format!("{cause}; the render goes on, and will try again"));
            }
            result => result?,
        }
        let files: Vec<PathBuf> =
            images.iter().filter(|path| !files::is_stream(path)).cloned().collect();
        Image::of(film).save(film, &files, *restart)
    }

    /// The images are written even if the checkpoint cannot be, and as they are if the denoiser fails
    /// or is cancelled.
    fn save_at_end(&self, renderer: &mut Renderer) -> Result<Image> {
        let ProgressiveOptions { images, restart, aovs, render, .. } = self.options;
        let of_checkpoint = self.save_checkpoint(&renderer.film);
        let developed = renderer.image(render.denoise.as_ref(), aovs, self.observer);
        let film = &renderer.film;
        let (image, of_denoiser) = match developed {
            Ok(image) => (image, Ok(())),
            Err(cause) => {
                if !images.is_empty() {
                    self.observer.warning("the images are written without denoising or AOVs");
                }
                (Image::of(film), Err(cause))
            }
        };
        let of_images = image.save(film, images, *restart);
        match (&of_checkpoint, &of_images) {
            (Err(_), Err(cause)) => self.observer.warning(&cause.to_string()),
            (Err(_), Ok(())) => {
                let spp = film.counts().least;
                for path in images {
                    self.observer.note(&format!("wrote {}, at {spp} spp", path.display()));
                }
            }
            (Ok(()), _) => {}
        }
        of_checkpoint.and(of_images)?;
        match of_denoiser {
            Ok(()) | Err(Error::Cancelled) => Ok(image),
            Err(cause) => Err(cause),
        }
    }

    /// Returns whether the goal was reached.
    fn render(&self, renderer: &mut Renderer, goal: u64, samples_left: u64) -> Result<bool> {
        let LongRender { scene, sampler, options, observer } = *self;
        let samples_taken = renderer.film.samples_taken();
        observer.stage(&scene.name, samples_taken + samples_left);
        observer.progress(samples_taken);
        if !Strategy::of(sampler).can_pause() {
            return renderer.advance(goal, &Monitor::new(observer));
        }
        // The clock starts once the first pass can, so that every run advances.
        let reached = renderer.film.reached().unwrap_or(goal);
        observer.status(&spp_text(reached, goal));
        let length = table_length(goal.min(reached + 1), goal, options.time.is_some());
        if !renderer.prepare(length, &Monitor::new(observer))? {
            return Ok(false);
        }
        let time = options.time.unwrap_or(Duration::MAX);
        if renderer.setup_time > time.max(PASS_TIME) {
            let seconds = renderer.setup_time.as_secs_f64();
            observer.note(&format!(
                "making the sampler's tables took {seconds:.0} s, which the time limit does not count"
            ));
        }
        let started = Instant::now();
        let progress =
            TimedProgress { observer, started, time, steps: samples_left, reported: 0.into() };
        let monitor = Monitor { observer: &progress, deadline: started.checked_add(time) };
        drive(renderer, goal, options.checkpoint_every, &monitor, |film| self.save_on_the_way(film))
    }

    fn stop_note(&self, film: &Film, goal: u64) -> String {
        let outlook = match &self.options.checkpoint {
            Some(path) if self.options.restart => {
                format!("leave out the restart to go on from {}", path.display())
            }
            Some(path) => format!("the same command goes on from {}", path.display()),
            None => "without a checkpoint it cannot go on".to_owned(),
        };
        let of_goal = if goal == MAX_COUNT { String::new() } else { format!(" of {goal}") };
        format!("stopped at {}{of_goal} samples a pixel; {outlook}", film.reached().unwrap_or(goal))
    }

    pub fn run(&self, job: Job) -> Result<(RenderSummary, Vec<Picture>)> {
        let stored = self.options.resumed_checkpoint().and_then(checkpoint::stored_sampling);
        if let Some(scene) = self.scene.without_light_tree()
            && stored.as_ref() == Some(&scene.identity.sampling)
        {
            self.observer
                .note("the checkpoint chose its lights by power, and goes on so, without the tree");
            let job = Job { scene: scene.identity.clone(), ..job };
            return LongRender { scene: &scene, ..*self }.run(job);
        }
        let LongRender { scene, sampler, options, observer } = *self;
        let started = Instant::now();
        let goal = options.render.goal();
        sampler
            .notes
            .iter()
            .chain(&sampler.count_note(job.spp))
            .chain(&frame_note(sampler, job.frame))
            .for_each(|note| observer.note(note));
        table_notes(sampler, scene, job.region, job.sampler_count(sampler, job.spp), 1)
            .iter()
            .for_each(|note| observer.note(note));
        self.check()?;
        let lock =
            options.checkpoint.as_deref().map(|path| Lock::take(path, observer)).transpose()?;
        let film = self.film(Job { shard: options.shard.unwrap_or(Shard::WHOLE), ..job }, goal)?;
        let files: Vec<PathBuf> =
            options.images.iter().chain(&options.checkpoint).cloned().collect();
        if lock.as_ref().is_some_and(|lock| lock.is_exclusive) {
            files.iter().for_each(|path| files::remove_leftovers(path));
        }
        let taken_before = film.samples_taken();
        let pixels_before =
            scene.clamp.map(|_| if taken_before > 0 { film.pixels.clone() } else { Vec::new() });
        let open = film.pixels.iter().filter(|pixel| !pixel.closed);
        let samples_left: u64 = open.map(|pixel| goal - pixel.count).sum();
        let loading_time = started.elapsed();
        if options.time.is_none() && options.render.adaptive.is_none() {
            let seconds =
                super::estimate::seconds(scene, film.job.region, goal, samples_left as f64)?;
            super::estimate::announce(seconds, "in all", observer);
        }

        let started = Instant::now();
        let mut renderer = Renderer::resume(scene, sampler, film)?;
        let finished = self.render(&mut renderer, goal, samples_left)?;
        let seconds = (started.elapsed() - renderer.setup_time).as_secs_f64();
        let setup_seconds = (loading_time + renderer.setup_time).as_secs_f64();
        if !finished && renderer.film.samples_taken() == 0 {
            if observer.is_cancelled() {
                return Err(Error::Cancelled);
            }
            return Err(invalid!("stopped before the first sample, so nothing is written"));
        }
        let Image { picture, header, aovs } = self.save_at_end(&mut renderer)?;
        let film = &renderer.film;

        if let Some(warning) = film.non_finite_warning() {
            observer.warning(&warning);
        }
        if finished && film.job.shard == Shard::WHOLE && film.is_black() {
            observer.warning(&scene.black_warning(film.job.region));
        }
        let samples_per_second = (film.samples_taken() - taken_before) as f64 / seconds;
        let timing = Some(Timing { seconds, setup_seconds, samples_per_second });
        let mut summary = RenderSummary {
            timing,
            files,
            denoiser: header.denoiser,
            ..RenderSummary::of_film(film)
        };
        if film.samples_taken() > taken_before {
            summary.clamped = pixels_before.map(|before| film.clamped_share(&before));
            summary.clamped_in_this_run = summary.clamped.is_some() && taken_before > 0;
        }
        if !finished && observer.is_cancelled() {
            summary.cancelled = Some(self.stop_note(film, goal));
        } else if !finished {
            observer.note(&self.stop_note(film, goal));
        } else if summary.denoiser != options.render.denoiser_name()
            || aovs.len() < options.aovs.len()
        {
            summary.cancelled =
                Some("the render is complete, but has no denoising or AOVs".to_owned());
        }
        Ok((summary, [picture].into_iter().chain(aovs.into_iter().map(|(_, aov)| aov)).collect()))
    }
}
