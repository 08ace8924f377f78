//! The figures of `analyze`: points and their spectra, radial power and anisotropy, and the matrix
//! of errors.

use super::axis::{Axis, Unit};
use super::canvas::{Canvas, GREY, INK};
use super::chart::{AFTER, BEFORE, Chart, Mark, Series, TEXT};
use super::figure::{Anchor, Figure, Pen, TextStyle};
use super::maps;
use super::names::ShortNames;
use super::style::{Style, styles};
use crate::analysis::survey::ProjectionRow;
use crate::measure::Analysis;
use glam::{Vec2, vec2};

const GAP: f32 = 12.0;
const WIDTH: f32 = 1300.0;
const TOP: f32 = 70.0;
const PLOT: Vec2 = vec2(360.0, 280.0);
const MOST_COLUMNS: usize = 8;
/// Points are drawn with so many pixels to each of the figure's, which is 300 an inch in a PDF.
const SHARPNESS: f32 = 2.5;
/// A net has no power at all at some frequencies, so the axis stops here.
const LEAST_POWER: f64 = 1e-6;
const CENTERED: TextStyle = TEXT.anchored(Anchor::Middle);

/// The radial power and the anisotropy: of each pair of one sampler, or of the first pair of each.
pub fn charts(all: &[Analysis]) -> [Chart; 2] {
    let names = ShortNames::of(all.iter().map(|own| own.label.as_str()));
    let styles = styles(&all.iter().map(|own| own.sampler.as_str()).collect::<Vec<_>>());
    let mut curves: Vec<(String, Style, &ProjectionRow)> = Vec::new();
    for (own, style) in all.iter().zip(styles) {
        if all.len() > 1 || own.survey.pairs.len() == 1 {
            curves.push((names.apply(&own.label), style, &own.survey.pairs[0]));
            continue;
        }
        for (number, pair) in own.survey.pairs.iter().enumerate() {
            curves.push((format!("x{} x{}", pair.x, pair.y), Style::numbered(number), pair));
        }
    }
    let chart = |label: &str, rings: fn(&ProjectionRow) -> Vec<[f64; 2]>| {
        let mark = |[frequency, y]: [f64; 2]| {
            let x = frequency / (all[0].count as f64).sqrt();
            Mark { x, y, interval: None, is_joined: true }
        };
        let series = curves.iter().map(|(label, style, pair)| Series {
            label: label.clone(),
            style: *style,
            marks: rings(pair).into_iter().map(mark).collect(),
        });
        Chart::new(series.collect(), Unit::Plain, "frequency over √N", label)
    };
    let mut power = chart("radial mean of the power", |pair| {
        pair.radial_power.iter().map(|&[at, power]| [at, power.max(LEAST_POWER / 1e6)]).collect()
    });
    power.y.low = power.y.low.clamp(LEAST_POWER, 0.5);
    power.y.high = power.y.high.max(2.0);
    power.level = Some(1.0);
    let mut anisotropy = chart("anisotropy (dB)", |pair| {
        pair.anisotropy.iter().map(|&[at, decibels]| [at, 10f64.powf(decibels / 10.0)]).collect()
    });
    let of_white_noise = 1.0 / all[0].survey.spectrum_sets as f64;
    let ends = [anisotropy.y.low.max(of_white_noise / 100.0), anisotropy.y.high, of_white_noise];
    anisotropy.y = Axis::around(ends.into_iter(), 1.1, Unit::Decibels);
    anisotropy.x = power.x;
    anisotropy.level = Some(of_white_noise);
    [power, anisotropy]
}

/// The first set in one pair of dimensions at `points`, and the mean spectrum at `spectrum`.
fn draw_pair(
    figure: &mut Figure,
    own: &Analysis,
    pair: &ProjectionRow,
    [points, spectrum]: [Vec2; 2],
    cell: f32,
) {
    let side = (SHARPNESS * cell).round();
    let radius = (0.17 * side / (own.count as f32).sqrt()).min(4.0 * SHARPNESS);
    let mut canvas = Canvas::new(side as u32, side as u32);
    for [x, y] in own.points.projection(0, [pair.x, pair.y]) {
        canvas.dot([x as f32 * side, (1.0 - y as f32) * side], radius, INK);
    }
    figure.image(points, Vec2::splat(cell), canvas.image);
    figure.frame(points, Vec2::splat(cell), Pen::new(GREY, 1.0));
    figure.image(spectrum, Vec2::splat(cell), maps::spectrum(&pair.spectrum));
}

fn cell_for(columns: usize) -> f32 {
    ((WIDTH - GAP) / columns as f32 - GAP).clamp(130.0, 420.0).floor()
}

