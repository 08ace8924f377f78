//! The papers' figures, with fewer trials than docs/ uses.

use crate::{Folder, assert_near, figure};
use std::f64::consts::PI;

/// Every tolerance allows this many standard errors: a significance level of 7e-6.
const Z: f64 = 4.5;
const SETS: f64 = 400.0;

/// How far each of [`distances`] may lie from a figure that is printed to 3 or 4 decimals.
///
/// Random points vary the most. Their distances, and the least of them, have a Rayleigh
/// distribution. Two points can share a distance, so a mean has at least half as many terms as points.
fn distance_tolerance(column: usize, printed: f64) -> f64 {
    let rayleigh_variation = (4.0 / PI - 1.0).sqrt();
    let terms = [12.5, 1.0, 250.0, 1.0][column];
    let rounding = [0.0005, 0.00005][column / 2];
    Z * printed * rayleigh_variation / (terms * SETS).sqrt() + rounding
}

/// For the ratio of two RMSEs, each of `trials` normal errors and so within 1 / √(2 trials).
fn rmse_ratio_tolerance(trials: f64) -> f64 {
    Z / trials.sqrt()
}

/// The mean and the least nearest-neighbour distance at 25 points, and at 500. For those, all else
/// that `analyze` measures would take seconds, so the distances are found here.
fn distances(folder: &Folder, sampler: &str) -> Vec<f64> {
    let few = &folder.json(&format!("analyze {sampler} -n 25 --dims 2 --sets {SETS}"))["pairs"][0];
    let mut found =
        ["mean_distance", "least_distance"].map(|key| few[key].as_f64().unwrap()).to_vec();
    let mut options = rooks::PointsOptions::new(500);
    options.sets = SETS as u64;
    let many = rooks::points(&sampler.parse().unwrap(), &options, &()).unwrap();
    found.extend([0.0; 2]);
    for set in many.values().as_chunks::<2>().0.chunks(500) {
        let nearest = nearest_distances(set);
        found[2] += nearest.iter().sum::<f64>() / 500.0 / SETS;
        found[3] += nearest.into_iter().fold(f64::MAX, f64::min) / SETS;
    }
    found
}

/// From each point to its nearest neighbour on the unit torus.
fn nearest_distances(points: &[[f64; 2]]) -> Vec<f64> {
    let gap = |a: f64, b: f64| 0.5 - ((a - b).abs() - 0.5).abs();
    let mut squares = vec![f64::MAX; points.len()];
    for (i, a) in points.iter().enumerate() {
        for (j, b) in points[..i].iter().enumerate() {
            let square = gap(a[0], b[0]).powi(2) + gap(a[1], b[1]).powi(2);
            squares[i] = squares[i].min(square);
            squares[j] = squares[j].min(square);
        }
    }
    squares.into_iter().map(f64::sqrt).collect()
}

#[test]
fn table_1_of_the_pmj_paper_holds() {
    let folder = Folder::new();
    for (sampler, paper) in [
        ("random", [0.100, 0.028, 0.0224, 0.0014]),
        ("best-candidate", [0.169, 0.133, 0.0380, 0.0289]),
        ("halton:scramble=rotate", [0.141, 0.115, 0.0278, 0.0111]),
        ("halton", [0.129, 0.068, 0.0279, 0.0082]),
        ("sobol:scramble=rotate", [0.119, 0.088, 0.0283, 0.0055]),
        ("sobol:scramble=xor", [0.119, 0.066, 0.0291, 0.0041]),
        ("sobol", [0.128, 0.065, 0.0290, 0.0067]),
        ("pj", [0.126, 0.059, 0.0287, 0.0051]),
        ("pjbn", [0.156, 0.120, 0.0354, 0.0217]),
        ("pmj", [0.128, 0.064, 0.0287, 0.0055]),
        ("pmjbn", [0.153, 0.103, 0.0336, 0.0105]),
        ("pmj02", [0.128, 0.065, 0.0290, 0.0067]),
        ("pmj02bn", [0.139, 0.082, 0.0296, 0.0077]),
    ] {
        let may_be_better = sampler.ends_with("bn") || sampler == "best-candidate";
        for (i, found) in distances(&folder, sampler).into_iter().enumerate() {
            let found = if may_be_better { found.min(paper[i]) } else { found };
            assert_near(
                found,
                paper[i],
                distance_tolerance(i, paper[i]),
                &format!("{sampler}, column {i}"),
            );
        }
    }
}

