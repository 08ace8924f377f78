//! The boxes that the BVH is built over. A triangle whose own box is large and nearly empty gets
//! several (pre-splitting, after Karras and Aila, 2013, section 4). A few consecutive shapes that
//! would share a leaf anyway get one, which halves the time of the build.

use super::node::Traversal;
use crate::geometry::shape::{Bounds, Outline, Shape};
use crate::geometry::spawn::ROUNDING;
use glam::{DVec3, Vec3, Vec3A, Vec4};
use rayon::prelude::*;
use std::ops::Range;

/// A bounding box in SIMD registers.
#[derive(Clone, Copy)]
pub struct Aabb {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Aabb {
    #[inline]
    pub fn union(self, other: Aabb) -> Aabb {
        Aabb { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub fn center(self) -> Vec3A {
        self.min.midpoint(self.max)
    }

    /// Half its surface area, for the SAH.
    #[inline]
    pub fn area(self) -> f32 {
        let size = self.max - self.min;
        size.dot(glam::Vec3Swizzles::yzx(size))
    }
}

/// A box around all or part of a run of shapes, padded by the rounding of the ray tests.
#[derive(Clone, Copy)]
pub struct Piece {
    /// With the index of the first shape in `w`, and above that the number of the others.
    min: Vec4,
    max: Vec3A,
}

const RUN_SHIFT: u32 = 26;
const MAX_RUN: u32 = 4;
/// Keeps `w` from being a subnormal number, which is slow to add.
const NORMAL: u32 = 1 << 30;
const _: () = assert!(crate::geometry::MAX_PRIMITIVES < 1 << RUN_SHIFT);

impl Piece {
    fn new(shape: u32, part: Bounds, whole: Bounds) -> Piece {
        let pad = Vec3::splat(ROUNDING * whole.max_abs().max_element());
        Piece {
            min: (part.min - pad).extend(f32::from_bits(shape | NORMAL)),
            max: (part.max + pad).into(),
        }
    }

    #[inline]
    pub fn bounds(&self) -> Aabb {
        Aabb { min: Vec3A::from_vec4(self.min), max: self.max }
    }

    pub fn shapes(&self) -> Range<u32> {
        let bits = self.min.w.to_bits() & !NORMAL;
        let first = bits % (1 << RUN_SHIFT);
        first..first + 1 + (bits >> RUN_SHIFT)
    }

    /// Adds the `next` shape to the run, if the joint box has at most twice the larger one's area.
    fn absorb(&mut self, next: &Piece) -> bool {
        let joint = self.bounds().union(next.bounds());
        let fits = self.shapes().len() < MAX_RUN as usize
            && joint.area() <= 2.0 * self.bounds().area().max(next.bounds().area());
        if fits {
            self.min = joint.min.extend(f32::from_bits(self.min.w.to_bits() + (1 << RUN_SHIFT)));
            self.max = joint.max;
        }
        fits
    }
}

/// A convex part of a triangle.
struct Polygon(Vec<DVec3>);

impl Polygon {
    fn of(shape: &Shape) -> Option<[DVec3; 3]> {
        let Shape::Flat { outline: Outline::Triangle, origin, edge_u, edge_v } = *shape else {
            return None;
        };
        Some([Vec3::ZERO, edge_u, edge_v].map(|edge| origin.as_dvec3() + edge.as_dvec3()))
    }

    /// What lies on the side of a plane where `height` is not negative.
    fn clipped(&self, height: impl Fn(DVec3) -> f64) -> Polygon {
        let mut corners = Vec::with_capacity(self.0.len() + 1);
        for (&from, &to) in self.0.iter().zip(self.0.iter().cycle().skip(1)) {
            if height(from) >= 0.0 {
                corners.push(from);
            }
            if height(from) * height(to) < 0.0 {
                corners.push(from.lerp(to, height(from) / (height(from) - height(to))));
            }
        }
        Polygon(corners)
    }
}

fn extent(corners: &[DVec3]) -> [DVec3; 2] {
    corners.iter().fold([DVec3::MAX, DVec3::MIN], |[min, max], &p| [min.min(p), max.max(p)])
}

/// The area of a polygon's box beyond the limit that ever finer splitting approaches.
fn waste(corners: &[DVec3]) -> f64 {
    let [min, max] = extent(corners);
    let size = max - min;
    let fan = corners[1..].windows(2).map(|two| (two[0] - corners[0]).cross(two[1] - corners[0]));
    (size.dot(glam::Vec3Swizzles::yzx(size)) - fan.sum::<DVec3>().abs().element_sum()).max(0.0)
}

/// Halves `polygon` until no part wastes more than `allowed`, or `depth` runs out.
fn split(polygon: Polygon, allowed: f64, depth: u32, parts: &mut Vec<Bounds>) {
    let [min, max] = extent(&polygon.0);
    if depth == 0 || waste(&polygon.0) <= allowed {
        return parts.push(Bounds { min: min.as_vec3(), max: max.as_vec3() });
    }
    // A round coordinate near the middle, so that neighbouring triangles are cut by one plane.
    let axis = (max - min).max_position();
    let step = libm::exp2(libm::log2(max[axis] - min[axis]).floor() - 1.0);
    let plane = (min[axis].midpoint(max[axis]) / step).round() * step;
    for sign in [1.0, -1.0] {
        split(polygon.clipped(|p| sign * (p[axis] - plane)), allowed, depth - 1, parts);
    }
}

/// Runs are joined only for streams: to a bundle, each further shape of a leaf is a further test.
pub fn pieces(shapes: &[Shape], traversal: Traversal) -> Vec<Piece> {
    /// A part may waste this many times the mean area of the shapes' boxes. The parts that are
    /// added then number about the shapes over this, at most.
    const ALLOWANCE: f64 = 1.5;
    const MAX_SPLIT_DEPTH: u32 = 8;
    let whole = |(index, shape): (usize, &Shape)| {
        let bounds = shape.bounds();
        Piece::new(index as u32, bounds, bounds)
    };
    let mut pieces: Vec<Piece> = shapes.par_iter().enumerate().map(whole).collect();
    // In fixed chunks, so that the sum is the same on any number of threads.
    let sum = |chunk: &[Piece]| chunk.iter().map(|piece| f64::from(piece.bounds().area())).sum();
    let total: f64 = pieces.par_chunks(1 << 14).map(sum).collect::<Vec<f64>>().iter().sum();
    let allowed = ALLOWANCE * total / shapes.len() as f64;
    let is_large = |(piece, _): &(&mut Piece, &Shape)| f64::from(piece.bounds().area()) > allowed;
    let more_parts = |(piece, shape): (&mut Piece, &Shape)| {
        let mut parts = Vec::new();
        if let Some(corners) = Polygon::of(shape).filter(|corners| waste(corners) > allowed) {
            split(Polygon(corners.into()), allowed, MAX_SPLIT_DEPTH, &mut parts);
        }
        let index = piece.shapes().start;
        let whole = shape.bounds();
        if let Some(last) = parts.pop() {
            *piece = Piece::new(index, last, whole);
        }
        parts.into_iter().map(move |part| Piece::new(index, part, whole))
    };
    let large = pieces.par_iter_mut().zip(shapes).filter(is_large);
    let more: Vec<Piece> = large.flat_map_iter(more_parts).collect();
    if traversal == Traversal::BundlesAndStream {
        // Large boxes shape the top of the tree, so each is placed on its own.
        let is_small = |piece: &Piece| f64::from(piece.bounds().area()) <= allowed;
        pieces.dedup_by(|next, run| is_small(run) && is_small(next) && run.absorb(next));
    }
    pieces.reserve_exact(more.len());
    pieces.extend(more);
    pieces.shrink_to_fit();
    pieces
}
