//! `rooks explain`, on scenes whose shares have closed forms.
//!
//! In each, a narrow pixel sees some plain surfaces, and each pair of dimensions acts as a coin.

use crate::{Folder, assert_near, figure};
use rooks::{Error, ExplainOptions, Observer, Scene};
use serde_json::Value;

/// One pixel, which looks straight down on the square from -1 to 1.
const VIEW: &str = "image.size = [1, 1]
camera = { position = [0, 0, 1], look_at = [0, 0, 0], ortho_height = 2 }
materials.white = { type = 'diffuse', color = 1 }
materials.black = { type = 'diffuse', color = 0 }
materials.veil = { type = 'diffuse', color = 0, opacity = 0.5 }
";

/// A level strip at height `z`, between two values of x.
fn strip([from, to]: [f64; 2], z: f64, keys: &str) -> String {
    let width = to - from;
    format!(
        "[[shapes]]\ntype = 'quad'\ncorner = [{from}, -5, {z}]\nedge_u = [{width}, 0, 0]\nedge_v = [0, 10, 0]\n{keys}\n"
    )
}

/// A white floor under a white sky, half of which a far wall hides. The BSDF sample is a fair coin
/// B. The floor's right half has the `right` keys, so the pixel position is a fair coin P.
fn floor(right: &str) -> String {
    let wall = "[[shapes]]\ntype = 'quad'\ncorner = [-1e4, 2, 0]\nedge_u = [2e4, 0, 0]\nedge_v = [0, 0, 1e4]\nmaterial = 'black'\n";
    let halves = strip([-5.0, 0.0], 0.0, "material = 'white'") + &strip([0.0, 5.0], 0.0, right);
    format!("{VIEW}integrator.max_bounces = 1\nenvironment.radiance = 1\n{wall}{halves}")
}

