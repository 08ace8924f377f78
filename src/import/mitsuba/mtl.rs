//! The materials of an OBJ's parts in Mitsuba 0.6: BSDFs named after them, or else the MTL's.

use super::Reader;
use super::meshes::Model;
use super::plugin::{Child, Plugin, Property, Value};
use super::text::parse_numbers;
use crate::error::Result;
use crate::files;
use crate::import::assets::locate;
use crate::material::Material;
use crate::picture::raster::srgb_to_linear;
use crate::scene::data::Place;
use glam::Vec3;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The BSDF plugin of each name.
pub type Library = HashMap<String, Rc<Plugin>>;

/// The keys of one MTL material that Mitsuba reads.
#[derive(Default)]
struct Entry {
    diffuse: Vec3,
    diffuse_map: Option<PathBuf>,
    is_specular: bool,
    has_exponent: bool,
    has_bump_map: bool,
    opacity: Option<f32>,
    opacity_map: Option<PathBuf>,
    illum: u32,
}

impl Entry {
    fn to_plugin(&self, place: &Place) -> Plugin {
        let new = |tag, kind| Plugin { is_legacy: true, ..Plugin::new(tag, kind, place) };
        let set = |plugin: &mut Plugin, name, value, map: &Option<PathBuf>| match map {
            None => plugin.properties.push(Property::new(name, value, place)),
            Some(path) => {
                let mut bitmap = new("texture", "bitmap");
                let path = std::path::absolute(path).unwrap_or_else(|_| path.clone());
                let filename = Value::Text(path.display().to_string());
                bitmap.properties.push(Property::new("filename", filename, place));
                plugin.children.push(Child::new(name, bitmap.into()));
            }
        };
        let around = |kind, inner: Plugin| Plugin {
            children: vec![Child::new("", inner.into())],
            ..new("bsdf", kind)
        };
        let kind = match self.illum {
            2 if self.is_specular && self.has_exponent => "phong",
            4 | 6 | 7 | 9 => "dielectric",
            5 | 8 => "conductor",
            _ => "diffuse",
        };
        let mut bsdf = new("bsdf", kind);
        if kind == "conductor" {
            set(&mut bsdf, "material", Value::Text("Al".to_owned()), &None);
        } else if kind != "dielectric" {
            set(&mut bsdf, "diffuse_reflectance", Value::Triple(self.diffuse), &self.diffuse_map);
        }
        if self.has_bump_map {
            bsdf = around("bumpmap", bsdf);
        }
        if self.opacity.is_some() || self.opacity_map.is_some() {
            bsdf = around("mask", bsdf);
            set(
                &mut bsdf,
                "opacity",
                Value::Number(self.opacity.unwrap_or(1.0)),
                &self.opacity_map,
            );
        }
        bsdf
    }
}

