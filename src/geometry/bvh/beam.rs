//! Ray-box tests: the slab test for each lane, and an interval test for a whole bundle.

use super::node::Node;
use crate::geometry::rays::{Hits, Packet, Rays};
use crate::geometry::spawn::ROUNDING;
use crate::math::lanes::*;
use crate::math::narrow;
use std::ops::Range;

/// Each ray's distance to a plane `p` on an axis is `p * slope - low` or `p * slope - high`.
/// The two offsets differ by the rounding error, which makes boxes a little larger.
pub struct Slabs<S: Simd> {
    pub slope: [Floats<S>; 3],
    pub low: [Floats<S>; 3],
    pub high: [Floats<S>; 3],
}

#[inline(always)]
fn away_from_zero<S: Simd, F: Real<S>>(direction: F) -> F {
    direction.abs().max(1e-20).copysign(direction)
}

impl<S: Simd> Slabs<S> {
    #[inline(always)]
    pub fn new(rays: &Packet<Floats<S>>) -> Self {
        let origin = rays.origin.axes();
        let slope = rays.direction.axes();
        let pad = origin[0].abs().max(origin[1].abs()).max(origin[2].abs()) * ROUNDING;
        let mut slabs = Slabs { slope, low: origin, high: origin };
        for axis in 0..3 {
            let slope = 1.0 / away_from_zero(slabs.slope[axis]);
            slabs.slope[axis] = slope;
            slabs.low[axis] = (origin[axis] + pad) * slope;
            slabs.high[axis] = (origin[axis] - pad) * slope;
        }
        slabs
    }

    /// Which lanes enter one child's box within `far`, as bits, and at what distance.
    #[inline(always)]
    pub fn enter(&self, node: Node, slot: usize, mut far: Floats<S>) -> (u64, Floats<S>) {
        let mut near = Floats::splat(far.simd, 0.0);
        for axis in 0..3 {
            let a = self.slope[axis].mul_sub(node.sides(axis, 0)[slot], self.low[axis]);
            let b = self.slope[axis].mul_sub(node.sides(axis, 1)[slot], self.high[axis]);
            near = a.min(b).max(near);
            far = a.max(b).min(far);
        }
        (near.simd_le(far).to_bitmask(), near)
    }
}

/// Bounds on the origins and directions of some rays. For one of them to be within a box at
/// distance t, on each axis t·d_max ≥ low − o_max and t·d_min ≤ high − o_min. Each of the six
/// conditions bounds t from below or from above, by the sign of its direction.
pub struct Beam<S: Simd> {
    origin: [[narrow::Floats<S>; 2]; 3],
    slope: [[narrow::Floats<S>; 2]; 3],
    from_below: [[narrow::Mask<S>; 2]; 3],
    /// The most that two directions differ by on any axis.
    pub spread: f32,
}

impl<S: Simd> Beam<S> {
    /// Around the rays of `range` that are not idle; there must be one.
    #[inline(always)]
    pub fn new(s: S, rays: &Rays, hits: &Hits, range: Range<usize>) -> Self {
        // For the origin and the direction on each axis: the greatest and the least.
        let mut spans = [[Floats::splat(s, f32::MIN), Floats::splat(s, f32::MAX)]; 6];
        for at in range.step_by(LANES) {
            let active = hits.distance.load::<S, Floats<S>>(s, at).simd_ge(0.0);
            for i in 0..6 {
                let value: Floats<S> = [&rays.origin, &rays.direction][i / 3].0[i % 3].load(s, at);
                let [most, least] = spans[i];
                spans[i] =
                    [active.select(value.max(most), most), active.select(value.min(least), least)];
            }
        }
        let mut bounds = [[narrow::splat(s, 0.0); 2]; 6];
        let mut max_abs = narrow::splat(s, 0.0);
        for i in 0..6 {
            bounds[i] = [
                narrow::splat(s, spans[i][0].reduce_max()),
                narrow::splat(s, spans[i][1].reduce_min()),
            ];
            if i < 3 {
                max_abs = max_abs.max(bounds[i][0]).max(-bounds[i][1]);
            }
        }
        let pad = max_abs * (2.0 * ROUNDING);
        let no = narrow::Mask::splat(s, false);
        let mut beam = Beam {
            origin: [[pad; 2]; 3],
            slope: [[pad; 2]; 3],
            from_below: [[no; 2]; 3],
            spread: 0.0,
        };
        for axis in 0..3 {
            // A zero must count as both signs, as a lane may take it for either.
            let d_max = away_from_zero(bounds[3 + axis][0] + 2e-20);
            let d_min = away_from_zero(bounds[3 + axis][1] - 2e-20);
            beam.spread = beam.spread.max(d_max[0] - d_min[0]);
            beam.origin[axis] = [bounds[axis][0] + pad, bounds[axis][1] - pad];
            beam.slope[axis] = [1.0 / d_max, 1.0 / d_min];
            beam.from_below[axis] = [d_max.simd_gt(0.0), d_min.simd_lt(0.0)];
        }
        beam
    }

    /// The children that some ray may enter, and a lower bound on the distance at which one does.
    #[inline(always)]
    pub fn candidates(&self, s: S, node: Node) -> (u64, narrow::Floats<S>) {
        let mut near = narrow::splat(s, 0.0);
        let mut far = narrow::splat(s, f32::MAX);
        for axis in 0..3 {
            for side in 0..2 {
                let planes = narrow::Floats::load_array_ref(s, node.sides(axis, side));
                let t = (planes - self.origin[axis][side]) * self.slope[axis][side];
                let below = self.from_below[axis][side];
                near = below.select(near.max(t), near);
                far = below.select(far, far.min(t));
            }
        }
        let near = near * (1.0 - 2.0 * ROUNDING);
        (near.simd_le(far).to_bitmask() & node.used_slots(s), near)
    }
}
