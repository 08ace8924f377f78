//! Emitters, the environment, point lights and suns, behind one interface.

mod area;
mod cone;
mod distribution;
mod emitter;
mod environment;
mod interface;
mod point;
mod polygon;
mod sky_samples;
mod sun;
mod thresholds;
mod tree;

pub use area::AreaLights;
pub use emitter::{Emission, EmissionSide, Emitter};
pub use environment::{Environment, Sky};
pub use interface::{BatchLight, EmitterHit, Light, LightEval, LightSample, Receiver, Shadows};
pub use point::{Falloff, PointLight, Spot};
pub use sky_samples::SkySamples;
pub use sun::Sun;
pub use tree::{LightBounds, LightTree, TreeLights};

use crate::geometry::Packet;
use crate::math::isa::within;
use crate::math::lanes::*;
use crate::math::warp::choose;
use point::PointLights;
use std::sync::Arc;

/// All the lights of a scene. As a [`Light`] it is those that share one pair of dimensions: area
/// lights and an image sky, which are equally likely, and point lights, which are chosen by power.
/// Suns take no dimensions.
#[derive(Clone)]
pub struct Lights {
    pub area: Arc<AreaLights>,
    pub environment: Environment,
    pub suns: Vec<Sun>,
    points: Arc<PointLights>,
    point_probability: f32,
    /// Given that no point light is chosen.
    sky_probability: f32,
}

impl Lights {
    pub fn new(
        area: AreaLights,
        environment: Environment,
        points: &[PointLight],
        suns: Vec<Sun>,
    ) -> Lights {
        let sky_probability = match environment.selection_probability() {
            share if share > 0.0 && area.is_empty() => 1.0,
            share => share,
        };
        let points = PointLights::new(points);
        let point_probability = match (points.power > 0.0, area.is_empty()) {
            (false, _) => 0.0,
            (true, true) => 1.0 - environment.selection_probability(),
            (true, false) => {
                (points.power / (points.power + area.power)).clamp(0.1, 0.9) as f32
                    * (1.0 - sky_probability)
            }
        };
        Lights {
            area: Arc::new(area),
            environment,
            suns,
            points: Arc::new(points),
            point_probability,
            sky_probability,
        }
    }

    /// Whether there is anything for a light sample to find.
    pub fn take_samples(&self) -> bool {
        !self.area.is_empty() || self.sky_probability > 0.0 || self.point_probability > 0.0
    }

    /// The same lights, if none is a point. Code that is compiled for these keeps its samples in
    /// registers, which makes a simple scene a sixth faster.
    pub fn without_points(&self) -> Option<NonDeltaLights<'_>> {
        (self.point_probability == 0.0).then_some(NonDeltaLights(self))
    }

    /// Whether all its samples are points of the scene's own shapes.
    pub fn lies_on_surfaces(&self) -> bool {
        self.sky_probability == 0.0 && self.point_probability == 0.0
    }

    /// The share of the light samples that go to an image sky.
    fn sky_share(&self) -> f32 {
        self.sky_probability * (1.0 - self.point_probability)
    }

    /// The sky, if it takes every light sample.
    pub fn only_sky(&self) -> Option<&Sky> {
        match &self.environment {
            Environment::Image(sky)
                if self.sky_probability == 1.0 && self.point_probability == 0.0 =>
            {
                Some(sky)
            }
            _ => None,
        }
    }

    /// The radiance that `ray` finds at `hit`, and the pdf with which a sample has its direction.
    #[inline(always)]
    pub fn eval_emitter<S: Simd>(
        &self,
        ray: &Packet<Floats<S>>,
        hit: &EmitterHit<S>,
    ) -> LightEval<S> {
        let light = self.area.eval(ray, hit);
        LightEval { pdf: light.pdf * (1.0 - self.point_probability), ..light }
    }

    /// Likewise for rays that escape towards what [`Environment::locate`] has found.
    #[inline(always)]
    pub fn eval_environment<S: Simd>(&self, texel: Ints<S>) -> LightEval<S> {
        let light = self.environment.eval(texel);
        LightEval { pdf: light.pdf * self.sky_share(), ..light }
    }

    /// A sample of the area lights or the sky.
    #[inline(always)]
    fn sample_non_delta<S: Simd>(
        &self,
        receiver: &Receiver<S>,
        [u, v]: [Floats<S>; 2],
    ) -> LightSample<S> {
        if self.sky_probability == 0.0 {
            return self.area.sample(receiver, [u, v]);
        }
        let to_sky = u.simd_lt(self.sky_probability);
        let u = to_sky.select(u, u - self.sky_probability) / self.sky_probability;
        let mut sky = self.environment.sample(receiver, [u, v]);
        sky.pdf *= self.sky_probability;
        if self.area.is_empty() {
            return sky;
        }
        sky.select(to_sky, self.area.sample(receiver, [u, v]))
    }
}

/// [`Lights`] among which there is no point light.
pub struct NonDeltaLights<'a>(&'a Lights);

impl Light for NonDeltaLights<'_> {
    fn shadows(&self) -> Shadows {
        Light::shadows(self.0)
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, receiver: &Receiver<S>, u: [Floats<S>; 2]) -> LightSample<S> {
        self.0.sample_non_delta(receiver, u)
    }
}

impl Light for Lights {
    fn shadows(&self) -> Shadows {
        if self.lies_on_surfaces() { Shadows::BetweenSurfaces } else { Shadows::Anywhere }
    }

    #[inline(never)]
    fn sample<S: Simd>(&self, receiver: &Receiver<S>, [u, v]: [Floats<S>; 2]) -> LightSample<S> {
        within!(u.simd, {
            if self.point_probability == 0.0 {
                return self.sample_non_delta(receiver, [u, v]);
            }
            let (to_point, u) = choose(u, splat(u.simd, self.point_probability));
            let mut sample = self.points.sample(receiver, [u, v]);
            sample.pdf *= self.point_probability;
            if self.point_probability < 1.0 {
                let mut other = self.sample_non_delta(receiver, [u, v]);
                other.pdf *= 1.0 - self.point_probability;
                sample = sample.select(to_point, other);
            }
            sample
        })
    }
}
