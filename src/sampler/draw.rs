//! A sampler's values as point sets.

use super::Sampler;
use crate::error::Result;
use crate::observer::{Observer, check_cancelled};
use crate::points::PointSets;
use rayon::prelude::*;

/// Set k is what pixel `pixel_of(k)` gets. `shape` is the number of sets, of points and of
/// dimensions.
pub fn draw_pixels(
    sampler: &dyn Sampler,
    pixel_of: impl Fn(usize) -> u32 + Sync,
    shape: [usize; 3],
    observer: &dyn Observer,
) -> Result<PointSets> {
    const RUN: usize = 1024;
    let [_, count, dimensions] = shape;
    let mut values = vec![0.0; shape.iter().product()];
    let draw_run = |(run, values): (usize, &mut [f64])| -> Result<()> {
        let numbers = run * RUN..run * RUN + values.len() / dimensions;
        let pixels: Vec<u32> = numbers.clone().map(|n| pixel_of(n / count)).collect();
        let indices: Vec<u32> = numbers.map(|n| (n % count) as u32).collect();
        let mut xs = vec![0.0; pixels.len()];
        let mut ys = vec![0.0; pixels.len()];
        for dimension in 0..dimensions {
            let drawn = if dimension % 2 == 0 {
                check_cancelled(observer)?;
                sampler.fill(&pixels, &indices, dimension as u32 / 2, &mut xs, &mut ys);
                &xs
            } else {
                &ys
            };
            for (value, &drawn) in values[dimension..].iter_mut().step_by(dimensions).zip(drawn) {
                *value = drawn.into();
            }
        }
        Ok(())
    };
    values.par_chunks_mut(RUN * dimensions).enumerate().try_for_each(draw_run)?;
    Ok(PointSets { shape, values, ..PointSets::default() })
}

/// What the first pixels get.
pub fn draw_sets(
    sampler: &dyn Sampler,
    shape: [usize; 3],
    observer: &dyn Observer,
) -> Result<PointSets> {
    draw_pixels(sampler, |set| set as u32, shape, observer)
}
