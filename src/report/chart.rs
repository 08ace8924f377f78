//! Curves on logarithmic axes, with their intervals and their legend.

use super::axis::{Axis, Unit};
use super::canvas::{GREY, INK};
use super::figure::{Anchor, Figure, Pen, TextStyle};
use super::style::Style;
use glam::{Vec2, vec2};

/// The room that numbers and labels need before and after the inside of a chart's axes.
pub const BEFORE: Vec2 = vec2(72.0, 10.0);
pub const AFTER: Vec2 = vec2(16.0, 48.0);
/// 240 points in a PDF, which is a column of a two-column page. Text then has 8 points.
pub const COLUMN: f32 = 400.0;
pub const TEXT: TextStyle = TextStyle::new(13.5);
pub const LEGEND_STEP: f32 = 19.0;
/// In a legend, from the start of a line to its label.
pub const SAMPLE: f32 = 40.0;
const NUMBERS: TextStyle = TextStyle::new(12.5);
/// The guides fan out over this share of a chart, in its bottom left corner.
const FAN: Vec2 = vec2(0.2, 0.24);
const FAN_LABEL_WIDTH: f32 = 56.0;
/// A curve with more marks than this shows only a few markers, unless they have intervals.
const MOST_MARKERS: usize = 24;
/// A ratio that ends above this would press together those that are near 1.
const FAR_BEHIND: f64 = 2.0;

/// Both coordinates are positive.
#[derive(Clone, Copy)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub interval: Option<[f64; 2]>,
    /// Otherwise it is faint, and the line passes it by.
    pub is_joined: bool,
}

#[derive(Clone)]
pub struct Series {
    pub label: String,
    pub style: Style,
    pub marks: Vec<Mark>,
}

impl Series {
    fn joined(&self) -> impl DoubleEndedIterator<Item = &Mark> + Clone {
        self.marks.iter().filter(|mark| mark.is_joined)
    }

    /// Its line, its marker and its label within `max_width`, from the middle of the left edge.
    pub fn draw_entry(&self, figure: &mut Figure, at: Vec2, max_width: f32) {
        let line = vec2(SAMPLE - 6.0, 0.0);
        figure.line([at, at + line], self.style.pen());
        self.style.mark(figure, at + line / 2.0, 0.8, 1.0);
        figure.name(at + vec2(SAMPLE, 4.5), &self.label, TEXT, max_width);
    }
}

pub struct Chart {
    pub series: Vec<Series>,
    pub x: Axis,
    pub y: Axis,
    pub x_label: String,
    pub y_label: String,
    /// Slopes, for a fan of lines in the corner.
    pub guides: &'static [f64],
    /// A height that gets a line across.
    pub level: Option<f64>,
    /// Whether each series is moved sideways a little, so that intervals at one count all show.
    pub is_staggered: bool,
}

impl Chart {
    /// With axes around all of `series`.
    pub fn new(series: Vec<Series>, x_unit: Unit, x_label: &str, y_label: &str) -> Chart {
        let marks = || series.iter().flat_map(|series| &series.marks);
        Chart {
            x: Axis::around(marks().map(|mark| mark.x), 1.2, x_unit),
            y: Axis::around(marks().map(|mark| mark.y), 1.3, Unit::Plain),
            x_label: x_label.to_owned(),
            y_label: y_label.to_owned(),
            guides: &[],
            level: None,
            is_staggered: false,
            series,
        }
    }

    /// Ratios to a baseline, against the count. If some end near 1, those that end far above it may
    /// leave the chart; the label of one that never shows has its last ratio.
    pub fn of_ratios(series: Vec<Series>, x_label: &str, y_label: &str) -> Chart {
        let mut chart = Chart::new(series, Unit::Count, x_label, y_label);
        let last = |series: &Series| series.joined().next_back().map_or(1.0, |mark| mark.y);
        let near = chart.series.iter().map(last).filter(|&ratio| ratio <= FAR_BEHIND);
        // The baseline may be one of the series.
        let has_rival = near.into_iter().any(|ratio| ratio != 1.0);
        let shown = chart.series.iter().filter(|own| !has_rival || last(own) <= FAR_BEHIND);
        let marks = shown.flat_map(Series::joined);
        let values = Axis::close_around(marks.clone().map(|mark| mark.y).chain([1.0]));
        // Intervals widen the axis by at most half of its span each way.
        let reach = (values.high / values.low).sqrt();
        let ends = marks.flat_map(|mark| mark.interval.unwrap_or([mark.y; 2]));
        let ends = ends.map(|end| end.clamp(values.low / reach, values.high * reach));
        chart.y = Axis::close_around(ends.chain([1.0]));
        for series in &mut chart.series {
            if series.joined().count() > 0 && series.joined().all(|mark| mark.y > chart.y.high) {
                series.label += &format!(" (off scale: {:.1})", last(series));
            }
        }
        Chart { level: Some(1.0), is_staggered: true, ..chart }
    }

