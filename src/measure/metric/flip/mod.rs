//! FLIP's error of each pixel, at its usual 67 pixels a degree: LDR-FLIP (Andersson and others,
//! 2020) and HDR-FLIP (Andersson and others, 2021).
//!
//! Each image is first *perceived* on its own, which is nearly all of the work. So a reference is
//! perceived once, and an image once for all the references that it is measured against.

mod color;
mod perceive;

use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::math::special::{exp, ln};
use crate::picture::{Picture, Region};
use color::{Exposure, LARGEST_DISTANCE};
use glam::Vec3;
use perceive::{Patch, Percept, TILE};
use rayon::prelude::*;
use std::f32::consts::FRAC_1_SQRT_2;
use std::sync::OnceLock;

/// The bytes that the references' percepts may take. Those of further tiles are made for each image.
const MOST_KEPT: usize = 1 << 29;
/// A reference with a wider range, in stops, has no HDR-FLIP.
const MOST_EXPOSURES: f32 = 128.0;

/// How FLIP exposes the two images.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exposures {
    /// LDR-FLIP: once, clipped to [0, 1].
    Display,
    /// HDR-FLIP, over the range that the reference's brightest and median pixels give.
    Hdr,
}

/// The references' half of FLIP.
pub struct Flip {
    exposures: Vec<Exposure>,
    tiles: Vec<Tile>,
}

struct Tile {
    region: Region,
    /// For each reference.
    patches: Vec<Patch>,
    /// For each reference and exposure, if there is room.
    percepts: Option<OnceLock<Vec<Vec<Vec<Percept>>>>>,
}

impl std::fmt::Debug for Flip {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Flip").field("exposures", &self.exposures).finish_non_exhaustive()
    }
}

/// A pixel that is not finite is black.
fn finite(color: [f32; 3]) -> [f32; 3] {
    if Vec3::from(color).is_finite() { color } else { [0.0; 3] }
}

/// About one a stop: the first brings the brightest pixel to 0.85, and the last the median one.
fn exposure_range(reference: &Picture) -> Option<Vec<Exposure>> {
    let luminance = |&color: &[f32; 3]| {
        Vec3::from(finite(color)).max(Vec3::ZERO).dot(Vec3::new(0.2126, 0.7152, 0.0722))
    };
    let mut luminances: Vec<f32> = reference.pixels.iter().map(luminance).collect();
    let brightest = luminances.iter().copied().fold(0.0, f32::max);
    let middle = luminances.len() / 2;
    let median = luminances.select_nth_unstable_by(middle, f32::total_cmp).1.max(f32::EPSILON);
    let first = libm::log2f(color::nearly_white() / brightest);
    let stops = libm::log2f(color::nearly_white() / median) - first;
    if !(0.0..=MOST_EXPOSURES).contains(&stops) {
        return None;
    }
    let count = stops.ceil().max(2.0);
    let exposure = |i: u32| Exposure::Aces(libm::exp2f(first + i as f32 * stops / (count - 1.0)));
    Some((0..count as u32).map(exposure).collect())
}

impl Flip {
    /// `references` have one size, and the first gives the exposures. `None` for HDR-FLIP if that
    /// one is black.
    pub fn new(references: &[&Picture], exposures: Exposures) -> Option<Flip> {
        let exposures = match exposures {
            Exposures::Display => vec![Exposure::Clipped],
            Exposures::Hdr => exposure_range(references[0])?,
        };
        let Picture { width, height, .. } = *references[0];
        let bytes_a_pixel = references.len() * exposures.len() * size_of::<Percept>() / LANES;
        let kept_tiles = MOST_KEPT / (bytes_a_pixel * (TILE[0] * TILE[1]) as usize);
        let grid = Region::new(0, 0, width.div_ceil(TILE[0]), height.div_ceil(TILE[1]));
        let tile = |number: usize| {
            let [column, row] = grid.position(number);
            let [x, y] = [column * TILE[0], row * TILE[1]];
            let region = Region::new(x, y, TILE[0].min(width - x), TILE[1].min(height - y));
            let patch = |reference: &&Picture| {
                Patch::new(region, [width, height], |pixel| finite(reference.pixels[pixel]))
            };
            Tile {
                region,
                patches: references.iter().map(patch).collect(),
                percepts: (number < kept_tiles).then(OnceLock::new),
            }
        };
        Some(Flip { exposures, tiles: (0..grid.area()).map(tile).collect() })
    }

    /// Each pixel's error against each reference. A pixel that is not finite in `picture` or in the
    /// first `reference` is taken to be right, and has no error.
    pub fn terms(&self, picture: &Picture, reference: &Picture) -> Vec<Vec<f64>> {
        let is_counted = |pixel: usize| {
            Vec3::from(picture.pixels[pixel]).is_finite()
                && Vec3::from(reference.pixels[pixel]).is_finite()
        };
        let color = |pixel: usize| match is_counted(pixel) {
            true => picture.pixels[pixel],
            false => finite(reference.pixels[pixel]),
        };
        let of_tile = |tile: &Tile| {
            self.errors(tile, &Patch::new(tile.region, [picture.width, picture.height], color))
        };
        let errors: Vec<Vec<Vec<f32>>> = self.tiles.par_iter().map(of_tile).collect();

        let mut maps = vec![vec![0.0; picture.pixels.len()]; errors[0].len()];
        for (Tile { region, .. }, errors) in self.tiles.iter().zip(errors) {
            for (map, errors) in maps.iter_mut().zip(errors) {
                for (y, row) in (0..region.height as usize).zip(region.y..) {
                    let start = (row * picture.width + region.x) as usize;
                    for (x, pixel) in (0..region.width as usize).zip(start..) {
                        let packet = x / LANES * region.height as usize + y;
                        let error = errors[packet * LANES + x % LANES];
                        map[pixel] = if is_counted(pixel) { error.into() } else { 0.0 };
                    }
                }
            }
        }
        maps
    }

