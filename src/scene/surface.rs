//! What a ray finds where it hits: normals, colour and emission.

use super::lights::Lights;
use crate::geometry::{HitPoint, Outline, Packet, PacketHits, Shape, undelayed};
use crate::material::texture::Texture;
use crate::material::{BsdfModel, BsdfTable, Material};
use crate::math::lanes::*;
use crate::math::warp;
use glam::{Vec2, Vec3};
use rayon::prelude::*;

/// A material together with what it emits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Surface {
    pub material: Material,
    pub emission: Vec3,
    pub emission_side: EmissionSide,
    pub emission_texture: Option<usize>,
    /// Whether normals are interpolated between corners.
    pub smooth: bool,
}

/// Which sides of a shape emit. A sphere's front is its outside.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EmissionSide {
    #[default]
    Front,
    Back,
    Both,
}

impl Surface {
    pub const BLACK: Surface = Surface { material: Material::BLACK, ..Surface::GREY };
    pub const GREY: Surface = Surface {
        material: Material::GREY,
        emission: Vec3::ZERO,
        emission_side: EmissionSide::Front,
        emission_texture: None,
        smooth: false,
    };
}

/// What varies across one shape: a normal and texture coordinates, each as the value at the
/// origin and the change along each edge. A sphere keeps its motion in place of the normal.
#[derive(Clone, Copy)]
pub struct Detail([[f32; 8]; 2]);

impl Detail {
    pub fn corners([a, b, c]: [Vec3; 3], [p, q, r]: [Vec2; 3]) -> Detail {
        let (b, c, q, r) = (b - a, c - a, q - p, r - p);
        Detail([[a.x, a.y, a.z, b.x, b.y, b.z, c.x, c.y], [c.z, p.x, p.y, q.x, q.y, r.x, r.y, 0.0]])
    }

    /// For a shape that the unit square of a texture covers once.
    pub fn whole(shape: &Shape) -> Detail {
        let square = [Vec2::ZERO, Vec2::X, Vec2::Y];
        match *shape {
            Shape::Sphere { motion, .. } => Detail::corners([motion; 3], square),
            Shape::Flat { outline: Outline::Disk, .. } => {
                Detail::corners([Vec3::ZERO; 3], square.map(|uv| 0.5 + 0.5 * uv))
            }
            Shape::Flat { .. } => Detail::corners([Vec3::ZERO; 3], square),
        }
    }
}

// The low bits of a facet's tag; the index of its surface is above them.
const SPHERE: u32 = 1;
const SMOOTH: u32 = 2;
const TEXTURED: u32 = 4;
const EMITS_FRONT: u32 = 8;
const EMITS_BACK: u32 = 16;
const FLAT_GLASS: u32 = 32;
const FLAG_BITS: u32 = 6;

pub struct Surfaces {
    /// For each shape: its normal (a sphere's centre), magnitude, colour and tag.
    facets: Vec<[f32; 8]>,
    details: [Vec<[f32; 8]>; 2],
    /// For each surface: its emission, and the density by area with which lights sample it.
    glows: Vec<[f32; 8]>,
    pub all: Vec<Surface>,
    pub bsdfs: BsdfTable,
    textures: Vec<Texture>,
    /// Whether any surface is other than diffuse.
    pub has_lobes: bool,
}

/// A packet's hits, as shading needs them. Lanes without a hit hold nothing of meaning.
#[derive(Clone, Copy)]
pub struct Contact<S: Simd> {
    pub hit: HitPoint<S>,
    /// The cosine of the angle of incidence; negative on a back face.
    pub facing: Floats<S>,
    /// The normal for shading, on the ray's side.
    pub normal: Vectors<S>,
    pub color: Vectors<S>,
    pub surface: Ints<S>,
    /// Radiance towards the ray, and the density by solid angle with which
    /// light sampling would have chosen that ray.
    pub emission: Vectors<S>,
    pub light_density: Floats<S>,
}

impl Surfaces {
    pub fn new(
        shapes: &[Shape],
        owners: &[u32],
        details: Vec<Detail>,
        all: Vec<Surface>,
        textures: Vec<Texture>,
        lights: &Lights,
    ) -> Self {
        let facet = |(shape, &owner): (&Shape, &u32)| {
            let Surface { material, emission, emission_side, emission_texture, smooth } =
                all[owner as usize];
            let Material { color, texture, model } = material;
            let glass = FLAT_GLASS * u32::from(model.flags().transmission);
            let emits = match emission_side {
                _ if emission == Vec3::ZERO => 0,
                EmissionSide::Front => EMITS_FRONT,
                EmissionSide::Back => EMITS_BACK,
                EmissionSide::Both => EMITS_FRONT | EMITS_BACK,
            };
            let (place, kind) = match *shape {
                Shape::Sphere { center, .. } => (center, SPHERE),
                Shape::Flat { .. } => (shape.normal(), glass | (SMOOTH * u32::from(smooth))),
            };
            let textured = TEXTURED * u32::from(texture.or(emission_texture).is_some());
            let tag = owner << FLAG_BITS | kind | textured | emits;
            [
                place.x,
                place.y,
                place.z,
                shape.magnitude(),
                color.x,
                color.y,
                color.z,
                f32::from_bits(tag),
            ]
        };
        let glow = |surface: &Surface| {
            let Vec3 { x, y, z } = surface.emission;
            [x, y, z, lights.density(surface), 0.0, 0.0, 0.0, 0.0]
        };
        Surfaces {
            facets: shapes.par_iter().zip(owners).map(facet).collect(),
            details: [0, 1].map(|half| details.iter().map(|detail| detail.0[half]).collect()),
            glows: all.iter().map(glow).collect(),
            has_lobes: all.iter().any(|surface| surface.material.model != BsdfModel::Diffuse),
            bsdfs: BsdfTable::new(all.iter().map(|surface| surface.material.model)),
            all,
            textures,
        }
    }

