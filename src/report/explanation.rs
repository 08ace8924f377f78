//! An explanation as text, as a picture and as files.

use super::canvas::{Color, GREY, INK, PALETTE};
use super::figure::{Anchor, Figure, Pen, TextStyle};
use super::folder::Folder;
use super::names::{ShortNames, short_title};
use super::table::{self, Table};
use crate::error::Result;
use crate::measure::Metric;
use crate::measure::commands::explain::{Cause, Explanation, PairRow, Share};
use crate::picture::raster;
use crate::record::Cell;
use glam::{Vec2, vec2};
use image::{Rgb, RgbImage};
use std::fmt::{self, Display, Formatter};
use std::path::Path;

pub const EXPLANATION_FILES: [&str; 3] = ["explain.png", "explain.pdf", "pairs.csv"];

const COLUMNS: usize = 100;
const BEST_PADDED: &str = "best possible padded";

const WIDTH: f32 = 1200.0;
const MARGIN: f32 = 24.0;
const LINE: f32 = 24.0;
/// Where bars start, and the length of a share of 1.
const BAR_START: f32 = 220.0;
const BAR_LENGTH: f32 = 300.0;
/// Where the images start, and the room for both.
const IMAGES_START: f32 = 610.0;
const IMAGES_SIZE: Vec2 = vec2(WIDTH - MARGIN - IMAGES_START, 520.0);
const TEXT: TextStyle = TextStyle::new(14.0);
const HEADING: TextStyle = TextStyle::new(16.0);
const TOGETHER: Color = [200, 200, 204];
const NO_ERROR: Color = [255; 3];
/// In the map, a row's colour is grey up to the first share and full from the second.
const FADE: [f64; 2] = [0.05, 0.4];

fn with_interval(share: Share) -> String {
    let [value, low, high] = [share.value, share.low, share.high].map(|share| 100.0 * share);
    format!("{value:5.1}%  ({low:.1} to {high:.1})")
}

impl Explanation {
    fn title(&self) -> String {
        let error = if self.metric == Metric::Rms { "MSE" } else { self.metric.label() };
        format!("{}: shares of random sampling's {error}", self.details.subject)
    }

    fn short_names(&self) -> ShortNames {
        ShortNames::of(self.samplers.iter().map(|row| row.sampler.as_str()))
    }

    /// The bound, and then what each sampler leaves.
    fn left_by_samplers(&self) -> Vec<(&str, Share)> {
        let measured = self.samplers.iter().map(|row| (row.sampler.as_str(), row.left));
        [(BEST_PADDED, self.least_left)].into_iter().chain(measured).collect()
    }

    /// Writes `explain.png`, `explain.pdf` and `pairs.csv` into `folder`, which is made if need be.
    ///
    /// # Errors
    ///
    /// If a file cannot be written, or would replace an input.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::lock(folder.as_ref(), &EXPLANATION_FILES, &self.details.inputs)?;
        let [png, pdf, csv] = EXPLANATION_FILES;
        let figure = self.figure();
        folder.write(png, figure.png())?;
        folder.write(pdf, figure.pdf())?;
        folder.write(csv, table::csv(&self.pairs))
    }

    fn figure(&self) -> Figure {
        let mut figure = Figure::new(vec2(WIDTH, 0.0));
        let max_width = WIDTH - 2.0 * MARGIN;
        let mut y = MARGIN + 16.0;
        let title = short_title(&self.title(), &self.scene);
        figure.name(vec2(MARGIN, y), &title, TextStyle::new(20.0), max_width);
        for line in TEXT.wrap(&self.short_names().apply(&self.verdict), max_width) {
            y += LINE;
            figure.text(vec2(MARGIN, y), &line, TEXT);
        }
        y += 1.75 * LINE;
        let bottom = self.draw_bars(&mut figure, y).max(self.draw_map(&mut figure, y));
        figure.size.y = (bottom + MARGIN).ceil();
        figure
    }

    /// From the baseline `y` down. Gives the last baseline.
    fn draw_bars(&self, figure: &mut Figure, mut y: f32) -> f32 {
        figure.text(vec2(MARGIN, y), "What each decision causes alone", HEADING);
        let rows =
            self.pairs.iter().zip(PALETTE).map(|(row, color)| (row.decision(), row.alone, color));
        for (name, share, color) in
            rows.chain([(self.rest_name().to_owned(), self.least_left, TOGETHER)])
        {
            y += LINE;
            draw_bar(figure, y, &name, share, color);
        }
        y += 1.75 * LINE;
        figure.text(vec2(MARGIN, y), &format!("What samplers leave at {} spp", self.spp), HEADING);
        for (number, (name, share)) in self.left_by_samplers().into_iter().enumerate() {
            y += LINE;
            draw_bar(
                figure,
                y,
                &self.short_names().apply(name),
                share,
                if number == 0 { TOGETHER } else { [140, 150, 170] },
            );
        }
        y += 1.25 * LINE;
        let caption = "A full bar is random sampling's error. Black lines are 95% intervals.";
        figure.text(vec2(MARGIN, y), caption, TextStyle::new(12.0).colored(GREY));
        y
    }

    /// What to call the variance that no row causes alone.
    fn rest_name(&self) -> &'static str {
        let has_hashed_choices = self.pairs.last().is_none_or(|row| row.left.value > 0.05);
        if has_hashed_choices { "several together, or none" } else { "several together" }
    }

    /// The image, its map and the legend, from the baseline `y` down. Gives the last baseline.
    fn draw_map(&self, figure: &mut Figure, y: f32) -> f32 {
        let map = &self.details.map;
        let [width, height] = map.size;
        let causes: Vec<Option<Cause>> = (0..width * height).map(|cell| map.cause(cell)).collect();
        let colors = RgbImage::from_fn(width as u32, height as u32, |x, y| {
            Rgb(causes[y as usize * width + x as usize].map_or(NO_ERROR, cause_color))
        });

        // The map is above the image or beside it, whichever shows it larger.
        figure.text(vec2(IMAGES_START, y), "Which decision rules each part of the image", HEADING);
        let shape = vec2(self.region.width as f32, self.region.height as f32);
        let gap = 12.0;
        let scale = |direction: Vec2| {
            ((IMAGES_SIZE - gap * direction) / (shape * (1.0 + direction))).min_element()
        };
        let direction = if scale(Vec2::X) >= scale(Vec2::Y) { Vec2::X } else { Vec2::Y };
        let size = (shape * scale(direction)).floor().max(Vec2::ONE);
        let first = vec2(IMAGES_START, y + gap).round();
        let second = first + (size + gap) * direction;
        for (corner, image) in [(first, colors), (second, raster::to_srgb(&self.details.reference))]
        {
            figure.image(corner, size, image);
            figure.frame(corner, size, Pen::new(GREY, 1.0));
        }

        let shows = |row: usize| {
            causes.iter().flatten().any(|cause| cause.row == row && cause.share > 2.0 * FADE[0])
        };
        let rows = (0..self.pairs.len()).filter(|&row| shows(row));
        let mut entries =
            Vec::from_iter(rows.map(|row| (self.pairs[row].decision(), PALETTE[row])));
        entries.push((self.rest_name().to_owned(), TOGETHER));
        if causes.iter().any(Option::is_none) {
            entries.push(("no error".to_owned(), NO_ERROR));
        }
        let mut y = second.y + size.y + 4.0;
        for line in entries.chunks(2) {
            y += LINE;
            for (column, (name, color)) in line.iter().enumerate() {
                let corner = vec2(IMAGES_START + column as f32 * 240.0, y - 12.0).round();
                fill(figure, corner, Vec2::splat(14.0), *color);
                figure.frame(corner, Vec2::splat(14.0), Pen::new(GREY, 1.0));
                figure.text(vec2(corner.x + 22.0, y), name, TEXT);
            }
        }
        y += LINE;
        let caption = format!(
            "A colour is full where its decision alone causes {:.0}% or more, and fades to grey below.",
            100.0 * FADE[1]
        );
        figure.text(vec2(IMAGES_START, y), &caption, TextStyle::new(12.0).colored(GREY));
        y
    }
}

