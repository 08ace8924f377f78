//! Curves of error, and of ratios to a baseline, as charts.

use super::axis::Unit;
use super::canvas::GREY;
use super::chart::{AFTER, BEFORE, Chart, LEGEND_STEP, Mark, SAMPLE, Series, TEXT};
use super::figure::{Anchor, Figure, TextStyle};
use super::names::ShortNames;
use super::style::{family, styles};
use crate::measure::stats::curve::Curve;
use crate::measure::{CurvePoint, Metric, Scores};
use glam::{Vec2, vec2};

/// The inside of a panel's axes.
const PLOT: Vec2 = vec2(320.0, 290.0);
const HEADING: f32 = 34.0;
const SMALL: TextStyle = TextStyle::new(12.0).colored(GREY);
const LONGEST_LABEL: f32 = 260.0;
/// The width of a column of slopes.
const SLOPES: f32 = 108.0;

/// What a panel has on its vertical axis.
#[derive(Clone, Copy)]
pub enum Quantity<'a> {
    Metric(Metric),
    Ratio { metric: Metric, baseline: &'a str },
    Largest,
    MeanAbsoluteError,
    Variance,
}

#[derive(Clone, Copy)]
pub struct Panel<'a> {
    pub quantity: Quantity<'a>,
    /// Otherwise it is against the count.
    pub is_by_time: bool,
}

impl<'a> Panel<'a> {
    pub fn by_count(quantity: Quantity<'a>) -> Panel<'a> {
        Panel { quantity, is_by_time: false }
    }

    /// The error against the count. Then, as far as `curves` have them, the ratio to the baseline
    /// and the error against time.
    pub fn of_metric(metric: Metric, baseline: &'a str, curves: &[Curve]) -> Vec<Panel<'a>> {
        let by_count = Panel::by_count(Quantity::Metric(metric));
        let further = [
            Panel::by_count(Quantity::Ratio { metric, baseline }),
            Panel { is_by_time: true, ..by_count },
        ];
        let is_known = |panel: &Panel| {
            let mut rivals =
                curves.iter().filter(|curve| panel.is_by_time || curve.label() != baseline);
            rivals.any(|curve| !marks(curve, *panel).is_empty())
        };
        [by_count].into_iter().chain(further.into_iter().filter(is_known)).collect()
    }

    pub fn is_ratio(self) -> bool {
        matches!(self.quantity, Quantity::Ratio { .. })
    }

    /// Of the first region of `curves`.
    pub fn chart(self, curves: &[Curve]) -> Chart {
        let curves = in_order(curves);
        let styles = styles(&curves.iter().map(|curve| curve.sampler()).collect::<Vec<_>>());
        let names = ShortNames::of(curves.iter().map(|curve| curve.label()));
        let series = |(curve, style): (&&Curve, _)| Series {
            label: names.apply(curve.label()),
            style,
            marks: marks(curve, self),
        };
        let series: Vec<Series> = curves.iter().zip(styles).map(series).collect();
        let is_integral = curves[0].points[0].signed.is_some();
        let count = if is_integral { "samples" } else { "samples per pixel" };
        let label = names.apply(&self.quantity.label());
        match self.quantity {
            _ if self.is_by_time => Chart::new(series, Unit::Plain, "seconds", &label),
            Quantity::Ratio { .. } => Chart::of_ratios(series, count, &label),
            quantity => {
                let has_slopes = series.iter().any(|series| series.marks.len() > 1);
                let guides = if has_slopes { quantity.guide_slopes() } else { &[] };
                Chart { guides, ..Chart::new(series, Unit::Count, count, &label) }
            }
        }
    }
}

/// The curves of the first region as they were given, but those of a sweep by rising value.
fn in_order(curves: &[Curve]) -> Vec<&Curve> {
    let mut first: Vec<&Curve> =
        curves.iter().take_while(|curve| curve.region() == curves[0].region()).collect();
    let key = |curve: &Curve| {
        let (name, number) = family(curve.sampler());
        (curves.iter().position(|other| family(other.sampler()).0 == name), number.to_bits())
    };
    first.sort_by_cached_key(|curve| key(curve));
    first
}

impl Quantity<'_> {
    fn label(self) -> String {
        match self {
            Quantity::Metric(Metric::Rms) => "rms error".to_owned(),
            Quantity::Metric(metric) => metric.label().to_owned(),
            Quantity::Ratio { metric, baseline } => format!("{} over {baseline}'s", metric.label()),
            Quantity::Largest => "largest error".to_owned(),
            Quantity::MeanAbsoluteError => "mean absolute error".to_owned(),
            Quantity::Variance => "variance".to_owned(),
        }
    }

    fn guide_slopes(self) -> &'static [f64] {
        match self {
            Quantity::Metric(metric) => metric.definition().guide_slopes,
            Quantity::Ratio { .. } | Quantity::Largest => &[],
            Quantity::MeanAbsoluteError => Metric::Rms.definition().guide_slopes,
            Quantity::Variance => Metric::RelativeMse.definition().guide_slopes,
        }
    }

