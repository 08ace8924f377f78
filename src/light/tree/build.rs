//! Groups lights into the nodes of a tree.

use super::{ARITY, LEAF, LightBounds, Node};
use crate::geometry::Bounds;
use glam::{DVec3, Vec3};
use std::f32::consts::PI;

/// The places along an axis at which a split is tried.
const BINS: usize = 16;

/// Enough of a group of lights to tell what it costs.
#[derive(Clone, Copy)]
struct Cluster {
    bounds: Bounds,
    intensity: f64,
    /// The sum of the axes, each times its intensity; shorter as they spread.
    resultant: DVec3,
}

impl Cluster {
    const EMPTY: Cluster = Cluster {
        bounds: Bounds { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY },
        intensity: 0.0,
        resultant: DVec3::ZERO,
    };

    fn of(light: &LightBounds) -> Cluster {
        let weight = light.intensity * f64::from(1.0 - light.spread / PI);
        Cluster {
            bounds: light.bounds,
            intensity: light.intensity,
            resultant: light.axis.as_dvec3() * weight,
        }
    }

    fn union(self, other: Cluster) -> Cluster {
        Cluster {
            bounds: self.bounds.union(other.bounds),
            intensity: self.intensity + other.intensity,
            resultant: self.resultant + other.resultant,
        }
    }

    /// The paper's heuristic of energy, extent and orientation. The extent is the squared diagonal,
    /// which a row of points has too; the orientation goes from 1 for one direction to 4 for all.
    fn cost(self) -> f64 {
        let extent = (self.bounds.max - self.bounds.min).as_dvec3().length_squared();
        extent * (4.0 * self.intensity - 3.0 * self.resultant.length())
    }
}

/// A light's number, and its bounds.
type Numbered = (u32, LightBounds);

fn cluster(lights: &[Numbered]) -> Cluster {
    lights.iter().map(|(_, light)| Cluster::of(light)).fold(Cluster::EMPTY, Cluster::union)
}

/// Parts two or more lights where the sum of the parts' costs is least.
fn split(lights: &mut [Numbered]) -> [&mut [Numbered]; 2] {
    let centers = lights.iter().map(|(_, light)| light.bounds.center());
    let low = centers.clone().fold(Vec3::INFINITY, Vec3::min);
    let extent = centers.fold(Vec3::NEG_INFINITY, Vec3::max) - low;
    let bin = |light: &LightBounds, axis: usize| {
        let place = (light.bounds.center()[axis] - low[axis]) / extent[axis];
        ((place * BINS as f32) as usize).min(BINS - 1)
    };
    let mut candidates = Vec::new();
    for axis in (0..3).filter(|&axis| extent[axis] > 0.0) {
        let mut bins = [Cluster::EMPTY; BINS];
        for (_, light) in lights.iter() {
            let bin = &mut bins[bin(light, axis)];
            *bin = bin.union(Cluster::of(light));
        }
        let cost =
            |bins: &[Cluster]| bins.iter().copied().fold(Cluster::EMPTY, Cluster::union).cost();
        let firsts = (1..BINS).filter(|&first| bins[first].intensity > 0.0);
        candidates
            .extend(firsts.map(|first| (cost(&bins[..first]) + cost(&bins[first..]), axis, first)));
    }
    let mut middle = lights.len() / 2;
    if let Some(&(_, axis, first)) = candidates.iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
        lights.sort_by_key(|(_, light)| bin(light, axis) >= first);
        middle = lights.partition_point(|(_, light)| bin(light, axis) < first);
    }
    lights.split_at_mut(middle).into()
}

/// The bounds of all of `lights` together.
fn enclose(lights: &[Numbered]) -> LightBounds {
    if let [(_, only)] = lights {
        return *only;
    }
    let Cluster { bounds, intensity, resultant } = cluster(lights);
    let axis = resultant.normalize_or(DVec3::Y).as_vec3();
    let most = |value: &dyn Fn(&LightBounds) -> f32| {
        lights.iter().map(|(_, light)| value(light)).fold(0.0, f32::max)
    };
    let angle_to = |other: Vec3| libm::atan2f(axis.cross(other).length(), axis.dot(other));
    LightBounds {
        bounds,
        radius: most(&|light| light.bounds.center().distance(bounds.center()) + light.radius)
            .min(bounds.center().distance(bounds.max)),
        intensity,
        axis,
        spread: most(&|light| angle_to(light.axis) + light.spread).min(PI),
        falloff: most(&|light| light.falloff),
    }
}

/// The nodes, from the root on; and for each light and each node, its place in its parent.
pub(super) struct Built {
    pub nodes: Vec<Node>,
    pub light_slots: Vec<u32>,
    pub node_slots: Vec<u32>,
}

/// Lights without intensity are left out. One must have some.
pub(super) fn build(lights: &[LightBounds]) -> Built {
    let mut shining: Vec<Numbered> =
        (0..).zip(lights.iter().copied()).filter(|(_, light)| light.intensity > 0.0).collect();
    let total = cluster(&shining).intensity;
    let mut built =
        Built { nodes: Vec::new(), light_slots: vec![0; lights.len()], node_slots: vec![0] };
    let mut waiting = std::collections::VecDeque::from([&mut shining[..]]);
    while let Some(lights) = waiting.pop_front() {
        let mut node = Node::default();
        for (child, group) in children(lights).into_iter().enumerate() {
            let slot = (built.nodes.len() * ARITY + child) as u32;
            let bounds = enclose(group);
            let link = if let [(light, _)] = *group {
                built.light_slots[light as usize] = slot;
                LEAF | light
            } else {
                waiting.push_back(group);
                built.node_slots.push(slot);
                built.node_slots.len() as u32 - 1
            };
            node.set(child, &LightBounds { intensity: bounds.intensity / total, ..bounds }, link);
        }
        built.nodes.push(node);
    }
    built
}

/// Up to [`ARITY`] groups, made by splitting the dearest again and again. Neighbours in space stay
/// neighbours in the list, so nearby sample values choose nearby lights.
fn children(lights: &mut [Numbered]) -> Vec<&mut [Numbered]> {
    let mut groups = vec![(0.0, lights)];
    while groups.len() < ARITY {
        let priority = |&i: &usize| (f64::to_bits(groups[i].0), groups[i].1.len());
        let divisible = (0..groups.len()).filter(|&i| groups[i].1.len() > 1);
        let Some(dearest) = divisible.max_by_key(priority) else { break };
        let parts = split(groups.remove(dearest).1);
        groups.splice(dearest..dearest, parts.map(|part| (cluster(part).cost(), part)));
    }
    groups.into_iter().map(|(_, group)| group).collect()
}
