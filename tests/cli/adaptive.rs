//! Adaptive sampling: its estimate against the true error, and what it saves.

use crate::{Folder, figure};
use rooks::{Reference, Scene};

fn channel(folder: &Folder, file: &str, name: &str) -> Vec<f64> {
    let image = exr::prelude::read_first_flat_layer_from_file(folder.path(file)).unwrap();
    let channel = image.layer_data.channel_data.list.iter().find(|channel| channel.name.eq(name));
    channel.unwrap().sample_data.values_as_f32().map(f64::from).collect()
}

#[test]
fn the_error_channel_of_every_sequence_is_within_a_factor_of_the_true_rms() {
    let folder = Folder::new();
    let list = folder.json("list")["samplers"].clone();
    let sequences = list.as_array().unwrap().iter().filter(|row| row["kind"] == "sequence");
    let names =
        sequences.map(|row| row["name"].as_str().unwrap().replace("PATH", "p.npy:scramble=owen"));
    folder.run("points sobol -n 256 --dims 6 -o p.npy");
    let places = [
        ("teapots-square-light", "penumbra", 0.002),
        ("teapots-square-light", "lit", 0.0001),
        ("cornell-dof", "shadow", 0.001),
    ];
    for (scene, ..) in places {
        let reference = Reference::built_in(&Scene::load(scene).unwrap()).unwrap();
        reference.picture().save(folder.path(&format!("{scene}.exr"))).unwrap();
    }
    // The estimate is a gap over √(R - 1), where doubling the samples divides the variance by R.
    // R lies between 2 and 8, so even the wrong R in every pixel is off by √7 at most.
    let allowed = 7f64.sqrt().recip()..7f64.sqrt();
    for sampler in names {
        for (scene, region, error) in places {
            let flags = format!("--region {region} --sampler {sampler} --adaptive {error}");
            folder.run(&format!("render {scene} {flags} --spp 256 -o a.exr"));
            let truth = folder.json(&format!("diff a.exr {scene}.exr"))["rms"].as_f64().unwrap();
            let errors = channel(&folder, "a.exr", "error");
            let estimate = (errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt();
            // On smooth pixels blue's error falls a hundredfold from 64 to 128 samples, which no
            // estimate from the halves can foresee. It must still not be too low.
            let is_safe = sampler == "blue" && region == "lit" && estimate > truth;
            assert!(
                is_safe || allowed.contains(&(estimate / truth)),
                "{flags}: {estimate} for {truth}"
            );
        }
    }
}

/// The factor of 2 is the claim itself, so there is no tolerance.
#[test]
fn adaptive_sampling_reaches_the_uniform_rms_with_half_the_samples() {
    let folder = Folder::new();
    let cases = [
        ("teapots-square-light", "0.001", ["pmj02", "sobol-padded"]),
        ("teapots-checker", "0.002", ["sobol", "oa-progressive"]),
    ];
    for (scene, error, samplers) in cases {
        let reference = Reference::built_in(&Scene::load(scene).unwrap()).unwrap();
        reference.picture().save(folder.path("truth.exr")).unwrap();
        for sampler in samplers {
            let spp_and_rms = |flags: String| {
                let render =
                    folder.json(&format!("render {scene} --sampler {sampler} {flags} -o a.exr"));
                let rms = folder.json("diff a.exr truth.exr")["rms"].as_f64().unwrap();
                (render["spp"].as_f64().unwrap(), rms)
            };
            let (spp, adaptive) = spp_and_rms(format!("--spp 4096 --adaptive {error}"));
            let (_, uniform) = spp_and_rms(format!("--spp {}", (2.0 * spp).ceil()));
            assert!(adaptive < uniform, "{scene}, {sampler}: {adaptive} for {uniform}");
        }
    }
}

#[test]
fn an_adaptive_comparison_ranks_by_error_for_the_samples_spent() {
    // Both stop at about the same error, and `random` takes far more samples to get there.
    let line = "compare zoneplate-smooth --region 20,20,40,40 --samplers random,sobol --adaptive 0.001 --spp 4096";
    let results = Folder::new().json(line)["results"].clone();
    let rows = results.as_array().unwrap();
    let cost = |row: &serde_json::Value| {
        row["rms"].as_f64().unwrap().powi(2) * row["spp"].as_f64().unwrap()
    };
    assert!(rows.is_sorted_by_key(cost) && rows[0]["sampler"] == "sobol", "{results}");
    // Even on an edge a net's variance falls as N^-3/2, so it needs N^2/3 where `random` needs N.
    let least_gain = figure(&results, "random", "spp").cbrt();
    assert!(
        figure(&results, "sobol", "efficiency")
            > least_gain * figure(&results, "random", "efficiency")
    );
}

#[test]
fn an_adaptive_exr_holds_each_pixels_count_and_error() {
    let folder = Folder::new();
    let line = "render cornell --size 40x36 --sampler pmj02 --adaptive 0.01 --spp 256 -o a.exr";
    let mean = folder.json(line)["spp"].as_f64().unwrap();
    let [counts, errors] = ["count", "error"].map(|name| channel(&folder, "a.exr", name));
    assert_eq!(counts.iter().sum::<f64>() / 1440.0, mean);
    let is_done = |(&count, error): (&f64, f64)| count >= 16.0 && (count == 256.0 || error <= 0.01);
    assert!(mean < 256.0 && counts.iter().zip(errors).all(is_done));
}
