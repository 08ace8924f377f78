//! The keys of a scene file, and the messages for those that are wrong.

use super::filter::Filter;
use super::surface::EmissionSide;
use super::values::*;
use crate::error::{Error, Result, suggest};
use crate::material::texture::TexelFilter;
use crate::math::warp::DiskMapping;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::ops::Range;
use toml::Spanned;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Description {
    #[serde(rename = "version")]
    _checked_beforehand: Option<Version>,
    pub summary: String,
    pub image: Image,
    pub camera: Option<Spanned<Camera>>,
    pub integrator: Integrator,
    pub environment: Environment,
    pub suns: Vec<Sun>,
    pub textures: BTreeMap<String, Spanned<Texture>>,
    pub materials: BTreeMap<String, Spanned<Material>>,
    pub shapes: Vec<Spanned<Shape>>,
    pub regions: BTreeMap<String, Spanned<Rectangle>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Image {
    pub size: Option<Size>,
    pub filter: Filter,
}

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Camera {
    pub position: Option<Point>,
    pub look_at: Option<Point>,
    pub up: Option<Direction>,
    pub fov: Option<Fov>,
    pub aperture: Option<Length>,
    pub focus: Option<Positive>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Integrator {
    pub max_bounces: Option<Bounces>,
    pub pixel_sampling: Option<bool>,
    pub mis: Option<bool>,
    pub disk_mapping: DiskMapping,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Environment {
    pub radiance: Option<Radiance>,
    pub image: Option<Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sun {
    pub toward: Direction,
    pub irradiance: Radiance,
    pub shadows: Option<bool>,
}

/// A table with a `type`, and keys that only some types take.
macro_rules! typed_table {
    ($name:ident, $kinds:ident { $($kind:ident: $($allowed:ident)*),* $(,)? } $($key:ident: $value:ty,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
        #[serde(rename_all = "lowercase")]
        pub enum $kinds { $($kind),* }

        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            #[serde(rename = "type")]
            pub kind: $kinds,
            $(pub $key: Option<$value>,)*
        }

        impl $name {
            /// Refuses a key that this type would ignore.
            pub fn check_keys(&self) -> Result<(), String> {
                let allowed: &[&str] = match self.kind { $($kinds::$kind => &[$(stringify!($allowed)),*]),* };
                let given = [$((stringify!($key), self.$key.is_some())),*];
                let Some((key, _)) = given.iter().find(|key| key.1 && !allowed.contains(&key.0)) else { return Ok(()) };
                let kind = format!("{:?}", self.kind).to_lowercase();
                Err(format!("type \"{kind}\" takes no key \"{key}\"; its keys are {}", allowed.join(", ")))
            }
        }
    };
}

typed_table! {
    Texture, TextureKind { Checker: colors repeat, Image: file filter repeat, Zoneplate: cycles binary }
    colors: [Color; 2],
    repeat: Repeats,
    file: Spanned<String>,
    filter: TexelFilter,
    cycles: Positive,
    binary: bool,
}

typed_table! {
    Material, MaterialKind {
        Diffuse: color texture,
        Glossy: color texture roughness,
        Mirror: color texture,
        Glass: color texture ior,
    }
    color: Color,
    texture: Spanned<String>,
    roughness: Roughness,
    ior: Ior,
}

typed_table! {
    Shape, ShapeKind {
        Mesh: file vertices faces smooth scale rotate translate material emission emission_side emission_texture,
        Sphere: center radius motion scale rotate translate material emission emission_side emission_texture,
        Quad: corner edge_u edge_v scale rotate translate material emission emission_side emission_texture,
        Disk: center normal radius scale rotate translate material emission emission_side emission_texture,
        Teapot: steps smooth scale rotate translate material emission emission_side emission_texture,
    }
    file: Spanned<String>,
    vertices: Vec<Point>,
    faces: Vec<Face>,
    smooth: bool,
    center: Point,
    radius: Positive,
    motion: Point,
    normal: Direction,
    corner: Point,
    edge_u: Direction,
    edge_v: Direction,
    steps: Steps,
    scale: Scale,
    rotate: Point,
    translate: Point,
    material: Spanned<String>,
    emission: Radiance,
    emission_side: EmissionSide,
    emission_texture: Spanned<String>,
}

/// The text of a scene, for saying where in it something is wrong.
pub struct Source {
    pub name: String,
    pub text: String,
    pub origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// The user's own text: lines have numbers that mean something.
    File,
    /// Written for a bare model or picture.
    Generated,
    /// Rewritten with settings from the caller, who is then at fault.
    Overridden,
}

impl Source {
    pub fn error(&self, at: Range<usize>, message: impl std::fmt::Display) -> Error {
        let line = 1 + self.text.bytes().take(at.start).filter(|&byte| byte == b'\n').count();
        match self.origin {
            Origin::File => Error::Invalid(format!("{}:{line}: {message}", self.name)),
            Origin::Generated => {
                let (place, message) = (format!("{}: ", self.name), message.to_string());
                Error::Invalid(format!("{place}{}", message.trim_start_matches(&place)))
            }
            Origin::Overridden => {
                Error::Usage(format!("{}, with the settings given: {message}", self.name))
            }
        }
    }

    pub fn parse<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            let (at, message) = (error.span().unwrap_or(0..0), error.message());
            let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
            let before = self.text.get(..at.start).unwrap_or_default();
            let line = self.text[before.rfind('\n').map_or(0, |end| end + 1)..].lines().next();
            let line: String = line.unwrap_or_default().trim().chars().take(60).collect();
            let message = match names.split_first() {
                Some((key, known)) if message.starts_with("unknown field") => {
                    format!("unknown key \"{key}\"; {}", suggest(key, known))
                }
                Some((name, known)) if message.starts_with("unknown variant") => {
                    format!("{line}: \"{name}\" is not known; {}", suggest(name, known))
                }
                _ if line.contains('\\') => {
                    format!("{line}: {message}; write paths with / or in 'single quotes'")
                }
                _ => format!("{line}: {}", message.replace("missing field", "missing key")),
            };
            self.error(at, message)
        })
    }

    /// Comes first, so that a newer file is refused for its version and not for a new key.
    pub fn check_version(&self) -> Result<()> {
        #[derive(Deserialize)]
        struct Head {
            version: Option<Spanned<Version>>,
        }
        match self.parse::<Head>()?.version {
            Some(version) if version.get_ref().0 > 1 => Err(self.error(
                version.span(),
                format!(
                    "the scene has format version {}; this release reads version 1",
                    version.get_ref().0
                ),
            )),
            _ => Ok(()),
        }
    }

    /// The index of the entry that `name` refers to.
    pub fn find<T>(
        &self,
        what: &str,
        name: &Spanned<String>,
        among: &BTreeMap<String, T>,
    ) -> Result<usize> {
        among.keys().position(|key| key == name.get_ref()).ok_or_else(|| {
            let hint = suggest(name.get_ref(), among.keys());
            self.error(name.span(), format!("{what} \"{}\" is not defined; {hint}", name.get_ref()))
        })
    }
}
