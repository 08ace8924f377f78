//! Renders that are timed, at a given count or within a given time.

use crate::error::Result;
use crate::observer::{Observer, Uncounted};
use crate::picture::Picture;
use crate::render::header::ImageHeader;
use crate::render::{RenderOptions, Renderer};
use crate::sampler::{Kind, SamplerSpec};
use crate::scene::Scene;
use std::time::{Duration, Instant};

pub struct TimedRender {
    pub picture: Picture,
    pub header: ImageHeader,
    /// The count that the sampler was made for.
    pub planned_spp: u64,
    /// The mean count that pixels took.
    pub spp: f64,
    pub seconds: f64,
    /// Making the sampler and its tables, which `seconds` leaves out.
    pub setup_seconds: f64,
}

impl TimedRender {
    pub fn new(
        scene: &Scene,
        sampler: &SamplerSpec,
        options: &RenderOptions,
        observer: &dyn Observer,
    ) -> Result<TimedRender> {
        let started = Instant::now();
        let mut renderer = Renderer::new(scene, sampler, options)?;
        let setup_seconds = started.elapsed().as_secs_f64();
        renderer.finish(options.goal(), observer)?;
        let seconds = started.elapsed().as_secs_f64() - setup_seconds;
        let film = &renderer.film;
        if let Some(warning) = film.non_finite_warning() {
            observer.warning(&warning);
        }
        Ok(TimedRender {
            picture: film.picture(),
            header: ImageHeader::of(film),
            planned_spp: options.spp,
            spp: film.counts().mean,
            seconds,
            setup_seconds,
        })
    }

    /// The render that takes about `time`. A set takes the highest of its best counts within that.
    pub fn within(
        time: Duration,
        scene: &Scene,
        sampler: &SamplerSpec,
        options: &RenderOptions,
        observer: &dyn Observer,
    ) -> Result<TimedRender> {
        let best_counts = sampler.properties.best_counts;
        let render_at = |spp| {
            TimedRender::new(
                scene,
                sampler,
                &RenderOptions { spp, ..options.clone() },
                &Uncounted(observer),
            )
        };
        let mut render = render_at(1)?;
        let mut full_tries = 0;
        loop {
            let fitting = (render.spp * time.as_secs_f64() / render.seconds).round();
            let fitting = fitting.clamp(1.0, sampler.properties.max_count as f64) as u64;
            let mut count = fitting.min(16 * render.planned_spp);
            if count == fitting {
                full_tries += 1;
            }
            if sampler.kind() == Kind::Set && !best_counts.contains(count) {
                // The next of its best counts may be a long step up.
                count = best_counts
                    .around(count)
                    .into_iter()
                    .rfind(|&near| near <= fitting)
                    .unwrap_or(count);
            }
            if count.abs_diff(render.planned_spp) as f64 <= 0.04 * count as f64 || full_tries > 3 {
                return Ok(render);
            }
            render = render_at(count)?;
        }
    }
}
