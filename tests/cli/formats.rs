//! Files of every format version that a release has written. The fixtures must never be made anew.

use crate::{Folder, assert_near};

pub fn with_fixtures() -> Folder {
    let folder = Folder::new();
    for entry in
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures")).unwrap().flatten()
    {
        std::fs::copy(entry.path(), folder.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    folder
}

/// Only a processor that rounds otherwise may leave a difference.
#[track_caller]
fn assert_same(folder: &Folder, name: &str, arguments: &str) {
    folder.render(&format!("scene-v1.toml {arguments}"));
    assert_same_image(folder, name, "render.exr");
}

#[track_caller]
fn assert_same_image(folder: &Folder, name: &str, other: &str) {
    assert_near(
        folder.json(&format!("diff {name} {other}"))["rms"].as_f64().unwrap(),
        0.0,
        1e-4,
        name,
    );
}

#[track_caller]
fn resume(folder: &Folder, name: &str, flags: &str) {
    let notes = folder.run(&format!("render scene-v1.toml {flags} --checkpoint {name}"));
    assert!(notes.contains("at 21 samples") && !notes.contains("warning"), "{notes}");
}

#[test]
fn checkpoints_of_each_version_go_on() {
    let folder = with_fixtures();
    for (name, flags) in [
        ("checkpoint-v1.exr", "--sampler pmj02 --spp 64"),
        ("checkpoint-adaptive-v2.exr", "--sampler sobol --adaptive 0.02 --spp 64"),
    ] {
        resume(&folder, name, flags);
        assert_same(&folder, name, flags);
    }
}

#[test]
fn a_version_1_adaptive_checkpoint_ends_as_it_did_in_its_own_release() {
    let folder = with_fixtures();
    resume(&folder, "checkpoint-adaptive-v1.exr", "--sampler sobol --adaptive 0.02 --spp 64");
    assert_same_image(&folder, "checkpoint-adaptive-v1.exr", "image-adaptive-v1.exr");
}

#[test]
fn version_1_shards_merge() {
    let folder = with_fixtures();
    folder.run("merge shard-1-v1.exr shard-2-v1.exr -o merged.exr");
    assert_same(&folder, "merged.exr", "--sampler oa --spp 9");
}

#[test]
fn a_version_1_reference_and_journal_still_fit_their_scene() {
    let folder = with_fixtures();
    std::fs::rename(folder.path("journal-v1.jsonl"), folder.path("journal.jsonl")).unwrap();
    let line = "converge scene-v1.toml --reference reference-v1.exr --samplers pmj02 --spp 4,16 --trials 1 --threads 1 -o .";
    assert!(folder.run(line).contains("1 of 1 renders"));
    assert_eq!(folder.json(line)["reference"]["spp"], 10_000);
}
