//! A picture in dots: adaptive blue noise whose density follows its darkness.

use super::fluid::Fluid;
use super::plane::Plane;
use crate::error::{Result, invalid, option_error};
use crate::math::hash::Rng;
use crate::observer::{Observer, check_cancelled};
use crate::picture::{Decoded, raster::linear_to_srgb};
use std::path::Path;
use std::time::Instant;

pub const MOST_DOTS: u64 = super::MOST_POINTS;

pub struct StippleOptions {
    pub count: usize,
    /// The fluid's density difference; `None` is the usual one.
    pub difference: Option<f32>,
    /// Follows the brightness, not the darkness.
    pub invert: bool,
    pub seed: u64,
}

#[derive(serde::Serialize)]
pub struct Stipples {
    pub count: usize,
    pub seconds: f64,
    /// In the unit square, with y up.
    #[serde(skip)]
    pub points: Vec<[f64; 2]>,
    /// The picture's width and height.
    #[serde(skip)]
    pub size: [f64; 2],
    /// How many of its pixels the ink would cover.
    #[serde(skip)]
    pub ink: f64,
}

pub fn stipple(path: &Path, options: &StippleOptions, observer: &dyn Observer) -> Result<Stipples> {
    let difference = options.difference.unwrap_or(Fluid::default().difference);
    if !(0.01..=10.0).contains(&difference) {
        return Err(option_error!("difference", "it must be from 0.01 to 10, not {difference}"));
    }
    let Decoded { picture, alpha, notes, .. } = Decoded::load(path)?;
    notes.iter().for_each(|note| observer.note(note));
    let name = path.display();
    if let Some(flaws) = picture.flaws() {
        return Err(invalid!("{name}: the picture has {flaws}"));
    }
    let darkness = |[r, g, b]: &[f32; 3]| {
        let tone = f32::from(linear_to_srgb(0.2126 * r + 0.7152 * g + 0.0722 * b)) / 255.0;
        if options.invert { tone } else { 1.0 - tone }
    };
    let mut weights: Vec<f32> = picture.pixels.iter().map(darkness).collect();
    // What is transparent is bare paper.
    for (weight, opacity) in weights.iter_mut().zip(alpha.unwrap_or_default()) {
        *weight *= if opacity > 0.0 { opacity.min(1.0) } else { 0.0 };
    }
    let ink: f64 = weights.iter().map(|&weight| f64::from(weight)).sum();
    if ink == 0.0 {
        return Err(invalid!("{name}: the picture is blank, so there is nowhere to put a dot"));
    }

    let started = Instant::now();
    let count = options.count;
    let fluid = Fluid { difference, observer, ..Fluid::default() };
    let plane = Plane::new(picture.width as usize, weights, count);
    let relaxed = plane.relaxed(&mut Rng::new(options.seed), count, fluid);
    check_cancelled(observer)?;
    let seconds = started.elapsed().as_secs_f64();
    let size @ [width, height] = [picture.width, picture.height].map(f64::from);
    let in_unit_square = |point: &glam::Vec2| {
        [f64::from(point.x) / width, (1.0 - f64::from(point.y) / height).min(1f64.next_down())]
    };
    Ok(Stipples { count, seconds, points: relaxed.iter().map(in_unit_square).collect(), size, ink })
}
