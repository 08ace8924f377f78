//! Sums over a region of an image that has one number for each pixel.

use crate::picture::Region;
use glam::DVec4;
use std::ops::Range;

/// The rows of `region`, as ranges of indices into an image of this `width`.
pub fn rows_in(width: u32, region: Region) -> impl Iterator<Item = Range<usize>> {
    let start = move |y: u32| (y * width + region.x) as usize;
    (region.y..region.y + region.height).map(move |y| start(y)..start(y) + region.width as usize)
}

pub fn indices_in(width: u32, region: Region) -> impl Iterator<Item = usize> {
    rows_in(width, region).flatten()
}

pub fn sum_in(values: &[f64], width: u32, region: Region) -> f64 {
    // Four sums at once, as one vector.
    let sum = |row: &[f64]| {
        let (fours, rest) = row.as_chunks();
        let sums: DVec4 = fours.iter().copied().map(DVec4::from_array).sum();
        sums.element_sum() + rest.iter().sum::<f64>()
    };
    rows_in(width, region).map(|row| sum(&values[row])).sum()
}

pub fn mean_in(values: &[f64], width: u32, region: Region) -> f64 {
    sum_in(values, width, region) / region.area() as f64
}
