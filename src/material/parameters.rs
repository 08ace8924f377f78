//! The layout in which BSDFs store their parameters. Those that a texture can vary have fixed places.

use super::coats::Coats;
use super::roughness::{Microfacets, Roughness};
use crate::math::lanes::*;
use glam::Vec3;

/// What a BSDF's `pack` returns.
pub struct Parameters {
    pub roughness: Roughness,
    pub ior: f32,
    pub metallic: f32,
    /// The reflectance or the tint of a coat.
    pub coat: Vec3,
    /// Whether [`Coats`] must tabulate this `ior` and `roughness`.
    pub has_coat_table: bool,
    pub nonlinear: bool,
    /// In any layout that the BSDF likes. Reading it costs a second gather.
    pub extra: Record,
}

impl Parameters {
    pub const UNUSED: Parameters = Parameters {
        roughness: Roughness::ggx(1.0),
        ior: 1.0,
        metallic: 0.0,
        coat: Vec3::ZERO,
        has_coat_table: false,
        nonlinear: false,
        extra: [0.0; 8],
    };
}

/// What a BSDF's `unpack` takes: each lane's [`Parameters`], with textures applied.
pub struct ParameterLanes<'a, S: Simd> {
    pub color: Vectors<S>,
    pub microfacets: Microfacets<S>,
    pub ior: Floats<S>,
    /// The index on the far side over that on the viewer's.
    pub eta: Floats<S>,
    /// The 1 / η² by which refraction scales radiance.
    pub radiance_scale: Floats<S>,
    pub metallic: Floats<S>,
    pub coat: Vectors<S>,
    pub nonlinear: Mask<S>,
    pub coats: &'a Coats,
    pub coat_number: Ints<S>,
    pub lobe_sample: Floats<S>,
    pub extras: &'a [Record],
    pub material: Ints<S>,
}

impl<S: Simd> ParameterLanes<'_, S> {
    #[inline(always)]
    pub fn extra(&self) -> [Floats<S>; 8] {
        gather(self.extras, self.material)
    }
}
