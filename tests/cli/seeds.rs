//! `rank` for other renderers and denoisers: seeds as trials, and the built-in references.

use crate::{Folder, assert_near, figure, mean_and_error};
use rooks::{Picture, Reference, Scene};

/// Saves a grey image whose every pixel is too bright by `error`.
fn save(folder: &Folder, name: &str, error: f32) {
    std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
    Picture::from_fn(32, 32, |_, _| [0.5 + error; 3]).save(folder.path(name)).unwrap();
}

#[test]
fn seeds_of_one_name_are_its_trials() {
    let folder = Folder::new();
    save(&folder, "true.exr", 0.0);
    let errors = [0.125, 0.140625, 0.15625, 0.1328125];
    let (mse, standard_error) = mean_and_error(errors.iter().map(|&e| f64::from(e).powi(2)));
    for form in ["N_seedS", "N-seed-S", "seedS/N", "seedS_N", "N_16_seedS", "N_seed_S_16spp"] {
        let mut names = String::new();
        for (seed, error) in errors.into_iter().enumerate() {
            for (entry, factor) in [("ours", 1.0), ("theirs", 2.0)] {
                let name = form.replace('N', entry).replace('S', &seed.to_string()) + ".exr";
                save(&folder, &name, factor * error);
                // Trials are paired by their seeds, in whatever order they come.
                names = if factor > 1.0 {
                    format!("{name} {names}")
                } else {
                    format!("{names} {name}")
                };
            }
        }
        let report = folder.json(&format!("rank {names} --reference true.exr --baseline ours"));
        let rows = &report["results"];
        assert_eq!((rows.as_array().unwrap().len(), report["trials"].as_u64()), (2, Some(4)));
        assert_near(figure(rows, "ours", "rms"), mse.sqrt(), 1e-7, form);
        assert_near(
            figure(rows, "ours", "rms_error"),
            standard_error / 2.0 / mse.sqrt(),
            1e-7,
            form,
        );
        for key in ["rms_ratio_low", "rms_ratio_high"] {
            assert_near(figure(rows, "theirs", key), 2.0, 1e-5, form);
        }
    }
}

#[test]
fn seeds_and_counts_make_a_series_and_a_clash_is_refused() {
    let folder = Folder::new();
    for (name, error) in [
        ("true", 0.0),
        ("a_4_seed1", 0.25),
        ("a_4_seed2", 0.25),
        ("a_4_seed02", 0.25),
        ("a_16_seed1", 0.125),
        ("a_16_seed2", 0.125),
        ("reseed1", 0.125),
        ("reseed2", 0.25),
    ] {
        save(&folder, &format!("{name}.exr"), error);
    }
    let rank = "rank --reference true.exr";
    let series = "a_4_seed1.exr a_4_seed2.exr a_16_seed1.exr a_16_seed2.exr";
    let report = folder.json(&format!("{rank} {series} reseed1.exr reseed2.exr"));
    assert_eq!(report["results"].as_array().unwrap().len(), 3);
    assert_near(figure(&report["slopes"], "a", "slope"), -0.5, 1e-6, "slope");
    assert!(report["notes"].to_string().contains("from 1 to 2 seeds"));
    folder.refuses(2, &format!("{rank} {series} a_4_seed02.exr"), &["a_4_seed2.exr", "two seeds"]);
    // With one seed each, names stay whole.
    let single = folder.json(&format!("{rank} a_4_seed1.exr a_16_seed1.exr"));
    assert_eq!(single["results"][0]["sampler"], "a_16_seed1");
}

#[test]
fn a_built_in_reference_is_written_at_once_and_is_known_by_its_scenes_name() {
    let folder = Folder::new();
    let line = "reference cornell -o true.exr -o true.png";
    assert!(folder.ends(0, line)[0].contains("wrote true.exr, true.png"));
    let shipped = Reference::built_in(&Scene::load("cornell").unwrap()).unwrap();
    assert_eq!(&folder.picture("true.exr"), shipped.picture());
    assert!(folder.ends(0, line)[0].contains("already complete"));
    folder.refuses(1, "reference cornell-dof -o true.exr", &["another finished reference"]);
    folder.refuses(1, "reference cornell-dof -o new.exr -o true.exr", &["finished reference"]);
    for work in ["--stop-after 1", "--spp 1"] {
        let summary = Folder::new().json(&format!("reference cornell {work} -o part.exr"));
        assert_eq!(summary["spp"], 1, "{work}");
    }

    folder.render("cornell --spp 1 --region shadow");
    let [by_name, by_file] = ["cornell", "true.exr"]
        .map(|truth| folder.json(&format!("rank render.exr --reference {truth} --region shadow")));
    assert_eq!(by_name["results"], by_file["results"]);
    assert_eq!(by_name["reference"]["spp"], 250_000);
    folder.refuses(2, "rank render.exr --reference cornel", &["cornel", "\"cornell\""]);
}

#[test]
fn seeds_in_different_folders_are_different_entries() {
    let folder = Folder::new();
    let images = ["a/seed1.exr", "a/seed2.exr", "b/seed3.exr", "b/seed4.exr"];
    for (seed, image) in images.iter().enumerate() {
        std::fs::create_dir_all(folder.path(&image[..1])).unwrap();
        folder.run(&format!("render cornell --spp 1 --seed {seed} -o {image}"));
    }
    let report = folder.json(&format!("rank {} --reference cornell", images.join(" ")));
    assert_eq!(report["results"].as_array().unwrap().len(), 2);
}
