//! From trials to intervals, significance and slopes.

pub mod curve;
pub mod curve_rows;
pub mod dependence;
pub mod replicates;
pub mod standings;
pub mod tally;
