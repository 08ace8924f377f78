//! The true image of a scene, and the checks that it is that scene's.

use super::note::{self, Note, OwnError};
use crate::error::{Result, invalid};
use crate::files;
use crate::picture::{Decoded, Picture, Purpose, Region, exr::Opened};
use crate::render::film::Film;
use crate::scene::Scene;
use std::path::Path;

/// An image of a scene with far less error than those that it judges.
#[derive(Clone, Debug)]
pub struct Reference {
    picture: Picture,
    /// The part of the scene's image that it shows.
    region: Region,
    pub(crate) note: Option<Note>,
    /// Where it came from, for people to read.
    pub(crate) origin: String,
    warnings: Vec<String>,
}

/// A reference, cut to the region that is measured.
pub(crate) struct Target {
    pub picture: Picture,
    pub region: Region,
    /// The whole region first, then the scene's named regions inside it.
    pub parts: Vec<Part>,
    pub origin: String,
    pub spp: Option<u64>,
}

pub(crate) struct Part {
    pub name: String,
    /// Within the target's picture.
    pub region: Region,
    /// The reference's own rms error there, if it is known.
    pub own_error: Option<f64>,
    /// The name of a larger region, if that error is known only over it.
    pub known_over: Option<String>,
}

impl Reference {
    /// The 250000-spp reference in the binary whose fingerprint is that of `scene`, if one is.
    pub fn built_in(scene: &Scene) -> Option<Reference> {
        let fits = |bytes: &[u8]| {
            let note: Note =
                serde_json::from_str(&Opened::new(std::io::Cursor::new(bytes)).ok()?.note()?)
                    .ok()?;
            Some(note.fingerprint == scene.identity.fingerprint())
        };
        let mut shipped = files::EMBEDDED.iter().filter(|file| file.0.starts_with("references/"));
        let bytes = shipped.find(|file| fits(file.1) == Some(true))?.1;
        Reference::decode(bytes, "built in", scene, scene.frame()).ok()
    }

    /// Reads a reference of `scene`. One that rooks made is refused if it shows another scene,
    /// size or filter, or is unfinished. Any other image only has to be of the right size.
    pub fn load(path: impl AsRef<Path>, scene: &Scene) -> Result<Reference> {
        Reference::load_for(path.as_ref(), scene, scene.frame())
    }

    /// The pixels.
    pub fn picture(&self) -> &Picture {
        &self.picture
    }

    /// What may make it unfit to judge by: another colour space, or a renderer that got this scene
    /// wrong.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// As [`Reference::load`], but the file need only show `region`.
    pub(crate) fn load_for(path: &Path, scene: &Scene, region: Region) -> Result<Reference> {
        Reference::decode(&files::read(path)?, &path.display().to_string(), scene, region)
    }

    pub(crate) fn of(film: &Film, origin: String) -> Result<Reference> {
        Ok(Reference {
            picture: film.picture(),
            warnings: film.non_finite_warning().into_iter().collect(),
            region: film.job.region,
            note: Some(Note::of(film)),
            origin,
        })
    }

    fn decode(bytes: &[u8], name: &str, scene: &Scene, wanted: Region) -> Result<Reference> {
        let mut decoded = Decoded::new(bytes, name, Purpose::Viewing)?;
        let note = decoded
            .attribute
            .take()
            .map(|text| read_note(&text, scene))
            .transpose()
            .map_err(|cause| invalid!("{name}: {cause}"))?;
        let size = |region: Region| format!("{}x{}", region.width, region.height);
        let mut warnings = std::mem::take(&mut decoded.notes);
        let (picture, places) = match (&note, decoded.window, decoded.placed()) {
            (Some(note), ..) => {
                warnings.extend(scene.outdated_warning(name, note.renderer));
                (decoded.picture, vec![note.region])
            }
            (None, Some(window), Some((inside, place))) if window.frame == scene.identity.size => {
                (inside, vec![place])
            }
            (None, Some(window), _) => {
                let [width, height] = window.frame;
                return Err(invalid!(
                    "{name}: the data window lies at {:?} of a {width}x{height} image, which does not fit {}",
                    window.offset,
                    size(scene.frame())
                ));
            }
            (None, None, _) => (decoded.picture, vec![scene.frame(), wanted]),
        };
        let own = size(Region::new(0, 0, picture.width, picture.height));
        let Some(&region) = places.iter().find(|&&place| size(place) == own) else {
            return Err(invalid!(
                "{name}: the sizes differ: the reference is {own}, and the image is {}",
                size(places[0])
            ));
        };
        if !region.holds(wanted) {
            return Err(invalid!(
                "{name}: the reference shows only region {region}, which does not hold {wanted}"
            ));
        }
        if let Some(flaws) = picture.crop(wanted.within(region)).flaws() {
            return Err(invalid!("{name}: the reference has {flaws}"));
        }
        Ok(Reference { picture, region, note, origin: name.to_owned(), warnings })
    }

    /// `region` must be one that the reference was loaded for.
    pub(crate) fn target(&self, scene: &Scene, region: Region) -> Target {
        let known: &[OwnError] = self.note.as_ref().map_or(&[], |note| &note.errors);
        let part = |name: &str, part: Region| {
            let around = known.iter().filter(|error| error.region.holds(part));
            let nearest = around.min_by_key(|error| error.region.area());
            Part {
                name: name.to_owned(),
                region: part.within(region),
                own_error: nearest.map(|error| error.rms),
                known_over: nearest
                    .filter(|error| error.region != part)
                    .map(|error| error.name.clone()),
            }
        };
        let named =
            scene.regions.iter().find(|named| named.1 == region).map(|named| named.0.clone());
        let whole = if region == scene.frame() {
            "all".to_owned()
        } else {
            named.unwrap_or(region.to_string())
        };
        let inside = scene
            .regions
            .iter()
            .filter(|named| region.holds(named.1) && named.1 != region && named.0 != whole);
        Target {
            picture: self.picture.crop(region.within(self.region)),
            region,
            parts: [part(&whole, region)]
                .into_iter()
                .chain(inside.map(|named| part(&named.0, named.1)))
                .collect(),
            origin: self.origin.clone(),
            spp: self.note.as_ref().map(|note| note.spp),
        }
    }
}

fn read_note(text: &str, scene: &Scene) -> Result<Note, String> {
    let damaged = |_| "the image's header is damaged".to_owned();
    let header: serde_json::Value = serde_json::from_str(text).map_err(damaged)?;
    if header["format"] == "checkpoint" {
        return Err(
            "this is a checkpoint; give the image that its render writes with -o".to_owned()
        );
    }
    if header["version"] != note::VERSION {
        return Err(format!(
            "the image has format version {}; this release reads version {}",
            header["version"],
            note::VERSION
        ));
    }
    let note: Note = serde_json::from_value(header).map_err(damaged)?;
    let differences = note.scene.differences(&scene.identity);
    if !differences.is_empty() {
        return Err(format!(
            "the fingerprint of this reference of {} does not fit {}: {}",
            note.scene_name,
            scene.name,
            differences.join("; ")
        ));
    }
    if !note.complete {
        return Err(format!(
            "the reference is unfinished, at {} samples a pixel; run its command again, or merge its shards",
            note.spp
        ));
    }
    Ok(note)
}