    /// The value, and its interval if it has one.
    fn of(self, point: &CurvePoint) -> Option<(f64, Option<[f64; 2]>)> {
        let score = |scores: &Scores, key| Some((scores.get(key)?, scores.interval(key)));
        match self {
            Quantity::Metric(metric) => score(&point.scores, metric.key()),
            Quantity::Ratio { metric, .. } => score(&point.ratios, metric.key()),
            Quantity::Largest => Some((point.scores.get("max")?, None)),
            Quantity::MeanAbsoluteError => Some((point.signed?.mean_abs_error, None)),
            Quantity::Variance => {
                let variance = point.signed?.variance;
                let (rms, interval) = score(&point.scores, Metric::Rms.key())?;
                let scaled = |end: f64| variance * (end / rms).powi(2);
                Some((variance, interval.map(|ends| ends.map(scaled))))
            }
        }
    }

    /// Its slope against the count, with the margin of that if it has one. A ratio has none.
    fn slope(self, curve: &Curve) -> Option<String> {
        let (slope, margin) = match self {
            Quantity::Metric(metric) => curve.fit(metric).map(|fit| (fit.value, fit.margin()))?,
            Quantity::Ratio { .. } => return None,
            Quantity::Largest => {
                (curve.slopes().other_slopes.iter().find(|(key, _)| *key == "max")?.1?, None)
            }
            Quantity::MeanAbsoluteError => (curve.slopes().mean_abs_error_slope?, None),
            Quantity::Variance => {
                let of_rms = curve.fit(Metric::Rms).and_then(|fit| fit.margin());
                (curve.slopes().variance_slope?, of_rms.map(|margin| 2.0 * margin))
            }
        };
        let margin = margin.map_or(String::new(), |margin| format!(" ± {:.2}", margin.max(0.01)));
        Some(format!("{slope:.2}{margin}").replace('-', "−"))
    }
}

/// Only the counts that suit a sampler are joined, and of those only the ones that took longer than
/// the one before, so that no curve doubles back.
fn marks(curve: &Curve, panel: Panel) -> Vec<Mark> {
    let mut reached = 0.0;
    let mark = |point: &CurvePoint| {
        let x = if panel.is_by_time { point.seconds()? } else { point.spp as f64 };
        let (y, interval) = panel.quantity.of(point).filter(|&(y, _)| x > 0.0 && y > 0.0)?;
        let is_joined = point.suits && x > reached;
        if is_joined {
            reached = x;
        }
        Some(Mark { x, y, interval, is_joined })
    };
    curve.points.iter().filter_map(mark).collect()
}

