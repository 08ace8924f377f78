//! Shapes in the form that the ray test wants, and that test on a packet.

use super::rays::Packet;
use super::shape::{Outline, Shape};
use super::spawn::{ROUNDING, delayed};
use crate::math::lanes::*;
use glam::{DVec3, Vec3};

/// One shape, in one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Primitive {
    form: Form,
    /// The index of the shape.
    pub shape: u32,
}

#[derive(Clone, Copy)]
enum Form {
    Flat(Flat),
    Sphere(Sphere),
}

#[derive(Clone, Copy)]
struct Flat {
    origin: Vec3,
    normal: Vec3,
    /// These turn an offset within the plane into coordinates along the edges.
    to_u: Vec3,
    to_v: Vec3,
    /// The rounding error of those coordinates for each unit of distance.
    slack: f32,
    longest_edge: f32,
    outline: Outline,
    /// Whether rays pass through it, so that its hits are [`delayed`].
    transmits: bool,
    /// The upper half of the bits of [`Shape::magnitude`], which is all that there is room for.
    magnitude: u16,
}

/// A sphere is measured from the point of its surface that is nearest to the world's origin, not
/// from its centre. So a huge one, used as a floor, is as precise there as a plane.
#[derive(Clone, Copy)]
struct Sphere {
    anchor: Vec3,
    to_center: Vec3,
    motion: Vec3,
    radius: f32,
    /// |to_center|² - radius², which the rounding of the anchor leaves.
    residual: f32,
}

/// Where the rays of a packet meet one primitive.
pub struct PrimitiveHit<S: Simd, F: Real<S>> {
    /// The rays that meet it ahead of their origin.
    pub found: F::Mask,
    pub distance: F,
    /// Coordinates along the edges of a flat shape.
    pub uv: [F; 2],
}

impl Primitive {
    pub fn new(source: &Shape, shape: u32, transmits: bool) -> Primitive {
        let form = match *source {
            Shape::Flat { outline, origin, edge_u, edge_v } => {
                let u = edge_u.as_dvec3();
                let v = edge_v.as_dvec3();
                let dual = u.cross(v) / u.cross(v).length_squared();
                let to_u = v.cross(dual);
                let to_v = dual.cross(u);
                Form::Flat(Flat {
                    origin,
                    normal: source.normal(),
                    to_u: to_u.as_vec3(),
                    to_v: to_v.as_vec3(),
                    slack: 0.25 * ROUNDING * (to_u.length() + to_v.length()) as f32,
                    longest_edge: u.length().max(v.length()) as f32,
                    outline,
                    transmits,
                    magnitude: if transmits { source.magnitude().to_bits() >> 16 } else { 0 }
                        as u16,
                })
            }
            Shape::Sphere { center, radius, motion } => {
                let center = center.as_dvec3();
                let anchor = (center - center.normalize_or(DVec3::X) * f64::from(radius)).as_vec3();
                let to_center = center - anchor.as_dvec3();
                Form::Sphere(Sphere {
                    anchor,
                    to_center: to_center.as_vec3(),
                    motion,
                    radius,
                    residual: (to_center.length_squared() - f64::from(radius).powi(2)) as f32,
                })
            }
        };
        Primitive { form, shape }
    }

    /// The outline of a flat shape that no ray passes through: the common case.
    #[inline(always)]
    pub fn opaque_outline(&self) -> Option<Outline> {
        match self.form {
            Form::Flat(flat) if !flat.transmits => Some(flat.outline),
            _ => None,
        }
    }

    /// `known` is `None` or [`Primitive::opaque_outline`]. A constant gives code without branches.
    #[inline(always)]
    pub fn intersect<S: Simd, F: Real<S>>(
        &self,
        known: Option<Outline>,
        rays: &Packet<F>,
    ) -> PrimitiveHit<S, F> {
        match (&self.form, known) {
            (Form::Flat(flat), Some(outline)) => flat.intersect(outline, false, rays),
            (Form::Flat(flat), None) => flat.intersect(flat.outline, flat.transmits, rays),
            (Form::Sphere(sphere), _) => sphere.intersect(rays),
        }
    }
}

impl Flat {
    #[inline(always)]
    fn intersect<S: Simd, F: Real<S>>(
        &self,
        outline: Outline,
        transmits: bool,
        rays: &Packet<F>,
    ) -> PrimitiveHit<S, F> {
        let s = rays.time.token();
        let toward = Xyz::splat(s, self.origin) - rays.origin;
        let normal = Xyz::splat(s, self.normal);
        let secant = F::splat(s, 1.0) / rays.direction.dot(normal);
        let t = toward.dot(normal) * secant;
        let offset = rays.direction.mul_add(t, -toward);
        let u = offset.dot(Xyz::splat(s, self.to_u));
        let v = offset.dot(Xyz::splat(s, self.to_v));
        // Each edge moves out by its own rounding error, so no ray slips between two faces.
        let slack =
            t.mul_add(self.slack, self.slack * self.longest_edge) * secant.abs().min(1024.0);
        let outside = match outline {
            Outline::Triangle => (u + v - 1.0).max(-u.min(v)),
            Outline::Parallelogram => (u.max(v) - 1.0).max(-u.min(v)),
            Outline::Disk => u.mul_add(u, v.mul_add(v, -1.0)),
        };
        let magnitude = f32::from_bits(u32::from(self.magnitude) << 16);
        PrimitiveHit {
            found: outside.simd_lt(slack) & t.simd_gt(0.0),
            distance: if transmits { delayed(t, F::splat(s, magnitude), secant) } else { t },
            uv: [u, v],
        }
    }
}

impl Sphere {
    #[inline(always)]
    fn intersect<S: Simd, F: Real<S>>(&self, rays: &Packet<F>) -> PrimitiveHit<S, F> {
        let s = rays.time.token();
        let toward_anchor =
            Xyz::splat(s, self.motion).mul_add(rays.time, Xyz::splat(s, self.anchor) - rays.origin);
        let toward_center = toward_anchor + Xyz::splat(s, self.to_center);
        // The roots of t² - 2 b t + c, where c = |toward_center|² - radius² without cancellation.
        let b = toward_center.dot(rays.direction);
        let c = toward_anchor.dot(toward_center + Xyz::splat(s, self.to_center)) + self.residual;
        // From far away b² - c cancels, and the point of closest approach keeps its digits.
        let radius_squared = self.radius * self.radius;
        let gap = rays.direction.mul_add(-b, toward_center);
        let discriminant =
            c.simd_lt(radius_squared).select(b.mul_add(b, -c), -gap.dot(gap) + radius_squared);
        let larger_root = b + discriminant.max(0.0).sqrt().copysign(b);
        let t = (larger_root.simd_gt(0.0) & c.simd_le(0.0)).select(larger_root, c / larger_root);
        PrimitiveHit {
            found: discriminant.simd_ge(0.0) & t.simd_gt(0.0),
            distance: t,
            uv: [F::splat(s, 0.0); 2],
        }
    }
}

const _: () = assert!(size_of::<Primitive>() == 64);
