//! What `compare` and `converge` share: finding a reference, and saying how good it is.

use super::output::{Notes, bar, note, tell, warn};
use crate::error::Result;
use crate::measure::{Reference, TRUSTED, Target, cache, curve::Curve};
use crate::render::{RenderOptions, Watch};
use crate::report::table::number;
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use std::path::Path;

/// The reference in the file `given`, or else the built-in one, if there is one.
pub fn ready(
    given: Option<&Path>,
    scene: &Scene,
    options: &RenderOptions,
    notes: &mut Notes,
) -> Result<Option<Target>> {
    let region = scene.checked(options.region)?;
    let cut = |reference: Reference, notes: &mut Notes| {
        let target = reference.target(scene, region);
        notes.add(target.parts[0].known_over.as_ref().map(|name| {
            format!(
                "the reference's own rms is that over region \"{name}\"; in {region} it may differ"
            )
        }));
        target
    };
    let Some(path) = given else {
        return Ok(Reference::built_in(scene).map(|reference| cut(reference, notes)));
    };
    let (reference, name) = (Reference::load_for(path, scene, region)?, path.display());
    reference.warnings().iter().cloned().for_each(warn);
    notes.add(match &reference.note {
        None => Some(format!("{name} was not made by rooks, so neither its scene nor its own error can be checked")),
        Some(note) if note.format != "reference" => Some(format!(
            "{name} is a plain render with {} and seed {}: its own error is unknown, and it flatters a sampler that shares its samples",
            note.sampler, note.seed
        )),
        Some(_) => None,
    });
    Ok(Some(cut(reference, notes)))
}

/// A reference for images of `count` samples, from the cache or rendered now.
pub fn cached(scene: &Scene, options: &RenderOptions, count: u64) -> Result<Target> {
    let (region, spp) = (scene.checked(options.region)?, cache::spp_for(count));
    let lack = "no reference is built in for this scene, size and filter";
    if let Some(reference) = cache::find(scene, region, spp) {
        note(format_args!("{lack}; using the cached one at {spp} spp"));
        return Ok(reference.target(scene, region));
    }
    let (factor, folder) = (cache::FACTOR, cache::folder());
    note(format_args!(
        "{lack}; rendering one at {spp} spp, {factor} times the count, and caching it in {}",
        folder.display()
    ));
    let bar = bar("reference", spp * region.area() as u64);
    let (reference, unkept) = cache::render(
        scene,
        region,
        spp,
        &Watch { progress: Some(&|n| bar.inc(n)), ..Watch::default() },
    )?;
    reference.warnings().iter().cloned().for_each(warn);
    unkept.inspect(|cause| tell(format_args!("warning: the reference is not cached: {cause}")));
    Ok(reference.target(scene, region))
}

/// The scene's name, and the region's if it is not the whole image.
pub fn subject(scene: &Scene, target: &Target) -> String {
    let whole = target.region == scene.frame();
    if whole {
        scene.name.clone()
    } else {
        format!("{}, region {}", scene.name, target.parts[0].name)
    }
}

pub fn about_reference(target: &Target) -> String {
    let spp = target.spp.map_or(String::new(), |spp| format!(", {spp} spp"));
    let own = target.parts[0].own_error.map_or("unknown".to_owned(), number);
    format!("reference: {}{spp}, own rms {own}", target.origin)
}

/// Says which counts do not suit the sets, and which errors are too near the reference's own.
pub fn curve_notes(samplers: &[SamplerSpec], counts: &[u64], curves: &[Curve]) -> Vec<String> {
    let list = |counts: Vec<u64>| {
        (!counts.is_empty())
            .then(|| counts.iter().map(u64::to_string).collect::<Vec<_>>().join(", "))
    };
    let unsuited = samplers.iter().filter_map(|sampler| {
        let misfits = list(
            counts.iter().copied().filter(|&count| sampler.count_note(count).is_some()).collect(),
        )?;
        Some(format!("{misfits} samples do not fill whole patterns of {}", sampler.name()))
    });
    let near = curves.iter().filter_map(|curve| {
        let counts = list(curve.points.iter().filter(|point| point.near_reference).map(|point| point.count).collect())?;
        let Curve { sampler, region, .. } = curve;
        Some(format!("{sampler} in {region}: at {counts} samples the error is within {TRUSTED} times the reference's own, and is not fitted"))
    });
    unsuited.chain(near).collect()
}
