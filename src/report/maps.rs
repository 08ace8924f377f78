//! Errors and spectra as false-colour images.

use super::canvas::GREY;
use super::figure::{Anchor, Figure, TextStyle};
use crate::analysis::spectrum::Spectrum;
use crate::measure::ComparisonRow;
use glam::{Vec2, vec2};
use image::{Rgb, RgbImage};

/// The colour of a share from 0 to 1: black, violet, red, orange, pale yellow.
pub fn heat(share: f64) -> Rgb<u8> {
    Rgb(colorous::INFERNO.eval_continuous(share).as_array())
}

/// One logarithmic scale for the error maps of several images.
pub struct Scale {
    pub top: f64,
    pub decades: f64,
}

impl Scale {
    /// From each image's squared errors. It spans from below the best image's 99th percentile to
    /// the worst's.
    pub fn of<'a>(images: impl Iterator<Item = &'a [f64]>) -> Scale {
        let high = |squares: &[f64]| {
            let mut errors: Vec<f64> =
                squares.iter().copied().filter(|square| *square > 0.0).collect();
            let at = errors.len().checked_sub(1)? * 99 / 100;
            Some(errors.select_nth_unstable_by(at, f64::total_cmp).1.sqrt())
        };
        let highs: Vec<f64> = images.filter_map(high).collect();
        let top = highs.iter().copied().reduce(f64::max).unwrap_or(1.0);
        let best = highs.iter().copied().fold(top, f64::min);
        Scale { top, decades: ((top / best).log10() + 1.3).ceil().min(6.0) }
    }

    pub fn of_rows(rows: &[ComparisonRow]) -> Scale {
        Scale::of(rows.iter().map(|row| &row.squares[..]))
    }

    pub fn bottom(&self) -> f64 {
        self.top / 10f64.powf(self.decades)
    }

    /// A colour bar, 34 pixels high with its numbers.
    pub fn draw_bar(&self, figure: &mut Figure, corner: Vec2, width: f32) {
        let colors = RgbImage::from_fn(256, 1, |x, _| heat(f64::from(x) / 255.0));
        figure.image(corner, vec2(width, 14.0), colors);
        let middle = (self.bottom() * self.top).sqrt();
        for (share, value, anchor) in [
            (0.0, self.bottom(), Anchor::Start),
            (0.5, middle, Anchor::Middle),
            (1.0, self.top, Anchor::End),
        ] {
            let style = TextStyle::new(12.5).colored(GREY).anchored(anchor);
            figure.text(corner + vec2(share * width, 30.0), &format!("{value:.1e}"), style);
        }
    }

    /// A map at its own size from the top left corner, with the colour bar below it.
    /// Pixels without a value are green.
    pub fn map_with_bar(&self, squares: &[Option<f64>], width: u32) -> Figure {
        const BAR: f32 = 220.0;
        let color = |x, y| {
            squares[(y * width + x) as usize].map_or(Rgb([0, 255, 0]), |square| self.color(square))
        };
        let map = RgbImage::from_fn(width, squares.len() as u32 / width, color);
        let size = vec2(width as f32, map.height() as f32);
        let mut figure = Figure::new(vec2(size.x.max(BAR + 16.0), size.y + 64.0));
        figure.image(Vec2::ZERO, size, map);
        figure.text(vec2(8.0, size.y + 18.0), "rms error of each pixel", TextStyle::new(13.0));
        self.draw_bar(&mut figure, vec2(8.0, size.y + 26.0), BAR);
        figure
    }

    fn color(&self, square: f64) -> Rgb<u8> {
        heat(1.0 + (square.sqrt() / self.top).log10() / self.decades)
    }

    pub fn map(&self, squares: &[f64], width: u32) -> RgbImage {
        let color = |x, y| self.color(squares[(y * width + x) as usize]);
        RgbImage::from_fn(width, squares.len() as u32 / width, color)
    }
}

/// White noise is mid grey, and twice its power white. The y axis points up.
pub fn spectrum(spectrum: &Spectrum) -> RgbImage {
    let side = spectrum.side() as u32;
    RgbImage::from_fn(side, side, |x, y| {
        Rgb([(spectrum.power[((side - 1 - y) * side + x) as usize] * 127.5) as u8; 3])
    })
}
