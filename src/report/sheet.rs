//! The comparison sheet: the image with its crops marked, a column for each sampler, and the verdict.

use super::canvas::GREY;
use super::crops::{Crop, crops, exposed};
use super::figure::{Anchor, Figure, Pen, TextStyle};
use super::maps::{Scale, reduced};
use super::measured;
use super::names::{ShortNames, short_title};
use super::numbers::{NumberFormat, margin};
use super::table::text;
use crate::measure::{Comparison, ComparisonRow, Metric, Target};
use crate::picture::{Picture, Region};
use crate::record::Cell;
use glam::{Vec2, vec2};
use image::RgbImage;
use rayon::prelude::*;

const CELL: f32 = 192.0;
const GAP: f32 = 14.0;
const OVERVIEW: f32 = 2.0 * CELL + GAP;
const TOP: f32 = 48.0;
const LINE: f32 = 19.0;
/// Under each crop, for its error.
const CAPTION: f32 = 28.0;
const SPECTRUM: f32 = 130.0;
const MOST_COLUMNS: usize = 8;
const NAME: TextStyle = TextStyle::new(17.0);
const PLAIN: TextStyle = TextStyle::new(13.5);
const FAINT: TextStyle = PLAIN.colored(GREY);

/// The size of `region`, scaled so that its longer side is `length`.
fn fit(region: Region, length: f32) -> Vec2 {
    let size = vec2(region.width as f32, region.height as f32);
    (size * length / size.max_element()).round().max(Vec2::ONE)
}

struct Sheet<'a> {
    figure: Figure,
    rows: &'a [ComparisonRow],
    reference: &'a Target,
    metric: Metric,
    /// Those that were measured of the main ones.
    metrics: Vec<Metric>,
    baseline: &'a str,
    crops: Vec<Crop>,
    scale: Scale,
    names: ShortNames,
}

