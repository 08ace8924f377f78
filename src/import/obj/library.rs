//! MTL material libraries: finding them, reading them, and loading their textures.

use super::material::Keys;
use super::statements::{self, Statement, is_non_finite};
use crate::error::{Result, invalid, list};
use crate::files;
use crate::import::assets::{Assets, Channels, locate};
use crate::material::Material;
use crate::material::texture::{TexelFilter, Texture};
use crate::scene::revision::Correction;
use glam::{Mat3, Vec3};
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

/// What a material of a library becomes.
#[derive(Clone, Copy)]
pub struct Look {
    pub material: Material,
    pub emission: Vec3,
}

#[derive(Default)]
struct Entry {
    keys: Keys,
    emission: Vec3,
    map: Option<Map>,
    /// Whether a colour is given as a spectrum in another file.
    spectral: bool,
    /// Whether a colour was below 0 or not finite.
    has_mended_color: bool,
    /// The first line that cannot be read. It is an error only if a face has this material.
    fault: Option<String>,
}

/// A `map_Kd`, with the scale and the offset of its options `-s` and `-o`.
struct Map {
    /// That of the library.
    folder: PathBuf,
    file: String,
    repeat: [f32; 2],
    offset: [f32; 2],
}

/// Also looks beside the model, for a file named by its path on the author's machine.
fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let name = name.trim_matches('"');
    // Exporters escape a space as a shell does, or as a URL does.
    let unescaped = name.replace("\\ ", " ").replace("%20", " ");
    [name, &unescaped].into_iter().find_map(|name| {
        locate(folder, name).or_else(|| locate(folder, name.rsplit(['/', '\\']).next()?))
    })
}

/// Splits `a.mtl my b.mtl` after each extension, since names may hold spaces.
fn library_names(argument: &str) -> Vec<String> {
    let words: Vec<&str> = argument.split_whitespace().map(|word| word.trim_matches('"')).collect();
    words
        .split_inclusive(|word| word.to_lowercase().ends_with(".mtl"))
        .map(|name| name.join(" "))
        .collect()
}

