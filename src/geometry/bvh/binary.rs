//! The binary BVH, which the `bvh` crate builds. It is the same on any number of threads.
//!
//! Each of the crate's splits takes a sixth or more off the longest side of the centres' box, or
//! else halves the pieces. So the range of `f32` bounds the depth of any input to some hundreds.

use super::node::Traversal;
use super::pieces::{Aabb, Piece};
use crate::geometry::MAX_COORDINATE;
use crate::math::narrow::LANES;
use bvh::bounding_hierarchy::{BHShape, BoundingHierarchy};
use bvh::bvh::{Bvh, BvhNode};
use glam::Vec3A;

/// The crate takes 160 bytes a piece, so more pieces than this are first split at their median.
const MAX_PIECES_AT_ONCE: usize = 1 << 19;

pub struct Tree {
    pub branches: Vec<Branch>,
    pub root: usize,
    /// The shapes of the pieces, one leaf after another.
    pub shapes: Vec<u32>,
}

/// A node of the binary tree.
#[derive(Clone, Copy)]
pub struct Branch {
    pub bounds: Aabb,
    /// Its two children; `None` for a leaf.
    pub halves: Option<[usize; 2]>,
    /// Undefined at the root.
    pub parent: u32,
    /// The most steps down to a leaf.
    pub height: u32,
    /// Where a leaf starts in [`Tree::shapes`].
    first: u32,
    /// The number of shapes in the subtree's pieces.
    pub count: u32,
}

impl Branch {
    pub fn cost_as_leaf(&self, traversal: Traversal) -> f32 {
        if self.count as usize <= LANES {
            traversal.leaf_cost(self.count) * self.bounds.area()
        } else {
            f32::INFINITY
        }
    }
}

impl Tree {
    /// There must be a piece.
    pub fn new(mut pieces: Vec<Piece>, traversal: Traversal) -> Tree {
        let shapes = Vec::with_capacity(pieces.iter().map(|piece| piece.shapes().len()).sum());
        let mut tree = Tree { branches: Vec::new(), root: 0, shapes };
        tree.root = tree.build(&mut pieces, traversal);
        tree
    }

    /// Adds a subtree over `pieces`, and returns its index.
    fn build(&mut self, pieces: &mut [Piece], traversal: Traversal) -> usize {
        if pieces.len() <= MAX_PIECES_AT_ONCE {
            let nodes = Bvh::build_par(pieces).nodes;
            return self.add(&nodes, 0, pieces, traversal);
        }
        let center = |piece: &Piece| piece.bounds().center();
        let centers = pieces.iter().map(|piece| Aabb { min: center(piece), max: center(piece) });
        let extent = centers.reduce(Aabb::union).expect("there are many pieces");
        let axis = (extent.max - extent.min).max_position();
        let median = pieces.len() / 2;
        pieces.select_nth_unstable_by(median, |a, b| center(a)[axis].total_cmp(&center(b)[axis]));
        let (low, high) = pieces.split_at_mut(median);
        let halves = [low, high].map(|half| self.build(half, traversal));
        self.add_parent(halves)
    }

    fn add_parent(&mut self, halves: [usize; 2]) -> usize {
        let index = self.branches.len();
        self.branches.push(self.branches[halves[0]]);
        self.join(index, halves);
        index
    }

    /// Copies a subtree of the crate's, whose leaves hold one piece each, and joins leaves where
    /// that costs less. Gives its index.
    fn add(
        &mut self,
        nodes: &[BvhNode<f32, 3>],
        node: usize,
        pieces: &[Piece],
        traversal: Traversal,
    ) -> usize {
        let start = self.branches.len();
        let first = self.shapes.len() as u32;
        match nodes[node] {
            BvhNode::Leaf { shape_index, .. } => {
                let bounds = pieces[shape_index].bounds();
                self.shapes.extend(pieces[shape_index].shapes());
                self.branches.push(Branch {
                    bounds,
                    halves: None,
                    parent: 0,
                    height: 0,
                    first,
                    count: self.shapes.len() as u32 - first,
                });
            }
            BvhNode::Node { child_l_index, child_r_index, .. } => {
                let halves = [child_l_index, child_r_index]
                    .map(|half| self.add(nodes, half, pieces, traversal));
                let index = self.add_parent(halves);
                let joined = self.branches[index];
                let [low, high] = halves.map(|half| self.branches[half].cost_as_leaf(traversal));
                if joined.count as usize <= LANES && joined.cost_as_leaf(traversal) <= low + high {
                    self.branches.truncate(start);
                    self.branches.push(Branch { halves: None, height: 0, first, ..joined });
                }
            }
        }
        self.branches.len() - 1
    }

    /// Makes the branch at `index` the parent of `halves`.
    pub fn join(&mut self, index: usize, halves: [usize; 2]) {
        let [low, high] = halves.map(|half| {
            self.branches[half].parent = index as u32;
            self.branches[half]
        });
        let branch = &mut self.branches[index];
        branch.halves = Some(halves);
        branch.bounds = low.bounds.union(high.bounds);
        branch.height = 1 + low.height.max(high.height);
        branch.count = low.count + high.count;
    }

    /// Appends the shapes of all the pieces in a branch.
    pub fn list_shapes(&self, index: usize, list: &mut Vec<u32>) {
        let Branch { halves, first, count, .. } = self.branches[index];
        match halves {
            Some(halves) => halves.into_iter().for_each(|half| self.list_shapes(half, list)),
            None => list.extend(&self.shapes[first as usize..][..count as usize]),
        }
    }
}

impl bvh::aabb::Bounded<f32, 3> for Piece {
    #[inline]
    fn aabb(&self) -> bvh::aabb::Aabb<f32, 3> {
        /// The crate cannot separate centres within `f32::EPSILON`, which tiny scenes need. More
        /// than this would overflow its costs in the largest.
        const SCALE: f32 = 128.0;
        // The crate panics on NaN and infinity.
        let point = |corner: Vec3A| {
            let in_range = corner.abs().cmple(Vec3A::splat(2.0 * MAX_COORDINATE));
            Vec3A::select(in_range, corner * SCALE, Vec3A::ZERO).to_array().into()
        };
        bvh::aabb::Aabb::with_bounds(point(self.bounds().min), point(self.bounds().max))
    }
}

/// Only the crate's updates of a tree need a piece to know its node.
impl BHShape<f32, 3> for Piece {
    fn set_bh_node_index(&mut self, _: usize) {}

    fn bh_node_index(&self) -> usize {
        0
    }
}
