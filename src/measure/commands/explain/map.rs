//! Which decision rules each part of the image.

use super::blocks::neighbourhood;
use super::tally::Fraction;
use crate::picture::Region;

/// A larger image has several pixels in a cell, so that each cell gets some blocks.
const MAX_CELLS: usize = 16384;

/// The row that causes the most variance by itself in some part of the image, and its share there.
#[derive(Clone, Copy, Debug)]
pub struct Cause {
    pub row: usize,
    pub share: f64,
}

#[derive(Debug)]
pub struct CauseMap {
    region: Region,
    /// Of a cell, in pixels.
    side: usize,
    /// In cells.
    pub size: [usize; 2],
    /// For each cell, the sums of its blocks' fractions; empty if it has had no block.
    cells: Vec<Vec<Fraction>>,
}

impl CauseMap {
    pub(super) fn new(region: Region) -> CauseMap {
        let side = (region.area() as f64 / MAX_CELLS as f64).sqrt().ceil() as usize;
        let size = [region.width, region.height].map(|length| (length as usize).div_ceil(side));
        CauseMap { region, side, size, cells: vec![Vec::new(); size[0] * size[1]] }
    }

    /// Adds what each row causes alone, in one block of `pixel`.
    pub(super) fn add(&mut self, pixel: usize, fractions: &[Fraction]) {
        let width = self.region.width as usize;
        let cell =
            &mut self.cells[pixel / width / self.side * self.size[0] + pixel % width / self.side];
        cell.resize(fractions.len(), Fraction::default());
        for (sum, fraction) in cell.iter_mut().zip(fractions) {
            sum.part += fraction.part;
            sum.whole += fraction.whole;
        }
    }

    /// For the cell of this number; `None` where there is no variance. It averages the shares of
    /// the cells around, and not their variances, so that a lamp's rim does not spread.
    pub fn cause(&self, cell: usize) -> Option<Cause> {
        let mut shares: Vec<f64> = Vec::new();
        let mut noisy = 0.0;
        let mut quiet = 0.0;
        for (other, weight) in neighbourhood(cell, self.size) {
            let Some((rest, rows)) = self.cells[other].split_last() else { continue };
            if rest.whole <= 0.0 {
                quiet += weight;
                continue;
            }
            noisy += weight;
            shares.resize(rows.len(), 0.0);
            for (share, row) in shares.iter_mut().zip(rows) {
                *share += weight * row.part / row.whole;
            }
        }
        let is_quiet = quiet >= noisy && self.cells[cell].iter().all(|own| own.whole <= 0.0);
        let largest = shares.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1));
        let cause = largest.map_or(Cause { row: 0, share: 0.0 }, |(row, share)| Cause {
            row,
            share: share / noisy,
        });
        (!is_quiet).then_some(cause)
    }
}
