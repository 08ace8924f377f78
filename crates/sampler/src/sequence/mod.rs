//! Progressive samplers: good at every prefix.

pub mod blue;
pub mod digital;
pub mod faure;
pub(crate) mod halton;
pub mod lattice;
pub(crate) mod pmj;
pub mod pmj02;
pub mod pmj02opt;
pub(crate) mod random;
pub mod sobol;
pub mod tables;
pub mod tuned;
pub mod tuning;
mod z_curve;
pub(crate) mod zsobol;
