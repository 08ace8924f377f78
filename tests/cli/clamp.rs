//! `--clamp`, and the share of the light that it is said to take away.

use crate::{Folder, assert_near, figure};

/// The camera sees a sky of (8, 4, 0), and before its right half a screen of (1, 1, 1).
const HALVES: &str = "image.size = [16, 16]
integrator.max_bounces = 0
environment.radiance = [8, 4, 0]
camera = { position = [0, 0, 3], look_at = [0, 0, 0], ortho_height = 2 }
[[shapes]]
type = 'quad'
corner = [0, -5, 0]
edge_u = [10, 0, 0]
edge_v = [0, 10, 0]
emission = 1
";

#[test]
fn a_bright_sample_keeps_its_hue_and_the_light_that_it_loses_is_counted() {
    let folder = Folder::new();
    folder.write("halves.toml", HALVES);
    let picture = folder.render("halves.toml --clamp 2");
    assert_eq!([picture.pixels()[0], picture.pixels()[15]], [[2.0, 1.0, 0.0], [1.0; 3]]);
    // Of 12 + 3, the sky's 12 become 3.
    for command in ["render", "reference", "render --sampler sph:primary=adaptive"] {
        let line = format!("{command} halves.toml --spp 4 --clamp 2 --restart -o out.exr");
        assert_near(folder.json(&line)["clamped"].as_f64().unwrap(), 0.6, 1e-4, command);
        assert!(folder.ends(0, &line)[0].contains("the clamp took away 60.00% of the light"));
    }
    assert_eq!(folder.json("render halves.toml --clamp 8")["clamped"], 0.0);
    assert!(folder.json("render halves.toml").get("clamped").is_none());
    let compared = folder.json("compare halves.toml --clamp 2 --spp 4 --samplers sobol");
    assert_near(figure(&compared["results"], "sobol", "clamped"), 0.6, 1e-4, "compare");
    // Pixels that go on for longer count no more than the others.
    let uneven = "render halves.toml --clamp 2 --size 15x16 --spp 4096";
    let [even, adaptive] = ["", "--adaptive 0.001"]
        .map(|flag| folder.json(&format!("{uneven} {flag}"))["clamped"].as_f64().unwrap());
    assert_near(adaptive, even, 1e-3, "adaptive");
    let explained = folder.json("explain halves.toml --clamp 2 --size 15x16 --samplers sobol");
    assert_near(explained["clamped"].as_f64().unwrap(), even, 1e-3, "explain");
}

#[test]
fn the_share_is_that_of_the_rendered_samples_on_any_threads_and_after_a_resume() {
    let folder = Folder::new();
    let scene = "cornell-materials --size 16x16";
    let light = |flags: &str| -> f64 {
        let picture = folder.render(&format!("{scene} {flags}"));
        picture.pixels().as_flattened().iter().map(|&value| f64::from(value)).sum()
    };
    let summary = |flags: &str| folder.json(&format!("render {scene} --clamp 0.5 {flags}"));
    let [plain, clamped] = ["", "--clamp 0.5"]
        .map(|flag| [8, 24].map(|spp| f64::from(spp) * light(&format!("--spp {spp} {flag}"))));

    let whole = summary("--spp 24 --threads 1");
    assert_near(whole["clamped"].as_f64().unwrap(), 1.0 - clamped[1] / plain[1], 1e-6, "whole");
    assert_eq!(whole["clamped"], summary("--spp 24 --threads 3")["clamped"]);
    assert!(whole.get("clamped_in_this_run").is_none());

    summary("--spp 8 --checkpoint state.exr");
    let resumed = summary("--spp 24 --checkpoint state.exr");
    let due = 1.0 - (clamped[1] - clamped[0]) / (plain[1] - plain[0]);
    assert_near(resumed["clamped"].as_f64().unwrap(), due, 1e-6, "resumed");
    assert_eq!(resumed["clamped_in_this_run"], true);
}

#[test]
fn the_clamp_is_part_of_the_fingerprint() {
    let folder = Folder::new();
    folder.write("halves.toml", HALVES);
    folder.write("keyed.toml", format!("integrator.clamp = 2.0\n{HALVES}"));
    folder.run("reference halves.toml --spp 4 --clamp 2 -o two.exr");
    let rest = "--spp 1 --samplers sobol --reference two.exr";
    folder.run(&format!("compare keyed.toml {rest}"));
    for flag in ["", "--clamp 3", "--clamp 2 --set integrator.roulette=1"] {
        folder.refuses(1, &format!("compare halves.toml {flag} {rest}"), &["fingerprint"]);
    }
    for wrong in ["0", "-1", "nan", "much"] {
        folder.refuses(2, &format!("render halves.toml --clamp {wrong}"), &["--clamp", "above 0"]);
    }
}
