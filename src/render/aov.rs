//! Arbitrary output variables: the albedo and the normal, which guide a denoiser.
//!
//! The film's camera rays are traced again for them. So a plain render pays nothing, and any
//! checkpoint can give them.

use super::film::{Film, Pixel};
use super::integrator::Integrator;
use crate::error::{Error, Result, option_error, suggest};
use crate::observer::{Observer, check_cancelled};
use crate::picture::Picture;
use crate::sampler::Checked;
use crate::scene::Scene;
use glam::Vec3;
use rayon::prelude::*;

/// An AOV is the mean over a pixel's samples, or over the first so many.
pub const MAX_AOV_SPP: u64 = 256;
/// The pixels of one work item.
const CHUNK: usize = 256;

/// A further layer of a render, from what its camera rays hit first. A ray that escapes adds zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Aov {
    /// The surface's colour, from 0 to 1.
    Albedo,
    /// The shading normal in world space, on the camera's side. A pixel's mean is not normalised.
    Normal,
}

impl Aov {
    /// The names of its channels in an EXR.
    pub(super) fn channels(self) -> [&'static str; 3] {
        match self {
            Aov::Albedo => ["albedo.R", "albedo.G", "albedo.B"],
            Aov::Normal => ["normal.X", "normal.Y", "normal.Z"],
        }
    }
}

impl std::str::FromStr for Aov {
    type Err = Error;

    fn from_str(name: &str) -> Result<Aov> {
        match name.trim() {
            "albedo" => Ok(Aov::Albedo),
            "normal" => Ok(Aov::Normal),
            _ => {
                let hint = suggest(name, ["albedo", "normal"]);
                Err(option_error!("aov", "there is no AOV \"{name}\"; {hint}"))
            }
        }
    }
}

pub struct Aovs {
    pub albedo: Picture,
    pub normal: Picture,
}

impl Aovs {
    /// Of the samples in `film`, which `sampler` gave.
    pub fn trace(
        scene: &Scene,
        sampler: &Checked,
        film: &Film,
        observer: &dyn Observer,
    ) -> Result<Aovs> {
        let region = film.job.region;
        let black = || Picture::from_fn(region.width, region.height, |_, _| [0.0; 3]);
        let mut aovs = Aovs { albedo: black(), normal: black() };
        let albedos = aovs.albedo.pixels.par_chunks_mut(CHUNK);
        let normals = aovs.normal.pixels.par_chunks_mut(CHUNK);
        albedos.zip(normals).enumerate().try_for_each_init(
            || Integrator::new(scene),
            |integrator, (number, (albedos, normals))| {
                let first = number * CHUNK;
                let spp = |pixel: &Pixel| pixel.count.min(MAX_AOV_SPP) as u32;
                let counts: Vec<u32> =
                    film.pixels[first..][..albedos.len()].iter().map(spp).collect();
                let mut samples = (0..counts.len())
                    .flat_map(|pixel| (0..counts[pixel]).map(move |index| (pixel, index)))
                    .peekable();
                let mut owners = Vec::new();
                while samples.peek().is_some() {
                    owners.clear();
                    for (pixel, index) in samples.by_ref().take(integrator.free_slots()) {
                        integrator.add(
                            region.position(first + pixel),
                            film.job.index(index.into()),
                            1,
                        );
                        owners.push(pixel);
                    }
                    for hit in integrator.first_hits(sampler, sampler.seed) {
                        let pixel = owners[hit.slot];
                        add_share(&mut albedos[pixel], hit.albedo, counts[pixel]);
                        add_share(&mut normals[pixel], hit.normal, counts[pixel]);
                    }
                }
                check_cancelled(observer)
            },
        )?;
        sampler.check()?;
        Ok(aovs)
    }

    pub fn get(&self, aov: Aov) -> &Picture {
        match aov {
            Aov::Albedo => &self.albedo,
            Aov::Normal => &self.normal,
        }
    }
}

/// Adds one of `count` values to their `mean`, which rounding must not take out of [-1, 1].
fn add_share(mean: &mut [f32; 3], value: Vec3, count: u32) {
    if value.is_finite() {
        *mean = (Vec3::from(*mean) + value / count as f32).clamp(Vec3::NEG_ONE, Vec3::ONE).into();
    }
}
