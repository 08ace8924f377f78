//! An OBJ as `tobj` parses it, with what `tobj` does not keep about each face.

use glam::Vec3;
use std::ops::Range;

pub struct Face {
    /// Its corners in the model's lists of indices.
    pub corners: Range<u32>,
    /// By its number.
    pub material: Option<u32>,
    /// 0 for none, and for a face that has normals in the file.
    pub smoothing_group: u64,
    /// Whether every corner has them. If not, the face's indices for them mean nothing.
    pub has_uvs: bool,
    pub has_normals: bool,
}

impl Face {
    pub fn corners(&self) -> Range<usize> {
        self.corners.start as usize..self.corners.end as usize
    }
}

#[derive(Default)]
pub struct Model {
    /// All faces, with separate indices for positions, texture coordinates and normals.
    pub mesh: tobj::Mesh,
    pub faces: Vec<Face>,
    /// The argument of each `mtllib`.
    pub libraries: Vec<String>,
    /// The names that `usemtl` gave, by number.
    pub materials: Vec<String>,
}

impl Model {
    pub fn position(&self, corner: usize) -> Vec3 {
        Vec3::from_slice(&self.mesh.positions[3 * self.mesh.indices[corner] as usize..])
    }
}
