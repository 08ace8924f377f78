//! The error type, and the wording of its hints.

use std::fmt;

/// A sampler's name, options or [`Setup`](crate::Setup) is wrong. The message says how.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(crate) String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// The end of a message about an unknown name: the likeliest meant, or else all that exist.
pub fn suggest<T: AsRef<str>>(given: &str, known: impl IntoIterator<Item = T>) -> String {
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let given = given.to_lowercase();
    let similarity = |name: &&String| strsim::jaro_winkler(&given, &name.to_lowercase());
    match known.iter().max_by(|a, b| similarity(a).total_cmp(&similarity(b))) {
        Some(best) if similarity(&best) > 0.8 => format!("did you mean \"{best}\"?"),
        Some(_) => format!("choose from {}", known.join(", ")),
        None => "there is none to choose from".to_owned(),
    }
}
