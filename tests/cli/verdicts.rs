//! Metrics, `rank`, and the figures of a report.

use super::Folder;
use rooks::Picture;
use serde_json::Value;

/// A pattern with values up to `top`, and the same with `noise` of each value added or taken.
fn pattern(top: f32, noise: f32) -> Picture {
    Picture::from_fn(56, 40, |x, y| {
        let gain = 1.0 + noise * (((x * 7 + y * 13) % 5) as f32 - 2.0);
        let blue = ((x + y) % 9) as f32 / 8.0 * top * 0.25 + 0.05;
        [(x % 14) as f32 / 13.0 * top, (y / 8) as f32 / 4.0 * top, blue].map(|value| value * gain)
    })
}

fn column<'a>(rows: &'a Value, key: &str) -> Vec<&'a Value> {
    rows.as_array().unwrap().iter().map(|row| &row[key]).collect()
}

#[test]
fn flip_is_that_of_nvidias_evaluator() {
    let folder = Folder::new();
    // From flip-evaluator 1.7, on the same arrays and on the same PNG files.
    for (top, hdr, ldr, of_png) in
        [(0.8, 0.03247, 0.04458, 0.04846), (12.0, 0.03473, 0.01858, 0.01791)]
    {
        for extension in ["exr", "png"] {
            pattern(top, 0.0).save(folder.path(&format!("true.{extension}"))).unwrap();
            pattern(top, 0.1).save(folder.path(&format!("noisy.{extension}"))).unwrap();
        }
        let linear = folder.json("diff noisy.exr true.exr");
        let display = folder.json("diff noisy.png true.png");
        for (found, due) in
            [(&linear["flip"], hdr), (&linear["ldr_flip"], ldr), (&display["flip"], of_png)]
        {
            assert!((found.as_f64().unwrap() / due - 1.0).abs() < 0.02, "{found} is not {due}");
        }
    }
}

#[test]
fn diff_measures_a_region_and_its_map_has_a_colour_bar() {
    let folder = Folder::new();
    Picture::from_fn(300, 20, |_, _| [0.5; 3]).save(folder.path("true.exr")).unwrap();
    Picture::from_fn(300, 20, |x, _| [if x < 10 { 0.75 } else { 0.5 }; 3])
        .save(folder.path("a.exr"))
        .unwrap();
    assert_eq!(folder.json("diff a.exr true.exr --region 0,0,40,20")["rms"], 0.125);
    folder.run("diff a.exr true.exr -o map.png");
    let map = folder.picture("map.png");
    let in_bar = |x: usize| map.pixels()[52 * 300 + x];
    assert!(map.width() == 300 && in_bar(9)[0] < 0.01 && in_bar(226)[0] > 0.8);
    folder.refuses(2, "diff a.exr true.exr --region 290,0,40,20", &["290,0,40,20", "true.exr"]);
}

#[test]
fn each_metric_ranks_by_itself_and_the_verdict_says_when_they_disagree() {
    let folder = Folder::new();
    let is_lamp = |x: u32| x % 64 < 32;
    let image = |in_lamp: f32, in_shade: f32| {
        Picture::from_fn(256, 128, move |x, y| {
            let sign = if (x * x * 31 + y * y * 17 + x * y) % 7 < 3 { 1.0 } else { -1.0 };
            [if is_lamp(x) { 10.0 + sign * in_lamp } else { 0.1 + sign * in_shade }; 3]
        })
    };
    for (name, in_lamp, in_shade) in
        [("true", 0.0, 0.0), ("bright", 0.3, 0.001), ("dark", 0.01, 0.05)]
    {
        image(in_lamp, in_shade).save(folder.path(&format!("{name}.exr"))).unwrap();
    }
    let by_rms = folder.json("rank bright.exr dark.exr true.exr --reference true.exr");
    assert_eq!(column(&by_rms["results"], "sampler"), ["dark", "bright"]);
    assert_eq!(column(&by_rms["results"], "rank_by_relative_mse"), [2, 1]);
    let verdict = by_rms["verdict"].as_str().unwrap();
    assert!(
        verdict.starts_with("dark has the least rms")
            && verdict.contains("disagree: by relative MSE, bright beats dark"),
        "{verdict}"
    );
    let [table, _] = folder
        .ends(0, "rank bright.exr dark.exr --reference true.exr --metric relmse --labels A,B");
    assert!(table.contains("\nA has the least relative MSE"), "{table}");
    folder.refuses(2, "rank dark.exr --reference true.exr --metric flop", &["flop", "flip"]);
}

