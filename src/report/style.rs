//! Each sampler's colour, marker and dashes. They follow from its name, so they are the same in
//! every plot; and the marker alone tells the samplers of a plot apart, as greyscale needs.

use super::canvas::{Color, PALETTE};
use super::figure::{Figure, Pen};
use super::names::without_folders;
use crate::sampler::registry;
use glam::Vec2;
use std::f32::consts::{FRAC_PI_2, TAU};

/// Those that meet most often get the most distinct styles.
const COMMONEST: [&str; 10] = [
    "sobol",
    "pmj02",
    "halton",
    "oa",
    "stratified",
    "zsobol",
    "random",
    "lattice",
    "tuned",
    "blue",
];
const DASHES: [&[f32]; 5] = [&[], &[7.0, 4.0], &[2.0, 3.0], &[9.0, 3.0, 2.0, 3.0], &[14.0, 4.0]];
/// For samplers that are not built in. As with [`SHAPES`], their number is a prime of which 2 is a
/// primitive root, so a sweep over 1, 2, 3, … or over 1, 2, 4, … repeats none before it must.
const USER_COLORS: [Color; 11] = [
    [200, 20, 40],
    [30, 40, 150],
    [90, 150, 0],
    [160, 0, 160],
    [0, 170, 190],
    [120, 60, 0],
    [255, 60, 160],
    [0, 90, 30],
    [255, 110, 90],
    [120, 120, 130],
    [0, 110, 110],
];

/// A regular polygon or a star.
struct Shape {
    corners: usize,
    radius: f32,
    /// In corners, from one that points up.
    turn: f32,
    is_star: bool,
}

const fn polygon(corners: usize, radius: f32, turn: f32) -> Shape {
    Shape { corners, radius, turn, is_star: false }
}

const fn star(corners: usize, turn: f32) -> Shape {
    Shape { corners, radius: 6.2, turn, is_star: true }
}

const SHAPES: [Shape; 13] = [
    polygon(16, 3.8, 0.0),
    polygon(4, 6.2, 0.5),
    polygon(3, 6.0, 0.0),
    polygon(4, 6.0, 0.0),
    polygon(3, 6.0, 0.5),
    star(4, 0.0),
    star(4, 0.5),
    polygon(3, 6.0, 0.25),
    star(5, 0.0),
    polygon(3, 6.0, 0.75),
    star(3, 0.5),
    star(6, 0.0),
    star(3, 0.0),
];
/// Each shape comes open, dotted, ringed and solid. The built-in samplers leave the solid ones free.
const MARKERS: usize = 4 * SHAPES.len();
const FIRST_SOLID: usize = 3 * SHAPES.len();

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    color: Color,
    marker: usize,
    dashes: &'static [f32],
}

/// A sampler's name without folders and without its last number; and that number. The samplers of a
/// sweep differ only in the latter.
pub fn family(name: &str) -> (String, f64) {
    let name = without_folders(name, 1);
    let Some(last) = name.rfind(|letter: char| letter.is_ascii_digit()) else { return (name, 0.0) };
    let before = name[..last].trim_end_matches(|letter: char| "0123456789.".contains(letter));
    let number = name[before.len()..=last].parse().unwrap_or(0.0);
    (format!("{before}{}", &name[last + 1..]), number)
}

/// The style of each of `names`. Only if two that are not built in ask for one marker does the
/// later of them in the alphabet get another.
pub fn styles(names: &[&str]) -> Vec<Style> {
    let others =
        registry::ALL.iter().map(|entry| entry.name).filter(|name| !COMMONEST.contains(name));
    let built_in: Vec<&str> = COMMONEST.into_iter().chain(others).collect();
    let place = |name: &str| built_in.iter().position(|&known| known == name);
    let mut styles: Vec<Style> = names
        .iter()
        .map(|name| place(name).map_or_else(|| Style::of_user(name), Style::numbered))
        .collect();
    let mut order: Vec<usize> = (0..names.len()).collect();
    order.sort_by_key(|&i| (place(names[i]).is_none(), without_folders(names[i], 1)));
    for (done, &i) in order.iter().enumerate() {
        let is_taken = |marker| order[..done].iter().any(|&other| styles[other].marker == marker);
        if is_taken(styles[i].marker) {
            let is_free = |&marker: &usize| styles.iter().all(|other| other.marker != marker);
            styles[i].marker = (0..MARKERS).rev().find(is_free).unwrap_or(styles[i].marker);
        }
    }
    styles
}

