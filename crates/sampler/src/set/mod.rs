//! Samplers that need the sample count in advance.

pub mod jittered;
pub(crate) mod orthogonal;
mod small_arrays;
