//! The shapes that rays can hit.

use glam::{Affine3A, Vec3};

/// Which part of its plane a flat shape covers, in coordinates along its two edges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outline {
    Triangle,
    Parallelogram,
    /// Centred on the origin; the edges are two radii.
    Disk,
}

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// Its front faces `edge_u × edge_v`.
    Flat { outline: Outline, origin: Vec3, edge_u: Vec3, edge_v: Vec3 },
    /// Its centre moves by `motion` while the shutter is open.
    Sphere { center: Vec3, radius: f32, motion: Vec3 },
}

/// An axis-aligned box.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub fn center(self) -> Vec3 {
        (self.min + self.max) / 2.0
    }

    pub fn union(self, other: Bounds) -> Bounds {
        Bounds { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// The largest absolute coordinate on each axis.
    pub fn max_abs(self) -> Vec3 {
        self.min.abs().max(self.max.abs())
    }

    pub fn distance_to(self, point: Vec3) -> f32 {
        point.distance(point.clamp(self.min, self.max))
    }

    pub fn corners(self) -> impl Iterator<Item = Vec3> {
        (0..8).map(move |i| {
            Vec3::select(glam::BVec3::new(i & 1 > 0, i & 2 > 0, i & 4 > 0), self.min, self.max)
        })
    }
}

impl Shape {
    pub fn triangle([a, b, c]: [Vec3; 3]) -> Shape {
        Shape::Flat { outline: Outline::Triangle, origin: a, edge_u: b - a, edge_v: c - a }
    }

    pub fn area(&self) -> f64 {
        use std::f64::consts::PI;
        match *self {
            Shape::Flat { outline, edge_u, edge_v, .. } => {
                let parallelogram = edge_u.as_dvec3().cross(edge_v.as_dvec3()).length();
                match outline {
                    Outline::Triangle => 0.5 * parallelogram,
                    Outline::Parallelogram => parallelogram,
                    Outline::Disk => PI * parallelogram,
                }
            }
            Shape::Sphere { radius, .. } => 4.0 * PI * f64::from(radius).powi(2),
        }
    }

    /// False if it is too thin or too small for f32 to give (u, v) on it.
    pub fn has_area(&self) -> bool {
        let least = match *self {
            Shape::Flat { edge_u, edge_v, .. } => {
                1e-8 * edge_u.as_dvec3().length() * edge_v.as_dvec3().length()
            }
            Shape::Sphere { .. } => 0.0,
        };
        self.area() > least.max(1e-30)
    }

    pub fn moves(&self) -> bool {
        matches!(self, Shape::Sphere { motion, .. } if *motion != Vec3::ZERO)
    }

    pub fn bounds(&self) -> Bounds {
        match *self {
            Shape::Flat { outline, origin, edge_u: u, edge_v: v } => {
                let zero = Vec3::ZERO;
                let (low, high) = match outline {
                    Outline::Triangle => (u.min(v).min(zero), u.max(v).max(zero)),
                    Outline::Parallelogram => {
                        (u.min(zero) + v.min(zero), u.max(zero) + v.max(zero))
                    }
                    Outline::Disk => {
                        let max_abs = (u * u + v * v).map(f32::sqrt);
                        (-max_abs, max_abs)
                    }
                };
                Bounds { min: origin + low, max: origin + high }
            }
            Shape::Sphere { center, radius, motion } => Bounds {
                min: center.min(center + motion) - radius,
                max: center.max(center + motion) + radius,
            },
        }
    }

    /// Its front stays its front under a reflection. A sphere keeps its radius.
    pub fn transformed(self, matrix: Affine3A) -> Shape {
        match self {
            Shape::Flat { outline, origin, edge_u, edge_v } => {
                let mut edges = [edge_u, edge_v].map(|edge| matrix.transform_vector3(edge));
                if matrix.matrix3.determinant() < 0.0 {
                    edges.reverse();
                }
                Shape::Flat {
                    outline,
                    origin: matrix.transform_point3(origin),
                    edge_u: edges[0],
                    edge_v: edges[1],
                }
            }
            Shape::Sphere { center, radius, motion } => Shape::Sphere {
                center: matrix.transform_point3(center),
                radius,
                motion: matrix.transform_vector3(motion),
            },
        }
    }

    /// The least and greatest height of the shape above a plane.
    pub fn heights(&self, point: Vec3, normal: Vec3) -> [f32; 2] {
        let up = |v: Vec3| Vec3::X * v.dot(normal);
        let seen_sideways = match *self {
            Shape::Flat { outline, origin, edge_u, edge_v } => Shape::Flat {
                outline,
                origin: up(origin - point),
                edge_u: up(edge_u),
                edge_v: up(edge_v),
            },
            Shape::Sphere { center, radius, motion } => {
                Shape::Sphere { center: up(center - point), radius, motion: up(motion) }
            }
        };
        let bounds = seen_sideways.bounds();
        [bounds.min.x, bounds.max.x]
    }

    /// The unit normal of a flat shape; zero for a sphere.
    pub fn normal(&self) -> Vec3 {
        let Shape::Flat { edge_u, edge_v, .. } = *self else { return Vec3::ZERO };
        edge_u.as_dvec3().cross(edge_v.as_dvec3()).normalize().as_vec3()
    }

    /// A bound on the coordinates whose rounding moves the surface along its normal, for
    /// [`rounding_error`](super::rounding_error).
    pub fn magnitude(&self) -> f32 {
        let max_abs = self.bounds().max_abs();
        match self {
            Shape::Flat { .. } => self.normal().abs().dot(max_abs),
            Shape::Sphere { .. } => 4.0 * max_abs.max_element(),
        }
    }
}
