//! The one error type, and the wording that many messages share.

pub(crate) use rooks_sampler::error::suggest;
use std::{io, path::Path, path::PathBuf};

/// Why something could not be done. The message names the cause and the place.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A name, option or value that the caller gave is wrong.
    #[error("{0}")]
    Usage(String),
    /// A file's content is wrong, or does not fit the job.
    #[error("{0}")]
    Invalid(String),
    /// The operating system refused.
    #[error("{}: cannot {action}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What was tried, such as "read".
        action: &'static str,
        /// The operating system's reason.
        source: io::Error,
    },
    /// A field of a call's options is wrong.
    #[error("{option}: {problem}")]
    #[non_exhaustive]
    BadOption {
        /// The name of the field.
        option: &'static str,
        /// What is wrong with its value.
        problem: String,
    },
    /// Going on would replace a checkpoint, a finished reference or a journal.
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    WouldLoseWork {
        /// The file, which is left as it is.
        path: PathBuf,
        /// What it holds, and what to do.
        problem: String,
        /// Whether the option `restart` would discard it.
        restart_discards: bool,
    },
    /// The observer cancelled the call.
    #[error("interrupted")]
    Cancelled,
}

/// The kind of an [`Error`], for programs to act on.
///
/// ```
/// let error = rooks::Scene::load("no-such-scene").err().unwrap();
/// assert_eq!(error.kind(), rooks::ErrorKind::Usage);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The caller gave a wrong name, option or value.
    Usage,
    /// A file's content or a sampler's value is wrong, or does not fit the job.
    InvalidData,
    /// The operating system refused.
    Io,
    /// Long work stands in the way, and was left as it is.
    WouldLoseWork,
    /// The observer cancelled the call.
    Cancelled,
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Error::Usage(_) | Error::BadOption { .. } => ErrorKind::Usage,
            Error::Invalid(_) => ErrorKind::InvalidData,
            Error::Io { .. } => ErrorKind::Io,
            Error::WouldLoseWork { .. } => ErrorKind::WouldLoseWork,
            Error::Cancelled => ErrorKind::Cancelled,
        }
    }

    /// For a file that stands in the way, and that the option `restart` would discard.
    pub(crate) fn unless_restarted(path: &Path, what: impl std::fmt::Display) -> Error {
        let problem = format!("{what}. The file is left as it is; choose another name");
        Error::WouldLoseWork { path: path.to_owned(), problem, restart_discards: true }
    }

    /// For `map_err`: attaches the place to an I/O error.
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Error {
        move |source| Error::Io { path: path.to_owned(), action, source }
    }
}

macro_rules! usage {
    ($($text:tt)*) => { $crate::error::Error::Usage(format!($($text)*)) };
}
macro_rules! invalid {
    ($($text:tt)*) => { $crate::error::Error::Invalid(format!($($text)*)) };
}
macro_rules! option_error {
    ($option:expr, $($text:tt)*) => {
        $crate::error::Error::BadOption { option: $option, problem: format!($($text)*) }
    };
}
pub(crate) use {invalid, option_error, usage};

/// The first few `names`, and a count of the others: for one warning about many of a kind.
pub(crate) fn list(names: &[String]) -> String {
    let shown: Vec<String> = names.iter().take(5).map(|name| format!("\"{name}\"")).collect();
    let more =
        if names.len() > 5 { format!(" and {} more", names.len() - 5) } else { String::new() };
    shown.join(", ") + &more
}

/// Such as "a, b and c"; a long list is cut short.
pub fn joined(words: &[impl AsRef<str>]) -> String {
    let words: Vec<&str> = words.iter().map(AsRef::as_ref).collect();
    match words.split_last() {
        _ if words.len() > 7 => format!("{} and {} others", words[..5].join(", "), words.len() - 5),
        Some((last, [])) => (*last).to_owned(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
        None => String::new(),
    }
}
