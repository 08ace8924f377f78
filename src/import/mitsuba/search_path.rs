//! Where the files that a scene names are looked for.

use super::plugin::Plugin;
use crate::error::Result;
use crate::import::assets::locate;
use std::path::{Path, PathBuf};

pub struct SearchPath {
    scene_folder: PathBuf,
    /// In the order in which they are tried.
    folders: Vec<PathBuf>,
}

impl SearchPath {
    pub fn new(scene_folder: &Path) -> SearchPath {
        SearchPath { scene_folder: scene_folder.to_owned(), folders: vec![scene_folder.to_owned()] }
    }

    /// A folder to try before all others.
    pub fn prepend(&mut self, folder: PathBuf) {
        self.folders.retain(|known| *known != folder);
        self.folders.insert(0, folder);
    }

    /// A folder to try after all others.
    pub fn append(&mut self, folder: PathBuf) {
        if !self.folders.contains(&folder) {
            self.folders.push(folder);
        }
    }

    /// The folder that `<path>` names, in a file in `own_folder`.
    pub fn find_folder(&self, own_folder: &Path, name: &str) -> Option<PathBuf> {
        let bases = [own_folder].into_iter().chain(self.folders.iter().map(PathBuf::as_path));
        bases.map(|base| base.join(name.replace('\\', "/"))).find(|folder| folder.is_dir())
    }

    /// The working directory is tried last. A missing file is placed beside the scene, for messages.
    pub fn resolve(&self, name: &str) -> PathBuf {
        let mut folders = self.folders.iter().map(PathBuf::as_path).chain([Path::new("")]);
        folders.find_map(|folder| locate(folder, name)).unwrap_or(self.scene_folder.join(name))
    }

    /// The file that the plugin's `filename` names.
    pub fn file_of(&self, plugin: &Plugin) -> Result<PathBuf> {
        let name = plugin.text("filename")?.ok_or_else(|| plugin.missing("filename"))?;
        Ok(self.resolve(name))
    }
}