fn cause_color(cause: Cause) -> Color {
    let strength = ((cause.share - FADE[0]) / (FADE[1] - FADE[0])).clamp(0.0, 1.0);
    std::array::from_fn(|channel| {
        let [faded, full] = [TOGETHER, PALETTE[cause.row]].map(|color| f64::from(color[channel]));
        (faded + (full - faded) * strength).round() as u8
    })
}

fn fill(figure: &mut Figure, corner: Vec2, size: Vec2, color: Color) {
    if size.x >= 0.5 {
        figure.image(corner, size, RgbImage::from_pixel(1, 1, Rgb(color)));
    }
}

/// One named bar with its interval and its figure, on the baseline `y`.
fn draw_bar(figure: &mut Figure, y: f32, name: &str, share: Share, color: Color) {
    let length = |share: f64| BAR_LENGTH * share.min(1.0) as f32;
    figure.name(vec2(MARGIN, y), name, TEXT, BAR_START - MARGIN - 8.0);
    let corner = vec2(BAR_START, y - 13.0);
    fill(figure, corner, vec2(BAR_LENGTH, 16.0), [243, 243, 245]);
    fill(figure, corner, vec2(length(share.value), 16.0), color);
    let interval = vec2(length(share.high) - length(share.low), 2.0);
    fill(figure, corner + vec2(length(share.low), 7.0), interval, INK);
    let percent = format!("{:.1}%", 100.0 * share.value);
    figure.text(vec2(BAR_START + BAR_LENGTH + 60.0, y), &percent, TEXT.anchored(Anchor::End));
}

fn pair_numbers(row: &PairRow) -> String {
    if row.last_pair > row.pair {
        format!("{}-{}", row.pair, row.last_pair)
    } else {
        row.pair.to_string()
    }
}

/// `text` in lines that fit a terminal.
fn write_wrapped(f: &mut Formatter, text: &str) -> fmt::Result {
    let mut column = 0;
    for word in text.split(' ') {
        let length = word.chars().count();
        if column > 0 && column + 1 + length > COLUMNS {
            writeln!(f)?;
            column = 0;
        }
        let space = if column > 0 { " " } else { "" };
        write!(f, "{space}{word}")?;
        column += space.len() + length;
    }
    writeln!(f)
}

impl Display for Explanation {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write_wrapped(f, &self.title())?;
        if !self.pairs.is_empty() {
            Table::new(&self.pairs)
                .column("pair", |row| Cell::Text(pair_numbers(row)))
                .column("decision", |row| Cell::Text(row.decision()))
                .column("causes alone (95% interval)", |row| Cell::Text(with_interval(row.alone)))
                .column("left if it and all above are exact", |row| {
                    Cell::Text(with_interval(row.left))
                })
                .fmt(f)?;
        }
        writeln!(f)?;
        Table::new(&self.left_by_samplers())
            .column("sampler", |row| row.0)
            .column(&format!("leaves at {} spp", self.spp), |row| Cell::Text(with_interval(row.1)))
            .column("", |row| {
                if row.0 == BEST_PADDED {
                    "(padded: it stratifies each pair only on its own)"
                } else {
                    ""
                }
            })
            .fmt(f)?;
        write_wrapped(f, &self.verdict)
    }
}