#[test]
fn table_2_of_the_pmj_paper_holds() {
    let folder = Folder::new();
    for (sampler, count, due) in [
        ("random", 64, [false; 3]),
        ("best-candidate", 64, [false; 3]),
        ("halton", 72, [true, false, false]),
        ("pj", 64, [true, false, false]),
        ("pjbn", 64, [true, false, false]),
        ("pmj", 64, [true, true, false]),
        ("pmjbn", 64, [true, true, false]),
        ("sobol", 64, [true; 3]),
        ("pmj02", 64, [true; 3]),
        ("pmj02bn", 64, [true; 3]),
    ] {
        let strata =
            folder.json(&format!("analyze {sampler} -n {count} --dims 2 --sets 8"))["strata"]
                .clone();
        let whole = strata.as_array().unwrap().last().unwrap();
        assert_eq!(
            ["jittered", "latin", "elementary"].map(|key| whole[key] == true),
            due,
            "{sampler}"
        );
    }
}

#[test]
fn the_gaussian_and_the_triangle_have_the_errors_of_the_pmj_paper() {
    let folder = Folder::new();
    let errors =
        |line: &str| folder.json(&format!("integrate {line} --trials 3000"))["curves"].clone();
    let gaussian = errors("gaussian -n 1024 --samplers random,sobol:scramble=xor,sobol,pmj02");
    // A normal error's absolute value varies by √(π/2 - 1) of its mean.
    let noise = Z * ((PI / 2.0 - 1.0) / 3000.0).sqrt();
    for (sampler, paper, rounding) in [
        ("random", 5.4e-3, 5e-5),
        ("sobol:scramble=xor", 1.54e-4, 5e-7),
        ("sobol", 8.5e-6, 5e-7),
        ("pmj02", 8.5e-6, 5e-7),
    ] {
        assert_near(
            figure(&gaussian, sampler, "mean_abs_error"),
            paper,
            noise * paper + rounding,
            sampler,
        );
    }
    for count in [100, 384, 700] {
        let between = errors(&format!("gaussian -n {count} --samplers sobol,pmj02"));
        assert_near(
            figure(&between, "pmj02", "rms") / figure(&between, "sobol", "rms"),
            1.0,
            rmse_ratio_tolerance(3000.0),
            "between powers of two",
        );
    }
    // Errors along the diagonal add up in these, for a rate of N^-1/2 against N^-3/4. The limit lies
    // halfway between that gap and none.
    let least_ratio = 1024f64.powf(0.125);
    let triangle =
        errors("triangle -n 1024 --samplers sobol:scramble=rotate,sobol:scramble=xor,sobol");
    for sampler in ["sobol:scramble=rotate", "sobol:scramble=xor"] {
        assert!(
            figure(&triangle, sampler, "rms") > least_ratio * figure(&triangle, "sobol", "rms"),
            "{triangle}"
        );
    }
}

#[test]
fn table_3_of_the_oa_paper_holds() {
    let folder = Folder::new();
    let samplers = ["random", "stratified", "multi-jittered", "oa:offsets=j", "oa"];
    let counts = [121, 169, 289, 361, 529, 841, 1369, 1681, 2209, 2809, 3721];
    // The log of a variance of 200 normal errors has the variance 2 / 199. A slope divides that by
    // the sum of squares of its abscissas.
    let logs = counts.map(|count| f64::from(count).ln());
    let mean = logs.iter().sum::<f64>() / logs.len() as f64;
    let squares: f64 = logs.iter().map(|log| (log - mean).powi(2)).sum();
    let tolerance = Z * (2.0 / 199.0 / squares).sqrt();
    for (function, slopes) in [
        ("1-additive", [-1.0, -2.0, -3.0, -2.0, -3.0]),
        ("2-additive", [-1.0, -1.0, -1.0, -2.0, -2.0]),
        ("2-additive:kernel=step", [-1.0, -1.0, -1.0, -1.5, -1.5]),
        ("radial", [-1.0; 5]),
        ("radial:kernel=step", [-1.0; 5]),
    ] {
        let line = format!(
            "integrate {function} --samplers {} -n {} --trials 200",
            samplers.join(","),
            counts.map(|count| count.to_string()).join(",")
        );
        let found = folder.json(&line)["slopes"].clone();
        for (sampler, paper) in samplers.into_iter().zip(slopes) {
            assert_near(
                figure(&found, sampler, "variance_slope"),
                paper,
                tolerance,
                &format!("{function} with {sampler}"),
            );
        }
    }
}

