//! Tests any sampler for the faults that make its images wrong.

mod dimensions;
mod finding;
mod pixels;

pub use finding::{CheckTest, Finding, Grade};

use crate::analysis::cosines::matrix;
use crate::analysis::evidence::{Evidence, SeedEvidence};
use crate::error::{Result, option_error};
use crate::measure::trial_seed;
use crate::observer::{Notes, Observer};
use crate::points::PointSets;
use crate::sampler::{Kind, SamplerSpec, Setup, draw_pixels, probe};
use finding::Fault;
use rayon::prelude::*;
use serde::Serialize;

const SEEDS: u32 = 64;
/// Each seed gives the sets of a square of pixels with this side.
const SIDE: u32 = 4;

const DEFAULT_COUNT: u64 = 256;
pub const MAX_COUNT: u64 = 1 << 14;
/// Those of twelve bounces with Russian roulette and a lens.
const DEFAULT_DIMS: u64 = 72;
pub const MAX_DIMS: u64 = 160;

/// The length of the longest common tables.
const LONGEST_PERIOD: u64 = 1 << 16;
/// A period must hold for at least so many samples.
const OVERLAP: u64 = 8;

/// What to [`check`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Points in each set, from 2 to 2^14. `None` is 256, or those of a shorter table.
    pub count: Option<u64>,
    /// From 2 to 160; every two of them are tested. `None` is 72, or those of a smaller table.
    pub dims: Option<u64>,
    /// The same seed gives the same figures.
    pub seed: u64,
}

/// The results of [`check`]. It prints as a list, and serialises to the JSON of `rooks check`.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Checkup {
    /// The sampler's name.
    pub sampler: String,
    /// Points in each set.
    pub count: u64,
    /// The number of dimensions tested.
    pub dims: usize,
    /// The number of seeds tried.
    pub seeds: u32,
    /// The number of point sets, over all seeds.
    pub sets: u32,
    /// Whether no test failed.
    pub passed: bool,
    /// One for each test.
    pub results: Vec<Finding>,
    /// As that of `rooks analyze`.
    pub error_matrix: Vec<Vec<f64>>,
    /// What a reader of the results should know.
    pub notes: Vec<String>,
}

/// Tests a sampler for bias, and for correlation between dimensions and between pixels.
///
/// ```
/// let mut options = rooks::CheckOptions::default();
/// options.count = Some(16);
/// options.dims = Some(4);
/// assert!(rooks::check(&"sobol".parse()?, &options, &())?.passed);
/// assert!(!rooks::check(&"sobol:scramble=none".parse()?, &options, &())?.passed);
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// If an option is out of range, a value is outside [0, 1) or not repeatable, the sampler serves
/// only renders, or the observer cancels. A failed test is no error.
pub fn check(
    sampler: &SamplerSpec,
    options: &CheckOptions,
    observer: &dyn Observer,
) -> Result<Checkup> {
    sampler.check_standalone()?;
    let mut notes = Notes::new(observer);
    let count = options.count.unwrap_or_else(|| served_count(sampler, DEFAULT_COUNT));
    let dims = options.dims.unwrap_or_else(|| default_dims(sampler, &mut notes));
    if !(2..=MAX_COUNT).contains(&count) {
        return Err(option_error!("count", "it must be from 2 to {MAX_COUNT}, not {count}"));
    }
    if !(2..=MAX_DIMS).contains(&dims) {
        return Err(option_error!("dims", "it must be from 2 to {MAX_DIMS}, not {dims}"));
    }
    notes.extend(sampler.notes.iter().cloned().chain(sampler.count_note(count)));
    let dims = dims as usize;
    let setup = Setup::new(options.seed, count);
    let subject = Subject { spec: sampler, dims, observer };

    observer.stage(sampler.name(), u64::from(SEEDS) + dims.div_ceil(2) as u64);
    let mut results = subject.exact_tests(&setup)?;
    let evidence = subject.evidence(&setup)?;
    let image = pixels::across_image(sampler, &setup, image_side(sampler, &setup), dims, observer)?;
    results.extend([
        dimensions::uniformity(&evidence, dims),
        dimensions::independence(&evidence, dims),
        dimensions::product(&evidence, dims),
        dimensions::pair_errors(&evidence, dims),
        pixels::finding(&evidence, &image),
    ]);
    let error_ratios = evidence.cells().into_iter().map(|cell| evidence.error_ratio(cell));
    Ok(Checkup {
        sampler: sampler.name().to_owned(),
        count,
        dims,
        seeds: SEEDS,
        sets: SEEDS * SIDE * SIDE,
        passed: results.iter().all(|finding| finding.grade != Grade::Fail),
        results,
        error_matrix: matrix(dims, error_ratios),
        notes: notes.kept,
    })
}

