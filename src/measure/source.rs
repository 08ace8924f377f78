//! Where a measurement's reference comes from: a file, the binary, or the cache.

use super::cache;
use super::reference::{Reference, ReferenceCrop};
use crate::error::Result;
use crate::observer::{Notes, Observer};
use crate::picture::Region;
use crate::render::header::ImageFormat;
use crate::scene::Scene;
use std::path::Path;

/// The reference in the file `given`, or else the built-in one, if there is one.
pub fn at_hand(
    given: Option<&Path>,
    scene: &Scene,
    region: Region,
    notes: &mut Notes,
) -> Result<Option<ReferenceCrop>> {
    let reference = match given {
        Some(path) => Some(load(path, scene, region, notes)?),
        None => Reference::built_in(scene),
    };
    let Some(crop) = reference.map(|reference| reference.crop(scene, region)) else {
        return Ok(None);
    };
    if let Some(name) = &crop.whole().known_over {
        notes.add(format!(
            "the reference's RMSE is that over region \"{name}\"; in {region} it may differ"
        ));
    }
    Ok(Some(crop))
}

fn load(path: &Path, scene: &Scene, region: Region, notes: &mut Notes) -> Result<Reference> {
    let reference = Reference::load_for(path, scene, region)?;
    reference.warnings().iter().for_each(|warning| notes.observer.warning(warning));
    let name = path.display();
    match &reference.header {
        None => notes.add(format!("{name} was not made by rooks, so neither its scene nor its own error can be checked")),
        Some(header) if header.format != ImageFormat::Reference => notes.add(format!(
            "{name} is a plain render with {} and seed {}: its own error is unknown, and it flatters a sampler that shares its samples",
            header.sampler, header.seed
        )),
        Some(_) => {}
    }
    Ok(reference)
}

/// A reference for images of `count` samples, from the cache or rendered now.
pub fn cached(
    scene: &Scene,
    region: Region,
    count: u64,
    observer: &dyn Observer,
) -> Result<ReferenceCrop> {
    let spp = cache::spp_for(count);
    let lack = "no reference is built in for this scene, size and filter";
    if let Some(reference) = cache::find(scene, region, spp) {
        observer.note(&format!("{lack}; using the cached one at {spp} spp"));
        return Ok(reference.crop(scene, region));
    }
    observer.note(&format!(
        "{lack}; rendering one at {spp} spp, {} times the count, and caching it in {}",
        cache::FACTOR,
        cache::folder().display()
    ));
    Ok(cache::render(scene, region, spp, observer)?.crop(scene, region))
}
