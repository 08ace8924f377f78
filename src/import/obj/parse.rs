//! Parses an OBJ with `tobj`, while another thread mends its lines.

use super::faults;
use super::mend::{Mended, mend};
use super::model::{Face, Model};
use crate::error::Result;
use crate::files;
use crate::geometry::MAX_COORDINATE;
use crate::import::assets::Assets;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};

pub fn parse(path: &Path, assets: &mut Assets) -> Result<Model> {
    let file = path.display().to_string();
    let original = files::decode(&assets.bytes(path)?);
    let (sender, chunks) = channel();
    let mut text = BufReader::new(MendedText { chunks, current: Cursor::default() });
    let no_library = |_: &Path| Err(tobj::LoadError::OpenFileFailed);
    // The mending goes first and never waits, so one thread is enough.
    let (mended, parsed) = rayon::join(
        || mend(&original, &file, sender),
        move || tobj::load_obj_buf(&mut text, &Default::default(), no_library),
    );
    let Mended { mut model, counts, warnings, .. } = mended?;
    match parsed.ok().and_then(|(mut objects, _)| objects.pop()) {
        Some(object) if is_sound(&object.mesh, &model.faces) => model.mesh = object.mesh,
        _ => return Err(faults::find(&original, &file, counts)),
    }
    assets.findings.warnings.extend(warnings);
    Ok(model)
}

/// Reads the chunks that [`mend`] sends, as they arrive.
struct MendedText {
    chunks: Receiver<String>,
    current: Cursor<String>,
}

impl Read for MendedText {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            let Ok(chunk) = self.chunks.recv() else { break };
            self.current = Cursor::new(chunk);
        }
        self.current.read(buffer)
    }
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
