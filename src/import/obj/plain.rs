//! An OBJ's faces alone, as Mitsuba reads them: smoothing groups and libraries are not applied.

use super::parse::{self, Run, SMOOTHED};
use super::triangulate;
use crate::error::Result;
use crate::files;
use crate::geometry::Mesh;
use crate::import::assets::Assets;
use glam::Vec2;
use std::path::Path;

pub struct PlainModel {
    /// Each with the name of its material, if the model was split by them.
    pub meshes: Vec<(Option<String>, Mesh)>,
    /// The argument of each `mtllib`.
    pub libraries: Vec<String>,
    /// Whether normals computed from these meshes would differ from those of [`super::load`]'s.
    pub smooths_otherwise: bool,
}

/// A mesh ends where normals start or stop, and with `splits_by_material` where the material changes.
pub fn load_plain(
    path: &Path,
    assets: &mut Assets,
    splits_by_material: bool,
) -> Result<PlainModel> {
    let mut model =
        parse::parse(&files::decode(&assets.bytes(path)?), &path.display().to_string())?;
    assets.findings.warnings.append(&mut model.warnings);
    let runs = std::mem::take(&mut model.runs);
    // Faces that lack the texture coordinates that others have get (0, 0).
    let has_uvs = runs.iter().any(|run| run.has_uvs);
    model.uvs.push(Vec2::ZERO);
    let origin_uv = model.uvs.len() as u32;

    let mut smooths_otherwise = !model.smoothed.is_empty();
    let mut joined: Vec<Run> = Vec::new();
    for run in runs {
        let material = run.material.filter(|_| splits_by_material);
        let mut corners = &run.corners[..];
        for (position, &arity) in run.arities.iter().enumerate() {
            let (face, later) = corners.split_at(arity as usize);
            corners = later;
            let has_normals = (1..SMOOTHED).contains(&face[0][2]);
            let fits = |last: &Run| last.material == material && last.has_normals == has_normals;
            if joined.last().is_some_and(fits) {
                smooths_otherwise |= position == 0 && !has_normals;
            } else {
                let (corners, arities) = Default::default();
                joined.push(Run { material, has_uvs, has_normals, corners, arities });
            }
            let last = joined.last_mut().expect("there is a run by now");
            last.arities.push(arity);
            last.corners.extend(face.iter().map(|&[vertex, uv, normal]| {
                [vertex, if uv == 0 { origin_uv } else { uv }, if has_normals { normal } else { 0 }]
            }));
        }
    }
    // Faces without an area show in no renderer.
    let mut degenerate = 0;
    let mesh = |run: &Run| {
        let name = run.material.map(|number| model.materials[number].clone());
        (name, triangulate(&model, run, &mut degenerate))
    };
    let meshes = joined.iter().map(mesh).filter(|(_, mesh)| !mesh.triangles.is_empty()).collect();
    Ok(PlainModel { meshes, libraries: model.libraries, smooths_otherwise })
}
