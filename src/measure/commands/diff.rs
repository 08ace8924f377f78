//! One image against another.

use crate::error::{Result, invalid};
use crate::measure::measured::Measured;
use crate::measure::metric::{Difference, Metric, Scores};
use crate::measure::reference::{ImageFile, ImageSource, Target};
use crate::measure::stats::replicates::Replicates;
use crate::observer::Observer;
use crate::picture::Region;

/// How to [`diff`]. The default is the whole image.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DiffOptions {
    /// Measures only these pixels.
    pub region: Option<Region>,
}

/// How far apart two images are. It prints and serialises as `rooks diff` does.
#[derive(Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// The figure of each metric.
    #[serde(flatten)]
    pub scores: Scores,
    /// How many pixels are finite in both, and so count.
    pub pixels: usize,
    /// How many pixels of the two hold NaN.
    pub nan_pixels: usize,
    /// How many of the others hold an infinity.
    pub infinite_pixels: usize,
    /// Each pixel's mean squared difference; `None` for those left out.
    #[serde(skip)]
    pub(crate) squares: Vec<Option<f64>>,
    #[serde(skip)]
    pub(crate) width: u32,
}

/// Measures `image` against `reference`. Pixels that are not finite are counted and left out.
///
/// ```
/// use rooks::{ImageSource, Picture};
///
/// let grey = |name: &str, value: f32| ImageSource::Picture {
///     name: name.to_owned(),
///     picture: Picture::from_fn(4, 4, |_, _| [value; 3]),
/// };
/// let diff = rooks::diff(&grey("mine", 0.75), &grey("true", 0.5), &Default::default(), &())?;
/// assert_eq!(diff.scores.rms(), 0.25);
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// If a file cannot be read, the sizes differ, the region is not inside, or no pixel is finite.
pub fn diff(
    image: &ImageSource,
    reference: &ImageSource,
    options: &DiffOptions,
    observer: &dyn Observer,
) -> Result<Diff> {
    let mut image = image.read(observer)?;
    let mut reference = reference.read(observer)?;
    image.align(&mut reference, observer)?;
    Difference::named(&image.picture, &reference.picture, [&image.name, &reference.name])?;
    if image.shows_other_than(&reference) {
        observer.note("by their headers, the two images show different scenes, filters or regions");
    }
    if let Some(region) = options.region {
        image.place = reference.place;
        reference.cut_to(region)?;
        image.cut_to(region)?;
    }
    let mut nan_pixels = 0;
    let mut infinite_pixels = 0;
    for ImageFile { name, picture, .. } in [&image, &reference] {
        if let Some(flaws) = picture.flaws() {
            observer.warning(&format!("{name} has {flaws}; the figures leave them out"));
            nan_pixels += flaws.nan;
            infinite_pixels += flaws.infinite;
        }
    }
    let target = Target::of_image(&reference, reference.place, &[]);
    let measured = Measured::new(&image.picture, None, &target, None, &Metric::ALL);
    let pixels = measured.errors.iter().flatten().count();
    if pixels == 0 {
        return Err(invalid!("no pixel is finite in both {} and {}", image.name, reference.name));
    }
    let squares = measured.errors.iter().zip(measured.map(Metric::Rms).unwrap_or_default());
    Ok(Diff {
        scores: Replicates::from_iter([measured.trial(target.whole().region)]).scores(),
        pixels,
        nan_pixels,
        infinite_pixels,
        squares: squares.map(|(error, &square)| error.map(|_| square)).collect(),
        width: image.picture.width,
    })
}
