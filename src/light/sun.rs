//! A directional light. It takes no sample dimensions.

use super::interface::{Light, LightSample, Receiver, Shadows};
use crate::geometry::FAR;
use crate::math::lanes::*;
use glam::Vec3;

#[derive(Clone, Copy)]
pub struct Sun {
    /// A unit vector.
    pub toward: Vec3,
    pub irradiance: Vec3,
    pub shadows: bool,
}

impl Light for Sun {
    fn shadows(&self) -> Shadows {
        if self.shadows { Shadows::Anywhere } else { Shadows::None }
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, receiver: &Receiver<S>, _u: [Floats<S>; 2]) -> LightSample<S> {
        let s = receiver.time.simd;
        LightSample {
            wi: Vectors::splat(s, self.toward),
            t_max: splat(s, FAR),
            radiance: Vectors::splat(s, self.irradiance),
            pdf: splat(s, 1.0),
            is_delta: Mask::splat(s, true),
        }
    }
}
