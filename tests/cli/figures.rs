//! Plots and sheets, read back from their files.

use crate::{Folder, assert_near};

/// The content of each text element.
fn texts(svg: &str) -> Vec<&str> {
    svg.lines().filter_map(|line| line.strip_suffix("</text>")?.rsplit('>').next()).collect()
}

#[test]
fn plots_have_ratios_their_own_slopes_and_a_sweep_in_order_without_folders() {
    let folder = Folder::new();
    for number in [2, 16] {
        folder.run(&format!("points pmj02 -n 64 --seed {number} -o p{number}.npy"));
    }
    let [late, early] = ["p16.npy", "p2.npy"]
        .map(|name| format!("file:{}:scramble=owen", folder.path(name).display()));
    let flags =
        format!("--region 150,150,24,24 --spp 4,16,64 --samplers random,{late},sobol,{early}");
    let report = folder.json(&format!("converge zoneplate-smooth {flags} --trials 2 -o out"));

    let ratios = folder.text("out/ratios.svg");
    let labels = texts(&ratios);
    assert!(labels.contains(&"rms over sobol's"));
    let legend = &labels[labels.len() - 4..];
    assert!(legend[0].starts_with("random (off scale"), "{legend:?}");
    assert_eq!(legend[1..], ["file:p2.npy:scramble=owen", "file:p16.npy:scramble=owen", "sobol"]);
    for name in ["out/ratios.pdf", "out/errors.pdf"] {
        let pdf = String::from_utf8_lossy(&folder.read(name)).replace(" [", "[");
        assert!(pdf.contains("/MediaBox[0 0 240"), "{name} is not a column wide");
    }

    let others = folder.text("out/more-curves.svg");
    let is_listed = |key: &str| {
        let slope = report["slopes"][0][key].as_f64().unwrap();
        texts(&others).iter().any(|text| text.starts_with(&format!("−{:.2} ±", -slope)))
    };
    assert!(is_listed("relative_mse_slope") && is_listed("flip_slope"));
    assert!(!others.contains("rms error"));
}

#[test]
fn a_sheet_shows_no_folder_and_can_keep_the_order_and_leave_out_the_verdict() {
    let folder = Folder::new();
    for (name, spp) in [("good", 16), ("bad", 1), ("truth", 256)] {
        folder.run(&format!("render cornell --size 32x32 --bounces 1 --spp {spp} -o {name}.exr"));
    }
    let sheet = |images: &str, flags: &str| {
        folder.run(&format!("rank {images} --baseline good {flags} -o out"));
        folder.picture("out/sheet.png")
    };
    let ranked = sheet("bad.exr good.exr", "--reference truth.exr");
    let in_full = format!("--reference {} --keep-order", folder.path("truth.exr").display());
    assert!(sheet("good.exr bad.exr", &in_full).pixels() == ranked.pixels());
    assert!(sheet("bad.exr good.exr", &in_full).pixels() != ranked.pixels());
    let bare = sheet("bad.exr good.exr", "--reference truth.exr --no-verdict");
    assert!(bare.height() < ranked.height());
}

#[test]
fn several_samplers_are_analyzed_as_each_alone_and_white_noise_is_isotropic() {
    let folder = Folder::new();
    let flags = "-n 64 --dims 2 --sets 100";
    let both = folder.json(&format!("analyze random pmj02 {flags} --labels White,Net -o both"));
    let alone = folder.json(&format!("analyze pmj02 {flags} --labels Net"));
    assert_eq!(both["samplers"][1], alone);
    assert!(texts(&folder.text("both/power.svg")).ends_with(&["White", "Net"]));
    assert!(folder.read("both/analysis.pdf").starts_with(b"%PDF"));
    assert!(folder.text("both/pairs.csv").trim_end().ends_with(",pmj02,Net"));

    // The mean of K exponential variables has the variance 1 / K. These rings hold about 500
    // frequencies, whose sample variance is within 4.5 standard errors of that.
    let rings = &both["samplers"][0]["pairs"][0]["anisotropy"].as_array().unwrap()[9..];
    let ratios = rings.iter().map(|ring| 10f64.powf(ring[1].as_f64().unwrap() / 10.0));
    let mean = ratios.sum::<f64>() / rings.len() as f64;
    assert_near(100.0 * mean, 1.0, 4.5 * (2.0f64 / 500.0).sqrt(), "anisotropy");

    folder.run("analyze sobol -n 16 --dims 6 --sets 2 -o pairs");
    let plot = folder.text("pairs/power.svg");
    assert_eq!(texts(&plot).iter().filter(|text| text.starts_with('x')).count(), 15);
}

#[test]
fn efficiency_has_the_margin_of_its_interval() {
    let folder = Folder::new();
    let line = "compare teapots-square-light --region penumbra --samplers pmj02 --adaptive 0.01";
    let row = &folder.json(line)["results"][0];
    let [spp, high] = ["random_spp", "random_spp_high"].map(|key| row[key].as_f64().unwrap());
    let [table, _] = folder.ends(0, line);
    let efficiency = table.lines().find(|line| line.starts_with("pmj02")).unwrap();
    let margin = efficiency.split_whitespace().nth_back(1).unwrap();
    assert_eq!(margin, format!("±{:.0}%", 100.0 * (high / spp - 1.0)));
}
