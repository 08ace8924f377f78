//! What a surface emits, and an emitting shape: as plain data, and packed for a packet.

use super::cone::Cone;
use super::interface::Receiver;
use super::polygon::SphericalPolygon;
use super::tree::LightBounds;
use crate::geometry::{Outline, Shape};
use crate::material::texture::Texture;
use crate::math::lanes::*;
use glam::{Vec2, Vec3};
use std::f32::consts::{FRAC_PI_2, PI};

/// Which sides of a shape emit. A sphere's front is its outside.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EmissionSide {
    #[default]
    Front,
    Back,
    Both,
}

/// What a surface emits. The default is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Emission {
    pub radiance: Vec3,
    pub side: EmissionSide,
    /// The index of a texture that multiplies the radiance.
    pub texture: Option<usize>,
    /// Whether camera rays pass through the surface, as if it were not there.
    pub is_hidden: bool,
    /// It takes no light samples. Set for a cut-out, where they could land in a hole.
    pub needs_bsdf_sampling: bool,
}

impl Emission {
    pub fn emits(&self) -> bool {
        self.radiance != Vec3::ZERO
    }

    /// Whether it is an emitter that camera rays pass through.
    pub fn hides(&self) -> bool {
        self.is_hidden && self.emits()
    }

    /// Proportional to the power per unit area; zero if it takes no light samples.
    pub(super) fn power_per_area(&self, textures: &[Texture]) -> f64 {
        let sides = if self.side == EmissionSide::Both { 2.0 } else { 1.0 };
        let mean = self.texture.map_or(Vec3::ONE, |texture| textures[texture].mean());
        if self.needs_bsdf_sampling {
            0.0
        } else {
            sides * (self.radiance * mean).as_dvec3().element_sum()
        }
    }
}

pub struct Emitter {
    pub shape: Shape,
    /// Its number among the scene's shapes.
    pub number: u32,
    /// The index of its [`Emission`].
    pub surface: u32,
    /// The texture coordinates at the origin, and their change along each edge.
    pub uvs: [Vec2; 3],
}

impl Emitter {
    pub(super) fn light_bounds(&self, emission: &Emission, textures: &[Texture]) -> LightBounds {
        let bounds = self.shape.bounds();
        let power = self.shape.area() * emission.power_per_area(textures);
        let flat = LightBounds {
            bounds,
            radius: bounds.center().distance(bounds.max),
            intensity: power,
            axis: self.shape.normal(),
            spread: 0.0,
            falloff: FRAC_PI_2,
        };
        match (self.shape, emission.side) {
            (Shape::Sphere { radius, motion, .. }, _) => LightBounds {
                radius: radius + motion.length() / 2.0,
                intensity: power / 4.0,
                axis: Vec3::Y,
                spread: PI,
                ..flat
            },
            (_, EmissionSide::Front) => flat,
            (_, EmissionSide::Back) => LightBounds { axis: -flat.axis, ..flat },
            (_, EmissionSide::Both) => LightBounds { intensity: power / 2.0, spread: PI, ..flat },
        }
    }
}

pub fn pack_shape(shape: &Shape) -> [Record; 2] {
    let (kind, o, u, v) = match *shape {
        Shape::Flat { outline, origin, edge_u, edge_v } => (outline as u32, origin, edge_u, edge_v),
        Shape::Sphere { center, radius, motion } => (SPHERE, center, motion, Vec3::splat(radius)),
    };
    let n = shape.normal();
    [
        [o.x, o.y, o.z, shape.magnitude(), u.x, u.y, u.z, f32::from_bits(kind)],
        [v.x, v.y, v.z, n.x, n.y, n.z, shape.area().recip() as f32, 0.0],
    ]
}

/// The kind of shape after those of [`Outline`].
pub const SPHERE: u32 = 3;

/// The shapes of a packet's emitters. A sphere has its centre as the origin, its motion as `edge_u`
/// and its radius in `edge_v`.
pub struct ShapeLanes<S: Simd> {
    pub kind: Ints<S>,
    pub origin: Vectors<S>,
    pub edge_u: Vectors<S>,
    pub edge_v: Vectors<S>,
    pub normal: Vectors<S>,
    pub magnitude: Floats<S>,
    pub inverse_area: Floats<S>,
}

impl<S: Simd> ShapeLanes<S> {
    #[inline(always)]
    pub fn gather(records: &[Vec<Record>; 2], emitter: Ints<S>) -> Self {
        let [ox, oy, oz, magnitude, ux, uy, uz, kind] = gather(&records[0], emitter);
        let [vx, vy, vz, nx, ny, nz, inverse_area, _] = gather(&records[1], emitter);
        ShapeLanes {
            kind: kind.to_bits(),
            origin: Vectors::new(ox, oy, oz),
            edge_u: Vectors::new(ux, uy, uz),
            edge_v: Vectors::new(vx, vy, vz),
            normal: Vectors::new(nx, ny, nz),
            magnitude,
            inverse_area,
        }
    }

    /// The cones of the lanes that are spheres.
    #[inline(always)]
    pub fn cone(&self, viewer: Vectors<S>, time: Floats<S>) -> Cone<S> {
        Cone::new(viewer - self.edge_u.mul_add(time, self.origin), self.edge_v.x)
    }

    /// The lanes that are triangles or parallelograms to be sampled by solid angle, if any are.
    #[inline(always)]
    pub fn polygon(&self, receiver: &Receiver<S>) -> Option<(Mask<S>, SphericalPolygon<S>)> {
        let triangles = self.kind.simd_eq(Outline::Triangle as u32);
        let polygons = triangles | self.kind.simd_eq(Outline::Parallelogram as u32);
        if !polygons.any_true() {
            return None;
        }
        let edges = [self.edge_u, self.edge_v];
        let polygon = SphericalPolygon::new(self.origin - receiver.position, edges, triangles);
        let lanes = polygons & polygon.is_worth_sampling();
        if lanes.any_true() { Some((lanes, polygon)) } else { None }
    }
}
