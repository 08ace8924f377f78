//! Loads a scene's meshes and images in parallel, before its plugins are read in order.

use super::images::{BitmapTexture, ImageKey, LoadedImage};
use super::meshes::{MeshKey, Model};
use super::plugin::Plugin;
use super::search_path::SearchPath;
use crate::error::Result;
use crate::import::assets::Assets;
use crate::picture::Picture;
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::path::PathBuf;
use std::rc::Rc;

/// A file to load, with its options.
pub trait Request: Clone + Eq + Hash + Send {
    type Content: Send;

    fn fetch(&self, assets: &mut Assets) -> Result<Self::Content>;
}

impl Request for ImageKey {
    type Content = LoadedImage;

    fn fetch(&self, assets: &mut Assets) -> Result<LoadedImage> {
        self.load(assets)
    }
}

impl Request for MeshKey {
    type Content = Model;

    fn fetch(&self, assets: &mut Assets) -> Result<Model> {
        self.load(assets)
    }
}

/// The file of an environment map.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct EnvmapKey(pub PathBuf);

impl Request for EnvmapKey {
    type Content = Picture;

    fn fetch(&self, assets: &mut Assets) -> Result<Picture> {
        Ok(assets.picture(&self.0)?.into_picture())
    }
}

/// Prefetched files. Their hashes and warnings are merged only when a result is used.
pub struct Batch<R: Request>(HashMap<R, (Result<R::Content>, Assets)>);

impl<R: Request> Default for Batch<R> {
    fn default() -> Self {
        Batch(HashMap::new())
    }
}

impl<R: Request> Batch<R> {
    fn load(&mut self, requests: HashSet<R>, assets: &Assets) {
        let fetch = |request: R| {
            let mut fork = assets.fork();
            let content = request.fetch(&mut fork);
            (request, (content, fork))
        };
        // Files differ greatly in size, so each thread takes one at a time.
        self.0 = requests.into_iter().par_bridge().map(fetch).collect();
    }

    /// What was not prefetched is loaded now.
    pub fn take(&mut self, request: &R, assets: &mut Assets) -> Result<R::Content> {
        let Some((content, fork)) = self.0.remove(request) else { return request.fetch(assets) };
        assets.join(fork);
        content
    }
}

#[derive(Default)]
pub struct Prefetched {
    pub images: Batch<ImageKey>,
    pub meshes: Batch<MeshKey>,
    pub skies: Batch<EnvmapKey>,
}

impl Prefetched {
    /// A plugin that is wrong is skipped, and reported when it is read.
    pub fn load(&mut self, roots: &[Rc<Plugin>], search_path: &SearchPath, assets: &Assets) {
        let mut images = HashSet::new();
        let mut meshes = HashSet::new();
        let mut skies = HashSet::new();
        let mut visited = HashSet::new();
        let is_shown = |root: &&Rc<Plugin>| {
            root.tag == "emitter" || root.tag == "shape" && root.kind != "shapegroup"
        };
        let mut stack: Vec<&Rc<Plugin>> = roots.iter().filter(is_shown).collect();
        while let Some(plugin) = stack.pop() {
            if !visited.insert(plugin.index) {
                continue;
            }
            let uses_textures = !matches!(plugin.kind.as_str(), "bumpmap" | "normalmap");
            let children = plugin.children.iter().map(|child| &child.plugin);
            stack.extend(children.filter(|child| uses_textures || child.tag != "texture"));
            match plugin.kind.as_str() {
                "obj" | "ply" => meshes.extend(MeshKey::new(plugin, search_path)),
                "bitmap" => images.extend(BitmapTexture::new(plugin, search_path).map(|it| it.key)),
                "envmap" => skies.extend(search_path.file_of(plugin).map(EnvmapKey)),
                _ => {}
            }
        }
        rayon::scope(|scope| {
            scope.spawn(|_| self.skies.load(skies, assets));
            scope.spawn(|_| self.images.load(images, assets));
            scope.spawn(|_| self.meshes.load(meshes, assets));
        });
    }
}
