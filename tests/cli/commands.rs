//! What each command prints and writes.

use crate::{Folder, assert_near, figure};
use rooks::{Kind, RenderOptions, Sampler, SamplerSpec, Scene, Setup};

const COLUMNS: &str = "sampler,spp,rms,max,relative_mse,seconds";

#[test]
fn compare_ranks_and_its_figures_are_those_of_its_images() {
    let folder = Folder::new();
    let results = folder.json("compare cornell --spp 4 -o out")["results"].clone();
    let rows = results.as_array().unwrap();
    assert!(
        rows.is_sorted_by_key(|row| row["rms"].as_f64())
            && rows[rows.len() - 1]["sampler"] == "random"
    );
    assert_near(figure(&results, "random", "random_spp"), 4.0, 1e-9, "the worth of random");
    assert!(
        folder.text("out/errors.csv").starts_with(COLUMNS)
            && folder.picture("out/sheet.png").width() > 1000
    );
    let reference = rooks::Reference::built_in(&Scene::load("cornell").unwrap()).unwrap();
    for sampler in ["random", "stratified", "halton", "sobol", "pmj02", "oa"] {
        let picture = folder.picture(&format!("out/{sampler}.exr"));
        let gaps =
            picture.pixels().as_flattened().iter().zip(reference.picture().pixels().as_flattened());
        let rms = (gaps.map(|(a, b)| (f64::from(*a) - f64::from(*b)).powi(2)).sum::<f64>()
            / (3.0 * 65536.0))
            .sqrt();
        assert_near(figure(&results, sampler, "rms"), rms, 1e-12, sampler);
    }
    assert_eq!(folder.picture("out/oa.exr"), folder.render("cornell --spp 4 --sampler oa"));
}

#[test]
fn equal_samplers_tie_and_different_ones_do_not() {
    let results = Folder::new().json("compare zoneplate-binary --region 0,0,99,99 --samplers pmj02,sobol,random --spp 16 --trials 2")["results"].clone();
    assert_eq!(
        ["pmj02", "sobol", "random"].map(|sampler| figure(&results, sampler, "rank")),
        [1.0, 1.0, 3.0]
    );
}

#[test]
fn an_equal_time_result_is_the_render_at_the_count_that_it_reports() {
    let (folder, scene) = (Folder::new(), "cornell --region shadow");
    let results =
        folder.json(&format!("compare {scene} --time 50ms --samplers oa,pmj02 -o out"))["results"]
            .clone();
    for sampler in ["oa", "pmj02"] {
        let again = folder.render(&format!(
            "{scene} --sampler {sampler} --spp {}",
            figure(&results, sampler, "spp")
        ));
        assert_eq!(folder.picture(&format!("out/{sampler}.exr")), again);
    }
}

#[test]
fn in_a_given_time_a_sequence_stops_where_smooth_pixels_have_the_least_error() {
    let (folder, scene) = (Folder::new(), "compare zoneplate-smooth --samplers sobol");
    let timed = folder.json(&format!("{scene} --time 60ms"))["results"].clone();
    let power = 1u64 << (figure(&timed, "sobol", "spp") as u64).ilog2();
    let counted = folder.json(&format!("{scene} --spp {power}"))["results"].clone();
    assert!(figure(&timed, "sobol", "rms") <= figure(&counted, "sobol", "rms"));
}

