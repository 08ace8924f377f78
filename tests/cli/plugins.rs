//! Samplers in shared libraries, and `rooks check` on sound and faulty ones.

use crate::Folder;
use serde_json::{Value, json};

/// Independent uniform values, for a test's own `rooks_sample` to spoil.
const PRELUDE: &str = r#"
#include <math.h>
#include "rooks_plugin.h"
static uint64_t mix(uint64_t x) {
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9u; x = (x ^ x >> 27) * 0x94d049bb133111ebu; return x ^ x >> 31;
}
static float noise(uint64_t seed, uint64_t p, uint64_t i, uint64_t d) {
    return (mix(mix(mix(mix(seed + 1) + p) + i) + d) >> 40) * 0x1p-24f;
}
#define SAMPLE float rooks_sample(const rooks_setup *s, uint32_t p, uint32_t i, uint32_t d)
#define U noise(s->seed, p, i, d)
"#;

pub fn compile(folder: &Folder, source: &str) {
    folder.write("mine.c", source);
    let include = concat!("-I", env!("CARGO_MANIFEST_DIR"), "/include");
    folder.tool("cc", &["-O1", "-shared", "-fPIC", include, "mine.c", "-o", "libmine.so", "-lm"]);
}

pub fn with_plugin(code: &str) -> Folder {
    let folder = Folder::new();
    compile(&folder, &format!("{PRELUDE}{code}"));
    folder
}

#[test]
fn the_example_serves_in_every_command() {
    let folder = Folder::new();
    compile(&folder, include_str!("../../examples/plugin.c"));
    // A bare name is a file in this folder, as it is for `file:`.
    let name = "plugin:libmine.so";
    let scene = "teapots-square-light --region penumbra";
    let comparison = folder.json(&format!("compare {scene} --samplers random,{name} --spp 32"));
    assert_eq!(comparison["results"][0]["sampler"], name);
    for line in [
        format!("converge {scene} --samplers {name} --spp 4,16"),
        format!("integrate disk --samplers {name} -n 16"),
        format!("points {name}"),
        format!("analyze {name} -n 16"),
    ] {
        folder.run(&line);
    }
    assert_eq!(folder.json(&format!("check {name} --dims 20"))["passed"], true);
}

#[test]
fn each_fault_of_a_library_is_named() {
    let render = "render cornell --size 8x8 --spp 8 --sampler plugin:./libmine.so -o out.exr";
    for (code, words) in [
        ("int other;", &["libmine.so", "no symbol rooks_sample"][..]),
        ("float absent(void); SAMPLE { return absent(); }", &["cannot be loaded", "absent"]),
        ("SAMPLE { return p == 9 && d == 3 ? 1 : U; }", &["gave 1.0", "pixel 9", "dimension 3"]),
        ("SAMPLE { return i == 5 ? NAN : U; }", &["gave NaN", "index 5"]),
        ("static int n; SAMPLE { return noise(0, 0, n++, 0); }", &["not a pure function"]),
        ("static __thread char c; SAMPLE { return noise((uint64_t)&c, p, i, d); }", &["another thread"]),
        (
            "SAMPLE { return U; } void rooks_fill(const rooks_setup *s, const uint32_t *p, const uint32_t *i,
                size_t n, uint32_t pair, float *x, float *y) { while (n--) x[n] = y[n] = 0.5f; }",
            &["not a pure function", "alone"],
        ),
    ] {
        let folder = with_plugin(code);
        folder.refuses(1, render, words);
        assert!(!folder.path("out.exr").exists());
    }
    let folder = Folder::new();
    folder.refuses(1, render, &["libmine.so", "cannot read"]);
    folder.write("libmine.so", "no library");
    folder.refuses(1, render, &["libmine.so", "cannot be loaded"]);
    folder.refuses(2, "points ./libmine.so", &["plugin:./libmine.so"]);
}

#[test]
fn a_library_states_its_counts_and_may_fill_batches() {
    let folder = with_plugin(
        "SAMPLE { return (i + 0.5f) / s->count; }
         void rooks_fill(const rooks_setup *s, const uint32_t *p, const uint32_t *i, size_t n,
             uint32_t pair, float *x, float *y) { while (n--) x[n] = y[n] = (i[n] + 0.5f) / s->count; }
         int rooks_is_set(void) { return 1; }
         int rooks_suits(uint64_t n) { return n == 2 || n == 55 || n == 89; }",
    );
    let points = folder.json("points plugin:libmine.so -n 2");
    assert_eq!(points["points"], json!([[[0.25, 0.25], [0.75, 0.75]]]));
    assert!(folder.run("points plugin:libmine.so -n 64").contains("55 and 89"));
    let line = "compare cornell --size 8x8 --samplers plugin:libmine.so --reference pairs";
    folder.refuses(2, line, &["the same for every seed"]);
}