impl Sheet<'_> {
    fn header_height(&self) -> f32 {
        34.0 + LINE * (self.metrics.len() + 2) as f32
    }

    /// With the gap below.
    fn map_height(&self) -> f32 {
        fit(self.reference.region, CELL).y.max(64.0) + 0.5 * GAP
    }

    fn column_height(&self) -> f32 {
        let crops: f32 = self.crops.iter().map(|crop| fit(crop.region, CELL).y + CAPTION).sum();
        self.header_height() + crops + self.map_height() + SPECTRUM + 1.5 * GAP
    }

    /// A name on the left of a column, and its value on the right.
    fn entry(&mut self, at: Vec2, name: &str, value: &str, style: TextStyle) {
        let style = style.fitted(&format!("{name}  {value}"), CELL);
        self.figure.text(at, name, style);
        self.figure.text(at + vec2(CELL, 0.0), value, style.anchored(Anchor::End));
    }

    fn draw_overview(&mut self, stops: f32) {
        let corner = vec2(GAP, TOP + self.header_height());
        let size = fit(self.reference.region, OVERVIEW);
        let caption = format!("The {}, with the crops marked", self.reference.caption());
        self.figure.text(corner - vec2(0.0, 12.0), &caption, FAINT);
        self.figure.image(corner, size, exposed(&self.reference.picture, stops));
        let scale = size.x / self.reference.region.width as f32;
        for Crop { region: Region { x, y, width, height }, color, .. } in &self.crops {
            let place = |x: &u32, y: &u32| (vec2(*x as f32, *y as f32) * scale).round();
            self.figure.frame(corner + place(x, y), place(width, height), Pen::new(*color, 2.0));
        }
    }

    /// Draws the crops of `picture`, each with its caption, and gives the place below them.
    fn draw_crops(&mut self, mut at: Vec2, picture: &Picture, captions: &[[String; 2]]) -> Vec2 {
        at.y += self.header_height();
        for (i, [name, value]) in captions.iter().enumerate() {
            let Crop { region, stops, color } = self.crops[i];
            let size = fit(region, CELL);
            self.figure.image(at, size, exposed(&picture.crop(region), stops));
            self.figure.frame(at, size, Pen::new(color, 2.0));
            self.entry(at + vec2(0.0, size.y + 18.0), name, value, PLAIN);
            at.y += size.y + CAPTION;
        }
        at
    }

    fn draw_sampler(
        &mut self,
        corner: Vec2,
        row: &ComparisonRow,
        map: RgbImage,
        spectrum: &RgbImage,
    ) {
        self.figure.name(corner + vec2(0.0, 17.0), &self.names.apply(&row.label), NAME, CELL);
        let mut at = corner + vec2(0.0, 21.0 + LINE);
        if let Some(ratio) = row.ratios.get(self.metric.key()) {
            let interval = row.ratios.interval(self.metric.key());
            let value =
                format!("{} {}", NumberFormat::Ratio.text(ratio), margin(Some(ratio), interval));
            self.entry(
                at,
                if row.label == self.baseline { "baseline" } else { "ratio" },
                &value,
                PLAIN,
            );
        }
        at.y += LINE;
        for metric in self.metrics.clone() {
            let key = metric.key();
            let format = NumberFormat::of(self.rows.iter().filter_map(|row| row.scores.get(key)));
            if let Some(score) = row.scores.get(key) {
                let value = format!(
                    "{} {}",
                    format.text(score),
                    margin(Some(score), row.scores.interval(key))
                );
                self.entry(
                    at,
                    metric.heading(),
                    &value,
                    if metric == self.metric { PLAIN } else { FAINT },
                );
            }
            at.y += LINE;
        }
        let spp = row.spp().map_or(String::new(), |spp| format!("{} spp", text(Cell::count(spp))));
        let format = NumberFormat::of(self.rows.iter().filter_map(ComparisonRow::seconds));
        let seconds =
            row.seconds().map_or(String::new(), |seconds| format!("{} s", format.text(seconds)));
        self.entry(at, &spp, &seconds, FAINT);

        let caption = |crop: &Crop| {
            let error = |row: &ComparisonRow| {
                let mean = reduced(row, self.metric, crop.region, u32::MAX);
                mean.first()
                    .map_or(0.0, |&mean| f64::from(mean).powf(self.metric.definition().power))
            };
            [
                self.metric.heading().to_owned(),
                NumberFormat::of(self.rows.iter().map(error)).text(error(row)),
            ]
        };
        let captions: Vec<_> = self.crops.iter().map(caption).collect();
        let below = self.draw_crops(corner, &row.picture, &captions);
        self.figure.image(below, fit(self.reference.region, CELL), map);
        let below = below + vec2((CELL - SPECTRUM) / 2.0, self.map_height());
        self.figure.image(below, Vec2::splat(SPECTRUM), spectrum.clone());
    }

    /// In the places of its error map and its spectrum stand the keys to the others'.
    fn draw_reference(&mut self, corner: Vec2) {
        let reference = self.reference;
        self.figure.text(
            corner + vec2(0.0, 17.0),
            self.reference.caption(),
            NAME.fitted(self.reference.caption(), CELL),
        );
        if let Some(rms) = reference.summary.rms {
            self.entry(
                corner + vec2(0.0, 21.0 + LINE),
                "its own rms",
                &format!("{rms:.1e}"),
                FAINT,
            );
        }
        if let Some(spp) = reference.summary.spp {
            self.entry(
                corner + vec2(0.0, self.header_height() - 13.0),
                &format!("{spp} spp"),
                "",
                FAINT,
            );
        }
        let caption = |crop: &Crop| match crop.stops {
            0.0 => Default::default(),
            stops => ["exposure".to_owned(), format!("{stops:+} EV").replace('-', "−")],
        };
        let captions: Vec<_> = self.crops.iter().map(caption).collect();
        let below = self.draw_crops(corner, &reference.picture, &captions);
        self.scale.draw_bar(&mut self.figure, below, CELL);
        let mut at = below + vec2(0.0, self.map_height() + 16.0);
        self.figure.text(at, "spectrum of the error", PLAIN);
        for line in FAINT.wrap("White noise is mid grey; blue noise has a dark middle.", CELL) {
            at.y += LINE;
            self.figure.text(at, &line, FAINT);
        }
    }
}

