//! Whether a bare model that glows still needs the default sky. A room with a lamp does not, and a
//! helmet with a few LEDs does.
//!
//! Two tiny renders decide, without the sky and with it. They have their own size, seed and
//! integrator settings, so the answer depends only on the model and the view.

use super::Scene;
use super::camera::Camera;
use super::layout::Layout;
use super::revision::Correction;
use crate::light::Environment;
use glam::Vec3;
use std::mem::replace;

/// The sky around a bare model that has no light of its own.
pub const NEUTRAL_SKY: Environment = Environment::Constant(Vec3::splat(0.8));

/// A radiance that shows on a screen: 25 of 255 in sRGB.
const VISIBLE: f32 = 0.01;
/// In a dim scene a point is lit from this share of the mean on, whatever the unit of light.
const SHARE_OF_MEAN: f32 = 0.05;
/// Emitters that light less of what is seen than this get the sky.
const LEAST_LIT_SHARE: f32 = 0.2;

/// Renders a scene with fixed samples, and gives each pixel's largest channel.
pub type Preview = fn(&Scene) -> Vec<f32>;

pub struct SkyTrial {
    pub size: [u32; 2],
    /// The views to choose from, at that size.
    pub views: Vec<Camera>,
    /// The image's camera, if the sky is added.
    pub under_sky: Camera,
}

impl SkyTrial {
    /// For a scene whose own image has this size.
    pub fn size_for([width, height]: [u32; 2]) -> [u32; 2] {
        const LONGER_SIDE: u32 = 32;
        [width, height].map(|side| (side * LONGER_SIDE).div_ceil(width.max(height)))
    }
}

impl Scene {
    /// Adds the sky if the emitters light too little, and says whether it did.
    pub(super) fn add_sky_if_dark(&mut self, trial: SkyTrial, preview: Preview) -> bool {
        let share = self.lit_share(trial.size, trial.views, preview);
        if share >= LEAST_LIT_SHARE {
            return false;
        }
        self.camera = trial.under_sky;
        self.lights.environment = NEUTRAL_SKY;
        self.layout.last_scatters = true;
        self.emitter_bvh = None;
        self.corrections.insert(Correction::DefaultSky);
        self.warnings.push(format!(
            "{}: its emitters light only {:.0}% of what is seen, so a uniform sky is added; --set environment.radiance=0 leaves it out, and --studio gives a floor and a soft light",
            self.name,
            100.0 * share
        ));
        true
    }

    /// Of the points that are seen, and that either the emitters or the sky would light, the share
    /// that the emitters light. It leaves the scene as it was.
    fn lit_share(&mut self, size: [u32; 2], mut views: Vec<Camera>, preview: Preview) -> f32 {
        let trial_layout = Layout {
            pixel: false,
            lens: false,
            time: false,
            light: self.layout.light,
            bounces: 4,
            last_scatters: true,
            roulette: None,
        };
        let layout = replace(&mut self.layout, trial_layout);
        let size = replace(&mut self.identity.size, size);
        let camera = replace(&mut self.camera, views.remove(0));
        let mis = replace(&mut self.mis, true);
        let hides_environment = replace(&mut self.hides_environment, true);
        let emitter_bvh = self.emitter_bvh.take();

        if let Some(view) = self.open_side(views) {
            self.camera = view;
        }
        let alone = preview(self);
        let environment = replace(&mut self.lights.environment, NEUTRAL_SKY);
        let with_sky = preview(self);

        self.lights.environment = environment;
        self.layout = layout;
        self.identity.size = size;
        self.camera = camera;
        self.mis = mis;
        self.hides_environment = hides_environment;
        self.emitter_bvh = emitter_bvh;
        share_lit_by_emitters(&alone, &with_sky)
    }
}

/// It is 1 if the sky would show nothing more, as in a closed room.
fn share_lit_by_emitters(alone: &[f32], with_sky: &[f32]) -> f32 {
    let seen = with_sky.iter().filter(|&&value| value > 0.0).count();
    let mean = alone.iter().sum::<f32>() / seen.max(1) as f32;
    let is_lit = |value: f32| value > VISIBLE.min(SHARE_OF_MEAN * mean);
    let lit = alone.iter().filter(|&&value| is_lit(value)).count();
    let needs_sky = |&(&alone, &with_sky): &(&f32, &f32)| !is_lit(alone) && with_sky > VISIBLE;
    let dark = alone.iter().zip(with_sky).filter(needs_sky).count();
    if dark == 0 { 1.0 } else { lit as f32 / (lit + dark) as f32 }
}
