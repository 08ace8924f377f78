//! Newell's teapot, tessellated from its Bézier patches.

use super::Mesh;
use glam::{DVec3, Vec2};

/// The cubic Bernstein weights at `t`, and their derivatives.
fn bernstein(t: f64) -> ([f64; 4], [f64; 4]) {
    let r = 1.0 - t;
    let weights = [r * r * r, 3.0 * t * r * r, 3.0 * t * t * r, t * t * t];
    (weights, [-3.0 * r * r, 3.0 * r * (r - 2.0 * t), 3.0 * t * (2.0 * r - t), 3.0 * t * t])
}

fn blend(patch: &[DVec3], rows: [f64; 4], columns: [f64; 4]) -> DVec3 {
    (0..16).map(|i| patch[i] * (rows[i / 4] * columns[i % 4])).sum()
}

/// How many triangles [`teapot`] makes.
pub fn triangle_count(steps: u32) -> usize {
    const PATCHES: usize = 32;
    PATCHES * 2 * (steps as usize).pow(2)
}

/// A teapot 3.15 high on the plane y = 0, spout towards +x, with `steps` squared quads a patch.
pub fn teapot(steps: u32) -> Mesh {
    let lines = include_str!("../../assets/teapot.txt").lines().filter(|l| !l.starts_with('#'));
    let numbers: Vec<f64> = lines.flat_map(str::split_whitespace).flat_map(str::parse).collect();
    let points: Vec<DVec3> = numbers.chunks(3).map(|p| DVec3::new(p[0], p[2], -p[1])).collect();
    let mut mesh = Mesh::default();
    for patch in points.chunks(16) {
        let first = mesh.positions.len() as u32;
        for (row, column) in (0..=steps).flat_map(|row| (0..=steps).map(move |c| (row, c))) {
            let [v, u] = [row, column].map(|i| f64::from(i) / f64::from(steps));
            mesh.positions.push(blend(patch, bernstein(v).0, bernstein(u).0).as_vec3());
            // The first row of the lid and of the bottom is one point, where a tangent vanishes;
            // just beside it the normal is already its limit.
            let (rows, down) = bernstein(v.max(1e-4));
            let (columns, across) = bernstein(u);
            let normal = blend(patch, rows, across).cross(blend(patch, down, columns));
            mesh.normals.push(normal.normalize().as_vec3());
            mesh.uvs.push(Vec2::new(u as f32, v as f32));
            if row < steps && column < steps {
                let a = first + row * (steps + 1) + column;
                let b = a + steps + 1;
                mesh.triangles.extend([[a, a + 1, b + 1], [a, b + 1, b]]);
            }
        }
    }
    mesh
}
