//! Wavefront OBJ models, as people have them.

mod library;
mod material;
mod parse;
mod plain;
mod smoothing;
mod statements;

use super::assets::Assets;
use super::polygon::split_face;
use crate::error::Result;
use crate::files;
use crate::geometry::Mesh;
use crate::material::texture::Texture;
use crate::scene::budget::Budget;
use crate::scene::data::Place;
use crate::scene::revision::Correction;
use parse::{Model, Run, SMOOTHED};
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
    let text = files::decode(&assets.bytes(path)?);
    let mut model = parse::parse(&text, &name)?;
    drop(text);
    let arities = model.runs.iter().flat_map(|run| &run.arities);
    let triangles = arities.map(|&arity| arity.saturating_sub(2) as usize).sum();
    Budget::default().reserve(model.runs.len(), triangles, &Place::file(&name))?;
    assets.findings.warnings.append(&mut model.warnings);
    if !model.smoothed.is_empty() {
        assets.findings.corrections.insert(Correction::SmoothingGroups);
    }
    let looks = match textures {
        Some(textures) => {
            library::looks(path, &model.libraries, &model.materials, assets, textures)?
        }
        None => Vec::new(),
    };

    let mut parts = Vec::new();
    let mut degenerate = 0;
    for run in &model.runs {
        let mesh = triangulate(&model, run, &mut degenerate);
        let look = run.material.and_then(|number| *looks.get(number)?);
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

/// Corners that agree in all three indices become one vertex.
fn triangulate(model: &Model, run: &Run, degenerate: &mut usize) -> Mesh {
    let mut mesh = Mesh::default();
    let mut vertices: FxHashMap<[u32; 3], u32> = FxHashMap::default();
    vertices.reserve(run.arities.len().min(model.positions.len()));
    let vertex = |&corner: &[u32; 3]| {
        *vertices.entry(corner).or_insert_with(|| {
            let [position, uv, normal] = corner;
            mesh.positions.push(model.positions[position as usize - 1]);
            if run.has_uvs {
                mesh.uvs.push(model.uvs[uv as usize - 1]);
            }
            if normal >= SMOOTHED {
                mesh.normals.push(model.smoothed[(normal - SMOOTHED) as usize]);
            } else if run.has_normals {
                mesh.normals.push(model.normals[normal as usize - 1]);
            }
            mesh.positions.len() as u32 - 1
        })
    };
    let indices: Vec<u32> = run.corners.iter().map(vertex).collect();
    let mut rest = &indices[..];
    let mut corners = Vec::new();
    for &arity in &run.arities {
        let (face, later) = rest.split_at(arity as usize);
        corners.clear();
        corners.extend(face.iter().map(|&i| mesh.positions[i as usize].as_dvec3()));
        let before = mesh.triangles.len();
        split_face(&corners, |triangle| mesh.triangles.push(triangle.map(|corner| face[corner])));
        *degenerate += usize::from(mesh.triangles.len() == before);
        rest = later;
    }
    mesh
}

#[cfg(test)]
mod tests;
