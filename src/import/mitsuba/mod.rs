//! Mitsuba scenes. A file of version 2 or later is read as Mitsuba 3 reads it in RGB mode, and an
//! older, "legacy" one as Mitsuba 0.6 does.
//!
//! `xml` parses elements, `parser` turns them into plugins, and `references` links those into a
//! graph. The [`Reader`] then converts each sort of plugin, in a file named for that sort. Whatever
//! it did not apply gets a warning at the end.

mod bsdfs;
mod cie;
mod defaults;
mod emitters;
mod images;
mod instances;
mod integrator;
mod ior;
mod meshes;
mod mtl;
mod parser;
mod plugin;
mod prefetch;
mod references;
mod search_path;
mod sensor;
mod serialized;
mod shapes;
mod spectra;
mod text;
mod textures;
mod values;
mod xml;

pub use defaults::Defaults;

use super::assets::{Assets, Hashing};
use super::unsupported::Unsupported;
use crate::error::Result;
use crate::material::Material;
use crate::scene::data::SceneData;
use crate::scene::revision::Correction;
use glam::Affine3A;
use instances::Group;
use plugin::Plugin;
use search_path::SearchPath;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

struct Reader<'a> {
    data: &'a mut SceneData,
    assets: &'a mut Assets,
    unsupported: Unsupported,
    search_path: SearchPath,
    prefetched: prefetch::Prefetched,
    hides_emitters: bool,
    /// For each kind of flaw in mesh files: the first warning, and the number of files.
    file_warnings: BTreeMap<String, (String, usize)>,
    libraries: HashMap<PathBuf, mtl::Library>,
    caches: Caches,
    /// Those of [`Reader::as_added`]; and within it, the usual ones.
    other_caches: Caches,
}

/// By the plugin's index or by the file.
#[derive(Default)]
struct Caches {
    materials: HashMap<usize, Material>,
    colors: HashMap<(usize, spectra::ColorUse), textures::Color>,
    groups: HashMap<usize, Rc<Group>>,
    images: HashMap<images::ImageKey, images::LoadedImage>,
    models: HashMap<meshes::MeshKey, Rc<meshes::Model>>,
    serialized_files: HashMap<PathBuf, Vec<u8>>,
}

/// `size` replaces the film's; the field of view keeps its axis.
pub fn read(
    path: &Path,
    size: Option<[u32; 2]>,
    defaults: &mut Defaults,
    data: &mut SceneData,
    assets: &mut Assets,
) -> Result<()> {
    let mut unsupported = Unsupported::default();
    let (roots, search_path) = parser::parse(path, defaults, assets, &mut unsupported)?;
    let mut reader = Reader {
        data,
        assets,
        unsupported,
        prefetched: Default::default(),
        search_path,
        hides_emitters: false,
        file_warnings: BTreeMap::new(),
        libraries: HashMap::new(),
        caches: Caches::default(),
        other_caches: Caches::default(),
    };
    reader.prefetched.load(&roots, &reader.search_path, reader.assets);
    reader.scene(&roots, size)?;
    let warnings = &mut reader.assets.findings.warnings;
    warnings.extend(reader.unsupported.warnings());
    warnings.extend(reader.file_warnings.into_values().map(|(first, count)| match count {
        1 => first,
        _ => format!("{first} (and likewise in {} more meshes)", count - 1),
    }));
    Ok(())
}

impl Reader<'_> {
    fn scene(&mut self, roots: &[Rc<Plugin>], size: Option<[u32; 2]>) -> Result<()> {
        let with_tag = |tag| roots.iter().map(Rc::as_ref).filter(move |root| root.tag == tag);
        let integrator = with_tag("integrator").next_back();
        self.integrator(integrator)?;
        let sensor = with_tag("sensor").next();
        if let Some(sensor) = sensor {
            self.sensor(sensor, size)?;
        }
        for other in with_tag("sensor").skip(1) {
            self.unsupported.add(&other.place, "only the first sensor is used");
        }

        let mut applied: Vec<&Plugin> = integrator.into_iter().chain(sensor).collect();
        let mut world = Group::default();
        for root in roots {
            match (root.tag.as_str(), root.kind.as_str()) {
                // These take effect where a shape refers to them.
                ("shape", "shapegroup") | ("emitter", "area") => continue,
                ("shape", _) => self.add_shape(root, &mut world)?,
                ("emitter", _) => self.emitter(root)?,
                _ => continue,
            }
            applied.push(root);
        }
        self.data.objects = self.flatten(world);
        if let Some(root) = integrator.or(roots.first().map(Rc::as_ref)) {
            self.warn_of_masks(&root.place);
        }
        self.warn_of_glass_sheets();
        self.warn_of_unapplied(applied);
        Ok(())
    }

    /// Warns of each unused property and nested plugin of `applied`, at any depth.
    fn warn_of_unapplied(&mut self, mut applied: Vec<&Plugin>) {
        let mut visited = HashSet::new();
        applied.reverse();
        while let Some(plugin) = applied.pop() {
            if !visited.insert(plugin.index) {
                continue;
            }
            for property in plugin.properties.iter().filter(|it| !it.is_applied.get()) {
                let message = "these properties are ignored";
                self.unsupported.add_named(&property.place, message, &property.name);
            }
            for child in &plugin.children {
                let Plugin { tag, kind, place, .. } = &*child.plugin;
                if child.is_applied.get() {
                    applied.push(&child.plugin);
                } else if matches!(tag.as_str(), "medium" | "subsurface") {
                    self.unsupported.add(place, "media and subsurface scattering are left out");
                } else if tag != "sampler" && !plugin.is_substituted.get() {
                    let name = format!("{kind} {tag}");
                    self.unsupported.add_named(place, "these nested plugins are ignored", &name);
                }
            }
        }
    }

    /// Warns that `plugin` is replaced by an approximation. Its properties get no further warnings.
    fn substitute(&mut self, plugin: &Plugin, nearest: &str) {
        let Plugin { tag, kind, place, .. } = plugin;
        self.unsupported.add(place, format!("the {tag} \"{kind}\" is read as {nearest}"));
        plugin.is_substituted.set(true);
        plugin.properties.iter().for_each(|property| property.is_applied.set(true));
    }

    /// Warns that Mitsuba 3 would give `what`, in the legacy `plugin`, another meaning.
    fn warn_of_legacy(&mut self, plugin: &Plugin, what: &str) {
        let message = "the file's version is below 2, so these follow Mitsuba 0.6 and not 3";
        self.unsupported.add_named(&plugin.place, message, what);
    }

    /// Records that renderer revision 3 gave another image, so that its stored renders get a warning.
    fn note_correction_if(&mut self, condition: bool) {
        if condition {
            self.assets.findings.corrections.insert(Correction::MitsubaReading);
        }
    }

    /// Runs `read` for what revision 3 of the renderer left out. It has caches of its own, since a
    /// file counts in each hash where it is first read.
    fn as_added<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        if self.assets.hashing == Hashing::AddedAssets {
            return read(self);
        }
        self.assets.hashing = Hashing::AddedAssets;
        std::mem::swap(&mut self.caches, &mut self.other_caches);
        let content = read(self);
        std::mem::swap(&mut self.caches, &mut self.other_caches);
        self.assets.hashing = Hashing::Assets;
        content
    }

    /// For a plugin whose image depends on all three axes of its frame.
    fn frame(&mut self, plugin: &Plugin) -> Result<Affine3A> {
        self.note_correction_if(plugin.looks_without_up());
        plugin.transform("to_world")
    }
}
