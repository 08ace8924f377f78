//! The keys of a scene file.

use super::values::*;
use crate::light::{EmissionSide, Falloff};
use crate::material::NormalDistribution;
use crate::material::texture::TexelFilter;
use crate::math::warp::DiskMapping;
use crate::scene::data::LightSampling;
use crate::scene::filter::Filter;
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SceneKeys {
    #[serde(rename = "version")]
    _checked_beforehand: Option<Version>,
    pub summary: Option<String>,
    pub gltf: Option<String>,
    pub image: ImageKeys,
    pub camera: Option<CameraKeys>,
    pub integrator: IntegratorKeys,
    pub environment: EnvironmentKeys,
    pub studio: bool,
    pub light_divisor: Option<Positive>,
    pub suns: Vec<SunKeys>,
    pub lights: Vec<LightKeys>,
    pub textures: BTreeMap<String, TextureKeys>,
    pub materials: BTreeMap<String, MaterialKeys>,
    pub shapes: Vec<ShapeKeys>,
    pub regions: BTreeMap<String, Rectangle>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ImageKeys {
    pub size: Option<Size>,
    pub filter: Option<Filter>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CameraKeys {
    pub position: Option<Point>,
    pub look_at: Option<Point>,
    pub up: Option<Direction>,
    pub fov: Option<Fov>,
    pub ortho_height: Option<Positive>,
    pub shift: Option<Shift>,
    pub near: Option<Length>,
    pub far: Option<Positive>,
    pub aperture: Option<Length>,
    pub focus: Option<Positive>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct IntegratorKeys {
    pub max_bounces: Option<Bounces>,
    pub pixel_sampling: Option<bool>,
    pub mis: Option<bool>,
    pub roulette: Option<Bounces>,
    pub clamp: Option<Positive>,
    pub disk_mapping: Option<DiskMapping>,
    pub light_sampling: Option<LightSampling>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EnvironmentKeys {
    pub radiance: Option<Radiance>,
    pub image: Option<String>,
    pub rotate: Option<Point>,
    pub emission_visible: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SunKeys {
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
    TextureKeys, TextureKind { Checker: colors repeat, Image: file filter repeat, Zoneplate: cycles binary }
    colors: [Color; 2],
    repeat: Repeats,
    file: String,
    filter: TexelFilter,
    cycles: Positive,
    binary: bool,
}

typed_table! {
    MaterialKeys, MaterialKind {
        Diffuse: color texture opacity opacity_texture,
        Glossy: color texture roughness roughness_texture opacity opacity_texture,
        Mirror: color texture opacity opacity_texture,
        Glass: color texture ior thin roughness roughness_texture distribution opacity opacity_texture,
        Conductor: color texture eta k roughness roughness_texture distribution opacity opacity_texture,
        Plastic: color texture ior specular nonlinear roughness roughness_texture distribution opacity opacity_texture,
        Pbr: color texture ior metallic metallic_texture roughness roughness_texture opacity opacity_texture,
    }
    color: Color,
    texture: String,
    roughness: Alpha,
    roughness_texture: String,
    distribution: NormalDistribution,
    ior: Ior,
    thin: bool,
    eta: MetalIndex,
    k: MetalIndex,
    specular: Color,
    nonlinear: bool,
    metallic: Fraction,
    metallic_texture: String,
    opacity: Fraction,
    opacity_texture: String,
}

typed_table! {
    LightKeys, LightKind {
        Point: position intensity,
        Spot: position intensity direction inner_angle outer_angle falloff,
    }
    position: Point,
    intensity: Radiance,
    direction: Direction,
    inner_angle: Angle,
    outer_angle: Angle,
    falloff: Falloff,
}

typed_table! {
    ShapeKeys, ShapeKind {
        Mesh: file vertices faces smooth scale rotate translate material emission emission_side emission_texture emission_visible,
        Sphere: center radius motion scale rotate translate material emission emission_side emission_texture emission_visible,
        Quad: corner edge_u edge_v scale rotate translate material emission emission_side emission_texture emission_visible,
        Disk: center normal radius scale rotate translate material emission emission_side emission_texture emission_visible,
        Teapot: steps smooth scale rotate translate material emission emission_side emission_texture emission_visible,
    }
    file: String,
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
    material: String,
    emission: Radiance,
    emission_side: EmissionSide,
    emission_texture: String,
    emission_visible: bool,
}
