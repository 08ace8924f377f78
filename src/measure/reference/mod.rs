//! The true image of a scene, and the checks that it is that scene's.

mod cache;
mod choice;
mod image_file;
mod overhead;
mod own_error;
mod target;

pub use choice::{Plan, ReferenceChoice, input_files};
pub use image_file::{ImageFile, ImageSource};
pub use overhead::Images;
pub use target::{Floor, ReferenceSummary, TRUSTED, Target, Truth};

use crate::error::{Result, invalid};
use crate::files;
use crate::picture::{Decoded, Picture, Purpose, Region, exr::Opened};
use crate::render::header::{self, ImageHeader};
use crate::scene::Scene;
use std::path::Path;

/// An image of a scene with far less error than those that it judges.
///
/// ```
/// let scene = rooks::Scene::load("cornell")?;
/// assert_eq!(rooks::Reference::built_in(&scene).unwrap().picture().width(), 256);
/// # Ok::<(), rooks::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reference {
    pub(crate) image: ImageFile,
    warnings: Vec<String>,
}

impl Reference {
    /// The 250000-spp reference in the binary whose fingerprint is that of `scene`, if one is.
    pub fn built_in(scene: &Scene) -> Option<Reference> {
        let fits = |bytes: &[u8]| {
            let attribute = Opened::new(std::io::Cursor::new(bytes)).ok()?.attribute()?;
            let header: ImageHeader = serde_json::from_str(&attribute).ok()?;
            Some(header.fingerprint == scene.identity.fingerprint())
        };
        let mut shipped = files::EMBEDDED.iter().filter(|file| file.0.starts_with("references/"));
        let bytes = shipped.find(|file| fits(file.1) == Some(true))?.1;
        Reference::decode(bytes, "built in", scene, scene.frame()).ok()
    }

    /// Reads a reference of `scene`. An image from another renderer only has to fit its size.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has another size or pixels that are not finite, or was made by
    /// rooks for another scene or filter or is unfinished.
    pub fn load(path: impl AsRef<Path>, scene: &Scene) -> Result<Reference> {
        Reference::load_for(path.as_ref(), scene, scene.frame())
    }

    /// The pixels.
    pub fn picture(&self) -> &Picture {
        &self.image.picture
    }

    /// What may make it unfit to judge by: another colour space, or a renderer that got this scene
    /// wrong.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// As [`Reference::load`], but the file need only show `region`.
    fn load_for(path: &Path, scene: &Scene, region: Region) -> Result<Reference> {
        Reference::decode(&files::read(path)?, &path.display().to_string(), scene, region)
    }

    fn decode(bytes: &[u8], name: &str, scene: &Scene, wanted: Region) -> Result<Reference> {
        let mut decoded = Decoded::new(bytes, name, Purpose::Viewing)?;
        let mut warnings = std::mem::take(&mut decoded.notes);
        if let Some(text) = &decoded.attribute {
            let header = read_header(text, scene).map_err(|cause| invalid!("{name}: {cause}"))?;
            warnings.extend(scene.outdated_warning(name, header.renderer));
        } else if let Some(window) = decoded.window
            && (window.frame != scene.identity.size || decoded.placed().is_none())
        {
            let [width, height] = window.frame;
            return Err(invalid!(
                "{name}: the data window lies at {:?} of a {width}x{height} image, which does not fit {}",
                window.offset,
                size(scene.frame())
            ));
        }
        let image = place(ImageFile::of(name, decoded), scene, wanted)?;
        Ok(Reference { image, warnings })
    }
}

/// `image` as the reference of the `wanted` region of `scene`. Unless its file says where it lies,
/// it shows the whole scene or that region, whichever has its size.
fn place(mut image: ImageFile, scene: &Scene, wanted: Region) -> Result<ImageFile> {
    let name = &image.name;
    let places = match &image.header {
        Some(header) => vec![header.region],
        None if image.frame == scene.identity.size => vec![image.place],
        None => vec![scene.frame(), wanted],
    };
    let own = size(image.place);
    let Some(&region) = places.iter().find(|&&place| size(place) == own) else {
        let due = size(places[0]);
        return Err(invalid!(
            "{name}: the sizes differ: the reference is {own}, and the image is {due}"
        ));
    };
    if !region.holds(wanted) {
        return Err(invalid!(
            "{name}: the reference shows only region {region}, which does not hold {wanted}"
        ));
    }
    if let Some(flaws) = image.picture.crop(wanted.within(region)).flaws() {
        return Err(invalid!("{name}: the reference has {flaws}"));
    }
    image.place = region;
    image.frame = scene.identity.size;
    Ok(image)
}

fn size(region: Region) -> String {
    format!("{}x{}", region.width, region.height)
}

fn read_header(text: &str, scene: &Scene) -> Result<ImageHeader, String> {
    let damaged = |_| "the image's header is damaged".to_owned();
    let stored: serde_json::Value = serde_json::from_str(text).map_err(damaged)?;
    if stored["format"] == "checkpoint" {
        return Err(
            "this is a checkpoint; give the image that its render writes with -o".to_owned()
        );
    }
    if stored["version"] != header::VERSION {
        return Err(format!(
            "the image has format version {}; this release reads version {}",
            stored["version"],
            header::VERSION
        ));
    }
    let header: ImageHeader = serde_json::from_value(stored).map_err(damaged)?;
    let differences = header.scene.differences(&scene.identity, header.renderer);
    if !differences.is_empty() {
        return Err(format!(
            "the fingerprint of this reference of {} does not fit {}: {}",
            header.scene_name,
            scene.name,
            differences.join("; ")
        ));
    }
    if !header.complete {
        return Err(format!(
            "the reference is unfinished, at {} samples a pixel; run its command again, or merge its shards",
            header.spp
        ));
    }
    Ok(header)
}
