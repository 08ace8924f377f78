//! Which files hold hours of work, and who may replace them.

use crate::error::{Error, Result};
use exr::meta::attribute::{AttributeValue, Text};
use exr::meta::{MetaData, header::Header};
use serde::Deserialize;
use std::path::Path;

/// The EXR attribute in which rooks describes its files, as JSON.
pub const ATTRIBUTE: &str = "rooks";

/// What a writer may replace beside ordinary files.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum MayReplace<'a> {
    #[default]
    Ordinary,
    /// A finished reference with exactly this header, which is the same image.
    SameReference(&'a str),
    /// Any finished reference: the user asked to begin again.
    Reference,
    /// The writer owns the file: it has resumed it, was told to discard it, or keeps it as a cache.
    Anything,
}

/// What rooks wrote about the file that `header` belongs to.
pub fn attribute(header: &Header) -> Option<String> {
    match header.own_attributes.other.get(&Text::from(ATTRIBUTE))? {
        AttributeValue::Text(text) => Some(String::from_utf8_lossy(text.as_slice()).into_owned()),
        _ => None,
    }
}

/// What rooks wrote about the EXR at `path`. A pipe is never opened, since that could block.
pub fn attribute_at(path: &Path) -> Option<String> {
    if !path.is_file() {
        return None;
    }
    attribute(MetaData::read_from_file(path, false).ok()?.headers.first()?)
}

/// The keys that the headers of all formats and versions share.
#[derive(Deserialize)]
pub struct Label {
    /// `image`, `reference` or `checkpoint`.
    pub format: String,
    #[serde(default)]
    pub complete: bool,
}

/// Fails if `path` holds a checkpoint or a finished reference that may not be replaced.
pub fn check(path: &Path, permission: MayReplace) -> Result<()> {
    let Some(text) = attribute_at(path) else { return Ok(()) };
    let Ok(label) = serde_json::from_str::<Label>(&text) else { return Ok(()) };
    match (label.format.as_str(), permission) {
        (_, MayReplace::Anything) | ("reference", MayReplace::Reference) => Ok(()),
        ("reference", MayReplace::SameReference(same)) if same == text => Ok(()),
        ("reference", _) if label.complete => {
            Err(Error::unless_restarted(path, "it is a finished reference"))
        }
        ("checkpoint", _) => Err(Error::WouldLoseWork {
            path: path.to_owned(),
            problem: "it is a checkpoint, and is left as it is; choose another name".to_owned(),
            restart_discards: false,
        }),
        _ => Ok(()),
    }
}
