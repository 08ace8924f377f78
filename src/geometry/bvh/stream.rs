//! Traversal for incoherent rays: many single-ray traversals, interleaved.
//!
//! A single ray's traversal waits on memory and on mispredicted branches. Here each ray has its own
//! stack, and waits in one of two queues: at a node, or at a leaf. The loop over a queue has no
//! branch that depends on a ray, so the processor overlaps the rays, and what each will need next
//! is fetched while the others take their step.

use super::beam::Slabs;
use super::node::{Child, Line, NODE_LINES, WideBvh, leaf_at, node_at};
use super::order::far_to_near;
use super::queue::{IN_FLIGHT, Queue, Sorter, Top};
use super::single_ray::{Candidates, DUMMY_SLOT, is_blocked};
use crate::geometry::rays::{FAR, Hits, IDLE, Rays};
use crate::math::columns::{BATCH, Column, Columns};
use crate::math::isa::vectorized;
use crate::math::lanes as wide;
use crate::math::narrow::*;
use crate::math::paged::Paged;
use std::hint::select_unpredictable;
use std::ops::Range;

/// A ray that is handed more nodes than this starts again from the root.
const MAX_HANDED: u8 = 15;
/// Each loop ends in a mispredicted branch. So rays are held at their leaves until there are enough
/// of them, or few others.
const ENOUGH_AT_LEAVES: usize = 20;
const FEW_AT_NODES: usize = 8;

/// A ray that has tested the primitives of a leaf.
#[derive(Clone, Copy, Default)]
struct LeafStep {
    top: Top,
    /// Whether it has found a closer hit, or is occluded.
    has_hit: bool,
}

pub struct Stream {
    /// As in [`Slabs`], for the near and for the far planes.
    slopes: Columns,
    near_offsets: Columns,
    far_offsets: Columns,
    /// How many nodes a bundle has put on each ray's stack.
    handed: [u8; BATCH],
    /// The first node and the [`Top`] of each ray that has yet to start.
    waiting_nodes: Column<u32>,
    waiting_tops: Column<u32>,
    waiting_count: usize,
    /// How many of them have a `t_max` of [`FAR`].
    infinite_count: usize,
    at_nodes: Queue,
    at_leaves: Queue,
    /// In the order of `at_nodes`: each ray's top, once it has pushed the children that it enters.
    node_steps: [Top; IN_FLIGHT],
    /// In the order of `at_leaves`.
    leaf_steps: [LeafStep; IN_FLIGHT],
    candidates: [Candidates; IN_FLIGHT],
    /// Every ray's stack of children, from [`Child::NONE`] up; and its entry distance for each.
    /// Each starts a cache line, so that most pushes stay within one.
    children: Paged<u32>,
    distances: Paged<f32>,
    /// From one ray's stack to the next.
    stride: u32,
}

impl Stream {
    /// `None` if the tree is so deep that a [`Top`] cannot index the stacks.
    pub fn new(bvh: &WideBvh) -> Option<Box<Stream>> {
        // An odd number of cache lines, so that the stacks do not crowd a few sets of the cache.
        let depth = 1 + usize::from(MAX_HANDED) + bvh.max_stack_size + wide::LANES;
        let stride = (depth.div_ceil(wide::LANES) | 1) * wide::LANES;
        if BATCH * stride > 1 << Top::RAY_SHIFT {
            return None;
        }
        Some(Box::new(Stream {
            slopes: Columns::default(),
            near_offsets: Columns::default(),
            far_offsets: Columns::default(),
            handed: [0; _],
            waiting_nodes: Column::default(),
            waiting_tops: Column::default(),
            waiting_count: 0,
            infinite_count: 0,
            at_nodes: Queue::EMPTY,
            at_leaves: Queue::EMPTY,
            node_steps: [Top::default(); _],
            leaf_steps: [LeafStep::default(); _],
            candidates: [Candidates::default(); _],
            children: Paged::filled(Child::NONE.0, BATCH * stride),
            distances: Paged::filled(f32::MIN, BATCH * stride),
            stride: stride as u32,
        }))
    }

    /// Adds the rays of `range` that are not idle. The range must be of whole packets.
    pub fn add_at_root(&mut self, bvh: &WideBvh, rays: &Rays, hits: &Hits, range: Range<usize>) {
        vectorized!(s => for at in range.step_by(wide::LANES) {
            let t_max = hits.distance.get(s, at);
            let active = t_max.simd_ge(0.0);
            if !active.any_true() {
                continue;
            }
            let bottoms = self.prepare(s, rays, at);
            self.waiting_nodes.set(self.waiting_count, wide::Ints::splat(s, bvh.root.0));
            self.waiting_tops.pack(self.waiting_count, active, bottoms + 1);
            self.waiting_count += count_lanes(active);
            self.infinite_count += count_lanes(t_max.simd_ge(FAR));
        });
    }

