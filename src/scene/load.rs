//! From a name or a path to a scene's text, with the caller's settings applied.

use super::assets::Assets;
use super::description::{Description, Origin, Source};
use super::filter::Filter;
use super::{Identity, Scene, build, hash_text};
use crate::error::{Result, suggest, usage};
use crate::files;
use crate::picture::{Picture, check_size};
use std::path::Path;
use toml::{Table, Value};

/// Changes to a scene as it is loaded.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SceneOptions {
    /// Another width and height. Named regions are scaled to match.
    pub size: Option<[u32; 2]>,
    /// Another pixel filter: `box`, `gaussian`, `triangle` or `blackman-harris`.
    pub filter: Option<String>,
    /// Values for keys of the scene file, each written as `camera.fov=30`.
    pub settings: Vec<String>,
}

pub fn built_in_names() -> impl Iterator<Item = &'static str> {
    let mut names: Vec<_> = files::EMBEDDED
        .iter()
        .filter_map(|file| file.0.strip_prefix("scenes/")?.strip_suffix(".toml"))
        .collect();
    names.sort();
    names.into_iter()
}

impl Scene {
    /// Loads a built-in scene by its name, or a scene file, an OBJ model or a picture by its path.
    pub fn load(name: impl AsRef<Path>) -> Result<Scene> {
        Scene::load_with(name, &SceneOptions::default())
    }

    /// As [`Scene::load`], with changes.
    pub fn load_with(name: impl AsRef<Path>, options: &SceneOptions) -> Result<Scene> {
        let path = name.as_ref();
        if let Some([width, height]) = options.size {
            check_size(width.into(), height.into()).map_err(|cause| usage!("{cause}"))?;
        }
        let filter = options.filter.as_deref().map(Filter::named).transpose()?;
        let (mut source, mut assets) = find(path, options.size)?;
        source.check_version()?;
        let mut description: Description = source.parse()?;
        let mut table: Table = source.parse()?;
        if !options.settings.is_empty() {
            options.settings.iter().try_for_each(|setting| apply(&mut table, setting))?;
            (source.text, source.origin) = (table.to_string(), Origin::Overridden);
            description = source.parse()?;
        }
        description.image.filter = filter.unwrap_or(description.image.filter);
        let own_size = description.image.size.map_or([400, 300], |size| size.0);
        let size = options.size.unwrap_or(own_size);

        // What is hashed on its own, or has no bearing on the true image, leaves the table.
        for key in ["version", "summary", "image", "regions"] {
            table.remove(key);
        }
        let integrator = table.get_mut("integrator").and_then(Value::as_table_mut);
        integrator.and_then(|keys| keys.remove("disk_mapping"));
        // A bare model may get a sky that a scene file with the same keys does not.
        let is_model = files::extension(path) == "obj";
        table.extend(is_model.then(|| ("bare model".to_owned(), true.into())));
        let identity = Identity {
            size,
            filter: description.image.filter.name().to_owned(),
            description: hash_text(canonical(&table.into()).as_bytes()),
            assets: String::new(),
            sampling: format!("{:?}", description.integrator.disk_mapping).to_lowercase(),
        };
        let mut scene =
            build::scene(&description, &source, &mut assets, identity, own_size, is_model)?;
        scene.inputs = assets.read;
        scene.warnings = assets.warnings;
        scene.corrections = assets.corrections;
        Ok(scene)
    }
}

fn find(path: &Path, size: Option<[u32; 2]>) -> Result<(Source, Assets)> {
    let name = path.display().to_string();
    if let Some(bytes) = files::embedded(&format!("scenes/{name}.toml")) {
        return Ok((
            Source { name, text: files::decode(bytes), origin: Origin::File },
            Assets::new(None),
        ));
    }
    if !path.is_file() && !name.contains(['.', '/', '\\']) {
        let hint = suggest(&name, built_in_names());
        return Err(usage!("\"{name}\" is neither a built-in scene nor a file; {hint}"));
    }
    let mut assets = Assets::new(Some(path.parent().unwrap_or(Path::new("")).to_owned()));
    assets.read.push(path.to_owned());
    let file = Value::from(path.file_name().unwrap_or_default().to_string_lossy().as_ref());
    let (text, origin) = match files::extension(path).as_str() {
        "obj" => (format!("[[shapes]]\ntype = 'mesh'\nfile = {file}"), Origin::Generated),
        "exr" | "pfm" | "hdr" | "png" | "jpg" | "jpeg" | "bmp" | "tga" => {
            assets.shows_picture = true;
            (picture_scene(&file, &Picture::load(path)?, size), Origin::Generated)
        }
        other @ ("ply" | "stl" | "fbx" | "gltf" | "glb" | "blend" | "pbrt" | "xml" | "mtl") => {
            return Err(usage!(
                "{name}: .{other} files are not read; give a .toml scene, an .obj model or a picture"
            ));
        }
        _ => (files::decode(&files::read(path)?), Origin::File),
    };
    Ok((Source { name, text, origin }, assets))
}

