//! A BVH whose nodes have eight children and whose leaves have eight primitives, at most.

use crate::geometry::primitive::{Leaf, WORDS};
use crate::math::narrow::*;
use crate::math::paged::Paged;
use std::ops::Range;

/// A cache line.
pub type Line = [f32; WORDS];
pub const NODE_LINES: usize = 4;

/// A child of a node: another node, or a leaf.
#[derive(Clone, Copy)]
pub struct Child(pub u32);

impl Child {
    const COUNT_SHIFT: u32 = 28;
    /// Nodes are below this, and leaves from here up to [`Child::NONE`].
    const FIRST_LEAF: u32 = 1 << Self::COUNT_SHIFT;
    pub const NONE: Child = Child(15 << Self::COUNT_SHIFT);

    pub fn leaf(line: u32, count: u32) -> Child {
        Child(count << Self::COUNT_SHIFT | line)
    }

    #[inline(always)]
    pub fn is_node(self) -> bool {
        self.0 < Self::FIRST_LEAF
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        (Self::FIRST_LEAF..Self::NONE.0).contains(&self.0)
    }

    /// The number of primitives; zero for a node.
    #[inline(always)]
    pub fn count(self) -> usize {
        (self.0 >> Self::COUNT_SHIFT) as usize
    }

    /// The line at which it starts.
    #[inline(always)]
    pub fn line(self) -> usize {
        (self.0 & (Self::FIRST_LEAF - 1)) as usize
    }

    /// Prefetches a `range` of its lines, which need not exist.
    #[inline(always)]
    pub fn prefetch<S: Simd>(self, s: S, lines: &[Line], range: Range<usize>) {
        for line in range {
            prefetch(s, lines.as_ptr().wrapping_add(self.line() + line));
        }
    }
}

/// One coordinate of the box of each child.
pub type Planes = [f32; LANES];

/// A node's words, in rows of eight: for each axis the children's low sides and their high sides,
/// then the children, then padding.
pub type NodeRows = [Planes; 2 * NODE_LINES];
pub const CHILDREN_ROW: usize = 6;

#[derive(Clone, Copy)]
pub struct Node<'a>(&'a NodeRows);

impl<'a> Node<'a> {
    /// `side` is 0 for the low sides and 1 for the high ones.
    #[inline(always)]
    pub fn sides(self, axis: usize, side: usize) -> &'a Planes {
        &self.0[2 * axis + side]
    }

    /// The near and the far planes, for a ray whose direction is negative on the axes whose bits
    /// are set in `octant`.
    #[inline(always)]
    pub fn near_and_far<S: Simd>(self, s: S, axis: usize, octant: usize) -> [Floats<S>; 2] {
        let near = octant >> axis & 1;
        [
            Floats::load_array_ref(s, self.sides(axis, near)),
            Floats::load_array_ref(s, self.sides(axis, near ^ 1)),
        ]
    }

    /// A bit for each slot that holds a child.
    #[inline(always)]
    pub fn used_slots<S: Simd>(self, s: S) -> u64 {
        Floats::load_array_ref(s, self.sides(0, 0)).simd_lt(f32::MAX).to_bitmask()
    }

    #[inline(always)]
    pub fn child(self, slot: usize) -> Child {
        Child(self.0[CHILDREN_ROW][slot].to_bits())
    }

    #[inline(always)]
    pub fn children<S: Simd>(self, s: S) -> Ints<S> {
        Floats::load_array_ref(s, &self.0[CHILDREN_ROW]).to_bits()
    }
}

/// How a BVH will be traversed, which decides the best size of its leaves.
#[derive(Clone, Copy, PartialEq)]
pub enum Traversal {
    /// A bundle tests a leaf's primitives one by one.
    Bundles,
    /// Incoherent rays go in a stream, where a leaf costs the same for one primitive as for eight.
    BundlesAndStream,
}

impl Traversal {
    /// The SAH cost of intersecting `count` primitives, where that of visiting a node is 1.
    #[inline]
    pub fn leaf_cost(self, count: u32) -> f32 {
        match self {
            Traversal::Bundles => 0.3 * count as f32,
            Traversal::BundlesAndStream => 2.0 * count.div_ceil(LANES as u32) as f32,
        }
    }
}

pub struct WideBvh {
    pub traversal: Traversal,
    /// The leaves, a line for each primitive; the nodes; and padding, so that any leaf can be read
    /// as if it were full. One table lets a ray prefetch its next child before it knows the kind.
    pub lines: Paged<Line>,
    pub root: Child,
    /// The most entries that a traversal stack can hold.
    pub max_stack_size: usize,
}

#[inline(always)]
pub fn node_at(lines: &[Line], child: Child) -> Node<'_> {
    let rows = lines[child.line()..child.line() + NODE_LINES].as_flattened().as_chunks().0;
    Node(rows.try_into().expect("a line is two rows"))
}

#[inline(always)]
pub fn leaf_at(lines: &[Line], child: Child) -> Leaf<'_> {
    let words = lines[child.line()..child.line() + LANES].as_flattened();
    Leaf::new(words.try_into().expect("a line is a primitive"), child.count())
}