    /// Puts a node on the stack of a ray that enters it at `distance`.
    #[inline(always)]
    pub fn hand_over(&mut self, ray: usize, node: Child, distance: f32, root: Child) {
        let count = &mut self.handed[ray];
        let bottom = ray * self.stride as usize;
        if *count == MAX_HANDED {
            self.children[bottom + 1] = root.0;
            self.distances[bottom + 1] = 0.0;
            *count = 1;
        }
        *count += 1;
        self.children[bottom + usize::from(*count)] = node.0;
        self.distances[bottom + usize::from(*count)] = distance;
    }

    /// Adds the rays of `range` that were handed nodes, and have a bit in `handed`.
    pub fn add_handed(&mut self, rays: &Rays, hits: &Hits, range: Range<usize>, handed: u64) {
        vectorized!(s => for at in range.clone().step_by(wide::LANES) {
            let bottoms = self.prepare(s, rays, at);
            for lane in each_bit(handed >> (at - range.start) & 0xffff) {
                let ray = at + lane;
                let top = Top(bottoms[lane] + u32::from(std::mem::take(&mut self.handed[ray])));
                self.waiting_nodes.0[self.waiting_count] = self.children[top.index()];
                self.waiting_tops.0[self.waiting_count] = top.0;
                self.waiting_count += usize::from(hits.distance.0[ray] >= 0.0);
            }
        });
    }

    /// Readies the packet at `at` to test boxes, and gives the [`Top`] of each of its empty stacks.
    #[inline(always)]
    fn prepare<S: Simd>(&mut self, s: S, rays: &Rays, at: usize) -> wide::Ints<S> {
        let Slabs { slope, low, high } = Slabs::new(&rays.packet(s, at));
        let numbers = wide::lane_numbers(s) + at as u32;
        let mut tops = numbers * (self.stride + (1 << Top::RAY_SHIFT));
        for axis in 0..3 {
            let is_negative = slope[axis].simd_lt(0.0);
            self.slopes.0[axis].set(at, slope[axis]);
            self.near_offsets.0[axis].set(at, is_negative.select(high[axis], low[axis]));
            self.far_offsets.0[axis].set(at, is_negative.select(low[axis], high[axis]));
            tops = is_negative.select(tops | 1 << (Top::OCTANT_SHIFT + axis as u32), tops);
        }
        tops
    }

    /// Finishes the rays that were added. With `CLOSEST`, finds their nearest hits; without, makes
    /// a ray idle at any hit.
    pub fn trace<const CLOSEST: bool>(&mut self, bvh: &WideBvh, rays: &Rays, hits: &mut Hits) {
        if self.waiting_count == 0 {
            return;
        }
        if CLOSEST {
            vectorized!(closest_hit: s => self.traverse::<_, true>(s, bvh, rays, hits));
        } else {
            vectorized!(any_hit: s => self.traverse::<_, false>(s, bvh, rays, hits));
        }
    }

    #[inline(always)]
    fn traverse<S: Simd, const CLOSEST: bool>(
        &mut self,
        s: S,
        bvh: &WideBvh,
        rays: &Rays,
        hits: &mut Hits,
    ) {
        let lines = &*bvh.lines;
        // An area light's occluder is most often near the origin. The sky's is most often a wall,
        // whose few large faces a ray reaches in the fewest steps from the far end.
        let is_far_first = !CLOSEST && 2 * self.infinite_count > self.waiting_count;
        let flipped_axes = if is_far_first { 0b111 } else { 0 };
        let mut started = 0;
        loop {
            let free = IN_FLIGHT - self.at_nodes.count - self.at_leaves.count;
            let starting = started..self.waiting_count.min(started + free);
            for (entry, i) in
                self.at_nodes.entries[self.at_nodes.count..].iter_mut().zip(starting.clone())
            {
                *entry = (Child(self.waiting_nodes.0[i]), Top(self.waiting_tops.0[i]));
            }
            self.at_nodes.count += starting.len();
            started = starting.end;
            if self.at_nodes.count + self.at_leaves.count == 0 {
                break;
            }
            // Short loops keep the chains of dependent instructions short, so more rays overlap.
            self.test_boxes::<S, CLOSEST>(s, lines, hits, flipped_axes);
            let mut held = self.at_leaves.count;
            if self.at_leaves.count >= ENOUGH_AT_LEAVES || self.at_nodes.count < FEW_AT_NODES {
                held = 0;
                self.test_leaves::<S, CLOSEST>(s, lines, rays, hits);
                if CLOSEST {
                    self.record_hits(s, hits);
                }
            }
            self.pop::<S, CLOSEST>(s, lines, hits, held);
        }
        self.waiting_count = 0;
        self.infinite_count = 0;
    }

