//! Samplers from outside the crate.

pub(super) mod checked;
pub mod file;
pub mod function;
pub mod generator;
pub(super) mod plugin;
pub(super) mod plugin_name;
pub mod probe;
mod strata;
