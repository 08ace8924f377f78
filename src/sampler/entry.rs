//! What makes samplers: the trait for users, and the form that the built-in ones take.

use super::kernel::BatchKernel;
use super::options::{Options, SamplerOption};
use super::{ImagePoints, Properties, Sampler, Setup};
use crate::error::Result;
use crate::observer::Observer;
use std::sync::Arc;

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

/// Makes a sampler, or fails with [`Error::Cancelled`](crate::Error::Cancelled).
pub type Build = dyn Fn(&Setup, &dyn Observer) -> Result<Box<dyn Sampler>> + Send + Sync;

/// A factory made of its properties and a function.
pub struct Recipe {
    pub properties: Properties,
    pub build: Arc<Build>,
    /// If it places the pixel samples over the whole image, what does that.
    pub image_points: Option<Arc<dyn ImagePoints>>,
    /// What stored files know it by, if that is not its name and its changed options.
    pub identity: Option<String>,
}

impl Recipe {
    pub fn new(
        properties: Properties,
        build: impl Fn(&Setup) -> Result<Box<dyn Sampler>> + Send + Sync + 'static,
    ) -> Recipe {
        Recipe::cancellable(properties, move |setup, _| build(setup))
    }

    /// For a sampler that takes long to make.
    pub fn cancellable(
        properties: Properties,
        build: impl Fn(&Setup, &dyn Observer) -> Result<Box<dyn Sampler>> + Send + Sync + 'static,
    ) -> Recipe {
        Recipe { properties, build: Arc::new(build), image_points: None, identity: None }
    }

    /// For a sampler that is one kernel.
    pub fn of_kernel<K: BatchKernel>(
        properties: Properties,
        kernel: impl Fn(&Setup) -> K + Send + Sync + 'static,
    ) -> Recipe {
        Recipe::new(properties, move |setup| Ok(kernel(setup).seeded(setup.seed)))
    }
}

impl SamplerFactory for Recipe {
    fn properties(&self) -> Properties {
        self.properties.clone()
    }

    fn build(&self, setup: &Setup) -> Result<Box<dyn Sampler>> {
        (self.build)(setup, &())
    }
}

/// A built-in sampler, as the registry lists it.
pub struct Entry {
    pub name: &'static str,
    pub about: &'static str,
    pub options: &'static [&'static dyn SamplerOption],
    pub recipe: fn(&Options) -> Recipe,
}
