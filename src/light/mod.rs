//! Emitters, the environment and suns, behind one interface.

mod area;
mod distribution;
mod environment;
mod interface;
mod sun;

pub use area::{AreaLights, Emission, EmissionSide, Emitter};
pub use environment::Environment;
pub use interface::{EmitterHit, Light, LightEval, LightSample, Receiver};
pub use sun::Sun;

use crate::geometry::Packet;
use crate::math::lanes::*;
use crate::math::warp::DiskMapping;
use std::sync::Arc;

/// All the lights of a scene. As a [`Light`] it is those that share one pair of sample values: the
/// emitting shapes and an image sky, which take half of the samples each. Suns take none.
pub struct Lights {
    pub area: Arc<AreaLights>,
    pub environment: Environment,
    pub suns: Vec<Sun>,
    /// The chance of sampling the sky, and not an emitter.
    sky_chance: f32,
}

impl Lights {
    /// `emissions` has one entry for each surface, which the `emitters` refer to.
    pub fn new(
        emitters: Vec<Emitter>,
        emissions: &[Emission],
        environment: Environment,
        suns: Vec<Sun>,
        mapping: DiskMapping,
    ) -> Lights {
        let emitters: Vec<Emitter> = emitters
            .into_iter()
            .filter(|emitter| emissions[emitter.surface as usize].is_sampled())
            .collect();
        let sky_chance = match environment {
            Environment::Constant(_) => 0.0,
            Environment::Image(_) if emitters.is_empty() => 1.0,
            Environment::Image(_) => 0.5,
        };
        let area = Arc::new(AreaLights::new(&emitters, emissions, 1.0 - sky_chance, mapping));
        Lights { area, environment, suns, sky_chance }
    }

    /// Whether there is anything for a light sample to find.
    pub fn take_samples(&self) -> bool {
        !self.area.is_empty() || self.sky_chance > 0.0
    }
}

impl Light for Lights {
    fn lies_on_surfaces(&self) -> bool {
        self.sky_chance == 0.0
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, receiver: &Receiver<S>, [u, v]: [Floats<S>; 2]) -> LightSample<S> {
        if self.sky_chance == 0.0 {
            return self.area.sample(receiver, [u, v]);
        }
        let to_sky = u.simd_lt(self.sky_chance);
        let u = to_sky.select(u, u - self.sky_chance) / self.sky_chance;
        let mut sky = self.environment.sample(receiver, [u, v]);
        sky.pdf *= self.sky_chance;
        if self.area.is_empty() {
            return sky;
        }
        sky.select(to_sky, self.area.sample(receiver, [u, v]))
    }

    #[inline(always)]
    fn eval<S: Simd>(&self, ray: &Packet<Floats<S>>, hit: Option<&EmitterHit<S>>) -> LightEval<S> {
        if hit.is_some() {
            return self.area.eval(ray, hit);
        }
        let sky = self.environment.eval(ray, None);
        LightEval { pdf: sky.pdf * self.sky_chance, ..sky }
    }
}
