//! Shapes, meshes, the tree and its traversal.
//!
//! A lane's hit never depends on the other lanes of its packet, nor on the order in which the
//! tree is walked: it is the least (distance, primitive number) among the primitives whose leaf
//! box that lane enters.

mod beam;
mod list;
mod mesh;
mod primitive;
mod rays;
mod shape;
mod spawn;
pub mod teapot;
mod traverse;
mod tree;

pub use mesh::Mesh;
pub use rays::{FAR, Hits, IDLE, Packet, PacketHits, Rays};
pub use shape::{Bounds, Outline, Shape};
pub use spawn::{HitPoint, ROUNDING, Side, rounding_error, spawn_ray_origin, undelayed};
pub use traverse::Stack;
pub use tree::{LIST_LIMIT, Tree};

/// The most primitives in a scene.
pub const MAX_PRIMITIVES: usize = 50_000_000;
/// The largest coordinate. Areas and squared distances must stay finite in f32.
pub const MAX_COORDINATE: f32 = 1e12;

#[cfg(test)]
mod tests;
