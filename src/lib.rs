//! A small, fast CPU path tracer that measures which sampler gives the least error.
//!
//! Load a [`Scene`], name samplers with [`SamplerSpec`]s, and [`compare`] them. For a sampler of
//! your own, implement [`Sampler`] and wrap it with [`SamplerSpec::custom`].
//!
//! ```
//! use rooks::{CompareOptions, Scene, compare};
//!
//! let scene = Scene::load("zoneplate-smooth")?;
//! let samplers = ["random".parse()?, "pmj02".parse()?];
//! let comparison = compare(&scene, &samplers, &CompareOptions::new(16), &())?;
//! assert_eq!(comparison.results[0].sampler, "pmj02");
//! println!("{comparison}");
//! # Ok::<(), rooks::Error>(())
//! ```
//!
//! Each of [`compare`], [`converge`], [`study`], [`explain`], [`rank`], [`diff`], [`integrate`],
//! [`analyze`], [`check`], [`points`](fn@points) and [`render_progressive`] does what the command of its name does.
//! It takes options and an [`Observer`], and returns a report that serialises to the command's JSON.
//! Work runs on rayon's current thread pool.
//!
//! Nothing has to be a file: see [`SceneBuilder`], [`Scene::from_toml`], [`ImageSource`] and
//! [`Reference::built_in`].
//!
//! # Features
//!
//! Both are on by default. `report` prints and saves results, as tables, CSV, plots and pages.
//! `cli` is the `rooks` command. For the samplers alone, use the crate `rooks-sampler`.

// Some internals serve only the command. The default build finds what is really unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// Each of these imports only from those before it.
mod error;

mod observer;

mod record;

mod files;

mod math;

mod picture;

mod points;

mod sampler;

mod analysis;

mod geometry;

mod material;

mod light;

mod scene;

mod render;

mod import;

mod measure;

#[cfg(feature = "report")]
mod report;

#[cfg(feature = "cli")]
mod cli;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod embedding;

#[cfg(feature = "unstable-bench")]
#[doc(hidden)]
pub mod bench;

pub use analysis::integrand::Integrand;
pub use analysis::survey::{ProjectionRow, StrataRow, Survey};
/// The `rooks` command. It is public only so that the binary can call it.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use error::{Error, ErrorKind, Result};
pub use import::{Material, SceneBuilder, SceneOptions, Shape};
pub use measure::{Analyses, Analysis, AnalyzeOptions, analyze, analyze_all};
pub use measure::{CheckOptions, CheckTest, Checkup, Finding, Grade, check};
pub use measure::{CompareOptions, Comparison, ComparisonRow, compare};
pub use measure::{ConvergeOptions, Convergence, CurvePoint, SlopeRow, converge};
pub use measure::{Diff, DiffOptions, ImageSource, diff, rank_images};
pub use measure::{Errors, Reference, ReferenceChoice, ReferenceSummary, Scores};
pub use measure::{ExplainOptions, Explanation, PairRow, Role, SamplerRow, Share, explain};
pub use measure::{IntegrateOptions, Integration, SignedErrors, integrate};
pub use measure::{Metric, Presentation, RankOptions, rank};
pub use measure::{Points, PointsOptions, points};
pub use measure::{Study, StudyCell, StudyOptions, StudyRow, study};
pub use observer::Observer;
pub use picture::{Picture, Region};
pub use points::Classes;
pub use render::{Aov, Denoiser};
pub use render::{ProgressiveOptions, ReferenceError, RenderOptions, RenderSummary, Shard, Timing};
pub use render::{render, render_progressive, render_reference};
#[cfg(feature = "report")]
pub use report::catalog::{Catalog, list};
#[cfg(feature = "report")]
pub use report::export::{Language, export};
pub use sampler::{BestCounts, Claim, Kind, Properties};
pub use sampler::{Sampler, SamplerFactory, SamplerSpec, Setup, extend_pmj02};
pub use scene::Scene;
