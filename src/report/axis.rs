//! A logarithmic axis of a plot.

/// What an axis shows, which decides its round numbers.
#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    /// Samples, in powers of two.
    Count,
    Plain,
    /// Ratios of powers, labelled by ten times their logarithm.
    Decibels,
}

#[derive(Clone, Copy)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
    pub unit: Unit,
}

/// An axis that spans this factor holds two of 1, 2, 5, 10, …
const WIDE: f64 = 5.5;

fn ends(values: impl Iterator<Item = f64> + Clone) -> [f64; 2] {
    [f64::min, f64::max].map(|end| values.clone().reduce(end).unwrap_or(1.0))
}

impl Axis {
    /// Around positive `values`, with a `margin` as a factor, and wide enough to have numbers.
    pub fn around(values: impl Iterator<Item = f64> + Clone, margin: f64, unit: Unit) -> Axis {
        let [low, high] = ends(values);
        let margin = margin.max((WIDE * low / high).sqrt());
        Axis { low: low / margin, high: high * margin, unit }
    }

    /// Around positive `values` that may differ by only a few percent.
    pub fn close_around(values: impl Iterator<Item = f64> + Clone) -> Axis {
        let [low, high] = ends(values);
        let margin = (high / low).powf(0.06).max(1.01);
        Axis { low: low / margin, high: high * margin, unit: Unit::Plain }
    }

    /// The logarithm of its whole range.
    pub fn span(self) -> f32 {
        (self.high / self.low).ln() as f32
    }

    /// 0 at its low end, and 1 at its high one.
    pub fn share(self, value: f64) -> f32 {
        (value / self.low).ln() as f32 / self.span()
    }

    /// The finest round numbers of which there are not too many, with their labels in one format.
    pub fn ticks(self) -> Vec<(f64, String)> {
        const MOST: usize = 8;
        if self.unit == Unit::Decibels {
            let [low, high] = [self.low, self.high].map(|end| 10.0 * end.log10());
            let step = [2, 5].into_iter().find(|&step| high - low < MOST as f64 * step as f64);
            let step = step.unwrap_or(10);
            let levels =
                (low.ceil() as i32..=high.floor() as i32).filter(|level| level % step == 0);
            let label = |level: i32| level.to_string().replace('-', "−");
            return levels
                .map(|level| (10f64.powf(f64::from(level) / 10.0), label(level)))
                .collect();
        }
        let is_count = self.unit == Unit::Count;
        let powers = |(base, steps): (f64, &'static [f64])| {
            (-40..40).flat_map(move |power| steps.iter().map(move |step| step * base.powi(power)))
        };
        let range = self.high - self.low;
        if !is_count && self.high < 0.99 * WIDE * self.low {
            let mut steps = powers((10.0, &[1.0, 2.0, 5.0]));
            let step = steps.find(|step| range < step * MOST as f64).unwrap_or(range);
            let decimals = (-(1.01 * step).log10().floor()).max(0.0) as usize;
            let values = ((self.low / step).ceil() as u64..).map(|i| i as f64 * step);
            let inside = values.take_while(|&value| value <= self.high);
            return inside.map(|value| (value, format!("{value:.decimals$}"))).collect();
        }
        let series: [(f64, &[f64]); 3] = match is_count {
            true => [(2.0, &[1.0]), (4.0, &[1.0]), (16.0, &[1.0])],
            false => [(10.0, &[1.0, 2.0, 5.0]), (10.0, &[1.0]), (1000.0, &[1.0])],
        };
        let is_inside =
            |value: &f64| (self.low..self.high).contains(value) && (*value >= 1.0 || !is_count);
        let values = series
            .map(|series| powers(series).filter(is_inside).collect())
            .into_iter()
            .find(|ticks: &Vec<f64>| ticks.len() <= MOST)
            .unwrap_or_default();
        let is_plain = is_count || values.iter().all(|value| (0.000_099..1e6).contains(value));
        let label = |value: f64| {
            if is_plain { ((value * 1e6).round() / 1e6).to_string() } else { power_of_ten(value) }
        };
        values.into_iter().map(|value| (value, label(value))).collect()
    }
}

/// Such as 10⁻⁵ or 2×10⁻⁵.
fn power_of_ten(value: f64) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let text = format!("{value:.0e}");
    let (digit, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let raised: String = exponent
        .chars()
        .map(|sign| sign.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]))
        .collect();
    if digit == "1" { format!("10{raised}") } else { format!("{digit}×10{raised}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_cover_the_whole_axis_and_have_one_format() {
        let labels = |low, high, unit| {
            Axis { low, high, unit }.ticks().into_iter().map(|tick| tick.1).collect::<Vec<_>>()
        };
        assert_eq!(labels(0.003, 0.08, Unit::Plain), ["0.005", "0.01", "0.02", "0.05"]);
        assert_eq!(labels(3e-6, 0.02, Unit::Plain), ["10⁻⁵", "10⁻⁴", "10⁻³", "10⁻²"]);
        assert_eq!(labels(0.9, 1100.0, Unit::Count), ["1", "4", "16", "64", "256", "1024"]);
        assert_eq!(labels(0.88, 1.07, Unit::Plain), ["0.90", "0.95", "1.00", "1.05"]);
    }
}
