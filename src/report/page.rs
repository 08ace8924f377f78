//! index.html: one file that holds its images, its script and its style.

use super::maps::{self, Scale};
use super::plot::{Panel, plot};
use super::{data_url, escape};
use crate::analysis::spectrum::Spectrum;
use crate::measure::stats::curve::Curve;
use crate::measure::{ComparisonRow, Metric, SlopeRow, Target};
use crate::picture::{Picture, Region, raster};
use base64::prelude::*;
use serde::Serialize;

/// The page shows at most the middle so many pixels a side, so that browsers can still open it.
const MOST_SIDE: u32 = 1024;

pub struct Page<'a> {
    pub title: &'a str,
    pub command: &'a str,
    pub notes: &'a [String],
    pub rows: &'a [ComparisonRow],
    pub reference: &'a Target,
    pub scale: &'a Scale,
    /// Any of these may be empty.
    pub slopes: &'a [SlopeRow],
    pub curves: &'a [Curve],
    pub verdict: &'a str,
    pub baseline: &'a str,
    /// The heading of the plots.
    pub subject: &'a str,
    pub curves_come_first: bool,
    /// What the page starts with.
    pub metric: Metric,
    pub exposure: f32,
}

/// One image of the viewer.
#[derive(Serialize)]
struct View<'a> {
    name: &'a str,
    pixels: String,
    /// The reference has neither of these.
    map: Option<String>,
    spectrum: Option<String>,
}

/// One choice of metric.
#[derive(Serialize)]
struct Choice {
    key: &'static str,
    label: &'static str,
    plot: Option<String>,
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
    views: Vec<View<'a>>,
    results: &'a [ComparisonRow],
    slopes: &'a [SlopeRow],
    /// What the errors were measured against, as a line of text.
    source: String,
    baseline: &'a str,
    scale: [f64; 2],
    heat: Vec<[u8; 3]>,
    notes: Vec<&'a String>,
}

/// The upper three bytes of each linear value, which hold over four digits.
fn packed(picture: &Picture) -> String {
    let upper = |value: &f32| {
        let [_, low, middle, high] = value.to_bits().saturating_add(0x80).to_le_bytes();
        [low, middle, high]
    };
    BASE64_STANDARD
        .encode(picture.pixels.as_flattened().iter().flat_map(upper).collect::<Vec<u8>>())
}

impl Page<'_> {
    fn view<'a>(&self, row: &'a ComparisonRow, window: Region) -> View<'a> {
        let picture = row.picture.crop(window);
        let width = self.reference.picture.width;
        let [squares, gaps]: [Vec<f64>; 2] = [&row.squares, &row.errors].map(|values| {
            window.positions().map(|[x, y]| values[(y * width + x) as usize]).collect()
        });
        let spectrum = maps::spectrum(&Spectrum::of_image(&gaps, window.width as usize));
        View {
            name: &row.label,
            pixels: packed(&picture),
            map: Some(data_url("png", &raster::png(&self.scale.map(&squares, window.width)))),
            spectrum: Some(data_url("png", &raster::png(&spectrum))),
        }
    }

    pub fn html(&self) -> String {
        let Picture { width, height, .. } = self.reference.picture;
        let [w, h] = [width, height].map(|side| side.min(MOST_SIDE));
        let window = Region::new((width - w) / 2, (height - h) / 2, w, h);
        let cut = ([w, h] != [width, height])
            .then(|| format!("The page shows the middle {w}x{h} pixels; the figures are of all."));
        let truth = View {
            name: self.reference.caption(),
            pixels: packed(&self.reference.picture.crop(window)),
            map: None,
            spectrum: None,
        };
        let views = self.rows.iter().map(|row| self.view(row, window)).chain([truth]);
        let choice = |metric: Metric| {
            let svg = || {
                let panels = Panel::of_metric(metric, self.baseline, self.curves);
                plot(self.subject, self.curves, &panels).svg()
            };
            let plot = (!self.curves.is_empty()).then(|| data_url("svg+xml", svg().as_bytes()));
            Choice { key: metric.key(), label: metric.label(), plot }
        };
        let known = super::measured(self.rows, Metric::ALL);
        let data = Data {
            origin: [self.reference.region.x + window.x, self.reference.region.y + window.y],
            metrics: Metric::ALL
                .into_iter()
                .filter(|&metric| metric == self.metric || known.contains(&metric))
                .map(choice)
                .collect(),
            metric: self.metric,
            exposure: self.exposure,
            curves_come_first: self.curves_come_first,
            size: [w, h],
            views: views.collect(),
            results: self.rows,
            slopes: self.slopes,
            source: self.reference.summary.to_string(),
            baseline: self.baseline,
            scale: [self.scale.bottom(), self.scale.top],
            heat: (0..=16).map(|stop| maps::heat(f64::from(stop) / 16.0).0).collect(),
            notes: self.notes.iter().chain(&cut).collect(),
        };
        format!(
            include_str!("page.html"),
            title = escape(self.title),
            command = escape(self.command),
            truth = self.reference.caption(),
            verdict = escape(self.verdict),
            style = include_str!("page.css"),
            // No name can end the script element.
            data = serde_json::json!(data).to_string().replace('<', "\\u003c"),
            script = include_str!("page.js"),
        )
    }
}
