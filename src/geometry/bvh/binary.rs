//! A binary BVH by the binned surface area heuristic (Wald, 2007). It is the same on any number of
//! threads.

use super::node::Walks;
use super::pieces::{Aabb, Piece};
use crate::math::narrow::LANES;
use crate::math::paged::Paged;
use bytemuck::{Pod, Zeroable};
use glam::Vec3A;

const BINS: usize = 16;
/// Deeper than this, pieces are halved by count, which bounds the depth of any input.
const DEEPEST_HEURISTIC: u32 = 64;
/// Fewer pieces than this are not worth another thread.
const PARALLEL: usize = 4096;

/// A node. A tree is a list of them in which each comes right after its second half.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Branch {
    pub bounds: Aabb,
    /// Its pieces.
    pub first: u32,
    pub count: u32,
    /// How far before it its first half stands; zero for a leaf.
    pub to_first_half: u32,
    /// On which its first half lies lower than its second.
    pub axis: u32,
}

/// Reorders `pieces`, of which there must be one.
pub fn build(pieces: &mut [Piece], walks: Walks) -> Paged<Branch> {
    let mut tree = Runs::default();
    let least_shared = PARALLEL.max(pieces.len() / (4 * rayon::current_num_threads()));
    let plan = Plan { walks, least_shared };
    let whole = Part { first: 0, depth: 0, extent: Extent::of(pieces), pieces };
    add(whole, plan, &mut tree);
    tree.joined()
}

/// A list of branches, in the runs that threads made, so that each branch is copied only once.
#[derive(Default)]
struct Runs {
    runs: Vec<Vec<Branch>>,
    count: usize,
}

impl Runs {
    fn push(&mut self, branch: Branch) {
        match self.runs.last_mut() {
            Some(run) => run.push(branch),
            None => self.runs.push(vec![branch]),
        }
        self.count += 1;
    }

    fn append(&mut self, other: Runs) {
        self.runs.extend(other.runs);
        self.count += other.count;
    }

    fn joined(self) -> Paged<Branch> {
        let mut tree = Paged::zeroed(self.count);
        let mut start = 0;
        for run in self.runs {
            tree[start..start + run.len()].copy_from_slice(&run);
            start += run.len();
        }
        tree
    }
}

#[derive(Clone, Copy)]
struct Extent {
    bounds: Aabb,
    centers: Aabb,
}

impl Extent {
    const EMPTY: Extent = Extent { bounds: Aabb::EMPTY, centers: Aabb::EMPTY };

    fn of(pieces: &[Piece]) -> Extent {
        pieces.iter().fold(Extent::EMPTY, |Extent { bounds, centers }, piece| Extent {
            bounds: bounds.union(piece.bounds()),
            centers: centers.union(Aabb { min: piece.center(), max: piece.center() }),
        })
    }
}

#[derive(Clone, Copy)]
struct Plan {
    walks: Walks,
    /// Larger parts are shared between threads.
    least_shared: usize,
}

struct Part<'a> {
    pieces: &'a mut [Piece],
    first: u32,
    depth: u32,
    extent: Extent,
}

