//! Lights, cut-outs and roulette against closed forms. Each scene is one point of a white floor.

use crate::{Folder, assert_near, assert_unbiased, mean_and_error};
use rooks::Picture;
use std::f32::consts::PI;

const FLOOR: &str = "image.size = [16, 16]
camera = { position = [0, 0.05, 0.2], look_at = [0, 0, 0], fov = 0.001 }
materials.white = { type = 'diffuse', color = 1 }
materials.black = { type = 'diffuse', color = 0 }
textures.checks = { type = 'checker', repeat = [200, 200] }
materials.veil = { type = 'diffuse', color = 0, opacity = 0.3 }
materials.lace = { type = 'diffuse', color = 0, opacity_texture = 'checks' }
materials.frosted = { type = 'glass', roughness = 0.3 }
materials.coated = { type = 'plastic', roughness = 0.2, distribution = 'beckmann' }";

fn lit(keys: &str, shapes: &[&str], flags: &str) -> Picture {
    let folder = Folder::new();
    let floor = "type = 'disk', normal = [0, 1, 0], radius = 0.01, material = 'white'";
    let shapes: Vec<String> =
        [floor].iter().chain(shapes).map(|shape| format!("{{ {shape} }}")).collect();
    folder.write("scene.toml", format!("{FLOOR}\n{keys}\nshapes = [{}]", shapes.join(",")));
    folder.render(&format!("scene.toml --spp 256 --sampler random {flags}"))
}

#[track_caller]
fn assert_radiance(keys: &str, shapes: &[&str], due: f32) {
    for flags in ["", "--set integrator.mis=false", "--set integrator.roulette=1"] {
        let what = format!("{keys} {shapes:?} {flags}");
        assert_unbiased(&lit(keys, shapes, flags), |_| [due; 3], 2e-4 * f64::from(due), &what);
    }
}

fn mean(picture: &Picture) -> (f64, f64) {
    mean_and_error(picture.pixels().iter().map(|pixel| pixel[0].into()))
}

#[test]
fn a_sphere_is_sampled_in_its_cone_and_from_inside_by_area() {
    for (height, radius) in [(1.0f32, 0.9f32), (3.0, 1.0), (100.0, 0.1)] {
        let sphere =
            format!("type = 'sphere', center = [0, {height}, 0], radius = {radius}, emission = 2");
        let sin_squared = (radius / height).powi(2);
        assert_radiance("", &[&sphere], 2.0 * sin_squared);
        // In the cone only the cosine varies, evenly between 1 and that at its rim.
        let spread = 2.0 * (1.0 - (1.0 - f64::from(sin_squared)).sqrt()) / 12f64.sqrt();
        let (mean, error) = mean(&lit("", &[&sphere], "--set integrator.mis=false"));
        assert!(error * 256.0 < mean * (1.2 * spread + 1e-3), "{sphere}: {error}");
    }
    for side in ["back", "both"] {
        assert_radiance(
            "",
            &[&format!(
                "type = 'sphere', center = [0.3, 0.2, 0], radius = 2, emission = 0.5, emission_side = '{side}'"
            )],
            0.5,
        );
    }
}

#[test]
fn a_textured_emitter_is_found_by_light_samples() {
    let disk = "type = 'disk', center = [0, 2, 0], normal = [0, -1, 0], radius = 0.1, emission_texture = 'checks'";
    let due = 0.5 * 0.01 / 4.01;
    assert_radiance("", &[disk], due);
    // Half of the samples land on black, so one sample's deviation equals the mean. Scattering alone
    // would have 28 times that.
    assert!(mean(&lit("", &[disk], "")).1 * 256.0 < 1.3 * f64::from(due));
}