impl Style {
    /// The first 52 have markers of their own, and the first 260 differ in marker or colour.
    pub fn numbered(number: usize) -> Style {
        Style {
            color: PALETTE[number % PALETTE.len()],
            marker: number % MARKERS,
            dashes: DASHES[number % DASHES.len()],
        }
    }

    fn of_user(name: &str) -> Style {
        let (family, number) = family(name);
        let digits: usize = number.to_string().replace('.', "").parse().unwrap_or(0);
        let hash = xxhash_rust::xxh3::xxh3_64(family.as_bytes()) as u32;
        let place = |choices: usize| (hash as usize % choices + digits % choices) % choices;
        Style {
            color: USER_COLORS[place(USER_COLORS.len())],
            marker: FIRST_SOLID + place(SHAPES.len()),
            dashes: &[],
        }
    }

    pub fn color(self) -> Color {
        self.color
    }

    pub fn pen(self) -> Pen {
        Pen { dashes: self.dashes, ..Pen::new(self.color, 1.7) }
    }

    /// Markers reach out in different directions, so coinciding ones all show.
    pub fn mark(self, figure: &mut Figure, at: Vec2, scale: f32, opacity: f32) {
        let pen = Pen { opacity, ..Pen::new(self.color, 1.3 * scale.sqrt()) };
        // The inner corners of a star lie at `waist` times its radius.
        let outline = |shape: &Shape, size: f32, waist: f32| -> Vec<Vec2> {
            let corner = |i: usize| {
                let angle = TAU * (i as f32 / 2.0 + shape.turn) / shape.corners as f32 - FRAC_PI_2;
                let reach = if i.is_multiple_of(2) { size } else { size * waist };
                at + Vec2::from_angle(angle) * shape.radius * scale * reach
            };
            (0..2 * shape.corners).step_by(if shape.is_star { 1 } else { 2 }).map(corner).collect()
        };
        let [shape, circle] = [&SHAPES[self.marker % SHAPES.len()], &SHAPES[0]];
        let waist = 0.1 * shape.corners as f32 - 0.05;
        match self.marker / SHAPES.len() {
            0 if shape.is_star && shape.corners != 5 => {
                outline(shape, 1.0, 0.0).chunks(2).for_each(|spoke| figure.line(spoke, pen));
            }
            0 => figure.outline(outline(shape, 1.0, waist), pen),
            1 => {
                figure.outline(outline(shape, 1.15, waist), pen);
                figure.area(outline(circle, 0.4, 1.0), self.color, opacity);
            }
            2 => {
                figure.outline(outline(circle, 1.7, 1.0), pen);
                figure.area(outline(shape, 0.8, waist), self.color, opacity);
            }
            _ => figure.area(outline(shape, 1.15, waist), self.color, opacity),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sampler_keeps_its_style_in_any_company_and_no_two_share_a_marker() {
        let sweep = [1, 2, 4, 8, 16, 32].map(|depth| format!("plugin:./mine.so:depth={depth}"));
        let mut names: Vec<&str> = registry::ALL.iter().map(|entry| entry.name).collect();
        names.extend(sweep.iter().map(String::as_str));
        for (name, style) in names.iter().zip(styles(&names)) {
            assert_eq!(styles(&[&name.replace("./", "/home/me/")]), [style], "{name}");
        }
        let crowd: Vec<String> = ('a'..='p').map(|letter| format!("file:{letter}.npy")).collect();
        names.extend(crowd.iter().map(String::as_str));
        let together = styles(&names);
        for (i, style) in together.iter().enumerate() {
            assert!(together[..i].iter().all(|other| other.marker != style.marker));
        }
    }
}
