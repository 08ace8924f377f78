//! Curves of error on log-log axes, as SVG.

use super::canvas::PALETTE;
use crate::measure::curve::{Curve, CurvePoint};
use crate::measure::metrics::{Metric, RMS};
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

const PANEL: [u32; 2] = [480, 380];
const LEGEND: u32 = 270;
const FONT: &str = "sans-serif";

/// Where a point goes.
type Place = dyn Fn(&CurvePoint) -> (f64, f64);

/// What one plot shows.
pub struct Panel {
    labels: [&'static str; 2],
    place: Box<Place>,
    /// Slopes that are drawn as guides.
    guides: &'static [f64],
    bars: bool,
}

impl Panel {
    pub fn by_count(metric: &'static Metric) -> Panel {
        Panel {
            labels: ["samples", metric.label],
            place: Box::new(|point| {
                (point.spp as f64, point.scores.get(metric.key).unwrap_or(0.0))
            }),
            guides: metric.guide_slopes,
            bars: metric.key == RMS.key,
        }
    }

    pub fn by_time(metric: &'static Metric) -> Panel {
        Panel {
            labels: ["seconds", metric.label],
            place: Box::new(|point| (point.seconds, point.scores.get(metric.key).unwrap_or(0.0))),
            guides: &[],
            ..Panel::by_count(metric)
        }
    }

    pub fn mean_absolute_error() -> Panel {
        Panel {
            labels: ["samples", "mean absolute error"],
            place: Box::new(|point| {
                (point.spp as f64, point.signed.map_or(0.0, |errors| errors.mean_abs_error))
            }),
            guides: RMS.guide_slopes,
            bars: false,
        }
    }

