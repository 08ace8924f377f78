//! Curves of error on log-log axes.

use super::axis::Axis;
use super::canvas::{GREY, INK};
use super::figure::{Anchor, Figure, Pen, TextStyle};
use super::style::{Style, styles};
use crate::measure::CurvePoint;
use crate::measure::Metric;
use crate::measure::stats::curve::Curve;
use glam::{Vec2, vec2};

/// The inside of a panel's axes, and the room before and after it.
const PLOT: Vec2 = vec2(380.0, 310.0);
const BEFORE: Vec2 = vec2(84.0, 44.0);
const AFTER: Vec2 = vec2(20.0, 56.0);
const TEXT: TextStyle = TextStyle::new(14.0);
const SMALL: TextStyle = TextStyle::new(12.0).colored(GREY);
const LEGEND_STEP: f32 = 21.0;
const LONGEST_LABEL: f32 = 260.0;

/// What a panel has on its vertical axis.
#[derive(Clone, Copy)]
pub enum Quantity {
    Metric(Metric),
    Largest,
    MeanAbsoluteError,
    Variance,
}

#[derive(Clone, Copy)]
pub struct Panel {
    pub quantity: Quantity,
    /// Otherwise it is against the count.
    pub is_by_time: bool,
}

impl Panel {
    pub fn by_count(quantity: Quantity) -> Panel {
        Panel { quantity, is_by_time: false }
    }

    /// Against the count; and against time, if that was measured.
    pub fn of_metric(metric: Metric, curves: &[Curve]) -> Vec<Panel> {
        let is_timed =
            curves.iter().flat_map(|curve| &curve.points).any(|point| point.seconds().is_some());
        let by_count = Panel::by_count(Quantity::Metric(metric));
        [by_count]
            .into_iter()
            .chain(is_timed.then_some(Panel { is_by_time: true, ..by_count }))
            .collect()
    }
}

impl Quantity {
    fn label(self) -> &'static str {
        match self {
            Quantity::Metric(Metric::Rms) => "rms error",
            Quantity::Metric(metric) => metric.label(),
            Quantity::Largest => "largest error",
            Quantity::MeanAbsoluteError => "mean absolute error",
            Quantity::Variance => "variance",
        }
    }

    fn guide_slopes(self) -> &'static [f64] {
        match self {
            Quantity::Metric(metric) => metric.definition().guide_slopes,
            Quantity::Largest => &[],
            Quantity::MeanAbsoluteError => Metric::Rms.definition().guide_slopes,
            Quantity::Variance => Metric::RelativeMse.definition().guide_slopes,
        }
    }

    /// The value, and its interval if it has one.
    fn of(self, point: &CurvePoint) -> Option<(f64, Option<[f64; 2]>)> {
        let rms_interval = point.scores.interval(Metric::Rms.key());
        match self {
            Quantity::Metric(metric) => {
                Some((point.scores.get(metric.key())?, point.scores.interval(metric.key())))
            }
            Quantity::Largest => Some((point.scores.get("max")?, None)),
            Quantity::MeanAbsoluteError => Some((point.signed?.mean_abs_error, None)),
            Quantity::Variance => {
                let variance = point.signed?.variance;
                Some((
                    variance,
                    rms_interval
                        .map(|ends| ends.map(|end| variance * (end / point.scores.rms()).powi(2))),
                ))
            }
        }
    }
}

/// A point as one panel shows it.
struct Mark {
    x: f64,
    y: f64,
    interval: Option<[f64; 2]>,
    is_joined: bool,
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

struct Axes {
    corner: Vec2,
    x: Axis,
    y: Axis,
}

/// The guides fan out over this share of a panel, in its bottom left corner.
const FAN: Vec2 = vec2(0.2, 0.24);
const FAN_LABEL_ROOM: f32 = 56.0;

impl Axes {
    fn place(&self, x: f64, y: f64) -> Vec2 {
        self.corner + PLOT * vec2(self.x.share(x), 1.0 - self.y.share(y))
    }

    /// Whether a curve comes into the corner of the guides.
    fn crowds_fan(&self, curves: &[Vec<Mark>]) -> bool {
        let right = self.corner.x + FAN.x * PLOT.x + FAN_LABEL_ROOM + 16.0;
        let top = self.corner.y + (1.0 - FAN.y) * PLOT.y - 24.0;
        let is_inside = |at: Vec2| at.x < right && at.y > top;
        curves.iter().any(|marks| {
            let places: Vec<Vec2> = marks.iter().map(|mark| self.place(mark.x, mark.y)).collect();
            let mut between = places
                .windows(2)
                .flat_map(|ends| (1..8).map(move |i| ends[0].lerp(ends[1], i as f32 / 8.0)));
            places.iter().copied().any(is_inside) || between.any(is_inside)
        })
    }

