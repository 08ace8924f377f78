//! Wavefront OBJ models, as people have them.
//!
//! `tobj` reads a strict subset and gives no line numbers, so each line is checked and rewritten
//! first; `tobj` then parses the clean text and joins its three kinds of index into one.

mod clean;
mod library;
mod material;
mod smoothing;
mod statements;

use super::assets::Assets;
use super::polygon::split_face;
use crate::error::{Result, invalid};
use crate::files;
use crate::geometry::Mesh;
use crate::material::texture::Texture;
use crate::scene::revision::Correction;
use glam::{Vec2, Vec3};
use std::path::Path;

pub use library::Look;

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
    let cleaned = clean::rewrite(&text, &name)?;
    drop(text);
    assets.findings.warnings.extend(cleaned.warnings);
    if cleaned.smoothed {
        assets.findings.corrections.insert(Correction::SmoothingGroups);
    }
    let looks = match textures {
        Some(textures) => {
            library::looks(path, &cleaned.libraries, &cleaned.materials, assets, textures)?
        }
        None => Vec::new(),
    };
    let options = tobj::LoadOptions { single_index: true, ..Default::default() };
    let no_library = |_: &Path| Err(tobj::LoadError::OpenFileFailed);
    let (models, _) = tobj::load_obj_buf(&mut cleaned.text.as_bytes(), &options, no_library)
        .map_err(|cause| invalid!("{name}: {cause}"))?;
    drop(cleaned.text);

    let mut parts = Vec::new();
    let mut degenerate = 0;
    for model in models {
        let mesh = triangulate(model.mesh, &mut degenerate);
        // The cleaner names each part by the number of its material.
        let look = model.name.parse().ok().and_then(|number: usize| *looks.get(number)?);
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

fn triangulate(source: tobj::Mesh, degenerate: &mut usize) -> Mesh {
    let vectors = |values: &[f32]| values.chunks_exact(3).map(Vec3::from_slice).collect::<Vec<_>>();
    let mut mesh = Mesh {
        positions: vectors(&source.positions),
        normals: vectors(&source.normals),
        uvs: source.texcoords.chunks_exact(2).map(Vec2::from_slice).collect(),
        triangles: Vec::with_capacity(source.indices.len() / 3),
    };
    // No arities means that every face is a triangle.
    let mut arities = source.face_arities.iter().map(|&arity| arity as usize);
    let mut rest = &source.indices[..];
    let mut corners = Vec::new();
    while let Some((face, later)) = rest.split_at_checked(arities.next().unwrap_or(3)) {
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
