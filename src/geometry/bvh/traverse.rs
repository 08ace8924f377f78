//! Walks the BVH at two scales: a bundle of rays, and the single ray.
//!
//! The rays of a bundle are often nearly one ray, so they share one walk: its beam proposes
//! children, and each lane confirms them. Where few rays are left, each goes on alone, testing
//! eight children at once. The deciding arithmetic is the same throughout, and so are the hits.

use super::beam::{Beam, Slabs};
use super::node::{Child, WideBvh};
use crate::geometry::primitive::PrimitiveHit;
use crate::geometry::rays::{Hits, IDLE, Rays, record};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use fearless_simd::{f32x16, mask32x16};

/// The rays that share a walk. They are tested in parts of two packets abreast.
pub const BUNDLE: usize = PARTS * WIDE;
const PARTS: usize = 4;
const WIDE: usize = 2 * LANES;
/// A bundle with no more rays than this in a node goes on as single rays.
const FEW_RAYS: u32 = 8;

/// Room for the boxes that a walk has yet to visit. An entry holds the bits of a distance above
/// a reference to the box, so entries sort by distance.
pub struct Stack(Vec<u64>);

impl Stack {
    pub fn new(depth: usize) -> Stack {
        Stack(vec![0; 8 * (depth + 1)])
    }
}

/// Pushes an entry among those above `base`, keeping the nearest on top. Shadow rays gain from
/// that order too: what hides a point is most often near it.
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

#[inline(always)]
fn distance_of(entry: u64) -> f32 {
    f32::from_bits((entry >> 32) as u32)
}

/// With `CLOSEST`, finds the nearest hits; without, makes a ray idle at any hit.
pub fn trace<const CLOSEST: bool>(bvh: &WideBvh, rays: &Rays, hits: &mut Hits, stack: &mut Stack) {
    vectorized!(s => trace_bundles::<_, CLOSEST>(s, bvh, rays, hits, stack));
}

#[inline(always)]
fn trace_bundles<S: Simd, const CLOSEST: bool>(
    s: S,
    bvh: &WideBvh,
    rays: &Rays,
    hits: &mut Hits,
    stack: &mut Stack,
) {
    for at in (0..rays.count).step_by(BUNDLE) {
        let slabs = [
            Slabs::new(&rays.packet(s, at)),
            Slabs::new(&rays.packet(s, at + WIDE)),
            Slabs::new(&rays.packet(s, at + 2 * WIDE)),
            Slabs::new(&rays.packet(s, at + 3 * WIDE)),
        ];
        Walk::<S, CLOSEST> { s, bvh, rays, at, slabs: &slabs, hits }.run(&mut stack.0);
    }
}

/// One bundle on its way through the BVH.
struct Walk<'a, S: Simd, const CLOSEST: bool> {
    s: S,
    bvh: &'a WideBvh,
    rays: &'a Rays,
    at: usize,
    slabs: &'a [Slabs<S>; PARTS],
    hits: &'a mut Hits,
}

/// Defines the test of a leaf's primitives for the `lanes` from `at` on, which enter its box at
/// `near`, at one width.
macro_rules! leaf_test {
    ($name:ident, $floats:ident, $ints:ident, $mask:ident) => {
        #[inline(always)]
        fn $name(&mut self, leaf: Child, at: usize, lanes: u64, near: $floats<S>) {
            let (hits, s) = (&mut *self.hits, self.s);
            let (packet, lanes) = (self.rays.packet(s, at), $mask::from_bitmask(s, lanes));
            for primitive in &self.bvh.primitives[leaf.index()..leaf.index() + leaf.count()] {
                let PrimitiveHit { found: met, distance: t, uv } =
                    primitive.intersect::<S, $floats<S>>(None, &packet);
                // A hit before its own box could be culled or not, by the order of the walk.
                let (t, distance): (_, $floats<S>) = (t.max(near), hits.distance.load(s, at));
                let (met, nearer) = (met & lanes, t.simd_lt(distance));
                if CLOSEST {
                    let shape = $ints::splat(s, primitive.shape);
                    let tied =
                        t.simd_eq(distance) & shape.simd_lt(hits.shape.load::<S, $ints<S>>(s, at));
                    record!(hits, s, at, met & (nearer | tied), t, shape, uv);
                } else {
                    hits.distance.set(at, (met & nearer).select($floats::splat(s, IDLE), distance));
                }
            }
        }
    };
}

