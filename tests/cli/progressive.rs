//! Checkpoints, signals and shards.

use crate::Folder;
use std::process::{Child, Stdio};
use std::time::Duration;

const SMALL: &str = "cornell --size 40x36 --sampler pmj02";
const MODES: [&str; 2] = ["", "--adaptive 0.01"];

pub fn start(folder: &Folder, line: &str) -> Child {
    folder.command(line).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

pub fn wait_for(folder: &Folder, name: &str) {
    let exists = |_| {
        std::thread::sleep(Duration::from_millis(10));
        folder.path(name).exists()
    };
    assert!((0..6000).any(exists), "{name} never came");
}

#[test]
fn resuming_at_any_count_on_any_threads_gives_the_same_bits() {
    let folder = Folder::new();
    for (number, mode) in MODES
        .into_iter()
        .chain(["--sampler oa", "--sampler halton", "--sampler pmj02bn"])
        .enumerate()
    {
        let job = format!(
            "{} {mode} --spp 121",
            if mode.contains("sampler") { "cornell --size 20x20" } else { SMALL }
        );
        for (stop, threads) in [(1, 1), (7, 3), (16, 2), (37, 5)] {
            let part = folder.render(&format!(
                "{job} --stop-after {stop} --threads {threads} --checkpoint {number}.exr"
            ));
            assert_eq!(
                part,
                folder.picture(&format!("{number}.exr")),
                "a checkpoint shows its image"
            );
        }
        assert_eq!(
            folder.render(&format!("{job} --checkpoint {number}.exr")),
            folder.render(&format!("{job} --threads 1")),
            "{mode}"
        );
    }
    for (number, mode) in MODES.into_iter().enumerate() {
        assert_eq!(
            folder.render(&format!("{SMALL} {mode} --spp 300 --checkpoint {number}.exr")),
            folder.render(&format!("{SMALL} {mode} --spp 300"))
        );
    }
}

#[test]
fn twenty_kills_at_random_moments_change_no_bit() {
    let (folder, mut random) = (Folder::new(), 1u64);
    for mode in ["", "--adaptive 0.001"] {
        let _ = std::fs::remove_file(folder.path("state.exr"));
        let line = format!(
            "render {SMALL} {mode} --spp 1000000 --checkpoint state.exr --checkpoint-every 3ms -o view.png"
        );
        for _ in 0..20 {
            let mut child = start(&folder, &line);
            wait_for(&folder, "state.exr");
            random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            std::thread::sleep(Duration::from_micros(5000 + (random >> 33) % 60_000));
            assert!(child.try_wait().unwrap().is_none(), "the render ended by itself");
            child.kill().and_then(|()| child.wait()).unwrap();
        }
        let most = folder.json(&format!("{line} --time 1ms"))["most_spp"].as_u64().unwrap();
        let job = format!("{SMALL} {mode} --spp {}", most + 3);
        assert_eq!(folder.render(&format!("{job} --checkpoint state.exr")), folder.render(&job));
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3, "files are left over");
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_saves_and_a_second_process_is_refused() {
    let folder = Folder::new();
    for signal in ["-INT", "-TERM", "-HUP"] {
        let line = format!("render {SMALL} --spp 4000000000 --checkpoint state{signal}.exr");
        // Whatever runs the tests may ignore hang-ups, and rooks would inherit that.
        let child = std::process::Command::new("env")
            .args(["--default-signal=HUP", env!("CARGO_BIN_EXE_rooks")])
            .args(format!("{line} --checkpoint-every 100ms").split(' '))
            .current_dir(folder.path(""))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        wait_for(&folder, &format!("state{signal}.exr"));
        let second = folder.command(&format!("{line} --time 1s")).output().unwrap();
        std::process::Command::new("sh")
            .args(["-c", &format!("kill {signal} {}", child.id())])
            .status()
            .unwrap();
        let ended = child.wait_with_output().unwrap();
        assert!(String::from_utf8_lossy(&second.stderr).contains("another process"));
        assert!(
            ended.status.code() == Some(1)
                && String::from_utf8_lossy(&ended.stderr).contains("interrupted: stopped at")
        );
        assert!(folder.run(&format!("{line} --time 10ms")).contains("resuming"));
    }
}

#[test]
fn a_checkpoint_of_another_render_or_a_damaged_one_is_refused_and_left_as_it_is() {
    let folder = Folder::new();
    folder.write("m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3");
    let job = "m.obj --size 20x20 --sampler oa --spp 16 --seed 1 --checkpoint c.exr";
    folder.run(&format!("render {job}"));
    let saved = folder.read("c.exr");
    for (old, new, words) in [
        ("m.obj", "cornell", "scene is m.obj"),
        ("20x20", "20x21", "size is 20x20"),
        ("oa", "cmj", "sampler is oa"),
        ("seed 1", "seed 2", "seed is 1"),
        ("16", "25", "needs its count in advance"),
        ("16", "16 --stop-after 4", "already has 16"),
    ] {
        folder.refuses(1, &format!("render {}", job.replace(old, new)), &[words, "left as it is"]);
    }
    folder.write("m.obj", "v 0 0 0\nv 1 0 0\nv 0 2 0\nf 1 2 3");
    folder.refuses(1, &format!("render {job}"), &["asset"]);
    assert_eq!(folder.read("c.exr"), saved);
    let mut flipped = saved.clone();
    flipped[saved.len() - 100] ^= 1;
    for damaged in [&flipped[..], &saved[..saved.len() / 2], b""] {
        folder.write("c.exr", damaged);
        folder.refuses(1, &format!("render {job}"), &["damaged"]);
        assert_eq!(folder.read("c.exr"), damaged);
    }
    folder.run(&format!("render {job} --restart"));
}

#[cfg(unix)]
#[test]
fn a_full_disk_keeps_the_last_checkpoint() {
    let folder = Folder::new();
    folder.run(&format!("render {SMALL} --spp 4 --checkpoint c.exr"));
    let saved = folder.read("c.exr");
    // A limit on the size of files makes a write fail part-way, as a full disk does.
    let script = format!(
        "trap '' XFSZ; ulimit -f 16; exec \"$0\" render {SMALL} --spp 8 --checkpoint c.exr"
    );
    let ended = std::process::Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_rooks")])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(
        ended.status.code() == Some(1)
            && String::from_utf8_lossy(&ended.stderr).contains("c.exr: cannot write")
    );
    assert_eq!(
        (folder.read("c.exr"), std::fs::read_dir(folder.path("")).unwrap().count()),
        (saved, 1)
    );
}

#[test]
fn merged_shards_have_the_bits_of_one_run() {
    for line in MODES
        .map(|mode| format!("render {SMALL} {mode} --spp 70"))
        .into_iter()
        .chain(["reference cornell --size 40x36 --spp 64".to_owned()])
    {
        let folder = Folder::new();
        (1..=3)
            .for_each(|k| drop(folder.run(&format!("{line} --shard {k}/3 --checkpoint {k}.exr"))));
        folder.run("merge 3.exr 1.exr 2.exr -o merged.exr");
        folder.run(&format!("{line} -o whole.exr"));
        assert!(folder.read("merged.exr") == folder.read("whole.exr"), "{line}");
    }
}

#[test]
fn merge_names_missing_doubled_foreign_and_unfinished_shards() {
    let folder = Folder::new();
    for (name, flags) in
        [("a", "1/4"), ("b", "1/4"), ("c", "2/4 --seed 9"), ("d", "3/4 --stop-after 2")]
    {
        folder.run(&format!("render {SMALL} --spp 4 --checkpoint {name}.exr --shard {flags}"));
    }
    let words =
        ["1/4 is doubled", "c.exr is foreign", "d.exr is unfinished", "missing: shard 2/4, 4/4"];
    folder.refuses(1, "merge a.exr b.exr c.exr d.exr -o out.exr", &words);
    assert!(!folder.path("out.exr").exists());
}

#[test]
fn a_constant_pixel_is_exact_after_a_hundred_million_samples() {
    let folder = Folder::new();
    folder.write(
        "sky.toml",
        "image.size = [1, 1]
        environment.radiance = [0.1, 0.7, 3.3]
        camera = { position = [0, 0, 1], look_at = [0, 0, 0] }",
    );
    assert_eq!(folder.render("sky.toml --spp 100000000").pixels(), [[0.1, 0.7, 3.3]]);
}
