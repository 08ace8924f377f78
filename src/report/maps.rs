//! Errors and spectra as false-colour images.

use super::canvas::GREY;
use super::figure::{Anchor, Figure, TextStyle};
use crate::analysis::spectrum::Spectrum;
use crate::measure::{ComparisonRow, Metric};
use crate::picture::Region;
use glam::{Vec2, vec2};
use image::{Rgb, RgbImage};
use rayon::prelude::*;

/// The colour of a share from 0 to 1: black, violet, red, orange, pale yellow.
pub fn heat(share: f32) -> Rgb<u8> {
    Rgb(colorous::INFERNO.eval_continuous(share.into()).as_array())
}

/// The mean term of `metric` in each square of `window` that has this `side`, row by row; nothing
/// if that metric was not measured.
pub fn reduced(row: &ComparisonRow, metric: Metric, window: Region, side: u32) -> Vec<f32> {
    let terms = row.map(metric);
    if terms.is_empty() {
        return Vec::new();
    }
    let mut cells = Vec::new();
    for top in (0..window.height).step_by(side as usize) {
        for left in (0..window.width).step_by(side as usize) {
            let [width, height] = [window.width - left, window.height - top].map(|n| n.min(side));
            let line = |y: u32| {
                let start = ((window.y + y) * row.picture.width + window.x + left) as usize;
                terms[start..][..width as usize].iter().sum::<f32>()
            };
            cells.push((top..top + height).map(line).sum::<f32>() / (width * height) as f32);
        }
    }
    cells
}

/// One logarithmic scale for the error maps of several images.
pub struct Scale {
    metric: Metric,
    /// Both are of the metric's terms.
    top: f32,
    decades: f32,
}

impl Scale {
    /// From each image's terms. It spans from below the best image's 99th percentile to the worst's.
    pub fn of<'a>(images: impl Iterator<Item = &'a [f32]>, metric: Metric) -> Scale {
        let high = |terms: &[f32]| {
            let some = terms.iter().step_by((terms.len() >> 16) | 1);
            let mut terms: Vec<f32> = some.copied().filter(|term| *term > 0.0).collect();
            let at = terms.len().checked_sub(1)? * 99 / 100;
            Some(*terms.select_nth_unstable_by(at, f32::total_cmp).1)
        };
        let highs: Vec<f32> = images.filter_map(high).collect();
        let top = highs.iter().copied().reduce(f32::max).unwrap_or(1.0);
        let best = highs.iter().copied().fold(top, f32::min);
        let degree = metric.definition().degree as f32;
        let decades = degree * ((top / best).log10() / degree + 1.3).ceil().min(6.0);
        Scale { metric, top, decades }
    }

    pub fn of_rows(rows: &[ComparisonRow], metric: Metric) -> Scale {
        Scale::of(rows.iter().map(|row| row.map(metric)), metric)
    }

    /// As figures of the metric.
    pub fn ends(&self) -> [f64; 2] {
        let top = f64::from(self.top);
        [top / 10f64.powf(self.decades.into()), top]
            .map(|term| term.powf(self.metric.definition().power))
    }

    /// From 0 to 1.
    pub fn share(&self, term: f32) -> f32 {
        (1.0 + (term / self.top).log10() / self.decades).clamp(0.0, 1.0)
    }

    /// A colour bar, 60 pixels high with its heading and its numbers.
    pub fn draw_bar(&self, figure: &mut Figure, corner: Vec2, width: f32) {
        let heading = format!("{} of each pixel", self.metric.label());
        figure.text(
            corner + vec2(0.0, 16.0),
            &heading,
            TextStyle::new(13.5).fitted(&heading, width),
        );
        let colors = RgbImage::from_fn(256, 1, |x, _| heat(x as f32 / 255.0));
        figure.image(corner + vec2(0.0, 26.0), vec2(width, 14.0), colors);
        let [bottom, top] = self.ends();
        for (share, value, anchor) in [
            (0.0, bottom, Anchor::Start),
            (0.5, (bottom * top).sqrt(), Anchor::Middle),
            (1.0, top, Anchor::End),
        ] {
            let style = TextStyle::new(12.5).colored(GREY).anchored(anchor);
            figure.text(corner + vec2(share * width, 56.0), &format!("{value:.1e}"), style);
        }
    }

    /// A map at its own size from the top left corner, with the colour bar below it.
    /// Pixels without a value are green.
    pub fn map_with_bar(&self, terms: &[Option<f64>], width: u32) -> Figure {
        const BAR: f32 = 220.0;
        let color = |x, y| match terms[(y * width + x) as usize] {
            Some(term) => heat(self.share(term as f32)),
            None => Rgb([0, 255, 0]),
        };
        let map = RgbImage::from_fn(width, terms.len() as u32 / width, color);
        let size = vec2(width as f32, map.height() as f32);
        let mut figure = Figure::new(vec2(size.x.max(BAR + 16.0), size.y + 64.0));
        figure.image(Vec2::ZERO, size, map);
        self.draw_bar(&mut figure, vec2(8.0, size.y), BAR);
        figure
    }

    /// The map of `row`, reduced as far as leaves it at least `least` pixels long.
    pub fn map(&self, row: &ComparisonRow, least: u32) -> RgbImage {
        let whole = Region::new(0, 0, row.picture.width, row.picture.height);
        let side = (whole.width.max(whole.height) / least).max(1);
        let cells = reduced(row, self.metric, whole, side);
        let width = whole.width.div_ceil(side);
        RgbImage::from_fn(width, whole.height.div_ceil(side), |x, y| {
            heat(cells.get((y * width + x) as usize).map_or(0.0, |&term| self.share(term)))
        })
    }
}

/// The power spectrum of the error in each row's image.
pub fn error_spectra(rows: &[ComparisonRow]) -> Vec<RgbImage> {
    let of_row = |row: &ComparisonRow| Spectrum::of_image(&row.errors, row.picture.width as usize);
    rows.par_iter().map(|row| spectrum(&of_row(row))).collect()
}

/// White noise is mid grey, and twice its power white. The y axis points up.
pub fn spectrum(spectrum: &Spectrum) -> RgbImage {
    let side = spectrum.side() as u32;
    RgbImage::from_fn(side, side, |x, y| {
        Rgb([(spectrum.power[((side - 1 - y) * side + x) as usize] * 127.5) as u8; 3])
    })
}
