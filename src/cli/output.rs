//! Results on standard output; notes and progress on standard error; and safe places for files.

use crate::error::{Error, Result, usage};
use crate::files::{self, MayReplace};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub fn to_stdout(fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    fill(&mut out)
        .and_then(|()| out.flush())
        .map_err(Error::io("write", Path::new("standard output")))
}

/// Prints `figures` if JSON is wanted, and otherwise `text`.
pub fn print(json: bool, figures: &Value, text: impl Display) -> Result<()> {
    to_stdout(|out| if json { writeln!(out, "{figures:#}") } else { write!(out, "{text}") })
}

/// A line on standard error, which may well be closed.
pub fn tell(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn note(text: impl Display) {
    tell(format_args!("note: {text}"));
}

/// Prints each different warning once.
pub fn warn(text: String) {
    static GIVEN: std::sync::Mutex<Vec<String>> = std::sync::Mutex::new(Vec::new());
    if let Ok(mut given) = GIVEN.lock()
        && !given.contains(&text)
    {
        tell(format_args!("warning: {text}"));
        given.push(text);
    }
}

/// Notes that are printed, and also kept for JSON and the page.
#[derive(Default)]
pub struct Notes(pub Vec<String>);

impl Notes {
    pub fn add(&mut self, texts: impl IntoIterator<Item = String>) {
        for text in texts {
            note(&text);
            self.0.push(text);
        }
    }
}

/// It shows only on a terminal, and goes away when it is dropped.
pub fn bar(label: &str, total: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%  {eta} left")
        .expect("the template is right");
    ProgressBar::new(total)
        .with_style(style)
        .with_message(label.to_owned())
        .with_finish(ProgressFinish::AndClear)
}

/// Fails unless each output can be written, and is neither an input nor another output.
pub fn check_outputs<'a>(
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    inputs: &[PathBuf],
) -> Result<()> {
    check_replacing(outputs.into_iter().map(|path| (path, MayReplace::Ordinary)), inputs)
}

/// As [`check_outputs`], for outputs that may each replace more than an ordinary file.
pub fn check_replacing<'a>(
    outputs: impl IntoIterator<Item = (&'a PathBuf, MayReplace<'a>)>,
    inputs: &[PathBuf],
) -> Result<()> {
    let (inputs, mut seen): (Vec<PathBuf>, _) =
        (inputs.iter().map(|path| files::identity(path)).collect(), Vec::new());
    for (path, permission) in outputs {
        let identity = files::identity(path);
        if inputs.contains(&identity) {
            return Err(usage!(
                "{}: this output would overwrite an input; choose another name",
                path.display()
            ));
        }
        if seen.contains(&identity) {
            return Err(usage!("{}: two outputs have this name", path.display()));
        }
        files::check_writable(path, permission)?;
        seen.push(identity);
    }
    Ok(())
}

/// A name from a user as part of a file name that any system accepts.
pub fn file_stem(name: &str) -> String {
    let last = name.rsplit(['/', '\\']).next().unwrap_or(name);
    last.chars()
        .take(60)
        .map(|c| if c.is_alphanumeric() || "-.".contains(c) { c } else { '_' })
        .collect()
}

/// The folder for a command's files: the one given, or else `COMMAND-SUBJECT`.
pub struct Folder(pub PathBuf);

impl Folder {
    /// Makes it, and checks that the files of these `names` can go in.
    pub fn make(
        given: Option<PathBuf>,
        command: &str,
        subject: &str,
        names: &[impl AsRef<Path>],
        inputs: &[PathBuf],
    ) -> Result<Folder> {
        let path = given.unwrap_or_else(|| format!("{command}-{}", file_stem(subject)).into());
        std::fs::create_dir_all(&path).map_err(Error::io("create the folder", &path))?;
        check_outputs(&names.iter().map(|name| path.join(name)).collect::<Vec<_>>(), inputs)?;
        Ok(Folder(path))
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        files::write(&self.0.join(name), bytes)
    }

    pub fn announce(&self, what: &str) {
        tell(format_args!("wrote {what} in {}", self.0.display()));
    }
}

/// This process's command, as it could be typed into a shell.
pub fn command_line() -> String {
    let quoted = |word: std::ffi::OsString| match word.to_string_lossy() {
        word if !word.is_empty()
            && word.chars().all(|c| c.is_alphanumeric() || "-_=:,./".contains(c)) =>
        {
            format!(" {word}")
        }
        word => format!(" '{}'", word.replace('\'', "'\\''")),
    };
    "rooks".to_owned() + &std::env::args_os().skip(1).map(quoted).collect::<String>()
}
