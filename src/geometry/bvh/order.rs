//! The order in which a ray of a stream visits a node's children, without sorting (Ylitie, Karras
//! and Laine, 2017, section 3.2).
//!
//! Each child gets the slot whose three bits name the corner of the node that it is nearest to.
//! A ray then visits the slots in the order of `slot ^ octant`, where `octant` has a bit for each
//! axis on which its direction is negative.

use crate::math::narrow::*;
use glam::{BVec3A, Vec3A};

/// By octant and set of slots: those slots from far to near, four bits to each.
static FAR_TO_NEAR: [[u32; 1 << LANES]; 8] = {
    let mut table = [[0; 1 << LANES]; 8];
    let mut i = 0;
    while i < 8 << LANES {
        let octant = i >> LANES;
        let slots = i % (1 << LANES);
        let mut rank = 0;
        while rank < LANES {
            let slot = rank ^ octant;
            if slots >> slot & 1 == 1 {
                table[octant][slots] = table[octant][slots] << 4 | slot as u32;
            }
            rank += 1;
        }
        i += 1;
    }
    table
};

/// The `slots` whose bits are set, from far to near, in the low three bits of the first lanes.
#[inline(always)]
pub fn far_to_near<S: Simd>(s: S, octant: usize, slots: u8) -> Ints<S> {
    Ints::splat(s, FAR_TO_NEAR[octant][usize::from(slots)]) >> (lane_numbers(s) * 4)
}

/// The slot of each child, given its centre's offset from the node's; zero for an absent child.
/// Two children swap slots for as long as that moves them towards their corners.
pub fn assign_slots(offsets: [Vec3A; LANES]) -> [usize; LANES] {
    let corners: [Vec3A; LANES] = std::array::from_fn(|slot| {
        let is_high = BVec3A::new(slot & 1 != 0, slot & 2 != 0, slot & 4 != 0);
        Vec3A::select(is_high, Vec3A::ONE, Vec3A::NEG_ONE)
    });
    let mut slots: [usize; LANES] = std::array::from_fn(|child| child);
    // Bounded, since rounding could make swaps go round in a circle.
    for _ in 0..LANES {
        let before = slots;
        for a in 0..LANES {
            for b in 0..a {
                if (offsets[a] - offsets[b]).dot(corners[slots[a]] - corners[slots[b]]) < 0.0 {
                    slots.swap(a, b);
                }
            }
        }
        if slots == before {
            break;
        }
    }
    slots
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::isa::vectorized;

    #[test]
    fn the_corners_of_a_cube_are_visited_once_each_and_never_after_one_that_they_hide() {
        let corner = |bits: usize| Vec3A::from_array([1, 2, 4].map(|bit| (bits & bit) as f32));
        for shuffle in 0..32 {
            // An odd multiplier permutes the corners.
            let corner_of = |child: usize| (child * (shuffle / 8 * 2 + 1) + shuffle) % 8;
            let slots = assign_slots(std::array::from_fn(|child| corner(corner_of(child))));
            assert_eq!(slots, std::array::from_fn(corner_of));
        }
        for octant in 0..8 {
            for entered in 0..=u8::MAX {
                let lanes = vectorized!(s => far_to_near(s, octant, entered).to_array());
                let order: Vec<usize> = lanes[..entered.count_ones() as usize]
                    .iter()
                    .map(|&x| x as usize % 8)
                    .collect();
                assert_eq!(order.iter().fold(0, |set, slot| set | 1 << slot), entered);
                for (i, &later) in order.iter().enumerate() {
                    // A corner hides another if it is no farther along the ray on any axis.
                    let hides = |sooner: &usize| (later ^ octant) & !(sooner ^ octant) == 0;
                    assert!(!order[i + 1..].iter().any(hides), "{octant}: {order:?}");
                }
            }
        }
    }
}
