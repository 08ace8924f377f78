//! One reader for each format, each giving a scene's plain data.

mod assets;
mod blender;
mod builder;
mod gltf;
mod mitsuba;
mod models;
mod obj;
mod picture;
mod ply;
mod polygon;
mod scene_file;
mod unsupported;

pub use builder::{Material, SceneBuilder, Shape};

use crate::error::{Error, Result, suggest, usage};
use crate::files;
use crate::observer::{Observer, check_cancelled};
use crate::picture::check_size;
use crate::scene::data::{LightSampling, SceneData};
use crate::scene::filter::Filter;
use crate::scene::{Identity, Scene};
use assets::Assets;
use mitsuba::Defaults;
use scene_file::Document;
use std::path::{Path, PathBuf};

/// Changes to a scene as it is loaded.
///
/// ```
/// let mut options = rooks::SceneOptions::default();
/// options.size = Some([64, 48]);
/// options.settings.push("integrator.max_bounces=2".to_owned());
/// assert_eq!(rooks::Scene::load_with("cornell", &options)?.frame().height, 48);
/// # Ok::<(), rooks::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SceneOptions {
    /// Another width and height. Named regions are scaled to match.
    pub size: Option<[u32; 2]>,
    /// Another pixel filter: `box`, `gaussian`, `triangle` or `blackman-harris`.
    pub filter: Option<String>,
    /// Values for keys of the scene file, each written as `camera.fov=30`.
    pub settings: Vec<String>,
    /// Values for the `$name`s of a Mitsuba scene, each written as `res=256`. They replace the
    /// file's `<default>`s, and one that the scene does not use is an error.
    pub defines: Vec<String>,
}

pub fn built_in_names() -> Vec<&'static str> {
    let scene_name =
        |(path, _): &(&'static str, _)| path.strip_prefix("scenes/")?.strip_suffix(".toml");
    let mut names: Vec<&str> = files::EMBEDDED.iter().filter_map(scene_name).collect();
    names.sort();
    names
}

impl Scene {
    /// Loads a built-in scene by its name, or by its path a scene file, a Blender, glTF or Mitsuba
    /// scene, an OBJ or PLY model, or a picture. A `.blend` file is converted by running Blender.
    ///
    /// # Errors
    ///
    /// If there is no such scene, or a file cannot be read or is wrong. The message names the file
    /// and, where it has them, the line.
    pub fn load(name: impl AsRef<Path>) -> Result<Scene> {
        Scene::load_with(name, &SceneOptions::default())
    }

    /// As [`Scene::load`], with changes.
    ///
    /// # Errors
    ///
    /// As [`Scene::load`], and if a change is wrong.
    pub fn load_with(name: impl AsRef<Path>, options: &SceneOptions) -> Result<Scene> {
        let path = name.as_ref();
        Scene::import(&path.display().to_string(), options, |defaults, data, assets| {
            open(path, options, defaults, data, assets)
        })
    }

    /// The scene that `text` describes, in the format of a scene file. Reports and errors call it
    /// `name`, and its paths are relative to the current folder.
    ///
    /// ```
    /// let text = "image.size = [16, 8]\nenvironment.radiance = 1";
    /// let scene = rooks::Scene::from_toml("sky", text, &Default::default())?;
    /// assert_eq!(scene.frame().width, 16);
    /// # Ok::<(), rooks::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Scene::load_with`].
    pub fn from_toml(name: &str, text: &str, options: &SceneOptions) -> Result<Scene> {
        Scene::from_document(name, Document::parse(name, text.to_owned())?, options)
    }

    fn from_document(name: &str, document: Document, options: &SceneOptions) -> Result<Scene> {
        Scene::import(name, options, |_, _, assets| {
            assets.folder = Some(PathBuf::new());
            Ok(document)
        })
    }