/// Projections below the diagonal, and their spectra above it. Gives the bottom right corner.
fn draw_grid(figure: &mut Figure, own: &Analysis) -> Vec2 {
    let columns = own.points.shape[2];
    // One pair needs no grid: its points and its spectrum stand side by side.
    let rows = if columns == 2 { 1 } else { columns };
    let cell = cell_for(columns);
    let corner = |x: usize, y: usize| vec2(GAP, TOP) + vec2(x as f32, y as f32) * (cell + GAP);
    for axis in (0..columns).filter(|_| rows > 1) {
        let name = TextStyle { size: 24.0, color: GREY, ..CENTERED };
        figure.text(corner(axis, axis) + vec2(0.5, 0.52) * cell, &format!("x{axis}"), name);
    }
    for pair in &own.survey.pairs {
        let corners = [corner(pair.x, pair.y % rows), corner(pair.y, pair.x)];
        draw_pair(figure, own, pair, corners, cell);
    }
    corner(columns, rows)
}

/// For each sampler, its first pair above the spectrum of that. Gives the bottom right corner.
fn draw_columns(figure: &mut Figure, all: &[Analysis]) -> Vec2 {
    let names = ShortNames::of(all.iter().map(|own| own.label.as_str()));
    let bands = all.len().div_ceil(MOST_COLUMNS);
    let columns = all.len().div_ceil(bands);
    let cell = cell_for(columns.max(4));
    let step = vec2(cell + GAP, 2.0 * (cell + GAP) + 24.0);
    let corner = |x: usize, y: usize| vec2(GAP, TOP) + vec2(x as f32, y as f32) * step;
    for (number, own) in all.iter().enumerate() {
        let at = corner(number % columns, number / columns);
        figure.name(at + vec2(0.0, 16.0), &names.apply(&own.label), TextStyle::new(17.0), cell);
        let corners = [24.0, 24.0 + cell + GAP].map(|down| at + vec2(0.0, down));
        draw_pair(figure, own, &own.survey.pairs[0], corners, cell);
    }
    corner(columns, bands)
}

/// Blue is better than random and red is worse, each at its deepest from a factor of 4 on. Gives the
/// bottom right corner.
fn draw_matrix(figure: &mut Figure, corner: Vec2, matrix: &[Vec<f64>]) -> Vec2 {
    figure.text(corner + vec2(0.0, 12.0), "integration error over that of random points", TEXT);
    let count = matrix.len() as f32;
    let cell = (270.0 / count).clamp(34.0, 64.0).floor();
    let middle = |x: f32, y: f32| corner + vec2(30.0, 24.0) + (vec2(x, y) + 0.5) * cell;
    let style = TextStyle { size: (0.32 * cell).min(13.5), ..CENTERED };
    let baseline = vec2(0.0, 0.36 * style.size);
    for (y, row) in (0u8..).map(f32::from).zip(matrix) {
        let name = format!("x{y}");
        figure.text(middle(-0.5, y) - vec2(16.0, 0.0) + baseline, &name, style.colored(GREY));
        figure.text(middle(y, count - 0.5) + vec2(0.0, 15.0), &name, style.colored(GREY));
        for (x, ratio) in (0u8..).map(f32::from).zip(&row[..=y as usize]) {
            let share = (0.5 - ratio.log2() / 4.0).clamp(0.0, 1.0);
            let color = colorous::RED_BLUE.eval_continuous(0.1 + 0.8 * share).into_array();
            let square = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
            let square = square.map(|way| middle(x, y) + Vec2::from(way) * (cell - 1.0) / 2.0);
            figure.area(square, color, 1.0);
            let ink = if (share - 0.5).abs() > 0.33 { [255; 3] } else { INK };
            figure.text(middle(x, y) + baseline, &format!("{ratio:.2}"), style.colored(ink));
        }
    }
    middle(count, count) + vec2(0.0, GAP)
}

pub fn figure(all: &[Analysis]) -> Figure {
    let first = &all[0];
    let mut figure = Figure::new(Vec2::ONE);
    let (title, end) = match all {
        [own] => {
            let title = ShortNames::of([own.label.as_str()]).apply(&own.title());
            (title, draw_grid(&mut figure, own))
        }
        _ => (format!("{} points in x0 and x1", first.count), draw_columns(&mut figure, all)),
    };
    let step = BEFORE + PLOT + AFTER;
    let charts = charts(all);
    for (column, chart) in charts.iter().enumerate() {
        chart.draw(&mut figure, vec2(step.x * column as f32, end.y + GAP) + BEFORE, PLOT);
    }
    let legend = vec2(GAP, end.y + GAP + step.y);
    let bottom = charts[0].draw_legend(&mut figure, legend, 2.0 * step.x - GAP);
    figure.size = vec2(end.x.max(2.0 * step.x), bottom + GAP);
    if let [own] = all {
        let corner = vec2(2.0 * step.x + 2.0 * GAP, end.y + GAP);
        let end = draw_matrix(&mut figure, corner, &own.survey.error_matrix);
        figure.size = figure.size.max(end).max(vec2(WIDTH, 0.0));
    }
    let max_width = figure.size.x - 2.0 * GAP;
    figure.name(vec2(GAP, 30.0), &title, TextStyle::new(20.0), max_width);
    let caption = format!(
        "The points of the first set, and the mean power spectrum of {} set(s). White noise is mid grey, and the level line in the plots.",
        first.survey.spectrum_sets
    );
    figure.name(vec2(GAP, 54.0), &caption, TEXT.colored(GREY), max_width);
    figure
}