    #[inline(always)]
    fn modulate<S: Simd>(
        &self,
        value: Vectors<S>,
        texture: Option<usize>,
        uv: [Floats<S>; 2],
        lanes: Mask<S>,
    ) -> Vectors<S> {
        let Some(texture) = texture else { return value };
        (value * self.textures[texture].look_up(uv, lanes)).select(lanes, value)
    }

    /// At least one lane of `hits` must have a hit.
    #[inline(always)]
    pub fn contact<S: Simd>(&self, rays: &Packet<Floats<S>>, hits: &PacketHits<S>) -> Contact<S> {
        let (s, found) = (rays.time.simd, hits.found());
        let shape = found.select(
            hits.shape,
            Ints::splat(s, hits.shape[found.to_bitmask().trailing_zeros() as usize % LANES]),
        );
        let [x, y, z, mut magnitude, red, green, blue, tag] = gather(&self.facets, shape);
        let (mut outward, mut color) = (Vectors::new(x, y, z), Vectors::new(red, green, blue));
        let tag = tag.to_bits();
        let mut distance = hits.distance;
        if flagged(tag, FLAT_GLASS).any_true() {
            let exact = undelayed(distance, magnitude, 1.0 / rays.direction.dot(outward));
            distance = flagged(tag, FLAT_GLASS).select(exact, distance);
        }
        let surface = tag >> FLAG_BITS;
        let (mut normal, mut glow) = (outward, Vectors::splat(s, Vec3::ONE));

        if flagged(tag, SPHERE | SMOOTH | TEXTURED).any_true() {
            let ([ax, ay, az, bx, by, bz, cx, cy], [cz, pu, pv, qu, qv, ru, rv, _]) =
                (gather(&self.details[0], shape), gather(&self.details[1], shape));
            let (first, [mut u, mut v]) = (Vectors::new(ax, ay, az), hits.uv);
            let spheres = flagged(tag, SPHERE);
            if spheres.any_true() {
                // A sphere's ray test is as precise as the coordinates around the hit.
                let point = rays.at(distance);
                let around = (point.abs() + first.abs()).max_element() + distance;
                magnitude = spheres.select(around * 2.0, magnitude);
                outward = (point - first.mul_add(rays.time, outward))
                    .normalize()
                    .select(spheres, outward);
                if (spheres & flagged(tag, TEXTURED)).any_true() {
                    let ring = outward.x.mul_add(outward.x, outward.z * outward.z).sqrt();
                    u = spheres.select(warp::turns(outward.z, outward.x) + 0.5, u);
                    v = spheres.select(warp::turns(-outward.y, ring) * 2.0, v);
                }
            }
            let blend =
                Vectors::new(bx, by, bz).mul_add(u, Vectors::new(cx, cy, cz).mul_add(v, first));
            let usable = flagged(tag, SMOOTH) & blend.dot(blend).simd_gt(1e-12);
            normal = blend.normalize().select(usable, outward);
            // Textures are looked up for all the lanes of one surface at a time.
            let uv = [qu.mul_add(u, ru.mul_add(v, pu)), qv.mul_add(u, rv.mul_add(v, pv))];
            let mut waiting = flagged(tag, TEXTURED).to_bitmask();
            while let Some(lane) = each_bit(waiting).next() {
                let (these, source) =
                    (surface.simd_eq(surface[lane]), &self.all[surface[lane] as usize]);
                color = self.modulate(color, source.material.texture, uv, these & found);
                glow = self.modulate(glow, source.emission_texture, uv, these & found);
                waiting &= !these.to_bitmask();
            }
        }

        let facing = -outward.dot(rays.direction);
        let hit = HitPoint { ray: *rays, distance, normal: outward.flip(facing), magnitude };
        let shining = found
            & (flagged(tag, EMITS_FRONT) & facing.simd_gt(0.0)
                | flagged(tag, EMITS_BACK) & facing.simd_lt(0.0));
        let (mut emission, mut light_density) = (Vectors::splat(s, Vec3::ZERO), splat(s, 0.0));
        if shining.any_true() {
            let [red, green, blue, density, ..] = gather(&self.glows, surface);
            emission = (Vectors::new(red, green, blue) * glow).only(shining);
            light_density =
                shining.select(density * distance * distance / facing.abs(), light_density);
        }
        let normal = normal.flip(normal.dot(hit.normal));
        Contact { hit, facing, normal, color, surface, emission, light_density }
    }
}

#[inline(always)]
fn flagged<S: Simd>(tag: Ints<S>, flags: u32) -> Mask<S> {
    (tag & flags).simd_ne(0)
}
