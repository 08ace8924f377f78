//! The parts of an image that a sheet magnifies, and how bright.

use super::canvas::Color;
use crate::measure::{ComparisonRow, MOST_CROPS, Presentation, Target};
use crate::picture::{Picture, Region, raster};
use image::RgbImage;
use rayon::prelude::*;

const MARKS: [Color; MOST_CROPS] = [[255, 150, 0], [0, 170, 255], [0, 200, 110], [235, 80, 200]];
const USUAL_CROPS: usize = 2;
/// A crop is exposed so that its bright pixels have about this linear value.
const BRIGHT: f32 = 0.6;
/// In stops. More would bring out noise in what nobody sees, or dim a lamp's surroundings to black.
const EXPOSURES: [f32; 2] = [-2.0, 3.0];

pub struct Crop {
    /// Within the measured region.
    pub region: Region,
    pub stops: f32,
    pub color: Color,
}

pub fn exposed(picture: &Picture, stops: f32) -> RgbImage {
    let gain = stops.exp2();
    RgbImage::from_fn(picture.width, picture.height, |x, y| {
        picture.at(x, y).map(|value| raster::linear_to_srgb(value * gain)).into()
    })
}

/// In half stops.
fn exposure(truth: &Picture, region: Region) -> f32 {
    let brightest = |[x, y]: [u32; 2]| truth.at(x, y).into_iter().fold(0.0, f32::max);
    let mut values: Vec<f32> = region.positions().map(brightest).collect();
    let at = (values.len() - 1) * 3 / 4;
    let bright = *values.select_nth_unstable_by(at, f32::total_cmp).1;
    ((2.0 * (BRIGHT / bright).log2()).round() / 2.0).clamp(EXPOSURES[0], EXPOSURES[1]) + 0.0
}

/// The mean error of a crop as it is shown. A square root stands in for the sRGB curve.
fn visible_error(picture: &Picture, truth: &Picture, region: Region, stops: f32) -> f32 {
    let shown = |value: f32| (value * stops.exp2()).clamp(0.0, 1.0).sqrt();
    let error = |[x, y]: [u32; 2]| -> f32 {
        (0..3)
            .map(|channel| {
                (shown(picture.at(x, y)[channel]) - shown(truth.at(x, y)[channel])).abs()
            })
            .sum()
    };
    region.positions().map(error).sum::<f32>() / region.area() as f32
}

/// Squares, well apart, in which the worst sampler looks most unlike the best.
fn where_samplers_differ(
    rows: &[ComparisonRow],
    truth: &Picture,
    given_stops: Option<f32>,
) -> Vec<Region> {
    let shorter = truth.width.min(truth.height);
    let side = (shorter / 8).clamp(24, 64).min(shorter.div_ceil(2));
    let step = side.div_ceil(2);
    let difference = |square: Region| {
        let stops = given_stops.unwrap_or_else(|| exposure(truth, square));
        let error = |row: &ComparisonRow| visible_error(&row.picture, truth, square, stops);
        match rows {
            [best, .., worst] => (error(worst) - error(best)).abs(),
            _ => error(&rows[0]),
        }
    };
    let corners =
        Region::new(0, 0, (truth.width - side) / step + 1, (truth.height - side) / step + 1);
    let squares: Vec<Region> =
        corners.positions().map(|[x, y]| Region::new(x * step, y * step, side, side)).collect();
    let mut scored: Vec<(f32, Region)> =
        squares.into_par_iter().map(|square| (difference(square), square)).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut chosen: Vec<Region> = Vec::new();
    for (_, square) in scored {
        let is_apart = |crop: &Region| {
            crop.x.abs_diff(square.x).max(crop.y.abs_diff(square.y)) >= side.max(shorter / 3)
        };
        if chosen.len() < USUAL_CROPS && chosen.iter().all(is_apart) {
            chosen.push(square);
        }
    }
    chosen
}

/// `rows` are sorted from best to worst, and there is at least one.
pub fn crops(rows: &[ComparisonRow], reference: &Target, presentation: &Presentation) -> Vec<Crop> {
    let mut regions: Vec<Region> =
        presentation.crops.iter().map(|crop| crop.within(reference.region)).collect();
    if regions.is_empty() {
        regions = where_samplers_differ(rows, &reference.picture, presentation.exposure);
    }
    let crop = |(region, color)| Crop {
        region,
        stops: presentation.exposure.unwrap_or_else(|| exposure(&reference.picture, region)),
        color,
    };
    regions.into_iter().zip(MARKS).map(crop).collect()
}
