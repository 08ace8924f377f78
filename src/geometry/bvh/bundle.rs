//! Packet traversal for a bundle of coherent rays, such as those of one pixel.
//!
//! They share one stack. An interval test culls a node's children, then each lane tests the rest.

use super::beam::{Beam, Slabs};
use super::node::{Child, WideBvh, leaf_at, node_at};
use super::single_ray::{Candidates, DUMMY_SLOT, is_blocked};
use super::stream::Stream;
use crate::geometry::primitive::{Leaf, PrimitiveHit};
use crate::geometry::rays::{Hits, IDLE, PacketHits, Rays};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use std::hint::select_unpredictable;

/// The number of rays in a bundle.
pub const BUNDLE: usize = PACKETS * LANES;
const PACKETS: usize = 4;
/// Rays whose directions differ by more than this on an axis do not start as a bundle.
const MAX_SPREAD: f32 = 0.4;
/// A node is left to the stream if at most so many rays enter it.
const FEW_RAYS: u32 = 10;
/// The cost of testing a packet against one primitive, over that of one ray against a whole leaf.
const PACKET_TEST_COST: f32 = 0.8;

/// Pushes an entry among those above `base`, keeping the nearest on top. Shadow rays gain from
/// that order too: occluders are most often near the origin. An entry holds the bits of a distance
/// above a reference to the box, so entries sort by distance.
#[inline(always)]
fn push(stack: &mut [u64], base: usize, top: &mut usize, distance: f32, reference: u32) {
    let mut at = *top;
    let entry = u64::from(distance.to_bits()) << 32 | u64::from(reference);
    while at > base && stack[at - 1] < entry {
        stack[at] = stack[at - 1];
        at -= 1;
    }
    stack[at] = entry;
    *top += 1;
}

/// The positions of the set bits, lowest first.
#[inline(always)]
fn each_ray(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        (bits != 0).then(|| {
            let ray = bits.trailing_zeros() as usize;
            bits &= bits - 1;
            ray
        })
    })
}

#[inline(always)]
fn distance_of(entry: u64) -> f32 {
    f32::from_bits((entry >> 32) as u32)
}

/// Traces the bundle that starts at ray `at`. Where its rays diverge, it hands them to the
/// `stream`, if there is one.
pub fn trace<const CLOSEST: bool>(
    bvh: &WideBvh,
    rays: &Rays,
    at: usize,
    hits: &mut Hits,
    stack: &mut [u64],
    stream: Option<&mut Stream>,
) {
    if CLOSEST {
        vectorized!(closest_hit: s => BundleTraversal::<_, true> { s, rays, at, hits }.run(bvh, stack, stream))
    } else {
        vectorized!(any_hit: s => BundleTraversal::<_, false> { s, rays, at, hits }.run(bvh, stack, stream))
    }
}

/// The traversal of one bundle.
struct BundleTraversal<'a, S: Simd, const CLOSEST: bool> {
    s: S,
    rays: &'a Rays,
    at: usize,
    hits: &'a mut Hits,
}

