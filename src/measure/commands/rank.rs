//! Ranks images that were made elsewhere.

use super::compare::{Comparison, Details};
use crate::error::{Error, Result, invalid, usage};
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
use crate::observer::{Notes, Observer};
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

/// The images of one sampler, at rising counts.
struct Series<'a> {
    name: String,
    images: Vec<(Option<u64>, &'a ImageSource)>,
}

/// The name and the count in a stem such as `halton_16`, `halton-16spp` or `halton_spp0016`.
fn name_and_count(stem: &str) -> Option<(&str, u64)> {
    let (name, last) = stem.rsplit_once(['_', '-', '.'])?;
    let digits = last.strip_suffix("spp").or(last.strip_prefix("spp")).unwrap_or(last);
    let count = digits.parse().ok().filter(|&count| count > 0)?;
    (!name.is_empty()).then_some((name, count))
}

/// A number in a name is a count only if some name comes with two of them, or all names with one.
fn series<'a>(images: &[&'a ImageSource]) -> Result<Vec<Series<'a>>> {
    let are_distinct =
        |names: &[String]| names.iter().enumerate().all(|(i, name)| !names[..i].contains(name));
    let name = |image: &ImageSource, shorten: fn(&Path) -> PathBuf| match image {
        ImageSource::File(path) => shorten(path).display().to_string(),
        ImageSource::Picture { name, .. } => name.clone(),
    };
    let shortenings: [fn(&Path) -> PathBuf; 3] = [
        |path| path.file_stem().unwrap_or_default().into(),
        |path| path.with_extension(""),
        Path::to_path_buf,
    ];
    let full_name = |image: &ImageSource| name(image, Path::to_path_buf);
    let candidates = shortenings
        .map(|shorten| images.iter().map(|image| name(image, shorten)).collect::<Vec<_>>());
    let Some(names) = candidates.into_iter().find(|names| are_distinct(names)) else {
        return Err(usage!("an image is given twice"));
    };
    let parts: Vec<Option<(&str, u64)>> = names.iter().map(|name| name_and_count(name)).collect();
    let counted: Vec<String> = parts.iter().flatten().map(|(name, _)| (*name).to_owned()).collect();
    let has_counts = !are_distinct(&counted) || counted.len() == names.len();

    let mut all: Vec<Series> = Vec::new();
    for ((&image, whole), part) in images.iter().zip(&names).zip(parts) {
        let (name, count) = match part {
            Some((name, count)) if has_counts => (name, Some(count)),
            _ => (whole.as_str(), None),
        };
        match all.iter_mut().find(|series| series.name == name) {
            None => all.push(Series { name: name.to_owned(), images: vec![(count, image)] }),
            Some(series)
                if count.is_some()
                    && series.images.iter().all(|(own, _)| own.is_some() && *own != count) =>
            {
                series.images.push((count, image));
            }
            Some(series) => {
                let other = full_name(series.images[0].1);
                return Err(usage!(
                    "{} and {other} are both \"{name}\", but not at two counts; rename one",
                    full_name(image)
                ));
            }
        }
    }
    all.iter_mut().for_each(|series| series.images.sort_by_key(|(count, _)| *count));
    Ok(all)
}

/// Ranks `images` by their error against `reference`, as [`compare`](crate::compare) ranks samplers.
///
/// Names such as `halton_16.exr` and `halton_64.exr` make a series, which has a curve and a slope.
/// Series are ranked at the highest count that all of them have.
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
        series.images.iter().any(|(own, _)| own.is_none_or(|own| own == count))
    };
    let counts = all.iter().flat_map(|series| &series.images).filter_map(|(count, _)| *count);
    let common = counts.clone().filter(|&count| all.iter().all(|series| has(series, count))).max();
    if common.is_none() && counts.count() > 0 {
        notes.add("no count is common to all names, so each is ranked at its highest".to_owned());
    }
    observer.stage("images", judged.len() as u64);
    let mut results = Vec::new();
    let mut curves = Vec::new();
    for (number, Series { name, images }) in all.iter().enumerate() {
        let label = presentation.label(number, name);
        let shown =
            images.iter().position(|(count, _)| *count == common).unwrap_or(images.len() - 1);
        let mut points = Vec::new();
        for (i, (count, image)) in images.iter().enumerate() {
            let image = cut_like(image.read(observer)?, &whole, truth.place, &mut notes)?;
            let count = count.or(image.header.as_ref().map(|header| header.spp));
            let measured = Measured::new(&image.picture, None, &target, None);
            let entry = measured.entry(
                &target,
                0,
                Cost { spp: count.map(|count| count as f64), ..Cost::default() },
            );
            let replicates = [entry.trial(0)].into_iter().collect();
            points.extend(
                count.map(|count| CurvePoint::new(count, replicates, None, target.whole().floor)),
            );
            if i == shown {
                let mut collector = Collector::new(&target, metric);
                collector.count(&entry);
                collector.add_image(image.picture, None, measured);
                results.push(collector.into_row(name, label, count.unwrap_or(0), &target));
            }
            observer.progress(1);
            if observer.is_cancelled() {
                return Err(Error::Cancelled);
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
    let random = results.iter().find(is_random).cloned();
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
    Ok(Comparison {
        region: target.region,
        seed: 0,
        trials: 1,
        reference: target.summary.clone(),
        results,
        notes: notes.kept,
        metric,
        verdict,
        baseline: baseline_label,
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
