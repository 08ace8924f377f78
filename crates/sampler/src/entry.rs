//! How a built-in sampler declares itself to the registry.

use crate::kernel::BatchKernel;
use crate::options::{Options, SamplerOption};
use crate::{Properties, Sampler, Setup};

/// A built-in sampler: its name, its options, and how to make it.
pub struct Entry<R = Recipe> {
    pub name: &'static str,
    pub about: &'static str,
    pub options: &'static [&'static dyn SamplerOption],
    pub recipe: fn(&Options) -> R,
}

/// Makes a sampler, for a setup that has passed [`Setup::check`].
pub type Build = dyn Fn(&Setup) -> Box<dyn Sampler> + Send + Sync;

/// A sampler with its options chosen, before it has a seed or a count.
pub struct Recipe {
    pub properties: Properties,
    pub build: Box<Build>,
    /// Its name in stored files, if that is not its name and its non-default options.
    pub identity: Option<String>,
}

impl Recipe {
    pub fn new(
        properties: Properties,
        build: impl Fn(&Setup) -> Box<dyn Sampler> + Send + Sync + 'static,
    ) -> Recipe {
        Recipe { properties, build: Box::new(build), identity: None }
    }

    /// For a sampler that always uses the same kernel type.
    pub fn of_kernel<K: BatchKernel>(
        properties: Properties,
        kernel: impl Fn(&Setup) -> K + Send + Sync + 'static,
    ) -> Recipe {
        Recipe::new(properties, move |setup| kernel(setup).seeded(setup.seed))
    }
}