    /// Each ray at a node pushes the children that it enters, in order as if its direction were
    /// negated on the axes whose bits are set in `flipped_axes`.
    #[inline(always)]
    fn test_boxes<S: Simd, const CLOSEST: bool>(
        &mut self,
        s: S,
        lines: &[Line],
        hits: &Hits,
        flipped_axes: usize,
    ) {
        let children = &mut self.children[..];
        let distances = &mut self.distances[..children.len()];
        for i in 0..self.at_nodes.count.min(IN_FLIGHT) {
            let (child, top) = self.at_nodes.entries[i];
            let node = node_at(lines, child);
            let ray = top.ray();
            let mut near = splat(s, 0.0);
            let mut far = splat(s, hits.distance.0[ray]);
            for axis in 0..3 {
                let [first, last] = node.near_and_far(s, axis, top.octant());
                let slope = self.slopes.0[axis].0[ray];
                near = first.mul_sub(slope, self.near_offsets.0[axis].0[ray]).max(near);
                far = last.mul_sub(slope, self.far_offsets.0[axis].0[ray]).min(far);
            }
            let entered = near.simd_le(far).to_bitmask() as u8;
            let order = far_to_near(s, top.octant() ^ flipped_axes, entered);
            let slots = top.index()..top.index() + LANES;
            permuted(node.children(s), order).store_slice(&mut children[slots.clone()]);
            if CLOSEST {
                Floats::from_bits(permuted(near.to_bits(), order))
                    .store_slice(&mut distances[slots]);
            }
            self.node_steps[i] = Top(top.0 + entered.count_ones() - 1);
        }
    }

    /// Each ray at a leaf tests its primitives.
    #[inline(always)]
    fn test_leaves<S: Simd, const CLOSEST: bool>(
        &mut self,
        s: S,
        lines: &[Line],
        rays: &Rays,
        hits: &Hits,
    ) {
        for i in 0..self.at_leaves.count.min(IN_FLIGHT) {
            let (child, top) = self.at_leaves.entries[i];
            let leaf = leaf_at(lines, child);
            let ray = top.ray();
            let has_hit = if CLOSEST {
                let is_better;
                (self.candidates[i], is_better) =
                    Candidates::find(s, leaf, rays, hits, ray, self.distances[top.index()]);
                is_better
            } else {
                is_blocked(s, leaf, rays, hits, ray)
            };
            self.leaf_steps[i] = LeafStep { top, has_hit };
        }
    }

    /// Each ray that has a closer hit records it, and culls the stack entries behind it.
    #[inline(always)]
    fn record_hits<S: Simd>(&mut self, s: S, hits: &mut Hits) {
        let mut winners = [0; IN_FLIGHT];
        let mut count = 0;
        for i in 0..self.at_leaves.count.min(IN_FLIGHT) {
            winners[count % IN_FLIGHT] = i as u8;
            count += usize::from(self.leaf_steps[i].has_hit);
        }
        for &i in &winners[..count] {
            let i = usize::from(i);
            self.candidates[i].record(s, hits, self.leaf_steps[i].top.ray());
        }
        for &i in &winners[..count] {
            let top = &mut self.leaf_steps[usize::from(i)].top;
            // Only the top of a deep stack is culled; what is left below cannot win.
            let from = top.index().saturating_sub(LANES).max(top.ray() * self.stride as usize);
            let length = (top.index() - from) as u32;
            let distances = &mut self.distances[from..from + LANES];
            let children = &mut self.children[from..from + LANES];
            let entries = Floats::from_slice(s, distances);
            let is_near = entries.simd_le(hits.distance.0[top.ray()]);
            let kept = (is_near.to_bitmask() & ((1 << length) - 1)) as u8;
            packed(entries, kept).store_slice(distances);
            packed(Ints::from_slice(s, children), kept).store_slice(children);
            top.0 -= length - kept.count_ones();
        }
    }

    /// Each ray queues for the child at the top of its stack, which is prefetched. All the rays at
    /// leaves are `held` there, or none.
    #[inline(always)]
    fn pop<S: Simd, const CLOSEST: bool>(
        &mut self,
        s: S,
        lines: &[Line],
        hits: &mut Hits,
        held: usize,
    ) {
        let children = &self.children[..];
        let node_steps = &self.node_steps[..self.at_nodes.count];
        let leaf_steps = &self.leaf_steps[held..self.at_leaves.count];
        let mut sorter = Sorter::new(&mut self.at_nodes, &mut self.at_leaves, held);
        for &top in node_steps {
            let child = Child(children[top.index()]);
            child.prefetch(s, lines, 0..NODE_LINES);
            sorter.add(child, top);
        }
        for &LeafStep { top, has_hit } in leaf_steps {
            let is_blocked = !CLOSEST && has_hit;
            if !CLOSEST {
                hits.distance.0[select_unpredictable(is_blocked, top.ray(), DUMMY_SLOT)] = IDLE;
            }
            let top = select_unpredictable(is_blocked, Top::FINISHED, Top(top.0 - 1));
            let child = Child(children[top.index()]);
            child.prefetch(s, lines, 0..NODE_LINES);
            sorter.add(child, top);
        }
        sorter.finish();
        for (leaf, _) in &self.at_leaves.entries[held..self.at_leaves.count] {
            leaf.prefetch(s, lines, NODE_LINES..LANES);
        }
    }
}