/// The look of each of the `used` names, where a library defines it.
pub fn looks(
    model: &Path,
    libraries: &[String],
    used: &[String],
    assets: &mut Assets,
    textures: &mut Vec<Texture>,
) -> Result<Vec<Option<Look>>> {
    let folder = model.parent().unwrap_or(Path::new(""));
    let mut entries = BTreeMap::new();
    let mut no_library = vec![];
    let mut no_material = vec![];
    let mut no_texture = vec![];
    for argument in libraries {
        let whole = find(folder, argument).map(|_| vec![argument.clone()]);
        for name in whole.unwrap_or_else(|| library_names(argument)) {
            match find(folder, &name) {
                Some(path) => read(&path, &files::decode(&assets.bytes(&path)?), &mut entries)?,
                None => no_library.push(name),
            }
        }
    }
    // Of names that differ only in case, the first in order stands for the others.
    let in_lower_case: HashMap<String, &Entry> =
        entries.iter().rev().map(|(name, entry)| (name.to_ascii_lowercase(), entry)).collect();
    let mut looks = Vec::new();
    let mut loaded = HashMap::new();
    let mut too_bright = vec![];
    let mut spectral = Vec::new();
    let mut mended = Vec::new();
    let mut translucent = Vec::new();
    let mut lost_glass = Vec::new();
    for name in used {
        let in_any_case = || in_lower_case.get(&name.to_ascii_lowercase()).copied();
        let Some(entry) = entries.get(name).or_else(in_any_case) else {
            // Exporters write these for faces without a material.
            let filler = ["default", "none", "(null)"].contains(&name.to_lowercase().as_str());
            no_material.extend((!filler).then(|| name.clone()));
            looks.push(None);
            continue;
        };
        if let Some(fault) = &entry.fault {
            return Err(invalid!("{fault}"));
        }
        if entry.has_mended_color {
            mended.push(name.clone());
        }
        let mut texture = None;
        if let Some(Map { folder, file, repeat, offset }) = &entry.map {
            if *offset != [0.0; 2] || file.contains("\\ ") {
                assets.findings.corrections.insert(Correction::Textures);
            }
            let key = (folder, file, repeat.map(f32::to_bits), offset.map(f32::to_bits));
            texture = *loaded.entry(key).or_insert_with(|| {
                match find(folder, file).map(|path| assets.texels(&path, Channels::Color)) {
                    Some(Ok(image)) => {
                        let filter = TexelFilter::Triangle;
                        textures.push(Texture::Image {
                            image,
                            filter,
                            repeat: *repeat,
                            offset: *offset,
                        });
                        Some(textures.len() - 1)
                    }
                    Some(Err(cause)) => {
                        assets.findings.warnings.push(format!("{cause}; the plain colour is used"));
                        None
                    }
                    None => None,
                }
            });
        }
        if entry.keys.kd.is_some_and(|color| color.max_element() > 1.0) {
            too_bright.push(name.clone());
        }
        let material = entry.keys.material(texture);
        if entry.keys.was_misread(&material) {
            assets.findings.corrections.insert(Correction::MtlMaterials);
        }
        if entry.spectral {
            spectral.push(name.clone());
        }
        if entry.keys.opacity() < 1.0 && !material.model.flags().transmission {
            translucent.push(name.clone());
        }
        if entry.keys.may_be_lost_glass() {
            lost_glass.push(name.clone());
        }
        looks.push(Some(Look { material, emission: entry.emission }));
    }
    // A texture is missed even if no face uses it: its absence tells of an incomplete copy.
    let maps = entries.values().filter_map(|entry| entry.map.as_ref());
    no_texture.extend(
        maps.filter(|map| find(&map.folder, &map.file).is_none()).map(|map| map.file.clone()),
    );
    no_texture.sort();
    no_texture.dedup();
    let grey = if no_material.is_empty() {
        String::new()
    } else {
        format!("; {} will be grey", list(&no_material))
    };
    if !no_library.is_empty() {
        no_material.clear();
    }
    for (names, what, outcome) in [
        (no_library, "material library not found:", grey.as_str()),
        (no_material, "no library defines the material", "; grey is used"),
        (no_texture, "texture not found:", "; the plain colour is used"),
        (too_bright, "Kd is above 1 in", "; it is scaled down"),
        (mended, "a colour is below 0 or not finite in", "; such a channel is read as 0"),
        (spectral, "a colour is a spectrum file in", "; grey is used"),
        (translucent, "partial transparency is ignored in", ""),
        (
            lost_glass,
            "Blender writes glass as polished plastic, such as",
            "; if that is glass, export with PBR Extensions",
        ),
    ] {
        if !names.is_empty() {
            assets.findings.warnings.push(format!(
                "{}: {what} {}{outcome}",
                model.display(),
                list(&names)
            ));
        }
    }
    Ok(looks)
}

/// Of two definitions of a name, the first holds.
fn read(path: &Path, text: &str, entries: &mut BTreeMap<String, Entry>) -> Result<()> {
    let mut found: Vec<(String, Entry)> = Vec::new();
    let from_blender = text.lines().take(2).any(|line| line.starts_with("# Blender"));
    statements::for_each(text, &path.display().to_string(), |statement| {
        let keyword = statement.keyword.to_lowercase();
        if keyword == "newmtl" {
            let keys = Keys { from_blender, ..Keys::default() };
            found.push((statement.name(), Entry { keys, ..Entry::default() }));
        }
        let Some((_, entry)) = found.last_mut() else { return Ok(()) };
        if let Err(fault) = entry.apply(&keyword, &statement, path) {
            entry.fault.get_or_insert(fault.to_string());
        }
        Ok(())
    })?;
    for (name, entry) in found {
        entries.entry(name).or_insert(entry);
    }
    Ok(())
}

