//! `rooks check` on samplers with one planted fault each.

use crate::Folder;
use crate::plugins::with_plugin;
use rooks::embedding::function_sampler;
use serde_json::{Value, json};
use std::sync::Arc;

/// Each dimension is a scrambled van der Corput sequence, in an order of its pair's own. Options
/// choose the key of a pixel, the period of the orders, and a bias.
const PLANTED: &str = r#"
#include <stdlib.h>
static int keys, period = 1000, bias;
const char *rooks_set_option(const char *key, const char *value) {
    *(*key == 'k' ? &keys : *key == 'p' ? &period : &bias) = atoi(value);
    return NULL;
}
static uint32_t owen(uint32_t x, uint64_t key) { /* Of the reversed word. */
    x = ((x ^ x * 0x3d20adeau) + (uint32_t)key) * (key >> 32 | 1);
    x ^= x * 0x05526c56u;
    return x ^ x * 0x53a22864u;
}
static uint32_t mirror(uint32_t x) {
    for (uint32_t bits = 16, mask = 0xffff; bits; bits /= 2, mask ^= mask << bits)
        x = (x & mask) << bits | (x >> bits & mask);
    return x;
}
SAMPLE {
    uint32_t x = p % s->width, y = p / s->width;
    uint32_t by_keys[] = {p, x + y, x - y, x ^ y, 2 * x + y, x % 8 + y % 8 * 8,
                          x % 100 + y % 70 * 100, x % 300 + y * 300, d < 3 ? p : x};
    uint64_t key = mix(mix(s->seed + 1) + by_keys[keys]);
    uint32_t index = mirror(owen(mirror(i), mix(key + d % period)));
    float u = (mirror(owen(index, mix(~key + d))) >> 8) * 0x1p-24f;
    return bias ? u * u * u : u;
}
"#;

fn report(folder: &Folder, arguments: &str) -> Value {
    let output = folder.command(&format!("check {arguments} --json")).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The findings that are no pass.
fn faults(report: &Value) -> Vec<&Value> {
    report["results"].as_array().unwrap().iter().filter(|row| row["outcome"] != "pass").collect()
}

#[test]
fn pixels_that_share_a_key_are_named_by_their_offset() {
    let folder = with_plugin(PLANTED);
    for (keys, offsets) in [
        (1, json!([[1, -1]])),
        (2, json!([[1, 1]])),
        // Under x xor y the strongest offsets are the largest powers of two.
        (3, json!([[128, 128], [128, -128]])),
        (4, json!([[1, -2]])),
        (5, json!([[8, 0], [0, 8]])),
        (6, json!([[0, 70], [100, 0]])),
        (7, json!([[300, 0]])),
        (8, json!([[0, 1]])),
    ] {
        let report = report(&folder, &format!("plugin:libmine.so:keys={keys} -n 16 --dims 4"));
        let [fault] = faults(&report)[..] else { panic!("{report}") };
        assert_eq!((&fault["test"], &fault["offsets"]), (&json!("pixels"), &offsets));
        assert_eq!(fault["dimensions"].as_array().unwrap().len(), if keys == 8 { 1 } else { 4 });
    }
}

#[test]
fn orders_that_repeat_late_are_found_by_default_in_lines_that_fit_a_terminal() {
    let folder = with_plugin(PLANTED);
    let [text, _] = folder.ends(0, "check plugin:libmine.so:period=64 -n 64");
    assert!(text.contains("repeats after 64 dimension"), "{text}");
    assert_eq!(text.matches("WEAK").count(), 1, "{text}");
    assert!(text.lines().all(|line| line.chars().count() <= 80), "{text}");
}

#[test]
fn a_pure_bias_is_no_correlation() {
    let folder = with_plugin(PLANTED);
    assert!(faults(&report(&folder, "plugin:libmine.so --dims 14")).is_empty());
    let report = report(&folder, "plugin:libmine.so:bias=1 --dims 14");
    let tests: Vec<&Value> = faults(&report).iter().map(|fault| &fault["test"]).collect();
    assert_eq!(tests, ["uniformity", "product"]);
}

#[test]
fn blue_noise_across_pixels_is_a_design_and_no_fault() {
    let folder = Folder::new();
    for name in ["zsobol", "tuned:screen=blue"] {
        let [text, _] = folder.ends(0, &format!("check {name} -n 16 --dims 4"));
        assert!(text.contains("as in blue noise") && text.contains("no weakness"), "{text}");
    }
}

#[test]
fn a_function_is_checked_as_far_as_its_table_goes() {
    let random = "random".parse::<rooks::SamplerSpec>().unwrap();
    let values =
        move |setup: &rooks::Setup, pixels: &[u32], indices: &[u32], dimension, may_fail| {
            let is_in_table = dimension < 6
                && indices.iter().all(|&index| index < 100)
                && pixels.iter().all(|&pixel| pixel < 1 << 16);
            assert!(is_in_table || may_fail);
            let mut both = [vec![0.0; pixels.len()], vec![0.0; pixels.len()]];
            let [xs, ys] = &mut both;
            random.build(setup).unwrap().fill(pixels, indices, dimension / 2, xs, ys);
            is_in_table.then(|| both[dimension as usize % 2].clone())
        };
    let mine = function_sampler("mine", rooks::Kind::Sequence, 3, Arc::new(values)).unwrap();
    let checkup = rooks::check(&mine, &Default::default(), &()).unwrap();
    let report = json!(checkup);
    let text = checkup.to_string();
    assert_eq!((&report["count"], &report["dims"]), (&json!(100), &json!(6)));
    assert!(faults(&report).is_empty() && text.contains("only 100 samples"), "{text}");
}