/// The greatest number from 2 to `most` that `is_served`, where no number above it is.
fn greatest_served(most: u64, is_served: impl Fn(u64) -> bool) -> u64 {
    if most <= 2 || is_served(most) {
        return most;
    }
    let mut served = 2;
    let mut refused = most;
    while refused - served > 1 {
        let middle = served.midpoint(refused);
        if is_served(middle) {
            served = middle;
        } else {
            refused = middle;
        }
    }
    served
}

/// How many of `wanted` samples it has. A user's function may look them up in a shorter table.
fn served_count(spec: &SamplerSpec, wanted: u64) -> u64 {
    greatest_served(wanted.min(spec.properties.max_count), |count| {
        spec.serves(&Setup::new(0, count), 0, count as u32 - 1, 0)
    })
}

fn default_dims(spec: &SamplerSpec, notes: &mut Notes) -> u64 {
    if let Some(own) = spec.properties.dimensions {
        return u64::from(own).clamp(2, DEFAULT_DIMS);
    }
    let setup = Setup::new(0, probe::COUNT);
    // Values are drawn in whole pairs.
    let dims =
        greatest_served(DEFAULT_DIMS, |dims| spec.serves(&setup, 0, 0, dims as u32 - 1)) & !1;
    if dims < DEFAULT_DIMS {
        notes.add(format!("it has only {dims} dimensions, too few for a deep scene"));
    }
    dims
}

/// The side of the widest image that it has values for.
fn image_side(spec: &SamplerSpec, setup: &Setup) -> u32 {
    let side = pixels::IMAGE_SIDE;
    let mut wide = setup.clone();
    wide.size = [side; 2];
    if spec.serves(&wide, side * side - 1, 0, 0) { side } else { side / 2 }
}

/// The sampler under test.
struct Subject<'a> {
    spec: &'a SamplerSpec,
    dims: usize,
    observer: &'a dyn Observer,
}

