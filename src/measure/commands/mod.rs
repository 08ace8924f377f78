//! One file for each call. Each returns a typed report.

pub mod analyze;
pub mod check;
pub mod compare;
mod compare_job;
pub mod comparison;
pub mod converge;
mod converge_job;
pub mod convergence;
pub mod diff;
mod equal_time;
pub mod explain;
pub mod integrate;
pub mod points;
mod precision;
pub mod rank;
mod rank_names;
pub mod study;
