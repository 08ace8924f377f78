//! The list of samplers to measure, as a user gives it.

use crate::error::Result;
use crate::sampler::registry::{self, DEFAULT};
use crate::sampler::{Kind, SamplerSpec, split_list};

/// What `compare`, `converge` and `integrate` measure if no sampler is listed.
pub const DEFAULT_SAMPLERS: &[&str] =
    &["random", "stratified", "halton", "sobol", "pmj02", "oa", DEFAULT];
/// What `explain` measures if no sampler is listed.
pub const EXPLAINED_SAMPLERS: &[&str] = &["sobol", "tuned", "lattice"];

/// One entry of the list.
#[derive(Debug)]
pub enum Listed {
    /// Names between commas. `all` stands for every built-in sampler that is not named.
    Names(String),
    /// A sampler that is already made.
    Spec(Box<SamplerSpec>),
}

/// The samplers of `list`, or of `default` if it is empty. Adaptive sampling and later frames
/// need sequences, so for them the default and a lone `all` leave out the sets.
pub fn resolve(
    list: &[Listed],
    default: &[&str],
    needs_sequences: bool,
) -> Result<Vec<SamplerSpec>> {
    let named: Vec<&str> = list.iter().flat_map(Listed::names).collect();
    let mut samplers: Vec<SamplerSpec> = Vec::new();
    for entry in list {
        if let Listed::Spec(spec) = entry {
            samplers.push((**spec).clone());
        }
        for name in entry.names() {
            if name == "all" {
                for other in registry::ALL.iter().filter(|other| !named.contains(&other.name)) {
                    samplers.push(other.name.parse()?);
                }
            } else {
                samplers.push(name.parse()?);
            }
        }
    }
    if list.is_empty() {
        samplers = default.iter().map(|name| name.parse()).collect::<Result<_>>()?;
    }
    if needs_sequences && list.iter().all(|entry| entry.names() == ["all"]) {
        samplers.retain(|sampler| sampler.kind() == Kind::Sequence);
    }
    Ok(samplers)
}

impl Listed {
    fn names(&self) -> Vec<&str> {
        match self {
            Listed::Names(text) => split_list(text).into_iter().map(str::trim).collect(),
            Listed::Spec(_) => Vec::new(),
        }
    }
}
