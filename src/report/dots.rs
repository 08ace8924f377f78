//! Points as dots, in SVG and PNG.

use super::canvas::{Canvas, PALETTE};
use super::escape;
use crate::points::Classes;
use std::fmt::Write;

pub struct Dots<'a> {
    /// In the unit square, with y up.
    pub points: &'a [[f64; 2]],
    /// In pixels.
    pub size: [u32; 2],
    pub radius: f64,
    /// The classes that decide the points' colours.
    pub classes: Option<Classes>,
}

impl Dots<'_> {
    fn each(&self) -> impl Iterator<Item = ([f64; 2], [u8; 3])> {
        let [width, height] = self.size.map(f64::from);
        let color =
            |i| self.classes.map_or([0; 3], |classes| PALETTE[classes.of(i as u32) as usize]);
        self.points
            .iter()
            .enumerate()
            .map(move |(i, [x, y])| ([x * width, (1.0 - y) * height], color(i)))
    }

    pub fn svg(&self, title: &str) -> String {
        let [width, height] = self.size;
        let title = escape(&title.replace(char::is_control, " "));
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
             <title>{title}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n"
        );
        for ([x, y], color @ [r, g, b]) in self.each() {
            let fill = if color == [0; 3] {
                String::new()
            } else {
                format!(" fill=\"#{r:02x}{g:02x}{b:02x}\"")
            };
            let _ = writeln!(
                svg,
                "<circle cx=\"{x:.3}\" cy=\"{y:.3}\" r=\"{:.3}\"{fill}/>",
                self.radius
            );
        }
        svg + "</svg>\n"
    }

    pub fn png(&self) -> Vec<u8> {
        let mut canvas = Canvas::new(self.size[0], self.size[1]);
        self.each()
            .for_each(|(at, color)| canvas.dot(at.map(|at| at as f32), self.radius as f32, color));
        canvas.png()
    }
}
