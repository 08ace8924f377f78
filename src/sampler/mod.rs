//! Samplers by name, users' tables, plug-ins and functions, and the samplers that need a scene.
//! The `Sampler` trait and all other built-in samplers are in `rooks_sampler`.

mod draw;
mod extend;
pub(crate) mod external;
mod factory;
mod image_points;
pub(crate) mod registry;
#[cfg(feature = "cli")]
pub(crate) mod search;
pub(crate) mod set;
mod spec;

pub(crate) use draw::{draw_pixels, draw_sets};
pub(crate) use extend::extend_cancellable;
pub use extend::extend_pmj02;
pub(crate) use external::checked::Checked;
pub(crate) use external::file::{TableUse, Takers};
pub(crate) use external::plugin_name::split_list;
pub(crate) use external::probe;
pub use factory::SamplerFactory;
pub(crate) use image_points::{ImagePoints, PixelDensities};
pub(crate) use rooks_sampler::properties::Sharing;
pub(crate) use rooks_sampler::setup::{EmitterPoint, SceneWarps};
pub use rooks_sampler::{BestCounts, Claim, Kind, Properties, Sampler, Setup};
pub(crate) use rooks_sampler::{MAX_COUNT, cells, kernel, options, sequence};
pub use spec::SamplerSpec;
pub(crate) use spec::{is_same_sampler, unverified_warning};
