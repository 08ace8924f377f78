//! Warnings about the properties that no part of the reader applied.

use super::json::Entry;
use crate::import::unsupported::Unsupported;

/// Metadata, and keys that a viewer applies only on request.
const WITHOUT_EFFECT: [&str; 8] = [
    "name",
    "extras",
    "KHR_materials_variants",
    "KHR_xmp",
    "KHR_xmp_json_ld",
    "EXT_mesh_features",
    "EXT_instance_features",
    "EXT_structural_metadata",
];

/// Extensions, each with the factor that turns it off at its default of zero.
const SWITCHED_BY: [(&str, &str); 6] = [
    ("KHR_materials_anisotropy", "anisotropyStrength"),
    ("KHR_materials_clearcoat", "clearcoatFactor"),
    ("KHR_materials_diffuse_transmission", "diffuseTransmissionFactor"),
    ("KHR_materials_dispersion", "dispersion"),
    ("KHR_materials_iridescence", "iridescenceFactor"),
    ("KHR_materials_sheen", "sheenColorFactor"),
];

/// Top-level arrays in which only the items that the scene refers to matter.
const LISTS: [&str; 12] = [
    "accessors",
    "bufferViews",
    "buffers",
    "cameras",
    "images",
    "materials",
    "meshes",
    "nodes",
    "samplers",
    "scenes",
    "skins",
    "textures",
];

fn is_zero(entry: Entry) -> bool {
    match entry.len() {
        0 => entry.number(0.0).is_ok_and(|number| number == 0.0),
        _ => entry.peek_items().all(is_zero),
    }
}

pub fn warn(root: Entry, unsupported: &mut Unsupported) {
    root.ignore(&LISTS);
    root.ignore(&["extensionsUsed"]);
    root.peek("extensions").ignore(&["KHR_lights_punctual"]);
    root.for_each_unread(&mut |entry| {
        let is_off = |&(name, factor): &(&str, &'static str)| {
            name == entry.key && is_zero(entry.peek(factor))
        };
        if WITHOUT_EFFECT.contains(&entry.key) || SWITCHED_BY.iter().any(is_off) {
            return;
        }
        let message = match entry.key {
            "animations" if entry.len() == 0 => return,
            "animations" => "animations are ignored".to_owned(),
            "normalTexture" => "normal maps are ignored".to_owned(),
            "occlusionTexture" => "occlusion maps are ignored".to_owned(),
            "range" => "the range of a light is ignored".to_owned(),
            key => format!("\"{key}\" is ignored"),
        };
        unsupported.add(&entry.place(), message);
    });
}
