//! What every BSDF offers.

use crate::math::lanes::*;

/// A BSDF for each lane of a packet.
///
/// Directions are unit vectors that point away from the surface, in a frame whose z axis is the
/// shading normal on the viewer's side. `wo` points to the viewer, and `wi` to the light.
pub trait Bsdf<S: Simd> {
    /// The BSDF times |cos θi|, without its delta lobes.
    fn eval(&self, wo: Vectors<S>, wi: Vectors<S>) -> Vectors<S>;

    /// The pdf by solid angle with which [`Bsdf::sample`] picks `wi`, without the delta lobes.
    fn pdf(&self, wo: Vectors<S>, wi: Vectors<S>) -> Floats<S>;

    /// Both at once, for a BSDF that can share their work.
    #[inline(always)]
    fn eval_with_pdf(&self, wo: Vectors<S>, wi: Vectors<S>) -> (Vectors<S>, Floats<S>) {
        (self.eval(wo, wi), self.pdf(wo, wi))
    }

    /// Picks `wi` with two values in [0, 1).
    fn sample(&self, wo: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S>;
}

/// What a BSDF's samples can be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BsdfFlags {
    /// One exact direction, which light sampling cannot find.
    pub delta: bool,
    /// On the other side of the surface.
    pub transmission: bool,
}

#[derive(Clone, Copy)]
pub struct BsdfSample<S: Simd> {
    pub wi: Vectors<S>,
    /// The BSDF times |cos θi| over the pdf. Zero ends the path.
    pub weight: Vectors<S>,
    /// By solid angle. It means nothing where `is_delta`.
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

    /// The sample of `bsdf` in a direction `wi` that was picked with its pdf.
    #[inline(always)]
    pub fn towards(bsdf: &impl Bsdf<S>, wo: Vectors<S>, wi: Vectors<S>) -> Self {
        BsdfSample::weighted(wi, bsdf.eval_with_pdf(wo, wi))
    }

    /// The same, given what [`Bsdf::eval_with_pdf`] gives.
    #[inline(always)]
    pub fn weighted(wi: Vectors<S>, (value, pdf): (Vectors<S>, Floats<S>)) -> Self {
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

    /// Takes the `lanes` of `new`.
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

/// The lanes in which both directions are above the surface.
#[inline(always)]
pub fn both_above<S: Simd>(wo: Vectors<S>, wi: Vectors<S>) -> Mask<S> {
    wo.z.simd_gt(0.0) & wi.z.simd_gt(0.0)
}
