//! What a checkpoint goes on to, and what a stopped render keeps and says.

use crate::Folder;
use crate::formats::with_fixtures;
use rooks::{Observer, ProgressiveOptions, RenderOptions, Scene};
use std::sync::Mutex;

const SMALL: &str = "cornell --size 8x8";

#[test]
fn without_a_count_an_unfinished_checkpoint_goes_on_to_its_goal() {
    for (sampler, goal) in [("sobol", 200), ("sobol", 40), ("stratified", 144)] {
        for flags in ["", "--time 1h"] {
            let folder = Folder::new();
            let job = format!("{SMALL} --sampler {sampler} --spp {goal}");
            folder.run(&format!("render {job} --stop-after 10 --checkpoint c.exr"));
            let resume = format!("{SMALL} --checkpoint c.exr {flags}");
            assert_eq!(
                folder.json(&format!("render {resume} --stop-after {}", goal - 1))["complete"],
                false
            );
            assert_eq!(folder.render(&resume), folder.render(&job));
        }
    }
    let folder = Folder::new();
    folder.run(&format!("reference {SMALL} --spp 100 --stop-after 9 -o r.exr"));
    assert_eq!(folder.json(&format!("reference {SMALL} -o r.exr"))["spp"], 100);
}

#[test]
fn checkpoints_of_each_version_know_their_goal() {
    let folder = with_fixtures();
    for flags in ["lattice-checkpoint-v1.exr", "checkpoint-adaptive-v2.exr --adaptive 0.02"] {
        let summary = folder.json(&format!("render scene-v1.toml --time 20s --checkpoint {flags}"));
        assert_eq!(
            (summary["most_spp"].as_u64(), summary["complete"].as_bool()),
            (Some(64), Some(true))
        );
    }
}

#[test]
fn a_finished_checkpoint_or_one_without_a_goal_takes_the_default() {
    let folder = Folder::new();
    let render = format!("render {SMALL} --checkpoint c.exr");
    folder.run(&format!("{render} --spp 4"));
    assert_eq!(folder.json(&render)["spp"], 64);
    let timed = folder.json(&format!("{render} --time 1h --stop-after 100"));
    assert_eq!(timed["complete"], false);
    assert_eq!(folder.json(&render)["spp"], 100);
    folder.refuses(1, &render, &["already has 100"]);
    assert_eq!(folder.json(&format!("{render} --restart"))["spp"], 64);
}

#[test]
fn slow_tables_grow_with_the_passes_and_change_no_bit() {
    for sampler in ["best-candidate:candidates=4", "pmj02bn:candidates=4", "pmjbn", "pjbn"] {
        let folder = Folder::new();
        let job = format!("{SMALL} --sampler {sampler}");
        let timed = format!("render {job} --spp 16384 --time 100ms --checkpoint c.exr");
        let counts = [(); 2].map(|()| folder.json(&timed));
        assert!(counts[0]["spp"].as_f64().unwrap() < counts[1]["spp"].as_f64().unwrap());
        let spp = counts[1]["most_spp"].as_u64().unwrap() + 1;
        let resumed = folder.render(&format!("{job} --spp {spp} --checkpoint c.exr"));
        // This makes its tables at their final length from the start.
        let mut options = rooks::SceneOptions::default();
        options.size = Some([8, 8]);
        let scene = Scene::load_with("cornell", &options).unwrap();
        let whole = rooks::render(&scene, &sampler.parse().unwrap(), &RenderOptions::new(spp));
        assert_eq!(resumed, whole.unwrap(), "{sampler}");
    }
}

#[test]
fn progress_begins_at_the_count_reached() {
    #[derive(Default)]
    struct Log(Mutex<Vec<String>>);
    impl Observer for Log {
        fn stage(&self, _: &str, steps: u64) {
            self.0.lock().unwrap().push(format!("of {steps}"));
        }
        fn progress(&self, steps: u64) {
            self.0.lock().unwrap().push(format!("+{steps}"));
        }
        fn status(&self, text: &str) {
            self.0.lock().unwrap().push(text.to_owned());
        }
    }
    let folder = Folder::new();
    folder.run("render cornell --region 0,0,5,2 --spp 8 --stop-after 3 --checkpoint c.exr");
    let mut options = ProgressiveOptions::new(RenderOptions::new(8));
    options.render.region = Some(rooks::Region::new(0, 0, 5, 2));
    options.checkpoint = Some(folder.path("c.exr"));
    let log = Log::default();
    let scene = Scene::load("cornell").unwrap();
    rooks::render_progressive(&scene, &"tuned".parse().unwrap(), &options, &log).unwrap();
    let log = log.0.into_inner().unwrap();
    assert_eq!(log[..3], ["of 80", "+30", "3 of 8 spp"]);
    assert_eq!(log.last().unwrap(), "8 of 8 spp");
}

#[cfg(unix)]
#[test]
fn an_image_is_finished_although_its_checkpoint_finds_no_room() {
    let folder = Folder::new();
    let job = "render cornell --size 40x36 --spp 256";
    // The limit on the size of files admits the image, and not the checkpoint.
    let script = format!(
        "trap '' XFSZ; ulimit -f 16; exec \"$0\" {job} --checkpoint c.exr --checkpoint-every 5ms -o a.png"
    );
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_rooks")]).current_dir(folder.path(""));
    let ended = shell.output().unwrap();
    let notes = String::from_utf8_lossy(&ended.stderr);
    assert_eq!(ended.status.code(), Some(1));
    assert!(
        notes.contains("error: c.exr: cannot write") && notes.contains("wrote a.png"),
        "{notes}"
    );
    assert!(!notes.contains("same command"), "{notes}");
    folder.run(&format!("{job} -o b.png"));
    assert_eq!(folder.picture("a.png"), folder.picture("b.png"));
}

#[test]
fn a_command_that_restarts_is_not_said_to_go_on() {
    let folder = Folder::new();
    let render = format!("render {SMALL} --time 200ms --checkpoint c.exr");
    assert!(!folder.run(&format!("{render} --restart")).contains("same command"));
    assert!(folder.run(&render).contains("the same command goes on"));
}

#[test]
fn headers_with_names_in_any_script_can_be_included_together() {
    let folder = Folder::new();
    folder.run("points sobol -n 2 -o 点.h -o 线.h -o My-set.h");
    folder.write(
        "all.c",
        "#include \"点.h\"\n#include \"线.h\"\n#include \"My-set.h\"
        const void *all[] = {rooks_u70b9_points, rooks_u7ebf_points, rooks_my_set_points};",
    );
    folder.tool("cc", &["-c", "-Werror", "all.c"]);
}
