//! Metrics, references, statistics, and the calls that measure samplers.
//!
//! Every figure of an image comes from [`measured::Measured::new`], whichever call asks for it.

pub(crate) mod commands;
mod experiment;
mod measured;
mod metric;
mod pixel_sums;
mod presentation;
mod ranking;
mod reference;
mod row;
pub(crate) mod sampler_list;
mod samplers;
pub(crate) mod stats;
mod store;
mod verdict;

pub use commands::analyze::{Analyses, Analysis, AnalyzeOptions, analyze, analyze_all};
pub use commands::check::{CheckOptions, CheckTest, Checkup, Finding, Grade, check};
pub use commands::compare::compare;
pub use commands::comparison::{CompareOptions, Comparison};
pub use commands::converge::converge;
pub use commands::convergence::{ConvergeOptions, Convergence};
pub use commands::diff::{Diff, DiffOptions, diff};
pub use commands::explain::{
    ExplainOptions, Explanation, PairRow, Role, SamplerRow, Share, explain,
};
pub use commands::integrate::{IntegrateOptions, Integration, integrate};
pub use commands::points::{Points, PointsOptions, points};
pub use commands::rank::{RankOptions, rank, rank_images};
pub use commands::study::{Study, StudyCell, StudyOptions, StudyRow, study};
pub use metric::{Errors, Metric, Scores};
pub(crate) use pixel_sums::mean_in;
pub(crate) use presentation::MOST_CROPS;
pub use presentation::Presentation;
pub(crate) use ranking::{deciding_pixels, few_pixels_note_by};
pub use reference::{ImageSource, Reference, ReferenceChoice, ReferenceSummary};
pub(crate) use reference::{Target, input_files};
pub use row::ComparisonRow;
pub use stats::curve_rows::{CurvePoint, SignedErrors, SlopeRow};

/// Trial 0 has the user's own seed, so it is the image that `render` gives.
fn trial_seed(seed: u64, trial: u32) -> u64 {
    if trial == 0 { seed } else { crate::math::hash::derive(seed, trial.into()) }
}