impl Reader<'_> {
    /// For each part of a legacy OBJ. A BSDF without a name is for all, and a later one wins.
    pub(super) fn materials_by_name(
        &mut self,
        shape: &Plugin,
        model: &Model,
    ) -> Result<Vec<Option<Material>>> {
        shape.accept_false("collapse");
        let uses_library = shape.flag("load_materials", true)?;
        let in_model: HashSet<&str> =
            model.parts.iter().filter_map(|part| part.material.as_deref()).collect();
        let mut named: HashMap<&str, &Child> = HashMap::new();
        let mut for_all = None;
        for child in shape.children("bsdf") {
            if child.name.is_empty() {
                named.clear();
                for_all = Some(child);
            } else if in_model.contains(child.name.as_str()) {
                named.insert(&child.name, child);
            }
        }
        // Exporters give a sole BSDF a name such as "bsdf", which Mitsuba 3 does not mind.
        if named.is_empty() {
            for_all = for_all.or(shape.children("bsdf").next());
        }
        let first = shape.children("bsdf").next().map(|child| child.plugin.index);

        if model.parts.is_empty() {
            // No face is left to show them.
            for child in shape.children("bsdf") {
                child.apply();
            }
        }
        let mut materials = Vec::new();
        for part in &model.parts {
            let name = part.material.as_deref();
            let bsdf = match (name.and_then(|name| named.get(name).copied()).or(for_all), name) {
                (Some(child), _) => {
                    child.apply();
                    Some(Rc::clone(&child.plugin))
                }
                (None, Some(name)) if uses_library => {
                    self.as_added(|reader| reader.library_bsdf(shape, model, name))?
                }
                (None, _) => None,
            };
            let is_first = bsdf.as_ref().map(|bsdf| bsdf.index) == first;
            self.note_correction_if(!is_first);
            let read = |reader: &mut Self| bsdf.map(|bsdf| reader.bsdf(&bsdf)).transpose();
            materials.push(if is_first { read(self)? } else { self.as_added(read)? });
        }
        Ok(materials)
    }

    /// Only the last `mtllib` counts.
    fn library_bsdf(
        &mut self,
        shape: &Plugin,
        model: &Model,
        name: &str,
    ) -> Result<Option<Rc<Plugin>>> {
        let Some(library) = model.libraries.last() else { return Ok(None) };
        let model_path = self.search_path.file_of(shape)?;
        let folder = model_path.parent().unwrap_or(Path::new(""));
        let Some(path) = self.find_beside(folder, library) else {
            self.unsupported.add_named(
                &shape.place,
                "these material libraries are missing",
                library,
            );
            return Ok(None);
        };
        if !self.libraries.contains_key(&path) {
            let bytes = self.assets.bytes(&path).map_err(|cause| shape.place.error(cause))?;
            let place = Place::file(format!("{}: {}", shape.place.prefix, path.display()));
            let library = self.parse_library(&files::decode(&bytes), folder, &place);
            self.libraries.insert(path.clone(), library);
        }
        Ok(self.libraries[&path].get(name).cloned())
    }

    /// Tries the model's `folder` and the search path, and then the name without its folders.
    fn find_beside(&self, folder: &Path, name: &str) -> Option<PathBuf> {
        [name, name.rsplit(['/', '\\']).next()?].into_iter().find_map(|name| {
            locate(folder, name).or(Some(self.search_path.resolve(name)).filter(|it| it.is_file()))
        })
    }

    fn parse_library(&mut self, text: &str, folder: &Path, place: &Place) -> Library {
        let mut entries: Vec<(String, Entry)> = Vec::new();
        for line in text.lines().map(str::trim) {
            let (key, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
            if key == "newmtl" {
                entries.push((rest.trim().to_owned(), Entry::default()));
            }
            let Some((_, entry)) = entries.last_mut() else { continue };
            let numbers =
                parse_numbers(rest.split('#').next().unwrap_or_default()).unwrap_or_default();
            let mut map = || {
                let found = self.find_beside(folder, rest.trim());
                if found.is_none() {
                    self.unsupported.add_named(place, "these textures are missing", rest.trim());
                }
                found
            };
            match (key, &numbers[..]) {
                ("Kd", &[grey]) => entry.diffuse = Vec3::splat(srgb_to_linear(grey)),
                ("Kd", &[r, g, b, ..]) => entry.diffuse = Vec3::new(r, g, b).map(srgb_to_linear),
                ("map_Kd", _) => entry.diffuse_map = map(),
                ("Ks", _) => entry.is_specular = numbers.iter().any(|&value| value != 0.0),
                ("map_Ks", _) => entry.is_specular = true,
                ("Ns", &[exponent]) => entry.has_exponent = exponent != 0.0,
                ("bump", _) => entry.has_bump_map = true,
                ("d", &[opacity]) => entry.opacity = (opacity != 1.0).then_some(opacity),
                ("map_d", _) => entry.opacity_map = map(),
                ("illum", &[illum]) => entry.illum = illum as u32,
                _ => {}
            }
        }
        entries.into_iter().map(|(name, entry)| (name, entry.to_plugin(place).into())).collect()
    }
}
