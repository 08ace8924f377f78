//! SIMD lanes, hashes, permutations and finite fields.

pub mod columns;
pub mod divide;
pub mod field;
pub mod hash;
pub mod isa;
pub mod lanes;
pub mod nearest;
pub mod permute;
pub mod shuffle;
pub(crate) mod small_field;
