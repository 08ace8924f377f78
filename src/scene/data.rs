//! A scene as plain data, in no file's format. Every reader gives this, and the builder takes it.

use super::filter::Filter;
use super::revision::Correction;
use crate::error::Error;
use crate::geometry::{Mesh, Shape};
use crate::light::{Emission, PointLight, Sun};
use crate::material::Material;
use crate::material::texture::Texture;
use crate::math::warp::DiskMapping;
use crate::picture::{Picture, Region};
use glam::{Affine3A, Mat3, Vec2, Vec3};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

pub struct SceneData {
    pub name: String,
    pub summary: String,
    /// The size that the regions refer to.
    pub size: [u32; 2],
    pub filter: Filter,
    pub camera: CameraData,
    pub integrator: IntegratorData,
    pub environment: EnvironmentData,
    pub suns: Vec<Sun>,
    pub point_lights: Vec<PointLight>,
    /// What the suns and point lights of a glTF file are divided by, once the keys are read.
    /// `None` for other formats.
    pub light_divisor: Option<f32>,
    pub textures: Vec<Texture>,
    pub objects: Vec<Object>,
    pub regions: Vec<(String, Region)>,
    /// A model on its own must have a face, and gets a neutral sky if nothing emits.
    pub is_bare_model: bool,
    /// A bare model but for its suns, which may light nothing. Fingerprints tell the two apart.
    pub is_sunlit_model: bool,
    /// Whether a floor and a soft light are added.
    pub studio: bool,
}

impl SceneData {
    /// An empty scene, with the defaults of the scene file.
    pub fn new(name: &str) -> SceneData {
        SceneData {
            name: name.to_owned(),
            summary: String::new(),
            size: [400, 300],
            filter: Filter::Box,
            camera: CameraData {
                position: None,
                look_at: None,
                up: None,
                projection: Projection::Perspective,
                fov: 40.0,
                shift: Vec2::ZERO,
                clip: None,
                aperture: 0.0,
                focus: None,
                is_mirrored: false,
                place: Place::file(name),
            },
            integrator: IntegratorData {
                max_bounces: 7,
                pixel_sampling: true,
                mis: true,
                roulette: None,
                clamp: None,
                disk_mapping: DiskMapping::default(),
                light_sampling: LightSampling::Power,
            },
            environment: EnvironmentData::default(),
            suns: Vec::new(),
            point_lights: Vec::new(),
            light_divisor: None,
            textures: Vec::new(),
            objects: Vec::new(),
            regions: Vec::new(),
            is_bare_model: false,
            is_sunlit_model: false,
            studio: false,
        }
    }
}

/// What is missing of the position and the target is chosen to frame the shapes.
pub struct CameraData {
    pub position: Option<Vec3>,
    pub look_at: Option<Vec3>,
    pub up: Option<Vec3>,
    pub projection: Projection,
    /// Vertical, in degrees. Only a perspective camera has one.
    pub fov: f32,
    /// Moves the image's window right by `x` of its widths, and up by `y` of its heights.
    pub shift: Vec2,
    pub clip: Option<Clip>,
    /// The radius of the lens.
    pub aperture: f32,
    /// The focus distance; `None` is that of `look_at`.
    pub focus: Option<f32>,
    /// Whether left and right are swapped.
    pub is_mirrored: bool,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Projection {
    Perspective,
    /// Parallel rays, from a window that reaches `half_height` above and below its centre.
    Orthographic {
        half_height: f32,
    },
}

/// Camera rays see only what lies between two planes, at these depths along the view axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clip {
    pub near: f32,
    /// It may be infinite.
    pub far: f32,
}

impl Clip {
    /// All that is before the camera.
    pub const NONE: Clip = Clip { near: 0.0, far: f32::INFINITY };
}

impl CameraData {
    /// The tangent of half the vertical field of view.
    pub fn slope(&self) -> f32 {
        libm::tan(f64::from(self.fov).to_radians() / 2.0) as f32
    }

    /// Stands at the origin of `to_world`, looking along its -z, with its y up and its x to the right.
    pub fn set_pose(&mut self, to_world: Affine3A) {
        let position = to_world.transform_point3(Vec3::ZERO);
        let forward = to_world.transform_vector3(Vec3::NEG_Z).normalize_or_zero();
        self.position = Some(position);
        // A nearer target would be rounded to another direction.
        self.look_at = Some(position + forward * position.length().max(1.0));
        self.up = Some(to_world.transform_vector3(Vec3::Y).normalize_or(Vec3::Y));
        self.is_mirrored = to_world.matrix3.determinant() < 0.0;
    }

    /// As [`CameraData::set_pose`], with parallel rays over `half_height` each way.
    pub fn set_orthographic(&mut self, to_world: Affine3A, half_height: f32) {
        self.set_pose(to_world);
        self.projection = Projection::Orthographic { half_height };
    }
}

pub struct IntegratorData {
    pub max_bounces: u32,
    pub pixel_sampling: bool,
    pub mis: bool,
    /// The first bounce, counted from 1, after which Russian roulette may end a path.
    pub roulette: Option<u32>,
    /// The most that a sample's largest channel may be.
    pub clamp: Option<f32>,
    pub disk_mapping: DiskMapping,
    pub light_sampling: LightSampling,
}

/// How a light sample chooses its light.
#[derive(Clone, Copy, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LightSampling {
    Power,
    Tree,
    /// The tree, if there are enough lamps for it to pay.
    Auto,
}

impl IntegratorData {
    /// The settings that change each sample but not the true image. Stored files hold this text.
    pub fn sampling(&self) -> String {
        let roulette = self.roulette.map_or(String::new(), |first| format!("-roulette{first}"));
        format!("{:?}{roulette}", self.disk_mapping).to_lowercase()
    }
}

#[derive(Default)]
pub struct EnvironmentData {
    /// The constant radiance, or the factor of the image.
    pub radiance: Option<Vec3>,
    pub image: Option<Picture>,
    /// From the image's frame to the world; its columns are orthonormal.
    pub rotation: Option<Mat3>,
    /// Whether camera rays see black in its place.
    pub is_hidden: bool,
}

/// One shape or mesh, with its material and its transform.
#[derive(Clone)]
pub struct Object {
    pub geometry: Geometry,
    /// It moves a sphere, but leaves its radius.
    pub transform: Affine3A,
    pub material: Material,
    pub emission: Emission,
    /// Whether a mesh's normals, if it has any, are interpolated.
    pub smooth: bool,
    /// What a warning calls it.
    pub label: String,
    pub place: Place,
}

#[derive(Clone)]
pub enum Geometry {
    Shape(Shape),
    Mesh(Arc<Mesh>),
}

/// A source location, for messages.
#[derive(Clone)]
pub struct Place {
    /// Such as `room.toml:14`.
    pub prefix: String,
    /// Whether the caller's settings are at fault, and not a file.
    pub blames_caller: bool,
}

impl Place {
    pub fn file(prefix: impl Into<String>) -> Place {
        Place { prefix: prefix.into(), blames_caller: false }
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        let prefix = format!("{}: ", self.prefix);
        // A cause from the same file already names it.
        let text = prefix.clone() + message.to_string().trim_start_matches(&prefix);
        if self.blames_caller { Error::Usage(text) } else { Error::Invalid(text) }
    }
}

/// The by-products of reading and building a scene.
#[derive(Default)]
pub struct Findings {
    /// The files that were read.
    pub inputs: Vec<PathBuf>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    /// Whether a note has told how to get the scene's own lights, so that none offers the studio.
    pub has_lighting_hint: bool,
    pub corrections: BTreeSet<Correction>,
}
