//! How long a job will take, from a short render of random pixels.

use super::integrator::Integrator;
use crate::error::Result;
use crate::math::hash::Rng;
use crate::observer::Observer;
use crate::picture::Region;
use crate::sampler::{SamplerSpec, Setup};
use crate::scene::Scene;
use std::time::{Duration, Instant};

/// In seconds. A shorter job is not announced.
const LONG: f64 = 10.0;
/// No scene takes that long for fewer samples, so such a job is not timed.
const FEW_SAMPLES: f64 = 1e6;
const TRIAL_TIME: Duration = Duration::from_millis(30);
/// Enough to tell that a job is short.
const SHORT_TRIAL_TIME: Duration = Duration::from_millis(1);

/// The wall time of one sample on all threads, in renders of about `spp` samples a pixel.
pub fn seconds_per_sample(scene: &Scene, region: Region, spp: u64) -> Result<f64> {
    trial(scene, region, spp, TRIAL_TIME)
}

fn trial(scene: &Scene, region: Region, spp: u64, time: Duration) -> Result<f64> {
    let sampler = "random".parse::<SamplerSpec>()?.build(&Setup::new(0, spp))?;
    let mut integrator = Integrator::new(scene);
    let mut rng = Rng::new(0);
    let mut samples = 0;
    let started = Instant::now();
    while samples == 0 || started.elapsed() < time {
        // As in a render, a batch holds pixels of one row.
        let mut x = rng.below(region.width as usize) as u32;
        let y = region.y + rng.below(region.height as usize) as u32;
        while integrator.free_slots() > 0 {
            integrator.add(
                [region.x + x, y],
                0,
                spp.clamp(1, integrator.free_slots() as u64) as usize,
            );
            x = (x + 1) % region.width;
        }
        samples += integrator.trace(&*sampler, 0).len();
    }
    let threads = rayon::current_num_threads()
        .min(std::thread::available_parallelism().map_or(1, usize::from));
    Ok(started.elapsed().as_secs_f64() / (samples * threads) as f64)
}

/// The wall time of so many `samples`; zero if it is surely too short to announce.
pub fn seconds(scene: &Scene, region: Region, spp: u64, samples: f64) -> Result<f64> {
    if samples < FEW_SAMPLES || samples * trial(scene, region, spp, SHORT_TRIAL_TIME)? < 0.1 * LONG
    {
        return Ok(0.0);
    }
    Ok(samples * seconds_per_sample(scene, region, spp)?)
}

/// Says how long the work will take, if that is long. `extent` is such as "in all".
pub fn announce(seconds: f64, extent: &str, observer: &dyn Observer) {
    if seconds >= LONG {
        observer.note(&format!("this will take about {} {extent}", roughly(seconds)));
    }
}

pub fn roughly(seconds: f64) -> String {
    let units = [(86400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    match units.into_iter().find(|&(length, _)| seconds >= 2.0 * length) {
        Some((length, unit)) => format!("{:.0} {unit}", seconds / length),
        None => format!("{:.0} seconds", (seconds / 5.0).round() * 5.0),
    }
}