/// What is due for each row, as its role, `alone` and `left`; and the least share left.
struct Case {
    scene: String,
    rows: Vec<(&'static str, f64, f64)>,
    least_left: f64,
}

fn cases() -> Vec<Case> {
    let glowing = strip([0.0, 5.0], 0.0, "emission = 1");
    let veil = strip([-5.0, 5.0], 0.5, "material = 'veil'");
    vec![
        // B + 2 P has the variances 1/4 and 1.
        Case {
            scene: floor("material = 'white'\nemission = 2"),
            rows: vec![("pixel", 0.8, 0.2), ("light", 0.0, 0.2), ("bsdf", 0.2, 0.0)],
            least_left: 0.0,
        },
        // B P has the variance 3/16, and either coin alone causes 1/16.
        Case {
            scene: floor("material = 'black'"),
            rows: vec![("pixel", 1.0 / 3.0, 2.0 / 3.0), ("bsdf", 1.0 / 3.0, 0.0)],
            least_left: 1.0 / 3.0,
        },
        // So it is with P times a cut-out's coin, but that belongs to no pair.
        Case {
            scene: format!("{VIEW}integrator.max_bounces = 0\n{glowing}{veil}"),
            rows: vec![("pixel", 1.0 / 3.0, 2.0 / 3.0)],
            least_left: 2.0 / 3.0,
        },
    ]
}

/// The figure at `key`, and the ends of its interval.
fn share(row: &Value, key: &str) -> [f64; 3] {
    ["", "_low", "_high"].map(|end| row[format!("{key}{end}")].as_f64().unwrap())
}

#[test]
fn shares_are_those_of_the_closed_forms_and_intervals_cover_them() {
    const SEEDS: usize = 20;
    let folder = Folder::new();
    let mut covered = Vec::new();
    for case in cases() {
        folder.write("scene.toml", &case.scene);
        for seed in 0..SEEDS {
            let found = folder.json(&format!("explain scene.toml --samplers random --seed {seed}"));
            let rows = found["pairs"].as_array().unwrap();
            assert_eq!(rows.len(), case.rows.len(), "{found}");
            let mut checks = vec![(share(&found, "least_left"), case.least_left)];
            for (number, (row, &(role, alone, left))) in rows.iter().zip(&case.rows).enumerate() {
                assert_eq!((&row["pair"], &row["role"]), (&number.into(), &role.into()));
                assert_eq!(row["bounce"], u32::from(role != "pixel"));
                checks.extend([(share(row, "alone"), alone), (share(row, "left"), left)]);
            }
            for ([value, low, high], due) in checks {
                assert!(0.0 <= low && low <= value && value <= high && high <= 1.0, "{found}");
                // Intervals are at most 0.03, or two standard errors, each way.
                assert_near(value, due, 4.5 * 0.015, &case.scene);
                if due > 0.0 {
                    covered.push((low..=high).contains(&due));
                }
            }
            let [_, low, high] = share(&found["samplers"][0], "left");
            covered.push((low..=high).contains(&1.0));
        }
    }
    // The 280 intervals amount to about 180 independent ones, so 89% is 3.7 deviations below 95%.
    let coverage = covered.iter().filter(|&&covers| covers).count() as f64 / covered.len() as f64;
    assert!((0.89..1.0).contains(&coverage), "{coverage}");
}

#[test]
fn each_metric_weighs_pixels_in_its_own_way() {
    // The left pixel is B, with the mean 1/2. The right one is 8 P, with the mean 4.
    let folder = Folder::new();
    let lamp = strip([1.0, 2.0], 0.001, "emission = 8");
    folder.write("two.toml", floor("material = 'black'") + &lamp);
    let relative = [0.25 / (0.25 + 0.01), 16.0 / (16.0 + 0.01)];
    for (metric, [left, right]) in [("rms", [0.25, 16.0]), ("relmse", relative)] {
        let found =
            folder.json(&format!("explain two.toml --size 2x1 --samplers sobol --metric {metric}"));
        assert_near(
            share(&found["pairs"][0], "alone")[0],
            right / (left + right),
            4.5 * 0.015,
            metric,
        );
        assert_near(
            found["variance"].as_f64().unwrap() / ((left + right) / 2.0),
            1.0,
            0.07,
            metric,
        );
    }
}

#[test]
fn a_padded_sampler_leaves_the_least_share_and_a_biased_one_shows_its_bias() {
    let folder = Folder::new();
    folder.write("veil.toml", &cases()[2].scene);
    folder.write("corner.txt", "0.1 0.1\n".repeat(16));
    let found = folder.json("explain veil.toml --samplers sobol,file:corner.txt");
    let [value, low, high] = share(&found["samplers"][0], "left");
    assert_near(value, 2.0 / 3.0, 2.25 * (high - low) / 2.0, "sobol");
    assert!(found["verdict"].as_str().unwrap().contains("cut-outs"), "{found}");
    // The corner is black: an error of (1/4)², against random sampling's 3/16 over 16.
    assert_near(figure(&found["samplers"], "file:corner.txt", "left"), 16.0 / 3.0, 0.4, "bias");
}

#[test]
fn fireflies_are_named_and_widen_the_intervals() {
    // A sliver over 2e-5 of the pixel, behind a cut-out, is all the light. Half of its variance is
    // the pixel position's, but even the most paths meet it in only about 25 blocks.
    let folder = Folder::new();
    let shapes =
        strip([0.0, 4e-5], 0.0, "emission = 1e4") + &strip([-5.0, 5.0], 0.5, "material = 'veil'");
    folder.write("sliver.toml", format!("{VIEW}integrator.max_bounces = 0\n{shapes}"));
    let found = folder.json("explain sliver.toml --samplers sobol");
    assert_eq!(found["fireflies"], true);
    assert!(found["notes"].to_string().contains("--clamp"));
    let [_, low, high] = share(&found["pairs"][0], "alone");
    assert!(low < 0.45 && high > 0.55, "{found}");
}

#[test]
fn a_deep_scene_fits_one_screen_and_is_the_same_on_any_threads() {
    let folder = Folder::new();
    let line = "explain cornell-materials --size 12x12 --metric relmse --clamp 2 -o out";
    let found = folder.json(&format!("{line} --threads 1"));
    let picture = folder.read("out/explain.png");
    assert_eq!(found, folder.json(&format!("{line} --threads 3")));
    assert_eq!(picture, folder.read("out/explain.png"));
    assert!(folder.read("out/explain.pdf").starts_with(b"%PDF"));
    assert!(folder.text("out/pairs.csv").starts_with("pair,last_pair,role,bounce,alone,alone_low"));
    let rows = found["pairs"].as_array().unwrap();
    assert!(rows[9]["last_pair"].as_u64().unwrap() > 20);
    assert!(rows.iter().any(|row| row["role"] == "roulette"));
    assert!(rows.is_sorted_by(|a, b| share(a, "left")[0] >= share(b, "left")[0]));

    let text = folder.ends(0, line).concat();
    assert!(text.lines().count() <= 24, "{text}");
    assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
}

#[test]
fn what_cannot_be_explained_is_refused() {
    let folder = Folder::new();
    folder.write("sky.toml", format!("{VIEW}environment.radiance = 0.3"));
    folder.refuses(1, "explain sky.toml", &["sky.toml has no variance"]);
    assert!(!folder.path("explain-sky").exists());
    folder.refuses(2, "explain cornell --metric flip", &["--metric", "rms and relmse"]);

    struct Cancelling;
    impl Observer for Cancelling {
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    let scene = Scene::load("cornell").unwrap();
    let found =
        rooks::explain(&scene, &["sobol".parse().unwrap()], &ExplainOptions::new(16), &Cancelling);
    assert!(matches!(found, Err(Error::Cancelled)));
}
