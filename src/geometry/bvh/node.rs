//! A BVH whose nodes have eight children and whose leaves have eight primitives, at most.

use crate::geometry::primitive::{Leaf, WORDS};
use crate::math::narrow::*;
use crate::math::paged::Paged;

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
}

/// One coordinate of the box of each child.
pub type Planes = [f32; LANES];

/// A node's words, in rows of eight: for each axis the children's low sides and their high sides,
/// then the children, then their order in each octant.
pub type NodeRows = [Planes; 2 * NODE_LINES];
pub const CHILDREN_ROW: usize = 6;
pub const ORDER_ROW: usize = 7;

/// The offset of an axis's low or high planes, in units of 8 bytes. An x86 address can scale a
/// register by that much, and an enum needs no bounds check.
#[derive(Clone, Copy)]
enum Sides {
    Low = 0,
    High = 4,
}

/// By octant and axis: the near and the far planes.
static NEAR_AND_FAR: [[[Sides; 2]; 4]; 8] = {
    let mut table = [[[Sides::Low, Sides::High]; 4]; 8];
    let mut i = 0;
    while i < 8 * 3 {
        let (octant, axis) = (i / 3, i % 3);
        if octant >> axis & 1 == 1 {
            table[octant][axis] = [Sides::High, Sides::Low];
        }
        i += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub struct Node<'a>(&'a NodeRows);

impl<'a> Node<'a> {
    /// `side` is 0 for the low sides and 1 for the high ones.
    #[inline(always)]
    pub fn sides(self, axis: usize, side: usize) -> &'a Planes {
        &self.0[2 * axis + side]
    }

    /// The near and the far planes for a ray of `octant`, as [`Node::order`] takes it.
    #[inline(always)]
    pub fn near_and_far<S: Simd>(self, s: S, axis: usize, octant: usize) -> [Floats<S>; 2] {
        let words = self.0[2 * axis..].as_flattened();
        let [first, last] = NEAR_AND_FAR[octant][axis];
        [
            Floats::from_slice(s, &words[2 * first as usize..][..LANES]),
            Floats::from_slice(s, &words[2 * last as usize..][..LANES]),
        ]
    }

    #[inline(always)]
    pub fn child(self, slot: usize) -> Child {
        Child(self.0[CHILDREN_ROW][slot].to_bits())
    }

    #[inline(always)]
    pub fn children<S: Simd>(self, s: S) -> Ints<S> {
        Floats::load_array_ref(s, &self.0[CHILDREN_ROW]).to_bits()
    }

    /// The slots from far to near, in the low three bits of each lane, for a ray whose direction
    /// is negative on the axes whose bits are set in `octant`.
    #[inline(always)]
    pub fn order<S: Simd>(self, s: S, octant: usize) -> Ints<S> {
        Ints::splat(s, self.0[ORDER_ROW][octant].to_bits()) >> (lane_numbers(s) * 4)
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
