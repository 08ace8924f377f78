//! A BVH whose nodes have eight children.

use crate::geometry::primitive::Primitive;

/// A child of a node: another node, or a run of primitives.
#[derive(Clone, Copy, Default)]
pub struct Child(pub u32);

impl Child {
    const COUNT_SHIFT: u32 = 28;

    pub fn leaf(first: usize, count: u32) -> Child {
        Child(count << Self::COUNT_SHIFT | first as u32)
    }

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

/// One coordinate of the box of each child.
pub type Planes = [f32; 8];

#[derive(Clone)]
#[repr(align(32))]
pub struct Node {
    /// For each axis, the children's low sides and their high sides.
    pub sides: [[Planes; 2]; 3],
    pub children: [Child; 8],
}

pub struct WideBvh {
    /// The root comes first.
    pub nodes: Vec<Node>,
    /// In the order of the leaves.
    pub primitives: Vec<Primitive>,
    pub depth: usize,
}
