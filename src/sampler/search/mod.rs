//! What makes the tables that are shipped.

pub mod anneal;
