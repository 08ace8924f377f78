//! `rooks study`: its figures, its folder, and its files.

use super::{Folder, assert_near};
use serde_json::Value;

const SCENES: &str = r#"scenes = [{ file = "cornell", size = [24, 24] }, { file = "teapots-sky", size = [24, 16] }]"#;

fn rows<'a>(study: &'a Value, key: &str) -> &'a [Value] {
    study[key].as_array().unwrap()
}

fn number(row: &Value, key: &str) -> f64 {
    row[key].as_f64().unwrap()
}

fn build_plugin(folder: &Folder, name: &str) {
    let root = env!("CARGO_MANIFEST_DIR");
    let [include, source] = ["include", "examples/plugin.c"].map(|path| format!("{root}/{path}"));
    folder.tool("cc", &["-O2", "-shared", "-fPIC", "-I", &include, &source, "-o", name, "-lm"]);
}

#[test]
fn a_cell_is_a_comparison_and_the_summary_is_the_geometric_mean_of_cells() {
    let folder = Folder::new();
    let keys = "samplers = [\"halton\", \"sobol\"]\nspp = [16, 4]\ntrials = 2\nmetric = \"relmse\"";
    folder.write("s.toml", format!("{SCENES}\n{keys}"));
    let study = folder.json("study s.toml -o out");
    let cells = rows(&study, "cells");
    assert_eq!((cells.len(), &study["baseline"]), (8, &"sobol".into()));

    let seed = &cells[0]["seed"];
    let flags = format!("--size 24x24 --samplers halton,sobol --spp 4 --trials 2 --seed {seed}");
    let comparison = folder.json(&format!("compare cornell {flags}"));
    for end in ["", "_low", "_high"] {
        let due =
            super::figure(&comparison["results"], "halton", &format!("relative_mse_ratio{end}"));
        assert_near(number(&cells[0], &format!("ratio{end}")), due, 1e-12, end);
    }
    for (i, row) in rows(&study, "summary").iter().enumerate() {
        let [first, second] = [&cells[i], &cells[4 + i]];
        assert!(first["seed"] != second["seed"] && first["spp"] == row["spp"]);
        let due = (number(first, "ratio") * number(second, "ratio")).sqrt();
        assert_near(number(row, "ratio"), due, 1e-12, "the mean");
    }
}

