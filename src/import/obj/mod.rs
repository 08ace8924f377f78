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
mod triangulate;

use super::assets::Assets;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::material::texture::Texture;
use crate::scene::budget::Budget;
use crate::scene::data::Place;
use crate::scene::revision::Correction;
use model::Face;
use parse::parse;
use std::path::Path;
use std::sync::Arc;
use triangulate::Triangulator;

pub use library::Look;
pub use plain::load_plain;

/// The faces of a model that share a material.
pub struct Submesh {
    pub mesh: Arc<Mesh>,
    /// `None` if no library defines it.
    pub look: Option<Look>,
}

/// The parts of a model. Materials are read only if there
/// is a list of `textures` to add their images to.
pub fn load(
    path: &Path,
    assets: &mut Assets,
    textures: Option<&mut Vec<Texture>>,
) -> Result<Vec<Submesh>> {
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
    let mut triangulator = Triangulator::new(&model);
    for faces in runs {
        let mesh = triangulator.mesh(faces, faces[0].has_uvs);
        let look = faces[0].material.and_then(|number| *looks.get(number as usize)?);
        if !mesh.triangles.is_empty() {
            parts.push(Submesh { mesh: mesh.into(), look });
        }
    }
    assets.findings.warnings.extend(triangulator.warnings(path));
    let degenerate = triangulator.degenerate;
    if degenerate > 0 && !parts.is_empty() {
        assets
            .findings
            .warnings
            .push(format!("{name}: skipped {degenerate} degenerate face(s), which have no area"));
    }
    Ok(parts)
}

#[cfg(test)]
mod tests;
