//! Hidden emitters and thin glass. Each scene is some sheets, one behind another, seen head-on.
//! Mitsuba 3.9 gives the same values.

use crate::{Folder, assert_unbiased};

const KEYS: &str = "image.size = [8, 8]
camera = { position = [0, 0, 1], look_at = [0, 0, 0], fov = 0.1 }
materials.veil = { type = 'diffuse', color = 0, opacity = 0.5 }
materials.pane = { type = 'glass', thin = true }
materials.tinted = { type = 'glass', thin = true, color = 0.5 }
materials.mirror = { type = 'mirror' }";

const LAMP: &str = "emission = 1";
const HIDDEN_LAMP: &str = "emission = 1, emission_visible = false";
const HIDDEN_SKY: &str = "environment = { radiance = 1, emission_visible = false }";
const VEIL: &str = "material = 'veil'";
const PANE: &str = "material = 'pane'";

/// Of a pane head-on: 2R / (1 + R), where one face reflects R = 0.04.
const REFLECTANCE: f32 = 1.0 / 13.0;

#[track_caller]
fn assert_radiance(keys: &str, sheets: &[&str], due: f32) {
    let sheet = |(depth, keys): (usize, &&str)| {
        format!(
            "{{ type = 'disk', center = [0, 0, -{depth}], normal = [0, 0, 1], radius = 1e3, {keys} }}"
        )
    };
    let shapes: Vec<String> = sheets.iter().enumerate().map(sheet).collect();
    let scene = format!("{KEYS}\n{keys}\nshapes = [{}]", shapes.join(","));
    let folder = Folder::new();
    folder.write("scene.toml", &scene);
    for flags in ["", "--set integrator.pixel_sampling=false --set integrator.roulette=1"] {
        let picture = folder.render(&format!("scene.toml --spp 256 --sampler random {flags}"));
        assert_unbiased(&picture, |_| [due; 3], 1e-4, &scene);
    }
}

#[test]
fn camera_rays_pass_hidden_emitters_which_still_give_light() {
    assert_radiance("", &[HIDDEN_LAMP, HIDDEN_LAMP, "emission = 3"], 3.0);
    assert_radiance("", &[&format!("{HIDDEN_LAMP}, {VEIL}"), "emission = 3"], 3.0);
    assert_radiance("environment.radiance = 2", &[HIDDEN_LAMP], 2.0);
    let facing_away = format!("{HIDDEN_LAMP}, emission_side = 'back'");
    assert_radiance("", &[&facing_away, "material = 'mirror'"], 1.0);
    assert_radiance("integrator.max_bounces = 1", &[&facing_away, "scale = 1"], 0.5);
}

#[test]
fn a_hidden_emitter_shows_behind_a_cut_out_or_a_pane() {
    assert_radiance("", &[VEIL, HIDDEN_LAMP], 0.5);
    assert_radiance("", &[PANE, HIDDEN_LAMP], 1.0 - REFLECTANCE);
}

#[test]
fn a_hidden_environment_shows_only_to_paths_that_have_turned() {
    assert_radiance(HIDDEN_SKY, &[], 0.0);
    assert_radiance(HIDDEN_SKY, &[HIDDEN_LAMP, VEIL], 0.0);
    assert_radiance(HIDDEN_SKY, &[PANE], REFLECTANCE);
    assert_radiance(HIDDEN_SKY, &["material = 'mirror'"], 1.0);
    assert_radiance(HIDDEN_SKY, &["scale = 1"], 0.5);
}

#[test]
fn an_image_that_is_black_for_hiding_says_so() {
    let folder = Folder::new();
    let lamp =
        format!("shapes = [{{ type = 'disk', normal = [0, 0, 1], radius = 1, {HIDDEN_LAMP} }}]");
    for (keys, flags) in [(&*lamp, ""), (&lamp, "--bounces 0"), (HIDDEN_SKY, "")] {
        folder.write("scene.toml", format!("{KEYS}\n{keys}"));
        let notes = folder.run(&format!("render scene.toml --spp 1 -o image.exr {flags}"));
        assert!(notes.contains("all black") && notes.contains("hidden from the camera"), "{notes}");
    }
}

#[test]
fn thin_glass_tints_what_it_transmits_and_keeps_its_radiance() {
    assert_radiance("", &["material = 'tinted'", LAMP], 0.5 * (1.0 - REFLECTANCE));
    // Stokes's pile of plates: four faces transmit (1 - R) / (1 + 3R).
    assert_radiance("", &[PANE, PANE, LAMP], 0.96 / 1.12);
    assert_radiance("environment.radiance = 1", &[PANE, PANE], 1.0);

    let folder = Folder::new();
    folder.write("rough.toml", "materials.m = { type = 'glass', thin = true, roughness = 0.1 }");
    folder.refuses(1, "render rough.toml", &["rough.toml:1", "thin glass cannot be rough"]);
}
