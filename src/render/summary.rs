//! What a render into files has done.

use super::film::Film;
use super::header::{ImageHeader, ReferenceError};
use crate::picture::Region;
use std::path::PathBuf;

/// What a render holds, and how it went. It serialises to the JSON of `rooks render`.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct RenderSummary {
    /// The name of the scene.
    pub scene: String,
    /// The sampler, in its canonical spelling.
    pub sampler: String,
    /// The seed.
    pub seed: u64,
    /// The pixels that were rendered.
    pub region: Region,
    /// The mean count of samples in a pixel.
    #[serde(serialize_with = "crate::record::serialize_count")]
    pub spp: f64,
    /// The least count of any pixel.
    pub least_spp: u64,
    /// The greatest count of any pixel.
    pub most_spp: u64,
    /// Whether every pixel has all the samples that it is to get.
    pub complete: bool,
    /// A complete reference's own error: over all of it, then in each named region.
    pub reference_errors: Vec<ReferenceError>,
    /// How many samples were NaN or infinite, and were left out.
    pub non_finite_samples: u64,
    /// The share of the light that the clamp took away, from 0 to 1. `None` without a clamp, or if
    /// nothing had to be rendered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clamped: Option<f64>,
    /// Whether that share leaves out the samples that a checkpoint already held.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub clamped_in_this_run: bool,
    /// As [`RenderOptions::frame`](crate::RenderOptions::frame).
    #[serde(skip_serializing_if = "crate::record::is_zero")]
    pub frame: u64,
    /// The name of the denoiser that the image went through.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub denoiser: Option<String>,
    /// `None` if nothing had to be rendered.
    #[serde(flatten)]
    pub timing: Option<Timing>,
    /// The files that were written.
    #[serde(skip)]
    pub files: Vec<PathBuf>,
    /// If the observer cancelled the render, where it stopped and how it can go on.
    #[serde(skip)]
    pub cancelled: Option<String>,
}

/// How long one call rendered.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// The wall time of rendering.
    pub seconds: f64,
    /// The wall time beside it: reading the checkpoint, and making the sampler's tables.
    pub setup_seconds: f64,
    /// Over all pixels.
    pub samples_per_second: f64,
}

impl RenderSummary {
    /// Of a finished image.
    pub(super) fn of_header(header: ImageHeader) -> RenderSummary {
        RenderSummary {
            scene: header.scene_name,
            sampler: header.sampler,
            seed: header.seed,
            region: header.region,
            spp: header.spp as f64,
            least_spp: header.spp,
            most_spp: header.spp,
            complete: header.complete,
            reference_errors: header.errors,
            non_finite_samples: 0,
            clamped: None,
            clamped_in_this_run: false,
            frame: header.frame,
            denoiser: header.denoiser,
            timing: None,
            files: Vec::new(),
            cancelled: None,
        }
    }

    pub(super) fn of_film(film: &Film) -> RenderSummary {
        let counts = film.counts();
        RenderSummary {
            spp: counts.mean,
            most_spp: counts.most,
            complete: film.is_complete(film.job.spp),
            non_finite_samples: film.non_finite_samples(),
            ..RenderSummary::of_header(ImageHeader::of(film))
        }
    }
}
