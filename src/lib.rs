//! A small, fast CPU path tracer that measures which sampler gives the least error.
//!
//! Load a [`Scene`], name a sampler with a [`SamplerSpec`], [`render`], and measure the
//! [`Errors`] against a [`Reference`]. For a sampler of your own, implement [`Sampler`] and wrap
//! it with [`SamplerSpec::custom`].
//!
//! ```
//! use rooks::{Errors, Reference, RenderOptions, Scene, render};
//!
//! let scene = Scene::load("zoneplate-smooth")?;
//! let reference = Reference::built_in(&scene).expect("built-in scenes have references");
//! let rms = |name: &str| -> rooks::Result<f64> {
//!     let picture = render(&scene, &name.parse()?, &RenderOptions::new(16))?;
//!     Ok(Errors::between(&picture, reference.picture())?.rms)
//! };
//! assert!(rms("pmj02")? < rms("random")? / 4.0);
//! # Ok::<(), rooks::Error>(())
//! ```

mod error;
mod files;

// Each of these imports only from those before it.
mod math;

mod picture;

mod sampler;

mod analysis;

mod geometry;

mod material;

mod scene;

mod render;

mod measure;

mod report;

mod cli;

#[cfg(feature = "unstable-bench")]
#[doc(hidden)]
pub mod bench;

/// The `rooks` command. It is public only so that the binary can call it.
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use error::{Error, Result};
pub use measure::{Errors, Reference};
pub use picture::{Picture, Region};
pub use render::{RenderOptions, render};
pub use sampler::{Kind, Sampler, SamplerSpec, Setup, extend_pmj02};
pub use scene::{Scene, SceneOptions};