    fn draw(&self, figure: &mut Figure, x_label: &str, y_label: &str) {
        let grid = Pen::new([228; 3], 0.8);
        let bottom = self.corner.y + PLOT.y;
        for (value, label) in self.x.ticks() {
            let x = self.place(value, self.y.low).x;
            figure.line([vec2(x, self.corner.y), vec2(x, bottom)], grid);
            figure.text(
                vec2(x, bottom + 19.0),
                &label,
                TextStyle::new(13.0).anchored(Anchor::Middle),
            );
        }
        for (value, label) in self.y.ticks() {
            let left = self.place(self.x.low, value);
            figure.line([left, left + PLOT.with_y(0.0)], grid);
            figure.text(left + vec2(-7.0, 4.5), &label, TextStyle::new(13.0).anchored(Anchor::End));
        }
        figure.frame(self.corner, PLOT, Pen::new(INK, 0.9));
        let centered = TEXT.anchored(Anchor::Middle);
        figure.text(vec2(self.corner.x + PLOT.x / 2.0, bottom + 41.0), x_label, centered);
        figure.text(
            self.corner + vec2(-64.0, PLOT.y / 2.0),
            y_label,
            TextStyle { is_upright: true, ..centered },
        );
    }

    fn draw_guides(&self, figure: &mut Figure, slopes: &[f64]) {
        let start = self.corner + vec2(10.0, (1.0 - FAN.y) * PLOT.y - 14.0);
        let room = FAN * PLOT;
        let mut last_label = Vec2::MIN;
        for &slope in slopes {
            let way = vec2(1.0 / self.x.span(), -slope as f32 / self.y.span()) * PLOT;
            let end = start + way * (room / way).min_element();
            let label = end + vec2(4.0, 5.0);
            if label.y - last_label.y < 12.0 && (label.x - last_label.x).abs() < 44.0 {
                continue;
            }
            last_label = label;
            figure.line([start, end], Pen::new([150; 3], 0.9));
            figure.text(
                label,
                &slope.to_string().replace('-', "−"),
                TextStyle { size: 11.0, ..SMALL },
            );
        }
    }
}

fn draw_panel(figure: &mut Figure, corner: Vec2, panel: Panel, curves: &[Curve], styles: &[Style]) {
    let marks: Vec<Vec<Mark>> = curves.iter().map(|curve| marks(curve, panel)).collect();
    let all = || marks.iter().flatten();
    let mut axes = Axes {
        corner,
        x: Axis::around(all().map(|mark| mark.x), 1.2, !panel.is_by_time),
        y: Axis::around(all().map(|mark| mark.y), 1.3, false),
    };
    let has_slopes = !panel.is_by_time && marks.iter().any(|marks| marks.len() > 1);
    let guides = if has_slopes { panel.quantity.guide_slopes() } else { &[] };
    while !guides.is_empty() && axes.crowds_fan(&marks) {
        axes.y.low /= f64::from(0.05 * axes.y.span()).exp();
    }
    let is_integral = curves[0].points[0].signed.is_some();
    let count_label = if is_integral { "samples" } else { "samples per pixel" };
    axes.draw(
        figure,
        if panel.is_by_time { "seconds" } else { count_label },
        panel.quantity.label(),
    );
    axes.draw_guides(figure, guides);

    for (marks, style) in marks.iter().zip(styles) {
        let known = || {
            marks
                .iter()
                .filter(|mark| mark.is_joined)
                .filter_map(|mark| Some((mark.x, mark.interval?)))
        };
        let lows = known().map(|(x, [low, _])| axes.place(x, low));
        let band: Vec<Vec2> =
            lows.chain(known().rev().map(|(x, [_, high])| axes.place(x, high))).collect();
        match band.len() {
            0 => {}
            2 => figure.line(band, Pen::new(style.color(), 1.0)),
            _ => figure.area(band, style.color(), 0.16),
        }
    }
    // Solid lines go first, so that where curves coincide they show through the others' gaps.
    let mut order: Vec<_> = marks.iter().zip(styles).collect();
    order.sort_by_key(|(_, style)| !style.pen().dashes.is_empty());
    for (marks, style) in &order {
        let joined = marks.iter().filter(|mark| mark.is_joined);
        figure.line(joined.map(|mark| axes.place(mark.x, mark.y)).collect::<Vec<_>>(), style.pen());
    }
    for (marks, style) in order {
        for mark in marks {
            let [scale, opacity] = if mark.is_joined { [0.85, 1.0] } else { [0.55, 0.35] };
            style.mark(figure, axes.place(mark.x, mark.y), scale, opacity);
        }
    }
}

/// From the top curve to the bottom one, each with its slope.
fn draw_legend(
    figure: &mut Figure,
    corner: Vec2,
    label_room: f32,
    metric: Metric,
    curves: &[Curve],
    styles: &[Style],
) {
    let height = |curve: &Curve| {
        let last = curve.points.iter().rfind(|point| point.suits)?;
        last.scores.get(metric.key())
    };
    let mut order: Vec<_> = curves.iter().zip(styles).collect();
    order.sort_by(|a, b| height(b.0).unwrap_or(0.0).total_cmp(&height(a.0).unwrap_or(0.0)));
    let right = corner.x + label_room + 156.0;
    figure.text(
        vec2(right, corner.y + 10.0),
        &format!("slope of {}", metric.label()),
        SMALL.anchored(Anchor::End),
    );
    let mut y = corner.y + 28.0;
    for (curve, style) in order {
        figure.line([vec2(corner.x, y), vec2(corner.x + 40.0, y)], style.pen());
        style.mark(figure, vec2(corner.x + 20.0, y), 0.85, 1.0);
        figure.name(vec2(corner.x + 48.0, y + 5.0), curve.label(), TEXT, label_room);
        if let Some(fit) = curve.fit(metric) {
            let margin = fit.interval().map_or(String::new(), |[_, high]| {
                format!(" ± {:.2}", (high - fit.value).max(0.005))
            });
            let text = format!("{:.2}{margin}", fit.value).replace('-', "−");
            figure.text(vec2(right, y + 5.0), &text, TextStyle::new(13.0).anchored(Anchor::End));
        }
        y += LEGEND_STEP;
    }
    figure.text(vec2(corner.x, y + 12.0), "Bands and ± are 95% intervals.", SMALL);
    if curves.iter().flat_map(|curve| &curve.points).any(|point| !point.suits) {
        figure.text(vec2(corner.x, y + 28.0), "Faint marks: counts that", SMALL);
        figure.text(vec2(corner.x, y + 43.0), "do not suit the sampler.", SMALL);
    }
}

/// A row of `panels` for each region of `curves`. The legend has the slopes of `metric`.
pub fn plot(title: &str, curves: &[Curve], metric: Metric, panels: &[Panel]) -> Figure {
    let rows: Vec<&[Curve]> = curves.chunk_by(|a, b| a.region() == b.region()).collect();
    let styles = styles(&rows[0].iter().map(Curve::sampler).collect::<Vec<_>>());
    let label_room = curves
        .iter()
        .map(|curve| TEXT.width(curve.label()))
        .fold(40.0, f32::max)
        .min(LONGEST_LABEL);
    let panel_size = BEFORE + PLOT + AFTER;
    let row_height = panel_size.y.max(BEFORE.y + 84.0 + LEGEND_STEP * rows[0].len() as f32);
    let legend_left = panel_size.x * panels.len() as f32;
    let mut figure =
        Figure::new(vec2(legend_left + label_room + 170.0, row_height * rows.len() as f32));
    for (row, curves) in rows.into_iter().enumerate() {
        let top = row_height * row as f32;
        let heading = match curves[0].region() {
            "all" => title.to_owned(),
            region => format!("{title}, region {region}"),
        };
        figure.text(
            vec2(BEFORE.x, top + 28.0),
            &heading,
            TextStyle::new(17.0).fitted(&heading, figure.size.x - 100.0),
        );
        for (column, &panel) in panels.iter().enumerate() {
            draw_panel(
                &mut figure,
                vec2(panel_size.x * column as f32, top) + BEFORE,
                panel,
                curves,
                &styles,
            );
        }
        draw_legend(
            &mut figure,
            vec2(legend_left, top + BEFORE.y),
            label_room,
            metric,
            curves,
            &styles,
        );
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
        let panels = Panel::of_metric(Metric::Rms, &curves);
        assert_eq!(joined(panels[0]), [true, true, false, true, true]);
        assert_eq!(joined(panels[1]), [true, true, false, false, true]);
    }
}
