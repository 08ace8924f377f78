//! A figure as a list of things to draw, which can be written as SVG, PDF or PNG.

mod pdf;
mod png;
mod svg;

use super::canvas::{Color, INK};
use ab_glyph::{Font, FontRef};
use glam::Vec2;
use image::RgbImage;
use std::sync::LazyLock;

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the font is whole"));

/// In pixels, from the top left.
pub struct Figure {
    pub size: Vec2,
    items: Vec<Item>,
}

enum Item {
    Text {
        at: Vec2,
        text: String,
        style: TextStyle,
    },
    Line {
        points: Vec<Vec2>,
        is_closed: bool,
        pen: Pen,
    },
    Area {
        points: Vec<Vec2>,
        color: Color,
        opacity: f32,
    },
    /// Its pixels are sharp squares.
    Image {
        corner: Vec2,
        size: Vec2,
        image: RgbImage,
    },
}

/// Which point of a text's baseline is given.
#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub struct TextStyle {
    /// The size of an em.
    pub size: f32,
    pub color: Color,
    pub anchor: Anchor,
    /// Whether it reads from bottom to top.
    pub is_upright: bool,
}

impl TextStyle {
    pub const fn new(size: f32) -> TextStyle {
        TextStyle { size, color: INK, anchor: Anchor::Start, is_upright: false }
    }

    pub const fn colored(self, color: Color) -> TextStyle {
        TextStyle { color, ..self }
    }

    pub const fn anchored(self, anchor: Anchor) -> TextStyle {
        TextStyle { anchor, ..self }
    }

    pub fn width(self, text: &str) -> f32 {
        let units: f32 =
            text.chars().map(|letter| FONT.h_advance_unscaled(FONT.glyph_id(letter))).sum();
        self.size * units / FONT.units_per_em().unwrap_or(1.0)
    }

    /// Smaller, if `text` would be wider than `max_width`.
    pub fn fitted(self, text: &str, max_width: f32) -> TextStyle {
        TextStyle { size: self.size * (max_width / self.width(text)).min(1.0), ..self }
    }

    /// `text` in lines of at most `max_width`; a longer word has a line of its own.
    pub fn wrap(self, text: &str, max_width: f32) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match lines.last_mut() {
                Some(line) if self.width(&format!("{line} {word}")) <= max_width => {
                    *line += &format!(" {word}")
                }
                _ => lines.push(word.to_owned()),
            }
        }
        lines
    }

    /// How far the start of `text` lies before its anchor.
    fn lead(self, text: &str) -> f32 {
        match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => self.width(text) / 2.0,
            Anchor::End => self.width(text),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub color: Color,
    pub width: f32,
    pub opacity: f32,
    /// The lengths of dashes and gaps in turn; empty for a solid line.
    pub dashes: &'static [f32],
}

impl Pen {
    pub const fn new(color: Color, width: f32) -> Pen {
        Pen { color, width, opacity: 1.0, dashes: &[] }
    }
}

impl Figure {
    /// White all over.
    pub fn new(size: Vec2) -> Figure {
        Figure { size, items: Vec::new() }
    }

    pub fn text(&mut self, at: Vec2, text: &str, style: TextStyle) {
        if !text.is_empty() {
            self.items.push(Item::Text { at, text: text.replace(char::is_control, " "), style });
        }
    }

    /// A name within `max_width`: smaller, and if that is not enough to stay legible, without its middle.
    pub fn name(&mut self, at: Vec2, name: &str, style: TextStyle, max_width: f32) {
        const LEAST_SIZE: f32 = 10.0;
        let letters: Vec<char> = name.chars().collect();
        let ends = |kept: usize| {
            letters[..kept].iter().chain(&['…']).chain(&letters[letters.len() - kept..]).collect()
        };
        let shorter = (1..letters.len() / 2).rev().map(ends);
        let fits = |text: &String| TextStyle::new(LEAST_SIZE).width(text) <= max_width;
        let text = [name.to_owned()].into_iter().chain(shorter).find(fits).unwrap_or_default();
        self.text(at, &text, style.fitted(&text, max_width));
    }

    pub fn line(&mut self, points: impl Into<Vec<Vec2>>, pen: Pen) {
        self.items.push(Item::Line { points: points.into(), is_closed: false, pen });
    }

    pub fn outline(&mut self, points: impl Into<Vec<Vec2>>, pen: Pen) {
        self.items.push(Item::Line { points: points.into(), is_closed: true, pen });
    }

    /// A border just outside a rectangle.
    pub fn frame(&mut self, corner: Vec2, size: Vec2, pen: Pen) {
        let low = corner - pen.width / 2.0;
        let high = corner + size + pen.width / 2.0;
        self.outline([low, low.with_x(high.x), high, low.with_y(high.y)], pen);
    }

    pub fn area(&mut self, points: impl Into<Vec<Vec2>>, color: Color, opacity: f32) {
        self.items.push(Item::Area { points: points.into(), color, opacity });
    }

    pub fn image(&mut self, corner: Vec2, size: Vec2, image: RgbImage) {
        self.items.push(Item::Image { corner, size, image });
    }
}