    /// The chart alone, above its legend, as wide as a [`COLUMN`].
    pub fn column(&self) -> Figure {
        let size = vec2(COLUMN - BEFORE.x - AFTER.x, 230.0);
        let mut figure = Figure::new(Vec2::ONE);
        self.draw(&mut figure, BEFORE, size);
        let corner = vec2(8.0, BEFORE.y + size.y + AFTER.y);
        let bottom = self.draw_legend(&mut figure, corner, COLUMN - 12.0);
        figure.size = vec2(COLUMN, bottom + 4.0);
        figure
    }

    /// The series in their order, down each of as many columns as fit. Gives the height of its end.
    pub fn draw_legend(&self, figure: &mut Figure, corner: Vec2, width: f32) -> f32 {
        let widest = |part: &[Series]| {
            part.iter().map(|own| SAMPLE + TEXT.width(&own.label) + 10.0).fold(0.0, f32::max)
        };
        let total = |rows: usize| self.series.chunks(rows).map(widest).sum::<f32>();
        let count = self.series.len().max(1);
        let rows = (1..count).find(|&rows| total(rows) <= width).unwrap_or(count);
        let mut x = corner.x + (width - total(rows)).max(0.0) / 2.0;
        for part in self.series.chunks(rows) {
            for (row, series) in part.iter().enumerate() {
                let at = vec2(x, corner.y + LEGEND_STEP * (row as f32 + 0.5));
                series.draw_entry(figure, at, width - SAMPLE);
            }
            x += widest(part);
        }
        corner.y + LEGEND_STEP * rows as f32
    }

