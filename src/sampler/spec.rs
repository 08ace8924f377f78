//! A sampler by its name and options, before it has a seed or a count.

use super::jittered::{Tiled, exact_shape};
use super::kernel::BatchKernel;
use super::registry::{self, Choices, Entry, Suits, Traits};
use super::{Checked, MAX_COUNT, Sampler, Setup};
use crate::error::{Error, Result, suggest, usage};
use std::sync::Arc;

/// Whether a sampler needs its count in advance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// Good at every prefix.
    Sequence,
    /// Good only when all of its samples are taken.
    Set,
}

type Factory = dyn Fn(&Setup) -> Result<Box<dyn Sampler>> + Send + Sync;

/// A recipe for a sampler. Parse one from a name such as `"sobol:scramble=xor"`, or wrap your own
/// with [`SamplerSpec::custom`].
#[derive(Clone)]
pub struct SamplerSpec {
    pub(super) name: String,
    /// The same for every spelling of one sampler.
    pub(crate) identity: String,
    pub(crate) traits: Traits,
    /// What was guessed about a file of points, and the file.
    pub(crate) notes: Vec<String>,
    pub(crate) input: Option<std::path::PathBuf>,
    pub(super) factory: Arc<Factory>,
}

impl SamplerSpec {
    /// A sampler of your own. `make` is called for each seed, and for each count if it is a set.
    pub fn custom<S: Sampler + 'static>(
        name: &str,
        kind: Kind,
        make: impl Fn(&Setup) -> S + Send + Sync + 'static,
    ) -> SamplerSpec {
        let traits = if kind == Kind::Set { Traits::set(Suits::Any) } else { Traits::SEQUENCE };
        let factory = Arc::new(move |setup: &Setup| Ok(Box::new(make(setup)) as Box<dyn Sampler>));
        SamplerSpec {
            name: name.to_owned(),
            identity: format!("custom {name}"),
            traits,
            notes: vec![],
            input: None,
            factory,
        }
    }

    /// The multi-jittered pattern that references use.
    pub(crate) fn for_references() -> SamplerSpec {
        let plain: SamplerSpec = "multi-jittered".parse().expect("it is in the registry");
        let fallback = plain.factory.clone();
        let factory = move |setup: &Setup| match exact_shape(setup.count) {
            Some(shape) => Ok(Tiled::new(shape).seeded(setup.seed)),
            None => fallback(setup),
        };
        SamplerSpec { factory: Arc::new(factory), ..plain }
    }

    /// The name as it was given, with its options.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_built_in(&self) -> bool {
        !self.identity.starts_with("custom ")
    }

    /// Whether this is a sequence or a set.
    pub fn kind(&self) -> Kind {
        self.traits.kind
    }

    /// Makes the sampler, with any tables it needs.
    pub fn build(&self, setup: &Setup) -> Result<Box<dyn Sampler>> {
        if !(1..=MAX_COUNT).contains(&setup.count) {
            return Err(usage!(
                "the count of samples must be from 1 to {MAX_COUNT}, not {}",
                setup.count
            ));
        }
        crate::picture::check_size(setup.size[0].into(), setup.size[1].into())
            .map_err(Error::Usage)?;
        (self.factory)(setup)
    }

    /// As [`SamplerSpec::build`], for use inside the crate, which must not trust a user's values.
    pub(crate) fn build_checked(&self, setup: &Setup) -> Result<Checked> {
        Ok(Checked::new(self.build(setup)?, (!self.is_built_in()).then(|| self.name.clone())))
    }

    /// For a count that does not suit this set, a note that names the nearest ones that do.
    pub fn count_note(&self, count: u64) -> Option<String> {
        if self.kind() == Kind::Sequence || self.traits.suits.count(count) {
            return None;
        }
        let near: Vec<String> =
            self.traits.suits.around(count).iter().map(u64::to_string).collect();
        let verb =
            if near.len() == 1 { "count that suits it is" } else { "counts that suit it are" };
        Some(format!(
            "{count} samples do not fill a whole pattern of {}; the nearest {verb} {}",
            self.name,
            near.join(" and ")
        ))
    }
}

impl std::str::FromStr for SamplerSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<SamplerSpec> {
        let text = text.trim();
        let (name, options) = text.split_once(':').unwrap_or((text, ""));
        if name == "file" {
            return super::file::spec(options);
        }
        let entry: &Entry = registry::all().find(|entry| entry.name == name).ok_or_else(|| {
            usage!(
                "there is no sampler \"{name}\"; {}",
                suggest(name, registry::all().map(|entry| entry.name).chain(["file:PATH"]))
            )
        })?;
        let choices = Choices::parse(entry, options)?;
        Ok(SamplerSpec {
            name: text.to_owned(),
            identity: choices.canonical(),
            notes: vec![],
            input: None,
            traits: (entry.traits)(&choices),
            factory: Arc::new(move |setup| (entry.build)(&choices, setup)),
        })
    }
}

impl std::fmt::Debug for SamplerSpec {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}
