//! SIMD lanes, hashing, permutations, finite fields and warps.

pub mod columns;
pub mod divide;
pub mod field;
pub mod frame;
mod gather;
pub mod hash;
pub mod isa;
pub mod lanes;
pub mod narrow;
pub mod nearest;
pub mod paged;
pub mod permute;
pub mod small_field;
pub mod special;
pub mod warp;
