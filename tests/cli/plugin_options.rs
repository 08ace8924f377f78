//! The options of plug-ins, and what stored work knows a plug-in by.

use crate::plugins::{compile, with_plugin};
use crate::{Folder, figure};
use serde_json::json;

/// Gives a / 8 in even dimensions, and the length of b over 8 in odd ones.
const WITH_OPTIONS: &str = r#"
#include <stdlib.h>
#include <string.h>
static int a, b;
const char *rooks_set_option(const char *key, const char *value) {
    if (!strcmp(key, "a")) a = atoi(value);
    else if (!strcmp(key, "b")) b = strlen(value);
    else return "it has a and b";
    return NULL;
}
SAMPLE { return (d % 2 ? b : a) / 8.0f; }
"#;

#[cfg(unix)]
#[test]
fn options_arrive_as_text_whatever_the_path_holds() {
    let folder = with_plugin(WITH_OPTIONS);
    for path in ["libmine.so", "a:a=7,b.so"] {
        folder.write(path, folder.read("libmine.so"));
        for (options, point) in [
            ("", [0.0, 0.0]),
            (":a=4", [0.5, 0.0]),
            (r":b=C:\x:a=1", [0.125, 0.5]),
            (":b=1,2", [0.0, 0.375]),
        ] {
            let points = folder.json(&format!("points plugin:{path}{options} -n 1"));
            assert_eq!(points["points"], json!([[point]]), "{path}{options}");
        }
    }
}

#[test]
fn one_list_holds_a_library_with_several_sets_of_options() {
    let folder = with_plugin(WITH_OPTIONS);
    folder.write("a,b.so", folder.read("libmine.so"));
    let names = ["plugin:a,b.so:a=2:b=1,2", "plugin:a,b.so:a=4:b=xy", "plugin:a,b.so", "sobol"];
    let line = format!("integrate bilinear -n 4 --trials 2 --samplers {}", names.join(","));
    let report = folder.json(&line);
    let estimate =
        |name| figure(&report["curves"], name, "bias") + report["integral"].as_f64().unwrap();
    // The function is a multiple of x y.
    crate::assert_near(estimate(names[0]) / estimate(names[1]), 6.0 / 8.0, 1e-5, "their ratio");
    crate::assert_near(estimate(names[2]), 0.0, 1e-6, "without options");
}

#[test]
fn a_wrong_option_is_named() {
    let folder = with_plugin(WITH_OPTIONS);
    folder.refuses(2, "points plugin:libmine.so:c=1", &["rejects the option c=1: it has a and b"]);
    folder.refuses(2, "points plugin:libmine.so:a=1:fast", &["KEY=VALUE", "fast"]);
    folder.refuses(2, "points plugin:libmine.so:a=1:a=2", &["a is given twice"]);
    folder.refuses(1, "points plugin:absent.so:a=1", &["absent.so: cannot read"]);
    let plain = with_plugin("SAMPLE { return U; }");
    plain.refuses(2, "points plugin:libmine.so:a=1", &["takes no options", "rooks_set_option"]);
    compile(&plain, include_str!("../../examples/plugin.c"));
    plain.run("points plugin:libmine.so:dims=1");
    plain.refuses(2, "points plugin:libmine.so:dims=17", &["from 1 to 16"]);
}

const RENDER: &str =
    "render cornell --size 8x8 --spp 8 --checkpoint c.exr --sampler plugin:libmine.so";

#[test]
fn a_checkpoint_knows_the_options_in_any_order() {
    let folder = with_plugin(WITH_OPTIONS);
    folder.run(&format!("{RENDER}:a=1:b=x --stop-after 2"));
    // These give the same values.
    folder.refuses(1, &format!("{RENDER}:a=1:b=y"), &["its sampler is", ":a=1:b=x"]);
    assert!(folder.run(&format!("{RENDER}:b=x:a=1")).contains("at 2 samples"));
}

#[test]
fn stored_work_knows_the_values_that_the_environment_decides() {
    let folder = with_plugin(
        r#"#include <stdlib.h>
        SAMPLE { return d == 9 && i > 5 && getenv("OTHER") ? U / 2 : U; }"#,
    );
    let converge =
        "converge zoneplate-smooth --region 0,0,8,8 --samplers plugin:libmine.so --spp 4";
    let notes_of_other = |line: &str| {
        String::from_utf8(folder.command(line).env("OTHER", "1").output().unwrap().stderr).unwrap()
    };
    folder.run(&format!("{RENDER} --stop-after 2"));
    folder.run(converge);
    assert!(notes_of_other(RENDER).contains("its sampler is plugin:"));
    assert!(folder.run(converge).contains("resuming"));
    assert!(!notes_of_other(converge).contains("resuming"));
    assert!(!folder.run(RENDER).contains("warning"));
}

/// Cuts the hash of the plug-in's values from a checkpoint. No fixture can stand in, since a
/// library's bytes differ from one compiler to the next.
fn forget_values(folder: &Folder, name: &str) {
    use exr::prelude::*;
    use xxhash_rust::xxh3::xxh3_64_with_seed;
    let mut image = read_first_flat_layer_from_file(folder.path(name)).unwrap();
    let mut rows = 0u64;
    let sums = (0..6).map(|i| format!("state.sum{}{}", i / 2, ["lo", "hi"][i % 2]));
    let names =
        ["R", "G", "B", "state.count", "state.flags"].map(String::from).into_iter().chain(sums);
    let layer = &mut image.layer_data;
    for (number, name) in names.enumerate() {
        let channel = layer.channel_data.list.iter().find(|channel| channel.name.eq(name.as_str()));
        let words: Vec<u32> = match &channel.unwrap().sample_data {
            FlatSamples::U32(words) => words.clone(),
            floats => floats.values_as_f32().map(f32::to_bits).collect(),
        };
        for (y, row) in words.chunks(layer.size.0).enumerate() {
            let seed = (number as u64) << 32 | (y * row.len()) as u64;
            rows = rows.wrapping_add(xxh3_64_with_seed(bytemuck::cast_slice(row), seed));
        }
    }
    let attribute = layer.attributes.other.get_mut(&Text::from("rooks")).unwrap();
    let mut header: serde_json::Value =
        serde_json::from_str(&attribute.to_text().unwrap().to_string()).unwrap();
    let sampler = &mut header["state"]["job"]["sampler"];
    *sampler = json!(sampler.as_str().unwrap().split_once('#').unwrap().0);
    let checksum = xxh3_64_with_seed(header["state"].to_string().as_bytes(), rows);
    header["checksum"] = json!(format!("{checksum:016x}"));
    *attribute = AttributeValue::Text(header.to_string().as_str().into());
    image.write().to_file(folder.path(name)).unwrap();
}

#[test]
fn checkpoints_and_shards_without_a_hash_of_the_values_serve_with_a_warning() {
    let folder = with_plugin("SAMPLE { return U; }");
    folder.run(&format!("{RENDER} --stop-after 2"));
    forget_values(&folder, "c.exr");
    let notes = folder.run(RENDER);
    assert!(notes.contains("at 2 samples") && notes.contains("cannot be verified"), "{notes}");

    let job = "cornell --size 32x8 --spp 4 --sampler plugin:libmine.so";
    for k in 1..=2 {
        folder.run(&format!("render {job} --shard {k}/2 --checkpoint {k}.exr"));
    }
    forget_values(&folder, "1.exr");
    assert!(folder.run("merge 1.exr 2.exr -o merged.exr").contains("1.exr knows its plug-in only"));
    assert_eq!(folder.picture("merged.exr"), folder.render(job));
}
