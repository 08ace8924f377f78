//! Reading users' files as they come, and writing files so that a crash loses nothing.

pub mod guard;
mod lock;
mod replace;
mod text;
pub mod units;

pub use guard::MayReplace;
pub use lock::Lock;
pub use replace::{
    check_ordinary_outputs, check_outputs, is_stream, remove_leftovers, replace, write,
};
pub use text::decode;

use crate::error::{Error, Result, invalid};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

/// The largest file that is read into memory.
pub const MAX_BYTES: u64 = 4 << 30;

/// The built-in scenes, assets and references, by their path in the repository.
pub static EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));

pub fn embedded(name: &str) -> Option<&'static [u8]> {
    EMBEDDED.iter().find(|file| file.0 == name).map(|file| file.1)
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(Error::io("read", path))?;
    let length = file.metadata().map_err(Error::io("read", path))?.len();
    let mut bytes = Vec::new();
    if length <= MAX_BYTES {
        bytes.reserve_exact(length as usize + 1);
        // A pipe or a device has no length to check beforehand.
        file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(Error::io("read", path))?;
    }
    if length.max(bytes.len() as u64) > MAX_BYTES {
        return Err(invalid!("{}: the file is larger than the limit of 4 GiB", path.display()));
    }
    Ok(bytes)
}

/// The folder for files that can be made again.
pub fn cache_folder() -> PathBuf {
    match std::env::var_os("ROOKS_CACHE") {
        Some(folder) if !folder.is_empty() => folder.into(),
        _ => dirs::cache_dir().unwrap_or_else(std::env::temp_dir).join("rooks"),
    }
}

/// The extension in lower case, or "".
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// `path` with `suffix` added to its whole name.
pub fn sibling(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// One spelling for each file, whether or not it exists yet, with symbolic links followed.
pub fn identity(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    // A link may name a file that is yet to be written. Forty is the system's own limit.
    for _ in 0..40 {
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(target);
    }
    let within = |folder: PathBuf| folder.join(path.file_name().unwrap_or_default());
    let resolved = path.canonicalize().or_else(|_| folder_of(&path).canonicalize().map(within));
    resolved.unwrap_or(path)
}

/// Whether `text` has, with its `#` at `at`, what Microsoft's C library prints for a number that
/// is not finite, such as `-1.#IND00` or `1.#INF`. That `#` starts no comment.
pub fn is_msvc_non_finite(text: &str, at: usize) -> bool {
    text[..at].ends_with("1.") && text[at + 1..].starts_with(['I', 'J', 'Q', 'R', 'S', 'T'])
}

/// A hash of `bytes`, as text. Stored fingerprints depend on it.
pub fn hash_text(bytes: &[u8]) -> String {
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(bytes))
}
