//! Error from a split reference and from pairs of renders, against error from a dear reference.

use crate::one_way::METRICS;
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

#[test]
fn pairs_leave_empty_what_they_cannot_give_unless_it_is_ranked_by() {
    let folder = Folder::new();
    let job = "compare cornell --region shadow --spp 4 --samplers sobol --reference";
    let [pairs, by_flip, split] = ["pairs -o out", "pairs --metric flip", "split"]
        .map(|flags| folder.json(&format!("{job} {flags}"))["results"][0].take());
    for key in ["relative_mse", "flip", "ldr_flip", "tonemapped_rms"] {
        assert!(pairs[key].is_null() && pairs[format!("rank_by_{key}")].is_null(), "{key}");
        assert!(split[key].is_f64() && by_flip[key] == split[key], "{key}");
    }
    assert!(pairs["max"].is_null() && by_flip["rms"] == pairs["rms"]);
    let page = folder.text("out/index.html");
    assert!(page.contains("</kbd> mean of the renders") && !page.contains(r#""name":"reference""#));
}

#[test]
fn a_split_reference_gives_the_figures_of_a_dear_one_among_caustics() {
    let folder = Folder::new();
    let job =
        "compare cornell-materials --region 48,54,128,96 --spp 16 --samplers random --trials 2";
    let [truth, split] = ["rendered", "split"]
        .map(|choice| folder.json(&format!("{job} --reference {choice}"))["results"][0].take());
    for key in METRICS {
        // The images are the same, so only the reference moves the figure. That may take up no more
        // than the interval, which is for all its noise.
        let [due, low, high] =
            [&truth[key], &split[format!("{key}_low")], &split[format!("{key}_high")]]
                .map(|value| value.as_f64().unwrap());
        assert!(low < due && due < high, "{key}: {due} is not from {low} to {high}");
    }
}

#[test]
fn no_number_of_trials_averages_away_the_noise_of_a_split_reference() {
    let folder = Folder::new();
    let job =
        "compare cornell --region 130,200,8,8 --spp 16 --samplers sobol --reference split --trials";
    let [fewer, more] = [200, 800].map(|trials| {
        figure(&folder.json(&format!("{job} {trials}"))["results"], "sobol", "rms_error")
    });
    // Without that noise, four times the trials would halve the standard error. One from 200 trials
    // is known to 5%, so 0.6 is over three of its own standard errors above a half.
    assert!(more > 0.6 * fewer, "{more} against {fewer}");
}

#[test]
fn a_split_reference_sees_bias() {
    let job = "compare zoneplate-smooth --region 0,0,64,64 --spp 4 --samplers sobol:scramble=none";
    let folder = Folder::new();
    let [truth, split] = ["rendered", "split"].map(|choice| {
        folder.json(&format!("{job} --reference {choice}"))["results"][0]["rms"].as_f64().unwrap()
    });
    // On smooth pixels, 32 times the count leaves under 1% of the error.
    assert_near(split / truth, 1.0, 0.01, "the rms");
}

#[test]
fn a_cached_reference_serves_lower_counts_and_deep_scenes_take_a_split_one() {
    let folder = Folder::new();
    for (flags, spp) in [("--reference rendered", 2048), ("--set integrator.roulette=2", 512)] {
        let job = format!("compare cornell --size 8x8 --samplers sobol {flags} --spp");
        assert!(folder.run(&format!("{job} 32")).contains("rendering"));
        assert!(folder.run(&format!("{job} 3")).contains("using the cached"));
        assert_eq!(folder.json(&format!("{job} 3"))["reference"]["spp"], spp);
        assert!(folder.run(&format!("{job} 33")).contains("rendering"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_too_long_for_a_reference_takes_a_split_one_says_its_time_and_stops_on_a_signal() {
    let line = "compare cornell --size 64x64 --spp 1000000 --samplers sobol";
    let notes = Folder::new().interrupted(line, "cache");
    for words in ["a split reference", "will take about", "the same command goes on"] {
        assert!(notes.contains(words), "{notes}");
    }
}
