//! Checks an OBJ statement by statement, and rewrites it in the form that `tobj` reads rightly.

use super::smoothing::Smoothing;
use super::statements::{self, Statement};
use crate::error::{Result, invalid};
use crate::geometry::MAX_PRIMITIVES;
use glam::Vec3;
use std::collections::HashMap;
use std::fmt::Write;

pub struct Cleaned {
    /// Vertices, then faces with indices from 1. A new part, named by the number of its material,
    /// starts wherever the material changes or faces gain or lose normals or texture coordinates.
    pub text: String,
    /// The argument of each `mtllib`.
    pub libraries: Vec<String>,
    /// The names that `usemtl` gave, by number.
    pub materials: Vec<String>,
    pub warnings: Vec<String>,
    /// Whether smoothing groups gave normals to faces that had none.
    pub smoothed: bool,
}

const KINDS: [&str; 3] = ["vertex", "texture coordinate", "normal"];
/// Statements that say nothing about how faces look.
const IGNORED: [&str; 11] = [
    "o",
    "g",
    "vp",
    "mg",
    "lod",
    "bevel",
    "usemap",
    "maplib",
    "shadow_obj",
    "trace_obj",
    "c_interp",
];

#[derive(Default)]
struct Cleaner {
    vertices: String,
    faces: String,
    counts: [usize; 3],
    /// For each kind, the highest index that a face uses, and the line of that face.
    highest: [(usize, usize); 3],
    triangles: usize,
    corners: Vec<[usize; 3]>,
    numbers: HashMap<String, usize>,
    material: Option<usize>,
    positions: Vec<Vec3>,
    /// The smoothing group; 0 is none.
    group: u64,
    smoothing: Smoothing,
    part: Option<(Option<usize>, [bool; 3])>,
}

pub fn rewrite(text: &str, file: &str) -> Result<Cleaned> {
    let mut cleaner = Cleaner::default();
    let mut libraries = Vec::new();
    let mut materials = Vec::new();
    // How many of each were skipped, and the line of the first.
    let mut thin = (0, 0);
    let mut unknown = (0, 0);
    statements::for_each(text, file, |statement| {
        let skip = |(count, first): (usize, usize)| {
            (count + 1, if count == 0 { statement.line } else { first })
        };
        let lowered;
        let mut keyword = statement.keyword;
        if keyword.bytes().any(|byte| byte.is_ascii_uppercase()) {
            lowered = keyword.to_lowercase();
            keyword = &lowered;
        }
        match keyword {
            "v" => cleaner.vertex(&statement, 0)?,
            "vt" => cleaner.vertex(&statement, 1)?,
            "vn" => cleaner.vertex(&statement, 2)?,
            "f" | "fo" => thin = if cleaner.face(&statement)? { thin } else { skip(thin) },
            "l" | "p" => thin = skip(thin),
            "s" => {
                let on = statement.rest.eq_ignore_ascii_case("on");
                cleaner.group = statement.rest.parse().unwrap_or(u64::from(on));
            }
            "mtllib" => libraries.push(statement.rest.to_owned()),
            "usemtl" => {
                let number = cleaner.numbers.entry(statement.name()).or_insert_with_key(|name| {
                    materials.push(name.clone());
                    materials.len() - 1
                });
                cleaner.material = Some(*number);
            }
            _ if IGNORED.contains(&keyword) => {}
            _ => unknown = skip(unknown),
        }
        Ok(())
    })?;
    for ((kind, count), (index, line)) in KINDS.iter().zip(cleaner.counts).zip(cleaner.highest) {
        if index > count {
            return Err(invalid!(
                "{file}:{line}: f: there is no {kind} {index}; the file has {count}"
            ));
        }
    }
    let skipped = [
        (thin, "lines and points, which have no area"),
        (unknown, "statements that are not understood"),
    ];
    let warn = |((count, line), what)| {
        (count > 0).then(|| format!("{file}:{line}: skipped {what} ({count} in all)"))
    };
    let warnings = skipped.into_iter().filter_map(warn).collect();
    // Faces count these normals back from the end of the list.
    let normals = cleaner.smoothing.normals(&cleaner.positions);
    for Vec3 { x, y, z } in normals.iter().rev() {
        let _ = writeln!(cleaner.vertices, "vn {x} {y} {z}");
    }
    let text = cleaner.vertices + &cleaner.faces;
    Ok(Cleaned { text, libraries, materials, warnings, smoothed: !normals.is_empty() })
}

