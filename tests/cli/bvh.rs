//! Shapes that drive a BVH builder to its worst depth or time.

use crate::Folder;

/// A triangle that faces along z, around `center`.
fn triangle([x, y, z]: [f64; 3], size: f64) -> String {
    let [left, right, low, high] = [x - size, x + size, y - size, y + size];
    format!(
        "v {left:e} {low:e} {z:e}\nv {right:e} {low:e} {z:e}\nv {x:e} {high:e} {z:e}\nf -3 -2 -1\n"
    )
}

/// What shows of the black `model` against a white sky, on one thread and on three.
fn silhouette(model: &str) -> rooks::Picture {
    let folder = Folder::new();
    folder.write("m.mtl", "newmtl black\nKd 0");
    folder.write("m.obj", format!("mtllib m.mtl\nusemtl black\n{model}"));
    let view = "m.obj --size 16x16 --spp 4 --position 0,0,4 --look-at 0,0,0 --fov 40 --set environment.radiance=1";
    let [one, three] = [1, 3].map(|threads| folder.render(&format!("{view} --threads {threads}")));
    assert_eq!(one, three);
    assert!(one.pixels().contains(&[0.0; 3]) && one.pixels().contains(&[1.0; 3]));
    one
}

#[test]
fn triangles_with_one_centre_look_like_the_largest() {
    let alone = triangle([0.0; 3], 1.0);
    let nested: String = (1..=5000).map(|i| triangle([0.0; 3], f64::from(i) / 5000.0)).collect();
    assert_eq!(silhouette(&nested), silhouette(&alone));
    assert_eq!(silhouette(&alone.repeat(5000)), silhouette(&alone));
}

#[test]
fn triangles_spaced_exponentially_over_the_whole_range_hide_nothing() {
    let seen = triangle([0.0; 3], 1.0);
    let mut model = seen.clone();
    // From 1e-9 to 5e11 along each axis: within the triangle that is seen, or out of view.
    for step in 0..2400 {
        let distance = 1e-9 * 1.02f64.powi(step);
        if !(0.1..10.0).contains(&distance) {
            for center in [[distance, 0.0, 0.0], [0.0, distance, 0.0], [0.0, 0.0, distance]] {
                model += &triangle(center, distance / 4.0);
            }
        }
    }
    assert_eq!(silhouette(&model), silhouette(&seen));
}
