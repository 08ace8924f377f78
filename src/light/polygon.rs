//! Samples a triangle or a parallelogram uniformly in the solid angle that it subtends.
//!
//! As in Arvo (1995), the first value sweeps an arc from the first corner over the far edges, and the
//! second goes along that arc. A parallelogram is two triangles that share that corner, so the map
//! is continuous and keeps strata whole.

use crate::math::lanes::*;
use crate::math::warp::{cos_sin, turns};
use std::f32::consts::TAU;

/// In steradians. Sampling by area is about as good for less, and f32 too coarse for much less.
const LEAST_SOLID_ANGLE: f32 = 0.01;

pub struct SphericalPolygon<S: Simd> {
    /// From the viewer to the shape's origin.
    offset: Vectors<S>,
    edges: [Vectors<S>; 2],
    /// Unit directions, in order around it. A triangle repeats its last.
    corners: [Vectors<S>; 4],
    /// The solid angles of the two triangles.
    parts: [Floats<S>; 2],
    is_triangle: Mask<S>,
}

/// Van Oosterom and Strackee (1983), for unit vectors.
#[inline(always)]
fn solid_angle<S: Simd>(a: Vectors<S>, b: Vectors<S>, c: Vectors<S>) -> Floats<S> {
    let volume = a.dot((b - a).cross(c - a)).abs();
    turns(1.0 + a.dot(b) + a.dot(c) + b.dot(c), volume) * (2.0 * TAU)
}

/// The unit tangent at `from` of the great circle to `to`.
#[inline(always)]
fn tangent<S: Simd>(from: Vectors<S>, to: Vectors<S>) -> Vectors<S> {
    let chord = to - from;
    from.mul_add(-from.dot(chord), chord).normalize()
}

impl<S: Simd> SphericalPolygon<S> {
    #[inline(always)]
    pub fn new(offset: Vectors<S>, edges: [Vectors<S>; 2], is_triangle: Mask<S>) -> Self {
        let a = offset.normalize();
        let b = (offset + edges[0]).normalize();
        let d = (offset + edges[1]).normalize();
        let c = d.select(is_triangle, (offset + edges[0] + edges[1]).normalize());
        let second = is_triangle.select(splat(a.x.simd, 0.0), solid_angle(a, c, d));
        let parts = [solid_angle(a, b, c), second];
        SphericalPolygon { offset, edges, corners: [a, b, c, d], parts, is_triangle }
    }

    #[inline(always)]
    pub fn solid_angle(&self) -> Floats<S> {
        self.parts[0] + self.parts[1]
    }

    /// The lanes to sample in this way. A viewer all but on the shape sees nearly a hemisphere, in
    /// which f32 cannot place a point.
    #[inline(always)]
    pub fn is_worth_sampling(&self) -> Mask<S> {
        self.solid_angle().simd_gt(LEAST_SOLID_ANGLE) & self.solid_angle().simd_lt(0.99 * TAU)
    }

    /// A point, in coordinates along the edges.
    #[inline(always)]
    pub fn sample(&self, [u, v]: [Floats<S>; 2]) -> [Floats<S>; 2] {
        let [apex, b, c, d] = self.corners;
        let swept = u * self.solid_angle();
        let in_second = swept.simd_gt(self.parts[0]);
        let swept = in_second.select(swept - self.parts[0], swept);
        let start = c.select(in_second, b);
        let along_edge = tangent(start, d.select(in_second, c));

        // The triangle of the apex, `start` and the point an angle φ along the edge has the solid
        // angle `swept` if tan(φ / 2) is `rise` over `run`.
        let [cos, sin] = cos_sin(swept * (0.5 / TAU));
        let rise = (1.0 + apex.dot(start)) * sin;
        let run = apex.dot(start.cross(along_edge)).abs() * cos - apex.dot(along_edge) * sin;
        let end =
            start.mul_add(run * run - rise * rise, along_edge * (rise * run * 2.0)).normalize();

        // The versine of the angle from the apex is uniform.
        let versine = (end - apex).dot(end - apex) * v * 0.5;
        let sine = (versine * (2.0 - versine)).max(0.0).sqrt();
        self.coordinates(tangent(apex, end).mul_add(sine, apex * (1.0 - versine)))
    }

    /// Where a ray from the viewer meets the shape. Rounding cannot take it outside.
    #[inline(always)]
    fn coordinates(&self, direction: Vectors<S>) -> [Floats<S>; 2] {
        let [edge_u, edge_v] = self.edges;
        let across = direction.cross(self.offset) * (1.0 / direction.dot(edge_u.cross(edge_v)));
        let a = (-edge_v.dot(across)).max_precise(0.0).min(1.0);
        let b = edge_u.dot(across).max_precise(0.0).min(1.0);
        [a, self.is_triangle.select(b.min(1.0 - a), b)]
    }
}
