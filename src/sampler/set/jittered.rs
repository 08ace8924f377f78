//! Patterns on a grid of cells: regular, jittered (Cook, 1986), N-rooks (Shirley, 1991),
//! multi-jittered (Chiu, Shirley and Wang, 1994) and correlated multi-jittered (Kensler, 2013).
//! Each pair of dimensions is a pattern of its own, in an order of its own.

use crate::math::columns::Column;
use crate::math::divide::{Divisor, Intervals};
use crate::math::hash::mix;
use crate::math::lanes::*;
use crate::math::permute::{Permutation, Permutations};
use crate::sampler::cells::{Cells, MAX_CELLS, exact_shape, jitters, nearest, subkey};
use crate::sampler::entry::{Entry, Recipe};
use crate::sampler::kernel::{Batch, BatchKernel, Draw, Kernel, WIDTH};
use crate::sampler::options::{Number, Options};
use crate::sampler::{BestCounts, Claim, Properties};

/// Where a point lies within its cell.
#[derive(Clone, Copy, PartialEq)]
pub enum Offsets {
    Center,
    Jittered,
    /// Each column of cells deals its fine strata out to its rows, and each row to its columns.
    MultiJittered,
    /// The same, but all columns deal alike, and all rows.
    Correlated,
}

/// The columns and rows to use for `count` samples.
pub fn shape(count: u64, columns: Option<u32>) -> [u32; 2] {
    let Some(columns) = columns else {
        let count = count.min(MAX_CELLS);
        let near =
            (0..).flat_map(|step| [count + step, count.saturating_sub(step)]).find_map(exact_shape);
        return near.unwrap_or([1, 1]);
    };
    [columns, nearest(count, |rows| Some(u64::from(rows) * u64::from(columns)))]
}

/// Puts a point in its cell of a grid.
pub struct Placer {
    offsets: Offsets,
    shape: [u32; 2],
    deal: Permutations,
    strata: [Intervals; 2],
}

impl Placer {
    pub fn new([columns, rows]: [u32; 2], offsets: Offsets) -> Placer {
        let fine = matches!(offsets, Offsets::MultiJittered | Offsets::Correlated);
        let strata = if fine { [columns * rows; 2] } else { [columns, rows] }.map(Intervals::new);
        Placer { offsets, shape: [columns, rows], deal: Permutations::new([rows, columns]), strata }
    }

    /// The point of the cell at `[column, row]`, whose number is `cell`, in the pattern of `key`.
    #[inline(always)]
    pub fn place<S: Simd>(
        &self,
        [mut x, mut y]: [Words<S>; 2],
        cell: Words<S>,
        key: Words<S>,
    ) -> [Words<S>; 2] {
        let s = cell.simd;
        let jitter = if self.offsets == Offsets::Center {
            [Words::splat(s, 1 << 31); 2]
        } else {
            jitters(subkey(key, cell, 0))
        };
        if matches!(self.offsets, Offsets::MultiJittered | Offsets::Correlated) {
            let dealers =
                if self.offsets == Offsets::Correlated { [Words::splat(s, 0); 2] } else { [x, y] };
            let fine = self.deal.apply([y, x], dealers, mix(!key));
            x = x * self.shape[1] + fine[0];
            y = y * self.shape[0] + fine[1];
        }
        [self.strata[0].place(x, jitter[0]), self.strata[1].place(y, jitter[1])]
    }
}

pub struct Jittered {
    cells: Cells,
    columns: Divisor,
    placer: Placer,
}

impl Jittered {
    pub fn new(shape: [u32; 2], offsets: Offsets) -> Jittered {
        Jittered {
            cells: Cells::new(shape[0] * shape[1]),
            columns: Divisor::new(shape[0]),
            placer: Placer::new(shape, offsets),
        }
    }
}

impl BatchKernel for Jittered {
    #[inline(always)]
    fn pairs<S: Simd>(&self, batch: &mut Batch<S>) {
        let s = batch.first.pixel.simd;
        let mut cells = Column::default();
        let mut keys = Column::default();
        self.cells.take_all(batch, batch.first.pair, &mut cells, &mut keys);
        for vector in 0..batch.vectors() {
            let cell = cells.load(s, vector * WIDTH);
            let key = keys.load(s, vector * WIDTH);
            let (row, column) = self.columns.split(cell);
            batch.store(vector, self.placer.place([column, row], cell, key));
        }
    }
}

/// Multi-jittered patterns for references. The first pair takes its cells a small tile at a time,
/// which leaves the finished set as it is, and keeps the rays of a batch close together.
pub struct Tiled {
    pattern: Jittered,
    /// The cells in a tile, the columns in a tile, and the tiles in a row.
    divisors: [Divisor; 3],
    rows: u32,
    order: Permutation,
}

