//! Normals for the faces of smoothing groups, where the file gives none.

use glam::{DVec3, Vec3};
use std::collections::HashMap;

/// Faces of one group share a normal at each vertex: the mean of theirs, weighted by their angles.
#[derive(Default)]
pub struct Smoothing {
    /// The number of the normal for each vertex and group.
    numbers: HashMap<(usize, u64), usize>,
    corners: Vec<Corner>,
    /// Where in `corners` each face ends.
    face_ends: Vec<usize>,
}

struct Corner {
    vertex: usize,
    normal: usize,
}

impl Smoothing {
    /// Adds the next corner of a face, and gives the number of its normal. Both count from 0.
    pub fn add_corner(&mut self, vertex: usize, group: u64) -> usize {
        let next = self.numbers.len();
        let normal = *self.numbers.entry((vertex, group)).or_insert(next);
        self.corners.push(Corner { vertex, normal });
        normal
    }

    pub fn end_face(&mut self) {
        self.face_ends.push(self.corners.len());
    }

    /// The normals, by their numbers.
    pub fn normals(&self, positions: &[Vec3]) -> Vec<Vec3> {
        let mut sums = vec![DVec3::ZERO; self.numbers.len()];
        let mut start = 0;
        for &end in &self.face_ends {
            let face = &self.corners[start..end];
            let at = |i: usize| positions[face[i % face.len()].vertex].as_dvec3();
            let fan = (2..face.len()).map(|i| (at(i - 1) - at(0)).cross(at(i) - at(0)));
            let normal = fan.sum::<DVec3>().normalize_or_zero();
            for (i, corner) in face.iter().enumerate() {
                let next = at(i + 1) - at(i);
                let last = at(i + face.len() - 1) - at(i);
                sums[corner.normal] +=
                    normal * libm::atan2(next.cross(last).length(), next.dot(last));
            }
            start = end;
        }
        sums.into_iter().map(|sum| sum.normalize_or_zero().as_vec3()).collect()
    }
}
