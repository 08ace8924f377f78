//! Results on standard output; notes, warnings and progress on standard error.

use crate::error::{Error, Result};
use crate::observer::Observer;
use crate::report::folder::Folder;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, RwLock};

/// The observer of every command.
#[derive(Default)]
pub struct Terminal {
    /// Whether results are printed as JSON.
    pub json: bool,
    /// The command line, quoted for a shell, which reports cite.
    pub origin: String,
    /// Hidden unless standard error is a terminal.
    bar: RwLock<Option<ProgressBar>>,
    /// The warnings printed so far, so that none is repeated.
    warnings: Mutex<Vec<String>>,
    interrupted: Arc<AtomicBool>,
}

impl Terminal {
    pub fn new(json: bool, origin: String) -> Terminal {
        Terminal { json, origin, ..Terminal::default() }
    }

    /// From now on a signal cancels the call, and does not end the process.
    pub fn catch_signals(&self) -> Result<()> {
        super::signals::catch(&self.interrupted)
    }

    fn set_bar(&self, new: Option<ProgressBar>) {
        if let Ok(mut bar) = self.bar.write() {
            *bar = new;
        }
    }

    /// Prints a line on standard error, and ignores a closed stream.
    pub fn tell(&self, line: impl Display) {
        let write = || drop(writeln!(io::stderr(), "{line}"));
        match self.bar.read().as_deref() {
            Ok(Some(bar)) => bar.suspend(write),
            _ => write(),
        }
    }

    pub fn write_result(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.set_bar(None);
        let mut out = BufWriter::new(io::stdout().lock());
        fill(&mut out)
            .and_then(|()| out.flush())
            .map_err(Error::io("write", Path::new("standard output")))
    }

    /// Saves a report in `folder`, prints it even if saving failed, and lists the `files` written.
    pub fn save_and_print<R: serde::Serialize + Display>(
        &self,
        report: &R,
        in_detail: bool,
        folder: &Folder,
        files: &str,
        save: impl FnOnce(&R, &Path) -> Result<()>,
    ) -> Result<()> {
        let saved = save(report, &folder.path);
        self.print(report, if in_detail { format!("{report:#}") } else { report.to_string() })?;
        saved?;
        self.tell(format_args!("wrote {files} in {}", folder.path.display()));
        Ok(())
    }

    /// Prints `report` if JSON is wanted, and otherwise `text`.
    pub fn print(&self, report: &impl serde::Serialize, text: impl Display) -> Result<()> {
        self.write_result(|out| {
            if !self.json {
                return write!(out, "{text}");
            }
            serde_json::to_writer_pretty(&mut *out, report)?;
            writeln!(out)
        })
    }
}

impl Observer for Terminal {
    fn stage(&self, name: &str, steps: u64) {
        let style =
            ProgressStyle::with_template("{prefix} {msg}{wide_bar} {percent:>3}%  {eta} left")
                .expect("the template is right");
        self.set_bar(None);
        let bar = ProgressBar::new(steps).with_style(style).with_finish(ProgressFinish::AndClear);
        self.set_bar(Some(bar.with_prefix(name.to_owned())));
    }

    fn progress(&self, steps: u64) {
        if let Ok(Some(bar)) = self.bar.read().as_deref() {
            bar.inc(steps);
        }
    }

    fn status(&self, text: &str) {
        if let Ok(Some(bar)) = self.bar.read().as_deref() {
            // Progress before the first status is an earlier run's, and says nothing of the speed.
            if bar.message().is_empty() {
                bar.reset_eta();
            }
            bar.set_message(format!("{text} "));
        }
    }

    fn note(&self, text: &str) {
        self.tell(format_args!("note: {text}"));
    }

    fn warning(&self, text: &str) {
        if let Ok(mut given) = self.warnings.lock()
            && !given.iter().any(|earlier| earlier == text)
        {
            self.tell(format_args!("warning: {text}"));
            given.push(text.to_owned());
        }
    }

    fn is_cancelled(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}

/// A command's `words`, as they could be typed into a shell.
pub fn command_line(words: &[OsString]) -> String {
    let mut line = "rooks".to_owned();
    for word in words.iter().skip(1) {
        let word = word.to_string_lossy();
        let is_plain =
            !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_=:,./".contains(c));
        line += &if is_plain {
            format!(" {word}")
        } else {
            format!(" '{}'", word.replace('\'', "'\\''"))
        };
    }
    line
}
