//! Packed shapes, and their intersection: a packet with one shape, or one ray with eight.

use super::rays::Packet;
use super::shape::{Outline, Shape};
use super::spawn::{ROUNDING, delayed};
use crate::math::lanes::Real;
use crate::math::narrow::*;
use glam::DVec3;

/// The f32 words in a primitive.
pub const WORDS: usize = 16;

/// One shape, in one cache line. Its words are all f32, so that a leaf of the BVH can store
/// several primitives as a structure of arrays.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Primitive(pub [f32; WORDS]);

/// The first word holds the index of the shape, and these bits. A triangle has none of them.
mod tag {
    pub const WORD: usize = 0;
    pub const SHAPE: u32 = (1 << 26) - 1;
    pub const PARALLELOGRAM: u32 = 1 << 26;
    pub const DISK: u32 = 2 << 26;
    /// Both bits of the outline.
    pub const SPHERE: u32 = 3 << 26;
    /// It is transmissive, so its hits are [`delayed`](super::delayed).
    pub const TRANSMITS: u32 = 1 << 28;
    /// Always set. Unused lanes compute with this word, and a subnormal would be slow.
    pub const NORMAL: u32 = 1 << 30;
}

/// The words of a flat shape; a vector takes three.
mod flat {
    pub const ORIGIN: usize = 1;
    pub const NORMAL: usize = 4;
    /// The dual basis of the edges: it turns an offset within the plane into (u, v).
    pub const TO_U: usize = 7;
    pub const TO_V: usize = 10;
    /// The rounding error of those coordinates for each unit of distance, and at no distance.
    pub const SLACK: usize = 13;
    pub const MIN_SLACK: usize = 14;
    /// Of glass: the leading digits of `Shape::magnitude`.
    pub const MAGNITUDE: usize = 15;
}

/// A sphere is measured from its anchor, the point of its surface that is nearest to the world's
/// origin, not from its centre. So a huge one, used as a floor, is as precise there as a plane.
mod sphere {
    pub const ANCHOR: usize = 1;
    pub const TO_CENTER: usize = 4;
    pub const MOTION: usize = 7;
    pub const RADIUS_SQUARED: usize = 10;
    /// |to_center|² - radius², which the rounding of the anchor leaves.
    pub const RESIDUAL: usize = 11;
}

/// An intersection in each lane: of a packet with one primitive, or of one ray with several.
pub struct PrimitiveHit<S: Simd, F: Real<S>> {
    /// The lanes with a hit at t > 0.
    pub found: F::Mask,
    pub distance: F,
    /// Coordinates along the edges of a flat shape.
    pub uv: [F; 2],
}

/// The words of the primitive that each lane is tested against.
trait PrimitiveWords<S: Simd, F: Real<S>> {
    fn word(&self, s: S, word: usize) -> F;

    #[inline(always)]
    fn vector(&self, s: S, first: usize) -> Xyz<F> {
        Xyz::new(self.word(s, first), self.word(s, first + 1), self.word(s, first + 2))
    }
}

impl<S: Simd, F: Real<S>> PrimitiveWords<S, F> for Primitive {
    #[inline(always)]
    fn word(&self, s: S, word: usize) -> F {
        F::splat(s, self.0[word])
    }
}

