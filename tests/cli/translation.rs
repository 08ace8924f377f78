//! A scene renders alike wherever it stands.

use crate::cameras::Random;
use crate::{Folder, assert_near};
use glam::DVec3;

const SHAPES: [&str; 6] = [
    "type = 'sphere', center = [0, 0.5, 0], radius = 0.5",
    "type = 'sphere', center = [0, 0.5, 0], radius = 0.25, motion = [0.5, 0, 0]",
    "type = 'quad', corner = [0, 0.25, 0], edge_u = [0, 0.25, 1], edge_v = [1, 0, 0]",
    "type = 'disk', center = [0, 0.5, 0], normal = [0, 1, 1], radius = 0.5, material = 'veil'",
    "type = 'mesh', vertices = [[0, 0.5, 0], [0, 0.25, 1], [1, 0.5, 0]], faces = [[0, 1, 2]]",
    "type = 'teapot', steps = 2, scale = 0.25",
];

const CAMERAS: [&str; 4] = [
    "fov = 40",
    "aperture = 0.125",
    "ortho_height = 2",
    "shift = [0.125, -0.25], near = 3.25, far = 4.5",
];

/// Top-level keys, and a shape that emits.
fn lights(position: DVec3) -> [(String, &'static str); 7] {
    let lamp =
        |keys: &str| format!("lights = [{{ position = {position}, intensity = 9, {keys} }}]");
    [
        (lamp("type = 'point'"), ""),
        (lamp("type = 'spot', direction = [-1, -2, 0], outer_angle = 40"), ""),
        ("suns = [{ toward = [1, 2, 0], irradiance = 3 }]".to_owned(), ""),
        ("environment.radiance = 1".to_owned(), ""),
        ("environment.image = 'sky.pfm'".to_owned(), ""),
        (String::new(), "type = 'sphere', center = [1, 2, 0], radius = 0.5, emission = 9"),
        (
            String::new(),
            "type = 'disk', center = [1, 2, 0], normal = [0, -1, 0], radius = 1, emission = 4",
        ),
    ]
}

fn scene(offset: DVec3, shape: &str, camera: &str, light: usize) -> String {
    let (keys, emitter) = &lights(offset + DVec3::new(1.0, 2.0, 0.0))[light];
    let floor = "type = 'disk', normal = [0, 1, 0], radius = 2";
    let shapes = [floor, shape, emitter].into_iter().filter(|keys| !keys.is_empty());
    let shapes: Vec<String> =
        shapes.map(|keys| format!("{{ {keys}, translate = {offset} }}")).collect();
    format!(
        "image.size = [8, 8]\n{keys}\nshapes = [{}]
        camera = {{ position = {}, look_at = {offset}, {camera} }}
        materials.veil = {{ type = 'diffuse', opacity = 0.5 }}",
        shapes.join(","),
        offset + DVec3::new(0.0, 2.0, 3.0)
    )
}

#[test]
fn every_light_shape_and_camera_renders_alike_far_from_the_origin() {
    let folder = Folder::new();
    let sky = [2.0f32, 1.0, 0.5, 0.25].map(f32::to_le_bytes);
    folder.write("sky.pfm", [b"Pf\n2 2\n-1.0\n", sky.as_flattened()].concat());
    let render = |text: &str| {
        folder.write("scene.toml", text);
        let scene = rooks::Scene::load(folder.path("scene.toml")).unwrap();
        rooks::render(&scene, &"sobol".parse().unwrap(), &rooks::RenderOptions::new(16)).unwrap()
    };
    let mut random = Random(2);
    for light in 0..lights(DVec3::ZERO).len() {
        for (shape, camera) in
            SHAPES.into_iter().flat_map(|shape| CAMERAS.map(|camera| (shape, camera)))
        {
            // Near enough for f32 to keep 2^-12, and mostly so far that the scene is recentred.
            let offset = random.point(2000.0).round();
            let moved = scene(offset, shape, camera, light);
            let here = render(&scene(DVec3::ZERO, shape, camera, light));
            let there = render(&moved);
            let pairs = here.pixels().iter().zip(there.pixels());
            let gap: f32 = pairs.map(|(here, there)| (here[0] - there[0]).abs()).sum();
            let total: f32 = here.pixels().iter().map(|pixel| pixel[0]).sum();
            // The samples are the same, and rounding takes about one of the 1024 over an edge.
            assert_near((gap / total).into(), 0.0, 0.02, &moved);
        }
    }
}