    /// For each reference, the largest error of each pixel of `tile` at any exposure, in the order
    /// of [`Patch::perceive`].
    fn errors(&self, tile: &Tile, patch: &Patch) -> Vec<Vec<f32>> {
        let perceive_all = || -> Vec<Vec<Vec<Percept>>> {
            let perceived = |patch: &Patch| patch.perceive(&self.exposures).collect();
            tile.patches.iter().map(perceived).collect()
        };
        let for_now = OnceLock::new();
        let references = tile.percepts.as_ref().unwrap_or(&for_now).get_or_init(perceive_all);
        let mut errors = vec![vec![0.0; references[0][0].len() * LANES]; references.len()];
        for (exposure, seen) in patch.perceive(&self.exposures).enumerate() {
            for (errors, reference) in errors.iter_mut().zip(references) {
                let truth = &reference[exposure];
                vectorized!(flip_errors: s => keep_largest(s, &seen, truth, errors));
            }
        }
        errors
    }
}

#[inline(always)]
fn keep_largest<S: Simd>(s: S, seen: &[Percept], truth: &[Percept], largest: &mut [f32]) {
    for ((seen, truth), largest) in seen.iter().zip(truth).zip(largest.as_chunks_mut().0) {
        let error = error(s, seen, truth);
        *largest = error.max(Floats::load_array_ref(s, largest)).to_array();
    }
}

/// The colour difference, raised by the feature difference (2020, equation 1).
#[inline(always)]
fn error<S: Simd>(s: S, seen: &Percept, truth: &Percept) -> Floats<S> {
    // Differences up to this share of the largest take up errors to `KNEE_ERROR`.
    const KNEE: f32 = 0.4;
    const KNEE_ERROR: f32 = 0.95;
    let seen = seen.load(s);
    let truth = truth.load(s);
    let Xyz { x: lightness, y: a, z: b } = seen.lab - truth.lab;
    let hyab = lightness.abs() + a.mul_add(a, b * b).sqrt();
    let share = exp(ln((hyab * (1.0 / LARGEST_DISTANCE)).max(1e-20)) * 0.7);
    let color = share.simd_lt(KNEE).select(
        share * (KNEE_ERROR / KNEE),
        (share - KNEE).mul_add((1.0 - KNEE_ERROR) / (1.0 - KNEE), KNEE_ERROR),
    );
    let features = (seen.edge - truth.edge).abs().max((seen.point - truth.point).abs());
    let exponent = 1.0 - (features * FRAC_1_SQRT_2).sqrt();
    hyab.simd_gt(0.0).select(exp(ln(color) * exponent), splat(s, 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::hash::Rng;
    use crate::picture::raster::srgb_curve;
    use flip_rs::{DEFAULT_PPD, HdrOptions, RgbImage, hdr_flip, ldr_flip};

    /// `flip-rs` is a port of NVIDIA's own program.
    #[test]
    fn each_pixel_agrees_with_an_independent_program() {
        let mut rng = Rng::new(1);
        for (width, height, noise) in [(2, 1, 1.0), (5, 40, 0.02), (70, 9, 3.0), (150, 131, 0.3)] {
            let reference = Picture::from_fn(width, height, |x, y| {
                let level = if (x / 7 + y / 11) % 5 == 0 { 9.0 } else { 0.002 * (x + y) as f32 };
                [level, 0.6 * level, 0.03]
            });
            let picture = Picture::from_fn(width, height, |x, y| {
                reference.at(x, y).map(|value| value * (1.0 + noise * (rng.unit() - 0.5)))
            });
            let encoded = |encode: fn(f32) -> f32| {
                [&reference, &picture].map(|picture| {
                    let values = picture.pixels.iter().flatten().map(|&value| encode(value));
                    RgbImage::new(width as usize, height as usize, values.collect()).unwrap()
                })
            };
            let [truth, test] = encoded(|value| srgb_curve(value.clamp(0.0, 1.0)));
            let ldr = ldr_flip(&truth, &test, DEFAULT_PPD).unwrap();
            let [truth, test] = encoded(|value| value.max(0.0));
            let hdr = hdr_flip(&truth, &test, HdrOptions::default()).unwrap().error_map;
            for (exposures, due) in [(Exposures::Display, ldr), (Exposures::Hdr, hdr)] {
                let flip = Flip::new(&[&reference], exposures).unwrap();
                let ours = &flip.terms(&picture, &reference)[0];
                let due: Vec<f64> = due.pixels().iter().map(|&error| error.into()).collect();
                let ratio = ours.iter().sum::<f64>() / due.iter().sum::<f64>();
                assert!((ratio - 1.0).abs() < 1e-4, "{width}, {exposures:?}: {ratio}");
                // An edge strength is rounded by 1e-7, and its root is in the exponent.
                let worst = ours.iter().zip(due).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
                assert!(worst < 1e-7f64.sqrt(), "{width}, {exposures:?}: {worst}");
                assert!(flip.terms(&reference, &reference)[0].iter().all(|&error| error == 0.0));
            }
        }
    }
}