/// A note as a sentence. It may start with a sampler's name, which keeps its case.
fn sentence(note: &str, rows: &[ComparisonRow]) -> String {
    let mut letters = note.chars();
    let is_prose = ["a ", "the ", "errors ", "pairs ", "no ", "by ", "of "]
        .iter()
        .any(|word| note.starts_with(word));
    match letters.next().filter(|_| {
        is_prose && rows.iter().all(|row| !note.starts_with(&format!("{} ", row.label)))
    }) {
        Some(first) => format!("{}{}.", first.to_uppercase(), letters.as_str()),
        None => format!("{note}."),
    }
}

/// `spectra` are those of the rows' errors.
pub fn sheet(comparison: &Comparison, spectra: &[RgbImage]) -> Figure {
    let Comparison { results: rows, details, verdict, .. } = comparison;
    let reference = &details.target;
    let mut sheet = Sheet {
        figure: Figure::new(Vec2::ONE),
        rows,
        reference,
        metric: comparison.metric,
        metrics: measured(rows, comparison.metric.with_main()),
        baseline: &comparison.baseline,
        crops: crops(rows, reference, &details.presentation),
        scale: Scale::of_rows(rows, comparison.metric),
        names: ShortNames::of(rows.iter().map(|row| row.label.as_str())),
    };
    let bands = (rows.len() + 1).div_ceil(MOST_COLUMNS);
    let columns = (rows.len() + 1).div_ceil(bands);
    let overview = fit(reference.region, OVERVIEW);
    let left = overview.x.max(300.0) + 3.0 * GAP;
    let step = vec2(CELL + GAP + 4.0, sheet.column_height());
    let width = left + columns as f32 * step.x;
    let max_width = width - 2.0 * GAP;

    let title = short_title(&details.title, &comparison.scene);
    sheet.figure.text(vec2(GAP, 32.0), &title, TextStyle::new(20.0).fitted(&title, max_width));
    sheet.draw_overview(details.presentation.exposure.unwrap_or(0.0));
    let corner = |column: usize| {
        vec2(left, TOP) + step * vec2((column % columns) as f32, (column / columns) as f32)
    };
    let maps: Vec<RgbImage> =
        rows.par_iter().map(|row| sheet.scale.map(row, 2 * CELL as u32)).collect();
    for (rank, (row, map)) in rows.iter().zip(maps).enumerate() {
        let column = if details.presentation.keep_order { row.place } else { rank };
        sheet.draw_sampler(corner(column), row, map, &spectra[rank]);
    }
    sheet.draw_reference(corner(rows.len()));

    let mut y = TOP + (bands as f32 * step.y).max(sheet.header_height() + overview.y + 1.5 * GAP);
    let (label, baseline) = (comparison.metric.label(), &comparison.baseline);
    let key = format!("A ratio is the {label} over {baseline}'s. ± and ×÷ are 95% intervals.");
    let mut paragraphs = Vec::new();
    if !details.presentation.no_verdict {
        paragraphs.push((verdict.clone(), TextStyle::new(15.5)));
        paragraphs.extend(comparison.notes.iter().map(|note| (sentence(note, rows), FAINT)));
    }
    for (paragraph, style) in paragraphs.into_iter().chain([(key, FAINT)]) {
        let paths = details.inputs.iter().map(|path| path.to_string_lossy());
        let paragraph =
            paths.fold(sheet.names.apply(&paragraph), |text, path| short_title(&text, &path));
        for line in style.wrap(&paragraph, max_width) {
            sheet.figure.text(vec2(GAP, y + style.size), &line, style.fitted(&line, max_width));
            y += 1.45 * style.size;
        }
    }
    sheet.figure.size = vec2(width, y + GAP).ceil();
    sheet.figure
}
