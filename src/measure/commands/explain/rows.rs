//! What each pair of dimensions decides, and its shares of the variance.

use super::tally::Share;
use crate::record::{Cells, Record, serialize_as_cells};
use crate::scene::layout::Layout;

/// If a scene has more pairs, the last row holds all the late ones.
pub const MAX_ROWS: usize = 10;

/// What a pair of dimensions decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The place in the pixel.
    Pixel,
    /// The place on the lens.
    Lens,
    /// The time in the exposure.
    Time,
    /// The light, and the point on it.
    Light,
    /// The direction of the next ray.
    Bsdf,
    /// Whether the path goes on.
    Roulette,
}

impl Role {
    /// Its name in JSON, and for people.
    fn names(self) -> [&'static str; 2] {
        match self {
            Role::Pixel => ["pixel", "pixel position"],
            Role::Lens => ["lens", "lens position"],
            Role::Time => ["time", "time"],
            Role::Light => ["light", "light sample"],
            Role::Bsdf => ["bsdf", "BSDF sample"],
            Role::Roulette => ["roulette", "roulette"],
        }
    }
}

/// One pair of dimensions, or all the late ones together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PairRow {
    /// Counted from 0. Its dimensions are `2 * pair` and `2 * pair + 1`.
    pub pair: u32,
    /// The row holds the pairs from `pair` to this one.
    pub last_pair: u32,
    /// That of `pair`.
    pub role: Role,
    /// That of `pair`, counted from 1; 0 for the camera's pairs.
    pub bounce: u32,
    /// The share of random sampling's variance that the row causes by itself: its first-order
    /// Sobol' index.
    pub alone: Share,
    /// The share that remains if this row and all earlier ones are integrated exactly.
    pub left: Share,
}

impl PairRow {
    /// The scene's rows, with no shares yet.
    pub(super) fn all(layout: &Layout) -> Vec<PairRow> {
        let camera = [
            (layout.pixel_pair(), Role::Pixel, 0),
            (layout.lens_pair(), Role::Lens, 0),
            (layout.time_pair(), Role::Time, 0),
        ];
        let of_bounce = |bounce: u32| {
            [
                (layout.light_pair(bounce), Role::Light, bounce + 1),
                (layout.scatter_pair(bounce), Role::Bsdf, bounce + 1),
                (layout.roulette_pair(bounce), Role::Roulette, bounce + 1),
            ]
        };
        let row = |(pair, role, bounce): (Option<u32>, Role, u32)| {
            let unknown = Share::default();
            pair.map(|pair| PairRow {
                pair,
                last_pair: pair,
                role,
                bounce,
                alone: unknown,
                left: unknown,
            })
        };
        let uses = camera.into_iter().chain((0..layout.bounces).flat_map(of_bounce));
        let mut rows: Vec<PairRow> = uses.filter_map(row).take(MAX_ROWS).collect();
        if let Some(last) = rows.last_mut() {
            last.last_pair = layout.pairs() - 1;
        }
        rows
    }

    /// As in "light sample at bounce 1".
    pub(crate) fn decision(&self) -> String {
        let name = self.role.names()[1];
        match self.bounce {
            _ if self.last_pair > self.pair => "rest of the path".to_owned(),
            0 => name.to_owned(),
            bounce => format!("{name} at bounce {bounce}"),
        }
    }
}

impl Record for PairRow {
    fn cells(&self) -> Cells {
        let mut cells = Cells::default();
        cells.add("pair", u64::from(self.pair)).add("last_pair", u64::from(self.last_pair));
        cells.add("role", self.role.names()[0]).add("bounce", u64::from(self.bounce));
        self.alone.add_to(&mut cells, "alone");
        self.left.add_to(&mut cells, "left");
        cells
    }
}

/// What one sampler really leaves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SamplerRow {
    /// Its name.
    pub sampler: String,
    /// Its mean squared error, bias included, over random sampling's at the same count. It is above
    /// 1 for a sampler that is worse than random.
    pub left: Share,
}

impl Record for SamplerRow {
    fn cells(&self) -> Cells {
        let mut cells = Cells::default();
        cells.add("sampler", self.sampler.as_str());
        self.left.add_to(&mut cells, "left");
        cells
    }
}

serialize_as_cells!(PairRow, SamplerRow);
