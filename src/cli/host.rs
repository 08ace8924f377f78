//! Where a command runs: in a terminal, or inside a program that hands it things in memory.

use super::terminal::Terminal;
use crate::analysis::integrand::Integrand;
use crate::error::Result;
use crate::measure::{GivenImages, ReferenceChoice};
use crate::observer::Observer;
use crate::report::folder::{Folder, file_stem};
use crate::sampler::SamplerSpec;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// What a command's words may name, beside built-in things and files.
#[derive(Default)]
pub struct Given {
    pub(crate) samplers: Vec<SamplerSpec>,
    pub(crate) images: GivenImages,
    pub(crate) integrand: Option<Integrand>,
}

pub struct Host<'a> {
    pub observer: &'a dyn Observer,
    pub given: &'a Given,
    /// The command or the call, for pages and comments to cite.
    pub origin: &'a str,
    /// Without one, no file is written unasked, and no signal is caught.
    pub terminal: Option<&'a Terminal>,
}

/// A report, and a line on the files that were written of it.
pub struct Saved<R> {
    pub report: R,
    pub wrote: Option<String>,
}

impl<R> Saved<R> {
    /// Saves `report` if there is a `folder`. `files` names them for people.
    pub fn new(
        report: R,
        folder: Option<Folder>,
        files: &str,
        save: impl FnOnce(&R, &Path) -> Result<()>,
    ) -> Result<Saved<R>> {
        let Some(folder) = folder else { return Ok(Saved { report, wrote: None }) };
        save(&report, &folder.path)?;
        Ok(Saved { report, wrote: Some(format!("wrote {files} in {}", folder.path.display())) })
    }
}

impl Terminal {
    /// The host of a command that runs in this terminal.
    pub fn host(&self) -> Host<'_> {
        static NOTHING: LazyLock<Given> = LazyLock::new(Given::default);
        Host { observer: self, given: &NOTHING, origin: &self.origin, terminal: Some(self) }
    }

    /// Prints a report, and says what was written.
    pub fn conclude(&self, saved: Saved<impl serde::Serialize + Display>) -> Result<()> {
        self.print(&saved.report, &saved.report)?;
        saved.wrote.inspect(|line| self.tell(line));
        Ok(())
    }
}

impl Host<'_> {
    pub fn given_sampler(&self, name: &str) -> Option<&SamplerSpec> {
        self.given.samplers.iter().find(|sampler| sampler.name() == name)
    }

    pub fn sampler(&self, name: &str) -> Result<SamplerSpec> {
        self.given_sampler(name).cloned().map_or_else(|| name.parse(), Ok)
    }

    /// Whether finished renders may be kept for a later run. What a given function does cannot be
    /// told from its name.
    pub fn may_resume(&self) -> bool {
        self.given.samplers.is_empty()
    }

    pub fn catch_signals(&self) -> Result<()> {
        self.terminal.map_or(Ok(()), Terminal::catch_signals)
    }

    /// A file that happens to have one of the two names is taken as a file.
    pub fn reference(&self, named: Option<PathBuf>) -> ReferenceChoice {
        let Some(path) = named else { return ReferenceChoice::Automatic };
        match self.given.images.get(&path) {
            Some(picture) => ReferenceChoice::Picture(picture.clone()),
            None if path.as_os_str() == "pairs" && !path.is_file() => ReferenceChoice::Pairs,
            None if path.as_os_str() == "rendered" && !path.is_file() => ReferenceChoice::Rendered,
            None => ReferenceChoice::File(path),
        }
    }

    /// The folder that is `named`, or in a terminal `COMMAND-SUBJECT`, checked before any long work.
    pub fn folder(
        &self,
        named: Option<PathBuf>,
        command: &str,
        subject: &str,
        names: &[impl AsRef<Path>],
        inputs: &[PathBuf],
    ) -> Result<Option<Folder>> {
        let default = self.terminal.map(|_| format!("{command}-{}", file_stem(subject)).into());
        named.or(default).map(|path| Folder::prepare(&path, names, inputs)).transpose()
    }
}
