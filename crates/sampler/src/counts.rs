//! The counts at which a sampler is at its best.

use super::cells::{MAX_CELLS, exact_shape};
use crate::math::field::prime_power;

/// The counts at which a sampler is at its best. Slopes are fitted to these.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum BestCounts {
    /// No count is better than its neighbours.
    Any,
    /// The powers of this base.
    PowersOf(u32),
    /// Columns times rows, with cells at most twice as long as wide.
    Rectangles,
    /// The multiples of this number.
    Multiples(u32),
    /// These counts, in rising order.
    Listed(&'static [u64]),
    /// s to the power of `exponent`.
    Powers {
        /// The number of dimensions that are stratified at once.
        exponent: u32,
        /// The least s.
        least: u32,
        /// Whether s must be a prime power.
        prime: bool,
    },
}

impl BestCounts {
    /// For `Powers`, the count at s = `side`, if that s is allowed.
    #[doc(hidden)]
    pub fn size(self, side: u32) -> Option<u64> {
        let BestCounts::Powers { exponent, least, prime } = self else { return None };
        let exists = side >= least && (!prime || prime_power(side).is_some());
        exists.then(|| u64::from(side).saturating_pow(exponent))
    }

    /// Whether `count` is one of them.
    ///
    /// ```
    /// assert!(rooks_sampler::BestCounts::PowersOf(2).contains(64));
    /// ```
    pub fn contains(self, count: u64) -> bool {
        match self {
            BestCounts::Any => true,
            BestCounts::PowersOf(base) => count
                .checked_ilog(base.into())
                .is_some_and(|power| u64::from(base).pow(power) == count),
            BestCounts::Listed(counts) => counts.binary_search(&count).is_ok(),
            _ if count > MAX_CELLS => false,
            BestCounts::Rectangles => exact_shape(count).is_some(),
            BestCounts::Multiples(step) => count.is_multiple_of(step.into()),
            BestCounts::Powers { exponent, .. } => {
                let side = (count as f64).powf(1.0 / f64::from(exponent)).round();
                self.size(side as u32) == Some(count)
            }
        }
    }

    /// The nearest of them below and above `count`.
    #[doc(hidden)]
    pub fn around(self, count: u64) -> Vec<u64> {
        if let BestCounts::Listed(counts) = self {
            let below = counts.iter().rfind(|&&listed| listed < count);
            return below
                .into_iter()
                .chain(counts.iter().find(|&&listed| listed > count))
                .copied()
                .collect();
        }
        let below = (1..count.min(MAX_CELLS + 1)).rev().find(|&n| self.contains(n));
        let above = (count + 1..=MAX_CELLS).find(|&n| self.contains(n));
        below.into_iter().chain(above).collect()
    }
}