impl Tiled {
    /// Takes exactly `columns` times `rows` samples.
    pub fn new([columns, rows]: [u32; 2]) -> Tiled {
        let [wide, high] =
            [columns, rows].map(|n| (1..=20).rfind(|&side| n.is_multiple_of(side)).unwrap_or(1));
        Tiled {
            pattern: Jittered::new([columns, rows], Offsets::MultiJittered),
            divisors: [wide * high, wide, columns / wide].map(Divisor::new),
            rows: high,
            order: Permutation::new(columns / wide * (rows / high)),
        }
    }
}

impl BatchKernel for Tiled {
    #[inline(always)]
    fn pairs<S: Simd>(&self, batch: &mut Batch<S>) {
        if batch.first.pair > 0 {
            return self.pattern.pairs(batch);
        }
        for vector in 0..batch.vectors() {
            let draw = batch.draw(vector);
            let key = draw.key(0, 0);
            let (tile, within) = self.divisors[0].split(draw.index);
            let (down, across) = self.divisors[1].split(within);
            let (row, column) = self.divisors[2].split(self.order.apply(tile, key));
            let row = row * self.rows + down;
            let column = column * self.divisors[1].value + across;
            batch.store(vector, self.pattern.placer.place([column, row], draw.index, key));
        }
    }
}

/// A Latin hypercube: each dimension is stratified on its own.
pub struct Rooks(Cells, Intervals);

impl Rooks {
    pub fn new(count: u64) -> Rooks {
        let count = count.min(MAX_CELLS) as u32;
        Rooks(Cells::new(count), Intervals::new(count))
    }
}

impl Kernel for Rooks {
    #[inline(always)]
    fn pair<S: Simd>(&self, draw: &Draw<S>) -> [Words<S>; 2] {
        let mut point = [draw.index; 2];
        for (axis, value) in point.iter_mut().enumerate() {
            let (stratum, key) = self.0.take(draw, 2 * draw.pair + axis as u32);
            *value = self.1.place(stratum, subkey(key, stratum, 0));
        }
        point
    }
}

/// 0 makes the cells as nearly square as the count allows.
const COLUMNS: Number<u32> = Number { key: "columns", default: 0, least: 0, most: 4096 };

fn on_cells(options: &Options, offsets: Offsets, claims: &[Claim]) -> Recipe {
    let columns = std::num::NonZero::new(COLUMNS.of(options)).map(u32::from);
    let best_counts = columns.map_or(BestCounts::Rectangles, BestCounts::Multiples);
    let properties = Properties::set(best_counts).with(&[Claim::Jittered]).with(claims);
    Recipe::of_kernel(properties, move |setup| Jittered::new(shape(setup.count, columns), offsets))
}

/// Multi-jittered points, in the [`Tiled`] order where the count fills a pattern.
pub fn for_references() -> Recipe {
    let properties = Properties::set(BestCounts::Rectangles).with(&[Claim::Jittered, Claim::Latin]);
    Recipe::new(properties, |setup| {
        Ok(match exact_shape(setup.count) {
            Some(shape) => Tiled::new(shape).seeded(setup.seed),
            None => {
                Jittered::new(shape(setup.count, None), Offsets::MultiJittered).seeded(setup.seed)
            }
        })
    })
}

pub const GRID: Entry = Entry {
    name: "grid",
    about: "the centres of cells",
    options: &[&COLUMNS],
    recipe: |options| on_cells(options, Offsets::Center, &[Claim::Unrandomised]),
};

pub const STRATIFIED: Entry = Entry {
    name: "stratified",
    about: "one random point in each cell",
    options: &[&COLUMNS],
    recipe: |options| on_cells(options, Offsets::Jittered, &[]),
};

pub const N_ROOKS: Entry = Entry {
    name: "n-rooks",
    about: "a Latin hypercube",
    options: &[],
    recipe: |_| {
        let properties = Properties::set(BestCounts::Any).with(&[Claim::Latin]);
        Recipe::of_kernel(properties, |setup| Rooks::new(setup.count))
    },
};

pub const MULTI_JITTERED: Entry = Entry {
    name: "multi-jittered",
    about: "stratified and n-rooks at once (Chiu, Shirley and Wang)",
    options: &[&COLUMNS],
    recipe: |options| on_cells(options, Offsets::MultiJittered, &[Claim::Latin]),
};

pub const CMJ: Entry = Entry {
    name: "cmj",
    about: "correlated multi-jittered (Kensler)",
    options: &[&COLUMNS],
    recipe: |options| on_cells(options, Offsets::Correlated, &[Claim::Latin]),
};
