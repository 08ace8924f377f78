//! The light tree of Conty Estevez and Kulla (2018), with up to eight children to a node.
//!
//! From the root down, a child is chosen in proportion to a bound on the light that it sends to the
//! receiver. One sample value makes every choice, and is stretched back over [0, 1) after each.

mod build;
mod lights;
#[cfg(test)]
mod tests;

pub use lights::TreeLights;

use super::interface::Receiver;
use crate::geometry::Bounds;
use crate::math::lanes::*;
use glam::Vec3;

/// As many as a [`Record`] has fields.
const ARITY: usize = 8;
/// A link with this bit is the number of a light; another is that of a node.
const LEAF: u32 = 1 << 31;
/// Light from near or below the shading normal's horizon counts at least as at this cosine. A glossy
/// BSDF can reflect much of it, and so can one whose normal is adjusted to the geometry.
const LEAST_COSINE: f32 = 0.02;
/// Over a group's squared radius. Nearer than this, the distance to its centre says little of that
/// to its lights.
const LEAST_SQUARED_DISTANCE: f32 = 0.5;
/// In radians: more than rounding can add to an angle.
const ANGLE_MARGIN: f32 = 0.002;

/// Where a light or a group of them is, and where it shines.
#[derive(Clone, Copy)]
pub struct LightBounds {
    pub bounds: Bounds,
    /// Of a sphere about the centre of `bounds` that holds it all.
    pub radius: f32,
    /// The greatest radiant intensity, summed over the channels.
    pub intensity: f64,
    /// Its normals are within `spread` of `axis`, and it shines up to `falloff` from a normal. The
    /// paper calls these angles θo and θe; the latter is at most π / 2.
    pub axis: Vec3,
    pub spread: f32,
    pub falloff: f32,
}

/// The bounds of a node's children. Those that it lacks have no intensity.
#[derive(Default)]
struct Node([Record; Node::RECORDS]);

impl Node {
    // One record for each child comes first. Each of these has one field for each child.
    const INTENSITY: usize = ARITY;
    const SIN_SPREAD: usize = ARITY + 1;
    const COS_FALLOFF: usize = ARITY + 2;
    const LINK: usize = ARITY + 3;
    const RECORDS: usize = ARITY + 4;

    fn set(&mut self, child: usize, light: &LightBounds, link: u32) {
        let LightBounds { bounds, radius, intensity, axis, spread, falloff } = *light;
        let center = bounds.center();
        let (sin, cos) = libm::sincosf((spread + ANGLE_MARGIN).min(std::f32::consts::PI));
        self.0[child] = [center.x, center.y, center.z, radius, axis.x, axis.y, axis.z, cos];
        // The floor keeps a very dim light from never being chosen.
        self.0[Node::INTENSITY][child] = intensity.max(1e-12) as f32;
        self.0[Node::SIN_SPREAD][child] = sin.max(0.0);
        self.0[Node::COS_FALLOFF][child] = libm::cosf(falloff).max(0.0);
        self.0[Node::LINK][child] = f32::from_bits(link);
    }
}

pub struct LightTree {
    records: Vec<Record>,
    /// For each light and each node: its parent times [`ARITY`], plus its place there.
    light_slots: Vec<u32>,
    node_slots: Vec<u32>,
    /// Whether some surface is lit from behind too.
    has_translucent_receivers: bool,
}

/// An angle from 0 to π.
#[derive(Clone, Copy)]
struct Angle<S: Simd> {
    cos: Floats<S>,
    sin: Floats<S>,
}

impl<S: Simd> Angle<S> {
    #[inline(always)]
    fn of_cos(cos: Floats<S>) -> Self {
        Angle { cos, sin: cos.mul_add(-cos, 1.0).max(0.0).sqrt() }
    }

    /// The difference, or zero if `other` is the larger.
    #[inline(always)]
    fn less(self, other: Self) -> Self {
        let is_larger = self.cos.simd_lt(other.cos);
        let s = self.cos.simd;
        Angle {
            cos: is_larger.select(self.cos.mul_add(other.cos, self.sin * other.sin), splat(s, 1.0)),
            sin: is_larger.select(self.sin * other.cos - self.cos * other.sin, splat(s, 0.0)),
        }
    }
}

/// A light for each lane.
pub struct Chosen<S: Simd> {
    pub light: Ints<S>,
    /// Zero where no light can reach the receiver.
    pub probability: Floats<S>,
    /// Uniform in [0, 1] again.
    pub u: Floats<S>,
}

impl LightTree {
    /// One of `lights` must have some intensity.
    pub fn new(lights: &[LightBounds], has_translucent_receivers: bool) -> LightTree {
        let build::Built { nodes, light_slots, node_slots } = build::build(lights);
        let records = nodes.into_iter().flat_map(|node| node.0).collect();
        LightTree { records, light_slots, node_slots, has_translucent_receivers }
    }

