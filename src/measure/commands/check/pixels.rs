//! Dependence between pixels: of adjacent ones at the full count, and at every offset across one
//! image of a few samples.

use super::finding::{CheckTest, Fault, Finding, Grade, significance_level};
use crate::analysis::autocorrelation::{Autocorrelation, Peak};
use crate::analysis::evidence::{EARLY_DIMENSIONS, Evidence};
use crate::error::Result;
use crate::observer::{Observer, check_cancelled};
use crate::sampler::{Sampler, SamplerSpec, Setup};
use rayon::prelude::*;

/// The side of the image. Later dimensions are tested in a corner of half that side.
pub const IMAGE_SIDE: u32 = 512;
const SAMPLES: u64 = 4;

/// A blue-noise mask that repeats no sooner than this is a design, and no fault.
const LEAST_TILE: f64 = 32.0;
/// Blue noise has ripples in its autocorrelation, of less than this.
const RIPPLE: f32 = 0.5;

/// What the image shows in one dimension.
pub struct Dependence {
    is_blue: bool,
    peaks: Vec<Peak>,
}

impl Dependence {
    fn of(autocorrelation: &Autocorrelation, level: f64) -> Dependence {
        let is_blue = autocorrelation.neighbours_cancel(level);
        let peaks = autocorrelation.peaks(level, |correlation| !is_blue || correlation > RIPPLE);
        Dependence { is_blue, peaks }
    }

    fn is_fault(&self) -> bool {
        self.peaks.iter().any(|peak| !self.is_blue || peak.distance() < LEAST_TILE)
    }
}

/// For both dimensions of `pair`, each pixel's sum of x² over its first `samples`. Unlike x, that
/// does not cancel between mirrored samples.
fn estimates(
    sampler: &dyn Sampler,
    setup: &Setup,
    pair: u32,
    side: usize,
    observer: &dyn Observer,
) -> Result<[Vec<f32>; 2]> {
    const ROWS_AT_ONCE: usize = 8;
    let samples = setup.count.min(SAMPLES) as usize;
    let mut sums = [Vec::new(), Vec::new()];
    for top in (0..side).step_by(ROWS_AT_ONCE) {
        check_cancelled(observer)?;
        let mut pixels = Vec::new();
        let mut indices = Vec::new();
        for y in top..side.min(top + ROWS_AT_ONCE) {
            for x in 0..side {
                pixels.extend(std::iter::repeat_n(y as u32 * setup.size[0] + x as u32, samples));
                indices.extend(0..samples as u32);
            }
        }
        let mut xs = vec![0.0; pixels.len()];
        let mut ys = vec![0.0; pixels.len()];
        sampler.fill(&pixels, &indices, pair, &mut xs, &mut ys);
        for (sums, values) in sums.iter_mut().zip([xs, ys]) {
            sums.extend(values.chunks(samples).map(|own| own.iter().map(|x| x * x).sum::<f32>()));
        }
    }
    Ok(sums)
}

/// Tests each dimension in an image of this `side`. Each pair is one step of progress.
pub fn across_image(
    spec: &SamplerSpec,
    setup: &Setup,
    side: u32,
    dims: usize,
    observer: &dyn Observer,
) -> Result<Vec<Dependence>> {
    // A set is laid out only for a count that suits it, or that was asked for.
    let is_suited = !spec.properties.needs_count || spec.properties.best_counts.contains(SAMPLES);
    let count = if is_suited { setup.count.min(SAMPLES) } else { setup.count };
    let mut setup = setup.clone();
    setup.count = count;
    setup.size = [side; 2];
    let sampler = spec.build_cancellable(&setup, observer)?;
    let level = significance_level(dims);
    let of_pair = |pair: usize| {
        let side = if 2 * pair < EARLY_DIMENSIONS { side } else { side.min(IMAGE_SIDE / 2) };
        let estimates = estimates(&sampler, &setup, pair as u32, side as usize, observer)?;
        sampler.check()?;
        let both = Autocorrelation::of_two(&estimates).map(|one| Dependence::of(&one, level));
        observer.progress(1);
        Ok(both)
    };
    let pairs = (0..dims.div_ceil(2)).into_par_iter().with_max_len(1).map(of_pair);
    Ok(pairs.collect::<Result<Vec<_>>>()?.into_iter().flatten().take(dims).collect())
}

fn offsets_text(peaks: &[Peak]) -> String {
    let text = |peak: &Peak| format!("({},{})", peak.offset[0], peak.offset[1]);
    peaks.iter().map(text).collect::<Vec<_>>().join(" or ")
}

pub fn finding(evidence: &Evidence, image: &[Dependence]) -> Finding {
    let level = significance_level(image.len());
    let mut is_blue = false;
    let mut faults = Vec::new();
    for (dimension, dependence) in image.iter().enumerate() {
        let adjacent = evidence.neighbour_correlation(dimension, level).unwrap_or(0.0);
        is_blue |= dependence.is_blue || adjacent < 0.0;
        let mut size = adjacent.max(0.0);
        if dependence.is_fault() {
            size =
                dependence.peaks.iter().fold(size, |size, peak| size.max(peak.correlation.abs()));
        }
        if size > 0.0 {
            // Rounded, so that equally bad dimensions are listed in their order.
            faults
                .push(Fault { dimensions: vec![dimension], size: (100.0 * size).round() / 100.0 });
        }
    }
    let is_named = |dependence: &&Dependence| {
        if faults.is_empty() { !dependence.peaks.is_empty() } else { dependence.is_fault() }
    };
    let peaks = image.iter().find(is_named).map_or(&[][..], |dependence| &dependence.peaks);
    let offsets = offsets_text(peaks);
    let if_none = match (is_blue, peaks) {
        (false, _) => "pixels' errors show no pattern, at any offset".to_owned(),
        (true, []) => "neighbouring pixels' errors cancel, as in blue noise".to_owned(),
        (true, _) => format!(
            "neighbouring pixels' errors cancel, as in blue noise; its tile repeats {offsets} pixels apart"
        ),
    };
    let whose = match peaks {
        [] => "neighbouring pixels".to_owned(),
        _ => format!("pixels that are {offsets} apart"),
    };
    let describe = |names: &str, worst: f64| {
        format!(
            "the errors of {whose} are correlated in {names}, by up to {worst:.2}; that shows as patterns"
        )
    };
    Finding {
        offsets: peaks.iter().map(|peak| peak.offset).collect(),
        ..Finding::of_faults(CheckTest::Pixels, Grade::Weak, faults, &if_none, describe)
    }
}
