//! Who is significantly better than whom.

use super::curve::Curve;
use super::replicates::{Contrast, Replicates};
use crate::measure::metric::Metric;

/// The significance level of a whole report, 4%, is shared out: this much for all pairs by the
/// chosen metric,
const CHOSEN_LEVEL: f64 = 0.025;
/// and this much for all pairs by each of the five others.
const OTHER_LEVEL: f64 = 0.003;

/// One of the samplers or images that are compared.
#[derive(Clone, Copy)]
pub struct Entrant<'a> {
    pub label: &'a str,
    pub replicates: &'a Replicates,
    /// An image that is all black is not ranked.
    pub is_black: bool,
    /// Errors that are only rounding are all equal.
    pub at_rounding: bool,
    /// Squared errors are ranked times this: with adaptive sampling, the samples spent.
    pub cost: f64,
    pub curve: Option<&'a Curve>,
}

impl Entrant<'_> {
    fn cost_in(&self, metric: Metric) -> f64 {
        let definition = metric.definition();
        self.cost.powf(definition.power * definition.degree / 2.0)
    }

    /// Lower is better. An error that is lost in the reference's noise is the lowest, but beats none.
    pub fn score(&self, metric: Metric) -> Option<f64> {
        match self.replicates.figure(metric) {
            _ if self.is_black => None,
            Some(figure) => Some(figure * self.cost_in(metric)),
            None => self.replicates.is_lost_in_noise(metric).then_some(0.0),
        }
    }

    /// The logarithm of its score over `other`'s.
    pub fn over(&self, other: &Entrant, metric: Metric) -> Option<Contrast> {
        if self.is_black || other.is_black {
            return None;
        }
        let ratio = self.replicates.over(other.replicates, metric)?;
        Some(ratio.shifted((self.cost_in(metric) / other.cost_in(metric)).ln()))
    }

    /// The p-value of its being as good as `worse`, which has the higher score or the same.
    fn p_value(&self, worse: &Entrant, metric: Metric) -> f64 {
        if worse.at_rounding || self.score(metric) == worse.score(metric) {
            return 1.0;
        }
        if self.replicates.figure(metric) == Some(0.0) {
            return 0.0;
        }
        self.over(worse, metric).map_or(1.0, Contrast::p_value)
    }
}

/// The outcome of testing all pairs by one metric. Entrants are known by their places in the list.
pub struct Standings {
    pub metric: Metric,
    /// Those that have a score, from the best on.
    pub order: Vec<usize>,
    /// The better and the worse of each pair that differs significantly.
    parted: Vec<[usize; 2]>,
}

impl Standings {
    /// By Holm's step-down procedure (1979). The report is ranked by `chosen`.
    pub fn new(all: &[Entrant], metric: Metric, chosen: Metric) -> Standings {
        let score = |i: usize| Some((all[i].score(metric)?, i));
        let mut scored: Vec<(f64, usize)> = (0..all.len()).filter_map(score).collect();
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        let order: Vec<usize> = scored.into_iter().map(|(_, i)| i).collect();

        let mut tests = Vec::new();
        for (place, &better) in order.iter().enumerate() {
            for &worse in &order[place + 1..] {
                tests.push((all[better].p_value(&all[worse], metric), [better, worse]));
            }
        }
        tests.sort_by(|a, b| a.0.total_cmp(&b.0));
        let level = if metric == chosen { CHOSEN_LEVEL } else { OTHER_LEVEL };
        let tests_left = (1..=tests.len()).rev();
        let rejected =
            tests.iter().zip(tests_left).take_while(|((p, _), left)| *p < level / *left as f64);
        Standings { metric, order, parted: rejected.map(|((_, pair), _)| *pair).collect() }
    }

    pub fn beats(&self, better: usize, worse: usize) -> bool {
        self.parted.contains(&[better, worse])
    }

    /// 1, plus the number of those that are significantly better.
    pub fn rank(&self, own: usize) -> Option<usize> {
        let better = self.parted.iter().filter(|[_, worse]| *worse == own).count();
        self.order.contains(&own).then_some(1 + better)
    }

    /// Those that nobody beats, from the best on.
    pub fn leaders(&self) -> Vec<usize> {
        self.order.iter().copied().filter(|&i| self.rank(i) == Some(1)).collect()
    }
}
