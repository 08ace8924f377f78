//! index.html: one file that holds its images, its script and its style.

mod pack;

use super::maps::{self, Scale};
use super::names::ShortNames;
use super::plot::Panel;
use super::{data_url, escape};
use crate::measure::stats::curve::Curve;
use crate::measure::{ComparisonRow, Metric, SlopeRow, Target};
use crate::measure::{deciding_pixels, few_pixels_note_by};
use crate::picture::{Picture, Region, raster};
use image::RgbImage;
use pack::Packed;
use rayon::prelude::*;
use serde::Serialize;

/// The page shows at most the middle so many pixels a side, so that browsers can still open it.
const MOST_SIDE: u32 = 1280;
/// Images lose digits to keep themselves and their maps within so many bytes,
const MAX_BYTES: usize = 23_500_000;
/// of which the reference may always take so many.
const REFERENCE_BYTES: usize = 2_000_000;
/// By the metrics that were not chosen, maps are reduced to at most so many cells.
const MOST_CELLS: f64 = 160_000.0;
/// The colours of a map.
const LEVELS: u8 = 32;

pub struct Page<'a> {
    pub title: &'a str,
    pub command: &'a str,
    pub notes: &'a [String],
    pub rows: &'a [ComparisonRow],
    /// Of each row's error.
    pub spectra: &'a [RgbImage],
    pub reference: &'a Target,
    pub is_adaptive: bool,
    /// Either may be empty.
    pub slopes: &'a [SlopeRow],
    pub curves: &'a [Curve],
    pub curves_come_first: bool,
    pub baseline: &'a str,
    /// What the page starts with.
    pub metric: Metric,
    pub verdict: &'a str,
    /// The verdict by another metric.
    pub verdict_by: &'a (dyn Fn(Metric) -> String + Sync),
    pub exposure: f32,
}

/// One image of the viewer.
#[derive(Serialize)]
struct View {
    name: String,
    pixels: Packed,
    /// The reference has none.
    spectrum: Option<String>,
}

/// All that depends on the choice of metric.
#[derive(Serialize)]
struct Choice {
    key: &'static str,
    label: &'static str,
    is_bounded: bool,
    verdict: String,
    warning: Option<String>,
    /// For each row.
    figures: Vec<Figures>,
    /// For each row, the level of each cell.
    maps: Vec<String>,
    /// A cell's side, in pixels.
    cell: u32,
    scale: [f64; 2],
    /// Each region's name and its charts.
    plots: Vec<(String, Vec<String>)>,
}

/// They take the place of those in a row of the results.
#[derive(Serialize)]
struct Figures {
    label: String,
    deciding_pixels: usize,
    random_spp: Option<f64>,
    random_spp_low: Option<f64>,
    random_spp_high: Option<f64>,
}

/// What the page's script reads.
#[derive(Serialize)]
struct Data<'a> {
    size: [u32; 2],
    /// Of the first pixel, in the whole image.
    origin: [u32; 2],
    metrics: Vec<Choice>,
    metric: Metric,
    exposure: f32,
    curves_come_first: bool,
    is_adaptive: bool,
    /// The rows', and then the reference.
    views: Vec<View>,
    /// The rows' numbers, as their samplers were listed.
    order: Vec<usize>,
    results: &'a [ComparisonRow],
    slopes: &'a [SlopeRow],
    /// What the errors were measured against, as a line of text.
    source: String,
    baseline: String,
    heat: Vec<[u8; 3]>,
    notes: Vec<String>,
}

