//! Ratios to a baseline, trials to a precision, and the verdict.

use crate::one_way::METRICS;
use crate::{Folder, assert_near, figure};
use rooks::{CompareOptions, ImageSource, Metric, Picture, RankOptions, Region, Scene};

const JOB: &str = "compare teapots-square-light --region 112,208,48,32 --spp 4";

#[test]
fn a_ratio_is_a_figure_over_the_baselines_and_a_figure_is_that_of_its_trials() {
    let folder = Folder::new();
    for (flags, baseline) in [
        ("--samplers random,sobol", "sobol"),
        ("--samplers random,pmj02", "random"),
        ("--samplers random,sobol --baseline random", "random"),
    ] {
        let report = folder.json(&format!("{JOB} --trials 3 {flags}"));
        assert_eq!(report["baseline"], baseline);
        for row in report["results"].as_array().unwrap() {
            for key in METRICS {
                let [own, ratio, low, high] = ["", "_ratio", "_ratio_low", "_ratio_high"]
                    .map(|end| row[format!("{key}{end}")].as_f64().unwrap());
                assert_near(ratio, own / figure(&report["results"], baseline, key), 1e-12, key);
                assert_eq!(low < ratio && ratio < high, row["sampler"] != baseline);
                let power = if key.ends_with("rms") { 2 } else { 1 };
                let trials = row["trial_figures"].as_array().unwrap();
                let sum: f64 =
                    trials.iter().map(|trial| trial[key].as_f64().unwrap().powi(power)).sum();
                assert_near(sum / 3.0 / own.powi(power), 1.0, 1e-12, key);
            }
        }
    }
    folder.refuses(
        2,
        &format!("{JOB} --samplers random,sobol --baseline sobl"),
        &["--baseline", "sobol"],
    );
}