#[test]
fn points_and_spots_follow_the_inverse_square_law_beside_other_lights() {
    let point = "{ type = 'point', position = [3, 4, 0], intensity = 50 }";
    let from_point = 50.0 * 0.8 / 25.0 / PI;
    assert_radiance(&format!("lights = [{point}]"), &[], from_point);
    let ramp = (0.5f32.sqrt() - 0.5) / (0.75f32.sqrt() - 0.5);
    for (falloff, share) in [("linear", 0.5), ("squared", ramp * ramp)] {
        let spot = format!(
            "{{ type = 'spot', position = [0, 2, 0], direction = [1, -1, 0], intensity = 8, inner_angle = 30, outer_angle = 60, falloff = '{falloff}' }}"
        );
        let sphere = "type = 'sphere', center = [0, 4, 0], radius = 1, emission = 16";
        assert_radiance(
            &format!("lights = [{point}, {spot}]"),
            &[sphere],
            from_point + share * 2.0 / PI + 1.0,
        );
    }
}

#[test]
fn cut_outs_dim_shadow_rays_and_scattered_rays_alike() {
    let sheet = |material: &str, height: f32| {
        format!(
            "type = 'disk', center = [0, {height}, 0], normal = [0, 1, 0], radius = 9, material = '{material}'"
        )
    };
    let sheets = [sheet("veil", 0.1), sheet("veil", 0.2), sheet("lace", 0.9)];
    let point = "lights = [{ type = 'point', position = [0, 1, 0], intensity = 1 }]";
    assert_radiance(point, &[&sheets[0], &sheets[1]], 0.49 / PI);
    let sphere = "type = 'sphere', center = [0, 4, 0], radius = 3, emission = 1";
    assert_radiance("", &[&sheets[0], &sheets[2], &sheets[1], sphere], 0.49 * 0.5 * 9.0 / 16.0);
}

#[test]
fn light_samples_through_rough_glass_and_onto_plastic_agree_with_scattering() {
    // A constant sky is found by scattering alone, and a glowing ball around it all by light samples.
    let ball = "type = 'sphere', radius = 5, emission = 1, emission_side = 'back'";
    for material in ["frosted", "coated"] {
        let flags = format!("--set shapes.0.material={material}");
        let (scattered, error) = mean(&lit("environment.radiance = 1", &[], &flags));
        for mis in [true, false] {
            let (sampled, other) =
                mean(&lit("", &[ball], &format!("{flags} --set integrator.mis={mis}")));
            assert_near(sampled, scattered, 4.5 * error.hypot(other), material);
        }
    }
}

#[test]
fn a_turned_sky_takes_its_light_along() {
    let folder = Folder::new();
    // Only the half towards +x shines.
    Picture::from_fn(8, 4, |x, _| [f32::from(x >= 4); 3]).save(folder.path("sky.exr")).unwrap();
    for (degrees, due) in [(0, 0.5), (90, 1.0), (30, 0.75), (-90, 0.0)] {
        let keys = format!(
            "environment = {{ image = '{}', rotate = [0, 0, {degrees}] }}",
            folder.path("sky.exr").display()
        );
        assert_unbiased(&lit(&keys, &[], ""), |_| [due; 3], 1e-4, &keys);
    }
}

#[test]
fn roulette_keeps_the_sum_of_a_long_path_and_the_reference_of_its_scene() {
    let folder = Folder::new();
    folder.write(
        "ball.toml",
        "image.size = [16, 16]
        camera = { position = [0, 0, 0], look_at = [0, 0, 1] }
        integrator = { max_bounces = 255, roulette = 2 }
        materials.wall = { type = 'diffuse', color = 0.8 }
        shapes = [{ type = 'sphere', radius = 1, material = 'wall', emission = 1, emission_side = 'back' }]",
    );
    for sampler in ["random", "sobol", "oa"] {
        assert_unbiased(
            &folder.render(&format!("ball.toml --sampler {sampler}")),
            |_| [5.0; 3],
            1e-3,
            sampler,
        );
    }
    let report =
        folder.json("compare cornell --region 0,0,8,8 --spp 4 --set integrator.roulette=2");
    assert_eq!(report["reference"]["source"], "built in");
}
