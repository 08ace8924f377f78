//! Plots and sheets, read back from their files.

use crate::Folder;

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
