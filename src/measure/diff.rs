//! One image file against another.

use super::difference::Difference;
use super::metrics::{Moments, Scores};
use crate::error::{Result, invalid};
use crate::files::guard::Label;
use crate::observer::Observer;
use crate::picture::{Decoded, Picture, Region};
use crate::render::header::ImageHeader;
use std::path::Path;

#[derive(serde::Serialize)]
pub struct Diff {
    #[serde(flatten)]
    pub scores: Scores,
    /// How many pixels are finite in both, and so count.
    pub pixels: usize,
    pub nan_pixels: usize,
    pub infinite_pixels: usize,
    /// Each pixel's mean squared difference; NaN for those left out.
    #[serde(skip)]
    pub squares: Vec<f64>,
    #[serde(skip)]
    pub width: u32,
}

/// An image, and the part of a larger one that its file says it is.
struct Input {
    name: String,
    picture: Picture,
    place: Region,
    /// The size of the whole image.
    frame: [u32; 2],
    header: Option<ImageHeader>,
}

impl Input {
    fn read(path: &Path, observer: &dyn Observer) -> Result<Input> {
        let name = path.display().to_string();
        let decoded = Decoded::load(path)?;
        decoded.notes.iter().for_each(|note| observer.note(note));
        if decoded.alpha.is_some() {
            observer.note(&format!("{name}: its alpha is ignored"));
        }
        let attribute = decoded.attribute.as_deref().unwrap_or_default();
        if serde_json::from_str::<Label>(attribute).is_ok_and(|label| !label.complete) {
            observer.warning(&format!("{name} is a checkpoint, a shard or an unfinished render"));
        }
        let header = serde_json::from_str(attribute).ok();
        if let (Some((picture, place)), Some(window)) = (decoded.placed(), decoded.window) {
            return Ok(Input { name, picture, place, frame: window.frame, header });
        }
        let Picture { width, height, .. } = decoded.picture;
        let place = Region::new(0, 0, width, height);
        Ok(Input { name, picture: decoded.picture, place, frame: [width, height], header })
    }

    fn cut_to(&mut self, region: Region) {
        self.picture = self.picture.crop(region.within(self.place));
        self.place = region;
        if let Some(header) = &mut self.header {
            header.region = region;
        }
    }
}

/// Cuts both images to the pixels that both hold, if one's data window lies inside the other's.
fn align(a: &mut Input, b: &mut Input, observer: &dyn Observer) -> Result<()> {
    if a.place == b.place || a.frame != b.frame {
        return Ok(());
    }
    if a.place.holds(b.place) {
        a.cut_to(b.place);
    } else if b.place.holds(a.place) {
        b.cut_to(a.place);
    } else {
        return Err(invalid!(
            "the data windows differ: {} holds {}, and {} holds {}",
            a.name,
            a.place,
            b.name,
            b.place
        ));
    }
    observer.note(&format!("the figures are of region {}, which both images hold", a.place));
    Ok(())
}

pub fn diff(image: &Path, reference: &Path, observer: &dyn Observer) -> Result<Diff> {
    let mut image = Input::read(image, observer)?;
    let mut reference = Input::read(reference, observer)?;
    align(&mut image, &mut reference, observer)?;
    let difference =
        Difference::named(&image.picture, &reference.picture, [&image.name, &reference.name])?;
    if let (Some(a), Some(b)) = (&image.header, &reference.header)
        && (a.fingerprint != b.fingerprint || a.region != b.region)
    {
        observer.note("by their headers, the two images show different scenes, filters or regions");
    }
    let mut nan_pixels = 0;
    let mut infinite_pixels = 0;
    for Input { name, picture, .. } in [&image, &reference] {
        if let Some(flaws) = picture.flaws() {
            observer.warning(&format!("{name} has {flaws}; the figures leave them out"));
            nan_pixels += flaws.nan;
            infinite_pixels += flaws.infinite;
        }
    }
    let squares = difference.squares();
    let pixels = squares.iter().filter(|square| !square.is_nan()).count();
    if pixels == 0 {
        return Err(invalid!("no pixel is finite in both {} and {}", image.name, reference.name));
    }
    let scores = Scores::over_trials(&[Moments::of_image(&difference)]);
    Ok(Diff { scores, pixels, nan_pixels, infinite_pixels, squares, width: image.picture.width })
}
