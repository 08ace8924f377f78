//! The one error type, and the wording that many messages share.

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
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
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
pub(crate) use {invalid, usage};

/// The end of a message about an unknown name: the likeliest meant, or else all that exist.
pub(crate) fn suggest<T: AsRef<str>>(given: &str, known: impl IntoIterator<Item = T>) -> String {
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let given = given.to_lowercase();
    let likeness = |name: &&String| strsim::jaro_winkler(&given, &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(best) if likeness(&best) > 0.8 => format!("did you mean \"{best}\"?"),
        Some(_) => format!("choose from {}", known.join(", ")),
        None => "there is none to choose from".to_owned(),
    }
}

/// The first few `names`, and a count of the others: for one warning about many of a kind.
pub(crate) fn list(names: &[String]) -> String {
    let shown: Vec<String> = names.iter().take(5).map(|name| format!("\"{name}\"")).collect();
    let more =
        if names.len() > 5 { format!(" and {} more", names.len() - 5) } else { String::new() };
    shown.join(", ") + &more
}
