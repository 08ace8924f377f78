#![doc = include_str!("../README.md")]

// The hidden modules are public for the crate `rooks` alone, which pins this one's exact version.
// They are unstable: any release may change them.
#[doc(hidden)]
pub mod cells;
mod counts;
#[doc(hidden)]
pub mod entry;
#[doc(hidden)]
pub mod error;
#[doc(hidden)]
pub mod kernel;
#[doc(hidden)]
pub mod math;
#[doc(hidden)]
pub mod options;
#[doc(hidden)]
pub mod properties;
#[doc(hidden)]
pub mod registry;
mod sampler;
#[doc(hidden)]
pub mod sequence;
#[doc(hidden)]
pub mod set;
#[doc(hidden)]
pub mod setup;

pub use counts::BestCounts;
#[doc(inline)]
pub use error::Error;
#[doc(inline)]
pub use properties::{Claim, Kind, Properties};
pub use sampler::Sampler;
#[doc(inline)]
pub use setup::Setup;

use entry::Recipe;
use options::Options;
use properties::Sharing;

/// The most samples in one pixel.
#[doc(hidden)]
pub const MAX_COUNT: u64 = 1 << 32;

/// Makes the sampler called `name`, such as `"pmj02"` or `"sobol:scramble=xor"`.
///
/// # Errors
///
/// If there is no such sampler or option, the count is not from 1 to 2^32, or the image is empty,
/// longer than 32768 pixels or larger than 2^26.
pub fn build(name: &str, setup: &Setup) -> Result<Box<dyn Sampler>, Error> {
    let recipe = parse(name)?;
    setup.check().map_err(Error)?;
    Ok((recipe.build)(setup))
}

/// The properties of the sampler called `name`: its kind, best counts and stratification.
///
/// ```
/// let cmj = rooks_sampler::properties("cmj")?;
/// assert!(cmj.needs_count && cmj.best_counts.contains(12));
/// # Ok::<(), rooks_sampler::Error>(())
/// ```
///
/// # Errors
///
/// If there is no such sampler or option.
pub fn properties(name: &str) -> Result<Properties, Error> {
    Ok(parse(name)?.properties)
}

/// The names of all samplers, without options.
pub fn names() -> impl Iterator<Item = &'static str> {
    registry::ALL.iter().map(|entry| entry.name)
}

fn parse(text: &str) -> Result<Recipe, Error> {
    let text = text.trim();
    let (name, options) = text.split_once(':').unwrap_or((text, ""));
    let Some(entry) = registry::ALL.iter().find(|entry| entry.name == name) else {
        let hint = error::suggest(name, names());
        return Err(Error(format!("there is no sampler \"{name}\"; {hint}")));
    };
    let options = Options::parse(name, entry.options, options).map_err(Error)?;
    Ok((entry.recipe)(&options))
}
