//! PLY meshes, in text or in binary of either byte order.

mod body;
mod header;

use super::assets::Assets;
use super::polygon::split_face;
use super::unsupported::Unsupported;
use crate::error::Result;
use crate::files;
use crate::geometry::Mesh;
use crate::scene::budget::Budget;
use crate::scene::data::Place;
use crate::scene::revision::Correction;
use body::Body;
use glam::{Vec2, Vec3};
use header::{Element, Encoding, Header, Property, Scalar};
use std::borrow::Cow;
use std::path::Path;

/// What a property is for.
#[derive(Clone, Copy, PartialEq)]
enum Semantic {
    Position(usize),
    Normal(usize),
    Uv(usize),
    Corners,
    Color,
    /// Scanner or editor metadata, which does not affect the image.
    Note,
    Unknown,
}

impl Semantic {
    fn of(element: &Element, property: &Property) -> Semantic {
        let is_list = property.length.is_some();
        match (element.name.as_str(), is_list, property.name.as_str()) {
            ("vertex", false, "x") => Semantic::Position(0),
            ("vertex", false, "y") => Semantic::Position(1),
            ("vertex", false, "z") => Semantic::Position(2),
            ("vertex", false, "nx") => Semantic::Normal(0),
            ("vertex", false, "ny") => Semantic::Normal(1),
            ("vertex", false, "nz") => Semantic::Normal(2),
            ("vertex", false, "u" | "s" | "texture_u" | "texture_s") => Semantic::Uv(0),
            ("vertex", false, "v" | "t" | "texture_v" | "texture_t") => Semantic::Uv(1),
            ("face", true, "vertex_indices" | "vertex_index") => Semantic::Corners,
            ("vertex", _, "red" | "green" | "blue" | "alpha" | "r" | "g" | "b" | "a") => {
                Semantic::Color
            }
            (_, _, "confidence" | "intensity" | "quality" | "flags") => Semantic::Note,
            _ => Semantic::Unknown,
        }
    }
}

struct Reader<'a> {
    file: Place,
    body: Body<'a>,
    unsupported: Unsupported,
    /// Without its triangles, since the faces may come before the vertices.
    mesh: Mesh,
    /// The count of vertices in the header.
    vertex_count: usize,
    /// The vertices of all faces, and how many each face has.
    corners: Vec<u32>,
    arities: Vec<u32>,
    budget: Budget,
}

pub fn load(path: &Path, assets: &mut Assets) -> Result<Mesh> {
    let name = path.display().to_string();
    let mut bytes = assets.bytes(path)?;
    if !is_binary(&bytes) {
        bytes = Cow::Owned(files::decode(&bytes).into_bytes());
    }
    let (header, rows) = Header::read(&bytes, &name)?;
    check_counts(&header, rows.len(), &Place::file(&name))?;
    let filled = header.elements.iter().filter(|element| !element.properties.is_empty());
    let vertices = filled.clone().filter(|element| element.name == "vertex");
    let mut reader = Reader {
        file: Place::file(&name),
        body: Body::new(&header, rows, &name),
        unsupported: Unsupported::default(),
        mesh: Mesh::default(),
        vertex_count: vertices.map(|element| element.count).sum(),
        corners: Vec::new(),
        arities: Vec::new(),
        budget: Budget::default(),
    };
    for element in filled {
        reader.read(element)?;
        let has_float_corners = |property: &Property| {
            Semantic::of(element, property) == Semantic::Corners
                && matches!(property.scalar, Scalar::Float | Scalar::Double)
        };
        if element.properties.iter().any(has_float_corners) {
            assets.findings.corrections.insert(Correction::MeshReading);
        }
    }
    if let Some(line) = header.skipped.first().filter(|_| reader.arities.is_empty()) {
        return Err(reader.file.error(format!("it has no faces, and {line:?} is not understood")));
    }
    reader.note_unread(&header);
    let Reader { file, mut unsupported, mut mesh, corners, arities, .. } = reader;
    triangulate(&mut mesh, &corners, &arities);
    for note in mesh.mend() {
        unsupported.add(&file, note);
    }
    assets.findings.warnings.extend(unsupported.warnings());
    Ok(mesh)
}

fn is_binary(bytes: &[u8]) -> bool {
    Header::read(bytes, "").is_ok_and(|(header, _)| header.encoding != Encoding::Text)
}

/// Refuses counts beyond the limits or the file's `size` in bytes, before allocating.
fn check_counts(header: &Header, size: usize, file: &Place) -> Result<()> {
    for Element { name, count, properties } in &header.elements {
        if name == "face" {
            Budget::default().reserve(1, *count, file)?;
        }
        if count.saturating_mul(properties.len()) > size {
            return Err(file.error(format!(
                "the PLY is cut short: its header counts {count} of \"{name}\", more than it holds"
            )));
        }
    }
    Ok(())
}

