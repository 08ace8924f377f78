//! A scene as plain data, and built for the renderer; its camera and its filter.

pub(crate) mod budget;
mod build;
pub(crate) mod camera;
pub(crate) mod choices;
pub(crate) mod cutouts;
pub(crate) mod data;
mod default_sky;
pub(crate) mod filter;
mod flatten;
mod framing;
mod frustum;
mod identity;
pub(crate) mod interaction;
pub(crate) mod layout;
pub(crate) mod light_sampling;
mod precision;
mod probe;
mod review;
pub(crate) mod revision;
mod studio;
mod world;

pub(crate) use identity::Identity;

use crate::error::{Result, suggest, usage};
use crate::geometry::Bvh;
use crate::light::{LightTree, Lights};
use crate::picture::Region;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

/// Everything that decides an image, ready to render.
///
/// ```
/// let scene = rooks::Scene::load("cornell")?;
/// assert_eq!(scene.frame(), rooks::Region::new(0, 0, 256, 256));
/// assert_eq!(scene.region("shadow")?.width, 48);
/// # Ok::<(), rooks::Error>(())
/// ```
#[derive(Clone)]
pub struct Scene {
    pub(crate) name: String,
    pub(crate) summary: String,
    pub(crate) identity: Identity,
    pub(crate) camera: camera::Camera,
    pub(crate) filter: filter::FilterSampler,
    pub(crate) layout: layout::Layout,
    /// Whether BSDF sampling also finds the sampled lights, with multiple importance sampling.
    pub(crate) mis: bool,
    /// The most that a sample's largest channel may be.
    pub(crate) clamp: Option<f32>,
    /// Of the opaque shapes.
    pub(crate) bvh: Arc<Bvh>,
    pub(crate) cutouts: Option<Arc<cutouts::Cutouts>>,
    /// Whether nothing emitted, and a uniform sky was added.
    pub(crate) has_neutral_sky: bool,
    /// Whether some emitting shape, and whether the environment, is hidden from the camera.
    pub(crate) hides_emitters: bool,
    pub(crate) hides_environment: bool,
    /// The emitters alone, if they are a few among many shapes and the environment is black. At the
    /// maximum depth, rays that miss them need not be traced.
    pub(crate) emitter_bvh: Option<Arc<Bvh>>,
    pub(crate) surfaces: Arc<interaction::Surfaces>,
    pub(crate) lights: Lights,
    /// If it, and not power, chooses among the emitters and point lights.
    pub(crate) light_tree: Option<Arc<LightTree>>,
    /// Whether nobody asked for that tree, and the true image is the same without it.
    may_drop_light_tree: bool,
    pub(crate) regions: Vec<(String, Region)>,
    /// The files that were read, which no output may replace.
    pub(crate) inputs: Vec<PathBuf>,
    warnings: Vec<String>,
    pub(crate) notes: Vec<String>,
    /// See [`data::Findings::has_lighting_hint`].
    pub(crate) has_lighting_hint: bool,
    /// The changes to the renderer that have changed this scene's image.
    corrections: BTreeSet<revision::Correction>,
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Scene").field("name", &self.name).finish_non_exhaustive()
    }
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
    ///
    /// # Errors
    ///
    /// If there is no such name, or the region is empty or not inside the image.
    pub fn region(&self, text: &str) -> Result<Region> {
        if let Some((_, region)) = self.regions.iter().find(|(name, _)| name == text) {
            return Ok(*region);
        }
        let numbers: Option<Vec<u32>> = text.split(',').map(|n| n.trim().parse().ok()).collect();
        match numbers.as_deref() {
            Some(&[x, y, width, height]) => {
                self.region_or_frame(Some(Region::new(x, y, width, height)))
            }
            _ if text.contains(',') => {
                Err(usage!("region \"{text}\" must be four whole numbers, X,Y,W,H"))
            }
            _ => Err(usage!(
                "{} has no region \"{text}\"; give X,Y,W,H, or a name: {}",
                self.name,
                suggest(text, self.regions.iter().map(|(name, _)| name))
            )),
        }
    }

    /// `region` if it lies inside the image, or the whole image for `None`.
    pub(crate) fn region_or_frame(&self, region: Option<Region>) -> Result<Region> {
        let frame = self.frame();
        let region = region.unwrap_or(frame);
        if !frame.holds(region) {
            let Region { width, height, .. } = frame;
            return Err(usage!(
                "region {region} is empty or not inside the {width}x{height} image"
            ));
        }
        Ok(region)
    }

    /// What was ignored or guessed while loading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