impl Subject<'_> {
    fn draw(&self, setup: &Setup, pixels: &[u32]) -> Result<PointSets> {
        let sampler = self.spec.build_cancellable(setup, self.observer)?;
        let shape = [pixels.len(), setup.count as usize, self.dims];
        let sets = draw_pixels(&sampler, |set| pixels[set], shape, self.observer)?;
        sampler.check()?;
        Ok(sets)
    }

    fn evidence(&self, setup: &Setup) -> Result<Evidence> {
        let width = setup.size[0];
        let of_seed = |trial: u32| {
            let setup = Setup::new(trial_seed(setup.seed, trial), setup.count);
            // Each seed has pixels of its own, so a sampler that ignores its seed is judged fairly.
            let corner = SIDE * (trial / 8 * width + trial % 8) * 4;
            let pixels: Vec<u32> =
                (0..SIDE * SIDE).map(|i| corner + i / SIDE * width + i % SIDE).collect();
            let evidence = SeedEvidence::of(&self.draw(&setup, &pixels)?, self.observer);
            self.observer.progress(1);
            evidence
        };
        let seeds = (0..SEEDS).into_par_iter().map(of_seed).collect::<Result<_>>()?;
        Ok(Evidence::new(seeds, setup.count))
    }

    /// The tests that compare values with each other, and need no statistics.
    fn exact_tests(&self, setup: &Setup) -> Result<Vec<Finding>> {
        let spec = self.spec;
        // This cannot be cancelled, so slow tables are kept short.
        let count = spec.properties.slow_table_length.map_or(setup.count, |_| setup.count.min(64));
        let sampler = spec.build_cancellable(&Setup::new(setup.seed, count), self.observer)?;
        probe::check_purity(spec.name(), &sampler, count, self.dims.div_ceil(2))?;
        let first_values = |setup: &Setup| self.draw(setup, &[0, 1, 2, 3]);
        let values = first_values(setup)?;
        let mut results = Vec::new();
        let other_seed = Setup::new(trial_seed(setup.seed, 1), setup.count);
        results.push(if first_values(&other_seed)? == values {
            let text = "it ignores its seed, so all trials of a render are the same";
            Finding::new(CheckTest::Seed, Grade::Weak, text)
        } else {
            Finding::new(CheckTest::Seed, Grade::Pass, "another seed gives other values")
        });
        if spec.kind() == Kind::Set || spec.properties.needs_count {
            return Ok(results);
        }
        let shorter = first_values(&Setup::new(setup.seed, setup.count / 2))?;
        let is_prefix = (0..4).all(|set| {
            (0..shorter.shape[1]).all(|i| shorter.point(set, i) == values.point(set, i))
        });
        results.push(if is_prefix {
            Finding::new(CheckTest::Prefixes, Grade::Pass, "its values do not depend on the count")
        } else {
            let text = "its values depend on the count, which those of a sequence must not";
            Finding::new(CheckTest::Prefixes, Grade::Fail, text)
        });
        if !spec.is_built_in() {
            results.push(self.repeats(setup.seed)?);
        }
        Ok(results)
    }

    fn repeats(&self, seed: u64) -> Result<Finding> {
        let count = served_count(self.spec, LONGEST_PERIOD + OVERLAP);
        let longest = count.saturating_sub(OVERLAP) as usize;
        let points = self.draw(&Setup::new(seed, count), &[0])?;
        let fault = |dimension: usize| {
            let value = |index: usize| points.point(0, index)[dimension];
            let is_period =
                |&period: &usize| (period..count as usize).all(|i| value(i) == value(i - period));
            Some(Fault { dimensions: vec![dimension], size: (1..=longest).find(is_period)? as f64 })
        };
        let faults = (0..self.dims).filter_map(fault).collect();
        let if_none = if count < LONGEST_PERIOD + OVERLAP {
            format!("it has only {count} samples, and does not repeat within them")
        } else {
            format!("it does not repeat within {LONGEST_PERIOD} samples")
        };
        Ok(Finding::of_faults(
            CheckTest::Repeats,
            Grade::Fail,
            faults,
            &if_none,
            |names, period| {
                format!(
                    "it repeats within {period} samples in {names}, so long renders stop converging"
                )
            },
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sampler::{Claim, registry};

    #[test]
    fn exactly_the_built_in_samplers_that_are_marked_as_biased_fail() {
        for name in registry::ALL.iter().map(|entry| entry.name).chain(["tuned:screen=blue"]) {
            let sampler: SamplerSpec = name.parse().unwrap();
            let is_marked = [Claim::SlightlyBiased, Claim::Unrandomised]
                .map(|claim| sampler.properties.has(claim));
            let options = CheckOptions { count: Some(16), dims: Some(12), seed: 0 };
            let checkup = check(&sampler, &options, &()).unwrap();
            assert_eq!(checkup.passed, is_marked == [false; 2], "{name}: {:?}", checkup.results);
            let pixels =
                checkup.results.iter().find(|found| found.test == CheckTest::Pixels).unwrap();
            assert_eq!(pixels.grade, Grade::Pass, "{name}: {}", pixels.text);
        }
    }
}
