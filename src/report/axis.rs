//! A logarithmic axis of a plot.

#[derive(Clone, Copy)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
    /// Whether it shows counts of samples, whose round numbers are the powers of two.
    pub is_count: bool,
}

impl Axis {
    /// Around positive `values`, with a `margin` as a factor, and wide enough to have numbers.
    pub fn around(values: impl Iterator<Item = f64> + Clone, margin: f64, is_count: bool) -> Axis {
        let [low, high] = [f64::min, f64::max].map(|end| values.clone().reduce(end).unwrap_or(1.0));
        let margin = margin.max((5.5 * low / high).sqrt());
        Axis { low: low / margin, high: high * margin, is_count }
    }

    /// The logarithm of its whole range.
    pub fn span(self) -> f32 {
        (self.high / self.low).ln() as f32
    }

    /// From 0 at its low end to 1 at its high one.
    pub fn share(self, value: f64) -> f32 {
        ((value / self.low).ln() as f32 / self.span()).clamp(0.0, 1.0)
    }

    /// The finest round numbers of which there are not too many, with their labels in one format.
    pub fn ticks(self) -> Vec<(f64, String)> {
        let series: [(f64, &[f64]); 3] = match self.is_count {
            true => [(2.0, &[1.0]), (4.0, &[1.0]), (16.0, &[1.0])],
            false => [(10.0, &[1.0, 2.0, 5.0]), (10.0, &[1.0]), (1000.0, &[1.0])],
        };
        let inside = |(base, steps): (f64, &[f64])| {
            let all =
                (-40..40).flat_map(|power| steps.iter().map(move |step| step * base.powi(power)));
            all.filter(|&value| {
                (self.low..self.high).contains(&value) && (value >= 1.0 || !self.is_count)
            })
            .collect()
        };
        let values = series
            .map(inside)
            .into_iter()
            .find(|ticks: &Vec<f64>| ticks.len() <= 8)
            .unwrap_or_default();
        let is_plain = self.is_count || values.iter().all(|value| (0.000_099..1e6).contains(value));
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
        let labels = |low, high, is_count| {
            Axis { low, high, is_count }.ticks().into_iter().map(|tick| tick.1).collect::<Vec<_>>()
        };
        assert_eq!(labels(0.003, 0.08, false), ["0.005", "0.01", "0.02", "0.05"]);
        assert_eq!(labels(3e-6, 0.02, false), ["10⁻⁵", "10⁻⁴", "10⁻³", "10⁻²"]);
        assert_eq!(labels(0.9, 1100.0, true), ["1", "4", "16", "64", "256", "1024"]);
    }
}