impl Primitive {
    pub fn new(source: &Shape, shape: u32, transmits: bool) -> Primitive {
        let mut words = [0.0; WORDS];
        let kind = match *source {
            Shape::Flat { outline, origin, edge_u, edge_v } => {
                let u = edge_u.as_dvec3();
                let v = edge_v.as_dvec3();
                let dual = u.cross(v) / u.cross(v).length_squared();
                let to_u = v.cross(dual);
                let to_v = dual.cross(u);
                origin.write_to_slice(&mut words[flat::ORIGIN..]);
                source.normal().write_to_slice(&mut words[flat::NORMAL..]);
                to_u.as_vec3().write_to_slice(&mut words[flat::TO_U..]);
                to_v.as_vec3().write_to_slice(&mut words[flat::TO_V..]);
                let slack = 0.25 * ROUNDING * (to_u.length() + to_v.length()) as f32;
                words[flat::SLACK] = slack;
                words[flat::MIN_SLACK] = slack * u.length().max(v.length()) as f32;
                if transmits {
                    words[flat::MAGNITUDE] = f32::from_bits(source.magnitude().to_bits() & !0xffff);
                }
                let outline = match outline {
                    Outline::Triangle => 0,
                    Outline::Parallelogram => tag::PARALLELOGRAM,
                    Outline::Disk => tag::DISK,
                };
                outline | if transmits { tag::TRANSMITS } else { 0 }
            }
            Shape::Sphere { center, radius, motion } => {
                let center = center.as_dvec3();
                let anchor = (center - center.normalize_or(DVec3::X) * f64::from(radius)).as_vec3();
                let to_center = center - anchor.as_dvec3();
                anchor.write_to_slice(&mut words[sphere::ANCHOR..]);
                to_center.as_vec3().write_to_slice(&mut words[sphere::TO_CENTER..]);
                motion.write_to_slice(&mut words[sphere::MOTION..]);
                words[sphere::RADIUS_SQUARED] = radius * radius;
                words[sphere::RESIDUAL] =
                    (to_center.length_squared() - f64::from(radius).powi(2)) as f32;
                tag::SPHERE
            }
        };
        words[tag::WORD] = f32::from_bits(tag::NORMAL | kind | shape);
        Primitive(words)
    }

    #[inline(always)]
    fn tag(&self) -> u32 {
        self.0[tag::WORD].to_bits()
    }

    /// The index of the shape.
    #[inline(always)]
    pub fn shape(&self) -> u32 {
        self.tag() & tag::SHAPE
    }

    /// `None` for a sphere.
    #[inline(always)]
    fn outline(&self) -> Option<Outline> {
        match self.tag() & tag::SPHERE {
            0 => Some(Outline::Triangle),
            tag::PARALLELOGRAM => Some(Outline::Parallelogram),
            tag::DISK => Some(Outline::Disk),
            _ => None,
        }
    }

    /// The outline of a flat shape that is not transmissive: the common case.
    #[inline(always)]
    pub fn opaque_outline(&self) -> Option<Outline> {
        if self.tag() & tag::TRANSMITS == 0 { self.outline() } else { None }
    }

    pub fn is_flat(&self) -> bool {
        self.outline().is_some()
    }

    /// Whether two flat shapes have the same [`Crossing`], as a quad's triangles do.
    pub fn shares_plane(&self, other: &Primitive) -> bool {
        self.0[flat::ORIGIN..flat::TO_U] == other.0[flat::ORIGIN..flat::TO_U]
    }

    /// For a flat shape.
    #[inline(always)]
    pub fn cross<S: Simd, F: Real<S>>(&self, rays: &Packet<F>) -> Crossing<F> {
        Crossing::new(self, rays)
    }

    #[inline(always)]
    pub fn intersect<S: Simd, F: Real<S>>(&self, rays: &Packet<F>) -> PrimitiveHit<S, F> {
        self.intersect_at(None, rays, self.cross(rays))
    }

    /// A sphere ignores the `crossing`. `known` is `None` or [`Primitive::opaque_outline`]; a
    /// constant gives code without branches.
    #[inline(always)]
    pub fn intersect_at<S: Simd, F: Real<S>>(
        &self,
        known: Option<Outline>,
        rays: &Packet<F>,
        crossing: Crossing<F>,
    ) -> PrimitiveHit<S, F> {
        let Some(outline) = known.or(self.outline()) else { return intersect_sphere(self, rays) };
        let plane = PlaneHit::new(self, rays, crossing);
        let mut hit = plane.hit(plane.outside(outline));
        if known.is_none() && self.tag() & tag::TRANSMITS != 0 {
            hit.distance = plane.delayed(self);
        }
        hit
    }
}

/// One to eight primitives, interleaved: all their first words, then all their second.
/// Whatever follows them fills the unused lanes.
#[derive(Clone, Copy)]
pub struct Leaf<'a> {
    words: &'a [f32; WORDS * LANES],
    count: usize,
}

