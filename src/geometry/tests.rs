use super::*;
use crate::math::columns::BATCH;
use crate::math::hash::Rng;
use glam::{DVec3, Vec3};

fn in_cube(rng: &mut Rng) -> Vec3 {
    Vec3::new(rng.unit(), rng.unit(), rng.unit()) * 2.0 - 1.0
}

fn triangles(mesh: &Mesh) -> Vec<Shape> {
    let all = mesh
        .triangles
        .iter()
        .map(|corners| Shape::triangle(corners.map(|i| mesh.positions[i as usize])));
    all.filter(|shape| shape.area() > 1e-12).collect()
}

/// Each ray's nearest shape and its distance, and whether anything lies within `limit`.
fn trace(bvh: &Bvh, rays: &[(Vec3, Vec3)], limit: f32) -> Vec<(u32, f32, bool)> {
    let mut batch = Rays { count: rays.len(), ..Rays::default() };
    for (i, (origin, direction)) in rays.iter().enumerate() {
        for axis in 0..3 {
            batch.origin.0[axis].0[i] = origin[axis];
            batch.direction.0[axis].0[i] = direction[axis];
        }
    }
    let mut hits = Hits::default();
    batch.t_max.0.fill(FAR);
    bvh.intersect(&batch, &mut hits, &mut bvh.stack());
    let mut occlusion = Occlusion::default();
    batch.t_max.0.fill(limit);
    bvh.occlude(&batch, false, &mut occlusion, &mut bvh.stack());
    (0..rays.len())
        .map(|i| (hits.shape.0[i], hits.distance.0[i], occlusion.is_blocked(i)))
        .collect()
}

/// Textbook tests in f64: Cramer's rule for flat shapes, the quadratic formula for spheres.
fn brute_force(shape: &Shape, from: DVec3, along: DVec3) -> Option<f64> {
    match *shape {
        Shape::Flat { outline, origin, edge_u, edge_v } => {
            let basis = glam::DMat3::from_cols(edge_u.as_dvec3(), edge_v.as_dvec3(), -along);
            let DVec3 { x: u, y: v, z: t } = basis.inverse() * (from - origin.as_dvec3());
            let inside = match outline {
                Outline::Triangle => u >= 0.0 && v >= 0.0 && u + v <= 1.0,
                Outline::Parallelogram => u.min(v) >= 0.0 && u.max(v) <= 1.0,
                Outline::Disk => u * u + v * v <= 1.0,
            };
            (inside && t > 0.0).then_some(t)
        }
        Shape::Sphere { center, radius, .. } => {
            let offset = from - center.as_dvec3();
            let radius = f64::from(radius);
            let a = along.length_squared();
            let b = offset.dot(along);
            let root = (b * b - a * (offset.length_squared() - radius * radius)).sqrt();
            [(-b - root) / a, (-b + root) / a].into_iter().find(|&t| t > 0.0)
        }
    }
}

fn bundles(rng: &mut Rng) -> Vec<Vec<(Vec3, Vec3)>> {
    let mut bundle = |spread: f32| {
        let from = in_cube(rng) * 5.0;
        let to = in_cube(rng) * 2.0 + Vec3::Y;
        let mut ray = || {
            (from + in_cube(rng) * spread, (to - from + in_cube(rng) * 4.0 * spread).normalize())
        };
        (0..BATCH - 3).map(|_| ray()).collect()
    };
    [0.001, 0.02, 0.2, 3.0].repeat(6).into_iter().map(&mut bundle).collect()
}

fn mixed_shapes(rng: &mut Rng, each: usize) -> Vec<Shape> {
    let mut shapes = Vec::new();
    for _ in 0..each {
        shapes.push(Shape::Sphere {
            center: in_cube(rng) * 3.0,
            radius: 0.1 + rng.unit() * 0.5,
            motion: Vec3::ZERO,
        });
        for outline in [Outline::Triangle, Outline::Parallelogram, Outline::Disk] {
            shapes.push(Shape::Flat {
                outline,
                origin: in_cube(rng) * 3.0,
                edge_u: in_cube(rng),
                edge_v: in_cube(rng),
            });
        }
    }
    shapes
}