impl Cleaner {
    /// Numbers after those needed are a weight or a colour: checked, then dropped.
    fn vertex(&mut self, statement: &Statement, kind: usize) -> Result<()> {
        let (keyword, least, kept) = [("v", 3, 3), ("vt", 1, 2), ("vn", 3, 3)][kind];
        self.vertices.push_str(keyword);
        let mut count = 0;
        let mut numbers = Vec3::ZERO;
        for word in statement.rest.split_whitespace() {
            let number = statement.number(word)?;
            count += 1;
            if count <= kept {
                numbers[count - 1] = number;
                self.vertices.extend([" ", word]);
            }
        }
        if count < least {
            return Err(statement.error(format!(
                "{keyword}: a {} needs {least} number(s), and this has {count}",
                KINDS[kind]
            )));
        }
        self.vertices.push_str(if count < kept { " 0\n" } else { "\n" });
        self.counts[kind] += 1;
        if kind == 0 {
            self.positions.push(numbers);
        }
        Ok(())
    }

    /// False for a face of fewer than three corners.
    fn face(&mut self, statement: &Statement) -> Result<bool> {
        self.corners.clear();
        for word in statement.rest.split_whitespace() {
            let mut corner = [0; 3];
            for (kind, text) in
                word.split('/').enumerate().filter(|(kind, text)| *kind == 0 || !text.is_empty())
            {
                let index = text.parse::<i64>().ok().filter(|_| kind < 3);
                let index = index.ok_or_else(|| {
                    statement
                        .error(format!("f: \"{word}\" is not a corner such as 1, 1/2 or 1/2/3"))
                })?;
                let absolute = if index < 0 { self.counts[kind] as i64 + 1 + index } else { index };
                if absolute < 1 {
                    let count = self.counts[kind];
                    return Err(statement.error(format!("f: there is no {} {index}; indices start at 1, and {count} come before this line", KINDS[kind])));
                }
                corner[kind] = absolute as usize;
                if corner[kind] > self.highest[kind].0 {
                    self.highest[kind] = (corner[kind], statement.line);
                }
            }
            self.corners.push(corner);
        }
        if self.corners.len() < 3 {
            return Ok(false);
        }
        self.triangles += self.corners.len() - 2;
        if self.triangles > MAX_PRIMITIVES {
            return Err(statement
                .error(format!("the model is past the limit of {MAX_PRIMITIVES} triangles")));
        }
        let mut has = [0, 1, 2].map(|kind| self.corners.iter().all(|corner| corner[kind] > 0));
        let smooths = self.group != 0 && !has[2];
        has[2] |= smooths;
        if self.part.replace((self.material, has)) != Some((self.material, has)) {
            let name = self.material.map_or("none".to_owned(), |number| number.to_string());
            self.faces.extend(["o ", &name, "\n"]);
        }
        self.faces.push('f');
        for &[v, t, n] in &self.corners {
            let n = if smooths {
                -1 - self.smoothing.add_corner(v - 1, self.group) as i64
            } else {
                n as i64
            };
            let _ = match has {
                [_, false, false] => write!(self.faces, " {v}"),
                [_, true, false] => write!(self.faces, " {v}/{t}"),
                [_, false, true] => write!(self.faces, " {v}//{n}"),
                [_, true, true] => write!(self.faces, " {v}/{t}/{n}"),
            };
        }
        self.faces.push('\n');
        if smooths {
            self.smoothing.end_face();
        }
        Ok(true)
    }
}
