//! A scene's lights, with its emitters and point lights chosen by a tree.

use super::{Chosen, LightTree};
use crate::light::{BatchLight, EmitterHit, Light, LightSample, Lights, Receiver, Shadows};
use crate::math::isa::within;
use crate::math::lanes::*;
use crate::math::warp::choose;

/// The tree numbers the emitters first, and then the point lights. An image sky has the same share
/// of the samples as without a tree.
pub struct TreeLights<'a> {
    pub lights: &'a Lights,
    pub tree: &'a LightTree,
}

impl TreeLights<'_> {
    /// By solid angle, of a sample from `receiver` being `hit`. One lane must have a hit.
    #[inline(never)]
    pub fn pdf<S: Simd>(&self, receiver: &Receiver<S>, hit: &EmitterHit<S>) -> Floats<S> {
        let s = hit.distance.simd;
        within!(s, {
            let (lanes, emitter) = self.lights.area.emitters_at(hit);
            if !lanes.any_true() {
                return splat(s, 0.0);
            }
            let probability =
                self.tree.probability(receiver, emitter) * (1.0 - self.lights.sky_share());
            lanes
                .select(self.lights.area.pdf_of(emitter, probability, receiver, hit), splat(s, 0.0))
        })
    }

    #[inline(always)]
    fn sample_lamps<S: Simd>(
        &self,
        receiver: &Receiver<S>,
        [u, v]: [Floats<S>; 2],
    ) -> LightSample<S> {
        let Lights { area, points, .. } = self.lights;
        let Chosen { light, probability, u } = self.tree.choose(receiver, u);
        let probability = probability * (1.0 - self.lights.sky_share());
        let emitters = area.len() as u32;
        let is_point = light.simd_ge(emitters);
        let mut sample = LightSample::nothing(u.simd);
        if !is_point.all_true() {
            sample = area.sample_chosen(light.min(emitters - 1), probability, receiver, [u, v]);
        }
        if is_point.any_true() {
            let point = light.max(emitters) - emitters;
            sample =
                points.sample_chosen(point, Some(probability), receiver).select(is_point, sample);
        }
        sample
    }
}

impl BatchLight for TreeLights<'_> {
    fn shadows(&self) -> Shadows {
        Light::shadows(self.lights)
    }

    #[inline(never)]
    fn sample_at<S: Simd>(
        &self,
        _at: usize,
        receiver: &Receiver<S>,
        [u, v]: [Floats<S>; 2],
    ) -> LightSample<S> {
        within!(u.simd, {
            let sky_share = self.lights.sky_share();
            let (to_sky, u) = choose(u, splat(u.simd, sky_share));
            let lamps = self.sample_lamps(receiver, [u, v]);
            if !to_sky.any_true() {
                return lamps;
            }
            let mut sky = self.lights.environment.sample(receiver, [u, v]);
            sky.pdf *= sky_share;
            sky.select(to_sky, lamps)
        })
    }
}
