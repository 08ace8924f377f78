//! How far the share of points in a shape can be from the shape's area, in two dimensions.
//!
//! A result means nothing if the observer has cancelled.

use crate::observer::{Observer, until_cancelled};

/// The directions that [`arbitrary_edge`] tries.
const DIRECTIONS: usize = 512;

/// The worst case over all boxes at the origin, exactly, in time N².
pub fn star(points: &[[f64; 2]], observer: &dyn Observer) -> f64 {
    let mut sorted = points.to_vec();
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let share = 1.0 / points.len() as f64;
    let mut heights = vec![1.0];
    let mut worst = 0.0f64;
    for &[x, y] in until_cancelled(sorted.iter().chain(&[[1.0, 1.0]]), observer) {
        // Boxes that stop just short of a point are too empty; those that just take it, too full.
        worst = heights
            .iter()
            .enumerate()
            .fold(worst, |worst, (i, y)| worst.max(x * y - i as f64 * share));
        heights.insert(heights.partition_point(|&height| height < y), y);
        let taken = heights.iter().take_while(|&&y| y < 1.0).enumerate();
        worst = taken.fold(worst, |worst, (i, y)| worst.max((i + 1) as f64 * share - x * y));
    }
    worst
}

/// The root mean square over all boxes at the origin, by Warnock's formula (1972).
pub fn l2_star(points: &[[f64; 2]], observer: &dyn Observer) -> f64 {
    let count = points.len() as f64;
    let term = |&[x, y]: &[f64; 2]| {
        let shared: f64 = points.iter().map(|[u, v]| (1.0 - x.max(*u)) * (1.0 - y.max(*v))).sum();
        shared / count - (1.0 - x * x) * (1.0 - y * y) / 2.0 + 1.0 / 9.0
    };
    (until_cancelled(points, observer).map(term).sum::<f64>() / count).max(0.0).sqrt()
}

/// The worst case over half-planes: exact in the offset, at evenly spaced directions. It is a
/// close lower bound.
pub fn arbitrary_edge(points: &[[f64; 2]], observer: &dyn Observer) -> f64 {
    let share = 1.0 / points.len() as f64;
    let worst = |direction: usize| {
        let (b, a) = (std::f64::consts::PI * direction as f64 / DIRECTIONS as f64).sin_cos();
        let mut depths: Vec<f64> = points.iter().map(|[x, y]| a * x + b * y - a.min(0.0)).collect();
        depths.sort_unstable_by(f64::total_cmp);
        let short = a.abs().min(b);
        let long = a.abs().max(b);
        let area = |depth: f64| match depth {
            _ if depth < short => depth * depth / (2.0 * short * long),
            _ if depth <= long => (depth - short / 2.0) / long,
            _ => 1.0 - (short + long - depth).powi(2) / (2.0 * short * long),
        };
        let gaps = depths.iter().enumerate().map(|(i, &depth)| area(depth) - i as f64 * share);
        gaps.fold(0.0, |worst: f64, gap| worst.max(gap).max(share - gap))
    };
    until_cancelled(0..DIRECTIONS, observer).map(worst).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_centred_grid_and_a_single_point_have_their_analytic_discrepancies() {
        let grid: Vec<[f64; 2]> =
            (0..64).map(|i| [i % 8, i / 8].map(|k| (f64::from(k) + 0.5) / 8.0)).collect();
        assert!((star(&grid, &()) - (1.0 - (15.0f64 / 16.0).powi(2))).abs() < 1e-12);
        assert!((arbitrary_edge(&grid, &()) - 1.0 / 16.0).abs() < 0.005);
        assert_eq!(star(&[[0.5, 0.5]], &()), 0.75);
        assert_eq!(star(&[[0.9, 0.8]], &()), 0.9);
        assert!((l2_star(&[[0.5, 0.5]], &()) - (23.0f64 / 288.0).sqrt()).abs() < 1e-12);
        // The edge through (1/4, 1/4) that cuts off least leaves an eighth.
        assert!((arbitrary_edge(&[[0.25, 0.25]], &()) - 0.875).abs() < 1e-9);
    }
}
