//! The samplers that need their count in advance.

pub mod jittered;
pub(super) mod orthogonal;
mod small_arrays;
pub mod sph;