    /// `corner` and `size` are those of the inside of the axes.
    pub fn draw(&self, figure: &mut Figure, corner: Vec2, size: Vec2) {
        let mut axes = Axes { corner, size, x: self.x, y: self.y };
        while !self.guides.is_empty() && axes.crowds_fan(&self.series) {
            axes.y.low /= f64::from(0.05 * axes.y.span()).exp();
        }
        axes.draw(figure, &self.x_label, &self.y_label);
        axes.draw_guides(figure, self.guides);
        if let Some(level) = self.level {
            let ends = [axes.x.low, axes.x.high].map(|x| axes.place(x, level));
            axes.draw_line(figure, &ends, Pen::new(GREY, 0.9));
        }

        // Solid lines go first, so that where curves coincide they show through the others' gaps.
        let mut order: Vec<(usize, &Series)> = self.series.iter().enumerate().collect();
        order.sort_by_key(|(_, series)| !series.style.pen().dashes.is_empty());
        let count = self.series.len() as f32;
        let step = if self.is_staggered { (14.0 / count).min(3.0) } else { 0.0 };
        let shifted = |number: usize| Axes {
            corner: corner + vec2(step * (number as f32 - (count - 1.0) / 2.0), 0.0),
            ..axes
        };
        for &(number, series) in &order {
            let axes = shifted(number);
            let thin = Pen { opacity: 0.55, ..Pen::new(series.style.color(), 0.9) };
            for (x, ends) in series.joined().filter_map(|mark| Some((mark.x, mark.interval?))) {
                let ends = ends.map(|end| axes.place(x, end.clamp(axes.y.low, axes.y.high)));
                figure.line(ends, thin);
            }
            let places: Vec<Vec2> = series.joined().map(|at| axes.place(at.x, at.y)).collect();
            axes.draw_line(figure, &places, Pen { width: 1.4, ..series.style.pen() });
        }
        for (number, series) in order {
            let marks = &series.marks;
            let is_dense =
                marks.len() > MOST_MARKERS && marks.iter().all(|mark| mark.interval.is_none());
            let every = if is_dense { marks.len() / 4 } else { 1 };
            for mark in marks.iter().skip(number % every).step_by(every) {
                let [scale, opacity] = if mark.is_joined { [0.75, 1.0] } else { [0.5, 0.35] };
                if (axes.y.low..=axes.y.high).contains(&mark.y) {
                    series.style.mark(
                        figure,
                        shifted(number).place(mark.x, mark.y),
                        scale,
                        opacity,
                    );
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Axes {
    corner: Vec2,
    size: Vec2,
    x: Axis,
    y: Axis,
}

impl Axes {
    fn place(&self, x: f64, y: f64) -> Vec2 {
        self.corner + self.size * vec2(self.x.share(x), 1.0 - self.y.share(y))
    }

    /// The parts of a line that lie between the top and the bottom.
    fn draw_line(&self, figure: &mut Figure, places: &[Vec2], pen: Pen) {
        let [top, bottom] = [self.corner.y, self.corner.y + self.size.y];
        let mut runs: Vec<Vec<Vec2>> = Vec::new();
        for &[from, to] in places.array_windows() {
            if from.y.max(to.y) < top || from.y.min(to.y) > bottom {
                continue;
            }
            let cut = |end: Vec2| match end.y.clamp(top, bottom) {
                y if y == end.y => end,
                y => from.lerp(to, (y - from.y) / (to.y - from.y)),
            };
            match runs.last_mut() {
                Some(run) if run.last() == Some(&from) => run.push(cut(to)),
                _ => runs.push(vec![cut(from), cut(to)]),
            }
        }
        runs.into_iter().for_each(|run| figure.line(run, pen));
    }

    /// Whether a curve comes into the corner of the guides.
    fn crowds_fan(&self, all: &[Series]) -> bool {
        let right = self.corner.x + FAN.x * self.size.x + FAN_LABEL_WIDTH + 16.0;
        let top = self.corner.y + (1.0 - FAN.y) * self.size.y - 24.0;
        let is_inside = |at: Vec2| at.x < right && at.y > top;
        all.iter().any(|Series { marks, .. }| {
            let places: Vec<Vec2> = marks.iter().map(|mark| self.place(mark.x, mark.y)).collect();
            let mut between = places
                .windows(2)
                .flat_map(|ends| (1..8).map(move |i| ends[0].lerp(ends[1], i as f32 / 8.0)));
            places.iter().copied().any(is_inside) || between.any(is_inside)
        })
    }

    fn draw(&self, figure: &mut Figure, x_label: &str, y_label: &str) {
        let Axes { corner, size, .. } = *self;
        let grid = Pen::new([228; 3], 0.8);
        let bottom = corner.y + size.y;
        for (value, label) in self.x.ticks() {
            let x = self.place(value, self.y.low).x;
            figure.line([vec2(x, corner.y), vec2(x, bottom)], grid);
            figure.text(vec2(x, bottom + 17.0), &label, NUMBERS.anchored(Anchor::Middle));
        }
        let mut widest: f32 = 0.0;
        for (value, label) in self.y.ticks() {
            let left = self.place(self.x.low, value);
            figure.line([left, left + size.with_y(0.0)], grid);
            figure.text(left + vec2(-5.0, 4.5), &label, NUMBERS.anchored(Anchor::End));
            widest = widest.max(NUMBERS.width(&label));
        }
        figure.frame(corner, size, Pen::new(INK, 0.9));
        let centered = TEXT.anchored(Anchor::Middle);
        figure.name(vec2(corner.x + size.x / 2.0, bottom + 37.0), x_label, centered, size.x);
        let beside = corner + vec2(-(widest + 15.0).min(BEFORE.x - 12.0), size.y / 2.0);
        figure.name(beside, y_label, TextStyle { is_upright: true, ..centered }, size.y + 16.0);
    }

    fn draw_guides(&self, figure: &mut Figure, slopes: &[f64]) {
        let start = self.corner + vec2(10.0, (1.0 - FAN.y) * self.size.y - 14.0);
        let extent = FAN * self.size;
        let mut last_label = Vec2::MIN;
        for &slope in slopes {
            let way = vec2(1.0 / self.x.span(), -slope as f32 / self.y.span()) * self.size;
            let end = start + way * (extent / way).min_element();
            let label = end + vec2(4.0, 5.0);
            if label.y - last_label.y < 12.0 && (label.x - last_label.x).abs() < 44.0 {
                continue;
            }
            last_label = label;
            figure.line([start, end], Pen::new([150; 3], 0.9));
            let text = slope.to_string().replace('-', "−");
            figure.text(label, &text, TextStyle::new(11.0).colored(GREY));
        }
    }
}
