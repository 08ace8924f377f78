//! The `bvh` crate's binary tree, flattened into nodes of eight children.

use super::primitive::Primitive;
use super::rays::{Hits, IDLE, Rays};
use super::shape::{Bounds, Shape};
use super::spawn::ROUNDING;
use super::{Stack, list, traverse};
use bvh::aabb::{Aabb, Bounded};
use bvh::bounding_hierarchy::{BHShape, BoundingHierarchy};
use bvh::bvh::{Bvh, BvhNode};
use glam::Vec3;
use rayon::prelude::*;

/// Up to this many primitives, testing them all beats walking a tree.
pub const LIST_LIMIT: usize = 32;
const LEAF_LIMIT: u32 = 4;

/// A child of a node: another node, or a run of primitives.
#[derive(Clone, Copy, Default)]
pub(super) struct Child(pub u32);

impl Child {
    const COUNT_SHIFT: u32 = 28;

    /// The number of primitives; zero for a node.
    #[inline(always)]
    pub fn count(self) -> usize {
        (self.0 >> Self::COUNT_SHIFT) as usize
    }

    /// The index of the node, or of the first primitive.
    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 & ((1 << Self::COUNT_SHIFT) - 1)) as usize
    }
}

#[derive(Clone)]
#[repr(align(32))]
pub(super) struct Node {
    /// For each axis, the children's low sides and their high sides.
    pub sides: [[[f32; 8]; 2]; 3],
    pub children: [Child; 8],
}

/// What rays are traced against.
pub struct Tree {
    /// Empty if the primitives are few enough to be a plain list.
    pub(super) nodes: Vec<Node>,
    pub(super) primitives: Vec<Primitive>,
    /// Of a plain list, those that can stand between two others: all but the outer walls.
    pub(super) inner: Vec<Primitive>,
    pub(super) depth: usize,
}

impl Tree {
    pub fn is_list(&self) -> bool {
        self.nodes.is_empty()
    }

    /// Finds each ray's nearest hit within the distance that `hits` holds for it. Of two equally
    /// near, the lower shape wins.
    pub fn closest(&self, rays: &Rays, hits: &mut Hits, stack: &mut Stack) {
        hits.shape.0.fill(u32::MAX);
        self.trace::<true>(&self.primitives, rays, hits, stack);
    }

    /// Makes each ray [`IDLE`] that meets anything within its distance. With `inward`, the caller
    /// promises that each ray joins two surfaces, on the sides that face each other.
    pub fn any(&self, rays: &Rays, inward: bool, hits: &mut Hits, stack: &mut Stack) {
        self.trace::<false>(if inward { &self.inner } else { &self.primitives }, rays, hits, stack);
    }

    fn trace<const CLOSEST: bool>(
        &self,
        list: &[Primitive],
        rays: &Rays,
        hits: &mut Hits,
        stack: &mut Stack,
    ) {
        hits.distance.0[rays.count..rays.count.next_multiple_of(traverse::BUNDLE)].fill(IDLE);
        if self.is_list() {
            list::trace::<CLOSEST>(list, rays, hits);
        } else {
            traverse::trace::<CLOSEST>(self, rays, hits, stack);
        }
    }
}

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

/// A node of the binary tree, with its box.
type Branch = (usize, Aabb<f32, 3>);

impl Tree {
    /// The shapes must have finite coordinates and an area above zero. `transmits` tells, by a
    /// shape's index, whether rays go on through it.
    pub fn new(shapes: &[Shape], transmits: impl Fn(u32) -> bool + Sync) -> Tree {
        if shapes.len() <= LIST_LIMIT {
            return Tree::list(shapes, transmits);
        }
        let padded = |shape: &Shape| {
            let Bounds { min: low, max: high } = shape.bounds();
            let pad = Vec3::splat(ROUNDING * low.abs().max(high.abs()).max_element());
            Item(
                Aabb::with_bounds((low - pad).to_array().into(), (high + pad).to_array().into()),
                0,
            )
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
        let primitives = order
            .par_iter()
            .map(|&i| Primitive::new(&shapes[i as usize], i, transmits(i)))
            .collect();
        Tree { nodes, primitives, inner: vec![], depth }
    }

    /// No tree at all: every ray meets every primitive.
    pub fn list(shapes: &[Shape], transmits: impl Fn(u32) -> bool) -> Tree {
        let primitives: Vec<_> = shapes
            .iter()
            .zip(0..)
            .map(|(shape, i)| Primitive::new(shape, i, transmits(i)))
            .collect();
        let divides = |primitive: &&Primitive| {
            let wall = &shapes[primitive.shape as usize];
            let Shape::Flat { origin, .. } = *wall else { return true };
            let (heights, margin) = (
                shapes.iter().flat_map(|shape| shape.heights(origin, wall.normal())),
                0.25 * ROUNDING * wall.magnitude(),
            );
            heights.clone().any(|height| height > margin)
                && heights.clone().any(|height| height < -margin)
        };
        Tree {
            nodes: vec![],
            inner: primitives.iter().filter(divides).copied().collect(),
            primitives,
            depth: 0,
        }
    }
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
                let leaf =
                    Child(self.sizes[branch] << Child::COUNT_SHIFT | self.order.len() as u32);
                self.add_shapes(branch);
                leaf
            };
            let node = &mut self.nodes[at];
            node.children[slot] = child;
            for (axis, [low, high]) in node.sides.iter_mut().enumerate() {
                (low[slot], high[slot]) = (bounds.min[axis], bounds.max[axis]);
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
