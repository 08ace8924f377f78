//! The interface of a BSDF.

use super::fresnel::fresnel_dielectric;
use crate::math::lanes::*;

/// A BSDF for each lane of a packet.
///
/// Directions are unit vectors that point away from the surface, in a frame whose z axis is the
/// shading normal on the viewer's side. `wo` points to the viewer, and `wi` to the light.
pub trait Bsdf<S: Simd> {
    /// Leaves out the delta lobes.
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> BsdfEval<S>;

    /// Samples `wi` with two values in [0, 1).
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S>;
}

/// The lobes of a BSDF.
#[derive(Clone, Copy)]
pub struct BsdfFlags {
    /// Some lobe is a Dirac delta, which light sampling cannot find.
    pub delta: bool,
    /// Some lobe is diffuse or glossy.
    pub non_delta: bool,
    pub transmission: bool,
    /// Transmitted rays keep their direction and their medium.
    pub thin: bool,
    /// Sampling takes a third value, to choose a lobe.
    pub takes_lobe_sample: bool,
}

impl BsdfFlags {
    /// Diffuse or glossy reflection alone.
    pub const REFLECTION: BsdfFlags = BsdfFlags {
        delta: false,
        non_delta: true,
        transmission: false,
        thin: false,
        takes_lobe_sample: false,
    };
    pub const DELTA_REFLECTION: BsdfFlags =
        BsdfFlags { delta: true, non_delta: false, ..BsdfFlags::REFLECTION };
}

#[derive(Clone, Copy)]
pub struct BsdfEval<S: Simd> {
    /// The BSDF times |cos θi|.
    pub value: Vectors<S>,
    /// The solid-angle pdf with which [`Bsdf::sample`] gives `wi`.
    pub pdf: Floats<S>,
}

impl<S: Simd> BsdfEval<S> {
    #[inline(always)]
    pub fn zero(s: S) -> Self {
        BsdfEval { value: Vectors::zero(s), pdf: splat(s, 0.0) }
    }
}

#[derive(Clone, Copy)]
pub struct BsdfSample<S: Simd> {
    pub wi: Vectors<S>,
    /// The BSDF times |cos θi| over the pdf. Zero ends the path.
    pub weight: Vectors<S>,
    /// By solid angle; zero where `is_delta`.
    pub pdf: Floats<S>,
    pub is_delta: Mask<S>,
    pub is_transmission: Mask<S>,
}

impl<S: Simd> BsdfSample<S> {
    /// A sample of a reflection that is not delta.
    #[inline(always)]
    pub fn reflected(wi: Vectors<S>, weight: Vectors<S>, pdf: Floats<S>) -> Self {
        let never = Mask::splat(pdf.simd, false);
        BsdfSample { wi, weight, pdf, is_delta: never, is_transmission: never }
    }

    /// A non-delta reflection towards `wi`, given the BSDF's value and pdf there.
    #[inline(always)]
    pub fn from_eval(wi: Vectors<S>, BsdfEval { value, pdf }: BsdfEval<S>) -> Self {
        let weight = (value * (1.0 / pdf)).only(pdf.simd_gt(0.0));
        BsdfSample::reflected(wi, weight, pdf)
    }

    /// A sample of a delta lobe.
    #[inline(always)]
    pub fn delta(wi: Vectors<S>, weight: Vectors<S>, is_transmission: Mask<S>) -> Self {
        let s = wi.x.simd;
        BsdfSample {
            wi,
            weight,
            pdf: splat(s, 0.0),
            is_delta: Mask::splat(s, true),
            is_transmission,
        }
    }

    /// Overwrites `lanes` with those of `new`.
    #[inline(always)]
    pub fn replace(&mut self, lanes: Mask<S>, new: Self) {
        self.wi.replace(lanes, new.wi);
        self.weight.replace(lanes, new.weight);
        self.pdf = blend(lanes, new.pdf, self.pdf);
        self.is_delta = lanes.select(new.is_delta, self.is_delta);
        self.is_transmission = lanes.select(new.is_transmission, self.is_transmission);
    }
}

/// `w` mirrored about the normal.
#[inline(always)]
pub fn mirrored<S: Simd>(w: Vectors<S>) -> Vectors<S> {
    Vectors::new(-w.x, -w.y, w.z)
}

/// `w` mirrored about a unit microfacet normal.
#[inline(always)]
pub fn reflect<S: Simd>(w: Vectors<S>, normal: Vectors<S>) -> Vectors<S> {
    normal.mul_add(w.dot(normal) * 2.0, -w)
}

/// `wo` refracted at a microfacet. Under total internal reflection it lies in the microfacet's plane.
#[inline(always)]
pub fn refract<S: Simd>(wo: Vectors<S>, normal: Vectors<S>, eta: Floats<S>) -> Vectors<S> {
    let cos_theta = wo.dot(normal);
    let cos_transmitted = fresnel_dielectric(cos_theta, eta).cos_transmitted;
    normal.mul_add(cos_theta / eta - cos_transmitted, wo * (-1.0 / eta))
}

/// The lanes in which both directions are above the surface.
#[inline(always)]
pub fn both_above<S: Simd>(wo: Vectors<S>, wi: Vectors<S>) -> Mask<S> {
    wo.z.simd_gt(0.0) & wi.z.simd_gt(0.0)
}
