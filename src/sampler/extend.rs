//! Continues any (0,2) points by searching trees of elementary intervals (Pharr, 2019).

use crate::error::{Result, invalid, usage};
use crate::math::hash::{Rng, fraction, unit};
use crate::math::nearest::Neighbours;
use crate::observer::{Observer, check_cancelled};

/// An f32 has no finer strips.
const MOST: usize = 1 << 24;

/// Which elementary intervals of area 2^-`level` hold a point.
struct Intervals {
    level: u32,
    /// For each shape, by its number of bits in x.
    taken: Vec<Vec<bool>>,
}

impl Intervals {
    fn number(&self, [x, y]: [u32; 2], x_bits: u32) -> usize {
        let y_bits = self.level - x_bits;
        (u64::from(x) >> (32 - x_bits) << y_bits | u64::from(y) >> (32 - y_bits)) as usize
    }

    /// The first shape in which `point` would have company.
    fn clash(&self, point: [u32; 2]) -> Option<u32> {
        (0..=self.level).find(|&x_bits| self.taken[x_bits as usize][self.number(point, x_bits)])
    }

    fn take(&mut self, point: [u32; 2]) {
        for x_bits in 0..=self.level {
            let number = self.number(point, x_bits);
            self.taken[x_bits as usize][number] = true;
        }
    }

    /// Collects the free strips along `axis` in the interval at `corner`, which has `bits` bits on
    /// that axis. Each child is half as wide and twice as long; a taken one ends its branch.
    fn search(&self, mut corner: [u32; 2], axis: usize, bits: u32, strips: &mut Vec<u32>) {
        let x_bits = if axis == 0 { bits } else { self.level - bits };
        if self.taken[x_bits as usize][self.number(corner, x_bits)] {
            return;
        }
        if bits == self.level {
            return strips.push(corner[axis]);
        }
        self.search(corner, axis, bits + 1, strips);
        corner[axis] |= 1 << (31 - bits);
        self.search(corner, axis, bits + 1, strips);
    }
}

/// Adds to `points` until there are `count`, so that each further power of two is a (0,m,2)-net.
///
/// The given points stay as they are. Each new one is the best of `candidates`, by its distance to
/// the others: 1 continues as pmj02 does, and 100 as pmj02bn.
///
/// ```
/// let points = rooks::extend_pmj02(&[[0.1, 0.2], [0.7, 0.9]], 8, 1, 0)?;
/// assert_eq!((points.len(), points[1]), (8, [0.7, 0.9]));
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
/// If two points share an elementary interval, or leave no place for another, the error names them.
pub fn extend_pmj02(
    points: &[[f64; 2]],
    count: usize,
    candidates: u32,
    seed: u64,
) -> Result<Vec<[f64; 2]>> {
    extend_cancellable(points, count, candidates, seed, &())
}

/// As [`extend_pmj02`], and gives up soon if the observer cancels.
pub fn extend_cancellable(
    points: &[[f64; 2]],
    count: usize,
    candidates: u32,
    seed: u64,
    observer: &dyn Observer,
) -> Result<Vec<[f64; 2]>> {
    if !(points.len().max(1)..=MOST).contains(&count) || candidates == 0 {
        return Err(usage!(
            "{} points cannot be continued to {count} with {candidates} candidate(s); the count must be from theirs to {MOST}",
            points.len()
        ));
    }
    if let Some(i) =
        points.iter().position(|point| !point.iter().all(|value| (0.0..1.0).contains(value)))
    {
        return Err(invalid!("point {} is {:?}, outside [0, 1)", i + 1, points[i]));
    }
    let mut rng = Rng::new(seed);
    let mut words: Vec<[u32; 2]> = points.iter().map(|point| point.map(fraction)).collect();
    let mut placed = Neighbours::of(words.iter().copied());
    for level in words.len().next_power_of_two().ilog2()..=count.next_power_of_two().ilog2() {
        let mut intervals =
            Intervals { level, taken: vec![vec![false; 1 << level]; level as usize + 1] };
        for (i, &point) in words.iter().enumerate() {
            check_cancelled(observer)?;
            if let Some(shape) = intervals.clash(point) {
                let shares = |&other: &[u32; 2]| {
                    intervals.number(other, shape) == intervals.number(point, shape)
                };
                let other = words.iter().position(shares).unwrap_or(0);
                let columns = 1 << shape;
                let rows = 1 << (level - shape);
                return Err(invalid!(
                    "points {} and {} share a cell of the {columns} x {rows} grid, so no (0,2) net of {} points holds both",
                    other + 1,
                    i + 1,
                    1 << level
                ));
            }
            intervals.take(point);
        }
        // The squarest cells are filled beside the old points, in their order, and then any others.
        let bits = [level.div_ceil(2), level / 2];
        let corner = |cell: [u64; 2]| [0, 1].map(|axis| (cell[axis] << (32 - bits[axis])) as u32);
        let beside = |point: &[u32; 2]| {
            let [x, y] = [0, 1].map(|axis| u64::from(point[axis]) >> (32 - bits[axis]));
            corner(if bits[0] > bits[1] { [x ^ 1, y] } else { [x, y ^ 1] })
        };
        let first: Vec<[u32; 2]> = words.iter().map(beside).collect();
        let others =
            (0..1u64 << level).map(|cell| corner([cell >> bits[1], cell & ((1 << bits[1]) - 1)]));
        for cell in first.into_iter().chain(others) {
            if words.len() == count
                || intervals.taken[bits[0] as usize][intervals.number(cell, bits[0])]
            {
                continue;
            }
            check_cancelled(observer)?;
            let mut strips = [Vec::new(), Vec::new()];
            (0..2).for_each(|axis| intervals.search(cell, axis, bits[axis], &mut strips[axis]));
            if strips.iter().any(Vec::is_empty) {
                return Err(invalid!(
                    "there is no place for point {}: the cell at {:?} is empty, but each part of it shares an elementary interval with another point; give a whole net, or the start of a (0,2) sequence",
                    words.len() + 1,
                    cell.map(unit)
                ));
            }
            let candidate = || {
                (
                    strips.each_ref().map(|free| free[rng.below(free.len())] | rng.word() >> level),
                    (),
                )
            };
            let point = placed.add_best(candidates, candidate).0;
            intervals.take(point);
            words.push(point);
        }
    }
    let added = words[points.len()..].iter().map(|point| point.map(|word| f64::from(unit(word))));
    Ok(points.iter().copied().chain(added).collect())
}
