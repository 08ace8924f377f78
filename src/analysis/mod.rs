//! Point sets on their own: strata, distances, spectra, discrepancy, and test integrands.

pub mod autocorrelation;
pub mod cosines;
pub mod discrepancy;
pub mod distance;
pub mod evidence;
pub mod integrand;
pub mod spectrum;
pub mod statistics;
pub mod strata;
pub mod survey;

#[cfg(test)]
mod tests;
