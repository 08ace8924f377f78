//! The standings as a few sentences that a reader can act on.

use super::metric::Metric;
use super::stats::standings::{Entrant, Standings};
use crate::error::joined;

/// A tie is close if its ratios are known this well, as they are after `--precision 2%`.
const CLOSE: f64 = 0.03;

/// How a reader gets more trials.
#[derive(Clone, Copy)]
pub enum MoreTrials {
    ByPrecision,
    ByCount,
    /// The clock's noise is in the intervals too.
    ByTime,
    /// The images were given, or trials have gone as far as they help.
    Unavailable,
}

pub struct Verdict<'a> {
    pub all: &'a [Entrant<'a>],
    /// In the order of [`Metric::ALL`].
    pub standings: &'a [Standings],
    pub metric: Metric,
    pub baseline: usize,
    pub more_trials: MoreTrials,
}

fn percent(share: f64) -> String {
    format!("{:.*}%", usize::from(!(0.0995..0.95).contains(&share) && share < 1.0), 100.0 * share)
}

impl Verdict<'_> {
    /// Empty if there is nobody to compare.
    pub fn text(&self) -> String {
        let chosen = &self.standings[self.metric as usize];
        if chosen.order.len() < 2 {
            return String::new();
        }
        let mut text = self.finding(chosen);
        let leaders = chosen.leaders();
        let others = Metric::MAIN.map(|metric| &self.standings[metric as usize]);
        let others =
            || others.iter().filter(|other| other.metric != self.metric && other.order.len() > 1);
        let sharpest = others().min_by_key(|other| other.leaders().len());
        if let Some(other) = sharpest.filter(|other| other.leaders().len() < leaders.len()) {
            text += &format!(" Another metric tells more: {}", self.finding(other));
        }

        let reversal = |other: &&Standings| {
            let pairs = other
                .order
                .iter()
                .flat_map(|&rival| leaders.iter().map(move |&leader| (rival, leader)));
            let (rival, leader) = { pairs }.find(|&(rival, leader)| {
                other.beats(rival, leader) && chosen.beats(leader, rival)
            })?;
            Some(format!(
                "by {}, {} beats {}",
                other.metric.label(),
                self.all[rival].label,
                self.all[leader].label
            ))
        };
        if let Some(reversal) = others().find_map(reversal) {
            text += &format!(" The metrics disagree: {reversal}.");
        }
        text
    }

    fn names(&self, entrants: &[usize]) -> String {
        joined(&entrants.iter().map(|&i| self.all[i].label).collect::<Vec<_>>())
    }

    /// Who leads by one metric, and by how much.
    fn finding(&self, standings: &Standings) -> String {
        let metric = standings.metric;
        let label = metric.label();
        let leaders = standings.leaders();
        let best = leaders[0];
        let names = match leaders.len() {
            count if count > 3 && count == standings.order.len() => format!("All {count}"),
            _ => self.names(&leaders),
        };
        let beaten: Vec<usize> =
            standings.order.iter().copied().filter(|&i| standings.beats(best, i)).collect();
        // The baseline says most, if it is beaten. Else a winner is set against the next, and a tie against the last.
        let rival = match leaders.len() {
            _ if beaten.contains(&self.baseline) => Some(self.baseline),
            1 => beaten.first().copied(),
            _ => beaten.last().copied(),
        };
        let lead = rival.and_then(|rival| self.lead(best, rival, metric));
        if leaders.len() == 1 {
            return format!(
                "{names} has the least {label}{}.",
                lead.map_or(String::new(), |lead| format!(", {lead}"))
            );
        }
        let lead = lead
            .map_or(String::new(), |lead| format!(" That of {} is {lead}.", self.all[best].label));
        // One with a wide interval can be unbeaten, and yet stand below some that are beaten.
        let is_in_order = standings.order[..leaders.len()] == leaders;
        let tie = if is_in_order { "tie for the least" } else { "are not beaten in" };
        format!("{names} {tie} {label}{}.{lead}", self.bound(&leaders, metric))
    }

    /// Such as "12% below sobol's (8.0% to 16%), which is worth 1.3 times the samples".
    fn lead(&self, best: usize, rival: usize, metric: Metric) -> Option<String> {
        let [best, rival] = [&self.all[best], &self.all[rival]];
        let ratio = best.over(rival, metric)?;
        let [low, high] = ratio.interval()?;
        let [gain, least, most] =
            [ratio.value, high, low].map(|logarithm| percent(1.0 - logarithm.exp()));
        let mut text = format!("{gain} below {}'s ({least} to {most})", rival.label);
        if !best.at_rounding
            && let Some(rate) = rival.curve.and_then(|curve| curve.final_rate(metric))
        {
            // The rate is measured over a factor of four in the count, and does not carry far.
            text += &match (ratio.value / rate).exp() {
                factor @ ..1.95 => {
                    format!(", which is worth about {} more samples", percent(factor - 1.0))
                }
                factor @ 9.95..16.0 => {
                    format!(", which is worth about {factor:.0} times the samples")
                }
                factor @ ..9.95 => format!(", which is worth about {factor:.1} times the samples"),
                _ => ", which is worth over 16 times the samples".to_owned(),
            };
        }
        Some(text)
    }

    /// How far apart tied `leaders` may be, and what would tell more.
    fn bound(&self, leaders: &[usize], metric: Metric) -> String {
        if leaders.iter().all(|&i| self.all[i].at_rounding) {
            return ", and have only rounding left".to_owned();
        }
        let mut widest: f64 = 0.0;
        let mut margin: f64 = 0.0;
        for (place, &one) in leaders.iter().enumerate() {
            for &other in &leaders[place + 1..] {
                let ratio = self.all[one].over(&self.all[other], metric);
                let Some((ratio, its_margin)) =
                    ratio.and_then(|ratio| Some((ratio, ratio.margin()?)))
                else {
                    return ", with too few pixels and trials to tell them apart".to_owned();
                };
                widest = widest.max(ratio.value.abs() + its_margin);
                margin = margin.max(its_margin);
            }
        }
        let bound = match widest.exp() {
            factor @ ..2.0 => format!("{:.0}%", (100.0 * (factor - 1.0)).ceil().max(1.0)),
            factor @ ..1000.0 => format!("a factor of {:.0}", factor.ceil()),
            _ => "a factor of over 1000".to_owned(),
        };
        let is_ruled = |&i: &usize| self.all[i].replicates.ruling_fireflies(metric).is_some();
        if leaders.iter().any(is_ruled) {
            let advice = match self.more_trials {
                MoreTrials::ByPrecision => " --precision 2%",
                _ => "",
            };
            return format!(
                ": fireflies rule it, so it cannot tell them apart; try --metric tonemapped{advice}"
            );
        }
        if margin <= CLOSE {
            return format!(", within {bound} of each other");
        }
        let advice = match self.more_trials {
            _ if metric != self.metric => "",
            MoreTrials::ByPrecision => "; more trials are needed, as --precision 2% adds them",
            MoreTrials::ByCount => "; more --trials are needed",
            MoreTrials::ByTime => "; more --trials on an idle machine are needed",
            MoreTrials::Unavailable => "",
        };
        format!(", but may differ by up to {bound}{advice}")
    }
}
