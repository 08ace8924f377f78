//! An image from elsewhere, and the part of a larger one that its file says it is.

use crate::error::{Result, invalid, suggest, usage};
use crate::files::{self, guard::Label};
use crate::import::built_in_names;
use crate::observer::Observer;
use crate::picture::{Decoded, Picture, Purpose, Region};
use crate::render::header::{ImageHeader, ReferenceError};
use std::path::PathBuf;

/// An image to judge, or to judge by.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ImageSource {
    /// EXR, PFM, HDR, PNG or JPEG; or a built-in scene's name, for its reference.
    File(PathBuf),
    /// Linear values in memory.
    Picture {
        /// What reports call it.
        name: String,
        /// The pixels.
        picture: Picture,
    },
}

impl ImageSource {
    pub(crate) fn path(&self) -> Option<&PathBuf> {
        if let ImageSource::File(path) = self { Some(path) } else { None }
    }

    /// A region written as `X,Y,W,H`; or by its name, if this is a reference that rooks rendered.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or `text` is no such region.
    pub fn region(&self, text: &str) -> Result<Region> {
        self.read(&())?.region(text)
    }

    pub(crate) fn read(&self, observer: &dyn Observer) -> Result<ImageFile> {
        let path = match self {
            ImageSource::File(path) => path,
            ImageSource::Picture { name, picture } if picture.pixels.is_empty() => {
                return Err(usage!("{name} has no pixels"));
            }
            ImageSource::Picture { name, picture } => {
                return Ok(ImageFile::whole(name, picture.clone()));
            }
        };
        let name = path.display().to_string();
        let decoded = match files::embedded(&format!("references/{name}.exr")) {
            Some(bytes) if !path.is_file() => Decoded::new(bytes, &name, Purpose::Viewing)?,
            _ if !path.exists() && !name.contains(['.', '/', '\\']) => {
                let hint = suggest(&name, built_in_names());
                return Err(usage!("\"{name}\" is neither a built-in scene nor a file; {hint}"));
            }
            _ => Decoded::load(path)?,
        };
        decoded.notes.iter().for_each(|note| observer.note(note));
        if decoded.alpha.is_some() {
            observer.note(&format!("{name}: its alpha is ignored"));
        }
        let attribute = decoded.attribute.as_deref().unwrap_or_default();
        if serde_json::from_str::<Label>(attribute).is_ok_and(|label| !label.complete) {
            observer.warning(&format!("{name} is a checkpoint, a shard or an unfinished render"));
        }
        Ok(ImageFile::of(&name, decoded))
    }
}

#[derive(Clone, Debug)]
pub struct ImageFile {
    pub name: String,
    pub picture: Picture,
    pub place: Region,
    /// The size of the whole image.
    pub frame: [u32; 2],
    pub header: Option<ImageHeader>,
    pub is_for_display: bool,
}

impl ImageFile {
    pub fn whole(name: &str, picture: Picture) -> ImageFile {
        let frame @ [width, height] = [picture.width, picture.height];
        let place = Region::new(0, 0, width, height);
        ImageFile {
            name: name.to_owned(),
            picture,
            place,
            frame,
            header: None,
            is_for_display: false,
        }
    }

    pub fn of(name: &str, decoded: Decoded) -> ImageFile {
        let header = decoded.attribute.as_ref().and_then(|text| serde_json::from_str(text).ok());
        let image = match decoded.placed().zip(decoded.window) {
            Some(((picture, place), window)) => {
                ImageFile { place, frame: window.frame, ..ImageFile::whole(name, picture) }
            }
            None => ImageFile::whole(name, decoded.picture),
        };
        ImageFile { header, is_for_display: decoded.is_for_display, ..image }
    }

    /// A reference's own error, over the smallest region around `region` for which that is known.
    pub fn own_error(&self, region: Region) -> Option<&ReferenceError> {
        let around = self.header.as_ref()?.errors.iter().filter(|error| error.region.holds(region));
        around.min_by_key(|error| error.region.area())
    }

    /// `X,Y,W,H`; or a name, if the file is a reference that lists its scene's regions.
    pub fn region(&self, text: &str) -> Result<Region> {
        let known = self.header.as_ref().map_or(&[][..], |header| &header.errors);
        if let Some(named) = known.iter().find(|named| named.name == text) {
            return Ok(named.region);
        }
        let numbers: Option<Vec<u32>> =
            text.split(',').map(|number| number.trim().parse().ok()).collect();
        match numbers.as_deref() {
            Some(&[x, y, width, height]) => Ok(Region::new(x, y, width, height)),
            _ if text.contains(',') || known.is_empty() => {
                Err(usage!("region \"{text}\" must be four whole numbers, X,Y,W,H"))
            }
            _ => {
                let names = known.iter().map(|named| &named.name);
                Err(usage!(
                    "{} has no region \"{text}\"; give X,Y,W,H, or a name: {}",
                    self.name,
                    suggest(text, names)
                ))
            }
        }
    }

    pub fn cut_to(&mut self, region: Region) -> Result<()> {
        if !self.place.holds(region) {
            return Err(usage!(
                "region {region} is empty or not inside {}, which holds {}",
                self.name,
                self.place
            ));
        }
        self.picture = self.picture.crop(region.within(self.place));
        self.place = region;
        if let Some(header) = &mut self.header {
            header.region = region;
        }
        Ok(())
    }

    /// Cuts both images to the pixels that both hold, if one's data window lies inside the other's.
    pub fn align(&mut self, other: &mut ImageFile, observer: &dyn Observer) -> Result<()> {
        if self.place == other.place || self.frame != other.frame {
            return Ok(());
        }
        if self.place.holds(other.place) {
            self.cut_to(other.place)?;
        } else if other.place.holds(self.place) {
            other.cut_to(self.place)?;
        } else {
            return Err(invalid!(
                "the data windows differ: {} holds {}, and {} holds {}",
                self.name,
                self.place,
                other.name,
                other.place
            ));
        }
        observer.note(&format!("the figures are of region {}, which both images hold", self.place));
        Ok(())
    }

    /// Whether rooks made both, of different things.
    pub fn shows_other_than(&self, other: &ImageFile) -> bool {
        let headers = self.header.as_ref().zip(other.header.as_ref());
        headers.is_some_and(|(own, others)| {
            own.fingerprint != others.fingerprint || own.region != others.region
        })
    }
}
