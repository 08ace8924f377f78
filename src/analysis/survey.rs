//! All that `analyze` finds out about a sampler's point sets.

use super::spectrum::Spectrum;
use super::{cosines, discrepancy, distance, strata};
use crate::error::Result;
use crate::observer::{Observer, check_cancelled, until_cancelled};
use crate::points::PointSets;
use crate::record::{Cells, Record, serialize_as_cells};
use rayon::prelude::*;
use serde::Serialize;

/// Past this count, discrepancy would take too long.
pub const MOST_FOR_DISCREPANCY: usize = 1 << 15;

/// The strata that hold in every set, for one prefix in one pair of dimensions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StrataRow {
    /// The length of the prefix.
    pub count: usize,
    /// The first dimension.
    pub x: usize,
    /// The second dimension.
    pub y: usize,
    /// Whether each of `count` strips holds one point, on both axes.
    pub latin: bool,
    /// The columns and rows of a grid with one point in each cell, if there is one.
    pub grid: Option<[usize; 2]>,
    /// The side of the finest square grid whose cells hold equally many points.
    pub even_levels: usize,
    /// The least t of a (t,m,2)-net in base 2; `None` unless the count is a power of two.
    pub t_value: Option<u32>,
}

impl Record for StrataRow {
    fn cells(&self) -> Cells {
        let grid = self.grid.map(|[columns, rows]| format!("{columns}x{rows}"));
        let mut cells = Cells::default();
        cells.add("count", self.count).add("x", self.x).add("y", self.y);
        cells.add("latin", self.latin).add("jittered", self.grid.is_some());
        cells.add("grid", grid.as_deref()).add("even_levels", self.even_levels);
        cells.add("elementary", self.t_value == Some(0));
        cells.add("t_value", self.t_value.map(u64::from));
        cells
    }
}
serialize_as_cells!(StrataRow);

/// Means over the sets, for one pair of dimensions.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct ProjectionRow {
    /// The first dimension.
    pub x: usize,
    /// The second dimension.
    pub y: usize,
    /// The mean distance on the torus from a point to its nearest neighbour.
    pub mean_distance: Option<f64>,
    /// The least such distance.
    pub least_distance: Option<f64>,
    /// The exact star discrepancy.
    pub star_discrepancy: Option<f64>,
    /// The exact L2-star discrepancy.
    pub l2_star_discrepancy: Option<f64>,
    /// A close lower bound on the discrepancy of half-planes.
    pub edge_discrepancy: Option<f64>,
    /// The RMSE of integrating products of cosines of the two, over that of random points.
    pub error_ratio: f64,
    /// Frequency, and mean power.
    pub radial_power: Vec<[f64; 2]>,
    /// Frequency, and the variance of the power around that ring over its squared mean, in decibels.
    /// K sets of white noise have −10 log₁₀ K. Rings without power are left out.
    pub anisotropy: Vec<[f64; 2]>,
    #[serde(skip)]
    pub(crate) spectrum: Spectrum,
}

impl ProjectionRow {
    /// The frequencies of [`ProjectionRow::power`] along either axis, rising, with 0 in the middle.
    pub fn frequencies(&self) -> Vec<f64> {
        let Spectrum { half, step, .. } = self.spectrum;
        (0..=2 * half).map(|i| (i as f64 - half as f64) * step as f64).collect()
    }

    /// The mean power spectrum, with a row for each frequency in `y`. White noise has 1.
    pub fn power(&self) -> &[f64] {
        &self.spectrum.power
    }
}

impl Record for ProjectionRow {
    fn cells(&self) -> Cells {
        let mut cells = Cells::default();
        cells.add("x", self.x).add("y", self.y);
        cells.add("mean_distance", self.mean_distance).add("least_distance", self.least_distance);
        cells.add("star_discrepancy", self.star_discrepancy);
        cells.add("l2_star_discrepancy", self.l2_star_discrepancy);
        cells.add("edge_discrepancy", self.edge_discrepancy).add("error_ratio", self.error_ratio);
        cells
    }
}