/// The scenes differ only in a clamp that no sample reaches. Under one seed they would have the same
/// noise, and an interval that took them as independent would cover 67%.
#[test]
fn the_interval_of_the_mean_covers_the_truth_in_95_percent_of_studies() {
    const STUDIES: u32 = 120;
    let folder = Folder::new();
    let scene = |i| {
        format!(r#"{{ file = "zoneplate-smooth", label = "{i}", size = [12, 12], clamp = 10{i} }}"#)
    };
    let scenes = [0, 1, 2, 3].map(scene).join(", ");
    let mut covered = 0;
    let mut logarithms = Vec::new();
    let mut margins = 0.0;
    for seed in 0..STUDIES {
        // At one sample, both are uniform in the pixel, so the true ratio is 1.
        let keys =
            format!("samplers = [\"random\", \"sobol\"]\nspp = 1\ntrials = 2\nseed = {seed}");
        folder.write("s.toml", format!("scenes = [{scenes}]\n{keys}"));
        let study = folder.json("study s.toml");
        let [ratio, low, high] =
            ["ratio", "ratio_low", "ratio_high"].map(|key| number(&study["summary"][0], key));
        covered += u32::from(low <= 1.0 && 1.0 <= high);
        logarithms.push(ratio.ln());
        margins += (high / low).ln() / 2.0 / f64::from(STUDIES);
    }
    // The binomial distribution of 120 at 95% has 0.1% below 106.
    assert!(covered >= 106, "{covered} of {STUDIES}");
    // Nor is it too wide: 120 values give their standard deviation to 6.5%, and this allows 3.3 times that.
    let deviation = super::mean_and_error(logarithms.into_iter()).1 * f64::from(STUDIES).sqrt();
    assert_near(margins / 1.96 / deviation, 1.0, 0.21, "the margin over the spread");
}

#[test]
fn shards_and_additions_give_the_figures_of_one_run_and_measure_only_what_is_new() {
    let [whole, grown] = [Folder::new(), Folder::new()];
    let write = |folder: &Folder, keys: &str| folder.write("s.toml", format!("{SCENES}\n{keys}"));
    let keys = "samplers = [\"sobol\", \"random\", \"halton\"]\nspp = [2, 8]";
    write(&whole, keys);
    assert_eq!(whole.json("study s.toml -o out")["measured"], 12);

    write(&grown, "samplers = [\"halton\", \"sobol\"]\nspp = 8\nmetric = \"flip\"");
    for (shard, due) in [(3, 0), (2, 2), (1, 2), (1, 0)] {
        assert_eq!(grown.json(&format!("study s.toml -o out --shard {shard}/3"))["measured"], due);
    }
    assert!(!grown.path("out/summary.csv").exists());
    write(&grown, keys);
    assert_eq!(grown.json("study s.toml -o out")["measured"], 8);
    assert_eq!(grown.text("out/summary.csv"), whole.text("out/summary.csv"));

    let cell = std::fs::read_dir(grown.path("out/cells")).unwrap().next().unwrap().unwrap();
    std::fs::write(cell.path(), "{\"spp\":").unwrap();
    assert_eq!(grown.json("study s.toml -o out")["measured"], 1);
    assert_eq!(grown.text("out/summary.csv"), whole.text("out/summary.csv"));
    let relabelled = SCENES.replace("\"cornell\"", "\"cornell\", label = \"Box\"");
    for (text, due) in [
        (format!("{relabelled}\n{keys}"), 0),
        (format!("{}\n{keys}", SCENES.replace("[24, 16]", "[24, 16], bounces = 0")), 6),
        (format!("{SCENES}\n{keys}\nbaseline = \"random\""), 12),
        (format!("{SCENES}\n{keys}\ntrials = 2"), 12),
    ] {
        grown.write("s.toml", &text);
        assert_eq!(grown.json("study s.toml -o out")["measured"], due, "{text}");
    }
}

#[test]
fn the_record_reruns_a_sweep_of_a_plugin_from_any_folder_and_a_new_build_is_measured_again() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("paper")).unwrap();
    build_plugin(&folder, "paper/libmine.so");
    folder.write("paper/sky.toml", "image.size = [8, 8]\nenvironment.radiance = 1\nstudio = true\n[[shapes]]\ntype = \"teapot\"");
    let ours = r#"{ name = "plugin:./libmine.so", label = "Ours", sweep = { dims = [2, 16] } }"#;
    folder.write(
        "paper/s.toml",
        format!("scenes = [\"sky.toml\"]\nsamplers = [\"sobol\", {ours}]\nspp = 4"),
    );
    std::fs::create_dir_all(folder.path("results/first")).unwrap();
    folder.write("results/first/study.toml", "# mine");
    let study = folder.json("study paper/s.toml -o results/first");
    let row = &study["summary"][2];
    assert_eq!([&row["sampler"], &row["label"]], ["plugin:./libmine.so:dims=16", "Ours, dims=16"]);
    assert_eq!(folder.text("results/first/earlier/study.toml"), "# mine");
    let record = folder.text("results/first/study.toml");
    assert!(record.contains(concat!("rooks = \"", env!("CARGO_PKG_VERSION"))), "{record}");
    assert!(record.contains("folder = \"../../paper\""), "{record}");

    assert_eq!(folder.json("study results/first/study.toml -o again")["summary"], study["summary"]);
    assert_eq!(folder.json("study again/study.toml -o again")["measured"], 0);
    folder.write("paper/libmine.so", [folder.read("paper/libmine.so"), vec![0]].concat());
    assert_eq!(folder.json("study again/study.toml -o again")["measured"], 2);
}

#[test]
fn the_first_version_opens_and_has_rows_at_equal_time() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/study-v1.toml");
    let folder = Folder::new();
    std::fs::copy(file, folder.path("s.toml")).unwrap();
    let study = folder.json("study s.toml");
    let [counted, timed] = [1, 4].map(|row| &study["summary"][row]);
    assert!(counted["spp"] == 4 && counted["time"].is_null() && study["cells"][1]["trials"] == 4);
    assert!(timed["spp"].is_null() && timed["time"] == 0.002 && study["cells"][4]["trials"] == 2);
    assert!(folder.text("study-s/summary.tex").contains("0.002 s"));
}

#[test]
fn a_scene_without_a_ratio_leaves_the_mean_empty_and_says_why() {
    let folder = Folder::new();
    let black = r#"{ file = "cornell", label = "Dark", size = [8, 8], bounces = 0, region = [0, 6, 8, 2] }"#;
    let scenes = format!("scenes = [{black}, {{ file = \"cornell\", size = [8, 8] }}]");
    folder.write("s.toml", format!("{scenes}\nsamplers = [\"sobol\", \"random\"]\nspp = 4"));
    let study = folder.json("study s.toml");
    assert!(study["summary"][1]["ratio"].is_null() && study["cells"][3]["ratio"].is_f64());
    assert!(study["notes"].to_string().contains("Dark, 4 spp: random has no ratio"));
}