impl<S: Simd, const CLOSEST: bool> Walk<'_, S, CLOSEST> {
    leaf_test!(wide_leaf, f32x16, Words, mask32x16);
    leaf_test!(narrow_leaf, Floats, Ints, Mask);

    /// The greatest distance of any ray.
    #[inline(always)]
    fn reach(&self) -> f32 {
        let mut most: f32x16<S> = self.hits.distance.load(self.s, self.at);
        for part in 1..PARTS {
            most = most.max(self.hits.distance.load::<S, f32x16<S>>(self.s, self.at + part * WIDE));
        }
        most.reduce_max()
    }

    /// A box on the stack is referred to as eight times its node, plus its slot.
    #[inline(always)]
    fn run(mut self, stack: &mut [u64]) {
        let s = self.s;
        let nodes = &self.bvh.nodes[..];
        let mut reach = self.reach();
        if reach < 0.0 {
            return;
        }
        let beam = Beam::new(s, self.rays, self.hits, self.at..self.at + BUNDLE);
        let mut top = 0;
        let mut opening = 0;
        loop {
            let base = top;
            let (candidates, near) = beam.candidates(s, &nodes[opening]);
            for slot in each_bit(candidates) {
                push(stack, base, &mut top, near[slot], (opening * 8 + slot) as u32);
            }
            // Takes boxes from the stack until one is a node that many rays enter.
            opening = loop {
                let Some(below) = top.checked_sub(1) else { return };
                top = below;
                let entry = stack[top];
                if distance_of(entry) > reach {
                    continue;
                }
                let node = &nodes[entry as u32 as usize / 8];
                let slot = entry as usize % 8;
                let mut bits = 0;
                let mut nears = [f32x16::splat(s, 0.0); PARTS];
                for part in 0..PARTS {
                    let far = self.hits.distance.load(s, self.at + part * WIDE);
                    let (lanes, near) = self.slabs[part].enter(node, slot, far);
                    bits |= lanes << (part * WIDE);
                    nears[part] = near;
                }
                let child = node.children[slot];
                if bits == 0 {
                    continue;
                }
                if child.count() > 0 {
                    for part in 0..PARTS {
                        let lanes = bits >> (part * WIDE) & 0xffff;
                        if lanes != 0 {
                            self.wide_leaf(child, self.at + part * WIDE, lanes, nears[part]);
                        }
                    }
                } else if bits.count_ones() <= FEW_RAYS {
                    while bits != 0 {
                        self.single(bits.trailing_zeros() as usize, child, &mut stack[top..]);
                        bits &= bits - 1;
                    }
                } else {
                    break child.index();
                }
                reach = self.reach();
                if reach < 0.0 {
                    return;
                }
            };
        }
    }

    /// Walks the subtree under `child` with one ray.
    #[inline(always)]
    fn single(&mut self, ray: usize, mut child: Child, stack: &mut [u64]) {
        let s = self.s;
        let lane = ray % WIDE;
        let only = 1 << (ray % LANES);
        let Slabs { slope, low, high } = &self.slabs[ray / WIDE % PARTS];
        // For each axis: the slope, the side met first, and the offsets for that side and the other.
        let mut slopes = [splat(s, 0.0); 3];
        let mut sides = [0; 3];
        let mut offsets = [[splat(s, 0.0); 3]; 2];
        for axis in 0..3 {
            let ends = [low[axis][lane], high[axis][lane]];
            slopes[axis] = splat(s, slope[axis][lane]);
            sides[axis] = usize::from(slope[axis][lane] < 0.0);
            offsets[0][axis] = splat(s, ends[sides[axis]]);
            offsets[1][axis] = splat(s, ends[1 - sides[axis]]);
        }
        let mut top = 0;
        let mut limit = self.hits.distance.0[self.at + ray];
        let mut distance = 0.0;
        loop {
            if child.count() > 0 {
                self.narrow_leaf(child, self.at + ray / LANES * LANES, only, splat(s, distance));
                limit = self.hits.distance.0[self.at + ray];
                if limit < 0.0 {
                    return;
                }
            } else {
                let node = &self.bvh.nodes[child.index()];
                let mut near = splat(s, 0.0);
                let mut far = splat(s, limit);
                for axis in 0..3 {
                    let first = &node.sides[axis][sides[axis]];
                    let last = &node.sides[axis][1 - sides[axis]];
                    near = slopes[axis]
                        .mul_sub(Floats::load_array_ref(s, first), offsets[0][axis])
                        .max(near);
                    far = slopes[axis]
                        .mul_sub(Floats::load_array_ref(s, last), offsets[1][axis])
                        .min(far);
                }
                let base = top;
                for slot in each_bit(near.simd_le(far).to_bitmask()) {
                    push(stack, base, &mut top, near[slot], node.children[slot].0);
                }
            }
            loop {
                let Some(below) = top.checked_sub(1) else { return };
                top = below;
                distance = distance_of(stack[top]);
                child = Child(stack[top] as u32);
                if distance <= limit {
                    break;
                }
            }
        }
    }
}
