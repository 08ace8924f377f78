//! Triangle meshes: those of files, cubes and cylinders, with their normals as Mitsuba has them.

use super::plugin::{NOT_NEGATIVE, Plugin};
use super::search_path::SearchPath;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::import::assets::Assets;
use crate::import::{obj, ply};
use crate::scene::revision::Correction;
use glam::{Vec2, Vec3};
use std::path::PathBuf;
use std::sync::Arc;

/// The properties of a shape that change its mesh.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MeshOptions {
    pub face_normals: bool,
    pub flip_normals: bool,
    pub flip_tex_coords: bool,
    /// Whether the shape's transform is a reflection.
    pub is_mirrored: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Format {
    Obj,
    Ply,
    Serialized { shape_index: usize },
}

/// Shapes with equal keys share their meshes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct MeshKey {
    pub path: PathBuf,
    pub format: Format,
    pub options: MeshOptions,
    is_legacy: bool,
}

#[derive(Default)]
pub struct Model {
    pub parts: Vec<LoadedMesh>,
    /// The MTL files that an OBJ names.
    pub libraries: Vec<String>,
}

pub struct LoadedMesh {
    pub mesh: Arc<Mesh>,
    /// What a legacy OBJ's `usemtl` calls it.
    pub material: Option<String>,
    pub has_computed_normals: bool,
}

impl MeshOptions {
    pub fn new(shape: &Plugin) -> Result<MeshOptions> {
        Ok(MeshOptions {
            face_normals: shape.flag("face_normals", false)?,
            flip_normals: shape.flag("flip_normals", false)?,
            flip_tex_coords: shape.flag("flip_tex_coords", shape.kind == "obj")?,
            is_mirrored: shape.transform("to_world")?.matrix3.determinant() < 0.0,
        })
    }

    /// Mitsuba takes the front from the file's normals, or else from the winding in world space.
    pub fn apply(self, mut mesh: Mesh) -> LoadedMesh {
        if self.flip_tex_coords {
            mesh.uvs.iter_mut().for_each(|uv| uv.y = 1.0 - uv.y);
        }
        let has_computed_normals = !self.face_normals && mesh.normals.is_empty();
        if self.face_normals {
            mesh.normals = Vec::new();
        } else if has_computed_normals {
            mesh.compute_normals();
        } else {
            mesh.wind_by_normals();
        }
        let goes_by_winding = self.face_normals || has_computed_normals;
        if self.flip_normals != (self.is_mirrored && goes_by_winding) {
            mesh.flip();
        }
        LoadedMesh { mesh: mesh.into(), material: None, has_computed_normals }
    }
}

impl MeshKey {
    pub fn new(shape: &Plugin, search_path: &SearchPath) -> Result<MeshKey> {
        let format = match shape.kind.as_str() {
            "obj" => Format::Obj,
            "ply" => Format::Ply,
            _ => {
                let shape_index = shape.number("shape_index", 0.0, NOT_NEGATIVE)? as usize;
                Format::Serialized { shape_index }
            }
        };
        let path = search_path.file_of(shape)?;
        Ok(MeshKey { path, format, options: MeshOptions::new(shape)?, is_legacy: shape.is_legacy })
    }

    /// For an OBJ or a PLY. A serialized file holds many meshes, so the reader keeps its bytes.
    pub fn load(&self, assets: &mut Assets) -> Result<Model> {
        if self.format == Format::Ply {
            return Ok(self.options.apply(ply::load(&self.path, assets)?).into());
        }
        let file = obj::load_plain(&self.path, assets, self.is_legacy)?;
        if file.smooths_otherwise && !self.options.face_normals {
            assets.findings.corrections.insert(Correction::MitsubaReading);
        }
        let part = |(material, mesh)| LoadedMesh { material, ..self.options.apply(mesh) };
        Ok(Model { parts: file.meshes.into_iter().map(part).collect(), libraries: file.libraries })
    }
}

impl From<LoadedMesh> for Model {
    fn from(part: LoadedMesh) -> Model {
        Model { parts: vec![part], libraries: Vec::new() }
    }
}

/// The corners of each face of the cube from -1 to 1, as bits for x, y and z, in the order of the
/// texture coordinates that Mitsuba gives them.
const CUBE_FACES: [[u32; 4]; 6] =
    [[1, 5, 4, 0], [3, 2, 6, 7], [1, 3, 7, 5], [5, 7, 6, 4], [4, 6, 2, 0], [3, 1, 0, 2]];
const CYLINDER_STEPS: u32 = 128;

pub fn cube() -> Mesh {
    let corner = |&bits: &u32| {
        Vec3::from_array([1, 2, 4].map(|bit| if bits & bit == 0 { -1.0 } else { 1.0 }))
    };
    Mesh {
        positions: CUBE_FACES.as_flattened().iter().map(corner).collect(),
        normals: Vec::new(),
        uvs: [Vec2::Y, Vec2::ONE, Vec2::X, Vec2::ZERO].repeat(6),
        triangles: (0..24)
            .step_by(4)
            .flat_map(|first| [[first, first + 1, first + 2], [first + 3, first, first + 2]])
            .collect(),
    }
}

pub fn cylinder(plugin: &Plugin) -> Result<Mesh> {
    let ends = [plugin.point("p0")?.unwrap_or(Vec3::ZERO), plugin.point("p1")?.unwrap_or(Vec3::Z)];
    let radius = plugin.number("radius", 1.0, NOT_NEGATIVE)?;
    let axis = (ends[1] - ends[0])
        .try_normalize()
        .ok_or_else(|| plugin.place.error("the cylinder has no length"))?;
    let across = axis.any_orthonormal_pair().0;
    let mut mesh = Mesh::default();
    for step in 0..=CYLINDER_STEPS {
        let turn = step as f32 / CYLINDER_STEPS as f32;
        let (sin, cos) = libm::sincosf(turn.fract() * std::f32::consts::TAU);
        let normal = across * cos + axis.cross(across) * sin;
        mesh.positions.extend(ends.map(|end| end + normal * radius));
        mesh.normals.extend([normal; 2]);
        mesh.uvs.extend([Vec2::new(turn, 0.0), Vec2::new(turn, 1.0)]);
    }
    mesh.triangles.extend(
        (0..2 * CYLINDER_STEPS)
            .step_by(2)
            .flat_map(|at| [[at, at + 2, at + 3], [at, at + 3, at + 1]]),
    );
    Ok(mesh)
}