impl Entry {
    /// Takes in one statement of the library at `path`.
    fn apply(&mut self, keyword: &str, statement: &Statement, path: &Path) -> Result<()> {
        let scalar = || {
            statement.number(statement.rest.split_whitespace().next().unwrap_or_default()).map(Some)
        };
        let is_spectral = statement.rest.to_lowercase().starts_with("spectral");
        let mended = &mut self.has_mended_color;
        let keys = &mut self.keys;
        match keyword {
            "kd" | "ks" | "ke" if is_spectral => self.spectral = true,
            "kd" => keys.kd = Some(color(statement, mended)?),
            "ks" => keys.ks = color(statement, mended)?,
            "ke" => self.emission = color(statement, mended)?,
            "ns" => keys.ns = scalar()?,
            "ni" => keys.ni = scalar()?,
            "illum" => keys.illum = scalar()?,
            // These only help to tell what the others mean, so a strange one is ignored.
            "ka" => keys.ka = hint(statement),
            "tf" => keys.tf = hint(statement),
            "d" => keys.d = scalar().unwrap_or(None),
            "tr" => keys.tr = scalar().unwrap_or(None),
            "pr" => keys.pr = scalar().unwrap_or(None),
            "pm" => keys.pm = scalar().unwrap_or(None),
            "map_kd" => self.map = map(path.parent().unwrap_or(path), statement.rest),
            _ => {}
        }
        Ok(())
    }
}

/// The colour, unless anything is wrong with it.
fn hint(statement: &Statement) -> Option<Vec3> {
    let mut is_mended = false;
    let color = color(statement, &mut is_mended).ok()?;
    (!is_mended).then_some(color)
}

/// A channel that is below 0 or not finite is read as 0, and sets `is_mended`.
fn color(statement: &Statement, is_mended: &mut bool) -> Result<Vec3> {
    // From CIE XYZ to linear sRGB, by columns (IEC 61966-2-1).
    const FROM_XYZ: Mat3 = Mat3::from_cols_array(&[
        3.2406, -0.9689, 0.0557, -1.5372, 1.8758, -0.2040, -0.4986, 0.0415, 1.0570,
    ]);
    let mut words = statement.rest.split_whitespace().peekable();
    let is_xyz = words.next_if(|word| word.eq_ignore_ascii_case("xyz")).is_some();
    let linear = |color: Vec3| if is_xyz { (FROM_XYZ * color).max(Vec3::ZERO) } else { color };
    let channel = |word| {
        let number = if is_non_finite(word) { -1.0 } else { statement.number(word)? };
        *is_mended |= number < 0.0;
        Ok(number.max(0.0))
    };
    match words.map(channel).collect::<Result<Vec<f32>>>()?[..] {
        [grey] => Ok(linear(Vec3::splat(grey))),
        [r, g, b] | [r, g, b, _] => Ok(linear(Vec3::new(r, g, b))),
        _ => {
            Err(statement.error(format!("{}: a colour is one number or three", statement.keyword)))
        }
    }
}

/// Reads the options of a map, and the file's name after them.
fn map(folder: &Path, mut rest: &str) -> Option<Map> {
    fn split(text: &str) -> (&str, &str) {
        text.split_once(char::is_whitespace)
            .map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
    }
    let mut repeat = [1.0; 2];
    let mut offset = [0.0; 2];
    loop {
        let (option, mut after) = split(rest);
        match option {
            "-o" | "-s" | "-t" | "-mm" => {
                for i in 0..3 {
                    let Ok(number) = split(after).0.parse::<f32>() else { break };
                    if option == "-s" && i < 2 && number.is_normal() {
                        repeat[i] = number;
                    } else if option == "-o" && i < 2 && number.is_finite() {
                        offset[i] = number;
                    }
                    after = split(after).1;
                }
            }
            "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-clamp" | "-imfchan"
            | "-texres" | "-type" | "-colorspace" => {
                after = split(after).1;
            }
            "" => return None,
            _ => {
                return Some(Map {
                    folder: folder.to_owned(),
                    file: rest.to_owned(),
                    repeat,
                    offset,
                });
            }
        }
        rest = after;
    }
}
