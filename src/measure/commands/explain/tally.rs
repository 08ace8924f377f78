//! Shares and their intervals, from independent groups of samples.

use crate::analysis::statistics::Spread;
use crate::record::Cells;

/// Fireflies rule if one block holds this share of the variance, and as much as this many average
/// blocks do.
const FIREFLY_SHARE: f64 = 0.02;
const FIREFLY_BLOCKS: f64 = 32.0;

/// A share of random sampling's variance, with its 95% interval.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Share {
    /// The estimate.
    pub value: f64,
    /// The lower end of the interval.
    pub low: f64,
    /// The upper end of the interval.
    pub high: f64,
}

impl Share {
    pub(super) fn add_to(self, cells: &mut Cells, key: &str) {
        cells.add(key, self.value);
        cells.add(format!("{key}_low"), self.low).add(format!("{key}_high"), self.high);
    }

    pub(super) fn complement(self) -> Share {
        Share { value: 1.0 - self.value, low: 1.0 - self.high, high: 1.0 - self.low }
    }
}

/// An estimate, and the variance of its error.
#[derive(Clone, Copy)]
pub struct Measurement {
    pub value: f64,
    pub spread: Spread,
}

impl Measurement {
    /// The mean of two or more independent `values`.
    ///
    /// A sample variance of n values of kurtosis k has 2n / (k - 1) degrees of freedom. So where one
    /// value stands out, there are only about two, and the interval is wide.
    pub fn mean_of(values: &[f64]) -> Measurement {
        let count = values.len() as f64;
        let value = values.iter().sum::<f64>() / count;
        let moment =
            |power| values.iter().map(|own| (own - value).powi(power)).sum::<f64>() / count;
        let kurtosis = moment(4) / moment(2).powi(2);
        let degrees_of_freedom = (2.0 * count / (kurtosis - 1.0).max(1.0)).min(count - 1.0);
        Measurement {
            value,
            spread: Spread { variance: moment(2) / (count - 1.0), degrees_of_freedom },
        }
    }

    /// With a further, independent error of this known `variance`.
    pub fn widened(self, variance: f64) -> Measurement {
        let spread = self.spread.plus(Spread { variance, degrees_of_freedom: f64::INFINITY });
        Measurement { spread, ..self }
    }

    /// Half the width of the 95% interval.
    pub fn margin(self) -> f64 {
        self.spread.margin(0.05)
    }

    /// For a quantity that lies between 0 and `most`.
    pub fn share(self, most: f64) -> Share {
        let value = self.value.clamp(0.0, most);
        let margin = self.margin();
        Share { value, low: (value - margin).max(0.0), high: (value + margin).min(most) }
    }
}

/// Unbiased estimates of a part of a variance, and of all of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fraction {
    pub part: f64,
    pub whole: f64,
}

/// The sums of several fractions, in each of some independent groups of blocks.
#[derive(Default)]
pub struct Tally {
    pub groups: Vec<Vec<Fraction>>,
    blocks: usize,
    /// The largest `whole` of any block.
    largest: f64,
}

impl Tally {
    /// `blocks` has the same number of fractions for each.
    pub fn add_group(&mut self, blocks: &[Vec<Fraction>]) {
        let mut sums = vec![Fraction::default(); blocks[0].len()];
        for block in blocks {
            for (sum, fraction) in sums.iter_mut().zip(block) {
                sum.part += fraction.part;
                sum.whole += fraction.whole;
                self.largest = self.largest.max(fraction.whole);
            }
        }
        self.blocks += blocks.len();
        self.groups.push(sums);
    }

    fn whole_of(&self, number: usize) -> Measurement {
        Measurement::mean_of(&Vec::from_iter(self.groups.iter().map(|sums| sums[number].whole)))
    }

    /// The variance of random sampling.
    pub fn whole(&self) -> Measurement {
        self.whole_of(0)
    }

    /// The share of the variance that the brightest firefly holds, if fireflies rule.
    pub fn firefly(&self) -> Option<f64> {
        let share = (self.largest / (self.whole().value * self.groups.len() as f64)).min(1.0);
        (share > FIREFLY_SHARE.max(FIREFLY_BLOCKS / self.blocks as f64)).then_some(share)
    }

    /// Each fraction's ratio of sums, with its variance by the delta method. Where fireflies rule,
    /// one more of another kind could move any ratio by the share that it holds.
    pub fn ratios(&self) -> Vec<Measurement> {
        let ratio = |number: usize| {
            let whole = self.whole_of(number).value;
            if whole <= 0.0 {
                return Measurement {
                    value: 0.0,
                    spread: Spread { variance: 1.0, degrees_of_freedom: 1.0 },
                };
            }
            let fractions = || self.groups.iter().map(|sums| sums[number]);
            let value =
                fractions().map(|own| own.part).sum::<f64>() / self.groups.len() as f64 / whole;
            let residuals =
                Vec::from_iter(fractions().map(|own| (own.part - value * own.whole) / whole));
            Measurement { value, ..Measurement::mean_of(&residuals) }
                .widened(self.firefly().unwrap_or(0.0).powi(2))
        };
        (0..self.groups[0].len()).map(ratio).collect()
    }
}
