//! The OBJ and PLY models that a scene file names. Each is read once, however many shapes show it.

use super::assets::{Assets, FileHashes};
use super::obj::{self, Submesh};
use super::ply;
use crate::error::Result;
use crate::files;
use crate::material::texture::Texture;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};

#[derive(PartialEq, Eq, Hash)]
struct Key {
    path: PathBuf,
    with_materials: bool,
}

#[derive(Default)]
pub struct Models(HashMap<Key, (Vec<Submesh>, FileHashes)>);

impl Models {
    /// Materials are read only if there is a list of `textures` to add their images to.
    pub fn load(
        &mut self,
        path: &Path,
        assets: &mut Assets,
        textures: Option<&mut Vec<Texture>>,
    ) -> Result<&[Submesh]> {
        match self.0.entry(Key { path: path.to_owned(), with_materials: textures.is_some() }) {
            Entry::Occupied(known) => {
                let (parts, file_hashes) = known.into_mut();
                assets.hash_all_again(file_hashes);
                Ok(parts)
            }
            Entry::Vacant(unknown) => {
                let (parts, file_hashes) =
                    assets.record_hashes(|assets| read(path, assets, textures));
                Ok(&unknown.insert((parts?, file_hashes)).0)
            }
        }
    }
}

fn read(
    path: &Path,
    assets: &mut Assets,
    textures: Option<&mut Vec<Texture>>,
) -> Result<Vec<Submesh>> {
    if files::extension(path) == "ply" {
        return Ok(vec![Submesh { mesh: ply::load(path, assets)?.into(), look: None }]);
    }
    obj::load(path, assets, textures)
}
