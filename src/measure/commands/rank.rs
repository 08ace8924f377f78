//! Ranks images that were made elsewhere.

use super::comparison::{Comparison, Details};
use super::rank_names::{Series, series};
use crate::error::{Result, invalid, usage};
use crate::measure::measured::Measured;
use crate::measure::metric::{Difference, Metric};
use crate::measure::presentation::Presentation;
use crate::measure::ranking::{self, Collector, Ranking};
use crate::measure::reference::{ImageFile, ImageSource, Target};
use crate::measure::row::ComparisonRow;
use crate::measure::stats::curve::{Curve, Subject};
use crate::measure::stats::curve_rows::CurvePoint;
use crate::measure::store::{CachedWork, Cost};
use crate::measure::verdict::MoreTrials;
use crate::observer::{Notes, Observer, check_cancelled};
use crate::picture::Region;
use crate::render::header::ImageFormat;
use crate::sampler::BestCounts;
use std::path::{Path, PathBuf};

/// The names by which renderers know independent random samples.
const RANDOM_NAMES: [&str; 2] = ["random", "independent"];

/// How to [`rank`]. The default is the whole image, by its RMSE.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RankOptions {
    /// What the images are ranked by, and slopes fitted to.
    pub metric: Metric,
    /// Measures only these pixels.
    pub region: Option<Region>,
    /// Its labels are for the images; or for their series, if they make any.
    pub presentation: Presentation,
}

/// Ranks `images` by their error against `reference`, as [`compare`](crate::compare) ranks samplers.
///
/// Names such as `halton_16.exr` and `halton_64.exr` make a series, which has a curve and a slope.
/// Series are ranked at the highest count that all of them have. Names such as `halton_seed1.exr`
/// and `halton_seed2.exr` are trials of one entry. The `reference` may be a built-in scene's name.
///
/// # Errors
///
/// If there is no image, one cannot be read, has another size or pixels that are not finite, an
/// option is wrong, or the observer cancels.
pub fn rank(
    images: &[PathBuf],
    reference: &Path,
    options: &RankOptions,
    observer: &dyn Observer,
) -> Result<Comparison> {
    let images: Vec<ImageSource> = images.iter().cloned().map(ImageSource::File).collect();
    rank_images(&images, &ImageSource::File(reference.to_owned()), options, observer)
}

