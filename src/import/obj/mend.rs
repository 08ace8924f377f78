//! Rewrites an OBJ as the plain `v`, `vt`, `vn` and `f` lines that `tobj` reads rightly.
//!
//! Without groups and materials the file is one object to `tobj`, so a face may come before its
//! vertices, and smoothing can cross from one material to the next. Consecutive faces share one `f`
//! line, which spares `tobj` two allocations for each; [`Face::corners`] tells them apart.

use super::faults::{self, Counts};
use super::model::{Face, Model};
use super::statements::{self, Statement, is_non_finite};
use crate::error::Result;
use crate::geometry::MAX_PRIMITIVES;
use std::collections::HashMap;
use std::sync::mpsc::Sender;

/// Statements that say nothing about how faces look.
const IGNORED: &str = "o g vp mg lod bevel usemap maplib shadow_obj trace_obj c_interp";

/// The text is passed on in chunks of about this many bytes.
const CHUNK_SIZE: usize = 1 << 16;

#[derive(Default)]
pub struct Mended {
    /// The text that has yet to be passed on. Each line starts with its line break.
    text: String,
    ends_in_face: bool,
    /// All but its mesh.
    pub model: Model,
    pub counts: Counts,
    pub warnings: Vec<String>,
}

/// Sends the mended text to `output`, whether or not that is still being read.
pub fn mend(text: &str, file: &str, output: Sender<String>) -> Result<Mended> {
    let mut mended = Mended::default();
    let mut numbers = HashMap::new();
    let mut material = None;
    let mut group = 0;
    // How many of each were skipped, and the line of the first.
    let mut thin = None;
    let mut unknown = None;
    statements::for_each(text, file, |statement| {
        let skip =
            |kind: &mut Option<(usize, usize)>| kind.get_or_insert((0, statement.line)).0 += 1;
        match &*statement.lowercase_keyword() {
            "v" => mended.add_vertex(&statement, 0)?,
            "vt" => mended.add_vertex(&statement, 1)?,
            "vn" => mended.add_vertex(&statement, 2)?,
            "f" | "fo" if mended.add_face(&statement, material, group)? => {}
            "f" | "fo" | "l" | "p" => skip(&mut thin),
            "s" => {
                let on = statement.rest.eq_ignore_ascii_case("on");
                group = statement.rest.parse().unwrap_or(u64::from(on));
            }
            "mtllib" => mended.model.libraries.push(statement.rest.to_owned()),
            "usemtl" => {
                material = Some(*numbers.entry(statement.name()).or_insert_with_key(|name| {
                    mended.model.materials.push(name.clone());
                    mended.model.materials.len() as u32 - 1
                }));
            }
            keyword if IGNORED.split(' ').any(|ignored| ignored == keyword) => {}
            _ => skip(&mut unknown),
        }
        if mended.text.len() >= CHUNK_SIZE {
            let _ = output.send(mended.take_text());
        }
        Ok(())
    })?;
    let _ = output.send(mended.take_text());
    for (skipped, what) in [
        (thin, "lines and points, which have no area"),
        (unknown, "statements that are not understood"),
    ] {
        if let Some((count, line)) = skipped {
            mended.warnings.push(format!("{file}:{line}: skipped {what} ({count} in all)"));
        }
    }
    Ok(mended)
}

impl Mended {
    fn take_text(&mut self) -> String {
        self.ends_in_face = false;
        let chunk = self.text.clone();
        self.text.clear();
        chunk
    }

    /// Numbers after those needed are a weight or a colour: checked, then dropped.
    fn add_vertex(&mut self, statement: &Statement, kind: usize) -> Result<()> {
        let (keyword, kept) = [("v", 3), ("vt", 2), ("vn", 3)][kind];
        self.counts[kind] += 1;
        self.ends_in_face = false;
        self.text.extend(["\n", keyword]);
        let mut words = statement.words();
        for word in words.by_ref().take(kept) {
            self.text.extend([" ", if kind > 0 && is_non_finite(word) { "nan" } else { word }]);
        }
        // A texture coordinate may lack its second number, and `tobj` ignores a third.
        if keyword == "vt" {
            self.text.push_str(" 0");
        }
        words.try_for_each(|word| statement.number(word).map(drop))
    }

    /// False for a face of fewer than three corners, which is left out.
    fn add_face(
        &mut self,
        statement: &Statement,
        material: Option<u32>,
        group: u64,
    ) -> Result<bool> {
        let mut corners = 0;
        let mut given = [0; 3];
        for word in statement.words() {
            corners += 1;
            for (kind, digits) in word.as_bytes().split(|&byte| byte == b'/').enumerate().take(3) {
                given[kind] += usize::from(!digits.is_empty());
                // `tobj` misreads an index of 0, one that is too far back, and a huge one.
                if matches!(digits, [b'0' | b'-' | b'+', ..]) || digits.len() > 9 {
                    faults::check_index(statement, word, kind, self.counts[kind])?;
                }
            }
        }
        if corners < 3 {
            return Ok(false);
        }
        let faces = &mut self.model.faces;
        let start = faces.last().map_or(0, |face| face.corners.end);
        let end = start as usize + corners;
        if end - 2 * (faces.len() + 1) > MAX_PRIMITIVES {
            return Err(statement
                .error(format!("the model is past the limit of {MAX_PRIMITIVES} triangles")));
        }
        let [_, has_uvs, has_normals] = given.map(|count| count == corners);
        let smoothing_group = if has_normals { 0 } else { group };
        faces.push(Face {
            corners: start..end as u32,
            material,
            smoothing_group,
            has_uvs,
            has_normals,
        });
        self.text.extend([if self.ends_in_face { " " } else { "\nf " }, statement.rest]);
        self.ends_in_face = true;
        Ok(true)
    }
}