/// Table 3's rates for this function show only over many counts, since the variance jumps with the
/// step's place in its strip. But that variance is known exactly.
#[test]
fn a_sum_of_steps_has_the_variance_of_the_strips_that_they_cut() {
    let line = "integrate 1-additive:kernel=step -n 169 --samplers multi-jittered,oa,oa:offsets=j";
    let curves = Folder::new().json(&format!("{line} --trials 8000"))["curves"].clone();
    for (sampler, strips) in [("multi-jittered", 169.0), ("oa", 169.0), ("oa:offsets=j", 13.0)] {
        let inside = (strips * 3.0 / PI).fract();
        let due = 4.0 * inside * (1.0 - inside) / (169.0 * strips);
        // The error is a sum of four Bernoulli variables, whose kurtosis sets the variance's noise.
        let kurtosis = 1.5 + 0.25 / (inside * (1.0 - inside));
        let tolerance = Z * ((kurtosis - 1.0) / 8000.0).sqrt();
        assert_near(figure(&curves, sampler, "variance") / due, 1.0, tolerance, sampler);
    }
}

#[test]
fn pmj02opt_has_blue_noise_and_keeps_the_error_of_pmj02() {
    let folder = Folder::new();
    let found = distances(&folder, "pmj02opt");
    // The figures of docs/point-sets.md.
    for (i, printed) in [0.158, 0.129, 0.0349, 0.0186].into_iter().enumerate() {
        assert!(found[i] >= printed - distance_tolerance(i, printed), "{found:?}");
    }
    for count in [256, 1024] {
        let errors = folder.json(&format!(
            "integrate gaussian -n {count} --samplers pmj02,pmj02opt --trials 4000"
        ))["curves"]
            .clone();
        let ratio = figure(&errors, "pmj02opt", "rms") / figure(&errors, "pmj02", "rms");
        assert!(ratio < 1.0 + rmse_ratio_tolerance(4000.0), "{errors}");
    }
}

#[test]
fn oa_progressive_has_less_variance_than_oa_on_the_smooth_2_additive_function() {
    for count in [256, 4096] {
        let errors = Folder::new().json(&format!(
            "integrate 2-additive -n {count} --samplers oa,oa-progressive --trials 300"
        ))["curves"]
            .clone();
        let ratio = figure(&errors, "oa-progressive", "rms") / figure(&errors, "oa", "rms");
        assert!(ratio < 1.0 - rmse_ratio_tolerance(300.0), "{errors}");
    }
}

#[test]
fn rendered_errors_fall_at_the_rates_of_the_pmj_paper() {
    let folder = Folder::new();
    for (scene, rate) in [
        ("zoneplate-smooth --region 150,150,60,60", -1.5),
        ("teapots-square-light --region lit", -1.5),
        ("teapots-square-light --region penumbra", -0.75),
        ("zoneplate-binary --region 150,150,60,60", -0.75),
    ] {
        let slopes =
            folder.json(&format!(
                "converge {scene} --samplers random,pmj02 --spp 16..1024 --trials 1"
            ))["slopes"]
                .clone();
        let noise = |sampler| Z * figure(&slopes, sampler, "slope_error");
        assert_near(figure(&slopes, "random", "slope"), -0.5, noise("random"), scene);
        // On a smooth function a net has a further factor of √(log N), whose slope is 1 / (2 ln N).
        let log_factor = if rate == -1.5 { 0.5 / 128f64.ln() } else { 0.0 };
        assert_near(figure(&slopes, "pmj02", "slope"), rate, noise("pmj02") + log_factor, scene);
    }
}

#[test]
fn part_way_a_set_loses_to_a_sequence_and_zsobol_wins_after_a_blur() {
    let (folder, scene) = (Folder::new(), "compare teapots-square-light --region penumbra");
    let measure = |flags: &str, sampler: &str| {
        let results = &folder.json(&format!("{scene} {flags} --samplers {sampler}"))["results"];
        ["rms", "rms_error"].map(|key| figure(results, sampler, key))
    };
    assert_eq!(measure("--spp 400 --stop-after 100", "pmj02"), measure("--spp 100", "pmj02"));
    // A random quarter of the strata leaves at least 3/4 of the variance of random sampling.
    let [quarter, quarter_error] = measure("--spp 400 --stop-after 100", "stratified");
    let [random, random_error] = measure("--spp 100", "random");
    let [whole, whole_error] = measure("--spp 100", "stratified");
    assert!(quarter > 0.75f64.sqrt() * random - Z * quarter_error.hypot(random_error));
    assert!(quarter > whole + Z * quarter_error.hypot(whole_error));
    // The 95% interval is 1.96 standard errors wide each way, in the log.
    let results =
        &folder.json(&format!("{scene} --spp 4 --trials 8 --samplers zsobol,sobol"))["results"];
    let [ratio, high] =
        ["blurred_rms_ratio", "blurred_rms_ratio_high"].map(|key| figure(results, "zsobol", key));
    assert!(ratio.ln() < -Z / 1.96 * (high / ratio).ln(), "{results}");
}
