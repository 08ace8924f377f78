//! How many trials a wanted precision takes. Only the intervals' width decides: to stop on
//! significance would make false wins.

use crate::measure::metric::Metric;
use crate::measure::stats::replicates::Replicates;
use crate::observer::Notes;
use crate::render::estimate::roughly;
use std::time::Instant;

/// Fewer trials could agree by chance, and stop too soon.
pub const LEAST_TRIALS: u32 = 4;
const MOST_TRIALS: u32 = 100_000;
/// The square of the normal distribution's 97.5% quantile.
const SQUARED_QUANTILE: f64 = 3.8415;

pub struct Precision {
    /// The share of a ratio by which its interval may reach above it.
    wanted: f64,
    metric: Metric,
    /// When the last round of trials began, and how many were done by then.
    round_started: Instant,
    done_before: u32,
    /// The number of trials that the reader was last told of.
    announced: f64,
}

impl Precision {
    pub fn new(wanted: f64, metric: Metric) -> Precision {
        Precision { wanted, metric, round_started: Instant::now(), done_before: 0, announced: 0.0 }
    }

    /// The number of trials at which to look again; `None` to stop.
    pub fn next_goal(
        &mut self,
        figures: &[&Replicates],
        baseline: usize,
        notes: &mut Notes,
    ) -> Option<u32> {
        let done = figures[0].counted().len() as u32;
        let seconds_each =
            self.round_started.elapsed().as_secs_f64() / f64::from(done - self.done_before);
        self.round_started = Instant::now();
        self.done_before = done;
        let margin = self.wanted.ln_1p();
        let allowed_variance = margin * margin / SQUARED_QUANTILE;
        let wanted = format!("±{}%", (1e5 * self.wanted).round() / 1e3);
        let mut needed: f64 = 0.0;
        // The variance that the hardest ratio can reach, if that is more than is allowed.
        let mut reachable: Option<f64> = None;
        for ratio in figures.iter().filter_map(|figure| figure.over(figures[baseline], self.metric))
        {
            let Some(spread) = ratio.spread.filter(|spread| spread.margin(0.05) > margin) else {
                continue;
            };
            // Near the floor, the trials that are needed grow without bound.
            let goal = allowed_variance.max(2.0 * ratio.floor);
            if goal > allowed_variance {
                reachable = Some(reachable.map_or(goal, |other| other.max(goal)));
                if spread.variance <= goal {
                    continue;
                }
            }
            let factor = (spread.variance - ratio.floor) / (goal - ratio.floor);
            needed = needed.max(f64::from(done) * factor).max(f64::from(done + 1));
        }
        if needed == 0.0 || done >= MOST_TRIALS {
            let is_lost = figures.iter().any(|figure| figure.is_lost_in_noise(self.metric));
            if needed > 0.0 {
                notes.add(format!("{MOST_TRIALS} trials did not reach {wanted}"));
            } else if reachable.is_some() || is_lost {
                notes.add(format!("more trials cannot bring every ratio to {wanted}: a sampler ignores its seed, or the split reference is too noisy"));
            }
            return None;
        }

        let goal = match reachable {
            _ if needed > f64::from(MOST_TRIALS) => {
                format!("{wanted} is out of reach, and giving up")
            }
            Some(variance) => {
                let percent = 100.0 * (variance * SQUARED_QUANTILE).sqrt().exp_m1();
                format!("{wanted} is out of reach; ±{percent:.1}%")
            }
            None => wanted,
        };
        let needed = needed.min(MOST_TRIALS.into());
        if needed > 2.0 * self.announced {
            self.announced = needed;
            let time = roughly(((needed - f64::from(done)) * seconds_each).max(5.0));
            let advice = match figures
                .iter()
                .any(|figure| figure.ruling_fireflies(self.metric).is_some())
            {
                true => {
                    ", or far more with these fireflies; --metric tonemapped or --clamp is much quicker"
                }
                false => "",
            };
            notes.observer.note(&format!(
                "{goal} will take about {needed:.0} trials, and about {time} more{advice}"
            ));
        }
        Some((needed.ceil() as u32).clamp(done + done.div_ceil(8), 2 * done).min(MOST_TRIALS))
    }
}