fn triangulate(mesh: &mut Mesh, mut corners: &[u32], arities: &[u32]) {
    mesh.triangles.reserve_exact(arities.len());
    let mut points = Vec::new();
    for &arity in arities {
        let face;
        (face, corners) = corners.split_at(arity as usize);
        points.clear();
        points.extend(face.iter().map(|&index| mesh.positions[index as usize].as_dvec3()));
        // `Mesh::mend` tells of the others.
        if points.iter().all(|point| point.is_finite()) {
            split_face(&points, |triangle| mesh.triangles.push(triangle.map(|i| face[i])));
        }
    }
}

impl Reader<'_> {
    fn read(&mut self, element: &Element) -> Result<()> {
        let roles: Vec<Semantic> =
            element.properties.iter().map(|property| Semantic::of(element, property)).collect();
        let has_positions = (0..3).all(|axis| roles.contains(&Semantic::Position(axis)));
        let has_normals = roles.contains(&Semantic::Normal(0));
        let has_uvs = roles.contains(&Semantic::Uv(0));
        if element.name == "vertex" && !has_positions {
            return Err(self.file.error("the vertices need the properties x, y and z"));
        }
        if has_positions && !self.mesh.positions.is_empty() {
            return Err(self.file.error("the header has two elements named \"vertex\""));
        }
        for row in 0..element.count {
            let mut position = Vec3::ZERO;
            let mut normal = Vec3::ZERO;
            let mut uv = Vec2::ZERO;
            for (property, &role) in element.properties.iter().zip(&roles) {
                if let Some(length) = property.length {
                    self.read_list(length, property.scalar, role, row)?;
                    continue;
                }
                let value = self.body.number(property.scalar)? as f32;
                match role {
                    Semantic::Position(axis) => position[axis] = value,
                    Semantic::Normal(axis) => normal[axis] = value,
                    Semantic::Uv(axis) => uv[axis] = value,
                    _ => {}
                }
            }
            self.body.end_row();
            self.mesh.positions.extend(has_positions.then_some(position));
            self.mesh.normals.extend(has_normals.then_some(normal));
            self.mesh.uvs.extend(has_uvs.then_some(uv));
        }
        Ok(())
    }

    fn read_list(
        &mut self,
        length: Scalar,
        scalar: Scalar,
        role: Semantic,
        row: usize,
    ) -> Result<()> {
        let given = self.body.number(length)?;
        let length = given as u32;
        if f64::from(length) != given {
            return Err(self.body.error(format!("a list cannot have {given} items")));
        }
        if role != Semantic::Corners {
            return (0..length).try_for_each(|_| self.body.number(scalar).map(drop));
        }
        self.budget.reserve(0, length.saturating_sub(2) as usize, &self.file)?;
        self.arities.push(length);
        for _ in 0..length {
            let given = self.body.number(scalar)?;
            let index = given as u32;
            let count = self.vertex_count;
            if f64::from(index) != given || index as usize >= count {
                return Err(self.body.error(format!(
                    "face {row}: there is no vertex {given}; the {count} are counted from 0"
                )));
            }
            self.corners.push(index);
        }
        Ok(())
    }

    /// Warns of the elements and properties that are ignored.
    fn note_unread(&mut self, header: &Header) {
        let Reader { file, body, unsupported, .. } = self;
        for element in header.elements.iter().filter(|element| element.count > 0) {
            if !["vertex", "face"].contains(&element.name.as_str()) {
                unsupported.add_named(file, "these elements are ignored", &element.name);
                continue;
            }
            let role = |property| Semantic::of(element, property);
            if element.properties.iter().any(|property| role(property) == Semantic::Color) {
                unsupported.add(file, "vertex colours are ignored");
            }
            for property in element.properties.iter().filter(|&p| role(p) == Semantic::Unknown) {
                let name = format!("{}.{}", element.name, property.name);
                unsupported.add_named(file, "these properties are ignored", &name);
            }
        }
        if header.names_texture {
            unsupported.add(file, "the texture that a comment names is ignored");
        }
        for line in &header.skipped {
            unsupported.add_named(file, "these lines of the header are not understood", line);
        }
        if let Some(line) = body.first_long_line {
            let place = Place::file(format!("{}:{line}", file.prefix));
            unsupported
                .add(&place, "numbers past those that the header lists for a row are ignored");
        }
        if !body.is_finished() {
            unsupported
                .add(file, "the file holds more rows than its header counts; they are ignored");
        }
    }
}
