//! An OBJ's faces alone, as Mitsuba reads them: smoothing groups and libraries are not applied.

use super::model::Face;
use super::parse::parse;
use super::triangulate::Triangulator;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::import::assets::Assets;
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
    let model = parse(path, assets)?;
    let material = |face: &Face| if splits_by_material { face.material } else { None };
    let share_a_mesh =
        |a: &Face, b: &Face| material(a) == material(b) && a.has_normals == b.has_normals;
    let only_share_it_here = |[a, b]: &[Face; 2]| {
        share_a_mesh(a, b) && !a.has_normals && (a.material, a.has_uvs) != (b.material, b.has_uvs)
    };
    let smooths_otherwise = model.faces.iter().any(|face| face.smoothing_group != 0)
        || model.faces.array_windows().any(only_share_it_here);

    let with_uvs = model.faces.iter().any(|face| face.has_uvs);
    let mut triangulator = Triangulator::new(&model);
    let mesh = |faces: &[Face]| {
        let name = material(&faces[0]).map(|number| model.materials[number as usize].clone());
        (name, triangulator.mesh(faces, with_uvs))
    };
    let meshes = model.faces.chunk_by(share_a_mesh).map(mesh);
    let meshes = meshes.filter(|(_, mesh)| !mesh.triangles.is_empty()).collect();
    assets.findings.warnings.extend(triangulator.warnings(path));
    Ok(PlainModel { meshes, libraries: model.libraries, smooths_otherwise })
}