impl<S: Simd> PrimitiveWords<S, Floats<S>> for Leaf<'_> {
    #[inline(always)]
    fn word(&self, s: S, word: usize) -> Floats<S> {
        Floats::from_slice(s, &self.words[word * self.count..][..LANES])
    }
}

impl<'a> Leaf<'a> {
    /// Turns the words of some primitives into their leaf.
    pub fn interleave(primitives: &mut [[f32; WORDS]]) {
        let count = primitives.len();
        let mut whole = [[0.0; WORDS]; LANES];
        whole[..count].copy_from_slice(primitives);
        for (word, lanes) in primitives.as_flattened_mut().chunks_exact_mut(count).enumerate() {
            for (lane, primitive) in lanes.iter_mut().zip(&whole) {
                *lane = primitive[word];
            }
        }
    }

    #[inline(always)]
    pub fn new(words: &'a [f32; WORDS * LANES], count: usize) -> Self {
        // In this form the compiler knows the range, and checks no index.
        Leaf { words, count: count.wrapping_sub(1) % LANES + 1 }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn primitive(&self, lane: usize) -> Primitive {
        let mut words = [0.0; WORDS];
        for word in 0..WORDS {
            words[word] = self.words[word * self.count + lane % LANES];
        }
        Primitive(words)
    }

    #[inline(always)]
    pub fn shapes<S: Simd>(&self, s: S) -> Ints<S> {
        self.word(s, tag::WORD).to_bits() & tag::SHAPE
    }

    /// With the arithmetic of [`Primitive::intersect`]. Every lane of `ray` holds the same ray.
    #[inline(always)]
    pub fn intersect<S: Simd>(&self, ray: &Packet<Floats<S>>) -> PrimitiveHit<S, Floats<S>> {
        let s = ray.time.simd;
        let present = lane_numbers(s).simd_lt(self.count as u32);
        let tags = self.word(s, tag::WORD).to_bits();
        let mut hit = if (present & (tags & (tag::DISK | tag::TRANSMITS)).simd_ne(0)).any_true() {
            // Without `black_box`, the compiler keeps these values live in the common branch too.
            std::hint::black_box(*self).intersect_any_kind(ray, present)
        } else {
            let plane = PlaneHit::new(self, ray, Crossing::new(self, ray));
            plane.hit(plane.outside_straight_edges((tags & tag::PARALLELOGRAM).simd_eq(0)))
        };
        hit.found &= present;
        hit
    }

    #[inline(always)]
    fn intersect_any_kind<S: Simd>(
        &self,
        ray: &Packet<Floats<S>>,
        present: Mask<S>,
    ) -> PrimitiveHit<S, Floats<S>> {
        let tags = self.word(ray.time.simd, tag::WORD).to_bits();
        let kinds = tags & tag::SPHERE;
        let plane = PlaneHit::new(self, ray, Crossing::new(self, ray));
        let straight = plane.outside_straight_edges(kinds.simd_eq(0));
        let mut hit =
            plane.hit(kinds.simd_eq(tag::DISK).select(plane.outside(Outline::Disk), straight));
        hit.distance = (tags & tag::TRANSMITS).simd_ne(0).select(plane.delayed(self), hit.distance);
        let spheres = present & kinds.simd_eq(tag::SPHERE);
        if spheres.any_true() {
            let sphere_hit = intersect_sphere(self, ray);
            hit.found = spheres.select(sphere_hit.found, hit.found);
            hit.distance = spheres.select(sphere_hit.distance, hit.distance);
            hit.uv = select_pair(spheres, sphere_hit.uv, hit.uv);
        }
        hit
    }
}

/// Where rays cross the planes of flat shapes: the first half of an intersection.
///
/// A whole one is so long a chain of dependent instructions that few overlap. A loop for each half
/// takes a fifth less time.
#[derive(Clone, Copy)]
pub struct Crossing<F> {
    pub distance: F,
    /// 1 / cos θ of the angle of incidence.
    pub secant: F,
}

impl<S: Simd, F: Real<S> + fearless_simd::ExtractToken<S = S>> Crossing<F> {
    #[inline(always)]
    fn new(shapes: &impl PrimitiveWords<S, F>, rays: &Packet<F>) -> Self {
        let s = rays.time.token();
        let toward = shapes.vector(s, flat::ORIGIN) - rays.origin;
        let normal = shapes.vector(s, flat::NORMAL);
        let secant = F::splat(s, 1.0) / rays.direction.dot(normal);
        Crossing { distance: toward.dot(normal) * secant, secant }
    }
}

/// A [`Crossing`], with its place within the plane.
struct PlaneHit<F> {
    distance: F,
    secant: F,
    uv: [F; 2],
    /// Each edge moves out by this bound on its rounding error, which makes meshes watertight.
    slack: F,
}

impl<S: Simd, F: Real<S> + fearless_simd::ExtractToken<S = S>> PlaneHit<F> {
    #[inline(always)]
    fn new(shapes: &impl PrimitiveWords<S, F>, rays: &Packet<F>, crossing: Crossing<F>) -> Self {
        let s = rays.time.token();
        let Crossing { distance, secant } = crossing;
        let toward = shapes.vector(s, flat::ORIGIN) - rays.origin;
        let offset = rays.direction.mul_add(distance, -toward);
        let slack = distance.mul_add(shapes.word(s, flat::SLACK), shapes.word(s, flat::MIN_SLACK));
        PlaneHit {
            distance,
            secant,
            uv: [
                offset.dot(shapes.vector(s, flat::TO_U)),
                offset.dot(shapes.vector(s, flat::TO_V)),
            ],
            slack: slack * secant.abs().min(1024.0),
        }
    }