    #[inline(always)]
    fn record<S: Simd>(&self, node: Ints<S>, record: usize) -> [Floats<S>; 8] {
        gather(&self.records, node * Node::RECORDS as u32 + record as u32)
    }

    /// The importance of each child of each lane's `node` (equation 3), and their sum.
    #[inline(always)]
    fn importances<S: Simd>(
        &self,
        node: Ints<S>,
        receiver: &Receiver<S>,
    ) -> ([Floats<S>; ARITY], Floats<S>) {
        let s = node.simd;
        let intensities = self.record(node, Node::INTENSITY);
        let sin_spreads = self.record(node, Node::SIN_SPREAD);
        let cos_falloffs = self.record(node, Node::COS_FALLOFF);
        let mut importances = [splat(s, 0.0); ARITY];
        let mut total = splat(s, 0.0);
        for child in 0..ARITY {
            if intensities[child].simd_eq(0.0).all_true() {
                break;
            }
            let [x, y, z, radius, axis_x, axis_y, axis_z, cos_spread] = self.record(node, child);
            let span = Vectors::new(x, y, z) - receiver.position;
            let distance_squared = span.dot(span).max(1e-24);
            let inverse_distance = 1.0 / distance_squared.sqrt();
            // Half the angle that the bounding sphere subtends; π from inside it.
            let sin = radius * inverse_distance;
            let subtended =
                Angle { cos: sin.simd_lt(1.0).select(Angle::of_cos(sin).sin, splat(s, -2.0)), sin };

            let off_axis = -Vectors::new(axis_x, axis_y, axis_z).dot(span) * inverse_distance;
            let spread = Angle { cos: cos_spread, sin: sin_spreads[child] };
            let cos_emitted = Angle::of_cos(off_axis.max(-1.0)).less(spread).less(subtended).cos;
            let mut incidence = receiver.normal.dot(span) * inverse_distance;
            if self.has_translucent_receivers {
                incidence = incidence.abs();
            }
            let cos_incident = Angle::of_cos(incidence).less(subtended).cos.max(LEAST_COSINE);

            let importance = intensities[child] * cos_emitted * cos_incident
                / distance_squared.max(radius * radius * LEAST_SQUARED_DISTANCE);
            importances[child] =
                cos_emitted.simd_ge(cos_falloffs[child]).select(importance, splat(s, 0.0));
            total += importances[child];
        }
        (importances, total)
    }

    /// The light that `u` chooses.
    #[inline(always)]
    pub fn choose<S: Simd>(&self, receiver: &Receiver<S>, mut u: Floats<S>) -> Chosen<S> {
        let s = u.simd;
        let zero = splat(s, 0.0);
        let mut link = Ints::splat(s, 0);
        let mut probability = splat(s, 1.0);
        loop {
            let descends = link.simd_lt(LEAF);
            let Some(lane) = each_bit(descends.to_bitmask()).next() else { break };
            let node = descends.select(link, Ints::splat(s, link[lane]));
            let (importances, total) = self.importances(node, receiver);
            let links = self.record(node, Node::LINK);

            // The last child with some importance whose range starts at or below the value.
            let value = u * total;
            let mut next = Ints::splat(s, LEAF);
            let mut start = zero;
            let mut width = zero;
            let mut sum = zero;
            for child in 0..ARITY {
                let is_reached = sum.simd_le(value) & importances[child].simd_gt(0.0);
                next = is_reached.select(links[child].to_bits(), next);
                start = is_reached.select(sum, start);
                width = is_reached.select(importances[child], width);
                sum += importances[child];
            }
            let is_lit = width.simd_gt(0.0);
            u = (descends & is_lit).select(((value - start) / width).min(1.0), u);
            probability =
                descends.select(is_lit.select(probability * (width / total), zero), probability);
            link = descends.select(next, link);
        }
        Chosen { light: link & !LEAF, probability, u }
    }

    /// The probability that [`LightTree::choose`] gives each lane's `light`.
    #[inline(always)]
    pub fn probability<S: Simd>(&self, receiver: &Receiver<S>, light: Ints<S>) -> Floats<S> {
        let s = light.simd;
        let mut slot = look_up(&self.light_slots, light);
        let mut probability = splat(s, 1.0);
        let mut ascends = Mask::splat(s, true);
        while ascends.any_true() {
            let node = slot >> ARITY.ilog2();
            let (importances, total) = self.importances(node, receiver);
            let mut share = splat(s, 0.0);
            for child in 0..ARITY {
                let is_own = (slot & (ARITY as u32 - 1)).simd_eq(child as u32);
                share = is_own.select(importances[child], share);
            }
            share = share.simd_gt(0.0).select(share / total, share);
            probability = ascends.select(probability * share, probability);
            ascends &= node.simd_ne(0);
            slot = look_up(&self.node_slots, node);
        }
        probability
    }
}
