//! The sampler and the spp of a render whose user names none. A checkpoint's own come first.

use super::checkpoint::{Goal, stored_sampler, unfinished_goal};
use super::options::{ProgressiveOptions, RenderOptions};
use super::reference::with_reference_checkpoint;
use crate::error::{Result, option_error};
use crate::observer::Observer;
use crate::sampler::{MAX_COUNT, SamplerSpec, registry};

/// The spp of a render or a comparison.
pub const DEFAULT_SPP: u64 = 64;
const REFERENCE_SPP: u64 = 250_000;

/// The sampler of the checkpoint that `options` resume, or else the default.
pub fn default_sampler(options: &ProgressiveOptions) -> Result<SamplerSpec> {
    let Some(stored) = options.resumed_checkpoint().and_then(stored_sampler) else {
        return registry::DEFAULT.parse();
    };
    SamplerSpec::of_stored(&stored).ok_or_else(|| {
        option_error!(
            "sampler",
            "the checkpoint's sampler is not built in, so it must be named; it is known as {stored}"
        )
    })
}

/// The goal of an unfinished checkpoint; or else no limit for a sequence with a time budget.
pub fn default_spp(
    options: &ProgressiveOptions,
    sampler: &SamplerSpec,
    observer: &dyn Observer,
) -> u64 {
    let needs_count = sampler.properties.needs_count || options.render.frame > 0;
    let is_unlimited = options.time.is_some() && !needs_count;
    checkpoint_goal_or(if is_unlimited { MAX_COUNT } else { DEFAULT_SPP }, options, observer)
}

/// As [`default_spp`], for a reference.
pub fn default_reference_spp(options: &ProgressiveOptions, observer: &dyn Observer) -> u64 {
    checkpoint_goal_or(REFERENCE_SPP, &with_reference_checkpoint(options), observer)
}

fn checkpoint_goal_or(default: u64, options: &ProgressiveOptions, observer: &dyn Observer) -> u64 {
    match options.resumed_checkpoint().and_then(unfinished_goal) {
        Some(Goal::Spp(spp)) => spp,
        Some(Goal::Unlimited { .. }) if options.time.is_some() => MAX_COUNT,
        Some(Goal::Unlimited { most_spp }) if most_spp > default => {
            observer.note(&format!(
                "the checkpoint has no goal, so it ends at {most_spp} spp; --spp or --time goes further"
            ));
            most_spp
        }
        Some(Goal::Unlimited { .. }) | None => default,
    }
}

/// Refuses to stop after more samples than there are, which a default spp makes easy to ask for.
pub fn check_stop_after(options: &RenderOptions) -> Result<()> {
    match options.stop_after {
        Some(stop) if stop > options.spp => {
            Err(option_error!("stop_after", "{stop} is more than the {} spp", options.spp))
        }
        _ => Ok(()),
    }
}
