//! What the names of images say: which sampler, at which count, with which seed.

use crate::error::{Result, usage};
use crate::measure::reference::ImageSource;
use std::path::{Path, PathBuf};

const SEPARATORS: [char; 5] = ['_', '-', '.', '/', '\\'];

/// The images of one sampler, at rising counts.
pub struct Series<'a> {
    pub name: String,
    pub levels: Vec<Level<'a>>,
}

/// The images of one sampler at one count.
pub struct Level<'a> {
    pub count: Option<u64>,
    /// Each with its seed, in rising order.
    pub trials: Vec<(Option<u64>, &'a ImageSource)>,
}

/// The name and the count in a stem such as `halton_16`, `halton-16spp` or `halton_spp0016`.
fn name_and_count(stem: &str) -> Option<(&str, u64)> {
    let (name, last) = stem.rsplit_once(['_', '-', '.'])?;
    let digits = last.strip_suffix("spp").or(last.strip_prefix("spp")).unwrap_or(last);
    let count = digits.parse().ok().filter(|&count| count > 0)?;
    (!name.is_empty()).then_some((name, count))
}

/// The rest of a name such as `halton_seed3`, `halton_seed-3_16` or `seed3/halton`, and the seed.
fn name_and_seed(name: &str) -> Option<(String, u64)> {
    name.rmatch_indices("seed").find_map(|(at, word)| {
        let number = name[at + word.len()..].trim_start_matches(['_', '-']);
        let (digits, after) = number.split_at(number.find(SEPARATORS).unwrap_or(number.len()));
        let rest = match &name[..at] {
            "" => after.get(1..).unwrap_or("seeds").to_owned(),
            before => format!("{}{after}", before.strip_suffix(SEPARATORS)?),
        };
        Some((rest, digits.parse().ok()?))
    })
}

fn are_distinct<T: PartialEq>(items: &[T]) -> bool {
    items.iter().enumerate().all(|(i, item)| !items[..i].contains(item))
}

fn shortened(image: &ImageSource, shorten: fn(&Path) -> PathBuf) -> String {
    match image {
        ImageSource::File(path) => shorten(path).display().to_string(),
        ImageSource::Picture { name, .. } => name.clone(),
    }
}

/// The shortest names that tell `images` apart.
fn distinct_names(images: &[&ImageSource]) -> Result<Vec<String>> {
    let shortenings: [fn(&Path) -> PathBuf; 3] = [
        |path| {
            let stem = path.file_stem().unwrap_or_default();
            // A stem that is only a seed does not say whose it is.
            match name_and_seed(&stem.to_string_lossy()) {
                Some((rest, _)) if rest == "seeds" => path.with_extension(""),
                _ => stem.into(),
            }
        },
        |path| path.with_extension(""),
        Path::to_path_buf,
    ];
    let candidates = shortenings
        .map(|shorten| images.iter().map(|image| shortened(image, shorten)).collect::<Vec<_>>());
    let names = candidates.into_iter().find(|names| are_distinct(names));
    names.ok_or_else(|| usage!("an image is given twice"))
}

/// A seed in a name counts only if some name comes with two. A last number is a count only if some
/// name comes with two of them, or all names with one.
pub fn series<'a>(images: &[&'a ImageSource]) -> Result<Vec<Series<'a>>> {
    let whole_names = distinct_names(images)?;
    let seeded: Vec<String> =
        whole_names.iter().filter_map(|name| Some(name_and_seed(name)?.0)).collect();
    let has_seeds = !are_distinct(&seeded);
    let split_seed = |whole: String| match name_and_seed(&whole) {
        Some((name, seed)) if has_seeds => (name, Some(seed)),
        _ => (whole, None),
    };
    let (names, seeds): (Vec<String>, Vec<Option<u64>>) =
        whole_names.into_iter().map(split_seed).unzip();
    let mut stems: Vec<&String> = names.iter().collect();
    stems.sort();
    stems.dedup();
    let counted: Vec<&str> =
        stems.iter().filter_map(|stem| Some(name_and_count(stem)?.0)).collect();
    let has_counts = !are_distinct(&counted) || counted.len() == stems.len();

    let mut all: Vec<Series> = Vec::new();
    for ((&image, stem), seed) in images.iter().zip(&names).zip(seeds) {
        let (name, count) = match name_and_count(stem) {
            Some((name, count)) if has_counts => (name, Some(count)),
            _ => (stem.as_str(), None),
        };
        let new_level = Level { count, trials: vec![(seed, image)] };
        let Some(Series { levels, .. }) = all.iter_mut().find(|series| series.name == name) else {
            all.push(Series { name: name.to_owned(), levels: vec![new_level] });
            continue;
        };
        // A missing number differs from no other.
        let differs =
            |own: Option<u64>, other: Option<u64>| own.zip(other).is_some() && own != other;
        let Some(level) = levels.iter_mut().find(|level| !differs(level.count, count)) else {
            levels.push(new_level);
            continue;
        };
        let clashes = |own: Option<u64>| level.count != count || !differs(own, seed);
        if let Some((_, other)) = level.trials.iter().find(|(own, _)| clashes(*own)) {
            let [image, other] = [image, other].map(|image| shortened(image, Path::to_path_buf));
            return Err(usage!(
                "{image} and {other} are both \"{name}\", but not at two counts or with two seeds; rename one"
            ));
        }
        level.trials.push((seed, image));
    }
    for Series { levels, .. } in &mut all {
        levels.sort_by_key(|level| level.count);
        levels.iter_mut().for_each(|level| level.trials.sort_by_key(|(seed, _)| *seed));
    }
    Ok(all)
}
