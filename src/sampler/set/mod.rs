//! Samplers that need the sample count in advance.

pub mod sph;

pub use rooks_sampler::set::jittered;