impl<S: Simd, const CLOSEST: bool> BundleTraversal<'_, S, CLOSEST> {
    /// The greatest `t_max` of any ray; negative once all are idle.
    #[inline(always)]
    fn t_max(&self) -> f32 {
        let mut most: Floats<S> = self.hits.distance.load(self.s, self.at);
        for packet in 1..PACKETS {
            most =
                most.max(self.hits.distance.load::<S, Floats<S>>(self.s, self.at + packet * LANES));
        }
        most.reduce_max()
    }

    /// Whether the first packet alone spreads too far, which is quicker to see than a [`Beam`].
    #[inline(always)]
    fn starts_scattered(&self) -> bool {
        let active = self.hits.distance.get(self.s, self.at).simd_ge(0.0);
        let directions = self.rays.direction.get(self.s, self.at);
        let first = self.at + active.to_bitmask().trailing_zeros() as usize % LANES;
        let apart = directions - Vectors::splat(self.s, self.rays.direction.one(first).into());
        (active & apart.abs().max_element().simd_gt(MAX_SPREAD)).any_true()
    }

    #[inline(always)]
    fn run(mut self, bvh: &WideBvh, stack: &mut [u64], mut stream: Option<&mut Stream>) {
        let s = self.s;
        if self.t_max() < 0.0 {
            return;
        }
        let range = self.at..self.at + BUNDLE;
        if let Some(stream) = &mut stream
            && self.starts_scattered()
        {
            return stream.add_at_root(bvh, self.rays, self.hits, range);
        }
        let beam = Beam::new(s, self.rays, self.hits, range.clone());
        if beam.spread > MAX_SPREAD
            && let Some(stream) = stream
        {
            return stream.add_at_root(bvh, self.rays, self.hits, range);
        }
        let handed = self.traverse(&beam, bvh, stack, stream.as_deref_mut());
        if handed != 0
            && let Some(stream) = stream
        {
            stream.add_handed(self.rays, self.hits, range, handed);
        }
    }

    /// Returns a bit for each ray that has deferred some node to the stream. A box on the stack
    /// is referred to as eight times its node's line, plus its slot.
    #[inline(always)]
    fn traverse(
        &mut self,
        beam: &Beam<S>,
        bvh: &WideBvh,
        stack: &mut [u64],
        mut stream: Option<&mut Stream>,
    ) -> u64 {
        let s = self.s;
        let lines = &*bvh.lines;
        let slabs = [
            Slabs::new(&self.rays.packet(s, self.at)),
            Slabs::new(&self.rays.packet(s, self.at + LANES)),
            Slabs::new(&self.rays.packet(s, self.at + 2 * LANES)),
            Slabs::new(&self.rays.packet(s, self.at + 3 * LANES)),
        ];
        let mut t_max = self.t_max();
        let mut handed = 0;
        let mut top = 0;
        let mut current = bvh.root;
        loop {
            let base = top;
            let (candidates, near) = beam.candidates(s, node_at(lines, current));
            for slot in each_bit(candidates) {
                push(stack, base, &mut top, near[slot], current.0 * 8 + slot as u32);
            }
            // Takes boxes from the stack until one is a node that enough rays enter.
            current = loop {
                let Some(below) = top.checked_sub(1) else { return handed };
                top = below;
                let entry = stack[top];
                if distance_of(entry) > t_max {
                    continue;
                }
                let node = node_at(lines, Child(entry as u32 / 8));
                let slot = entry as usize % 8;
                let mut bits = 0;
                let mut nears = [[0.0; LANES]; PACKETS];
                for packet in 0..PACKETS {
                    let far = self.hits.distance.load(s, self.at + packet * LANES);
                    let (lanes, near) = slabs[packet].enter(node, slot, far);
                    bits |= lanes << (packet * LANES);
                    nears[packet] = near.to_array();
                }
                if bits == 0 {
                    continue;
                }
                let child = node.child(slot);
                if child.is_node() {
                    let Some(stream) =
                        stream.as_deref_mut().filter(|_| bits.count_ones() <= FEW_RAYS)
                    else {
                        break child;
                    };
                    for ray in each_ray(bits) {
                        stream.hand_over(self.at + ray, child, nears.as_flattened()[ray], bvh.root);
                    }
                    handed |= bits;
                    continue;
                }
                self.test_leaf(leaf_at(lines, child), bits, &nears);
                t_max = self.t_max();
                if t_max < 0.0 {
                    return handed;
                }
            };
        }
    }

    /// For the rays with a bit in `bits`, which enter the leaf's box at `nears`.
    #[inline(always)]
    fn test_leaf(&mut self, leaf: Leaf, bits: u64, nears: &[[f32; LANES]; PACKETS]) {
        let lanes = |packet: usize| bits >> (packet * LANES) & 0xffff;
        let packets = (0..PACKETS).filter(|&packet| lanes(packet) != 0).count();
        if (bits.count_ones() as f32) < PACKET_TEST_COST * (packets * leaf.count()) as f32 {
            for ray in each_ray(bits) {
                self.test_ray(leaf, self.at + ray, nears.as_flattened()[ray]);
            }
            return;
        }
        for packet in 0..PACKETS {
            if lanes(packet) != 0 {
                self.test_packet(
                    leaf,
                    self.at + packet * LANES,
                    lanes(packet),
                    Floats::load_array_ref(self.s, &nears[packet]),
                );
            }
        }
    }

    #[inline(always)]
    fn test_ray(&mut self, leaf: Leaf, ray: usize, near: f32) {
        if CLOSEST {
            let (candidates, is_better) =
                Candidates::find(self.s, leaf, self.rays, self.hits, ray, near);
            candidates.record(self.s, self.hits, select_unpredictable(is_better, ray, DUMMY_SLOT));
        } else {
            let is_blocked = is_blocked(self.s, leaf, self.rays, self.hits, ray);
            self.hits.distance.0[select_unpredictable(is_blocked, ray, DUMMY_SLOT)] = IDLE;
        }
    }

    /// Tests a leaf's primitives for the `lanes` from `at` on, which enter its box at `near`.
    #[inline(always)]
    fn test_packet(&mut self, leaf: Leaf, at: usize, lanes: u64, near: Floats<S>) {
        let s = self.s;
        let rays = self.rays.packet(s, at);
        let lanes = Mask::from_bitmask(s, lanes);
        let mut best = self.hits.packet(s, at);
        for lane in 0..leaf.count() {
            let primitive = leaf.primitive(lane);
            let PrimitiveHit { found, distance, uv } = primitive.intersect::<S, Floats<S>>(&rays);
            let found = found & lanes;
            if CLOSEST {
                // A hit before its own box could be culled or not, by the order of traversal.
                let distance = distance.max(near);
                let shape = Ints::splat(s, primitive.shape());
                let is_tied = distance.simd_eq(best.distance) & shape.simd_lt(best.shape);
                let wins = found & (distance.simd_lt(best.distance) | is_tied);
                best = PacketHits { distance, shape, uv }.select(wins, best);
            } else {
                let blocked = found & distance.simd_lt(best.distance);
                best.distance = blocked.select(splat(s, IDLE), best.distance);
            }
        }
        if CLOSEST {
            self.hits.set(at, best);
        } else {
            self.hits.distance.set(at, best.distance);
        }
    }
}