#[test]
fn rank_finds_series_in_names_and_fits_their_slopes() {
    let folder = Folder::new();
    pattern(1.0, 0.0).save(folder.path("true.exr")).unwrap();
    let mut names = String::new();
    for (name, slope, counts) in
        [("random", -0.5, &[4, 16, 64, 256][..]), ("my_qmc", -1.0, &[4, 16, 64])]
    {
        for &count in counts {
            pattern(1.0, (count as f32).powf(slope))
                .save(folder.path(&format!("{name}_{count}.exr")))
                .unwrap();
            names += &format!("{name}_{count}.exr ");
        }
    }
    pattern(1.0, 0.001).save(folder.path("denoised.exr")).unwrap();
    let report = folder.json(&format!("rank {names} denoised.exr --reference true.exr -o out"));
    assert_eq!(column(&report["results"], "sampler"), ["denoised", "my_qmc", "random"]);
    assert!(report["results"][1]["spp"] == 64 && report["results"][2]["spp"] == 64);
    assert!((report["results"][1]["random_spp"].as_f64().unwrap() / 4096.0 - 1.0).abs() < 1e-3);
    for (row, due) in report["slopes"].as_array().unwrap().iter().zip([-0.5, -1.0]) {
        assert!((row["slope"].as_f64().unwrap() - due).abs() < 1e-3, "{row}");
    }
    assert!(
        folder.text("out/curves.svg").contains(">my_qmc<")
            && folder.read("out/sheet.pdf").starts_with(b"%PDF")
    );
    assert!(folder.text("out/errors.csv").starts_with("sampler,spp,rms,max,relative_mse,seconds,"));
}

#[test]
fn rank_gives_the_figures_of_compare_and_refuses_what_it_cannot_judge() {
    let folder = Folder::new();
    let reference = concat!(env!("CARGO_MANIFEST_DIR"), "/references/cornell.exr");
    std::fs::copy(reference, folder.path("true.exr")).unwrap();
    let compared =
        folder.json("compare cornell --region shadow --spp 4 --samplers sobol,random -o out");
    let ranked = folder.json("rank out/sobol.exr out/random.exr --reference true.exr");
    for key in ["sampler", "spp", "rms", "relative_mse", "flip", "random_spp"] {
        assert_eq!(column(&ranked["results"], key), column(&compared["results"], key), "{key}");
    }
    pattern(1.0, 0.0).save(folder.path("small.exr")).unwrap();
    Picture::from_fn(56, 40, |x, _| [if x == 3 { f32::NAN } else { 0.5 }; 3])
        .save(folder.path("nan.exr"))
        .unwrap();
    folder.refuses(1, "rank small.exr --reference true.exr", &["small.exr", "56x40", "256x256"]);
    folder.refuses(1, "rank nan.exr --reference small.exr", &["nan.exr", "NaN"]);
    folder.refuses(2, "rank small.exr small.exr --reference nan.exr", &["twice"]);
    folder.refuses(2, "rank small.exr --reference small.exr", &["no image"]);
}

