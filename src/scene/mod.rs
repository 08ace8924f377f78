//! The scene file, OBJ import, camera, materials, textures and lights.

mod assets;
mod build;
pub(crate) mod camera;
mod description;
mod distribution;
pub(crate) mod environment;
pub(crate) mod filter;
pub(crate) mod layout;
pub(crate) mod lights;
mod load;
mod obj;
mod precision;
mod probe;
pub(crate) mod revision;
mod shapes;
pub(crate) mod surface;
mod values;

pub use load::SceneOptions;
pub(crate) use load::built_in_names;

use crate::error::{Result, suggest, usage};
use crate::geometry::Tree;
use crate::picture::Region;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// Everything that decides an image, ready to render.
pub struct Scene {
    pub(crate) name: String,
    pub(crate) summary: String,
    pub(crate) identity: Identity,
    pub(crate) camera: camera::Camera,
    pub(crate) filter: filter::Warp,
    pub(crate) layout: layout::Layout,
    /// Whether lights are also found by scattering, and the two ways weighed against each other.
    pub(crate) mis: bool,
    pub(crate) tree: Tree,
    /// All that a ray can find glowing, if that is a few shapes among many.
    pub(crate) emitters: Option<Tree>,
    pub(crate) surfaces: surface::Surfaces,
    pub(crate) lights: lights::Lights,
    pub(crate) environment: environment::Environment,
    pub(crate) suns: Vec<Sun>,
    pub(crate) regions: Vec<(String, Region)>,
    /// The files that were read, which no output may replace.
    pub(crate) inputs: Vec<PathBuf>,
    warnings: Vec<String>,
    /// The changes to the renderer that have changed this scene's image.
    corrections: std::collections::BTreeSet<revision::Correction>,
}

/// Light from one exact direction. It takes no sample.
pub(crate) struct Sun {
    pub toward: Vec3,
    pub irradiance: Vec3,
    pub shadows: bool,
}

/// What a stored render must share with a scene to belong to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Identity {
    pub size: [u32; 2],
    pub filter: String,
    /// A hash of the scene file's keys and values, less those that leave the true image as it is.
    pub description: String,
    /// A hash of the files that the scene reads.
    pub assets: String,
    /// A hash of the keys that change each sample but not the true image.
    pub sampling: String,
}

impl Identity {
    /// One hash of all that decides the true image.
    pub fn fingerprint(&self) -> String {
        let Identity { size: [width, height], filter, description, assets, .. } = self;
        hash_text(format!("{width}x{height} {filter} {description} {assets}").as_bytes())
    }

    /// How the true image of this stored identity differs from that of `wanted`.
    pub fn differences(&self, wanted: &Identity) -> Vec<String> {
        let size = |identity: &Identity| format!("{}x{}", identity.size[0], identity.size[1]);
        let checks = [
            (self.description != wanted.description, "the scene is a different one".to_owned()),
            (
                self.assets != wanted.assets,
                "an asset (a mesh, material or image file) differs".to_owned(),
            ),
            (self.size != wanted.size, format!("its size is {}, not {}", size(self), size(wanted))),
            (
                self.filter != wanted.filter,
                format!("its filter is {}, not {}", self.filter, wanted.filter),
            ),
        ];
        checks.into_iter().filter(|check| check.0).map(|check| check.1).collect()
    }
}

pub(crate) fn hash_text(bytes: &[u8]) -> String {
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(bytes))
}

impl Scene {
    /// The built-in name, or the path, that the scene was loaded by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole image.
    pub fn frame(&self) -> Region {
        Region::new(0, 0, self.identity.size[0], self.identity.size[1])
    }

    /// A region of the scene file by its name, or one written as `X,Y,W,H`.
    pub fn region(&self, text: &str) -> Result<Region> {
        if let Some(named) = self.regions.iter().find(|region| region.0 == text) {
            return Ok(named.1);
        }
        let numbers: Option<Vec<u32>> = text.split(',').map(|n| n.trim().parse().ok()).collect();
        match numbers.as_deref() {
            Some(&[x, y, width, height]) => self.checked(Some(Region::new(x, y, width, height))),
            _ if text.contains(',') => {
                Err(usage!("region \"{text}\" must be four whole numbers, X,Y,W,H"))
            }
            _ => Err(usage!(
                "{} has no region \"{text}\"; give X,Y,W,H, or a name: {}",
                self.name,
                suggest(text, self.regions.iter().map(|region| &region.0))
            )),
        }
    }

    /// `region`, or the whole image, if it lies inside the image.
    pub(crate) fn checked(&self, region: Option<Region>) -> Result<Region> {
        let (frame, region) = (self.frame(), region.unwrap_or(self.frame()));
        if !frame.holds(region) {
            let Region { width, height, .. } = frame;
            return Err(usage!(
                "region {region} is empty or not inside the {width}x{height} image"
            ));
        }
        Ok(region)
    }

    /// What was skipped or guessed while loading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
