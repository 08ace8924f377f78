//! Indexed triangles.

use glam::{Affine3A, Vec2, Vec3};

/// `normals` and `uvs` are empty, or as long as `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    pub const DROPPED_VERTICES: &str =
        "vertices that are NaN or infinite are ignored, with their faces";

    /// Removes NaNs and infinities, and returns a warning for each kind. Indices must be in range.
    pub fn mend(&mut self) -> Vec<&'static str> {
        let mut notes = Vec::new();
        let Mesh { positions, normals, uvs, triangles } = self;
        if !positions.iter().all(|position| position.is_finite()) {
            triangles.retain(|corners| corners.iter().all(|&i| positions[i as usize].is_finite()));
            positions.iter_mut().filter(|p| !p.is_finite()).for_each(|p| *p = Vec3::ZERO);
            notes.push(Mesh::DROPPED_VERTICES);
        }
        if !uvs.iter().all(|uv| uv.is_finite()) {
            uvs.iter_mut().filter(|uv| !uv.is_finite()).for_each(|uv| *uv = Vec2::ZERO);
            notes.push("texture coordinates that are NaN or infinite are read as 0");
        }
        if !normals.iter().all(|normal| normal.is_finite()) {
            let given = std::mem::take(normals);
            self.compute_normals();
            for (normal, given) in self.normals.iter_mut().zip(given) {
                *normal = if given.is_finite() { given } else { *normal };
            }
            notes.push("normals that are NaN or infinite are computed from the faces");
        }
        notes
    }

    /// Gives each vertex the mean normal of its faces, weighted by their angles there.
    pub fn compute_normals(&mut self) {
        self.normals = vec![Vec3::ZERO; self.positions.len()];
        for triangle in &self.triangles {
            let corners = triangle.map(|i| self.positions[i as usize]);
            for corner in 0..3 {
                let [u, v] = [1, 2].map(|step| {
                    (corners[(corner + step) % 3] - corners[corner]).normalize_or_zero()
                });
                let angle = libm::acosf(u.dot(v).clamp(-1.0, 1.0));
                self.normals[triangle[corner] as usize] += u.cross(v).normalize_or_zero() * angle;
            }
        }
        self.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
    }

    /// Makes the front of each face the side that its normals point to. There must be normals.
    pub fn wind_by_normals(&mut self) {
        for triangle in &mut self.triangles {
            let [a, b, c] = triangle.map(|i| self.positions[i as usize]);
            let normal: Vec3 = triangle.iter().map(|&i| self.normals[i as usize]).sum();
            if (b - a).cross(c - a).dot(normal) < 0.0 {
                triangle.swap(1, 2);
            }
        }
    }

    /// Swaps front and back.
    pub fn flip(&mut self) {
        self.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        self.normals.iter_mut().for_each(|normal| *normal = -*normal);
    }

    /// Front faces stay front faces under a reflection.
    pub fn transform(&mut self, matrix: Affine3A) {
        let for_normals = matrix.matrix3.inverse().transpose();
        self.positions.iter_mut().for_each(|p| *p = matrix.transform_point3(*p));
        self.normals.iter_mut().for_each(|n| *n = (for_normals * *n).normalize_or_zero());
        if matrix.matrix3.determinant() < 0.0 {
            self.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
    }
}
