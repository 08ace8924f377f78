//! One process at a time on a checkpoint or a journal.

use super::{identity, sibling};
use crate::error::{Error, Result, invalid};
use crate::observer::Observer;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

/// The sole right to a file, held through `FILE.lock`. The system frees it if the process dies.
#[derive(Debug)]
pub struct Lock {
    path: PathBuf,
    _held: File,
    /// False where the file system has no locks, so that nothing keeps a second process out.
    pub is_exclusive: bool,
}

/// Lustre without `flock` says ENOSYS, and NFS without its lock service ENOLCK.
fn means_no_locks(cause: &io::Error) -> bool {
    cause.kind() == io::ErrorKind::Unsupported || cause.raw_os_error() == Some(libc::ENOLCK)
}

impl Lock {
    pub fn take(guarded: &Path, observer: &dyn Observer) -> Result<Lock> {
        let name = guarded.display();
        let path = sibling(&identity(guarded), ".lock");
        loop {
            let file = File::create(&path).map_err(Error::io("write", guarded))?;
            let is_exclusive = match file.try_lock() {
                Ok(()) if still_named(&file, &path) => true,
                // The last holder removed the file between our open and our lock.
                Ok(()) => continue,
                Err(TryLockError::WouldBlock) => {
                    return Err(invalid!(
                        "{name}: another process is using this file; wait for it, or stop it"
                    ));
                }
                Err(TryLockError::Error(cause)) if means_no_locks(&cause) => {
                    observer.warning(&format!("{name}: this file system has no locks ({cause}); let no second process use the file"));
                    false
                }
                Err(TryLockError::Error(cause)) => return Err(Error::io("lock", &path)(cause)),
            };
            return Ok(Lock { path, _held: file, is_exclusive });
        }
    }
}

#[cfg(unix)]
fn still_named(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), path.metadata()), (Ok(a), Ok(b)) if a.ino() == b.ino())
}

#[cfg(not(unix))]
fn still_named(_: &File, path: &Path) -> bool {
    path.exists()
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