/// As [`rank`], for files and pictures in memory alike.
///
/// # Errors
///
/// As [`rank`].
pub fn rank_images(
    images: &[ImageSource],
    reference: &ImageSource,
    options: &RankOptions,
    observer: &dyn Observer,
) -> Result<Comparison> {
    let mut notes = Notes::new(observer);
    let RankOptions { metric, ref presentation, .. } = *options;
    // A pattern such as *.exr takes the reference in too.
    let file_of = |image: &ImageSource| image.path()?.canonicalize().ok();
    let is_reference =
        |image: &ImageSource| file_of(image).is_some() && file_of(image) == file_of(reference);
    let judged: Vec<&ImageSource> = images.iter().filter(|image| !is_reference(image)).collect();
    if judged.is_empty() {
        return Err(usage!("there is no image to rank, beside the reference"));
    }
    let all = series(&judged)?;
    let whole = reference.read(observer)?;
    let mut truth = whole.clone();
    match options.region {
        Some(region) => truth.cut_to(region)?,
        None => judged[0].read(&())?.align(&mut truth, observer)?,
    }
    if let Some(flaws) = truth.picture.flaws() {
        return Err(invalid!("{}: the reference has {flaws}", truth.name));
    }
    if truth.header.as_ref().is_none_or(|header| header.format != ImageFormat::Reference) {
        notes.add(format!(
            "the error of {} itself is unknown, and is part of every figure",
            truth.name
        ));
    }
    let names: Vec<&str> = all.iter().map(|series| series.name.as_str()).collect();
    let baseline = presentation.check(&names, truth.place)?;
    let target = Target::of_image(&truth, truth.place, &[]);

    let has = |series: &Series, count: u64| {
        series.levels.iter().any(|level| level.count.is_none_or(|own| own == count))
    };
    let counts = all.iter().flat_map(|series| &series.levels).filter_map(|level| level.count);
    let common = counts.clone().filter(|&count| all.iter().all(|series| has(series, count))).max();
    if common.is_none() && counts.count() > 0 {
        notes.add("no count is common to all names, so each is ranked at its highest".to_owned());
    }
    observer.stage("images", judged.len() as u64);
    let mut results = Vec::new();
    let mut curves = Vec::new();
    let mut trial_counts = Vec::new();
    let mut has_denoised = false;
    for (number, Series { name, levels }) in all.iter().enumerate() {
        let label = presentation.label(number, name);
        let shown =
            levels.iter().position(|level| level.count == common).unwrap_or(levels.len() - 1);
        let mut points = Vec::new();
        for (i, level) in levels.iter().enumerate() {
            let mut collector = Collector::new(&target, metric);
            let mut count = level.count;
            for (trial, (_, image)) in (0..).zip(&level.trials) {
                let image = cut_like(image.read(observer)?, &whole, truth.place, &mut notes)?;
                if let Some(header) = &image.header {
                    has_denoised |= header.denoiser.is_some();
                    notes.extend(count_note(
                        &image.name,
                        *count.get_or_insert(header.spp),
                        header.spp,
                    ));
                }
                let measured = Measured::new(&image.picture, None, &target, None, &Metric::ALL);
                let cost = Cost { spp: count.map(|count| count as f64), ..Cost::default() };
                collector.count(&measured.entry(&target, trial, cost));
                collector.add_image(image.picture, None, measured);
                observer.progress(1);
                check_cancelled(observer)?;
            }
            let replicates = collector.replicates[0].clone();
            points.extend(
                count.map(|count| CurvePoint::new(count, replicates, None, target.whole().floor)),
            );
            if i == shown {
                trial_counts.push(collector.trials());
                results.push(collector.into_row(name, label, count.unwrap_or(0), &target));
            }
        }
        if !points.is_empty() {
            let subject = Subject { name, label, best_counts: BestCounts::Any };
            curves.push(Curve::new(subject, &target.whole().name, metric, points));
        }
    }
    if curves.iter().all(|curve| curve.points.len() < 2) {
        curves.clear();
    }
    if let Some(place) = curves.iter().position(|curve| curve.sampler() == names[baseline]) {
        Curve::set_ratios(&mut curves, place);
    }

    let is_random =
        |row: &&ComparisonRow| RANDOM_NAMES.contains(&row.sampler.as_str()) && row.planned_spp > 0;
    // A denoised image's squared error does not fall in proportion to the count.
    let random = if has_denoised { None } else { results.iter().find(is_random).cloned() };
    let trials = trial_counts.iter().copied().min().unwrap_or(1);
    if let Some(most) = trial_counts.iter().max().filter(|&&most| most > trials) {
        notes.add(format!(
            "the names have from {trials} to {most} seeds; each figure is of all that its name has"
        ));
    }
    let baseline_label = results[baseline].label.clone();
    let more_trials = MoreTrials::Unavailable;
    let verdict = Ranking {
        metric,
        baseline,
        is_adaptive: false,
        curves: &curves,
        random: random.as_ref(),
        more_trials,
    }
    .apply(&mut results);
    for row in results.iter().filter(|row| row.picture.is_black()) {
        observer.warning(&format!("{} is all black, and is not ranked", row.label));
    }
    notes.extend(ranking::notes(&results, metric));
    let scene =
        Path::new(&truth.name).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let budget = common.map_or(String::new(), |count| format!(", {count} spp"));
    let budget = if trials > 1 { format!("{budget}, {trials} trials") } else { budget };
    Ok(Comparison {
        region: target.region,
        seed: 0,
        trials,
        reference: target.summary.clone(),
        results,
        notes: notes.kept,
        metric,
        verdict,
        baseline: baseline_label,
        frame: 0,
        denoiser: None,
        slopes: curves.iter().map(Curve::slopes).collect(),
        curves: curves.iter().flat_map(|curve| curve.points.clone()).collect(),
        details: Details {
            title: format!("Against {}{budget}", target.subject(&scene)),
            is_adaptive: false,
            rendered: Vec::new(),
            target,
            curves,
            inputs: judged
                .into_iter()
                .chain([reference])
                .filter_map(ImageSource::path)
                .cloned()
                .collect(),
            cached_work: CachedWork::default(),
            presentation: presentation.clone(),
        },
        scene,
    })
}

/// A note if an image that is `taken` to have some count has another by its header.
fn count_note(name: &str, taken: u64, by_header: u64) -> Option<String> {
    (taken != by_header).then(|| {
        format!("{name} is taken to have {taken} spp, and has {by_header} by its header; a seed is written as in _seed2")
    })
}

/// The `region` of an image that must fit the `reference`.
fn cut_like(
    mut image: ImageFile,
    reference: &ImageFile,
    region: Region,
    notes: &mut Notes,
) -> Result<ImageFile> {
    if image.frame != reference.frame {
        Difference::named(&image.picture, &reference.picture, [&image.name, &reference.name])?;
        image.place = reference.place;
    }
    let fingerprints = image.header.as_ref().zip(reference.header.as_ref());
    if fingerprints.is_some_and(|(own, truth)| own.fingerprint != truth.fingerprint) {
        notes.add(format!(
            "by their headers, {} and the reference show different scenes or filters",
            image.name
        ));
    }
    if image.is_for_display != reference.is_for_display {
        notes.add(format!(
            "of {} and the reference, one is clipped for display, which counts as error",
            image.name
        ));
    }
    image.cut_to(region)?;
    match image.picture.flaws() {
        Some(flaws) => Err(invalid!(
            "{}: the image has {flaws}; leaving them out would flatter it",
            image.name
        )),
        None => Ok(image),
    }
}
