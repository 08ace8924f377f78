//! glTF 2.0, as text or as GLB.

mod accessor;
mod buffers;
mod cameras;
mod json;
mod lenient;
mod lights;
mod materials;
mod meshes;
mod nodes;
mod poses;
mod shells;
mod textures;
mod unread;
mod vertices;

use super::assets::Assets;
use super::unsupported::Unsupported;
use crate::error::Result;
use crate::files;
use crate::scene::data::{Place, SceneData};
use crate::scene::revision::Correction;
use accessor::Accessor;
use buffers::{Buffers, Chunks};
use json::{Document, Entry};
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::Path;
use std::rc::Rc;

/// glTF has no path depth, so this is Cycles' default.
const MAX_BOUNCES: u32 = 12;
const ROULETTE_DEPTH: u32 = 3;

const CLAMPED: &str = "values out of range are clamped in";

struct Reader<'a> {
    root: Entry<'a>,
    buffers: &'a Buffers<'a>,
    data: &'a mut SceneData,
    assets: &'a mut Assets,
    unsupported: Unsupported,
    // Caches, by index in the file.
    accessors: HashMap<usize, Rc<Accessor<'a>>>,
    parts: HashMap<meshes::PrimitivesKey, Rc<[meshes::Primitive]>>,
    skins: HashMap<usize, Rc<poses::Skin>>,
    looks: HashMap<Option<usize>, materials::GltfMaterial>,
    images: textures::Images,
}

pub fn read(path: &Path, data: &mut SceneData, assets: &mut Assets) -> Result<()> {
    let name = path.display().to_string();
    let bytes = assets.bytes(path)?;
    let chunks = Chunks::of(&bytes, &Place::file(&name))?;
    let document = Document::parse(&files::decode(chunks.json), &name)?;
    let root = document.root();
    let mut unsupported = Unsupported::default();
    check_version(root)?;
    check_extensions(root, &mut unsupported)?;
    data.integrator.max_bounces = MAX_BOUNCES;
    data.integrator.roulette = Some(ROULETTE_DEPTH);
    data.light_divisor = Some(1.0);
    let buffers = Buffers::load(root, chunks.binary, assets);
    let mut reader = Reader {
        root,
        buffers: &buffers,
        data,
        assets,
        unsupported,
        accessors: HashMap::new(),
        parts: HashMap::new(),
        skins: HashMap::new(),
        looks: HashMap::new(),
        images: HashMap::new(),
    };
    reader.read_scene()?;
    reader.suggest_blend_file(&name);
    let mut unsupported = reader.unsupported;
    unread::warn(root, &mut unsupported);
    data.is_bare_model = data.suns.is_empty();
    data.is_sunlit_model = !data.suns.is_empty();
    assets.findings.warnings.extend(unsupported.warnings());
    Ok(())
}

fn check_version(root: Entry) -> Result<()> {
    match root.get_whole("asset").peek("version").text() {
        Some(version) if version.split('.').next() != Some("2") => {
            Err(root.error(format!("it is glTF {version}, and only glTF 2 is read")))
        }
        // glTF 1 names its nodes, and need not state its version.
        _ if root.peek("nodes").members().next().is_some() => {
            Err(root.error("it is glTF 1, and only glTF 2 is read"))
        }
        _ => Ok(()),
    }
}

fn needs_decompression(extension: &str) -> String {
    format!("it needs {extension}, which is not read; export it without compression")
}

/// Compressed data is refused. Other extensions are warned of where the scene uses them.
fn check_extensions(root: Entry, unsupported: &mut Unsupported) -> Result<()> {
    for name in root.get_whole("extensionsRequired").peek_items().filter_map(Entry::text) {
        if name.ends_with("_compression") || name == "KHR_texture_basisu" {
            return Err(root.error(needs_decompression(name)));
        }
        // We cannot know where a vendor's extension applies.
        if !name.starts_with("KHR_") && name != nodes::INSTANCING {
            unsupported.add_named(&root.place(), "these required extensions are ignored", name);
        }
    }
    Ok(())
}

impl<'a> Reader<'a> {
    /// The accessor that `link` names, if it is given. Its elements have at least `width` numbers.
    fn accessor(&mut self, link: Entry<'a>, width: usize) -> Result<Option<Rc<Accessor<'a>>>> {
        let entry = link.link("accessors")?;
        if !entry.exists() {
            return Ok(None);
        }
        if !self.accessors.contains_key(&entry.index) {
            self.accessors.insert(entry.index, Rc::new(Accessor::new(entry, self.buffers)?));
        }
        let accessor = &self.accessors[&entry.index];
        if accessor.width < width {
            let key = link.key;
            return Err(entry.error(format!("for {key}, its elements must have {width} numbers")));
        }
        Ok(Some(Rc::clone(accessor)))
    }

    /// The number at `entry`, clamped to `range` with a warning.
    fn number_in(&mut self, entry: Entry, default: f32, range: RangeInclusive<f32>) -> Result<f32> {
        Ok(self.clamped(entry, entry.number(default)?, &range))
    }

    /// As [`Reader::number_in`], for a list.
    fn numbers_in<const N: usize>(
        &mut self,
        entry: Entry,
        default: f32,
        range: RangeInclusive<f32>,
    ) -> Result<[f32; N]> {
        Ok(entry.numbers([default; N])?.map(|number| self.clamped(entry, number, &range)))
    }

    fn clamped(&mut self, entry: Entry, number: f32, range: &RangeInclusive<f32>) -> f32 {
        let (&low, &high) = (range.start(), range.end());
        // Values just outside the range are rounding errors, and get no warning.
        if (low..=high * 1.001).contains(&number) {
            return number;
        }
        self.unsupported.add_named(&entry.place(), CLAMPED, entry.key);
        self.note_correction();
        number.clamp(low, high)
    }

    /// Records that renderer revision 3 gave another image, so that its stored renders get a warning.
    fn note_correction(&mut self) {
        self.assets.findings.corrections.insert(Correction::GltfReading);
    }

    /// For an export from Blender that lacks a camera or lamps.
    fn suggest_blend_file(&mut self, name: &str) {
        let has_lamps = !self.data.point_lights.is_empty() || !self.data.suns.is_empty();
        let lacks = match (self.data.camera.position.is_some(), has_lamps) {
            _ if !self.generator().contains("Blender I/O") => return,
            (true, true) => return,
            (true, false) => "lamps",
            (false, true) => "camera",
            (false, false) => "camera or lamps",
        };
        self.assets.findings.has_lighting_hint = true;
        self.assets.findings.notes.push(format!(
            "{name}: Blender exported no {lacks}; give rooks the .blend file itself, which keeps the camera, the world and all lamps"
        ));
    }

    fn generator(&self) -> &'a str {
        self.root.peek("asset").peek("generator").text().unwrap_or_default()
    }
}
