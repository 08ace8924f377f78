//! Metrics, references, and the calls that measure samplers. Each returns a typed report.

mod analyze;
mod cache;
mod compare;
mod converge;
pub(crate) mod curve;
pub(crate) mod diff;
mod difference;
mod integrate;
mod journal;
pub(crate) mod metrics;
mod pairs;
mod points;
mod ranking;
mod reference;
mod samplers;
mod shelf;
mod source;
mod timed;

pub use analyze::{Analysis, AnalyzeOptions, analyze};
pub use compare::{CompareOptions, Comparison, compare};
pub use converge::{ConvergeOptions, Convergence, converge};
pub use curve::{CurvePoint, SignedErrors, SlopeRow};
pub use integrate::{IntegrateOptions, Integration, integrate};
pub use metrics::{Errors, Scores};
pub use points::{Points, PointsOptions, points};
pub use ranking::ComparisonRow;
pub(crate) use reference::ReferenceCrop;
pub use reference::{Reference, ReferenceSummary};
pub use source::ReferenceChoice;
pub(crate) use source::input_files;

/// An error within this many times the reference's own says more about the reference.
const TRUSTED: f64 = 3.0;

/// Trial 0 has the user's own seed, so it is the image that `render` gives.
fn trial_seed(seed: u64, trial: u32) -> u64 {
    if trial == 0 { seed } else { crate::math::hash::derive(seed, trial.into()) }
}
