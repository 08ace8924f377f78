//! The bounding volume hierarchy that rays are traced against.
//!
//! A lane's hit never depends on the other lanes of its packet, nor on the order of
//! traversal: it is the least (distance, shape number) among the primitives whose leaf box
//! that lane enters.
//!
//! `pieces`, `binary`, `reinsertion` and `collapse` build it; `bundle` and `stream` traverse it,
//! with `beam`, `order`, `single_ray` and `queue`; `list` replaces it where shapes are few.

mod beam;
mod binary;
mod bundle;
mod collapse;
mod list;
mod node;
mod order;
mod pieces;
mod queue;
mod reinsertion;
mod single_ray;
mod stream;

use super::rays::{Hits, IDLE, NO_SHAPE, Occlusion, Packet, Rays};
use super::shape::Shape;
use crate::math::lanes::*;
use beam::Slabs;
use list::{Crossings, List};
use node::{Traversal, WideBvh, node_at};
use stream::Stream;

/// Up to this many primitives, testing them all beats a hierarchy.
pub const LIST_LIMIT: usize = 32;

/// Up to this many, even scattered rays meet so few boxes that they are best traced in bundles.
const BUNDLE_LIMIT: usize = 128;

pub struct Bvh(Layout);

enum Layout {
    List(List),
    Wide(WideBvh),
}

/// Per-thread traversal state.
pub struct Stack {
    /// The stack that the rays of a bundle share.
    boxes: Vec<u64>,
    stream: Option<Box<Stream>>,
    crossings: Box<Crossings>,
}

impl Bvh {
    /// The shapes must have finite coordinates and an area above zero. `transmits` tells, by a
    /// shape's index, whether it is transmissive.
    pub fn new(shapes: &[Shape], transmits: impl Fn(u32) -> bool + Sync) -> Bvh {
        if shapes.len() <= LIST_LIMIT {
            Bvh(Layout::List(List::new(shapes, transmits)))
        } else {
            let traversal = if shapes.len() <= BUNDLE_LIMIT {
                Traversal::Bundles
            } else {
                Traversal::BundlesAndStream
            };
            Bvh(Layout::Wide(collapse::build(shapes, traversal, transmits)))
        }
    }

    /// As if the tree were so deep that a stack needs `size` entries.
    #[cfg(test)]
    pub fn with_stack_size(mut self, size: usize) -> Bvh {
        if let Layout::Wide(wide) = &mut self.0 {
            wide.max_stack_size = size;
        }
        self
    }

    pub fn is_list(&self) -> bool {
        matches!(self.0, Layout::List(_))
    }

    pub fn stack(&self) -> Stack {
        let crossings = Box::default();
        match &self.0 {
            Layout::List(_) => Stack { boxes: Vec::new(), stream: None, crossings },
            Layout::Wide(wide) => Stack {
                boxes: vec![0; wide.max_stack_size + 1],
                stream: match wide.traversal {
                    Traversal::Bundles => None,
                    Traversal::BundlesAndStream => Stream::new(wide),
                },
                crossings,
            },
        }
    }

    /// The rays that enter a child of the root within `t_max`. The others hit nothing.
    #[inline(always)]
    pub fn may_hit<S: Simd>(&self, rays: &Packet<Floats<S>>, t_max: Floats<S>) -> Mask<S> {
        let Layout::Wide(wide) = &self.0 else { return t_max.simd_ge(0.0) };
        let root = node_at(&wide.lines, wide.root);
        let slabs = Slabs::new(rays);
        let mut lanes = 0;
        for slot in each_bit(root.used_slots(t_max.simd)) {
            lanes |= slabs.enter(root, slot, t_max).0;
        }
        Mask::from_bitmask(t_max.simd, lanes)
    }

    /// Finds each ray's nearest hit. The lower shape index breaks a tie.
    pub fn intersect(&self, rays: &Rays, hits: &mut Hits, stack: &mut Stack) {
        begin(rays, hits);
        hits.shape.0.fill(NO_SHAPE);
        match &self.0 {
            Layout::List(list) => list::trace::<true>(&list.all, rays, hits, &mut stack.crossings),
            Layout::Wide(wide) => traverse::<true>(wide, rays, hits, stack),
        }
    }

    /// Finds which rays are occluded. With `between_surfaces`, the caller promises that each ray
    /// joins two surfaces, on the sides that face each other.
    pub fn occlude(
        &self,
        rays: &Rays,
        between_surfaces: bool,
        occlusion: &mut Occlusion,
        stack: &mut Stack,
    ) {
        let hits = &mut occlusion.0;
        begin(rays, hits);
        match &self.0 {
            Layout::List(list) if between_surfaces => {
                list::trace::<false>(&list.inner, rays, hits, &mut stack.crossings)
            }
            Layout::List(list) => list::trace::<false>(&list.all, rays, hits, &mut stack.crossings),
            Layout::Wide(wide) => traverse::<false>(wide, rays, hits, stack),
        }
    }
}

/// With `CLOSEST`, finds the nearest hits; without, makes a ray idle at any hit.
fn traverse<const CLOSEST: bool>(bvh: &WideBvh, rays: &Rays, hits: &mut Hits, stack: &mut Stack) {
    for at in (0..rays.count).step_by(bundle::BUNDLE) {
        bundle::trace::<CLOSEST>(
            bvh,
            rays,
            at,
            hits,
            &mut stack.boxes,
            stack.stream.as_deref_mut(),
        );
    }
    if let Some(stream) = &mut stack.stream {
        stream.trace::<CLOSEST>(bvh, rays, hits);
    }
}

fn begin(rays: &Rays, hits: &mut Hits) {
    hits.distance.0[..rays.count].copy_from_slice(&rays.t_max.0[..rays.count]);
    hits.distance.0[rays.count..rays.count.next_multiple_of(bundle::BUNDLE)].fill(IDLE);
}