#[test]
fn trials_go_on_until_the_ratios_are_as_precise_as_asked() {
    let folder = Folder::new();
    // These differ by far, so stopping on significance would end at once.
    let job = format!("{JOB} --samplers random,sobol");
    let mut trials = Vec::new();
    for percent in [2.0, 1.0] {
        let line = format!("{job} --precision {percent}%");
        let report = folder.json(&line);
        let [ratio, high] =
            ["rms_ratio", "rms_ratio_high"].map(|key| figure(&report["results"], "random", key));
        assert!(high / ratio <= 1.0 + percent / 100.0);
        let fixed = folder.json(&format!("{job} --trials {}", report["trials"]));
        assert_eq!(figure(&fixed["results"], "random", "rms_ratio"), ratio);
        trials.push(report["trials"].as_u64().unwrap());
    }
    assert!(trials[1] >= 2 * trials[0], "{trials:?}");
    assert!(folder.run(&format!("{job} --precision 2%")).contains("±2% will take about"));
    let fixed_points =
        format!("{JOB} --samplers sobol:scramble=none,random --metric flip --precision 2%");
    assert!(folder.run(&fixed_points).contains("ignores its seed"));
    for wrong in ["--precision 2", "--precision 0%", "--precision nan%"] {
        folder.refuses(2, &format!("{job} {wrong}"), &["--precision"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_precision_keeps_its_trials_after_a_signal() {
    let folder = Folder::new();
    let job = format!("{JOB} --samplers random,sobol --precision");
    let notes = folder.interrupted(&format!("{job} 0.02%"), "more");
    assert!(notes.contains("the same command goes on"), "{notes}");
    let [resumed, notes] = folder.ends(0, &format!("{job} 3% --json"));
    assert!(notes.contains("resuming"));
    let resumed: serde_json::Value = serde_json::from_str(&resumed).unwrap();
    let fresh = folder.json(&format!("{job} 3%"));
    assert_eq!(resumed["results"][1]["trial_figures"], fresh["results"][1]["trial_figures"]);
}

#[test]
fn the_verdict_says_what_a_lead_is_worth_in_samples() {
    let scene = Scene::load("teapots-checker").unwrap();
    let compare = |names: [&str; 2], spp| {
        let mut options = CompareOptions::new(spp);
        options.render.region = Some(Region::new(0, 150, 400, 100));
        rooks::compare(&scene, &names.map(|name| name.parse().unwrap()), &options, &()).unwrap()
    };
    let verdict = compare(["random", "sobol"], 16).verdict;
    let factor = verdict.split("worth about ").nth(1).unwrap().split(' ').next().unwrap();
    let factor: f64 = factor.parse().unwrap_or_else(|_| panic!("{verdict}"));
    // With that many samples, `random` matches. The factor has two digits, and each rms about 1% of noise.
    let rms = |spp, place: usize| compare(["random", "sobol"], spp).results[place].scores.rms();
    assert_near(rms((16.0 * factor).round() as u64, 1) / rms(16, 0), 1.0, 0.06, &verdict);
}

#[test]
fn a_tie_gives_its_bound_or_asks_for_trials_and_the_output_fits_a_screen() {
    let folder = Folder::new();
    let job = format!("{JOB} --samplers sobol,pmj02");
    let verdict =
        |flags| folder.json(&format!("{job} {flags}"))["verdict"].as_str().unwrap().to_owned();
    assert!(verdict("").contains("more trials are needed, as --precision 2%"), "{}", verdict(""));
    assert!(verdict("--precision 2%").contains("% of each other"));
    let [table, _] = folder.ends(0, "compare cornell --spp 4");
    assert!(
        table.lines().count() <= 20 && table.lines().all(|line| line.chars().count() <= 100),
        "{table}"
    );
}

#[test]
fn where_one_metric_cannot_decide_the_verdict_says_what_another_finds() {
    // Both have the same firefly, which holds nearly all of the squared error.
    let image = |name: &str, noise: f32, firefly: f32| {
        let value = |x: u32, y: u32| {
            let sign = if (x * 64 + y).wrapping_mul(2_654_435_761).count_ones().is_multiple_of(2) {
                1.0
            } else {
                -1.0
            };
            [if (x, y) == (9, 9) { 0.5 + firefly } else { 0.5 + sign * noise }; 3]
        };
        ImageSource::Picture { name: name.to_owned(), picture: Picture::from_fn(64, 64, value) }
    };
    let images = [image("noisy", 0.4, 500.0), image("clean", 0.2, 510.0)];
    let mut options = RankOptions::default();
    let verdict =
        rooks::rank_images(&images, &image("true", 0.0, 0.0), &options, &()).unwrap().verdict;
    assert!(
        verdict.contains("fireflies rule") && verdict.contains("tells more: clean has the least"),
        "{verdict}"
    );
    options.metric = Metric::Tonemapped;
    let ranked = rooks::rank_images(&images, &image("true", 0.0, 0.0), &options, &()).unwrap();
    assert!(ranked.verdict.starts_with("clean has the least tone-mapped rms"));
}

#[test]
fn fireflies_do_not_let_a_far_worse_image_tie_with_the_best() {
    let image = |name: &str, noise: f32, firefly: f32| {
        let value = |x: u32, y: u32| {
            let sign = (x * 32 + y).wrapping_mul(2_654_435_761).count_ones() % 2;
            [0.5 + noise * (2.0 * sign as f32 - 1.0)
                + if x == y && x % 20 == 7 { firefly } else { 0.0 }; 3]
        };
        ImageSource::Picture { name: name.to_owned(), picture: Picture::from_fn(32, 32, value) }
    };
    let images = [image("good", 0.001, 0.0), image("bad", 0.05, 3.0)];
    let ranked =
        rooks::rank_images(&images, &image("true", 0.0, 0.0), &RankOptions::default(), &())
            .unwrap();
    assert!(ranked.verdict.starts_with("good has the least rms"), "{}", ranked.verdict);
    // Without its two fireflies, 1022 equal squares make its rms. Each is taken to be as unsure as it
    // is large, and the rms is half as unsure as their mean.
    let rest = 0.05 * (1022.0f64 / 1024.0).sqrt();
    let low = rest * (-0.5 * 1.96 / 1022f64.sqrt()).exp();
    assert_near(ranked.results[1].scores.interval("rms").unwrap()[0], low, 1e-5, "the low end");
}

#[test]
fn adaptive_ratios_are_for_the_samples_spent_as_the_order_is() {
    let line = "compare cornell --region 60,150,16,16 --spp 64 --adaptive 0.05 --samplers sobol,random,pmj02";
    let rows = Folder::new().json(line)["results"].take();
    assert!(rows.as_array().unwrap().is_sorted_by_key(|row| row["rms_ratio"].as_f64()));
    let cost = |name| figure(&rows, name, "rms") * figure(&rows, name, "spp").sqrt();
    assert_near(
        figure(&rows, "random", "rms_ratio"),
        cost("random") / cost("sobol"),
        1e-12,
        "the ratio",
    );
}
