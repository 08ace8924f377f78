//! What rooks writes in the header of a finished image: which scene it shows, and how well.

use super::film::Film;
use crate::picture::Region;
use crate::scene::Identity;
use crate::scene::revision::first_revision;
use serde::{Deserialize, Serialize};

pub const VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ImageFormat {
    Image,
    Reference,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ImageHeader {
    pub format: ImageFormat,
    pub version: u32,
    /// The earliest revision of the renderer that added samples.
    #[serde(default = "first_revision")]
    pub renderer: u32,
    pub scene_name: String,
    /// One hash of all that decides the true image; `scene` holds its parts.
    pub fingerprint: String,
    pub scene: Identity,
    pub region: Region,
    pub sampler: String,
    pub seed: u64,
    /// The least count of any pixel.
    pub spp: u64,
    /// False for a render that was stopped early, and for one shard of many.
    pub complete: bool,
    /// A reference's RMSE: first over all of it, then in each named region.
    pub errors: Vec<ReferenceError>,
    #[serde(default, skip_serializing_if = "crate::record::is_zero")]
    pub frame: u64,
    /// The name of the denoiser that the pixels went through.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub denoiser: Option<String>,
}

/// The RMSE of a reference itself, in one region, from a second run of some of its pixels.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReferenceError {
    /// `all`, or the name of the region.
    pub name: String,
    /// The pixels that it is about.
    pub region: Region,
    /// The estimate.
    pub rms: f64,
    /// How many pixels the estimate rests on.
    pub pixels: usize,
}

impl ImageHeader {
    pub fn of(film: &Film) -> ImageHeader {
        let job = &film.job;
        let complete = film.is_complete(job.spp) && job.shard.count == 1;
        let regions = job
            .reference
            .iter()
            .flat_map(|named| [("all".to_owned(), job.region)].into_iter().chain(named.clone()));
        let inside = regions.filter(|(_, region)| complete && job.region.holds(*region));
        ImageHeader {
            format: if job.reference.is_some() {
                ImageFormat::Reference
            } else {
                ImageFormat::Image
            },
            version: VERSION,
            renderer: job.renderer,
            scene_name: job.scene_name.clone(),
            fingerprint: job.scene.fingerprint(),
            scene: job.scene.clone(),
            region: job.region,
            sampler: job.sampler.clone(),
            seed: job.seed,
            spp: film.counts().least,
            complete,
            errors: inside
                .filter_map(|(name, region)| reference_error(film, name, region))
                .collect(),
            frame: job.frame,
            denoiser: None,
        }
    }

    /// JSON in plain ASCII, which every EXR reader accepts.
    pub fn text(&self) -> String {
        let escape = |unit: u16| {
            char::from_u32(unit.into())
                .filter(char::is_ascii)
                .map_or(format!("\\u{unit:04x}"), String::from)
        };
        serde_json::json!(self).to_string().encode_utf16().map(escape).collect()
    }
}

/// Two independent runs differ by √2 times the error of either. Rounding to f32 is counted too.
fn reference_error(film: &Film, name: String, region: Region) -> Option<ReferenceError> {
    let job = &film.job;
    let mut squares = 0.0;
    let mut pixels = 0;
    for [x, y] in region.positions().filter(|&at| job.renders_twice(at)) {
        let pixel =
            &film.pixels[((y - job.region.y) * job.region.width + x - job.region.x) as usize];
        for i in 0..3 {
            let [first, second] =
                [pixel.sum[i], pixel.second[i]].map(|sum| sum / pixel.count as f64);
            squares += (first - second).powi(2) / 2.0 + (first - f64::from(first as f32)).powi(2);
        }
        pixels += 1;
    }
    (pixels > 0).then(|| ReferenceError {
        name,
        region,
        rms: (squares / (3 * pixels) as f64).sqrt(),
        pixels,
    })
}
