//! The queues in which the rays of a stream wait for their next step.

use super::node::Child;
use crate::math::columns::BATCH;

/// The most rays in flight. More would evict each other's nodes from the L1 cache. An index modulo
/// a power of two needs no bounds check.
pub const IN_FLIGHT: usize = 64;

/// The top of a ray's stack. From the highest bit down: the octant of its direction, the ray's
/// number, and an index into the stacks. So adding to it moves that index.
#[derive(Clone, Copy, Default)]
pub struct Top(pub u32);

impl Top {
    pub const OCTANT_SHIFT: u32 = 29;
    pub const RAY_SHIFT: u32 = Self::OCTANT_SHIFT - BATCH.ilog2();
    /// The bottom of the first ray's stack, which ends any ray's traversal.
    pub const FINISHED: Top = Top(0);

    #[inline(always)]
    pub fn octant(self) -> usize {
        (self.0 >> Self::OCTANT_SHIFT) as usize
    }

    #[inline(always)]
    pub fn ray(self) -> usize {
        (self.0 >> Self::RAY_SHIFT) as usize % BATCH
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize % (1 << Self::RAY_SHIFT)
    }
}

/// Each ray's current node or leaf, and the top of its stack.
pub struct Queue {
    pub entries: [(Child, Top); IN_FLIGHT],
    pub count: usize,
}

impl Queue {
    pub const EMPTY: Queue = Queue { entries: [(Child(0), Top::FINISHED); IN_FLIGHT], count: 0 };
}

/// Refills the two queues. It has its own counts, so that they stay in registers.
pub struct Sorter<'a> {
    at_nodes: &'a mut Queue,
    at_leaves: &'a mut Queue,
    nodes: usize,
    leaves: usize,
}

impl<'a> Sorter<'a> {
    /// The first `held` rays at leaves stay there.
    #[inline(always)]
    pub fn new(at_nodes: &'a mut Queue, at_leaves: &'a mut Queue, held: usize) -> Self {
        Sorter { at_nodes, at_leaves, nodes: 0, leaves: held }
    }

    /// Puts a ray in the queue of its child's kind; or in neither, if it has finished.
    #[inline(always)]
    pub fn add(&mut self, child: Child, top: Top) {
        self.at_nodes.entries[self.nodes % IN_FLIGHT] = (child, top);
        self.at_leaves.entries[self.leaves % IN_FLIGHT] = (child, top);
        self.nodes += usize::from(child.is_node());
        self.leaves += usize::from(child.is_leaf());
    }

    #[inline(always)]
    pub fn finish(self) {
        self.at_nodes.count = self.nodes;
        self.at_leaves.count = self.leaves;
    }
}