/// A table with a row for each of `curves`, and the slopes of each panel that has any. Gives its
/// bottom right corner.
fn draw_legend(figure: &mut Figure, corner: Vec2, curves: &[Curve], panels: &[Panel]) -> Vec2 {
    // The labels of the ratios say which curves are off their chart.
    let entries =
        panels.iter().find(|panel| panel.is_ratio()).unwrap_or(&panels[0]).chart(curves).series;
    let widths = entries.iter().map(|entry| TEXT.width(&entry.label));
    let label_width = widths.fold(40.0, f32::max).min(LONGEST_LABEL);
    let y = |row: usize| corner.y + 38.0 + LEGEND_STEP * row as f32;
    for (row, entry) in entries.iter().enumerate() {
        entry.draw_entry(figure, vec2(corner.x, y(row)), label_width);
    }
    let mut right = corner.x + SAMPLE + label_width;
    for Panel { quantity, .. } in panels.iter().filter(|panel| !panel.is_by_time) {
        let slopes: Vec<_> = in_order(curves).iter().map(|curve| quantity.slope(curve)).collect();
        if slopes.iter().all(Option::is_none) {
            continue;
        }
        right += SLOPES;
        let heading = SMALL.anchored(Anchor::End);
        figure.text(vec2(right, corner.y + 8.0), "slope of", heading);
        let label = quantity.label();
        figure.text(vec2(right, corner.y + 22.0), &label, heading.fitted(&label, SLOPES - 6.0));
        for (row, slope) in slopes.iter().enumerate() {
            let text = slope.as_deref().unwrap_or_default();
            figure.text(
                vec2(right, y(row) + 4.5),
                text,
                TextStyle::new(13.0).anchored(Anchor::End),
            );
        }
    }
    let mut key = "Bars and ± are 95% intervals.".to_owned();
    if curves.iter().flat_map(|curve| &curve.points).any(|point| !point.suits) {
        key += " Faint marks are at counts that do not suit the sampler.";
    }
    let mut end = vec2(right.max(corner.x + 190.0), y(entries.len()));
    for line in SMALL.wrap(&key, end.x - corner.x) {
        end.y += 15.0;
        figure.text(vec2(corner.x, end.y), &line, SMALL);
    }
    end
}

/// A row of `panels` for each region of `curves`.
pub fn plot(title: &str, curves: &[Curve], panels: &[Panel]) -> Figure {
    let step = BEFORE + PLOT + AFTER;
    let mut figure = Figure::new(Vec2::ZERO);
    for curves in curves.chunk_by(|a, b| a.region() == b.region()) {
        let top = figure.size.y + HEADING;
        for (column, panel) in panels.iter().enumerate() {
            panel.chart(curves).draw(&mut figure, vec2(step.x * column as f32, top) + BEFORE, PLOT);
        }
        let corner = vec2(step.x * panels.len() as f32, top + BEFORE.y);
        let end = draw_legend(&mut figure, corner, curves, panels);
        figure.size = figure.size.max(end + 12.0).max(vec2(0.0, top + step.y + 6.0));
        let heading = match curves[0].region() {
            "all" => title.to_owned(),
            region => format!("{title}, region {region}"),
        };
        figure.name(vec2(BEFORE.x, top - 6.0), &heading, TextStyle::new(17.0), end.x - BEFORE.x);
    }
    figure
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::{IntegrateOptions, integrate};

    #[test]
    fn only_counts_that_suit_are_joined_and_no_time_curve_doubles_back() {
        let options =
            IntegrateOptions { trials: 8, ..IntegrateOptions::new(vec![4, 8, 11, 16, 32]) };
        let mut points =
            integrate(&"disk".parse().unwrap(), &["sobol".parse().unwrap()], &options, &())
                .unwrap()
                .curves;
        for (point, seconds) in points.iter_mut().zip([1.0, 3.0, 3.5, 2.0, 4.0]) {
            point.seconds = seconds;
        }
        let curves = Curve::regroup(&points, Metric::Rms);
        let joined =
            |panel| marks(&curves[0], panel).iter().map(|mark| mark.is_joined).collect::<Vec<_>>();
        let panels = Panel::of_metric(Metric::Rms, "sobol", &curves);
        assert_eq!(joined(panels[0]), [true, true, false, true, true]);
        assert_eq!(joined(panels[1]), [true, true, false, false, true]);
    }
}
