//! Nearest-neighbour distances on the unit torus.

use crate::math::hash::fraction;
use crate::math::nearest::Neighbours;
use crate::observer::{Observer, until_cancelled};

/// From a point to its nearest.
#[derive(Clone, Copy)]
pub struct Distances {
    pub mean: f64,
    pub least: f64,
}

/// `None` for a single point, or if the observer cancels.
pub fn nearest(points: &[[f64; 2]], observer: &dyn Observer) -> Option<Distances> {
    let words = points.iter().map(|point| point.map(fraction));
    let all = Neighbours::of(until_cancelled(words.clone(), observer));
    let distances = until_cancelled(words, observer)
        .enumerate()
        .map(|(i, word)| f64::from(all.nearest_squared(word, Some(i), 0.0)).sqrt());
    let (sum, least) = distances.fold((0.0, f64::MAX), |(sum, least), d| (sum + d, least.min(d)));
    (points.len() > 1 && !observer.is_cancelled())
        .then(|| Distances { mean: sum / points.len() as f64, least })
}

#[cfg(test)]
mod tests {
    #[test]
    fn distances_wrap_round() {
        let super::Distances { mean, least } =
            super::nearest(&[[0.05, 0.5], [0.95, 0.5], [0.45, 0.5]], &()).unwrap();
        assert!((mean - 0.2).abs() < 1e-6 && (least - 0.1).abs() < 1e-6);
    }
}
