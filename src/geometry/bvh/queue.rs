//! The queues in which the rays of a stream wait for their next step.

use super::node::{Child, Line};
use crate::math::columns::BATCH;
use crate::math::narrow::*;

/// So many rays walk at once. More would push each other's nodes out of the first-level cache.
pub const IN_STEP: usize = 64;
/// A ray's child is fetched this many steps of other rays before its own.
pub const AHEAD: usize = 6;
/// The length of a queue. A place modulo a power of two needs no check.
pub const ROOM: usize = (IN_STEP + AHEAD).next_power_of_two();

/// The top of a ray's stack. From the highest bit down: the axes on which its direction is negative,
/// its number, and the place in the stacks. So adding to it moves the place.
#[derive(Clone, Copy, Default)]
pub struct Top(pub u32);

impl Top {
    pub const OCTANT_SHIFT: u32 = 29;
    pub const RAY_SHIFT: u32 = Self::OCTANT_SHIFT - BATCH.ilog2();
    /// The bottom of the first ray's stack, which ends any ray's walk.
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
    pub fn place(self) -> usize {
        self.0 as usize % (1 << Self::RAY_SHIFT)
    }
}

/// Rays, by the child that each stands at and the top of its stack.
pub struct Queue {
    pub entries: [(Child, Top); ROOM],
    pub count: usize,
}

impl Queue {
    pub const EMPTY: Queue = Queue { entries: [(Child(0), Top::FINISHED); ROOM], count: 0 };

    /// Starts to fetch `count` lines of the child of one entry, which may be a stale one.
    #[inline(always)]
    pub fn ask_for<S: Simd>(&self, s: S, lines: &[Line], entry: usize, count: usize) {
        let (child, _) = self.entries[entry];
        for line in 0..count {
            prefetch(s, lines.as_ptr().wrapping_add(child.line() + line));
        }
    }
}

/// Fills the two queues anew. It holds their counts apart, so that they stay in registers.
pub struct Sorter<'a> {
    at_nodes: &'a mut Queue,
    at_leaves: &'a mut Queue,
    nodes: usize,
    leaves: usize,
}

impl<'a> Sorter<'a> {
    #[inline(always)]
    pub fn new(at_nodes: &'a mut Queue, at_leaves: &'a mut Queue) -> Self {
        Sorter { at_nodes, at_leaves, nodes: 0, leaves: 0 }
    }

    /// Puts a ray in the queue of its child's kind; or in neither, if it has finished.
    #[inline(always)]
    pub fn add(&mut self, child: Child, top: Top) {
        self.at_nodes.entries[self.nodes % ROOM] = (child, top);
        self.at_leaves.entries[self.leaves % ROOM] = (child, top);
        self.nodes += usize::from(child.is_node());
        self.leaves += usize::from(child.is_leaf());
    }

    #[inline(always)]
    pub fn finish(self) {
        self.at_nodes.count = self.nodes;
        self.at_leaves.count = self.leaves;
    }
}