#[test]
fn an_error_names_its_line_before_anything_is_rendered() {
    let folder = Folder::new();
    let good = [
        "scenes = [\"cornell\",\n\"teapots-sky\"]",
        "samplers = [\"sobol\",\n\"random\"]",
        "spp = 4",
        "",
    ];
    for (part, text, words) in [
        (0, "scenes = [\"cornell\",\n\"cornel\"]", ["s.toml:2:", "did you mean \"cornell\""]),
        (
            0,
            "scenes = [\"cornell\",\n{ file = \"cornell\", lable = \"a\" }]",
            ["s.toml:2:", "did you mean \"label\""],
        ),
        (
            0,
            "scenes = [\"cornell\",\n{ file = \"cornell\", label = \"a\" }]",
            ["s.toml:2:", "same scene"],
        ),
        (
            0,
            "scenes = [\"cornell\",\n{ file = \"teapots-sky\", region = \"nowhere\" }]",
            ["s.toml:2:", "nowhere"],
        ),
        (
            0,
            "scenes = [\"cornell\",\n{ file = \"teapots-sky\", size = [0, 4] }]",
            ["s.toml:2:", "0x4"],
        ),
        (
            0,
            "scenes = [\"cornell\",\n{ file = \"teapots-sky\", reference = \"no.exr\" }]",
            ["s.toml:2:", "no.exr"],
        ),
        (0, "scenes = []\n", ["s.toml:1:", "one or more"]),
        (1, "samplers = [\"sobol\",\n\"sobl\"]", ["s.toml:4:", "did you mean \"sobol\""]),
        (1, "samplers = [\"sobol\",\n7]", ["s.toml:4:", "a name or a table"]),
        (
            1,
            "samplers = [\"sobol\",\n{ name = \"sobol\", sweep = { scramble = [\"xor\", \"owen\"] } }]",
            ["s.toml:4:", "same sampler"],
        ),
        (
            1,
            "samplers = [\"sobol\",\n{ name = \"halton\", sweep = { scramble = [] } }]",
            ["s.toml:4:", "sweep"],
        ),
        (1, "samplers = [\"sobol\"]\n", ["s.toml:3:", "two or more"]),
        (2, "spp = [4, 0]", ["s.toml:5:", "spp: 0 is no whole number"]),
        (2, "time = \"soon\"", ["s.toml:5:", "such as 30s"]),
        (3, "denoise = \"optix\"", ["s.toml:6:", "oidn"]),
        (3, "trials = 0", ["s.toml:6:", "trials"]),
        (3, "precision = 2", ["s.toml:6:", "percentage"]),
        (3, "metric = \"flop\"", ["s.toml:6:", "did you mean \"flip\""]),
        (3, "baseline = \"tuned\"", ["s.toml:6:", "not among"]),
        (3, "version = 2\nnew_key = 1", ["s.toml:6:", "format version 2"]),
    ] {
        let mut lines = good;
        lines[part] = text;
        folder.write("s.toml", lines.join("\n"));
        folder.refuses(1, "study s.toml -o out", &words);
        assert!(!folder.path("out").exists(), "{text}");
    }
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn the_latex_compiles_and_labels_stay_text() {
    let folder = Folder::new();
    let labels = [r"\input{nothing}", "[a] 50% & #1", "*x--y <b>|", "σ=2 é ą 中 $_^~\"", "a\n\nb"];
    let names = ["random", "halton", "pmj02", "tuned", "lattice"];
    let entry = |(name, label): (&&str, &str)| {
        format!("{{ name = \"{name}\", label = {} }}", Value::from(label))
    };
    let samplers: Vec<String> = names.iter().zip(labels).map(entry).collect();
    let scenes = SCENES.replace("\"cornell\"", "\"cornell\", label = '\\end{tabular}'");
    let keys =
        format!("samplers = [\"sobol\", {}]\nspp = 4\nbaseline = \"lattice\"", samplers.join(", "));
    folder.write("s.toml", format!("{scenes}\n{keys}"));
    folder.run("study s.toml -o .");
    let body = r"\input{summary}\par\includegraphics{ratios}\par\input{scenes}\par\includegraphics{scenes}";
    folder.write("paper.tex", format!(r"\documentclass{{article}}\usepackage{{graphicx}}\begin{{document}}{body}\end{{document}}"));
    folder.tool("pdflatex", &["-interaction=nonstopmode", "-halt-on-error", "paper.tex"]);
    folder.tool("pdftotext", &["-l", "1", "-layout", "-H", "220", "-W", "600", "paper.pdf"]);
    let printed = folder.text("paper.txt").replace(' ', "");
    for label in [labels[0], labels[1], labels[2], "σ=2", "[U+4E2D]"] {
        assert!(printed.contains(&label.replace(' ', "")), "{label} is not in\n{printed}");
    }
    assert!(!folder.text("index.html").contains("<b>|"));
}

#[test]
#[ignore = "needs Open Image Denoise"]
fn denoised_cells_are_kept_apart_from_plain_ones() {
    let folder = Folder::new();
    let keys = r#"scenes = [{ file = "cornell", region = [100, 100, 32, 32] }]
        samplers = ["sobol", "random"]
        spp = 1"#;
    let [plain, denoised] = ["", "denoise = \"oidn\""].map(|denoise| {
        folder.write("s.toml", format!("{keys}\n{denoise}"));
        folder.json("study s.toml")
    });
    assert!(plain["denoiser"].is_null() && denoised["denoiser"].is_string());
    assert!(number(&denoised["cells"][0], "rms_high") < number(&plain["cells"][0], "rms_low"));
    assert!(folder.text("study-s/summary.tex").contains("denoised rms"));
}
