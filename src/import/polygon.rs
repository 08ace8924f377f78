//! From polygons to triangles.

use glam::DVec3;

/// Triangulates a polygon, which may be concave, and keeps its winding.
pub fn split_face(corners: &[DVec3], mut add: impl FnMut([usize; 3])) {
    let facing = |[a, b, c]: [usize; 3]| (corners[b] - corners[a]).cross(corners[c] - corners[a]);
    let fan = || (2..corners.len()).map(|i| [0, i - 1, i]);
    if corners.len() == 3 {
        if facing([0, 1, 2]).length_squared() > 0.0 {
            add([0, 1, 2]);
        }
        return;
    }
    let Some(normal) = fan().map(facing).sum::<DVec3>().try_normalize() else { return };
    if fan().all(|triangle| facing(triangle).dot(normal) >= 0.0) {
        return fan().for_each(add);
    }
    let (x, y) = normal.any_orthonormal_pair();
    let flat: Vec<f64> =
        corners.iter().flat_map(|p| [x, y].map(|axis| axis.dot(*p - corners[0]))).collect();
    for &[a, b, c] in earcutr::earcut(&flat, &[], 2).unwrap_or_default().as_chunks().0 {
        add(if facing([a, b, c]).dot(normal) < 0.0 { [a, c, b] } else { [a, b, c] });
    }
}
