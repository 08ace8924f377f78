//! What every measurement checks of its samplers, its counts and its trials before it begins.

use crate::error::{Result, option_error, usage};
use crate::observer::Notes;
use crate::sampler::{MAX_COUNT, SamplerSpec};
use std::path::PathBuf;

/// Fails unless there is a sampler and none comes twice. Notes what a reader should know of each.
pub fn introduce(samplers: &[SamplerSpec], notes: &mut Notes) -> Result<()> {
    if samplers.is_empty() {
        return Err(usage!("there is no sampler to measure"));
    }
    for (i, sampler) in samplers.iter().enumerate() {
        if samplers[..i].iter().any(|earlier| earlier.name() == sampler.name()) {
            return Err(usage!("sampler {} is given twice", sampler.name()));
        }
        notes.extend(sampler.measuring_notes());
    }
    Ok(())
}

pub fn check_trials(trials: u32) -> Result<()> {
    if trials == 0 { Err(option_error!("trials", "there must be at least one")) } else { Ok(()) }
}

/// The counts in rising order, each once.
pub fn rising_counts(counts: &[u64]) -> Result<Vec<u64>> {
    if counts.is_empty() || !counts.iter().all(|count| (1..=MAX_COUNT).contains(count)) {
        return Err(option_error!("counts", "give one or more, each from 1 to {MAX_COUNT}"));
    }
    let mut counts = counts.to_vec();
    counts.sort();
    counts.dedup();
    Ok(counts)
}

/// The files that were read for `samplers`.
pub fn input_files(samplers: &[SamplerSpec]) -> impl Iterator<Item = PathBuf> {
    samplers.iter().filter_map(|sampler| sampler.input.clone())
}