#[test]
fn labels_crops_and_exposure_reach_the_figures_and_wrong_ones_are_refused() {
    let folder = Folder::new();
    let compare = "compare cornell --region 20,160,60,60 --spp 2 --samplers sobol,random";
    let report = folder
        .json(&format!("{compare} --labels Ours,Baseline --crop shadow --exposure 0 -o plain"));
    assert_eq!(column(&report["results"], "label"), ["Ours", "Baseline"]);
    assert_eq!(column(&report["results"], "sampler"), ["sobol", "random"]);
    folder.run(&format!("{compare} --labels Ours,Baseline --crop shadow --exposure -2 -o dim"));
    let light = |name: &str| {
        folder.picture(name).pixels().iter().map(|pixel| f64::from(pixel[0])).sum::<f64>()
    };
    assert!(light("dim/sheet.png") < light("plain/sheet.png"));
    // Real text comes with the font, and with a map back to its letters.
    let pdf = String::from_utf8_lossy(&folder.read("plain/sheet.pdf")).into_owned();
    assert!(pdf.contains("/FontFile2") && pdf.contains("/ToUnicode"));

    folder.refuses(2, &format!("{compare} --labels One"), &["--labels", "1 for 2"]);
    folder.refuses(2, &format!("{compare} --labels A,A"), &["--labels", "twice"]);
    folder.refuses(2, &format!("{compare} --crop ceiling"), &["--crop", "not inside"]);
    folder.refuses(2, &format!("{compare} --exposure nan"), &["--exposure"]);
}

#[test]
fn converge_fits_the_chosen_metric() {
    let folder = Folder::new();
    let report = folder.json("converge teapots-square-light --region penumbra --samplers random --spp 4,16,64 --metric relmse -o out");
    let row = &report["slopes"][0];
    assert!(row["slope"] == row["relative_mse_slope"] && report["metric"] == "relative_mse");
    // Twice the half width of the interval is about four standard errors.
    let [slope, high] = ["slope", "slope_high"].map(|key| row[key].as_f64().unwrap());
    assert!((slope + 1.0).abs() < 2.0 * (high - slope), "{row}");
    assert!(
        folder.text("out/curves.svg").contains(">relative MSE<")
            && folder.read("out/curves.pdf").starts_with(b"%PDF")
    );
}

#[test]
fn a_lead_is_worth_more_samples_where_error_falls_slowly() {
    let folder = Folder::new();
    let mut state = 1u64;
    let mut save = |name: &str, amplitude: f32| {
        let noisy = rooks::Picture::from_fn(96, 96, |_, _| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            [1.0 + if state >> 63 == 0 { amplitude } else { -amplitude }; 3]
        });
        noisy.save(folder.path(name)).unwrap();
    };
    save("truth.exr", 0.0);
    // Both fall as spp^-0.2, so three times the samples bring the worse to the better.
    for spp in [4.0f32, 16.0] {
        save(&format!("worse_{spp}.exr"), 0.1 * spp.powf(-0.2));
        save(&format!("better_{spp}.exr"), 0.1 * (3.0 * spp).powf(-0.2));
    }
    let images = "worse_4.exr worse_16.exr better_4.exr better_16.exr";
    let report = folder.json(&format!("rank {images} --reference truth.exr"));
    let verdict = report["verdict"].as_str().unwrap();
    assert!(verdict.contains("about 3.0 times the samples"), "{verdict}");
}

#[test]
fn a_precision_that_is_out_of_reach_gives_what_can_be_reached() {
    let folder = Folder::new();
    // The trials of `random` narrow its ratio until the one image of the other is what is unsure.
    let line = "compare cornell --region 100,100,12,12 --spp 16 --reference split --metric tonemapped \
        --samplers sobol:scramble=none,random --precision";
    let [loose, hopeless] = ["50%", "0.01%"].map(|share| folder.json(&format!("{line} {share}")));
    assert!(hopeless["trials"].as_u64() > loose["trials"].as_u64(), "{hopeless}");
    assert!(hopeless["notes"].to_string().contains("more trials cannot bring every ratio"));
    assert!(!loose["notes"].to_string().contains("more trials cannot"));
}
