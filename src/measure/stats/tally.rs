//! One image's error, summed over groups of pixels that are independent of each other. How the
//! groups differ, within an image or between trials, tells how noisy its figure is.

use super::dependence::{Dependence, MOST_PAIRS, Sampled};
use crate::measure::metric::{Definition, Moments};
use crate::measure::pixel_sums::{indices_in, mean_in, rows_in};
use crate::picture::Region;
use crate::sampler::Sharing;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A prime, so that every row, column and diagonal of pixels is spread over all groups.
pub const GROUPS: u32 = 47;
/// The side of a tile. It is that of `zsobol`'s, and several times the width of FLIP's filters.
pub const TILE: u32 = 16;
/// With more trials than these, their own spread is known well enough, and needs no groups.
pub const MOST_TALLIED: u32 = 16;

/// What one image tells of the noise in one metric's mean term.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Tally {
    /// What each group of interleaved pixels adds to the mean, beyond its even share. Empty if
    /// neighbours' terms are correlated.
    pub pixels: Vec<f32>,
    /// The same for groups of whole tiles.
    pub tiles: Vec<f32>,
    /// The variance that the mean has from pixels in different groups sharing tables or keys.
    pub shared: f64,
    /// What fireflies add to the mean, and the sum of the squares of what each adds.
    pub firefly_sum: f64,
    pub firefly_squares: f64,
    /// That sum of squares for the other pixels.
    pub other_squares: f64,
    /// What was taken off the mean, to first order, for the noise of a split reference.
    pub correction: f64,
    /// The variance that the mean has from a split reference, which is the same in every trial.
    pub reference_variance: f64,
    /// As [`Dependence::is_unexplained`].
    pub needs_whole_trials: bool,
}

/// One render's error in one region.
#[derive(Clone, Debug)]
pub struct Trial {
    pub moments: Moments,
    /// In the order of the metrics; or fewer, or none.
    pub tallies: Vec<Tally>,
}

impl Trial {
    /// Drops the groups if trial `number` needs none.
    pub fn trimmed(mut self, number: u32) -> Trial {
        if number >= MOST_TALLIED {
            for tally in &mut self.tallies {
                tally.pixels = Vec::new();
                tally.tiles = Vec::new();
            }
        }
        self
    }
}

/// So few degrees of freedom mean that about three groups hold an image's error.
pub const HANDFUL: f64 = 8.0;

impl Tally {
    /// Whether a handful of the groups of pixels hold the spread, by Satterthwaite's rule.
    pub fn is_held_by_a_handful(&self) -> bool {
        let sum =
            |power| self.pixels.iter().map(|&excess| f64::from(excess).powi(power)).sum::<f64>();
        3.0 * sum(2) * sum(2) < (HANDFUL + 2.0) * sum(4)
    }

    /// Of the `terms` in `region` of an image of this `width`.
    pub fn of(
        terms: &[f64],
        width: u32,
        region: Region,
        metric: &Definition,
        dependence: &Dependence,
    ) -> Tally {
        let mean = mean_in(terms, width, region);
        let [left, top] = dependence.origin;
        let excesses = || {
            let places = region.positions().map(|[x, y]| [left + x, top + y]);
            places.zip(indices_in(width, region).map(|i| (terms[i] - mean) / region.area() as f64))
        };
        // Groups are of squares of this `side`. Along a row, each is in the group after the last's.
        let grouped = |side: u32, row_step: u32| -> Vec<f32> {
            let mut sums = [0.0; GROUPS as usize];
            let mut has_pixels = [false; GROUPS as usize];
            let x = left + region.x;
            for (row, y) in rows_in(width, region).zip(top + region.y..) {
                let row = &terms[row];
                let (cut, whole) = row.split_at(row.len().min((x.wrapping_neg() % side) as usize));
                let mut group = ((x / side + row_step * (y / side)) % GROUPS) as usize;
                let squares = (!cut.is_empty()).then_some(cut).into_iter();
                squares.chain(whole.chunks(side as usize)).for_each(|square| {
                    sums[group] += square.iter().map(|term| term - mean).sum::<f64>();
                    has_pixels[group] = true;
                    group = if group + 1 == sums.len() { 0 } else { group + 1 };
                });
            }
            let groups = (0..sums.len()).filter(|&group| has_pixels[group]);
            groups.map(|group| (sums[group] / region.area() as f64) as f32).collect()
        };
        let squares = || excesses().map(|(_, excess)| excess * excess).sum::<f64>();
        let shared = match &dependence.sampled {
            Some(Sampled { sharing: Some(Sharing::Keyed(table_of)), setup, pairs, .. }) => {
                // The products of different pixels of one table estimate their covariances.
                let covariances = |pair| {
                    let mut tables: BTreeMap<u32, f64> = BTreeMap::new();
                    for ([x, y], excess) in excesses() {
                        *tables.entry(table_of(setup, y * setup.size[0] + x, pair)).or_default() +=
                            excess;
                    }
                    tables.values().map(|sum| sum * sum).sum::<f64>() - squares()
                };
                (0..(*pairs).min(MOST_PAIRS)).map(covariances).sum::<f64>().max(0.0)
            }
            // At worst a table gives all its pixels one normal error.
            Some(Sampled { sharing: Some(Sharing::Unknown { tables }), .. }) => {
                2.0 * mean * mean / f64::from(*tables)
            }
            _ if dependence.repeats > 0.0 => {
                dependence.repeats * squares() * metric.correlated_area()
            }
            _ => 0.0,
        };
        let by_pixels = !dependence.neighbours_agree && metric.correlation_length.is_none();
        Tally {
            pixels: if by_pixels { grouped(1, 17) } else { Vec::new() },
            tiles: grouped(TILE, 7),
            shared,
            needs_whole_trials: dependence.is_unexplained,
            ..Tally::default()
        }
    }
}
