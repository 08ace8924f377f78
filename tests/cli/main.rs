//! rooks as its users meet it: the binary, and the public items of the library.

mod adaptive;
mod bad_input;
mod commands;
mod formats;
mod furnaces;
mod images;
mod inputs;
mod library;
mod lost_work;
mod models;
mod papers;
mod progressive;
mod references;
mod released_api;
mod revisions;
mod truth;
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