#[test]
fn repeated_trials_of_one_image_are_no_surer_than_one() {
    let folder = with_plugin("SAMPLE { return noise(0, p, i, d); }");
    let low = |trials: u32| {
        let line =
            "compare teapots-square-light --region penumbra --samplers plugin:libmine.so --spp 4";
        folder.json(&format!("{line} --trials {trials}"))["results"][0]["rms_low"].as_f64().unwrap()
    };
    for trials in [4, 20] {
        crate::assert_near(low(trials) / low(1), 1.0, 1e-12, "the interval");
    }
}

#[test]
fn a_late_dimension_that_depends_on_the_count_is_noticed() {
    let folder = with_plugin("SAMPLE { return d < 20 ? U : noise(s->count, p, i, d); }");
    let render = "render cornell --size 8x8 --sampler plugin:libmine.so --checkpoint state.exr";
    folder.run(&format!("{render} --spp 4"));
    folder.refuses(1, &format!("{render} --spp 16"), &["needs its count"]);
}

#[test]
fn stored_work_knows_its_library_by_its_hash_and_never_loads_it() {
    let mark = r#"
        #include <stdio.h>
        __attribute__((constructor)) static void mark(void) { fclose(fopen("loaded", "w")); }
    "#;
    let folder = with_plugin(&format!("{mark} SAMPLE {{ return U; }}"));
    let render = "render cornell --size 8x8 --spp 8 --checkpoint state.exr";
    let named = format!("{render} --sampler plugin:libmine.so");
    let converge =
        "converge zoneplate-smooth --region 0,0,8,8 --samplers plugin:libmine.so --spp 4";
    folder.run(&format!("{named} --stop-after 3"));
    let before = folder.json(converge)["curves"][0]["rms"].clone();
    std::fs::remove_file(folder.path("loaded")).unwrap();
    folder.refuses(2, render, &["--sampler", "not built in"]);
    assert!(!folder.path("loaded").exists());
    assert!(folder.run(&format!("{named} --stop-after 5")).contains("at 3 samples"));

    compile(&folder, &format!("{PRELUDE} SAMPLE {{ return noise(s->seed, p, i, d + 1); }}"));
    folder.refuses(1, &named, &["its sampler is plugin:"]);
    assert_ne!(folder.json(converge)["curves"][0]["rms"], before);
}

#[test]
fn check_names_each_fault_and_its_dimensions() {
    for (value, test, outcome, dimensions) in [
        ("d == 3 ? U * 0.98f : U", "uniformity", "fail", json!([[3]])),
        ("d == 4 ? noise(s->seed, p, i, 1) : U", "independence", "fail", json!([[1, 4]])),
        (
            "d == 5 ? fmodf(noise(s->seed, p, i, 2) + noise(s->seed, p, 0, 9), 1) : U",
            "pair-errors",
            "weak",
            json!([[2, 5]]),
        ),
        ("d == 2 ? noise(s->seed, 0, i, d) : U", "pixels", "weak", json!([[2]])),
        ("d == 1 ? noise(s->seed, p, i % 1000, d) : U", "repeats", "fail", json!([[1]])),
        ("noise(0, p, i, d)", "seed", "weak", json!([])),
    ] {
        let folder = with_plugin(&format!("SAMPLE {{ return {value}; }}"));
        let [out, _] =
            folder.ends((outcome == "fail").into(), "check plugin:libmine.so --dims 6 --json");
        let report: Value = serde_json::from_str(&out).unwrap();
        let finding =
            report["results"].as_array().unwrap().iter().find(|row| row["test"] == test).unwrap();
        assert_eq!(
            (&finding["outcome"], &finding["dimensions"]),
            (&json!(outcome), &dimensions),
            "{value}"
        );
    }
}

#[test]
fn check_raises_few_false_alarms() {
    // At the stated 0.1% for each run, two alarms in 60 come once in 600 times.
    let folder = Folder::new();
    let alarms = (0..60).filter(|seed| {
        let name = ["random", "tuned", "pmj02"][seed % 3];
        let line = format!("check {name} -n 16 --dims 4 --seed {seed} --json");
        let output = folder.command(&line).output().unwrap();
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        report["results"].as_array().unwrap().iter().any(|row| row["outcome"] != "pass")
    });
    assert!(alarms.count() < 2);
}
