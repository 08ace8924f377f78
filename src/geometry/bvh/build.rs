//! The `bvh` crate's binary hierarchy, flattened into nodes of eight children.

use super::node::{Child, Node, WideBvh};
use crate::geometry::primitive::Primitive;
use crate::geometry::shape::{Bounds, Shape};
use crate::geometry::spawn::ROUNDING;
use bvh::aabb::{Aabb, Bounded};
use bvh::bounding_hierarchy::{BHShape, BoundingHierarchy};
use bvh::bvh::{Bvh, BvhNode};
use glam::Vec3;
use rayon::prelude::*;

const LEAF_LIMIT: u32 = 4;

struct Item(Aabb<f32, 3>, usize);

impl Bounded<f32, 3> for Item {
    fn aabb(&self) -> Aabb<f32, 3> {
        self.0
    }
}

impl BHShape<f32, 3> for Item {
    fn set_bh_node_index(&mut self, index: usize) {
        self.1 = index;
    }
    fn bh_node_index(&self) -> usize {
        self.1
    }
}

/// A node of the binary BVH, with its box.
type Branch = (usize, Aabb<f32, 3>);

pub fn build(shapes: &[Shape], transmits: impl Fn(u32) -> bool + Sync) -> WideBvh {
    let padded = |shape: &Shape| {
        let Bounds { min: low, max: high } = shape.bounds();
        let pad = Vec3::splat(ROUNDING * low.abs().max(high.abs()).max_element());
        Item(Aabb::with_bounds((low - pad).to_array().into(), (high + pad).to_array().into()), 0)
    };
    let mut items: Vec<Item> = shapes.par_iter().map(padded).collect();
    let binary = Bvh::build_par(&mut items).nodes;
    drop(items);
    // Children come after their parents, so one backward pass counts every subtree.
    let mut sizes = vec![1u32; binary.len()];
    for (i, node) in binary.iter().enumerate().rev() {
        if let BvhNode::Node { child_l_index, child_r_index, .. } = *node {
            sizes[i] = sizes[child_l_index] + sizes[child_r_index];
        }
    }
    let mut flattener = Flattener { binary, sizes, nodes: vec![], order: vec![], depth: 0 };
    flattener.add_node(0, 1);
    let Flattener { nodes, order, depth, binary, .. } = flattener;
    drop(binary);
    let primitives =
        order.par_iter().map(|&i| Primitive::new(&shapes[i as usize], i, transmits(i))).collect();
    WideBvh { nodes, primitives, depth }
}

struct Flattener {
    binary: Vec<BvhNode<f32, 3>>,
    sizes: Vec<u32>,
    nodes: Vec<Node>,
    /// The shapes, in the order of the leaves.
    order: Vec<u32>,
    depth: usize,
}

impl Flattener {
    fn halves(&self, index: usize) -> Option<[Branch; 2]> {
        match self.binary[index] {
            BvhNode::Node { child_l_index, child_l_aabb, child_r_index, child_r_aabb, .. } => {
                Some([(child_l_index, child_l_aabb), (child_r_index, child_r_aabb)])
            }
            BvhNode::Leaf { .. } => None,
        }
    }

    fn add_node(&mut self, index: usize, depth: usize) -> Child {
        self.depth = self.depth.max(depth);
        // Opens the branch of largest surface until there are eight.
        let mut branches: Vec<Branch> = self.halves(index).into_iter().flatten().collect();
        while branches.len() < 8 {
            let open = (0..branches.len()).filter(|&i| self.sizes[branches[i].0] > LEAF_LIMIT);
            let surface = |&i: &usize| branches[i].1.surface_area();
            let Some(widest) = open.max_by(|a, b| surface(a).total_cmp(&surface(b))) else { break };
            let opened = branches.swap_remove(widest);
            branches.extend(self.halves(opened.0).into_iter().flatten());
        }
        let at = self.nodes.len();
        // An unused slot is a box turned inside out, which nothing enters.
        let sides = [[[f32::MAX; 8], [f32::MIN; 8]]; 3];
        self.nodes.push(Node { sides, children: Default::default() });
        for (slot, (branch, bounds)) in branches.into_iter().enumerate() {
            let child = if self.sizes[branch] > LEAF_LIMIT {
                self.add_node(branch, depth + 1)
            } else {
                let leaf = Child::leaf(self.order.len(), self.sizes[branch]);
                self.add_shapes(branch);
                leaf
            };
            let node = &mut self.nodes[at];
            node.children[slot] = child;
            for (axis, [low, high]) in node.sides.iter_mut().enumerate() {
                low[slot] = bounds.min[axis];
                high[slot] = bounds.max[axis];
            }
        }
        Child(at as u32)
    }

    fn add_shapes(&mut self, index: usize) {
        if let BvhNode::Leaf { shape_index, .. } = self.binary[index] {
            self.order.push(shape_index as u32);
        }
        self.halves(index).into_iter().flatten().for_each(|half| self.add_shapes(half.0));
    }
}