/// Long, thin, slanted triangles, which the BVH splits, among many small ones; and a heap of
/// spheres with one centre, which it cannot part.
fn slivers(rng: &mut Rng) -> Vec<Shape> {
    let mut triangle = |length: f32| {
        let corner = in_cube(rng) * 3.0;
        Shape::triangle([corner, corner + in_cube(rng) * length, corner + in_cube(rng) * 0.3])
    };
    let sphere = |i| Shape::Sphere { center: Vec3::Y, radius: 0.02 * i as f32, motion: Vec3::ZERO };
    let lengths = (0..600).map(|i| if i % 6 == 0 { 6.0 } else { 0.2 });
    lengths.map(&mut triangle).chain((1..40).map(sphere)).collect()
}

#[test]
fn packets_agree_with_brute_force() {
    let mut rng = Rng::new(1);
    // A list, a BVH for bundles, and those for streams too.
    for shapes in [
        mixed_shapes(&mut rng, 8),
        mixed_shapes(&mut rng, 25),
        mixed_shapes(&mut rng, 60),
        triangles(&teapot::teapot(4)),
        slivers(&mut rng),
    ] {
        let bvh = Bvh::new(&shapes, |_| false);
        let mut found = 0;
        let mut disputed = 0;
        for rays in bundles(&mut rng) {
            for (ray, (shape, distance, blocked)) in rays.iter().zip(trace(&bvh, &rays, 4.0)) {
                let all = shapes
                    .iter()
                    .filter_map(|shape| brute_force(shape, ray.0.as_dvec3(), ray.1.as_dvec3()));
                let truth = all.reduce(f64::min).unwrap_or(f64::from(FAR));
                found += usize::from(shape != u32::MAX);
                // A ray within rounding of an outline may fall on either side of it.
                disputed += usize::from((f64::from(distance) - truth).abs() > 1e-3);
                assert_eq!(blocked, distance < 4.0);
            }
        }
        assert!(found > 1000 && disputed <= 2, "{found} hits, {disputed} disputed");
    }
}

#[test]
fn a_hit_does_not_depend_on_the_other_rays() {
    let mut rng = Rng::new(2);
    // Every triangle twice over, so that every hit is a tie.
    let shapes = triangles(&teapot::teapot(6)).repeat(2);
    let bvh = Bvh::new(&shapes, |_| false);
    let axes = [Vec3::X, Vec3::NEG_Y, -Vec3::Z]
        .map(|along| (0..50).map(|i| (Vec3::Y * (i as f32 * 0.05) - along * 9.0, along)).collect());
    for rays in bundles(&mut rng).into_iter().chain(axes) {
        for (ray, together) in rays.iter().zip(trace(&bvh, &rays, 4.0)) {
            assert_eq!(trace(&bvh, &[*ray], 4.0), [together]);
            assert!(together.0 == u32::MAX || (together.0 as usize) < shapes.len() / 2);
        }
    }
}

#[test]
fn a_bundle_and_a_stream_find_the_same_bits_on_every_kind_of_shape() {
    let mut rng = Rng::new(5);
    let shapes = [mixed_shapes(&mut rng, 60), slivers(&mut rng)].concat();
    let bvh = Bvh::new(&shapes, |shape| shape % 3 == 0);
    for rays in bundles(&mut rng).into_iter().skip(3).step_by(4) {
        for (ray, scattered) in rays.iter().zip(trace(&bvh, &rays, 4.0)) {
            // Copies of one ray never part, so they stay a bundle.
            assert_eq!(trace(&bvh, &[*ray; 64], 4.0)[63], scattered);
        }
    }
}

#[test]
fn a_tree_gives_the_same_hits_whether_or_not_it_is_too_deep_for_a_stream() {
    let mut rng = Rng::new(8);
    let shapes = slivers(&mut rng);
    let usual = Bvh::new(&shapes, |_| false);
    let rays = bundles(&mut rng);
    for size in [1900, 2100, 6000] {
        let deep = Bvh::new(&shapes, |_| false).with_stack_size(size);
        for rays in &rays {
            assert_eq!(trace(&deep, rays, 4.0), trace(&usual, rays, 4.0), "{size}");
        }
    }
}

