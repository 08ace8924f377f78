//! Every command gives one figure for one image, and finished work is not lost.

use crate::formats::with_fixtures;
use crate::{Folder, assert_near, figure};
use serde_json::Value;

pub const METRICS: [&str; 6] =
    ["rms", "relative_mse", "blurred_rms", "flip", "ldr_flip", "tonemapped_rms"];

#[track_caller]
fn assert_same_figures(one: &Value, other: &Value, what: &str) {
    for key in METRICS.into_iter().chain(["max"]) {
        assert_eq!(one[key], other[key], "{key} {what}");
    }
}

#[test]
fn all_four_commands_agree_for_every_metric_and_kind_of_reference() {
    let folder = Folder::new();
    let scene = "cornell --size 40x32 --bounces 2";
    folder.run(&format!("reference {scene} --spp 256 -o true.exr -o true.png"));
    folder.run(&format!("render {scene} --spp 128 --seed 9 -o plain.exr"));
    for region in ["", "--region 4,2,30,20"] {
        for reference in ["true.exr", "true.png", "plain.exr", "rendered", "split", "pairs"] {
            let what = format!("against {reference} {region}");
            let job = format!("{scene} {region} --samplers halton --spp 4 --reference {reference}");
            let compared = folder.json(&format!("compare {job} -o out"));
            let row = &compared["results"][0];
            let converged = folder.json(&format!("converge {job} --trials 1"));
            assert_same_figures(row, &converged["curves"][0], &what);
            assert_eq!(
                METRICS.iter().all(|&key| row[key].is_f64()),
                reference != "pairs",
                "{what}"
            );

            let file = compared["reference"]["source"].as_str().unwrap();
            if folder.path(file).is_file() {
                let ranked = folder.json(&format!("rank out/halton.exr --reference {file}"));
                assert_same_figures(row, &ranked["results"][0], &what);
                assert_same_figures(
                    row,
                    &folder.json(&format!("diff out/halton.exr {file}")),
                    &what,
                );
            }
            assert_eq!(row["flip"] == row["ldr_flip"], ["true.png", "pairs"].contains(&reference));
        }
    }
}

#[test]
fn no_figure_depends_on_which_other_samplers_are_listed() {
    let folder = Folder::new();
    for reference in ["split", "pairs", "pairs --metric flip", "rendered"] {
        let job =
            format!("compare cornell --size 16x16 --bounces 2 --spp 80 --reference {reference}");
        let [alone, among_others] = ["sobol", "random,sobol,oa"].map(|list| {
            let rows = folder.json(&format!("{job} --samplers {list}"))["results"].take();
            rows.as_array().unwrap().iter().find(|row| row["sampler"] == "sobol").unwrap().clone()
        });
        for (key, value) in alone.as_object().unwrap() {
            if !["seconds", "rank", "tie"].iter().any(|word| key.contains(word)) {
                assert_eq!(*value, among_others[key], "{key} against {reference}");
            }
        }
    }
}

#[test]
fn an_error_of_rounding_gets_a_note_and_no_equivalent_spp() {
    let folder = Folder::new();
    // The edge halves a column of pixels, which any stratified sampler gets exactly.
    let scene = r#"
        image.size = [9, 8]
        environment.radiance = 0.3
        camera = { position = [0, 0, 3], look_at = [0, 0, 0] }
        shapes = [{ type = "quad", corner = [0, -9, 0], edge_u = [9, 0, 0], edge_v = [0, 18, 0], emission = 0.7 }]
        integrator.max_bounces = 0"#;
    folder.write("edge.toml", scene);
    let value = |x: u32| [0.3, 0.500_000_06, 0.7][(x.cmp(&4) as i32 + 1) as usize];
    rooks::Picture::from_fn(9, 8, |x, _| [value(x); 3]).save(folder.path("true.exr")).unwrap();
    let report = folder
        .json("compare edge.toml --spp 16 --samplers sobol,pmj02,random --reference true.exr");
    assert!(report["notes"].to_string().contains("only the rounding"), "{}", report["notes"]);
    for row in &report["results"].as_array().unwrap()[..2] {
        assert!(
            row["at_rounding"] == true && row["random_spp"].is_null() && row["rank"] == 1,
            "{row}"
        );
    }
    let curves = folder.json("converge edge.toml --spp 4,16 --samplers sobol --reference true.exr");
    assert!(curves["slopes"][0]["slope"].is_null());
}

#[test]
fn released_journals_resume_without_their_wrong_figures() {
    let folder = with_fixtures();
    std::fs::rename(folder.path("journal-pairs-and-png-v1.jsonl"), folder.path("journal.jsonl"))
        .unwrap();
    for reference in ["pairs", "reference-v1.png"] {
        let job = format!(
            "converge scene-v1.toml --reference {reference} --samplers sobol --spp 4,16 --trials 1 --threads 1"
        );
        assert!(folder.run(&format!("{job} -o .")).contains("1 of 1 renders"), "{reference}");
        let [resumed, fresh] =
            [".", "fresh"].map(|place| folder.json(&format!("{job} -o {place}")));
        for key in ["rms", "max", "relative_mse", "blurred_rms", "flip", "ldr_flip"] {
            match [&resumed, &fresh].map(|report| report["curves"][0][key].as_f64()) {
                [Some(found), Some(due)] => assert_near(found / due, 1.0, 1e-4, key),
                others => assert_eq!(others, [None, None], "{key} against {reference}"),
            }
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_loses_neither_the_table_nor_the_renders() {
    let folder = Folder::new();
    let line = "compare cornell --region shadow --spp 4 --samplers sobol,random -o out";
    std::fs::create_dir(folder.path("out")).unwrap();
    std::os::unix::fs::symlink("/dev/full", folder.path("out/sheet.pdf")).unwrap();
    let [table, message] = folder.ends(1, line);
    assert!(table.contains("the least rms") && message.contains("sheet.pdf"), "{table}{message}");
    std::fs::remove_file(folder.path("out/sheet.pdf")).unwrap();
    assert!(folder.run(line).contains("resuming"));
    assert_eq!(std::fs::read_dir(folder.path("cache/unfinished")).unwrap().count(), 0);
}

#[test]
fn two_runs_into_one_folder_do_not_mix_their_files() {
    let folder = Folder::new();
    let job = "compare cornell --region shadow -o out";
    let start = |flags| folder.command(&format!("{job} {flags}")).output().unwrap();
    std::thread::scope(|scope| {
        for flags in ["--spp 2 --samplers sobol,halton", "--spp 3 --samplers sobol,oa"] {
            scope.spawn(move || assert!(start(flags).status.success()));
        }
    });
    let table = folder.text("out/errors.csv");
    let [last, first] = if table.contains("\noa,") { ["oa", "halton"] } else { ["halton", "oa"] };
    assert!(
        folder.path(&format!("out/{last}.exr")).exists()
            && !folder.path(&format!("out/{first}.exr")).exists()
    );
    assert!(folder.path(&format!("out/earlier/{first}.png")).exists());
    let spp = if last == "oa" { 3 } else { 2 };
    assert_eq!(
        folder.picture("out/sobol.exr"),
        folder.render(&format!("cornell --region shadow --sampler sobol --spp {spp}"))
    );

    // Images of the same job are no mixture.
    let report = folder.json(&format!("{job} --spp {spp} --samplers random"));
    assert!(
        folder.path("out/sobol.exr").exists() && figure(&report["results"], "random", "rms") > 0.0
    );
}
