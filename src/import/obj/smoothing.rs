//! Normals for the faces of smoothing groups, where the file gives none.

use super::model::Model;
use glam::DVec3;
use rustc_hash::FxHashMap;

/// Faces of one group share a normal at each vertex: the mean of theirs, weighted by their angles.
pub fn add_normals(model: &mut Model) {
    let first = model.mesh.normals.len() / 3;
    model.mesh.normal_indices.resize(model.mesh.indices.len(), 0);
    let mut numbers = FxHashMap::default();
    let mut sums = Vec::new();
    let mut points = Vec::new();
    for face in model.faces.iter().filter(|face| face.smoothing_group != 0) {
        points.clear();
        points.extend(face.corners().map(|corner| model.position(corner).as_dvec3()));
        let at = |i: usize| points[i % points.len()];
        let fan = (2..points.len()).map(|i| (at(i - 1) - at(0)).cross(at(i) - at(0)));
        let normal = fan.sum::<DVec3>().normalize_or_zero();
        for (i, corner) in face.corners().enumerate() {
            let key = (model.mesh.indices[corner], face.smoothing_group);
            let number = *numbers.entry(key).or_insert(sums.len());
            sums.resize(numbers.len(), DVec3::ZERO);
            let next = at(i + 1) - at(i);
            let last = at(i + points.len() - 1) - at(i);
            sums[number] += normal * libm::atan2(next.cross(last).length(), next.dot(last));
            model.mesh.normal_indices[corner] = (first + number) as u32;
        }
    }
    let normals = sums.iter().flat_map(|sum| sum.normalize_or_zero().as_vec3().to_array());
    model.mesh.normals.extend(normals);
    for face in &mut model.faces {
        face.has_normals |= face.smoothing_group != 0;
    }
}