impl Page<'_> {
    fn plots(&self, metric: Metric) -> Vec<(String, Vec<String>)> {
        let panels = Panel::of_metric(metric, self.baseline, self.curves);
        let charts = |curves: &[Curve]| {
            let svg = |panel: &Panel| panel.chart(curves).column().svg();
            let urls = panels.iter().map(|panel| data_url("svg+xml", svg(panel).as_bytes()));
            (curves[0].region().to_owned(), urls.collect())
        };
        self.curves.chunk_by(|a, b| a.region() == b.region()).map(charts).collect()
    }

    fn choice(&self, metric: Metric, window: Region, names: &ShortNames) -> Choice {
        let is_first = metric == self.metric;
        let cell =
            if is_first { 1 } else { (window.area() as f64 / MOST_CELLS).sqrt().ceil() as u32 };
        let scale = Scale::of_rows(self.rows, metric);
        let map = |row: &ComparisonRow| {
            let level = |&term: &f32| (scale.share(term) * f32::from(LEVELS - 1) + 0.5) as u8;
            let cells = maps::reduced(row, metric, window, cell);
            pack::deflated(&cells.iter().map(level).collect::<Vec<_>>())
        };
        let deciding: Vec<usize> =
            self.rows.par_iter().map(|row| deciding_pixels(row.map(metric))).collect();
        let figures = |(row, &deciding_pixels): (&ComparisonRow, &usize)| {
            let equivalent = row.equivalents[metric as usize];
            Figures {
                label: names.apply(&row.label),
                deciding_pixels,
                random_spp: equivalent.spp,
                random_spp_low: equivalent.interval.map(|[low, _]| low),
                random_spp_high: equivalent.interval.map(|[_, high]| high),
            }
        };
        let verdict = if is_first { self.verdict.to_owned() } else { (self.verdict_by)(metric) };
        Choice {
            key: metric.key(),
            label: metric.label(),
            is_bounded: metric.definition().is_bounded,
            verdict: names.apply(&verdict),
            warning: few_pixels_note_by(self.rows, metric, &deciding)
                .map(|note| names.apply(&note)),
            figures: self.rows.iter().zip(&deciding).map(figures).collect(),
            maps: self.rows.par_iter().map(map).collect(),
            cell,
            scale: scale.ends(),
            plots: self.plots(metric),
        }
    }

    /// In about `budget` bytes.
    fn views(&self, window: Region, names: &ShortNames, budget: usize) -> Vec<View> {
        let truth = self.reference.picture.crop(window);
        let pixels = Packed::new(&truth, None, REFERENCE_BYTES.max(budget / (self.rows.len() + 1)));
        let guide = pixels.rounded(&truth);
        let budget = budget.saturating_sub(pixels.text.len()) / self.rows.len();
        let view = |(row, spectrum): (&ComparisonRow, &RgbImage)| View {
            name: names.apply(&row.label),
            pixels: Packed::new(&row.picture.crop(window), Some(&guide), budget),
            spectrum: Some(data_url("png", &raster::png(spectrum))),
        };
        let mut views: Vec<View> = self.rows.par_iter().zip(self.spectra).map(view).collect();
        views.push(View { name: self.reference.caption().to_owned(), pixels, spectrum: None });
        views
    }

    pub fn html(&self) -> String {
        let Picture { width, height, .. } = self.reference.picture;
        let [w, h] = [width, height].map(|side| side.min(MOST_SIDE));
        let window = Region::new((width - w) / 2, (height - h) / 2, w, h);
        let names = ShortNames::of(self.rows.iter().map(|row| row.label.as_str()));
        let mut known = super::measured(self.rows, Metric::ALL);
        if !known.contains(&self.metric) {
            known.push(self.metric);
        }
        let metrics: Vec<Choice> =
            known.par_iter().map(|&metric| self.choice(metric, window, &names)).collect();
        let maps = metrics.iter().flat_map(|choice| &choice.maps).map(String::len).sum();
        let views = self.views(window, &names, MAX_BYTES.saturating_sub(maps));

        let is_no_warning =
            |note: &String| metrics.iter().all(|choice| choice.warning.as_ref() != Some(note));
        let mut notes: Vec<String> =
            self.notes.iter().map(|note| names.apply(note)).filter(is_no_warning).collect();
        if [w, h] != [width, height] {
            notes.push(format!("the page shows the middle {w}x{h} pixels; the figures are of all"));
        }
        if let Some(bits @ ..10) = views.iter().map(|view| view.pixels.bits).min() {
            let percent = 50.0 / f64::from(1 << bits);
            notes.push(format!(
                "to keep the page small, the pixels that it shows are rounded by up to {percent:.1}%; its figures, maps and spectra are of the exact ones"
            ));
        }
        let mut order: Vec<usize> = (0..self.rows.len()).collect();
        order.sort_by_key(|&i| self.rows[i].place);
        let heat = |level: u8| maps::heat(f32::from(level) / f32::from(LEVELS - 1)).0;
        let data = Data {
            size: [w, h],
            origin: [self.reference.region.x + window.x, self.reference.region.y + window.y],
            metrics,
            metric: self.metric,
            exposure: self.exposure,
            curves_come_first: self.curves_come_first,
            is_adaptive: self.is_adaptive,
            views,
            order,
            results: self.rows,
            slopes: self.slopes,
            source: self.reference.summary.to_string(),
            baseline: names.apply(self.baseline),
            heat: (0..LEVELS).map(heat).collect(),
            notes,
        };
        format!(
            include_str!("page.html"),
            title = escape(self.title),
            command = escape(self.command),
            truth = self.reference.caption(),
            verdict = escape(&names.apply(self.verdict)),
            style = include_str!("page.css"),
            // No name can end the script element.
            data = serde_json::to_string(&data).expect("it has no map").replace('<', "\\u003c"),
            script = concat!(
                include_str!("unpack.js"),
                include_str!("page.js"),
                include_str!("viewer.js")
            ),
        )
    }
}