/// What was found in a sampler's point sets.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Survey {
    /// For each pair of dimensions, and for a sequence at each power-of-two prefix.
    pub strata: Vec<StrataRow>,
    /// Each prefix's length, and its `even_levels` in the first four dimensions together.
    pub even_levels_4d: Vec<[usize; 2]>,
    /// For each pair of dimensions.
    pub pairs: Vec<ProjectionRow>,
    /// Each pair's `error_ratio`, with that of each dimension alone on the diagonal.
    pub error_matrix: Vec<Vec<f64>>,
    /// Discrepancy is dear, and is measured on only the first so many sets.
    pub discrepancy_sets: usize,
    /// The same for the spectra.
    pub spectrum_sets: usize,
}

fn strata_of(sets: &[Vec<[f64; 2]>], count: usize, [x, y]: [usize; 2]) -> StrataRow {
    let prefixes = || sets.par_iter().map(|set| &set[..count]);
    let grid = strata::jittered_grid(&sets[0][..count])
        .filter(|_| prefixes().all(|points| strata::jittered_grid(points).is_some()));
    let t_value = prefixes().map(strata::t_value).max().flatten();
    StrataRow {
        count,
        x,
        y,
        latin: prefixes().all(strata::is_latin),
        grid,
        even_levels: prefixes().map(strata::even_levels).min().unwrap_or(1),
        t_value,
    }
}

fn mean(
    sets: &[Vec<[f64; 2]>],
    measure: impl Fn(&[[f64; 2]]) -> Option<f64> + Sync,
) -> Option<f64> {
    let values: Vec<f64> = sets.par_iter().map(|set| measure(set)).collect::<Option<_>>()?;
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// With `prefixes`, strata are also checked at each power of two below the count.
pub fn survey(all: &PointSets, prefixes: bool, observer: &dyn Observer) -> Result<Survey> {
    let [many, count, dimensions] = all.shape;
    let axes: Vec<[usize; 2]> =
        (0..dimensions).flat_map(|x| (x + 1..dimensions).map(move |y| [x, y])).collect();
    let counts: Vec<usize> =
        (2..32).map(|bits| 1 << bits).filter(|&n| prefixes && n < count).chain([count]).collect();
    let affordable = |cost: usize| (1_000_000_000 / axes.len() / cost).clamp(1, many);
    let discrepancy_sets =
        if count > MOST_FOR_DISCREPANCY { 0 } else { affordable(count * (3 * count + 15_000)) };
    let spectrum_sets = affordable(count * (13 * count).min(13_000)).min(1024);
    let levels_4d = |count: usize| {
        let levels = |set: usize| {
            strata::even_levels(
                &(0..count)
                    .map(|i| [0, 1, 2, 3].map(|axis| all.point(set, i)[axis]))
                    .collect::<Vec<_>>(),
            )
        };
        [count, (0..many).into_par_iter().map(levels).min().unwrap_or(1)]
    };
    let even_levels_4d = until_cancelled(&counts, observer)
        .copied()
        .filter(|_| dimensions >= 4)
        .map(levels_4d)
        .collect();
    let error_matrix = cosines::error_matrix(all, observer)?;
    let mut strata = Vec::new();
    let mut pairs = Vec::new();
    observer.stage("pairs of dimensions", axes.len() as u64);
    for &[x, y] in &axes {
        let sets: Vec<Vec<[f64; 2]>> = (0..many).map(|set| all.projection(set, [x, y])).collect();
        strata.extend(
            until_cancelled(&counts, observer).map(|&count| strata_of(&sets, count, [x, y])),
        );
        let few = &sets[..discrepancy_sets];
        let spectrum = Spectrum::of(&sets[..spectrum_sets], observer);
        pairs.push(ProjectionRow {
            x,
            y,
            mean_distance: mean(&sets, |set| Some(distance::nearest(set, observer)?.mean)),
            least_distance: mean(&sets, |set| Some(distance::nearest(set, observer)?.least)),
            star_discrepancy: mean(few, |set| Some(discrepancy::star(set, observer))),
            l2_star_discrepancy: mean(few, |set| Some(discrepancy::l2_star(set, observer))),
            edge_discrepancy: mean(few, |set| Some(discrepancy::arbitrary_edge(set, observer))),
            error_ratio: error_matrix[x][y],
            radial_power: spectrum.radial(),
            anisotropy: spectrum.anisotropy(),
            spectrum,
        });
        check_cancelled(observer)?;
        observer.progress(1);
    }
    Ok(Survey { strata, even_levels_4d, pairs, error_matrix, discrepancy_sets, spectrum_sets })
}
