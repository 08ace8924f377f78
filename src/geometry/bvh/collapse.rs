//! Collapses a binary BVH to the eight-wide one of least SAH cost, by dynamic programming
//! (Ylitie, Karras and Laine, 2017, section 3.1).

use super::binary::Tree;
use super::node::{CHILDREN_ROW, Child, Line, NODE_LINES, NodeRows, Traversal, WideBvh};
use super::order::assign_slots;
use super::pieces::pieces;
use super::reinsertion;
use crate::geometry::primitive::{Leaf, Primitive};
use crate::geometry::shape::Shape;
use crate::math::narrow::LANES;
use crate::math::paged::Paged;
use glam::Vec3A;
use rayon::prelude::*;

/// There must be more shapes than a leaf holds.
pub fn build(
    shapes: &[Shape],
    traversal: Traversal,
    transmits: impl Fn(u32) -> bool + Sync,
) -> WideBvh {
    let mut tree = Tree::new(pieces(shapes, traversal), traversal);
    reinsertion::improve(&mut tree);
    let mut costs = vec![Costs::default(); tree.branches.len()];
    fill_costs(&tree, tree.root, traversal, &mut costs);

    let mut collapser = Collapser {
        traversal,
        tree: &tree,
        costs: &costs,
        nodes: Vec::new(),
        order: Vec::with_capacity(tree.shapes.len()),
        leaf_lengths: Vec::new(),
        max_stack_size: 0,
    };
    let root = collapser.add_node(tree.root, 0);
    let Collapser { nodes, mut order, leaf_lengths, max_stack_size, .. } = collapser;
    drop((tree, costs));

    let mut lines: Paged<Line> = Paged::zeroed(order.len() + NODE_LINES * nodes.len() + LANES);
    let (leaf_lines, node_lines) = lines.split_at_mut(order.len());
    let node_words = nodes.as_flattened().as_flattened();
    node_lines.as_flattened_mut()[..node_words.len()].copy_from_slice(node_words);
    drop(nodes);
    let primitive = |shape: u32| Primitive::new(&shapes[shape as usize], shape, transmits(shape));
    fill_leaves(leaf_lines, &mut order, &leaf_lengths, &primitive);
    WideBvh { traversal, lines, root, max_stack_size }
}

/// `order` holds the shapes of leaves of these `lengths`, one after another.
fn fill_leaves(
    lines: &mut [Line],
    order: &mut [u32],
    lengths: &[u8],
    primitive: &(impl Fn(u32) -> Primitive + Sync),
) {
    const LEAVES_IN_A_TASK: usize = 1024;
    let mut rest = (lines, order);
    let mut tasks = Vec::new();
    for lengths in lengths.chunks(LEAVES_IN_A_TASK) {
        let count = lengths.iter().map(|&length| usize::from(length)).sum();
        let (lines, order);
        (lines, rest.0) = rest.0.split_at_mut(count);
        (order, rest.1) = rest.1.split_at_mut(count);
        tasks.push((lines, order, lengths));
    }
    tasks.into_par_iter().for_each(|(lines, order, lengths)| {
        let mut first = 0;
        for &length in lengths {
            let leaf = first..first + usize::from(length);
            first = leaf.end;
            // Ties go to the first lane, which is then the lower shape index.
            order[leaf.clone()].sort_unstable();
            for at in leaf.clone() {
                lines[at] = primitive(order[at]).0;
            }
            Leaf::interleave(&mut lines[leaf]);
        }
    });
}

/// At i: the least cost of a branch that may take up to i + 1 slots of a node.
type Costs = [f32; LANES - 1];

/// The best way to share `slots` between two halves: its cost, and the first half's slots.
fn share(low: &Costs, high: &Costs, slots: usize) -> (f32, usize) {
    let mut best = (f32::INFINITY, 1);
    for taken in 1..slots {
        let cost = low[taken - 1] + high[slots - taken - 1];
        if cost < best.0 {
            best = (cost, taken);
        }
    }
    best
}

fn fill_costs(tree: &Tree, index: usize, traversal: Traversal, all: &mut [Costs]) {
    let branch = &tree.branches[index];
    let mut costs = [branch.cost_as_leaf(traversal); LANES - 1];
    if let Some([low, high]) = branch.halves {
        fill_costs(tree, low, traversal, all);
        fill_costs(tree, high, traversal, all);
        let shared = |slots| share(&all[low], &all[high], slots).0;
        costs[0] = costs[0].min(branch.bounds.area() + shared(LANES));
        for slots in 2..LANES {
            costs[slots - 1] = costs[slots - 2].min(shared(slots));
        }
    }
    all[index] = costs;
}

struct Collapser<'a> {
    traversal: Traversal,
    tree: &'a Tree,
    costs: &'a [Costs],
    nodes: Vec<NodeRows>,
    /// The shapes of the leaves, one leaf after another.
    order: Vec<u32>,
    leaf_lengths: Vec<u8>,
    max_stack_size: usize,
}

/// The branches that become one node's children.
#[derive(Default)]
struct Slots {
    branches: [usize; LANES],
    count: usize,
}

impl Collapser<'_> {
    /// Gives the two halves of a branch up to `slots` slots.
    fn open(&self, [low, high]: [usize; 2], slots: usize, taken: &mut Slots) {
        let (_, low_slots) = share(&self.costs[low], &self.costs[high], slots);
        for (index, slots) in [(low, low_slots), (high, slots - low_slots)] {
            let costs = &self.costs[index];
            match self.tree.branches[index].halves {
                Some(halves) if costs[slots - 1] < costs[0] => self.open(halves, slots, taken),
                _ => {
                    taken.branches[taken.count] = index;
                    taken.count += 1;
                }
            }
        }
    }

    /// `waiting` children of the nodes above can be on the stack.
    fn add_node(&mut self, index: usize, waiting: usize) -> Child {
        let mut taken = Slots::default();
        let halves = self.tree.branches[index].halves.expect("what is no leaf has halves");
        self.open(halves, LANES, &mut taken);
        self.max_stack_size = self.max_stack_size.max(waiting + taken.count);
        let children = &taken.branches[..taken.count];
        let center = |index: usize| self.tree.branches[index].bounds.center();
        let slots = assign_slots(std::array::from_fn(|i| {
            children.get(i).map_or(Vec3A::ZERO, |&child| center(child) - center(index))
        }));

        // An unused slot is an inverted box, which no ray enters.
        let rows: NodeRows = std::array::from_fn(|row| [[f32::MAX, f32::MIN][row % 2]; LANES]);
        let at = self.nodes.len();
        self.nodes.push(rows);
        for (slot, &index) in slots.into_iter().zip(children) {
            let branch = &self.tree.branches[index];
            let child = if branch.cost_as_leaf(self.traversal) <= self.costs[index][0] {
                self.leaf_lengths.push(branch.count as u8);
                let first = self.order.len() as u32;
                self.tree.list_shapes(index, &mut self.order);
                Child::leaf(first, branch.count)
            } else {
                self.add_node(index, waiting + taken.count - 1)
            };
            let rows = &mut self.nodes[at];
            rows[CHILDREN_ROW][slot] = f32::from_bits(child.0);
            for axis in 0..3 {
                rows[2 * axis][slot] = branch.bounds.min[axis];
                rows[2 * axis + 1][slot] = branch.bounds.max[axis];
            }
        }
        Child((self.tree.shapes.len() + NODE_LINES * at) as u32)
    }
}
