//! The interface of a light.

use crate::math::lanes::*;

/// What a light's shadow rays must be tested against.
#[derive(Clone, Copy, PartialEq)]
pub enum Shadows {
    /// It casts no shadows.
    None,
    /// All its samples are points of the scene's own shapes.
    BetweenSurfaces,
    Anywhere,
}

/// A light, seen from a packet of points.
pub trait Light {
    fn shadows(&self) -> Shadows {
        Shadows::Anywhere
    }

    /// Samples incident light at `receiver`, with two values in [0, 1).
    fn sample<S: Simd>(&self, receiver: &Receiver<S>, u: [Floats<S>; 2]) -> LightSample<S>;
}

/// A light that is sampled for a whole batch of points, and may precompute part of its samples.
pub trait BatchLight {
    fn shadows(&self) -> Shadows;

    /// As [`Light::sample`], for the packet at `at`.
    fn sample_at<S: Simd>(
        &self,
        at: usize,
        receiver: &Receiver<S>,
        u: [Floats<S>; 2],
    ) -> LightSample<S>;
}

impl<L: Light> BatchLight for L {
    fn shadows(&self) -> Shadows {
        Light::shadows(self)
    }

    #[inline(always)]
    fn sample_at<S: Simd>(
        &self,
        _at: usize,
        receiver: &Receiver<S>,
        u: [Floats<S>; 2],
    ) -> LightSample<S> {
        self.sample(receiver, u)
    }
}

/// The points to be lit.
#[derive(Clone, Copy)]
pub struct Receiver<S: Simd> {
    pub position: Vectors<S>,
    /// The shading normal, on the viewer's side.
    pub normal: Vectors<S>,
    pub time: Floats<S>,
}

/// Incident light, before the visibility test.
#[derive(Clone, Copy)]
pub struct LightSample<S: Simd> {
    /// Towards the light.
    pub wi: Vectors<S>,
    /// How far a shadow ray must reach.
    pub t_max: Floats<S>,
    pub radiance: Vectors<S>,
    /// By solid angle, or the probability of choosing a delta light. At most 0 for no light.
    pub pdf: Floats<S>,
    /// Where the light is a delta, which BSDF sampling cannot find.
    pub is_delta: Mask<S>,
}

impl<S: Simd> LightSample<S> {
    #[inline(always)]
    pub fn nothing(s: S) -> Self {
        let zero = Vectors::zero(s);
        let is_delta = Mask::splat(s, false);
        LightSample { wi: zero, t_max: zero.x, radiance: zero, pdf: zero.x, is_delta }
    }

    /// `self` where `mask` is set, `other` elsewhere.
    #[inline(always)]
    pub fn select(self, mask: Mask<S>, other: Self) -> Self {
        LightSample {
            wi: self.wi.select(mask, other.wi),
            t_max: mask.select(self.t_max, other.t_max),
            radiance: self.radiance.select(mask, other.radiance),
            pdf: mask.select(self.pdf, other.pdf),
            is_delta: mask.select(self.is_delta, other.is_delta),
        }
    }
}

/// The hits of a packet on sides of shapes that emit.
#[derive(Clone, Copy)]
pub struct EmitterHit<S: Simd> {
    /// The lanes that have such a hit.
    pub lanes: Mask<S>,
    pub shape: Ints<S>,
    pub surface: Ints<S>,
    pub distance: Floats<S>,
    /// Of the angle of incidence, not below zero.
    pub cos_theta: Floats<S>,
    /// The value of the emission's texture.
    pub texture: Vectors<S>,
}

#[derive(Clone, Copy)]
pub struct LightEval<S: Simd> {
    pub radiance: Vectors<S>,
    /// By solid angle; zero for a light that takes no light samples.
    pub pdf: Floats<S>,
}

impl<S: Simd> LightEval<S> {
    #[inline(always)]
    pub fn nothing(s: S) -> Self {
        LightEval { radiance: Vectors::zero(s), pdf: splat(s, 0.0) }
    }
}
