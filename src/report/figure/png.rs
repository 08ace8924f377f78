//! A figure as a bitmap.

use super::{FONT, Figure, Item, Pen};
use crate::report::canvas::Canvas;
use ab_glyph::Font;
use glam::Vec2;

fn whole(point: Vec2) -> [u32; 2] {
    point.round().as_uvec2().into()
}

/// A rectangle for each straight piece of each dash. Those of a closed line overlap at its corners.
fn stroke(points: &[Vec2], is_closed: bool, pen: Pen) -> Vec<Vec<Vec2>> {
    let ends = points.iter().skip(1).chain(points.first().filter(|_| is_closed));
    let mut lengths = pen.dashes.iter().copied().cycle();
    let mut left = lengths.next().unwrap_or(f32::INFINITY);
    let mut is_dash = true;
    let mut pieces = Vec::new();
    for (&(mut from), &to) in points.iter().zip(ends) {
        let along = (to - from).normalize_or_zero();
        let across = along.perp() * pen.width / 2.0;
        let cap = if is_closed { along * pen.width / 2.0 } else { Vec2::ZERO };
        let mut distance = from.distance(to);
        while distance > 0.0 {
            let length = left.min(distance);
            let [start, end] = [from - cap, from + along * length + cap];
            if is_dash {
                pieces.push(vec![start - across, end - across, end + across, start + across]);
            }
            from += along * length;
            distance -= length;
            left -= length;
            if left <= 0.0 {
                left = lengths.next().unwrap_or(f32::INFINITY);
                is_dash = !is_dash;
            }
        }
    }
    pieces
}

impl Figure {
    pub fn png(&self) -> Vec<u8> {
        let [width, height] = whole(self.size);
        let mut canvas = Canvas::new(width, height);
        let line_height = FONT.height_unscaled() / FONT.units_per_em().unwrap_or(1.0);
        for item in &self.items {
            match item {
                Item::Text { at, text, style } => {
                    let size = style.size * line_height;
                    let mut pen = -style.lead(text);
                    for letter in text.chars() {
                        let place = if style.is_upright { pen } else { at.x.fract() + pen };
                        let glyph =
                            FONT.glyph_id(letter).with_scale_and_position(size, (place, 0.0));
                        pen += style.width(letter.encode_utf8(&mut [0; 4]));
                        let Some(outline) = FONT.outline_glyph(glyph) else { continue };
                        let corner = outline.px_bounds().min;
                        outline.draw(|x, y, cover| {
                            let [x, y] = [corner.x + x as f32, corner.y + y as f32];
                            let [x, y] = if style.is_upright { [y, -x] } else { [x, y] };
                            let pixel = [at.x.floor() + x, at.y.round() + y].map(|at| at as i64);
                            canvas.blend(pixel, style.color, cover);
                        });
                    }
                }
                Item::Line { points, is_closed, pen } => {
                    canvas.fill(&stroke(points, *is_closed, *pen), pen.color, pen.opacity);
                }
                Item::Area { points, color, opacity } => {
                    canvas.fill(std::slice::from_ref(points), *color, *opacity);
                }
                Item::Image { corner, size, image } => {
                    canvas.paste(whole(*corner), image, whole(size.max(Vec2::ONE)))
                }
            }
        }
        canvas.png()
    }
}