/// A glowing quad that exactly fills the view. By default it is seen at a quarter of its size or
/// less, so that each pixel has something to average.
fn picture_scene(file: &Value, picture: &Picture, size: Option<[u32; 2]>) -> String {
    let shrink = picture.width.max(picture.height).div_ceil(400).max(4);
    let [width, height] =
        size.unwrap_or([picture.width, picture.height].map(|side| side.div_ceil(shrink)));
    // The quad is three pictures wide and high, so a wide filter finds the picture repeated.
    let aspect = f64::from(width) / f64::from(height);
    format!(
        "image.size = [{width}, {height}]
        integrator.max_bounces = 0
        camera = {{ position = [0, 0, 1], look_at = [0, 0, 0], fov = 90 }}
        textures.picture = {{ type = 'image', file = {file}, filter = 'box', repeat = [3, 3] }}
        [[shapes]]
        type = 'quad'
        corner = [{:?}, -3, 0]
        edge_u = [{:?}, 0, 0]
        edge_v = [0, 6, 0]
        emission_texture = 'picture'",
        -3.0 * aspect,
        6.0 * aspect
    )
}

/// One number or a list of them, spelt as people type them and TOML does not: `.5`, `5.`, `007`.
fn numbers(text: &str) -> Option<Value> {
    let inner = text.trim().trim_start_matches(['[', '(']).trim_end_matches([']', ')']);
    let parsed = inner.split(',').map(|word| word.trim().parse().ok().map(Value::Float));
    let mut numbers: Vec<Value> = parsed.collect::<Option<_>>()?;
    if numbers.len() == 1 { numbers.pop() } else { Some(numbers.into()) }
}

/// Sets one key. A value that is not TOML is a list if it has commas, and otherwise a string.
fn apply(table: &mut Table, setting: &str) -> Result<()> {
    let wrong = |why: &str| usage!("setting \"{setting}\": {why}");
    let (path, text) = setting
        .split_once('=')
        .ok_or_else(|| wrong("write it as KEY=VALUE, such as camera.fov=30"))?;
    let list = || format!("[{text}]").parse().ok().filter(|_| text.contains(','));
    let value: Value = text
        .trim()
        .parse()
        .ok()
        .or_else(list)
        .or_else(|| numbers(text))
        .unwrap_or_else(|| text.trim().into());
    let mut root = Value::Table(std::mem::take(table));
    let mut place = &mut root;
    for key in path.trim().split('.') {
        place = match place {
            Value::Table(keys) => keys.entry(key).or_insert(Table::new().into()),
            Value::Array(items) => {
                let why = format!("\"{key}\" must be an index below {}", items.len());
                key.parse().ok().and_then(|i: usize| items.get_mut(i)).ok_or_else(|| wrong(&why))?
            }
            _ => return Err(wrong(&format!("there is no table that could hold \"{key}\""))),
        };
    }
    *place = value;
    if let Value::Table(changed) = root {
        *table = changed;
    }
    Ok(())
}

/// One spelling for all texts with the same keys and values. Stored fingerprints depend on it.
fn canonical(value: &Value) -> String {
    let number = |number: f64| format!("{:016x}", (number + 0.0).to_bits());
    match value {
        Value::Integer(whole) => number(*whole as f64),
        Value::Float(float) => number(*float),
        Value::String(text) => format!("{}:{text}", text.len()),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(canonical).collect::<Vec<_>>().join(","))
        }
        Value::Table(keys) => {
            let filled = keys
                .iter()
                .filter(|(_, value)| value.as_table().is_none_or(|table| !table.is_empty()));
            let mut entries: Vec<String> =
                filled.map(|(key, value)| format!("{key}={}", canonical(value))).collect();
            entries.sort();
            format!("{{{}}}", entries.join(","))
        }
        Value::Boolean(flag) => flag.to_string(),
        Value::Datetime(moment) => moment.to_string(),
    }
}