fn add(part: Part, plan: Plan, tree: &mut Runs) {
    let Part { pieces, first, depth, extent } = part;
    let Plan { walks, least_shared } = plan;
    let count = pieces.len();
    let mut branch =
        Branch { bounds: extent.bounds, first, count: count as u32, to_first_half: 0, axis: 0 };
    let split = match count {
        1 => None,
        _ if depth > DEEPEST_HEURISTIC => None,
        2..=24 => best_split::<4>(pieces, extent.centers, walks),
        _ => best_split::<BINS>(pieces, extent.centers, walks),
    };
    let cost_as_leaf = walks.leaf_cost(count as u32) * extent.bounds.area();
    let pays = |split: &Split| count > LANES || split.cost < cost_as_leaf;
    let middle = match split.filter(pays) {
        Some(split) => {
            branch.axis = split.axis as u32;
            partition(pieces, &split)
        }
        None if count > LANES => count / 2,
        None => return tree.push(branch),
    };
    let (low, high) = pieces.split_at_mut(middle);
    let low = Part { first, depth: depth + 1, extent: Extent::of(low), pieces: low };
    let high = Part {
        first: first + middle as u32,
        depth: depth + 1,
        extent: Extent::of(high),
        pieces: high,
    };
    let high_start;
    if count > least_shared {
        let mut high_tree = Runs::default();
        rayon::join(|| add(low, plan, tree), || add(high, plan, &mut high_tree));
        high_start = tree.count;
        tree.append(high_tree);
    } else {
        add(low, plan, tree);
        high_start = tree.count;
        add(high, plan, tree);
    }
    branch.to_first_half = (tree.count - high_start) as u32 + 1;
    tree.push(branch);
}

/// Sorts centres into equal bins on each axis.
#[derive(Clone, Copy)]
struct Binning {
    start: Vec3A,
    scale: Vec3A,
}

impl Binning {
    /// From 0 to just below the number of bins.
    #[inline]
    fn place(&self, piece: &Piece) -> Vec3A {
        (piece.center() - self.start) * self.scale
    }
}

struct Split {
    binning: Binning,
    axis: usize,
    /// The first bin of the second half.
    bin: usize,
    /// The sum over both halves of the area times the cost of the leaves.
    cost: f32,
}

/// `None` if all the centres are one.
fn best_split<const N: usize>(pieces: &[Piece], centers: Aabb, walks: Walks) -> Option<Split> {
    let size = centers.max - centers.min;
    let scale =
        Vec3A::select(size.cmpgt(Vec3A::splat(1e-30)), 0.999 * N as f32 / size, Vec3A::ZERO);
    let binning = Binning { start: centers.min, scale };
    let mut boxes = [[Aabb::EMPTY; N]; 3];
    let mut counts = [[0u32; N]; 3];
    for piece in pieces {
        // Adding 2^23 leaves the nearest whole number in the lowest bits.
        let bins = (binning.place(piece) - 0.5).max(Vec3A::ZERO) + (1 << 23) as f32;
        for axis in 0..3 {
            let bin = bins[axis].to_bits() as usize % N;
            boxes[axis][bin] = boxes[axis][bin].union(piece.bounds());
            counts[axis][bin] += 1;
        }
    }
    let mut best = Split { binning, axis: 0, bin: 0, cost: f32::INFINITY };
    for axis in (0..3).filter(|&axis| scale[axis] > 0.0) {
        // The first bin and the last are never empty.
        let mut cost_from = [0.0; N];
        let mut bounds = Aabb::EMPTY;
        let mut count = 0;
        for bin in (1..N).rev() {
            bounds = bounds.union(boxes[axis][bin]);
            count += counts[axis][bin];
            cost_from[bin] = bounds.area() * walks.leaf_cost(count);
        }
        bounds = Aabb::EMPTY;
        count = 0;
        for bin in 1..N {
            bounds = bounds.union(boxes[axis][bin - 1]);
            count += counts[axis][bin - 1];
            let cost = bounds.area() * walks.leaf_cost(count) + cost_from[bin];
            if cost < best.cost {
                best = Split { binning, axis, bin, cost };
            }
        }
    }
    (best.bin > 0).then_some(best)
}

/// Puts the first half first, and gives its length. No branch depends on a piece.
fn partition(pieces: &mut [Piece], split: &Split) -> usize {
    let boundary = Vec3A::splat(split.bin as f32);
    let mut middle = 0;
    for at in 0..pieces.len() {
        let is_low = split.binning.place(&pieces[at]).cmplt(boundary).bitmask() >> split.axis & 1;
        pieces.swap(at, middle);
        middle += is_low as usize;
    }
    middle
}
