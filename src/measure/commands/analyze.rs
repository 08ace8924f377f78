//! What a sampler's points are like on their own.

use super::points::draw;
use crate::analysis::survey::{MOST_FOR_DISCREPANCY, Survey, survey};
use crate::error::{Result, option_error};
use crate::measure::presentation::check_labels;
use crate::measure::samplers;
use crate::observer::{Notes, Observer};
use crate::points::PointSets;
use crate::sampler::{Kind, SamplerSpec, Setup};
use std::path::PathBuf;

/// What to [`analyze`]. Start from [`AnalyzeOptions::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnalyzeOptions {
    /// Points in each set, from 1 to 2^22.
    pub count: u64,
    /// From 2 to 16; every pair of them is examined. `None` is 4, or those of a file.
    pub dims: Option<u64>,
    /// Sets, as the first pixels of a render get them. `None` is 256, or fewer of a large count.
    pub sets: Option<u64>,
    /// The same seed gives the same figures.
    pub seed: u64,
    /// What to call each sampler, in their order; or empty for their names.
    pub labels: Vec<String>,
}

impl AnalyzeOptions {
    /// Sets of `count` points.
    pub fn new(count: u64) -> AnalyzeOptions {
        AnalyzeOptions { count, dims: None, sets: None, seed: 0, labels: Vec::new() }
    }
}

/// Strata, distances, discrepancy and spectra. It prints as tables, and serialises to the JSON of
/// `rooks analyze`.
#[derive(Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// The sampler's name.
    pub sampler: String,
    /// Points in each set.
    pub count: u64,
    /// The number of sets.
    pub sets: u64,
    /// The seed.
    pub seed: u64,
    /// What a reader of the figures should know.
    pub notes: Vec<String>,
    /// What tables and figures call it.
    pub label: String,
    /// The figures.
    #[serde(flatten)]
    pub survey: Survey,
    #[serde(skip)]
    pub(crate) points: PointSets,
    #[serde(skip)]
    pub(crate) input: Option<PathBuf>,
}

/// The [`Analysis`] of each of several samplers. One alone prints, serialises and saves as its own.
#[derive(Debug)]
#[non_exhaustive]
pub struct Analyses {
    /// As they were listed.
    pub samplers: Vec<Analysis>,
}

impl serde::Serialize for Analyses {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.samplers[..] {
            [only] => only.serialize(serializer),
            all => serializer.collect_map([("samplers", all)]),
        }
    }
}

/// As [`analyze`], for samplers that are to be shown side by side.
///
/// # Errors
///
/// As [`analyze`], and if there is no sampler or one comes twice.
pub fn analyze_all(
    samplers: &[SamplerSpec],
    options: &AnalyzeOptions,
    observer: &dyn Observer,
) -> Result<Analyses> {
    // Each analysis gives its sampler's notes.
    samplers::introduce(samplers, &mut Notes::new(&()))?;
    check_labels(&options.labels, samplers.len())?;
    let each = |(number, sampler)| {
        let labels = Vec::from_iter(options.labels.get(number).cloned());
        analyze(sampler, &AnalyzeOptions { labels, ..*options }, observer)
    };
    Ok(Analyses { samplers: samplers.iter().enumerate().map(each).collect::<Result<_>>()? })
}

/// Measures a sampler's points. A stratification is reported only if it holds in every set; the
/// other figures are means over the sets.
///
/// ```
/// let analysis = rooks::analyze(&"oa".parse()?, &rooks::AnalyzeOptions::new(25), &())?;
/// assert!(analysis.survey.strata.iter().all(|pair| pair.grid == Some([5, 5])));
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// If an option is out of range, the sampler fails or serves only renders, or the observer cancels.
pub fn analyze(
    sampler: &SamplerSpec,
    options: &AnalyzeOptions,
    observer: &dyn Observer,
) -> Result<Analysis> {
    let AnalyzeOptions { count, seed, .. } = *options;
    let dimensions = options
        .dims
        .unwrap_or(sampler.properties.dimensions.map_or(4, |own| own.clamp(2, 8).into()));
    if !(1..=1 << 22).contains(&count) {
        return Err(option_error!("count", "it must be from 1 to {}, not {count}", 1 << 22));
    }
    if !(2..=16).contains(&dimensions) {
        return Err(option_error!("dims", "it must be from 2 to 16, not {dimensions}"));
    }
    check_labels(&options.labels, 1)?;
    let mut notes = Notes::new(observer);
    notes.extend(sampler.notes.clone());
    let sets = options.sets.unwrap_or(((1 << 18) / count).clamp(1, 256));
    let points = draw(sampler, &Setup::new(seed, count), [sets, count, dimensions], observer)?;
    notes.extend(sampler.count_note(count));
    if count as usize > MOST_FOR_DISCREPANCY {
        notes.add(format!("discrepancy is measured up to {MOST_FOR_DISCREPANCY} points"));
    }
    let survey = survey(&points, sampler.kind() == Kind::Sequence, observer)?;
    let input = sampler.input.clone();
    Ok(Analysis {
        sampler: sampler.name().to_owned(),
        count,
        sets,
        seed,
        notes: notes.kept,
        label: options.labels.first().map_or(sampler.name(), String::as_str).to_owned(),
        survey,
        points,
        input,
    })
}