#[test]
fn rays_that_a_bundle_hands_to_the_stream_keep_their_hits() {
    let mut rng = Rng::new(7);
    // A long cloud of specks, so that a ray is handed more nodes than its stack takes.
    let mut speck = || {
        let corner = in_cube(&mut rng) * Vec3::new(20.0, 1.0, 1.0);
        Shape::triangle([(); 3].map(|()| corner + in_cube(&mut rng) * 0.03))
    };
    let shapes: Vec<Shape> = (0..30000).map(|_| speck()).collect();
    let bvh = Bvh::new(&shapes, |_| false);
    for (width, limit) in [(0.1, 25.0), (0.3, FAR), (1.0, 25.0), (1.0, FAR)] {
        let mut ray = || {
            (
                in_cube(&mut rng) * width - Vec3::X * 22.0,
                (Vec3::X + in_cube(&mut rng) * 0.01).normalize(),
            )
        };
        let rays: Vec<_> = (0..BATCH).map(|_| ray()).collect();
        let together = trace(&bvh, &rays, limit);
        assert!(together.iter().any(|hit| hit.2) && together.iter().any(|hit| !hit.2));
        for (ray, together) in rays.iter().zip(together) {
            assert_eq!(trace(&bvh, &[*ray; 64], limit)[63], together);
        }
    }
}

#[test]
fn the_hits_do_not_depend_on_the_threads_that_built_the_bvh() {
    let mut rng = Rng::new(6);
    let shapes = [triangles(&teapot::teapot(20)), slivers(&mut rng)].concat();
    let rays = bundles(&mut rng);
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let bvh = pool.install(|| Bvh::new(&shapes, |_| false));
        rays.iter().map(|rays| trace(&bvh, rays, 4.0)).collect::<Vec<_>>()
    });
    assert_eq!(one, five);
}

#[test]
fn no_ray_slips_through_an_edge_or_a_corner() {
    let mut rng = Rng::new(3);
    for (scale, center) in [(1.0, Vec3::ZERO), (1e-3, Vec3::ZERO), (1e3, Vec3::splat(5e3))] {
        // An octahedron, split four times over and blown up to a closed ball.
        let corner = |i: usize| {
            [Vec3::X, Vec3::Y, Vec3::Z].map(|axis| axis * [1.0, -1.0][i >> axis.max_position() & 1])
        };
        let mut faces: Vec<[Vec3; 3]> = (0..8).map(corner).collect();
        for _ in 0..4 {
            let split = |&[a, b, c]: &[Vec3; 3]| {
                let [x, y, z] = [a + b, b + c, c + a].map(Vec3::normalize);
                [[a, x, z], [b, y, x], [c, z, y], [x, y, z]]
            };
            faces = faces.iter().flat_map(split).collect();
        }
        let faces: Vec<[Vec3; 3]> =
            faces.iter().map(|face| face.map(|p| p * scale + center)).collect();
        let bvh =
            Bvh::new(&faces.iter().map(|&face| Shape::triangle(face)).collect::<Vec<_>>(), |_| {
                false
            });
        for chunk in faces.repeat(20).chunks(BATCH) {
            let aim = |face: &[Vec3; 3]| {
                let from = center + in_cube(&mut rng) * 0.57 * scale;
                (
                    from,
                    (face[0].lerp(face[1], (rng.unit() * 2.0 - 1.0).max(0.0)) - from).normalize(),
                )
            };
            let rays: Vec<_> = chunk.iter().map(aim).collect();
            assert!(
                trace(&bvh, &rays, FAR).iter().all(|hit| hit.0 != u32::MAX && hit.2),
                "at scale {scale}"
            );
        }
    }
}

#[test]
fn the_teapot_has_unit_normals_that_point_outwards() {
    let mesh = teapot::teapot(8);
    assert!(mesh.normals.iter().all(|normal| normal.is_normalized()));
    let top = (0..mesh.positions.len())
        .max_by(|&a, &b| mesh.positions[a].y.total_cmp(&mesh.positions[b].y))
        .unwrap();
    assert!((mesh.positions[top].y - 3.15).abs() < 1e-6 && mesh.normals[top].y > 0.999);
    let volume: f32 = triangles(&mesh)
        .iter()
        .map(|shape| shape.normal().dot(shape.bounds().min) * shape.area() as f32)
        .sum();
    assert!(volume > 0.0);
}
