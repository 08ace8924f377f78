//! Error from pairs of renders, against error from a reference.

use crate::{Folder, assert_near, figure};

const JOB: &str = "teapots-square-light --samplers random,sobol,oa --region 100,100,96,96";

#[test]
fn pairs_give_the_rmse_that_the_reference_gives() {
    let folder = Folder::new();
    let [truth, pairs] = ["rendered", "pairs"].map(|choice| {
        folder.json(&format!("compare {JOB} --spp 16 --trials 4 --reference {choice}"))
    });
    assert_eq!(
        [&truth["reference"]["source"], &pairs["reference"]["source"]],
        ["built in", "pairs"]
    );
    assert!(pairs["notes"].to_string().contains("cannot show bias"));
    let curves = folder.json(&format!("converge {JOB} --spp 4,16 --trials 4 --reference pairs"));
    for sampler in ["random", "sobol", "oa"] {
        let [due, found] =
            [&truth, &pairs].map(|report| figure(&report["results"], sampler, "rms"));
        let [first, second] =
            [&truth, &pairs].map(|report| figure(&report["results"], sampler, "rms_error"));
        assert_near(found, due, 4.5 * first.hypot(second), sampler);
        assert_near(figure(&curves["slopes"], sampler, "last_rms"), found, 1e-9, sampler);
    }
}

#[test]
fn what_pairs_cannot_see_is_refused_or_named() {
    let folder = Folder::new();
    let job = "compare cornell --region 9,9,8,8 --spp 16 --reference pairs --samplers";
    folder.refuses(2, &format!("{job} sobol:scramble=none"), &["the same for every seed"]);
    assert!(folder.run(&format!("{job} pmj02bn,sobol")).contains("biased: pmj02bn\n"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_too_long_for_a_reference_takes_pairs_says_its_time_and_stops_on_a_signal() {
    use std::io::{BufRead, BufReader};
    let folder = Folder::new();
    let mut command = folder.command("compare cornell --size 64x64 --spp 1000000 --samplers sobol");
    let mut child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    let mut notes = String::new();
    for line in BufReader::new(child.stderr.take().unwrap()).lines() {
        notes += &line.unwrap();
        if notes.ends_with("in all") {
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -TERM {}", child.id())])
                .status()
                .unwrap();
        }
    }
    assert_eq!(child.wait().unwrap().code(), Some(1));
    for words in ["pairs stand in", "will take about", "the same command goes on"] {
        assert!(notes.contains(words), "{notes}");
    }
}
