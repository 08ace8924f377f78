//! The one place where files are replaced: never part-way, and never over long work.

use super::guard::{self, MayReplace};
use super::{folder_of, identity, sibling};
use crate::error::{Error, Result, usage};
use std::fs::{self, File};
use std::io::{self, BufWriter, Cursor, Seek, Write};
use std::path::{Path, PathBuf};

pub trait Sink: Write + Seek {}
impl<T: Write + Seek> Sink for T {}

/// A name that no other writer of `path` uses, even on another machine of a farm.
fn temporary(path: &Path) -> PathBuf {
    use std::hash::{BuildHasher, RandomState};
    sibling(path, &format!(".{:08x}.tmp", RandomState::new().hash_one(std::process::id()) as u32))
}

/// Removes what killed writers of `path` left behind. The caller must be its only writer.
pub fn remove_leftovers(path: &Path) {
    let path = identity(path);
    let prefix = format!("{}.", path.file_name().unwrap_or_default().to_string_lossy());
    for entry in fs::read_dir(folder_of(&path)).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let tag = name.strip_prefix(&prefix).and_then(|rest| rest.strip_suffix(".tmp"));
        if tag.is_some_and(|tag| tag.len() == 8 && u32::from_str_radix(tag, 16).is_ok()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Whether `path` is a pipe or a device: something to write to once, and never to read back.
pub fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir())
}

/// Fails now if [`replace`] would fail on `path` for want of a folder or a permission.
fn check_writable(path: &Path, permission: MayReplace) -> Result<()> {
    let probe = || {
        if path.is_dir() {
            return Err(io::Error::other("it is a folder"));
        }
        if path.metadata().is_ok_and(|file| file.permissions().readonly()) {
            return Err(io::Error::other("it is read-only"));
        }
        if is_stream(path) {
            return Ok(());
        }
        let scratch = temporary(&identity(path));
        File::create(&scratch).and_then(|_| fs::remove_file(&scratch))
    };
    probe().map_err(Error::io("write", path))?;
    guard::check(path, permission)
}

/// Opening a pipe waits for a reader without end, so this asks without waiting, for a while.
#[cfg(unix)]
fn open_stream(path: &Path) -> io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;
    for _ in 0..100 {
        match File::options().write(true).custom_flags(libc::O_NONBLOCK).open(path) {
            Err(cause) if cause.raw_os_error() == Some(libc::ENXIO) => {
                std::thread::sleep(std::time::Duration::from_millis(30));
            }
            Err(cause) => return Err(cause),
            // The probe stays open meanwhile, or the reader would see the end of the file.
            Ok(_probe) => return File::options().write(true).open(path),
        }
    }
    Err(io::Error::other("it is a pipe that nothing reads"))
}

#[cfg(not(unix))]
fn open_stream(path: &Path) -> io::Result<File> {
    File::create(path)
}

/// Gives `new` the mode of the file at `old`, if there is one, and its owners where that is allowed.
fn inherit_access(new: &File, old: &Path) {
    let Ok(old) = old.metadata() else { return };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(new, None, Some(old.gid())).and(fchown(new, Some(old.uid()), None));
    }
    // Some file systems have no modes.
    let _ = new.set_permissions(old.permissions());
}

/// Writes beside `path`, syncs and renames: a reader finds the old file or the new, both whole.
/// A symbolic link stays, and its target is replaced.
pub fn replace(
    path: &Path,
    permission: MayReplace,
    fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>,
) -> Result<()> {
    if is_stream(path) {
        // A rename would put a plain file in its place; and an EXR needs to seek.
        let mut bytes = Cursor::new(Vec::new());
        let sent = fill(&mut bytes).and_then(|()| open_stream(path)?.write_all(bytes.get_ref()));
        return sent.map_err(Error::io("write", path));
    }
    guard::check(path, permission)?;
    let target = identity(path);
    let scratch = temporary(&target);
    let attempt = || {
        let mut out = BufWriter::with_capacity(1 << 18, File::create(&scratch)?);
        inherit_access(out.get_ref(), &target);
        fill(&mut out)?;
        out.flush()?;
        out.get_ref().sync_all()?;
        fs::rename(&scratch, &target)?;
        // Makes the rename itself durable, where folders can be synced at all.
        let _ = File::open(folder_of(&target)).and_then(|folder| folder.sync_all());
        Ok(())
    };
    attempt().map_err(|source| {
        let _ = fs::remove_file(&scratch);
        Error::io("write", path)(source)
    })
}

pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    replace(path, MayReplace::Ordinary, |out| out.write_all(bytes.as_ref()))
}

/// Fails unless each output can be written, and is neither an input nor another output.
pub fn check_outputs<'a>(
    outputs: impl IntoIterator<Item = (&'a PathBuf, MayReplace<'a>)>,
    inputs: &[PathBuf],
) -> Result<()> {
    let inputs: Vec<PathBuf> = inputs.iter().map(|path| identity(path)).collect();
    let mut seen = Vec::new();
    for (path, permission) in outputs {
        let name = path.display();
        let identity = identity(path);
        if inputs.contains(&identity) {
            return Err(usage!(
                "{name}: this output would overwrite an input; choose another name"
            ));
        }
        if seen.contains(&identity) {
            return Err(usage!("{name}: two outputs have this name"));
        }
        check_writable(path, permission)?;
        seen.push(identity);
    }
    Ok(())
}

/// As [`check_outputs`], for outputs that may replace only ordinary files.
pub fn check_ordinary_outputs<'a>(
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    inputs: &[PathBuf],
) -> Result<()> {
    check_outputs(outputs.into_iter().map(|path| (path, MayReplace::Ordinary)), inputs)
}
