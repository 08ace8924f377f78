//! A packet's BSDFs in world space: shading frames, and checks against the geometric normal.

use super::paths::{Paths, Vertices};
use crate::material::{Bsdf, BsdfEval, BsdfSample, Diffuse, MixedBsdf, Textured, ViewerSide};
use crate::math::frame::Frame;
use crate::math::lanes::*;
use crate::scene::interaction::Surfaces;

/// The current vertices of a packet of paths.
pub struct Vertex<'a, S: Simd> {
    /// Both normals are on the viewer's side.
    geometric_normal: Vectors<S>,
    shading_normal: Vectors<S>,
    color: Vectors<S>,
    /// `None` if every lane is diffuse.
    mixed: Option<&'a Mixed<'a, S>>,
}

pub struct Mixed<'a, S: Simd> {
    bsdf: MixedBsdf<'a, S>,
    /// Towards the viewer.
    wo: Vectors<S>,
}

impl<'a, S: Simd> Vertex<'a, S> {
    /// The BSDFs go in the caller's `storage`: they are too large to move cheaply.
    #[inline(always)]
    pub fn new<'scene>(
        s: S,
        surfaces: &'scene Surfaces,
        paths: &Paths,
        vertices: &Vertices,
        at: usize,
        storage: &'a mut Option<Mixed<'scene, S>>,
    ) -> Self {
        let mut vertex = Vertex {
            geometric_normal: vertices.geometric_normal.get(s, at),
            shading_normal: vertices.shading_normal.get(s, at),
            color: vertices.color.get(s, at),
            mixed: None,
        };
        let Some(bsdfs) = &surfaces.bsdfs else { return vertex };
        let first = Ints::splat(s, vertices.surface.0[at]);
        let surface = paths.present(s, at).select(vertices.surface.get(s, at), first);
        let side = ViewerSide {
            front_face: vertices.front_face.get(s, at).simd_ne(0),
            medium_ior: paths.medium_ior.get(s, at),
        };
        let mut textured = Textured::plain(vertex.color);
        if surfaces.has_maps {
            textured.roughness = vertices.roughness.get(s, at);
            textured.metallic = vertices.metallic.get(s, at);
            textured.coat = vertices.coat.get(s, at);
        }
        let bsdf = bsdfs.gather(surface, textured, side, vertices.lobe_sample.get(s, at));
        if !bsdf.is_diffuse().all_true() {
            let wo = vertices.wo.get(s, at);
            vertex.shading_normal = vertex.adjusted_normal(&bsdf, wo);
            vertex.mixed = Some(storage.insert(Mixed { bsdf, wo }));
        }
        vertex
    }

    /// The shading normal, adjusted where it contradicts the geometry.
    #[inline(always)]
    fn adjusted_normal(&self, bsdf: &MixedBsdf<S>, wo: Vectors<S>) -> Vectors<S> {
        // Near a silhouette the viewer can be behind it. A delta BSDF turns it towards the
        // viewer, which leaves no seam in the reflection.
        let cosine = self.shading_normal.dot(wo);
        let turned = wo.mul_add(cosine * -2.0, self.shading_normal);
        let other = turned.select(bsdf.is_delta(), self.geometric_normal);
        let normal = self.shading_normal.select(bsdf.is_diffuse() | cosine.simd_gt(0.0), other);
        // It must not cause total internal reflection where the face does not: in a coarse ball
        // such rays would circle until the maximum depth.
        let trapped = bsdf.reflects_totally(normal.dot(wo))
            & !bsdf.reflects_totally(self.geometric_normal.dot(wo));
        self.geometric_normal.select(trapped, normal)
    }

    /// For light from `wi`: the BSDF times the cosine, and the pdf of [`Vertex::sample`].
    #[inline(always)]
    pub fn eval(&self, wi: Vectors<S>) -> BsdfEval<S> {
        let frame = Frame::new(self.shading_normal);
        let BsdfEval { value, pdf } = match &self.mixed {
            None => {
                let local = frame.to_local(wi);
                Diffuse { albedo: self.color }.eval(local, local)
            }
            Some(Mixed { bsdf, wo }) => bsdf.eval(frame.to_local(*wo), frame.to_local(wi)),
        };
        // Light must come from the same side by the geometry as by the shading normal.
        let mut allowed = self.geometric_normal.dot(wi).simd_gt(0.0);
        if let Some(mixed) = &self.mixed {
            let agree = (self.geometric_normal.dot(wi) * self.shading_normal.dot(wi)).simd_gt(0.0);
            allowed = mixed.bsdf.is_translucent().select(agree, allowed);
        }
        BsdfEval { value: value.only(allowed), pdf }
    }

    /// The lanes in which light from `wi` passes through the surface, if there are any.
    #[inline(always)]
    pub fn lit_from_behind(&self, wi: Vectors<S>) -> Option<Mask<S>> {
        let lanes =
            self.mixed.as_ref()?.bsdf.is_translucent() & self.geometric_normal.dot(wi).simd_lt(0.0);
        if lanes.any_true() { Some(lanes) } else { None }
    }

    /// Samples the BSDFs; `wi` is in world space.
    #[inline(always)]
    pub fn sample(&self, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let mut sample = match &self.mixed {
            None => {
                let local = Diffuse { albedo: self.color }.sample(self.shading_normal, u);
                BsdfSample { wi: Frame::new(self.shading_normal).to_world(local.wi), ..local }
            }
            Some(mixed) => {
                let sample = mixed.sample(self.shading_normal, u);
                // A delta lobe has no other direction to make up for one that a shading normal
                // sends to the wrong side of the geometry, so that one is mirrored back.
                let is_on_wrong_side = sample.is_delta & !self.is_on_its_side(&sample);
                let height = self.geometric_normal.dot(sample.wi);
                let folded = self.geometric_normal.mul_add(height * -2.0, sample.wi);
                BsdfSample { wi: folded.select(is_on_wrong_side, sample.wi), ..sample }
            }
        };
        sample.weight = sample.weight.only(self.is_on_its_side(&sample));
        sample
    }

    /// The index of refraction behind the surface.
    #[inline(always)]
    pub fn ior_behind(&self) -> Floats<S> {
        match &self.mixed {
            Some(mixed) => mixed.bsdf.ior_behind,
            None => splat(self.color.x.simd, 1.0),
        }
    }

    /// Whether a reflection stays on the viewer's side of the geometry, and a transmission crosses.
    #[inline(always)]
    fn is_on_its_side(&self, sample: &BsdfSample<S>) -> Mask<S> {
        let cosine = self.geometric_normal.dot(sample.wi);
        sample.is_transmission.select(-cosine, cosine).simd_gt(0.0)
    }
}

impl<S: Simd> Mixed<'_, S> {
    #[inline(always)]
    fn sample(&self, normal: Vectors<S>, u: [Floats<S>; 2]) -> BsdfSample<S> {
        let frame = Frame::new(normal);
        let local = self.bsdf.sample(frame.to_local(self.wo), u);
        // Other lobes than diffuse build on `wo`, so its rounding would grow from bounce to bounce.
        let wi = frame.to_world(local.wi);
        BsdfSample { wi: wi.select(self.bsdf.is_diffuse(), wi.normalize()), ..local }
    }
}