    /// Builds the scene that `read` gives, with the changes of `options`.
    fn import(
        name: &str,
        options: &SceneOptions,
        read: impl FnOnce(&mut Defaults, &mut SceneData, &mut Assets) -> Result<Document>,
    ) -> Result<Scene> {
        if let Some([width, height]) = options.size {
            check_size(width.into(), height.into()).map_err(Error::Usage)?;
        }
        let filter = options.filter.as_deref().map(Filter::named).transpose()?;
        let mut data = SceneData::new(name);
        let mut assets = Assets::default();
        let mut defaults = Defaults::new(&options.defines)?;
        let mut document = read(&mut defaults, &mut data, &mut assets)?;
        defaults.check_all_used(&data.name)?;
        document.apply_settings(&options.settings)?;
        document.read_into(&mut data, &mut assets)?;
        data.filter = filter.unwrap_or(data.filter);
        let identity = Identity {
            size: options.size.unwrap_or(data.size),
            filter: data.filter.name().to_owned(),
            description: defaults.add_to_hash(document.hash(data.is_bare_model)),
            assets: assets.hash(),
            added_assets: assets.added_hash(),
            sampling: data.integrator.sampling(),
        };
        let light_divisor = data.light_divisor;
        let mut scene = Scene::build(data, identity, assets.findings, crate::render::preview)?;
        if let Some(light_divisor) = light_divisor {
            scene.review_gltf(light_divisor, crate::render::preview);
        }
        Ok(scene)
    }
}

/// As [`Scene::load_with`], and tells `observer` the scene's warnings and notes.
pub fn load_scene(path: &Path, options: &SceneOptions, observer: &dyn Observer) -> Result<Scene> {
    let scene = Scene::load_with(path, options)?;
    check_cancelled(observer)?;
    scene.warnings().iter().for_each(|warning| observer.warning(warning));
    if scene.has_neutral_sky && scene.lights.suns.is_empty() {
        let studio =
            if scene.has_lighting_hint { "" } else { "; --studio adds a floor and a soft light" };
        observer.note(&format!("nothing emits, so a uniform sky lights the model, and samplers will differ little{studio}"));
    }
    scene.notes.iter().for_each(|note| observer.note(note));
    if options.filter.is_some() && !scene.layout.pixel {
        let name = &scene.name;
        observer.note(&format!("{name} is shaded at pixel centres, so the filter changes nothing"));
    }
    Ok(scene)
}

/// The keys of the scene at `path`, by its format. Settings go on top of them, so whatever the
/// format, the scene can be changed as a scene file can.
fn open(
    path: &Path,
    options: &SceneOptions,
    defaults: &mut Defaults,
    data: &mut SceneData,
    assets: &mut Assets,
) -> Result<Document> {
    let name = &data.name;
    if let Some(bytes) = files::embedded(&format!("scenes/{name}.toml")) {
        return Document::parse(name, files::decode(bytes));
    }
    if !path.is_file() && !name.contains(['.', '/', '\\']) {
        let hint = suggest(name, built_in_names());
        return Err(usage!("\"{name}\" is neither a built-in scene nor a file; {hint}"));
    }
    assets.folder = Some(path.parent().unwrap_or(Path::new("")).to_owned());
    assets.findings.inputs.push(path.to_owned());
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    match files::extension(path).as_str() {
        "gltf" | "glb" => {
            let keys = Document::of_keys(name, toml::Table::new());
            data.integrator.light_sampling = LightSampling::Auto;
            gltf::read(path, data, assets).map(|()| keys)
        }
        "blend" => {
            let converted = blender::convert(path, &mut assets.findings)?;
            assets.folder = converted.parent().map(Path::to_owned);
            let text = files::decode(&files::read(&converted)?);
            Document::parse(&converted.display().to_string(), text)
        }
        "xml" => {
            let keys = Document::of_keys(name, toml::Table::new());
            data.integrator.light_sampling = LightSampling::Auto;
            mitsuba::read(path, options.size, defaults, data, assets).map(|()| keys)
        }
        "obj" | "ply" => {
            data.is_bare_model = true;
            Ok(Document::of_model(name, &file))
        }
        "exr" | "pfm" | "hdr" | "png" | "jpg" | "jpeg" | "bmp" | "tga" => {
            assets.shows_picture = true;
            Ok(Document::of_keys(name, picture::keys(path, &file, options.size)?))
        }
        other @ ("stl" | "fbx" | "pbrt" | "mtl") => Err(usage!(
            "{name}: .{other} files are not read; give a .toml, .blend, glTF or Mitsuba scene, an .obj or .ply model, or a picture"
        )),
        _ => Document::parse(name, files::decode(&files::read(path)?)),
    }
}
