//! `--frame`.

use crate::{Folder, figure};
use rooks::{Errors, Kind, Picture, Reference, RenderOptions, SamplerSpec, Scene, render};

const SMALL: &str = "cornell --size 12x8";

fn frame(scene: &Scene, sampler: &SamplerSpec, spp: u64, frame: u64) -> Picture {
    let mut options = RenderOptions::new(spp);
    options.frame = frame;
    render(scene, sampler, &options).unwrap()
}

#[track_caller]
fn assert_is_mean(whole: &Picture, frames: &[Picture], what: &str) {
    for (i, &due) in whole.pixels().as_flattened().iter().enumerate() {
        let values = frames.iter().map(|frame| f64::from(frame.pixels().as_flattened()[i]));
        let mean = (values.sum::<f64>() / frames.len() as f64) as f32;
        // Each picture is rounded to f32 once.
        assert!((mean - due).abs() <= 2.0 * f32::EPSILON * due, "{what}: {mean}, not {due}");
    }
}

#[test]
fn the_frames_of_every_sequence_add_up_to_one_render() {
    let mut options = rooks::SceneOptions::default();
    options.size = Some([12, 9]);
    // Its rough glass makes choices that take no dimension.
    let scene = Scene::load_with("cornell-materials", &options).unwrap();
    let mut sequences = 0;
    for entry in Folder::new().json("list")["samplers"].as_array().unwrap() {
        let Ok(sampler) = entry["name"].as_str().unwrap().parse::<SamplerSpec>() else { continue };
        if sampler.kind() == Kind::Set || sampler.properties().needs_count {
            continue;
        }
        for (spp, count) in [(1, 16), (3, 2)] {
            let frames: Vec<Picture> =
                (0..count).map(|f| frame(&scene, &sampler, spp, f)).collect();
            assert_ne!(frames[0], frames[1]);
            assert_is_mean(&frame(&scene, &sampler, spp * count, 0), &frames, sampler.name());
        }
        sequences += 1;
    }
    assert!(sequences >= 12, "only {sequences} were tried");
}

#[test]
fn the_frames_of_a_table_are_its_rows_until_they_run_out() {
    let folder = Folder::new();
    folder.run("points sobol -n 8 --dims 32 -o eight.npy");
    let line = format!("{SMALL} --sampler file:eight.npy:scramble=xor");
    let frames = [0, 1].map(|frame| folder.render(&format!("{line} --spp 4 --frame {frame}")));
    assert_is_mean(&folder.render(&format!("{line} --spp 8")), &frames, "table");
    folder.refuses(1, &format!("render {line} --spp 4 --frame 2"), &["8", "12"]);
}

/// White noise keeps the same share of its rms under a blur, whatever the sampler. Over seeds, that
/// share varies by under 1% in this image, so 0.9 of it is over ten standard deviations away.
#[test]
fn later_frames_of_a_blue_noise_sampler_are_blue_noise_too() {
    let scene = Scene::load("teapots-square-light").unwrap();
    let truth = Reference::built_in(&scene).unwrap();
    let kept_share = |name: &str, number: u64| {
        let picture = frame(&scene, &name.parse().unwrap(), 1, number);
        let errors = Errors::between(&picture, truth.picture()).unwrap();
        errors.blurred_rms / errors.rms
    };
    let white = kept_share("random", 0);
    for name in ["blue", "zsobol", "tuned:screen=blue"] {
        for number in [0, 1, 6, 15, 1000] {
            let share = kept_share(name, number);
            assert!(share < 0.9 * white, "frame {number} of {name}: {share} against {white}");
        }
    }
}

#[test]
fn a_set_has_no_frames_and_the_last_frame_ends_at_the_last_index() {
    let folder = Folder::new();
    for command in ["render", "compare", "converge"] {
        let line = format!("{command} {SMALL} --spp 4");
        folder.refuses(2, &format!("{line} --sampler cmj --frame 1"), &["--frame", "cmj is a set"]);
        let past = format!("{line} --sampler sobol --frame 1073741824");
        folder.refuses(2, &past, &["last frame is 1073741823"]);
    }
    folder.refuses(2, "render cornell --frame -1", &["--frame"]);
    for sampler in ["tuned", "pmj02", "halton", "zsobol"] {
        folder.render(&format!("{SMALL} --sampler {sampler} --spp 4 --frame 1073741823"));
    }
}

#[test]
fn a_checkpoint_goes_on_only_as_the_frame_that_it_is() {
    let folder = Folder::new();
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/checkpoint-frame-v3.exr");
    std::fs::copy(fixture, folder.path("released.exr")).unwrap();
    let line = format!("{SMALL} --sampler sobol");
    folder.run(&format!("render {line} --spp 8 --frame 3 --stop-after 5 --checkpoint new.exr"));
    let due = folder.render(&format!("{line} --spp 8 --frame 3"));
    for state in ["released.exr", "new.exr"] {
        let resume = format!("{line} --checkpoint {state}");
        folder.refuses(1, &format!("render {resume} --spp 8"), &["its frame is 3, not 0"]);
        let longer = format!("render {resume} --spp 16 --frame 3");
        folder.refuses(1, &longer, &["its first sample is 24, not 48"]);
        assert_eq!(folder.render(&format!("{resume} --frame 3")), due);
    }
    for frame in [1, 2] {
        let shard = format!("--frame {frame} --shard {frame}/2 --checkpoint {frame}.exr");
        folder.run(&format!("render {line} --spp 2 {shard}"));
    }
    folder.refuses(1, "merge 1.exr 2.exr -o merged.exr", &["its frame is"]);
}

#[test]
fn measurements_are_of_their_frame_and_a_journal_keeps_frames_apart() {
    let folder = Folder::new();
    let line = "cornell --region 24,168,16,16 --sampler sobol";
    for frame in [0, 2, 0] {
        let flags = format!("{line} --frame {frame}");
        let curves = &folder.json(&format!("converge {flags} --spp 1,4 --trials 1"))["curves"];
        for (place, spp) in [1, 4].into_iter().enumerate() {
            folder.render(&format!("{flags} --spp {spp}"));
            let due = folder.json("diff render.exr cornell")["rms"].as_f64().unwrap();
            assert_eq!(curves[place]["rms"], due, "frame {frame} of {spp}");
            let compared = folder.json(&format!("compare {flags} --spp {spp}"));
            assert_eq!(figure(&compared["results"], "sobol", "rms"), due);
            assert_eq!(compared["frame"].as_u64().unwrap_or(0), frame);
        }
    }
}

#[test]
fn the_default_list_of_a_later_frame_has_only_sequences() {
    for command in ["compare --spp 1", "converge --spp 1,2"] {
        let line = format!("{command} zoneplate-smooth --region 0,0,8,8 --frame 1");
        let report = Folder::new().json(&line).to_string();
        assert!(report.contains("pmj02") && !report.contains("stratified"));
    }
}

#[test]
fn blue_is_judged_by_whole_trials_where_its_tile_repeats() {
    for (width, repeats) in [(128, false), (256, true)] {
        let line = format!("compare cornell --region 0,100,{width},8 --spp 1 --samplers blue");
        assert_eq!(Folder::new().run(&line).contains("depend on each other"), repeats);
    }
}

#[test]
fn a_texture_is_judged_by_whole_trials_where_it_repeats() {
    let folder = Folder::new();
    folder.run("points blue --size 8x8 -n 4 -o tile.png");
    let line =
        "compare teapots-sky --region 80,80,32,32 --spp 4 --samplers file:tile.png:scramble=rotate";
    assert!(folder.run(line).contains("depend on each other"));
}
