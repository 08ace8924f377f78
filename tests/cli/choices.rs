//! The choices that take no sample dimension: at cut-outs, and in rough glass.

use crate::{Folder, assert_near, assert_unbiased, figure, mean_and_error};
use rooks::Picture;

/// A sheet before a white sky.
const VEIL: &str = "image.size = [32, 32]
integrator = { max_bounces = 1, pixel_sampling = false }
environment.radiance = 1
camera = { position = [0, 0, 3], look_at = [0, 0, 0], fov = 20 }
materials.veil = { type = 'diffuse', color = 0, opacity = 0.5 }
[[shapes]]
type = 'disk'
normal = [0, 0, 1]
radius = 50
material = 'veil'
";

fn errors(picture: &Picture, due: f64) -> Vec<f64> {
    picture.pixels().iter().map(|pixel| f64::from(pixel[0]) - due).collect()
}

/// A t-test that the products of `a` and `b` scatter around `due`.
#[track_caller]
fn assert_covariance(a: &[f64], b: &[f64], due: f64, what: &str) {
    let (mean, error) = mean_and_error(a.iter().zip(b).map(|(a, b)| a * b));
    assert_near(mean, due, 4.5 * error, what);
}

#[test]
fn a_cut_out_is_a_fair_coin_for_each_seed_pixel_and_sample() {
    let folder = Folder::new();
    folder.write("veil.toml", VEIL);
    for flags in ["", "--set integrator.pixel_sampling=true", "--set camera.ortho_height=1"] {
        let [first, second] = [1, 2].map(|seed| {
            errors(&folder.render(&format!("veil.toml --spp 16 --seed {seed} {flags}")), 0.5)
        });
        assert_covariance(&first, &first, 0.25 / 16.0, flags);
        assert_covariance(&first, &second, 0.0, flags);
        assert_covariance(&first, &first[1..], 0.0, flags);
        assert_covariance(&first, &first[32..], 0.0, flags);
    }
}

#[test]
fn pairs_and_references_measure_the_noise_of_a_cut_out() {
    let folder = Folder::new();
    folder.write("veil.toml", VEIL);
    folder.run("reference veil.toml --spp 64 -o veil.exr");
    for reference in ["pairs", "veil.exr"] {
        let line = format!("compare veil.toml --spp 16 --samplers sobol --reference {reference}");
        // The rms of 1024 normal values has a relative deviation of 1 / √2048. The reference's own
        // variance, a quarter of the image's, may be counted in.
        let rms = figure(&folder.json(&line)["results"], "sobol", "rms");
        let most = if reference == "pairs" { 0.125 } else { 0.125 * 1.25f64.sqrt() };
        let margin = 4.5 / 2048f64.sqrt();
        assert!((0.125 * (1.0 - margin)..most * (1.0 + margin)).contains(&rms), "{rms}");
    }
}

#[test]
fn layers_and_bounces_choose_independently() {
    let folder = Folder::new();
    let behind = "[[shapes]]\ntype = 'disk'\nnormal = [0, 0, 1]\nradius = 50\ncenter = [0, 0, -1]";
    let veils = format!("{VEIL}{behind}\nmaterial = 'veil'");
    let mirrored =
        format!("{VEIL}{behind}\nmaterial = 'mirror'\n[materials.mirror]\ntype = 'mirror'");
    for scene in [veils, mirrored] {
        folder.write("scene.toml", &scene);
        assert_unbiased(&folder.render("scene.toml --spp 16"), |_| [0.25; 3], 0.0, &scene);
    }
}

#[test]
fn rough_glass_chooses_its_lobe_even_where_sample_values_repeat() {
    let folder = Folder::new();
    let glass = "type = 'glass', color = 0, ior = 3, roughness = 0.01, distribution = 'beckmann'";
    folder.write("glass.toml", VEIL.replace("type = 'diffuse', color = 0, opacity = 0.5", glass));
    // One sample of the grid is the middle of the square in every pixel.
    let line = "glass.toml --fov 1 --spp 1 --sampler grid";
    let [first, second] = [1, 2].map(|seed| folder.render(&format!("{line} --seed {seed}")));
    // Head-on, an index of 3 reflects ((3 - 1) / (3 + 1))².
    assert_unbiased(&first, |_| [0.25; 3], 0.0, "reflectance");
    assert_covariance(&errors(&first, 0.25), &errors(&second, 0.25), 0.0, "two seeds");
}
