//! The bounding volume hierarchy that rays are traced against.
//!
//! A lane's hit never depends on the other lanes of its packet, nor on the order in which the
//! BVH is walked: it is the least (distance, shape number) among the primitives whose leaf box
//! that lane enters.

mod beam;
mod build;
mod list;
mod node;
mod traverse;

pub use traverse::Stack;

use super::rays::{Hits, IDLE, NO_SHAPE, Occlusion, Rays};
use super::shape::Shape;
use list::List;
use node::WideBvh;

/// Up to this many primitives, testing them all beats walking a hierarchy.
pub const LIST_LIMIT: usize = 32;

pub struct Bvh(Layout);

enum Layout {
    List(List),
    Wide(WideBvh),
}

impl Bvh {
    /// The shapes must have finite coordinates and an area above zero. `transmits` tells, by a
    /// shape's index, whether rays go on through it.
    pub fn new(shapes: &[Shape], transmits: impl Fn(u32) -> bool + Sync) -> Bvh {
        if shapes.len() <= LIST_LIMIT {
            Bvh(Layout::List(List::new(shapes, transmits)))
        } else {
            Bvh(Layout::Wide(build::build(shapes, transmits)))
        }
    }

    pub fn is_list(&self) -> bool {
        matches!(self.0, Layout::List(_))
    }

    /// The room that one thread needs to walk it.
    pub fn stack(&self) -> Stack {
        match &self.0 {
            Layout::List(_) => Stack::new(0),
            Layout::Wide(wide) => Stack::new(wide.depth),
        }
    }

    /// Finds each ray's nearest hit. Of two equally near, the lower shape wins.
    pub fn intersect(&self, rays: &Rays, hits: &mut Hits, stack: &mut Stack) {
        begin(rays, hits);
        hits.shape.0.fill(NO_SHAPE);
        match &self.0 {
            Layout::List(list) => list::trace::<true>(&list.all, rays, hits),
            Layout::Wide(wide) => traverse::trace::<true>(wide, rays, hits, stack),
        }
    }

    /// Finds which rays meet anything. With `between_surfaces`, the caller promises that each ray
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
            Layout::List(list) if between_surfaces => list::trace::<false>(&list.inner, rays, hits),
            Layout::List(list) => list::trace::<false>(&list.all, rays, hits),
            Layout::Wide(wide) => traverse::trace::<false>(wide, rays, hits, stack),
        }
    }
}

fn begin(rays: &Rays, hits: &mut Hits) {
    hits.distance.0 = rays.t_max.0;
    hits.distance.0[rays.count..rays.count.next_multiple_of(traverse::BUNDLE)].fill(IDLE);
}