#[test]
fn converge_agrees_with_compare_and_resumes_from_a_torn_journal() {
    let (folder, flags) = (Folder::new(), "cornell --region shadow --samplers oa,pmj02 --trials 2");
    let line = format!("converge {flags} --spp 9,16,25 -o out");
    let errors = |curves: &serde_json::Value| {
        curves
            .as_array()
            .unwrap()
            .iter()
            .map(|point| point["rms"].as_f64().unwrap())
            .collect::<Vec<_>>()
    };
    let first = errors(&folder.json(&line)["curves"]);
    let results = folder.json(&format!("compare {flags} --spp 16"))["results"].clone();
    assert_near(first[1], figure(&results, "oa", "rms"), 1e-12, "a set");
    assert_near(first[4], figure(&results, "pmj02", "rms"), 1e-12, "a sequence");
    let journal = folder.read("out/journal.jsonl");
    folder.write("out/journal.jsonl", &journal[..journal.len() - 20]);
    assert!(folder.run(&line).contains("7 of 8 renders"));
    assert_eq!(errors(&folder.json(&line)["curves"]), first);
    assert_ne!(errors(&folder.json(&format!("{line} --seed 1"))["curves"]), first);
    assert!(
        folder.text("out/curves.csv").starts_with(COLUMNS)
            && folder.text("out/curves.svg").contains("pmj02")
    );
}

#[test]
fn a_region_has_the_pixels_of_the_whole_image() {
    let folder = Folder::new();
    let [whole, part] = ["", "--region 5,7,3,2"].map(|flag| {
        folder.render(&format!("cornell --size 16x16 --spp 5 --sampler zsobol {flag}"))
    });
    assert_eq!(
        part.pixels(),
        [&whole.pixels()[7 * 16 + 5..][..3], &whole.pixels()[8 * 16 + 5..][..3]].concat()
    );
}

#[test]
fn every_listed_sampler_works_in_every_command() {
    let folder = Folder::new();
    folder.run("points pmj02 -n 16 --dims 4 --sets 3 -o PATH.npy");
    let list = folder.json("list")["samplers"].clone();
    let names: Vec<String> = list
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["name"].as_str().unwrap().replace("PATH", "PATH.npy"))
        .collect();
    let all = names.join(",");
    for line in [
        "compare cornell --region 9,9,8,8 --spp 11",
        "converge cornell --region 9,9,8,8 --spp 4,11 --trials 1",
        "integrate radial -n 4,11 --trials 9",
    ] {
        let figures = folder.json(&format!("{line} --samplers {all}"));
        let rows = figures.get("results").unwrap_or(&figures["curves"]);
        assert!(names.iter().all(|name| figure(rows, name, "rms") > 0.0), "{line}");
    }
    for name in &names {
        assert_eq!(
            folder.json(&format!("analyze {name} -n 11 --dims 3 --sets 2"))["pairs"]
                .as_array()
                .unwrap()
                .len(),
            3
        );
    }
}

#[test]
fn points_are_what_the_pixels_of_a_render_get() {
    let folder = Folder::new();
    folder.run("points oa -n 9 --dims 30 --sets 48 --seed 3 -o p.npy -o p.csv");
    let direct = folder.render("cornell --size 8x6 --spp 9 --seed 3 --sampler oa");
    for name in ["p.npy", "p.csv"] {
        assert_eq!(
            folder.render(&format!("cornell --size 8x6 --spp 9 --sampler file:{name}")),
            direct
        );
    }
    assert_eq!(
        folder.ends(0, "points sobol:scramble=none -n 3")[0],
        "x0,x1\n0.0,0.0\n0.5,0.5\n0.25,0.75\n"
    );
    assert!(folder.run("points oa -n 100").contains("81 and 121"));
}

#[test]
fn the_c_header_and_the_rust_source_compile_to_the_points() {
    let folder = Folder::new();
    folder.run("points pmj02 -n 8 --dims 3 --sets 2 --classes 4 -o p.h -o p.rs -o p.svg");
    let due =
        "pmj02".parse::<SamplerSpec>().unwrap().build(&Setup::new(0, 8)).unwrap().sample(1, 7, 2);
    folder.write("main.c", format!("#include \"p.h\"\nint main(void) {{ return rooks_points[1][7][2] != {due:?}f || rooks_classes[7] != 2; }}"));
    folder.write(
        "main.rs",
        format!(
            "mod p; fn main() {{ assert!(p::POINTS[1][7][2] == {due:?} && p::CLASSES[7] == 2) }}"
        ),
    );
    for (compiler, source) in [("cc", "main.c"), ("rustc", "main.rs")] {
        folder.tool(compiler, &[source, "-o", "program"]);
        folder.tool(folder.path("program"), &[]);
    }
    assert_eq!(folder.text("p.svg").matches("<circle").count(), 8);
}

