//! Patterns on a grid of cells: regular, jittered (Cook, 1986), N-rooks (Shirley, 1991),
//! multi-jittered (Chiu, Shirley and Wang, 1994) and correlated multi-jittered (Kensler, 2013).
//! Each pair of dimensions is a pattern of its own, in an order of its own.

use crate::cells::{CellOrder, MAX_CELLS, exact_shape, jitters, nearest, subkey};
use crate::entry::{Entry, Recipe};
use crate::kernel::{Batch, BatchKernel, Kernel, Packet};
use crate::math::columns::Column;
use crate::math::divide::{Divisor, Strata};
use crate::math::hash::mix;
use crate::math::lanes::*;
use crate::math::permute::{Permutation, Permutations};
use crate::options::{Number, Options};
use crate::{BestCounts, Claim, Properties};

/// Where a point lies within its cell.
#[derive(Clone, Copy, PartialEq)]
pub enum Offsets {
    Center,
    Jittered,
    /// Each column of cells permutes its substrata among its rows, and each row among its columns.
    MultiJittered,
    /// The same, but all columns use one permutation, and all rows another.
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

/// Places a point within its cell of a grid.
pub struct CellOffsets {
    offsets: Offsets,
    shape: [u32; 2],
    substrata: Permutations,
    strata: [Strata; 2],
}

impl CellOffsets {
    pub fn new([columns, rows]: [u32; 2], offsets: Offsets) -> CellOffsets {
        let fine = matches!(offsets, Offsets::MultiJittered | Offsets::Correlated);
        let strata = if fine { [columns * rows; 2] } else { [columns, rows] }.map(Strata::new);
        CellOffsets {
            offsets,
            shape: [columns, rows],
            substrata: Permutations::new([rows, columns]),
            strata,
        }
    }

    /// The point of the cell at `[column, row]`, whose number is `cell`, in the pattern of `key`.
    #[inline(always)]
    pub fn place<S: Simd>(
        &self,
        [mut x, mut y]: [Ints<S>; 2],
        cell: Ints<S>,
        key: Ints<S>,
    ) -> [Ints<S>; 2] {
        let s = cell.simd;
        let jitter = if self.offsets == Offsets::Center {
            [Ints::splat(s, 1 << 31); 2]
        } else {
            jitters(subkey(key, cell, 0))
        };
        if matches!(self.offsets, Offsets::MultiJittered | Offsets::Correlated) {
            let selectors =
                if self.offsets == Offsets::Correlated { [Ints::splat(s, 0); 2] } else { [x, y] };
            let fine = self.substrata.apply([y, x], selectors, mix(!key));
            x = x * self.shape[1] + fine[0];
            y = y * self.shape[0] + fine[1];
        }
        [self.strata[0].place(x, jitter[0]), self.strata[1].place(y, jitter[1])]
    }
}

pub struct Jittered {
    cell_order: CellOrder,
    columns: Divisor,
    cell_offsets: CellOffsets,
}

impl Jittered {
    pub fn new(shape: [u32; 2], offsets: Offsets) -> Jittered {
        Jittered {
            cell_order: CellOrder::new(shape[0] * shape[1]),
            columns: Divisor::new(shape[0]),
            cell_offsets: CellOffsets::new(shape, offsets),
        }
    }
}

impl BatchKernel for Jittered {
    #[inline(always)]
    fn fill<S: Simd>(&self, batch: &mut Batch<S>) {
        let s = batch.first.pixel.simd;
        let mut cells = Column::default();
        let mut keys = Column::default();
        self.cell_order.cells(batch, batch.first.pair, &mut cells, &mut keys);
        for number in 0..batch.packets() {
            let cell = cells.load(s, number * LANES);
            let key = keys.load(s, number * LANES);
            let (row, column) = self.columns.div_rem(cell);
            batch.store(number, self.cell_offsets.place([column, row], cell, key));
        }
    }
}

/// Multi-jittered patterns for references. The first pair takes its cells a small tile at a time,
/// which leaves the finished set as it is, and keeps the rays of a batch close together.
pub struct Tiled {
    pattern: Jittered,
    tile_cells: Divisor,
    tile_columns: Divisor,
    tile_rows: u32,
    tiles_across: Divisor,
    order: Permutation,
}

impl Tiled {
    /// Takes exactly `columns` times `rows` samples.
    pub fn new([columns, rows]: [u32; 2]) -> Tiled {
        let [wide, high] =
            [columns, rows].map(|n| (1..=20).rfind(|&side| n.is_multiple_of(side)).unwrap_or(1));
        Tiled {
            pattern: Jittered::new([columns, rows], Offsets::MultiJittered),
            tile_cells: Divisor::new(wide * high),
            tile_columns: Divisor::new(wide),
            tile_rows: high,
            tiles_across: Divisor::new(columns / wide),
            order: Permutation::new(columns / wide * (rows / high)),
        }
    }
}

impl BatchKernel for Tiled {
    #[inline(always)]
    fn fill<S: Simd>(&self, batch: &mut Batch<S>) {
        if batch.first.pair > 0 {
            return self.pattern.fill(batch);
        }
        for number in 0..batch.packets() {
            let packet = batch.packet(number);
            let key = packet.key(0, 0);
            let (tile, within) = self.tile_cells.div_rem(packet.index);
            let (down, across) = self.tile_columns.div_rem(within);
            let (row, column) = self.tiles_across.div_rem(self.order.apply(tile, key));
            let row = row * self.tile_rows + down;
            let column = column * self.tile_columns.value + across;
            batch.store(number, self.pattern.cell_offsets.place([column, row], packet.index, key));
        }
    }
}

/// A Latin hypercube: each dimension is stratified on its own.
pub struct Rooks {
    cell_order: CellOrder,
    strata: Strata,
}

impl Rooks {
    pub fn new(count: u64) -> Rooks {
        let count = count.min(MAX_CELLS) as u32;
        Rooks { cell_order: CellOrder::new(count), strata: Strata::new(count) }
    }
}

impl Kernel for Rooks {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let mut point = [packet.index; 2];
        for (axis, value) in point.iter_mut().enumerate() {
            let (stratum, key) = self.cell_order.cell(packet, 2 * packet.pair + axis as u32);
            *value = self.strata.place(stratum, subkey(key, stratum, 0));
        }
        point
    }
}

/// 0 makes the cells as nearly square as the count allows.
const COLUMNS: Number<u32> = Number { key: "columns", default: 0, min: 0, max: 4096 };

fn on_cells(options: &Options, offsets: Offsets, claims: &[Claim]) -> Recipe {
    let columns = std::num::NonZero::new(COLUMNS.of(options)).map(u32::from);
    let best_counts = columns.map_or(BestCounts::Rectangles, BestCounts::Multiples);
    let properties = Properties::set(best_counts).with(&[Claim::Jittered]).with(claims);
    Recipe::of_kernel(properties, move |setup| Jittered::new(shape(setup.count, columns), offsets))
}

/// Multi-jittered points, in the [`Tiled`] order where the count fills a pattern.
pub fn for_references() -> Recipe {
    let properties = Properties::set(BestCounts::Rectangles).with(&[Claim::Jittered, Claim::Latin]);
    Recipe::new(properties, |setup| match exact_shape(setup.count) {
        Some(shape) => Tiled::new(shape).seeded(setup.seed),
        None => Jittered::new(shape(setup.count, None), Offsets::MultiJittered).seeded(setup.seed),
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
