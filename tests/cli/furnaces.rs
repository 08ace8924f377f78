//! White things vanish in a white furnace: every material on every shape, wherever it stands.

use crate::{Folder, assert_near, assert_unbiased, mean_and_error};
use glam::{EulerRot, Quat, Vec3};
use rooks::{Picture, RenderOptions, Scene};

struct Random(u64);

impl Random {
    /// In [-1, 1).
    fn signed(&mut self) -> f32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 40) as f32 / (1 << 23) as f32 - 1.0
    }

    fn vector(&mut self) -> Vec3 {
        Vec3::new(self.signed(), self.signed(), self.signed())
    }
}

/// The box from -1 to 1 in x and y, and from `back` to `front` in z.
fn cuboid(back: f32, front: f32) -> String {
    let corners: Vec<[f32; 3]> = (0..8)
        .map(|i| {
            [(4, [-1.0, 1.0]), (2, [-1.0, 1.0]), (1, [back, front])]
                .map(|(bit, ends)| ends[usize::from(i & bit != 0)])
        })
        .collect();
    let faces =
        [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
            .map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
            .concat();
    format!("type = 'mesh', vertices = {corners:?}, faces = {faces:?}")
}

/// A ball of 8 by 5 faces, in one smoothing group.
fn coarse_ball() -> String {
    let mut text = "s 1\n".to_owned();
    for (ring, step) in (0..=5).flat_map(|ring| (0..8).map(move |step| (ring, step))) {
        let (sin, cos) = (std::f64::consts::PI * f64::from(ring) / 5.0).sin_cos();
        let (z, x) = (std::f64::consts::TAU * f64::from(step) / 8.0).sin_cos();
        text += &format!("v {:.6} {cos:.6} {:.6}\n", sin * x, sin * z);
        let [a, b] = [step, (step + 1) % 8].map(|step| 8 * ring + step + 1);
        if ring > 0 {
            text += &format!("f {} {} {b} {a}\n", a - 8, b - 8);
        }
    }
    text
}

fn render(folder: &Folder, scene: &str, spp: u64) -> Picture {
    folder.write("scene.toml", scene);
    let scene = Scene::load(folder.path("scene.toml")).unwrap();
    rooks::render(&scene, &"sobol".parse().unwrap(), &RenderOptions::new(spp)).unwrap()
}

/// A placement: on the coordinate planes half of the time, where offsets are smallest.
struct Placement {
    keys: String,
    camera: String,
}

fn placement(random: &mut Random, trial: usize) -> Placement {
    let scale = 10f32.powf(3.0 * random.signed());
    let degrees = if trial.is_multiple_of(2) {
        (random.vector() * 2.0).round() * 90.0
    } else {
        random.vector() * 180.0
    };
    let center = random.vector() * scale * [0.0, 0.0, 1.0, 20.0, 3000.0][trial % 5];
    let [x, y, z] = degrees.to_array().map(f32::to_radians);
    let rotation = Quat::from_euler(EulerRot::ZYX, z, y, x);
    let position = center + rotation * (Vec3::Z + 0.6 * random.vector()) * 6.0 * scale;
    Placement {
        keys: format!(
            "scale = {scale:?}, rotate = {:?}, translate = {:?}",
            degrees.to_array(),
            center.to_array()
        ),
        camera: format!(
            "camera = {{ position = {:?}, look_at = {:?}, up = {:?}, fov = 22 }}",
            position.to_array(),
            center.to_array(),
            (rotation * Vec3::Y).to_array()
        ),
    }
}

fn furnace(camera: &str, materials: &str, shapes: &str) -> String {
    format!(
        "image.size = [16, 16]\nintegrator.max_bounces = 255\nenvironment.radiance = 1\n{camera}\n\
         materials = {{ {materials} }}\nshapes = [{shapes}]"
    )
}

/// Every sample is exactly 1, but for those that pass within rounding of an edge: a few in 10^5 of
/// them, each off by at most the 1.25 of one refraction too many or too few.
const AT_EDGES: f64 = 5e-4;
/// A ray that two faces bend in a row can be trapped by total reflection, and is lost. Scaling its
/// radiance by one face too many or too few would be 0.4 off, wherever the faces meet.
const TRAPPED: f64 = 0.01;

#[track_caller]
fn assert_white(picture: &Picture, within: f64, what: &str) {
    let off = |pixel: &[f32; 3]| f64::from(pixel[0] - 1.0).abs();
    let (mean, _) = mean_and_error(picture.pixels().iter().map(off));
    assert_near(mean, 0.0, within, what);
}

#[test]
fn every_material_vanishes_on_every_shape_at_any_position_rotation_and_scale() {
    let (folder, mut random) = (Folder::new(), Random(1));
    folder.write("ball.obj", coarse_ball());
    let open = [
        "type = 'quad', corner = [-1, -1, 0], edge_u = [2, 0, 0], edge_v = [0, 2, 0]",
        "type = 'disk', normal = [0, 0, 1], radius = 1",
    ];
    let closed = [
        "type = 'sphere', radius = 1",
        &cuboid(-1.0, 1.0),
        &cuboid(-0.005, 0.005),
        "type = 'mesh', file = 'ball.obj', smooth = false",
    ];
    let smooth = ["type = 'mesh', file = 'ball.obj'"];
    let faceted = [&open[..], &closed].concat();
    let all = [&faceted[..], &smooth].concat();
    for (material, shapes) in [
        ("type = 'diffuse'", faceted.clone()),
        ("type = 'glossy', roughness = 0.001", faceted.clone()),
        ("type = 'mirror'", all.clone()),
        ("type = 'glass'", [&closed[..], &smooth].concat()),
        ("type = 'glass', roughness = 0.001, distribution = 'beckmann'", closed[..1].to_vec()),
        ("type = 'glass', thin = true", all.clone()),
        // The default index, 0 + i, reflects everything.
        ("type = 'conductor'", all.clone()),
        ("type = 'conductor', roughness = 0.001", faceted.clone()),
        ("type = 'pbr', metallic = 1, roughness = 0.001", faceted.clone()),
    ] {
        for (shape, trial) in shapes.iter().flat_map(|shape| (0..20).map(move |i| (shape, i))) {
            let Placement { keys, camera } = placement(&mut random, trial);
            let shapes = format!("{{ {shape}, {keys}, material = 'm' }}");
            let scene = furnace(&camera, &format!("m = {{ {material}, color = 1 }}"), &shapes);
            assert_white(&render(&folder, &scene, 64), AT_EDGES, &scene);
        }
    }
}

/// A sample of these has a random weight, so only their mean is 1.
#[test]
fn coated_materials_vanish_on_average_on_a_ball_and_on_a_box() {
    /// Plastic's internal reflectance of 0.5963 comes from a midpoint rule on 256 steps.
    const TABLE_ERROR: f64 = 0.5 / 256.0 / (1.0 - 0.5963);
    let (folder, mut random) = (Folder::new(), Random(4));
    for material in [
        "type = 'plastic'",
        "type = 'plastic', nonlinear = true",
        "type = 'plastic', roughness = 0.01",
        "type = 'plastic', roughness = 0.01, distribution = 'beckmann'",
        "type = 'pbr', roughness = 0.001",
        "type = 'pbr', roughness = 0.001, metallic = 0.5",
    ] {
        for trial in 0..10 {
            let shape = ["type = 'sphere', radius = 1", &cuboid(-1.0, 1.0)][trial / 5].to_owned();
            let Placement { keys, camera } = placement(&mut random, trial);
            let shapes = format!("{{ {shape}, {keys}, material = 'm' }}");
            let scene = furnace(&camera, &format!("m = {{ {material}, color = 1 }}"), &shapes);
            assert_unbiased(&render(&folder, &scene, 64), |_| [1.0; 3], TABLE_ERROR, &scene);
        }
    }
}

#[test]
fn no_light_leaks_through_the_floor_under_glass_that_stands_on_it() {
    let (folder, mut random) = (Folder::new(), Random(2));
    let materials = "glass = { type = 'glass' }, floor = { type = 'mirror' }";
    let square = |z: f32| {
        format!("type = 'quad', corner = [-9, -9, {z:?}], edge_u = [18, 0, 0], edge_v = [0, 18, 0]")
    };
    for trial in 0..40 {
        let Placement { keys, camera } = placement(&mut random, trial);
        let mut shapes = [
            format!("{{ {}, {keys}, material = 'glass' }}", cuboid(-0.5, 0.5)),
            format!("{{ {}, {keys}, material = 'floor' }}", square(-0.5)),
            format!("{{ {}, {keys}, emission = 100 }}", square(-0.6)),
            // Out of sight. Many of it make the scene large enough for a BVH.
            format!("{{ {}, {keys} }}", square(-0.7)),
        ];
        shapes.swap(0, trial / 2 % 2);
        let shapes = [&shapes[..], &vec![shapes[3].clone(); 32 * (trial / 4 % 2)]].concat();
        let scene = furnace(&camera, materials, &shapes.join(", "));
        // Far from the origin, rounding opens a wedge of air under the glass.
        let within = if trial % 5 == 4 { TRAPPED } else { AT_EDGES };
        let picture = render(&folder, &scene, 64);
        assert_white(&picture, within, &scene);
        // One sample that saw the lamp under the floor would add 100 / 64.
        assert!(picture.pixels().iter().all(|pixel| pixel[0] < 1.5), "{scene}");
    }
}

#[test]
fn a_floor_is_lit_alike_as_a_huge_sphere_and_far_from_the_origin() {
    let folder = Folder::new();
    let quad = "type = 'quad', corner = [-9, 0, 9], edge_u = [18, 0, 0], edge_v = [0, 0, -18]";
    let ball = |radius: f32| {
        format!("type = 'sphere', center = [0, {:?}, 0], radius = {radius:?}", -radius)
    };
    let floors = [1e3, 1e5, 1e6, 1e9].map(|radius| (ball(radius), 0.0));
    for (floor, at) in floors.into_iter().chain([1e3, 1e5, 1e6f32].map(|at| (quad.to_owned(), at)))
    {
        let scene = format!(
            "image.size = [8, 8]
            integrator.max_bounces = 1
            camera = {{ position = {:?}, look_at = {place:?}, fov = 0.5 }}
            shapes = [{{ {floor}, translate = {place:?} }},
              {{ type = 'disk', center = [0, 1, 0], normal = [0, -1, 0], radius = 1, emission = 1, translate = {place:?} }}]",
            [at, at + 0.5, at + 0.5],
            place = [at; 3]
        );
        assert_unbiased(&render(&folder, &scene, 1024), |_| [0.25; 3], 1e-5, &scene);
        assert_eq!(folder.run("render scene.toml").contains("are rounded to"), at > 1e4);
    }
    folder.write("tilted.toml", "environment.radiance = 1
        camera = { position = [0, 1, 1], look_at = [0, 0, 0] }
        shapes = [{ type = 'sphere', radius = 0.2 }, { type = 'disk', normal = [1, 2, 0], radius = 1e6 }]");
    assert!(folder.run("render tilted.toml --spp 1").contains("rays must start"));
}

#[test]
fn pieces_of_glass_that_touch_or_overlap_vanish_too() {
    let (folder, mut random) = (Folder::new(), Random(3));
    let materials = "glass = { type = 'glass' }, water = { type = 'glass', ior = 1.33 }";
    for trial in 0..10 {
        let Placement { camera, keys } = placement(&mut random, trial);
        let moved = cuboid([0.25, 0.0][trial / 5], 0.75);
        let shapes = format!(
            "{{ {}, {keys}, material = 'glass' }}, {{ {moved}, {keys}, material = 'water' }}",
            cuboid(-0.25, 0.25)
        );
        let scene = furnace(&camera, materials, &shapes);
        assert_white(&render(&folder, &scene, 64), TRAPPED, &scene);
    }
}
