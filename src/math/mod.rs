//! Vectors in SIMD lanes, warps and special functions. The integer side is in `rooks_sampler`.

pub mod columns;
pub mod frame;
mod gather;
pub mod lanes;
pub mod narrow;
pub mod paged;
pub mod special;
pub mod warp;

pub use rooks_sampler::math::{field, hash, isa, nearest};
