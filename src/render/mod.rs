//! The integrator, the film, passes, checkpoints and shards.

mod adaptive;
pub(crate) mod checkpoint;
mod clamp;
pub(crate) mod defaults;
pub(crate) mod estimate;
pub(crate) mod film;
pub(crate) mod header;
mod hidden;
mod integrator;
pub(crate) mod job;
mod merge;
mod monitor;
mod options;
mod pass;
mod paths;
mod preview;
pub(crate) mod progressive;
mod reference;
mod renderer;
mod summary;
mod vertex;
mod warps;
mod whole_image;

pub use header::ReferenceError;
pub(crate) use integrator::Integrator;
pub(crate) use merge::{MergeOptions, merge};
pub(crate) use monitor::Monitor;
pub use options::{ProgressiveOptions, RenderOptions, Shard};
pub(crate) use preview::preview;
pub use progressive::{render_and_keep, render_progressive};
pub use reference::{render_reference, render_reference_and_keep};
pub use renderer::render;
pub(crate) use renderer::{Renderer, Strategy, plan, table_notes};
pub use summary::{RenderSummary, Timing};
pub(crate) use warps::setup;
