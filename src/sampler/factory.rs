//! The trait by which users supply samplers.

use super::{Properties, Sampler, Setup};
use crate::error::Result;

/// Makes a sampler for each seed and count. Wrap it with
/// [`SamplerSpec::from_factory`](super::SamplerSpec::from_factory).
///
/// ```
/// use rooks::{BestCounts, Error, Properties, Sampler, SamplerFactory, SamplerSpec, Setup};
///
/// /// The centres of `count` strips, on every axis.
/// struct Diagonal(u64);
///
/// impl Sampler for Diagonal {
///     fn sample(&self, _pixel: u32, index: u32, _dimension: u32) -> f32 {
///         (index as f32 + 0.5) / self.0 as f32
///     }
/// }
///
/// struct Factory;
///
/// impl SamplerFactory for Factory {
///     fn properties(&self) -> Properties {
///         Properties::set(BestCounts::Any)
///     }
///
///     fn build(&self, setup: &Setup) -> rooks::Result<Box<dyn Sampler>> {
///         if setup.count > 1024 {
///             return Err(Error::Usage("diagonal has at most 1024 points".to_owned()));
///         }
///         Ok(Box::new(Diagonal(setup.count)))
///     }
/// }
///
/// let diagonal = SamplerSpec::from_factory("diagonal", Factory);
/// assert_eq!(diagonal.build(&Setup::new(0, 4))?.sample(0, 1, 0), 0.375);
/// assert!(diagonal.build(&Setup::new(0, 4096)).is_err());
/// # Ok::<(), Error>(())
/// ```
pub trait SamplerFactory: Send + Sync + 'static {
    /// What holds for all the samplers that it makes.
    fn properties(&self) -> Properties;

    /// Makes the sampler, with any tables it needs.
    ///
    /// # Errors
    ///
    /// Whatever keeps it from serving `setup`. The error reaches the caller as it is.
    fn build(&self, setup: &Setup) -> Result<Box<dyn Sampler>>;

    /// A hash of whatever decides its values, such as its tables or its version. Checkpoints and
    /// journals keep it, and are not taken up by a sampler of the same name with another hash.
    fn content_hash(&self) -> Option<String> {
        None
    }
}
