//! Renders against analytic values.

use crate::{Folder, assert_near, assert_unbiased};
use std::f64::consts::PI;

/// A closed box of side 2 `s` around `at`, whose walls glow and reflect half.
fn glowing_box(s: f64, at: f64) -> String {
    let corners: Vec<[f64; 3]> =
        (0..8).map(|i| [1, 2, 4].map(|bit| at + if i & bit == 0 { -s } else { s })).collect();
    let faces =
        [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
            .map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
            .concat();
    format!(
        "image.size = [24, 24]
        integrator.max_bounces = 3
        camera = {{ position = [{at:?}, {at:?}, {at:?}], look_at = {:?}, fov = 120 }}
        materials.wall = {{ type = 'diffuse', color = 0.5 }}
        [[shapes]]
        type = 'mesh'
        vertices = {corners:?}
        faces = {faces:?}
        material = 'wall'
        emission = 1\n",
        corners[0]
    )
}

#[test]
fn a_glowing_box_sums_its_geometric_series_and_lets_no_light_in_at_any_scale() {
    let folder = Folder::new();
    for (side, at) in [(0.001, 0.0), (1.0, 0.0), (1000.0, 0.0), (1.0, 300.0)] {
        folder.write("box.toml", glowing_box(side, at));
        assert_unbiased(
            &folder.render("box.toml --spp 256"),
            |_| [1.875; 3],
            2e-4 + at * 1e-5,
            "the furnace",
        );
        let dark = folder
            .render("box.toml --spp 256 --set shapes.0.emission=0 --set environment.radiance=1000");
        assert!(
            dark.pixels().iter().all(|pixel| *pixel == [0.0; 3]),
            "light leaks at {side}, {at}"
        );
    }
}

fn in_white_sky(material: &str, shape: &str) -> String {
    format!(
        "image.size = [24, 24]
        integrator.max_bounces = 64
        environment.radiance = 1
        camera = {{ position = [0, 3, 9], look_at = [0, 1, 0], fov = 8 }}
        materials.m = {{ {material} }}
        shapes = [{{ {shape}, material = 'm' }}]"
    )
}

#[test]
fn white_things_vanish_in_a_white_furnace_and_a_grey_ball_shows_its_albedo() {
    let (folder, ball) = (Folder::new(), "type = 'sphere', center = [0, 1, 0], radius = 1");
    for (material, shape, due) in [
        ("type = 'diffuse', color = 0.4", ball, 0.4),
        ("type = 'diffuse', color = 1", "type = 'teapot', smooth = false", 1.0),
        ("type = 'mirror', color = 1", ball, 1.0),
        ("type = 'glass', color = 1, ior = 1.5", ball, 1.0),
        ("type = 'glossy', color = 1, roughness = 0.01", ball, 1.0),
    ] {
        folder.write("furnace.toml", in_white_sky(material, shape));
        assert_unbiased(&folder.render("furnace.toml --spp 128"), |_| [due; 3], 5e-4, material);
    }
}

#[test]
fn the_irradiance_under_a_square_a_disk_and_a_sphere_is_analytic() {
    let folder = Folder::new();
    // Form factors from a point to a light of half-width or radius 1, at a height of 2.
    let square = 4.0 / PI / 5f64.sqrt() * (1.0 / 5f64.sqrt()).atan();
    for (light, factor) in [
        ("type = 'quad', corner = [-1, 2, -1], edge_u = [2, 0, 0], edge_v = [0, 0, 2]", square),
        (
            "type = 'mesh', vertices = [[-1, 2, -1], [1, 2, -1], [1, 2, 1], [-1, 2, 1]], faces = [[0, 1, 2], [0, 2, 3]]",
            square,
        ),
        ("type = 'disk', center = [0, 2, 0], normal = [0, -1, 0], radius = 1", 0.2),
        ("type = 'sphere', center = [0, 2, 0], radius = 1", 0.25),
    ] {
        let floor = "type = 'quad', corner = [-9, 0, 9], edge_u = [18, 0, 0], edge_v = [0, 0, -18], material = 'm'";
        // Out of sight, it makes the scene large enough for a tree.
        let buried = "type = 'teapot', steps = 2, translate = [0, -9, 0]";
        folder.write(
            "lit.toml",
            format!(
                "image.size = [1, 1]
            integrator = {{ max_bounces = 1, pixel_sampling = false }}
            camera = {{ position = [0, 1, 4], look_at = [0, 0, 0], fov = 1 }}
            materials.m = {{ type = 'diffuse', color = 0.5 }}
            shapes = [{{ {floor} }}, {{ {light}, emission = 10 }}, {{ {buried} }}]"
            ),
        );
        for setting in [
            "mis=true",
            "mis=false",
            "disk_mapping=polar",
            "disk_mapping=concentric",
            "disk_mapping=four-sector",
        ] {
            let pixel = folder
                .render(&format!("lit.toml --spp 262144 --set integrator.{setting}"))
                .pixels()[0];
            assert_near(pixel[0].into(), 5.0 * factor, 3e-4, &format!("{light}, {setting}"));
        }
    }
}

#[test]
fn each_pixel_filter_has_its_own_profile_across_an_edge() {
    let folder = Folder::new();
    // One pixel, two units wide. The light begins a quarter of a pixel right of its centre.
    folder.write("edge.toml", "image.size = [1, 1]
        camera = { position = [0, 0, 1], look_at = [0, 0, 0], fov = 90 }
        shapes = [{ type = 'quad', corner = [0.5, -9, 0], edge_u = [9, 0, 0], edge_v = [0, 18, 0], emission = 1 }]");
    // The share of each curve beyond 0.25, as SciPy integrates it.
    for (filter, due) in [
        ("box", 0.25),
        ("triangle", 0.28125),
        ("gaussian", 0.305_043),
        ("blackman-harris", 0.279_488),
    ] {
        let pixel = folder.render(&format!("edge.toml --spp 65536 --filter {filter}")).pixels()[0];
        assert_near(pixel[0].into(), due, 1e-4, filter);
    }
}

#[test]
fn each_use_of_sph_agrees_with_the_reference() {
    let folder = Folder::new();
    for (scene, sampler) in [
        ("cornell-dof --region shadow", "sph:light=relax"),
        ("blue-spheres --region contact", "sph:scatter=diffuse"),
        ("blue-spheres --region contact", "sph:scatter=glossy"),
        ("teapots-checker --region 150,100,40,40 --filter gaussian", "sph:filter=relax"),
        ("teapots-checker --region 150,100,40,40", "sph:primary=adaptive"),
    ] {
        let truth = folder.render(&format!("{scene} --spp 4096 --sampler sobol"));
        let picture = folder.render(&format!("{scene} --spp 32 --sampler {sampler}"));
        assert_unbiased(&picture, |i| truth.pixels()[i], 0.0, sampler);
        assert_ne!(picture, folder.render(&format!("{scene} --spp 32 --sampler sph")), "{sampler}");
    }
}

#[test]
fn a_few_points_relaxed_on_a_glowing_teapot_give_its_light() {
    let (folder, scene) = (Folder::new(), "teapots-square-light --region 200,170,16,16");
    let mean = |flags: &str| {
        let picture = folder.render(&format!("{scene} --set shapes.2.emission=20 {flags}"));
        picture.pixels().iter().map(|pixel| f64::from(pixel[0])).sum::<f64>()
    };
    // All pixels share one seed's patterns, so the test is over seeds.
    let seeds =
        (0..6).map(|seed| mean(&format!("--spp 16 --sampler sph:light=relax --seed {seed}")));
    let (found, error) = crate::mean_and_error(seeds);
    assert_near(found, mean("--spp 8192"), 5.0 * error, "the light");
}

#[test]
fn every_instruction_set_gives_the_image() {
    let folder = Folder::new();
    for scene in
        ["cornell", "blue-spheres", "teapots-sky", "teapots-textured", "teapots-disk-light"]
    {
        let line = format!("render {scene} --size 40x30 --spp 64 --sampler oa -o");
        folder.run(&format!("{line} best.exr"));
        folder.run(&format!("{line} other.exr --seed 1"));
        let noise = folder.json("diff best.exr other.exr")["rms"].as_f64().unwrap();
        for cap in ["avx2", "baseline"] {
            assert!(
                folder
                    .command(&format!("{line} capped.exr"))
                    .env("ROOKS_SIMD", cap)
                    .output()
                    .unwrap()
                    .status
                    .success()
            );
            // Only rounding differs, which sends a rare path another way.
            assert_near(
                folder.json("diff best.exr capped.exr")["rms"].as_f64().unwrap(),
                0.0,
                0.1 * noise,
                &format!("{scene}, {cap}"),
            );
        }
    }
}

/// The one pixel of a scene, with the camera at (0, 0, 4) unless the scene says otherwise.
fn one_pixel(folder: &Folder, camera: &str, rest: &str) -> f64 {
    let camera = if camera.contains("position") {
        camera.to_owned()
    } else {
        format!("position = [0, 0, 4], {camera}")
    };
    folder.write(
        "one.toml",
        format!("image.size = [1, 1]\ncamera = {{ look_at = [0, 0, 0], {camera} }}\n{rest}"),
    );
    folder.render("one.toml --spp 262144").pixels()[0][0].into()
}

const WALL: &str = "{ type = 'disk', normal = [0, 0, 1], radius = 1 }";

#[test]
fn a_sun_gives_the_cosine_law_and_casts_a_shadow_unless_told_not_to() {
    let folder = Folder::new();
    for degrees in [20.0, 60.0, 89.0, 100.0f64] {
        let (x, z) = degrees.to_radians().sin_cos();
        let blocker =
            format!("{{ type = 'sphere', center = [{x}, 0, {z}], radius = 0.01, emission = 0 }}");
        let lit = 0.5 / PI * 3.0 * z.max(0.0);
        for (shapes, shadows, due) in
            [("", true, lit), (&blocker, true, 0.0), (&blocker, false, lit)]
        {
            let scene = format!(
                "suns = [{{ toward = [{}, 0, {}], irradiance = 3, shadows = {shadows} }}]\nshapes = [{WALL}, {shapes}]",
                7.0 * x,
                7.0 * z
            );
            assert_near(one_pixel(&folder, "fov = 0.01", &scene), due, 1e-6, &scene);
        }
    }
}

#[test]
fn a_patch_of_an_image_sky_gives_its_projected_solid_angle_with_and_without_mis() {
    let folder = Folder::new();
    // Rows span 30° from +y, and columns 45° from -z: the patch is towards +z and +x.
    let patch = |x, y| [if (x, y) == (7, 1) { 8.0 } else { 0.0 }; 3];
    rooks::Picture::from_fn(8, 6, patch).save(folder.path("sky.exr")).unwrap();
    let (top, bottom, width) = (PI / 6.0, PI / 3.0, PI / 4.0);
    let sin_squared = (bottom - top) / 2.0 - ((2.0 * bottom).sin() - (2.0 * top).sin()) / 4.0;
    for (normal, projected) in [
        ([0, 0, 1], sin_squared * width.sin()),
        ([1, 0, 0], sin_squared * (1.0 - width.cos())),
        ([0, 1, 0], width * (bottom.sin().powi(2) - top.sin().powi(2)) / 2.0),
        ([-1, 0, 0], 0.0),
    ] {
        for mis in [true, false] {
            let scene = format!(
                "environment.image = 'sky.exr'\nintegrator.mis = {mis}\nshapes = [{{ type = 'disk', normal = {normal:?}, radius = 1 }}]"
            );
            let found = one_pixel(
                &folder,
                &format!("position = {normal:?}, up = [1, 1, 1], fov = 1"),
                &scene,
            );
            assert_near(found, 0.5 / PI * 8.0 * projected, 1e-4, &scene);
        }
    }
}

#[test]
fn a_moving_sphere_covers_a_point_for_its_share_of_the_exposure() {
    let folder = Folder::new();
    // The ray passes 0.6 from the centre's track, so it is inside over 1.6 of the track's length.
    for (start, length, due) in [(-2.0, 4.0, 0.4), (0.0, 4.0, 0.2), (-0.4, -1.0, 0.4)] {
        let scene = format!(
            "shapes = [{{ type = 'sphere', center = [{start:?}, 0.6, 0], radius = 1, motion = [{length:?}, 0, 0], emission = 1 }}]"
        );
        assert_near(one_pixel(&folder, "fov = 0.001", &scene), due, 1e-4, &scene);
    }
}

#[test]
fn a_lens_spreads_a_point_over_its_circle_of_confusion() {
    let folder = Folder::new();
    let scene = "shapes = [{ type = 'disk', normal = [0, 0, 1], radius = 0.1, emission = 1 }]";
    for focus in [2.0, 4.0, 8.0f64] {
        let blur = 0.5 * (4.0 - focus).abs() / focus;
        let found =
            one_pixel(&folder, &format!("fov = 0.001, aperture = 0.5, focus = {focus}"), scene);
        assert_near(found, (0.1 / blur).powi(2).min(1.0), 3e-4, "the light");
    }
}

#[test]
fn from_inside_glass_the_sky_is_denser_bent_by_snell_and_gone_past_the_critical_angle() {
    let folder = Folder::new();
    // Fresnel's transmittance from inside, for an index of 1.5; the middle angle is Brewster's.
    for (degrees, transmitted) in [(0.0, 0.96), (33.690_07, 0.926_036), (42.0, 0.0f64)] {
        let (sin, cos) = f64::to_radians(degrees).sin_cos();
        let bent = (1.5 * sin).min(1.0).asin();
        let scene = format!(
            "materials.g = {{ type = 'glass' }}
            shapes = [{{ type = 'disk', normal = [0, 0, -1], radius = 1, material = 'g' }},
              {{ type = 'sphere', center = [{}, 0, {}], radius = 0.01, emission = 1 }}]",
            -5.0 * bent.sin(),
            -5.0 * bent.cos()
        );
        let found =
            one_pixel(&folder, &format!("position = [{sin}, 0, {cos}], fov = 0.001"), &scene);
        assert_near(found, 2.25 * transmitted, 1e-4, &scene);
    }
}