    pub fn variance() -> Panel {
        Panel {
            labels: ["samples", "variance"],
            place: Box::new(|point| {
                (point.spp as f64, point.signed.map_or(0.0, |errors| errors.variance))
            }),
            guides: &[-1.0, -1.5, -2.0, -3.0],
            bars: false,
        }
    }
}

fn color(number: usize) -> RGBColor {
    let [r, g, b] = PALETTE[number % PALETTE.len()];
    RGBColor(r, g, b)
}

fn tick(value: &f64) -> String {
    if (0.00099..1e6).contains(value) {
        format!("{}", (value * 1e6).round() / 1e6)
    } else {
        format!("{value:.0e}")
    }
}

/// The round numbers of `range`: the finest steps of which there are not too many to label.
fn ticks(range: &Range<f64>, counts: bool) -> Vec<f64> {
    let series: [(f64, &[f64]); 3] = match counts {
        true => [(2.0, &[1.0]), (4.0, &[1.0]), (16.0, &[1.0])],
        false => [(10.0, &[1.0, 2.0, 5.0]), (10.0, &[1.0]), (1000.0, &[1.0])],
    };
    let inside = |(base, steps): (f64, &[f64])| {
        let all = (-40..40).flat_map(|power| steps.iter().map(move |step| step * base.powi(power)));
        all.filter(|&value| range.contains(&value) && (value >= 1.0 || !counts)).collect()
    };
    series.map(inside).into_iter().find(|ticks: &Vec<f64>| ticks.len() <= 9).unwrap_or_default()
}

fn panel(area: &Area, panel: &Panel, curves: &[Curve]) -> Drawn {
    let shown = |point: &&CurvePoint| matches!((panel.place)(point), (x, y) if x > 0.0 && y > 0.0);
    let places: Vec<(f64, f64)> =
        curves.iter().flat_map(|curve| &curve.points).filter(shown).map(&panel.place).collect();
    let span = |value: fn(&(f64, f64)) -> f64| {
        [f64::min, f64::max].map(|end| places.iter().map(value).reduce(end).unwrap_or(1.0))
    };
    let [x0, x1] = span(|place| place.0);
    let [y0, y1] = span(|place| place.1);
    // An axis spans at least a decade, so that it has numbers.
    let wide = |low: f64, high: f64, margin: f64| {
        let margin = margin.max((10.5 * low / high).sqrt());
        low / margin..high * margin
    };
    let counts = panel.labels[0] == "samples";
    let xs = wide(x0, x1, 1.15);
    let ys = wide(y0, y1, 1.3);
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .x_label_area_size(42)
        .y_label_area_size(66)
        .build_cartesian_2d(
        xs.clone().log_scale().with_key_points(ticks(&xs, counts)),
        ys.clone().log_scale().with_key_points(ticks(&ys, false)),
    )?;
    chart
        .configure_mesh()
        .x_desc(panel.labels[0])
        .y_desc(panel.labels[1])
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .label_style((FONT, 15))
        .axis_desc_style((FONT, 17))
        .light_line_style(TRANSPARENT)
        .bold_line_style(BLACK.mix(0.08))
        .draw()?;
    for &slope in panel.guides.iter().filter(|_| x1 > x0) {
        let end = x1.min(x0 * (y0 / y1).powf(1.0 / slope));
        let end = (end, y1 * (end / x0).powf(slope));
        chart.draw_series(DashedLineSeries::new([(x0, y1), end], 4, 4, BLACK.mix(0.35).into()))?;
        chart.draw_series([EmptyElement::at(end)
            + Text::new(
                slope.to_string(),
                (-30, 0),
                (FONT, 14).into_font().color(&BLACK.mix(0.55)),
            )])?;
    }
    for (number, curve) in curves.iter().enumerate() {
        let color = color(number);
        let points = curve.points.iter().filter(shown);
        let line = points.clone().map(&panel.place);
        if number < PALETTE.len() {
            chart.draw_series(LineSeries::new(line, color.stroke_width(2)))?;
        } else {
            chart.draw_series(DashedLineSeries::new(line, 6, 3, color.stroke_width(2)))?;
        }
        let style = |point: &CurvePoint| if point.in_fit { color.filled() } else { color.into() };
        chart.draw_series(
            points.clone().map(|point| Circle::new((panel.place)(point), 3, style(point))),
        )?;
        let bars = points
            .filter(|_| panel.bars)
            .filter_map(|point| Some(((panel.place)(point), point.rms_error?)));
        chart.draw_series(bars.map(|((x, y), error)| {
            PathElement::new([(x, (y - error).max(ys.start)), (x, y + error)], color)
        }))?;
    }
    Ok(())
}

fn legend(area: &Area, curves: &[Curve]) -> Drawn {
    let font = (FONT, 15).into_text_style(area);
    area.draw_text("sampler, and slope of rms", &font, (4, 14))?;
    let step = (280 / curves.len() as i32).min(22);
    for (number, curve) in curves.iter().enumerate() {
        let y = 46 + step * number as i32;
        let style = color(number).stroke_width(3);
        for (from, to) in
            if number < PALETTE.len() { [(4, 14), (14, 26)] } else { [(4, 12), (18, 26)] }
        {
            area.draw(&PathElement::new([(from, y), (to, y)], style))?;
        }
        let slope = curve.rms_slope().map_or(String::new(), |fit| format!("{:.2}", fit.value));
        let label = format!("{}  {slope}", curve.sampler().replace(char::is_control, " "));
        let size = (15 * 34 / label.chars().count() as i32).clamp(7, 15).min(step + 2);
        area.draw_text(&label, &(FONT, size).into_text_style(area), (32, y - 5))?;
    }
    area.draw_text(
        "hollow points are not fitted",
        &font.color(&BLACK.mix(0.55)),
        (4, 50 + step * curves.len() as i32),
    )
}

/// A row of `panels` for each region of `curves`.
pub fn svg(title: &str, curves: &[Curve], panels: &[Panel]) -> String {
    let rows: Vec<&[Curve]> = curves.chunk_by(|a, b| a.region() == b.region()).collect();
    let width = PANEL[0] * panels.len() as u32;
    let mut svg = String::new();
    let mut draw = || -> Drawn {
        let root = SVGBackend::with_string(
            &mut svg,
            (width + LEGEND, (PANEL[1] + 34) * rows.len() as u32),
        )
        .into_drawing_area();
        root.fill(&WHITE)?;
        for (area, curves) in root.split_evenly((rows.len(), 1)).iter().zip(&rows) {
            let region = if curves[0].region() == "all" {
                String::new()
            } else {
                format!(", region {}", curves[0].region())
            };
            area.draw_text(
                &format!("{title}{region}").replace(char::is_control, " "),
                &(FONT, 21).into_text_style(area),
                (14, 12),
            )?;
            let (plots, side) = area.margin(34, 0, 0, 0).split_horizontally(width);
            for (area, shown) in plots.split_evenly((1, panels.len())).iter().zip(panels) {
                panel(area, shown, curves)?;
            }
            legend(&side, curves)?;
        }
        root.present()
    };
    draw().expect("drawing into a string cannot fail");
    svg
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_cover_the_whole_axis() {
        let labels = |range, counts| ticks(&range, counts).iter().map(tick).collect::<Vec<_>>();
        assert_eq!(labels(0.003..0.08, false), ["0.005", "0.01", "0.02", "0.05"]);
        assert_eq!(labels(3e-6..0.02, false), ["1e-5", "1e-4", "0.001", "0.01"]);
        assert_eq!(labels(0.9..1100.0, true), ["1", "4", "16", "64", "256", "1024"]);
    }
}