    /// Above zero outside the outline.
    #[inline(always)]
    fn outside(&self, outline: Outline) -> F {
        let [u, v] = self.uv;
        match outline {
            Outline::Triangle => (u + v - 1.0).max(-u.min(v)),
            Outline::Parallelogram => (u.max(v) - 1.0).max(-u.min(v)),
            Outline::Disk => u.mul_add(u, v.mul_add(v, -1.0)),
        }
    }

    /// As [`PlaneHit::outside`], for `triangles` in some lanes and parallelograms in the others.
    #[inline(always)]
    fn outside_straight_edges(&self, triangles: F::Mask) -> F {
        let [u, v] = self.uv;
        (triangles.select(u + v, u.max(v)) - 1.0).max(-u.min(v))
    }

    #[inline(always)]
    fn hit(&self, outside: F) -> PrimitiveHit<S, F> {
        PrimitiveHit {
            found: outside.simd_lt(self.slack) & self.distance.simd_gt(0.0),
            distance: self.distance,
            uv: self.uv,
        }
    }

    #[inline(always)]
    fn delayed(&self, shapes: &impl PrimitiveWords<S, F>) -> F {
        delayed(self.distance, shapes.word(self.secant.token(), flat::MAGNITUDE), self.secant)
    }
}

#[inline(always)]
fn intersect_sphere<S: Simd, F: Real<S>>(
    spheres: &impl PrimitiveWords<S, F>,
    rays: &Packet<F>,
) -> PrimitiveHit<S, F> {
    let s = rays.time.token();
    let to_center = spheres.vector(s, sphere::TO_CENTER);
    let toward_anchor = spheres
        .vector(s, sphere::MOTION)
        .mul_add(rays.time, spheres.vector(s, sphere::ANCHOR) - rays.origin);
    let toward_center = toward_anchor + to_center;
    // The roots of t² - 2 b t + c, where c = |toward_center|² - radius² without cancellation.
    let b = toward_center.dot(rays.direction);
    let c = toward_anchor.dot(toward_center + to_center) + spheres.word(s, sphere::RESIDUAL);
    // From far away b² - c cancels, and the point of closest approach keeps its digits.
    let radius_squared = spheres.word(s, sphere::RADIUS_SQUARED);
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

const _: () = assert!(super::MAX_PRIMITIVES <= tag::SHAPE as usize);
