//! The folder that a report's files go into.

use crate::error::{Error, Result};
use crate::files::{self, Lock};
use std::path::{Path, PathBuf};

/// A name from a user as part of a file name that any system accepts.
pub fn file_stem(name: &str) -> String {
    let last = name.rsplit(['/', '\\']).next().unwrap_or(name);
    last.chars()
        .take(60)
        .map(|c| if c.is_alphanumeric() || "-.".contains(c) { c } else { '_' })
        .collect()
}

/// If it was made for the purpose and is still empty in the end, it goes away again.
#[derive(Debug)]
pub struct Folder {
    /// Where it is.
    pub path: PathBuf,
    is_new: bool,
    lock: Option<Lock>,
}

impl Folder {
    /// Makes it, and checks that files of these `names` can go in and are none of the `inputs`.
    pub(super) fn prepare(
        path: &Path,
        names: &[impl AsRef<Path>],
        inputs: &[PathBuf],
    ) -> Result<Folder> {
        let folder = Folder { path: path.to_owned(), is_new: !path.exists(), lock: None };
        std::fs::create_dir_all(path).map_err(Error::io("create the folder", path))?;
        let outputs: Vec<PathBuf> = names.iter().map(|name| path.join(name)).collect();
        files::check_ordinary_outputs(&outputs, inputs)?;
        Ok(folder)
    }

    /// As [`Folder::prepare`], and waits until no other report is being written there, so that the
    /// files are all of one.
    pub(super) fn lock(
        path: &Path,
        names: &[impl AsRef<Path>],
        inputs: &[PathBuf],
    ) -> Result<Folder> {
        let mut folder = Folder::prepare(path, names, inputs)?;
        while folder.lock.is_none() {
            match Lock::take(&path.join(".report"), &()) {
                Ok(lock) => folder.lock = Some(lock),
                Err(Error::Invalid(_)) => std::thread::sleep(std::time::Duration::from_millis(50)),
                Err(other) => return Err(other),
            }
        }
        Ok(folder)
    }

    /// Moves a file, if it exists, into the subfolder `earlier`.
    pub(super) fn set_aside(&self, name: &str) -> Result<()> {
        self.move_to_earlier(name, name)
    }

    /// As [`Folder::set_aside`], with a number before the name if that is taken.
    pub(super) fn keep_aside(&self, name: &str) -> Result<()> {
        let numbered = (2..).map(|number| format!("{number}-{name}"));
        let mut names = [name.to_owned()].into_iter().chain(numbered);
        let free = names.find(|free| !self.path.join("earlier").join(free).exists());
        self.move_to_earlier(name, &free.expect("there are endless names"))
    }

    fn move_to_earlier(&self, name: &str, new_name: &str) -> Result<()> {
        let [from, earlier] = [name, "earlier"].map(|name| self.path.join(name));
        if !from.is_file() {
            return Ok(());
        }
        std::fs::create_dir_all(&earlier)
            .and_then(|()| std::fs::rename(&from, earlier.join(new_name)))
            .map_err(Error::io("move", &from))
    }

    /// Writes `index.html`. Another program's page of that name is moved into `earlier`.
    pub(super) fn write_page(&self, html: String) -> Result<()> {
        const NAME: &str = "index.html";
        let is_ours = |page: Vec<u8>| memchr::memmem::find(&page, b"<p id=\"verdict\">").is_some();
        if !std::fs::read(self.path.join(NAME)).is_ok_and(is_ours) {
            self.keep_aside(NAME)?;
        }
        self.write(NAME, html)
    }

    pub(super) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        files::write(&self.path.join(name), bytes)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.lock = None;
        if self.is_new {
            // This fails, as it should, if there is anything in it.
            let _ = std::fs::remove_dir(&self.path);
        }
    }
}
