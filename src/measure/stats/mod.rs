//! From trials to intervals, significance and slopes.

pub mod curve;
pub mod dependence;
pub mod replicates;
pub mod standings;
pub mod tally;
