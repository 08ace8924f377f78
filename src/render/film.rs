//! The running sums of a render.

use super::job::Job;
use crate::error::Result;
use crate::files::MayReplace;
use crate::picture::Picture;
use crate::picture::exr::{About, Plane};
use rayon::prelude::*;
use std::path::Path;

/// The largest count of non-finite samples that a checkpoint can store for a pixel.
pub const MAX_NON_FINITE: u32 = (1 << 30) - 1;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pixel {
    /// Of all samples, added in their order, so that it does not matter where passes ended.
    pub sum: [f64; 3],
    /// Adaptive: the sum of the second half of the samples. Reference: that of the second run.
    pub second: [f64; 3],
    /// Adaptive: the sum, over channels too, of the last quarter of the samples to be judged.
    pub last_quarter: f64,
    /// The light that the clamp took from this run's samples, over channels too. It is not stored.
    pub clamped: f64,
    /// How many samples have been taken, those left out included.
    pub count: u64,
    /// How many of them were not finite, and are in no sum; at most [`MAX_NON_FINITE`].
    pub non_finite: u32,
    /// Adaptive: the estimated error when the pixel was last judged.
    pub error: f32,
    /// The pixel takes no more samples: it has converged, or it belongs to another shard.
    pub closed: bool,
}

impl Pixel {
    pub fn mean(&self) -> [f32; 3] {
        let kept = self.count.saturating_sub(self.non_finite.into()).max(1);
        self.sum.map(|sum| (sum / kept as f64) as f32)
    }

    /// Adds the next `samples`, and counts and leaves out those that are not finite.
    pub fn add(&mut self, samples: &[[f32; 3]]) {
        let left_out = add_finite(&mut self.sum, samples.iter());
        self.non_finite = (self.non_finite + left_out).min(MAX_NON_FINITE);
        self.count += samples.len() as u64;
    }
}

/// Adds the finite ones of `samples` to `sum`, in order, and counts the others.
pub fn add_finite<'a>(
    sum: &mut [f64; 3],
    samples: impl Iterator<Item = &'a [f32; 3]> + Clone,
) -> u32 {
    let add = |sum: [f64; 3], sample: &[f32; 3]| [0, 1, 2].map(|i| sum[i] + f64::from(sample[i]));
    let total = samples.clone().fold(*sum, add);
    if total.iter().all(|value| value.is_finite()) {
        *sum = total;
        return 0;
    }
    let is_finite = |sample: &&[f32; 3]| sample.iter().all(|value| value.is_finite());
    *sum = samples.clone().filter(is_finite).fold(*sum, add);
    samples.filter(|sample| !is_finite(sample)).count() as u32
}

/// The counts of samples over the pixels of a film's shard.
#[derive(Clone, Copy)]
pub struct Counts {
    pub least: u64,
    pub mean: f64,
    pub most: u64,
}

pub struct Film {
    pub job: Job,
    /// The job's region, row by row.
    pub pixels: Vec<Pixel>,
    /// Adaptive: the count at which the open pixels were last judged.
    pub judged: u64,
}

impl Film {
    pub fn new(job: Job) -> Film {
        let pixel =
            |i: usize| Pixel { closed: !job.owns(job.region.position(i)), ..Pixel::default() };
        // Most of the time goes to page faults, which threads can share.
        let pixels =
            (0..job.region.area()).into_par_iter().with_min_len(1 << 14).map(pixel).collect();
        Film { job, pixels, judged: 0 }
    }

    /// The count that every open pixel has reached; `None` if none is open.
    pub fn reached(&self) -> Option<u64> {
        self.pixels.iter().filter(|pixel| !pixel.closed).map(|pixel| pixel.count).min()
    }

    pub fn is_complete(&self, goal: u64) -> bool {
        self.reached().is_none_or(|count| count >= goal)
    }

    pub fn counts(&self) -> Counts {
        let mut least = u64::MAX;
        let mut most = 0;
        let mut sum = 0.0;
        let mut own = 0u64;
        let placed = self.job.region.positions().enumerate();
        placed.filter(|&(_, at)| self.job.owns(at)).for_each(|(i, _)| {
            let count = self.pixels[i].count;
            least = least.min(count);
            most = most.max(count);
            sum += count as f64;
            own += 1;
        });
        Counts { least: least.min(most), mean: sum / own.max(1) as f64, most }
    }

    pub fn samples_taken(&self) -> u64 {
        self.pixels.iter().map(|pixel| pixel.count).sum()
    }

    /// The share of the image's light that the clamp took away in this run, from 0 to 1. `before`
    /// holds the pixels as the run found them, or none if they were empty. Each pixel counts alike,
    /// however many samples it took.
    pub fn clamped_share(&self, before: &[Pixel]) -> f64 {
        let mut removed = 0.0;
        let mut kept = 0.0;
        for (index, pixel) in self.pixels.iter().enumerate() {
            let before = before.get(index).copied().unwrap_or_default();
            let count = (pixel.count - before.count).max(1) as f64;
            removed += pixel.clamped / count;
            kept += (pixel.sum.iter().sum::<f64>() - before.sum.iter().sum::<f64>()) / count;
        }
        if removed > 0.0 { removed / (removed + kept.max(0.0)) } else { 0.0 }
    }

    pub fn open_pixels(&self) -> u64 {
        self.pixels.iter().filter(|pixel| !pixel.closed).count() as u64
    }

    pub fn picture(&self) -> Picture {
        let region = self.job.region;
        let pixels = self.pixels.iter().map(Pixel::mean).collect();
        Picture { width: region.width, height: region.height, pixels }
    }

    pub fn is_black(&self) -> bool {
        self.pixels.iter().all(|pixel| pixel.mean() == [0.0; 3])
    }

    pub fn non_finite_samples(&self) -> u64 {
        self.pixels.iter().map(|pixel| u64::from(pixel.non_finite)).sum()
    }

    /// Says how many samples were left out for not being finite, and where.
    pub fn non_finite_warning(&self) -> Option<String> {
        let first = self.pixels.iter().position(|pixel| pixel.non_finite > 0)?;
        let [x, y] = self.job.region.position(first);
        let pixels = self.pixels.iter().filter(|pixel| pixel.non_finite > 0).count();
        Some(format!(
            "{} sample(s) of {} were not finite and are left out, in {pixels} pixel(s), the first at {x},{y}",
            self.non_finite_samples(),
            self.job.sampler
        ))
    }

    /// Writes the picture. An adaptive render's EXR also gets each pixel's count and error.
    pub fn save(
        &self,
        picture: &Picture,
        path: &Path,
        header: &str,
        permission: MayReplace,
    ) -> Result<()> {
        self.save_with_layers(picture, &[], path, header, permission)
    }

    pub fn save_with_layers(
        &self,
        picture: &Picture,
        layers: &[Plane],
        path: &Path,
        header: &str,
        permission: MayReplace,
    ) -> Result<()> {
        let count = |i: usize| (self.pixels[i].count as f32).to_bits();
        let error = |i: usize| {
            // Samples since the pixel was last judged have lowered its error, if only as random ones do.
            let Pixel { error, count, .. } = self.pixels[i];
            (error * (self.judged as f32 / count.max(1) as f32).min(1.0).sqrt()).to_bits()
        };
        let extra = [
            Plane { name: "count", integer: false, bits: &count },
            Plane { name: "error", integer: false, bits: &error },
        ];
        let about = About { attribute: Some(header), window: Some(self.job.window()), permission };
        let extra: &[Plane] = if self.job.adaptive.is_some() { &extra } else { &[] };
        picture.save_with(path, &[extra, layers].concat(), about)
    }
}
