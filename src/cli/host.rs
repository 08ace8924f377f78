//! Where a command runs: in a terminal, or inside a program that hands it things in memory.

use super::terminal::Terminal;
use crate::analysis::integrand::Integrand;
use crate::error::Result;
use crate::measure::{ImageSource, ReferenceChoice};
use crate::observer::Observer;
use crate::picture::Picture;
use crate::report::folder::{Folder, file_stem};
use crate::sampler::SamplerSpec;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// What a command's words may name, beside built-in things and files.
#[derive(Debug, Default)]
pub struct Given {
    pub(crate) samplers: Vec<SamplerSpec>,
    /// Pictures that stand in for files.
    pub(crate) images: Vec<(PathBuf, Picture)>,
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

/// A report, and a line on the files that were written of it; or why they could not be.
pub struct Saved<R> {
    pub report: R,
    pub wrote: Result<Option<String>>,
}

impl<R> Saved<R> {
    /// Saves `report` if there is a `folder`. `files` names them for people.
    pub fn new(
        report: R,
        folder: Option<Folder>,
        files: &str,
        save: impl FnOnce(&R, &Path) -> Result<()>,
    ) -> Result<Saved<R>> {
        let write = |folder: Folder| {
            save(&report, &folder.path)
                .map(|()| format!("wrote {files} in {}", folder.path.display()))
        };
        Ok(Saved { wrote: folder.map(write).transpose(), report })
    }

    /// The report, unless its files could not be written.
    pub fn into_report(self) -> Result<R> {
        self.wrote.map(|_| self.report)
    }
}

impl Terminal {
    /// The host of a command that runs in this terminal.
    pub fn host(&self) -> Host<'_> {
        static NOTHING: LazyLock<Given> = LazyLock::new(Given::default);
        Host { observer: self, given: &NOTHING, origin: &self.origin, terminal: Some(self) }
    }

    /// Prints a report, even one whose files could not be written, and says what was written.
    pub fn conclude(
        &self,
        saved: Saved<impl serde::Serialize + Display>,
        in_detail: bool,
    ) -> Result<()> {
        let report = &saved.report;
        self.print(report, if in_detail { format!("{report:#}") } else { report.to_string() })?;
        saved.wrote?.inspect(|line| self.tell(line));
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

    pub fn image(&self, path: &Path) -> ImageSource {
        match self.given.images.iter().find(|(own, _)| own == path) {
            Some((_, picture)) => ImageSource::Picture {
                name: path.with_extension("").display().to_string(),
                picture: picture.clone(),
            },
            None => ImageSource::File(path.to_owned()),
        }
    }

    /// A file that happens to have one of the three names is taken as a file.
    pub fn reference(&self, named: Option<PathBuf>) -> ReferenceChoice {
        let Some(path) = named else { return ReferenceChoice::Automatic };
        if let ImageSource::Picture { picture, .. } = self.image(&path) {
            return ReferenceChoice::Picture(picture);
        }
        match path.to_str().filter(|_| !path.is_file()) {
            Some("pairs") => ReferenceChoice::Pairs,
            Some("rendered") => ReferenceChoice::Rendered,
            Some("split") => ReferenceChoice::Split,
            _ => ReferenceChoice::File(path),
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
