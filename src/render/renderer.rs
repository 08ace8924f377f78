//! A render under way, and the choice of how its samples are placed.

use super::film::Film;
use super::job::Job;
use super::monitor::Monitor;
use super::options::RenderOptions;
use super::pass::Passes;
use super::warps::setup;
use super::whole_image;
use crate::error::{Error, Result};
use crate::math::hash::derive;
use crate::observer::Observer;
use crate::picture::{Picture, Region};
use crate::sampler::{Checked, ImagePoints, Sampler, SamplerSpec, TableUse, Takers};
use crate::scene::Scene;
use rayon::prelude::*;

/// Renders on rayon's current thread pool. Samples that are not finite are left out;
/// [`render_progressive`](super::render_progressive) also counts them.
///
/// ```
/// let scene = rooks::Scene::load("zoneplate-smooth")?;
/// let picture = rooks::render(&scene, &"pmj02".parse()?, &rooks::RenderOptions::new(4))?;
/// assert_eq!(picture.width(), 400);
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// If an option is out of range or does not fit the sampler, if the sampler cannot be made, or if
/// it gives a value outside [0, 1).
pub fn render(scene: &Scene, sampler: &SamplerSpec, options: &RenderOptions) -> Result<Picture> {
    let mut renderer = Renderer::new(scene, sampler, options)?;
    renderer.finish(options.goal(), &())?;
    Ok(renderer.film.picture())
}

/// How a render's samples are placed.
#[derive(Clone, Copy)]
pub enum Strategy<'a> {
    /// Each pixel takes its own, so the render can stop at any moment and go on later.
    PerPixel,
    /// They are spread over the whole image, in one piece.
    WholeImage(&'a dyn ImagePoints),
}

impl<'a> Strategy<'a> {
    pub fn of(sampler: &'a SamplerSpec) -> Self {
        sampler.image_points.as_deref().map_or(Strategy::PerPixel, Strategy::WholeImage)
    }

    pub fn can_pause(self) -> bool {
        matches!(self, Strategy::PerPixel)
    }
}

/// The job for these, if they fit together.
pub fn plan(scene: &Scene, sampler: &SamplerSpec, options: &RenderOptions) -> Result<Job> {
    let job = Job::new(scene, sampler, options)?;
    if let Strategy::WholeImage(_) = Strategy::of(sampler) {
        whole_image::check(scene, sampler.name(), job.region, options)?;
    }
    Ok(job)
}

pub struct Renderer<'a> {
    scene: &'a Scene,
    strategy: Strategy<'a>,
    sampler: Checked,
    /// For a reference's second run.
    second_sampler: Option<Checked>,
    pub film: Film,
}

impl<'a> Renderer<'a> {
    pub fn new(scene: &'a Scene, spec: &'a SamplerSpec, options: &RenderOptions) -> Result<Self> {
        Renderer::resume(scene, spec, Film::new(plan(scene, spec, options)?))
    }

    pub fn resume(scene: &'a Scene, spec: &'a SamplerSpec, film: Film) -> Result<Self> {
        let Job { seed, spp, .. } = film.job;
        let build = |seed| spec.build_checked(&setup(scene, seed, spp));
        // A reference hashes its seed with a label of its own, so no measurement shares its samples.
        let labelled = |label: &[u8; 8]| build(derive(seed, u64::from_le_bytes(*label)));
        let (sampler, second_sampler) = match film.job.reference {
            Some(_) => (labelled(b"referenc")?, Some(labelled(b"2nd run ")?)),
            None => (build(seed)?, None),
        };
        if spec.is_built_in() {
            make_tables(&sampler);
        }
        Ok(Renderer { scene, strategy: Strategy::of(spec), sampler, second_sampler, film })
    }

    /// Renders until each open pixel has `goal` samples, and says whether it got there. Wherever
    /// it stops, the film is whole, and going on from it gives the same bits.
    pub fn advance(&mut self, goal: u64, monitor: &Monitor) -> Result<bool> {
        let Renderer { scene, sampler, film, .. } = self;
        let arrived = match self.strategy {
            Strategy::PerPixel => {
                Passes { scene, sampler, second_sampler: self.second_sampler.as_ref(), monitor }
                    .advance(film, goal)
            }
            Strategy::WholeImage(points) => {
                whole_image::render(scene, sampler, points, film, monitor)
            }
        };
        sampler.check()?;
        Ok(arrived)
    }

    /// As [`Renderer::advance`], where stopping short is a failure.
    pub fn finish(&mut self, goal: u64, observer: &dyn Observer) -> Result<()> {
        if self.advance(goal, &Monitor::new(observer))? { Ok(()) } else { Err(Error::Cancelled) }
    }
}

/// Has a sampler make its lazy tables now, in parallel, so that they count as set-up time.
fn make_tables(sampler: &dyn Sampler) {
    (0..256).into_par_iter().with_max_len(1).for_each(|run| {
        let pixels: [u32; 16] = std::array::from_fn(|i| 16 * run + i as u32);
        sampler.fill(&pixels, &[0; 16], 0, &mut [0.0; 16], &mut [0.0; 16]);
    });
}

/// What a reader should know if `sampler` is a table that renders `region` with `count` samples.
pub fn table_notes(
    sampler: &SamplerSpec,
    scene: &Scene,
    region: Region,
    count: u64,
    trials: u32,
) -> Vec<String> {
    let takers = Takers::Pixels { region, frame_width: scene.frame().width, trials };
    sampler.table_notes(&TableUse { count, dimensions: 2 * scene.layout.pairs() as usize, takers })
}