#[test]
fn extend_continues_a_file_or_says_why_not() {
    let folder = Folder::new();
    folder.run("points sobol -n 32 -o mine.csv");
    folder.run("points pmj02bn --extend mine.csv -n 256 -o more.csv");
    assert!(folder.text("more.csv").starts_with(&folder.text("mine.csv")));
    assert_eq!(folder.json("analyze file:more.csv -n 256")["strata"][6]["t_value"], 0);
    folder.run("points random -n 32 -o mine.csv");
    folder.refuses(1, "points pmj02 --extend mine.csv -n 256", &["mine.csv", "share a cell"]);
}

#[test]
fn stipples_are_as_dense_as_the_picture_is_dark() {
    let folder = Folder::new();
    // In sRGB the top left quarter is 20% dark, the rest of the top 60%, and the bottom white.
    let tone = |x, y| {
        if y >= 32 {
            1.0
        } else if x < 32 {
            0.6038
        } else {
            0.1329
        }
    };
    rooks::Picture::from_fn(64, 64, |x, y| [tone(x, y); 3]).save(folder.path("p.png")).unwrap();
    folder.run("stipple p.png -n 4000 -o d.csv -o d.svg -o d.png");
    let points: Vec<Vec<f64>> = folder
        .text("d.csv")
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|value| value.parse().unwrap()).collect())
        .collect();
    assert!(points.len() == 4000 && points.iter().all(|point| point[1] >= 0.5));
    assert_near(
        points.iter().filter(|point| point[0] < 0.5).count() as f64,
        1000.0,
        50.0,
        "dots on the left",
    );
}

#[test]
fn a_sampler_from_outside_the_crate_renders_like_a_built_in_one() {
    struct Wrapped(Box<dyn Sampler>);
    impl Sampler for Wrapped {
        fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
            self.0.sample(pixel, index, dimension)
        }
    }
    let (inner, scene): (SamplerSpec, _) =
        ("cmj".parse().unwrap(), Scene::load("cornell").unwrap());
    let mut options = RenderOptions::new(6);
    options.region = Some(scene.region("shadow").unwrap());
    let due = rooks::render(&scene, &inner, &options).unwrap();
    let outer =
        SamplerSpec::custom("mine", Kind::Set, move |setup| Wrapped(inner.build(setup).unwrap()));
    assert_eq!(rooks::render(&scene, &outer, &options).unwrap(), due);
}

#[test]
fn trials_tell_samplers_apart_where_a_few_pixels_hold_all_the_error() {
    let line = "compare cornell --region 104,32,6,6 --samplers random,sobol --spp 16 --trials 100";
    let results = Folder::new().json(line)["results"].clone();
    assert_eq!(figure(&results, "random", "rank"), 2.0);
    assert!(figure(&results, "random", "rms_error") < 0.05 * figure(&results, "random", "rms"));
}

#[test]
fn rounding_to_24_bits_leaves_no_floor_under_an_integral() {
    let figures = Folder::new().json("integrate bilinear --samplers sobol -n 1048576 --trials 4");
    assert_near(figure(&figures["curves"], "sobol", "rms"), 0.0, 3e-9, "the error");
}

#[test]
fn the_sets_of_an_unscrambled_file_are_all_the_trials_that_it_has() {
    let folder = Folder::new();
    folder.run("points random -n 8 --sets 4 -o p.npy");
    let [many, four] = [1000, 4].map(|trials| {
        let samplers = "file:p.npy:scramble=none,random";
        let figures =
            folder.json(&format!("integrate disk -n 8 --samplers {samplers} --trials {trials}"));
        figure(&figures["curves"], "file:p.npy:scramble=none", "rms_error")
    });
    assert_eq!(many, four);
}
