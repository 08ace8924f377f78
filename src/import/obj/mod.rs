//! Wavefront OBJ models, as people have them.

mod faults;
mod library;
mod material;
mod mend;
mod model;
mod parse;
mod plain;
mod smoothing;
mod statements;

use super::assets::Assets;
use super::polygon::split_face;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::material::texture::Texture;
use crate::scene::budget::Budget;
use crate::scene::data::Place;
use crate::scene::revision::Correction;
use glam::Vec2;
use model::{Face, Model};
use parse::parse;
use rustc_hash::FxHashMap;
use std::path::Path;

pub use library::Look;
pub use plain::load_plain;

/// The faces of a model that share a material.
pub struct Part {
    pub mesh: Mesh,
    /// `None` if no library defines it.
    pub look: Option<Look>,
}

/// The parts of a model. Materials are read only if there
/// is a list of `textures` to add their images to.
pub fn load(
    path: &Path,
    assets: &mut Assets,
    textures: Option<&mut Vec<Texture>>,
) -> Result<Vec<Part>> {
    let name = path.display().to_string();
    let mut model = parse(path, assets)?;
    if model.faces.iter().any(|face| face.smoothing_group != 0) {
        assets.findings.corrections.insert(Correction::SmoothingGroups);
        smoothing::add_normals(&mut model);
    }
    let kind = |face: &Face| (face.material, face.has_uvs, face.has_normals);
    let runs = model.faces.chunk_by(|a, b| kind(a) == kind(b));
    let triangles = model.faces.iter().map(|face| face.corners().len() - 2).sum();
    Budget::default().reserve(runs.clone().count(), triangles, &Place::file(&name))?;
    let looks = match textures {
        Some(textures) => {
            library::looks(path, &model.libraries, &model.materials, assets, textures)?
        }
        None => Vec::new(),
    };

    let mut parts = Vec::new();
    let mut degenerate = 0;
    for faces in runs {
        let mesh = triangulate(&model, faces, faces[0].has_uvs, &mut degenerate);
        let look = faces[0].material.and_then(|number| *looks.get(number as usize)?);
        if !mesh.triangles.is_empty() {
            parts.push(Part { mesh, look });
        }
    }
    if degenerate > 0 && !parts.is_empty() {
        assets
            .findings
            .warnings
            .push(format!("{name}: skipped {degenerate} degenerate face(s), which have no area"));
    }
    Ok(parts)
}

/// Corners that agree in all three indices become one vertex. The faces must all have normals or
/// all lack them. `with_uvs` gives (0, 0) to those that lack texture coordinates.
fn triangulate(model: &Model, faces: &[Face], with_uvs: bool, degenerate: &mut usize) -> Mesh {
    const ABSENT: u32 = u32::MAX;
    let tobj::Mesh { indices, texcoord_indices, normal_indices, .. } = &model.mesh;
    let uvs = model.mesh.texcoords.as_chunks().0;
    let normals = model.mesh.normals.as_chunks().0;
    let mut mesh = Mesh::default();
    let mut known: FxHashMap<[u32; 3], u32> = FxHashMap::default();
    known.reserve(faces.len().min(model.mesh.positions.len() / 3));
    let mut vertices = Vec::new();
    let mut points = Vec::new();
    for face in faces {
        vertices.clear();
        points.clear();
        for corner in face.corners() {
            let uv = if face.has_uvs { texcoord_indices[corner] } else { ABSENT };
            let normal = if face.has_normals { normal_indices[corner] } else { ABSENT };
            points.push(model.position(corner).as_dvec3());
            vertices.push(*known.entry([indices[corner], uv, normal]).or_insert_with(|| {
                mesh.positions.push(model.position(corner));
                if with_uvs {
                    mesh.uvs.push(uvs.get(uv as usize).map_or(Vec2::ZERO, |&uv| uv.into()));
                }
                if face.has_normals {
                    mesh.normals.push(normals[normal as usize].into());
                }
                mesh.positions.len() as u32 - 1
            }));
        }
        let before = mesh.triangles.len();
        split_face(&points, |triangle| mesh.triangles.push(triangle.map(|i| vertices[i])));
        *degenerate += usize::from(mesh.triangles.len() == before);
    }
    mesh
}

#[cfg(test)]
mod tests;
