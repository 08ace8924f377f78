//! Parses an OBJ with `tobj`, after mending its lines.

use super::faults;
use super::mend::{Mended, mend};
use super::model::{Face, Model};
use crate::error::Result;
use crate::files;
use crate::geometry::MAX_COORDINATE;
use crate::import::assets::Assets;
use std::path::Path;

pub fn parse(path: &Path, assets: &mut Assets) -> Result<Model> {
    let file = path.display().to_string();
    let original = files::decode(&assets.bytes(path)?);
    let Mended { text, mut model, counts, warnings } = mend(&original, &file)?;
    let no_library = |_: &Path| Err(tobj::LoadError::OpenFileFailed);
    let parsed = tobj::load_obj_buf(&mut text.as_bytes(), &Default::default(), no_library);
    match parsed.ok().and_then(|(mut objects, _)| objects.pop()) {
        Some(object) if is_sound(&object.mesh, &model.faces) => model.mesh = object.mesh,
        _ => return Err(faults::find(&original, &file, counts)),
    }
    assets.findings.warnings.extend(warnings);
    Ok(model)
}

/// `tobj` accepts NaN, and indices into a list that is empty.
fn is_sound(mesh: &tobj::Mesh, faces: &[Face]) -> bool {
    let dangles = |face: &Face| {
        (face.has_uvs && mesh.texcoords.is_empty()) || (face.has_normals && mesh.normals.is_empty())
    };
    let can_be_mended = |number: &f32| number.abs() <= MAX_COORDINATE || !number.is_finite();
    mesh.positions.iter().all(|number| number.abs() <= MAX_COORDINATE)
        && mesh.texcoords.iter().chain(&mesh.normals).all(can_be_mended)
        && !faces.iter().any(dangles)
}
