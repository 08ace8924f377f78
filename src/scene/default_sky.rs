//! Whether a bare model with emitters still needs the default sky. A room with a lamp does not,
//! and a helmet with a few LEDs does.
//!
//! Tiny renders decide, without the sky and with it. They have their own size, seed and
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
/// In a dim scene a point counts as lit above this fraction of the mean, in any unit of light.
const FRACTION_OF_MEAN: f32 = 0.05;
/// Emitters are enough if this fraction of what is seen reflects their light. In a room nearly all
/// does; Khronos's Lantern has 0.03, and its DamagedHelmet less.
const ENOUGH_REFLECTING: f32 = 0.15;
/// They are enough, too, if this fraction emits or reflects, as where the subject itself emits. The
/// helmet has 0.15, and 0.28 from close before its visor.
const ENOUGH_LIT: f32 = 0.4;

/// Less than this is black even at 10 stops more.
const NO_LIGHT: f32 = 1e-7;

/// Renders a scene with fixed samples, and gives each pixel's largest channel.
pub type Preview = fn(&Scene) -> Vec<f32>;

pub struct SkyTrial {
    pub size: [u32; 2],
    /// The views to choose from, at that size.
    pub views: Vec<Camera>,
    /// The image's camera, if the sky is added.
    pub under_sky: Camera,
    /// Point lights and suns are there to light the model, so any light of theirs is enough. An
    /// emitting material may be a mere detail.
    pub has_lamps: bool,
}

impl SkyTrial {
    /// For a scene whose own image has this size.
    pub fn size_for([width, height]: [u32; 2]) -> [u32; 2] {
        const LONGER_SIDE: u32 = 32;
        [width, height].map(|side| (side * LONGER_SIDE).div_ceil(width.max(height)))
    }
}

impl Scene {
    /// Adds the sky if the emitters light too little, and returns whether it did.
    pub(super) fn add_sky_if_dark(&mut self, trial: SkyTrial, preview: Preview) -> bool {
        let pixels = self.trial_pixels(trial.size, trial.views, preview);
        if trial.has_lamps && pixels.iter().any(|pixel| pixel.alone - pixel.emitted > NO_LIGHT) {
            return false;
        }
        let fractions = LitFractions::of(&pixels);
        if fractions.reflecting >= ENOUGH_REFLECTING || fractions.lit >= ENOUGH_LIT {
            return false;
        }
        self.camera = trial.under_sky;
        self.lights.environment = NEUTRAL_SKY;
        self.layout.last_scatters = true;
        self.emitter_bvh = None;
        self.corrections.insert(Correction::DefaultSky);
        let studio = ", and --studio gives a floor and a soft light";
        self.warnings.push(format!(
            "{}: its emitters light only {:.0}% of what is seen, so a uniform sky is added; --set environment.radiance=0 leaves it out{}",
            self.name,
            100.0 * fractions.lit,
            if self.has_lighting_hint { "" } else { studio }
        ));
        true
    }

    /// Renders the trial, and leaves the scene as it was.
    fn trial_pixels(
        &mut self,
        size: [u32; 2],
        mut views: Vec<Camera>,
        preview: Preview,
    ) -> Vec<TrialPixel> {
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
        self.layout.bounces = 0;
        let emitted = preview(self);

        self.lights.environment = environment;
        self.layout = layout;
        self.identity.size = size;
        self.camera = camera;
        self.mis = mis;
        self.hides_environment = hides_environment;
        self.emitter_bvh = emitter_bvh;
        let pixel =
            |i: usize| TrialPixel { emitted: emitted[i], alone: alone[i], with_sky: with_sky[i] };
        (0..alone.len()).map(pixel).collect()
    }
}

/// The radiance of the point that a pixel sees. The background is black.
struct TrialPixel {
    emitted: f32,
    /// Emitted and reflected, without the sky and with it.
    alone: f32,
    with_sky: f32,
}

/// Fractions of the visible points that either the emitters or the sky would light.
struct LitFractions {
    /// Those that emit, or reflect the emitters' light.
    lit: f32,
    reflecting: f32,
}

impl LitFractions {
    /// `lit` is 1 if the sky would show nothing more, as in a closed room.
    fn of(pixels: &[TrialPixel]) -> LitFractions {
        let count = |test: &dyn Fn(&TrialPixel) -> bool| {
            pixels.iter().filter(|pixel| test(pixel)).count() as f32
        };
        let seen = count(&|pixel| pixel.with_sky > 0.0);
        let mean = pixels.iter().map(|pixel| pixel.alone).sum::<f32>() / seen.max(1.0);
        let threshold = (FRACTION_OF_MEAN * mean).clamp(NO_LIGHT, VISIBLE);
        let lit = count(&|pixel| pixel.alone > threshold);
        let reflecting = count(&|pixel| pixel.alone - pixel.emitted > threshold);
        let dark = count(&|pixel| pixel.alone <= threshold && pixel.with_sky > VISIBLE);
        if lit == 0.0 && seen > 0.0 {
            return LitFractions { lit: 0.0, reflecting: 0.0 };
        }
        if dark == 0.0 {
            return LitFractions { lit: 1.0, reflecting: reflecting / lit.max(1.0) };
        }
        LitFractions { lit: lit / (lit + dark), reflecting: reflecting / (lit + dark) }
    }
}
