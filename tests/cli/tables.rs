//! Users' tables of points are judged as the built-in samplers are, and told what was made of them.

use super::Folder;
use std::io::Write;
use std::process::Stdio;

fn npy(shape: &str, is_fortran: bool, values: &[f64]) -> Vec<u8> {
    let order = if is_fortran { "True" } else { "False" };
    let keys = format!("{{'descr': '<f8', 'fortran_order': {order}, 'shape': ({shape}), }}");
    let header = format!("{keys:117}\n").into_bytes();
    b"\x93NUMPY\x01\x00\x76\x00"
        .iter()
        .copied()
        .chain(header)
        .chain(values.iter().flat_map(|value| value.to_le_bytes()))
        .collect()
}

#[test]
fn a_table_is_fitted_at_the_counts_that_its_strata_suit() {
    let folder = Folder::new();
    folder.run("points sobol -n 1024 --dims 2 -o sobol.npy");
    folder.run("points halton -n 1024 --dims 2 -o halton.npy");
    let slopes = |sampler: &str| {
        folder.json(&format!("integrate gaussian -n 16..1024 --trials 400 --samplers {sampler}"))["slopes"][0].clone()
    };
    let [own, built_in] = ["file:sobol.npy:scramble=owen", "sobol"].map(slopes);
    let gap = own["slope"].as_f64().unwrap() - built_in["slope"].as_f64().unwrap();
    assert!(
        own["fitted_counts"] == 7
            && gap.abs() < 4.0 * 2f64.sqrt() * own["slope_error"].as_f64().unwrap()
    );
    assert_eq!(slopes("file:sobol.npy:counts=any:scramble=owen")["fitted_counts"], 13);
    assert_eq!(slopes("file:halton.npy:scramble=rotate")["fitted_counts"], 13);
    assert_eq!(slopes("file:halton.npy:scramble=rotate:counts=powers-of-4")["fitted_counts"], 4);
}

#[test]
fn notes_say_what_was_made_of_a_table_and_only_that() {
    let folder = Folder::new();
    folder.run("points cmj -n 64 --dims 2 --sets 2048 -o set.npy");
    let notes = |line: &str| folder.json(&format!("compare {line}"))["notes"].to_string();
    let whole = notes("zoneplate-smooth --region 0,0,40,4 --spp 64 --samplers file:set.npy");
    assert!(
        ["cut short", "padded", "unbiased"].iter().all(|word| !whole.contains(word)),
        "{whole}"
    );
    let misused = notes("cornell --region 100,100,40,40 --spp 16 --samplers file:set.npy");
    assert!(
        ["cut short", "2 of the 30 dimensions", "unbiased"]
            .iter()
            .all(|word| misused.contains(word)),
        "{misused}"
    );
    let timed = notes(
        "zoneplate-smooth --region 0,0,4,4 --time 100ms --samplers file:set.npy:scramble=xor",
    );
    assert!(timed.contains("has only 64 points") && !timed.contains("unbiased"), "{timed}");
    folder.refuses(2, "compare cornell --samplers set.npy", &["file:set.npy"]);
}

#[test]
fn sets_in_rows_tile_the_image() {
    let folder = Folder::new();
    let value = |row: usize, column: usize| (1 + 3 * row + column) as f64 / 8.0;
    let in_c: Vec<f64> = (0..12).map(|i| value(i / 6, i / 2 % 3)).collect();
    let in_fortran: Vec<f64> = (0..12).map(|i| value(i % 2, i / 2 % 3)).collect();
    folder.write("c.npy", npy("2, 3, 1, 2", false, &in_c));
    folder.write("fortran.npy", npy("2, 3, 1, 2", true, &in_fortran));
    let render = |name: &str| {
        folder.render(&format!("zoneplate-smooth --size 7x5 --spp 1 --sampler file:{name}"))
    };
    let tiled = render("c.npy");
    assert_eq!(tiled, render("fortran.npy"));
    for (row, column) in (0..6).map(|i| (i / 3, i % 3)) {
        folder.write("one.csv", format!("{0},{0}", value(row, column)));
        let alone = render("one.csv");
        let own = (0..35).filter(|i| i / 7 % 2 == row && i % 7 % 3 == column);
        assert!(own.into_iter().all(|i| tiled.pixels()[i] == alone.pixels()[i]));
    }
}

#[test]
fn blank_lines_part_equal_sets_and_a_table_may_come_through_a_pipe() {
    let folder = Folder::new();
    let piped = |text: &str, flags: &str| {
        let mut command = folder.command(&format!("points file:- --dims 2 {flags}"));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    let [points, notes] =
        piped("0.5 0.5\n0.25 0.25\n\n\n0.75 0.75\n0.125 0.125\n\n", "-n 1 --sets 2");
    assert!(
        points.trim_end().ends_with("0.75,0.75") && notes.contains("2 sets of 2 points"),
        "{points}{notes}"
    );
    for one_set in ["0.5 0.5\n\n0.25 0.25\n\n0.75 0.75\n", "0.5 0.5\n0.25 0.25\n\n0.75 0.75\n"] {
        assert!(piped(one_set, "-n 3")[0].trim_end().ends_with("0.75,0.75"));
    }
    assert!(piped("0.5 2\n", "-n 1")[1].contains("standard input:1"));
}

#[test]
fn all_is_every_built_in_sampler_once() {
    let folder = Folder::new();
    let listed = folder.json("list")["samplers"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|row| row["name"] != "file:PATH")
        .count();
    let report =
        folder.json("integrate disk -n 4 --trials 2 --samplers sobol,all,sobol:scramble=xor");
    assert_eq!(report["slopes"].as_array().unwrap().len(), listed + 1);
}
