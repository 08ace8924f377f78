//! rooks as its users meet it: the binary, and the public items of the library.

mod adaptive;
mod added_assets;
mod bad_input;
mod blender;
mod blue;
mod builder;
mod bvh;
mod calibration;
mod cameras;
mod cancelling;
mod checkup;
mod choices;
mod clamp;
mod commands;
mod default_sky;
mod denoising;
mod explain;
mod export;
mod figures;
mod formats;
mod frames;
mod furnaces;
mod gltf;
mod gltf_features;
mod gltf_leniency;
mod goals;
mod hidden;
mod images;
mod inputs;
mod library;
mod light_tree;
mod lights;
mod lost_work;
mod mitsuba;
mod mitsuba_plugins;
mod models;
mod obj_syntax;
mod one_way;
mod papers;
mod plugin_options;
mod plugins;
mod ply;
mod progressive;
mod ratios;
mod references;
mod released_api;
mod revisions;
mod scene_files;
mod seeds;
mod sharing;
mod study;
mod tables;
mod translation;
mod truth;
mod tuned;
mod verdicts;
mod without_reference;
mod wrong_samples;

use rooks::Picture;
use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Output};

/// An empty folder to run commands in. A command is a line of words without spaces in them.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn picture(&self, name: &str) -> Picture {
        Picture::load(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rooks"));
        command
            .args(line.split_whitespace())
            .current_dir(self.0.path())
            .env("ROOKS_CACHE", self.path("cache"));
        command
    }

    /// Runs a compiler or another program, which must succeed.
    #[track_caller]
    fn tool(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &[&str]) {
        let output =
            Command::new(program).args(arguments).current_dir(self.0.path()).output().unwrap();
        let [out, errors] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        assert!(output.status.success(), "{arguments:?}\n{out}{errors}");
    }

    /// Standard output and standard error of a command that must end with `status`.
    #[track_caller]
    fn ends(&self, status: i32, line: &str) -> [String; 2] {
        let Output { status: found, stdout, stderr } = self.command(line).output().unwrap();
        let texts = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(found.code(), Some(status), "rooks {line}\n{}", texts[1]);
        texts
    }

    /// The notes of a command that must succeed.
    #[track_caller]
    fn run(&self, line: &str) -> String {
        self.ends(0, line)[1].clone()
    }

    /// The notes of a command that gets SIGTERM once a line of them ends in `cue`.
    #[cfg(target_os = "linux")]
    fn interrupted(&self, line: &str, cue: &str) -> String {
        use std::io::{BufRead, BufReader};
        let mut child = self.command(line).stderr(std::process::Stdio::piped()).spawn().unwrap();
        let mut notes = String::new();
        for line in BufReader::new(child.stderr.take().unwrap()).lines() {
            notes += &line.unwrap();
            if notes.ends_with(cue) {
                self.tool("sh", &["-c", &format!("kill -TERM {}", child.id())]);
            }
        }
        assert_eq!(child.wait().unwrap().code(), Some(1), "{notes}");
        notes
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ends(0, &format!("{line} --json"))[0]).unwrap()
    }

    #[track_caller]
    fn refuses(&self, status: i32, line: &str, words: &[&str]) {
        let [_, message] = self.ends(status, line);
        assert!(
            words.iter().all(|word| message.contains(word)),
            "rooks {line}\n{message}\nlacks one of {words:?}"
        );
    }

    #[track_caller]
    fn render(&self, arguments: &str) -> Picture {
        self.run(&format!("render {arguments} -o render.exr"));
        self.picture("render.exr")
    }
}

/// Damages `bytes` in many seeded ways. Each is saved as `name`, and `scene` must then render or be
/// refused by its name.
fn assert_survives_damage(folder: &Folder, scene: &str, name: &str, bytes: &[u8]) {
    let mut state = 1u64;
    let mut below = |count: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % count
    };
    let digits: Vec<usize> = (0..bytes.len()).filter(|&at| bytes[at].is_ascii_digit()).collect();
    let mut options = rooks::SceneOptions::default();
    options.size = Some([4, 4]);
    let mut refused = 0;
    for trial in 0..400 {
        let mut damaged = bytes.to_vec();
        match trial % 8 {
            0 => damaged.truncate(below(bytes.len())),
            1 | 2 => damaged[below(bytes.len())] = below(256) as u8,
            _ if digits.is_empty() => damaged[below(bytes.len())] ^= 1 << below(8),
            3 => {
                let at = digits[below(digits.len())];
                damaged.splice(at..=at, ["-1", "1e30", "4294967295", "1e-40"][below(4)].bytes());
            }
            _ => damaged[digits[below(digits.len())]] = b'0' + below(10) as u8,
        }
        folder.write(name, damaged);
        match rooks::Scene::load_with(folder.path(scene), &options) {
            Ok(scene) => {
                let picture = rooks::render(
                    &scene,
                    &"random".parse().unwrap(),
                    &rooks::RenderOptions::new(2),
                );
                assert!(
                    picture.unwrap().pixels().as_flattened().iter().all(|value| value.is_finite())
                );
            }
            Err(error) => {
                assert!(error.to_string().contains(&format!("{scene}:")), "trial {trial}: {error}");
                refused += 1;
            }
        }
    }
    assert!(refused > 40, "only {refused} were refused");
}

/// The number at `key` in the first of `rows` that is about `sampler`.
#[track_caller]
fn figure(rows: &Value, sampler: &str, key: &str) -> f64 {
    let row = rows.as_array().unwrap().iter().find(|row| row["sampler"] == sampler);
    row.unwrap()[key].as_f64().unwrap()
}

#[track_caller]
fn assert_near(found: f64, due: f64, within: f64, what: &str) {
    assert!((found - due).abs() <= within, "{what}: {found}, not within {within} of {due}");
}

/// The mean of `values`, and its standard error.
fn mean_and_error(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let values: Vec<f64> = values.collect();
    let (count, mean) = (values.len() as f64, values.iter().sum::<f64>() / values.len() as f64);
    (
        mean,
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0) / count)
            .sqrt(),
    )
}

/// A t-test that the pixels of `picture` scatter around `due`, with `slack` for rounding.
#[track_caller]
fn assert_unbiased(picture: &Picture, due: impl Fn(usize) -> [f32; 3], slack: f64, what: &str) {
    let gap = |(i, pixel): (usize, &[f32; 3])| {
        (0..3).map(|c| f64::from(pixel[c] - due(i)[c]) / 3.0).sum()
    };
    let (bias, error) = mean_and_error(picture.pixels().iter().enumerate().map(gap));
    assert_near(bias, 0.0, 4.5 * error + slack, what);
}
