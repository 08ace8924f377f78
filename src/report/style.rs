//! Each sampler's colour, marker and dashes. They follow from its name, so they are the same in
//! every plot; and marker and dashes alone tell the built-in samplers apart, as greyscale needs.

use super::canvas::{Color, PALETTE};
use super::figure::{Figure, Pen};
use crate::sampler::registry;
use glam::Vec2;
use std::f32::consts::{FRAC_PI_2, TAU};

/// Those that meet most often get the most distinct styles.
const COMMONEST: [&str; 9] =
    ["sobol", "pmj02", "halton", "oa", "stratified", "zsobol", "random", "lattice", "tuned"];
const DASHES: [&[f32]; 5] = [&[], &[7.0, 4.0], &[2.0, 3.0], &[9.0, 3.0, 2.0, 3.0], &[14.0, 4.0]];
const MARKERS: usize = 8;
/// So many styles differ in marker or dashes.
const STYLES: usize = MARKERS * DASHES.len();

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style(usize);

/// The style of each of `names`. One that is not built in takes its own by a hash, or the next
/// whose colour and marker are free.
pub fn styles(names: &[&str]) -> Vec<Style> {
    let others =
        registry::ALL.iter().map(|entry| entry.name).filter(|name| !COMMONEST.contains(name));
    let built_in: Vec<&str> = COMMONEST.into_iter().chain(others).collect();
    let mut styles: Vec<Option<Style>> = names
        .iter()
        .map(|name| built_in.iter().position(|known| known == name).map(Style))
        .collect();
    for (i, name) in names.iter().enumerate() {
        if styles[i].is_some() {
            continue;
        }
        let first = (xxhash_rust::xxh3::xxh3_64(name.as_bytes()) % STYLES as u64) as usize;
        let mut candidates = (first..first + STYLES).map(|number| Style(number % STYLES));
        let taken = || styles.iter().flatten();
        let is_distinct = |own: &Style| {
            taken()
                .all(|other| other.color() != own.color() && other.0 % MARKERS != own.0 % MARKERS)
        };
        let free = candidates
            .clone()
            .find(is_distinct)
            .or_else(|| candidates.find(|own| taken().all(|other| other != own)));
        styles[i] = Some(free.unwrap_or(Style(first)));
    }
    styles.into_iter().flatten().collect()
}

impl Style {
    pub fn color(self) -> Color {
        PALETTE[self.0 % PALETTE.len()]
    }

    pub fn pen(self) -> Pen {
        Pen { dashes: DASHES[self.0 % DASHES.len()], ..Pen::new(self.color(), 1.7) }
    }

    /// Markers are open, and reach out in different directions, so coinciding ones all show.
    pub fn mark(self, figure: &mut Figure, at: Vec2, scale: f32, opacity: f32) {
        let pen = Pen { opacity, ..Pen::new(self.color(), 1.4 * scale.sqrt()) };
        let ring = |corners: usize, radius: f32, turn: f32| -> Vec<Vec2> {
            let corner = |i| Vec2::from_angle(TAU * (i as f32 + turn) / corners as f32 - FRAC_PI_2);
            (0..corners).map(|i| at + corner(i) * radius * scale).collect()
        };
        match self.0 % MARKERS {
            0 => figure.outline(ring(16, 3.6, 0.0), pen),
            1 => figure.outline(ring(4, 7.0, 0.5), pen),
            2 => figure.outline(ring(3, 6.0, 0.0), pen),
            3 => figure.outline(ring(4, 6.0, 0.0), pen),
            4 => figure.outline(ring(3, 6.0, 0.5), pen),
            kind @ (5 | 6) => {
                let ends = ring(4, 6.0, if kind == 5 { 0.0 } else { 0.5 });
                figure.line([ends[0], ends[2]], pen);
                figure.line([ends[1], ends[3]], pen);
            }
            _ => figure.outline(ring(3, 6.0, 0.25), pen),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sampler_keeps_its_style_in_any_company_and_none_share_one_in_greyscale() {
        let mut names: Vec<&str> = registry::ALL.iter().map(|entry| entry.name).collect();
        let built_in = names.len();
        names.extend(["file:a.npy", "sobol:scramble=xor", "mine"]);
        let together = styles(&names);
        for (i, style) in together.iter().enumerate() {
            assert!(i >= built_in || styles(&names[i..=i]) == [*style]);
            let in_grey = |style: &Style| (style.0 % MARKERS, style.pen().dashes);
            assert!(together[..i].iter().all(|other| in_grey(other) != in_grey(style)));
        }
    }
}
