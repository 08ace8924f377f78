//! Surface interactions: the normals, colour and emission at a hit.

use crate::geometry::{
    HitPoint, NO_SHAPE, Outline, Packet, PacketHits, Shape, rounding_error, undelayed,
};
use crate::light::{Emission, EmissionSide, EmitterHit};
use crate::material::texture::Texture;
use crate::material::tiled::TiledImages;
use crate::material::{BsdfModel, BsdfTable, Face, Material, Opacity, Textured};
use crate::math::lanes::*;
use crate::math::paged::Paged;
use crate::math::warp;
use glam::{Vec2, Vec3};
use rayon::prelude::*;
use std::sync::Arc;

/// What the shapes of one object share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Surface {
    pub material: Material,
    pub emission: Emission,
    /// Whether normals are interpolated between corners.
    pub smooth: bool,
}

impl Surface {
    /// Whether its flat shapes need [`Attributes`].
    pub fn needs_attributes(&self) -> bool {
        let Surface { material, emission, smooth } = self;
        *smooth
            || material.texture.or(emission.texture).is_some()
            || self.has_maps()
            || material.opacity.is_some()
    }

    /// Whether a texture varies more of its BSDF than the colour.
    fn has_maps(&self) -> bool {
        let Material { coat_texture, roughness_map, metallic_map, .. } = self.material;
        coat_texture.is_some() || roughness_map.or(metallic_map).is_some()
    }
}

/// What varies across one shape: a normal and texture coordinates, each as the value at the
/// origin and the change along each edge. A sphere keeps its motion in place of the normal.
#[derive(Clone, Copy)]
pub struct Attributes(pub [Record; 2]);

impl Attributes {
    pub fn at_corners([a, b, c]: [Vec3; 3], [p, q, r]: [Vec2; 3]) -> Attributes {
        let [b, c] = [b - a, c - a];
        let [q, r] = [q - p, r - p];
        Attributes([
            [a.x, a.y, a.z, b.x, b.y, b.z, c.x, c.y],
            [c.z, p.x, p.y, q.x, q.y, r.x, r.y, 0.0],
        ])
    }

    /// The texture coordinates at the origin, and their change along each edge.
    pub fn uvs(&self) -> [Vec2; 3] {
        [1, 3, 5].map(|at| Vec2::from_slice(&self.0[1][at..]))
    }

    /// For a shape that the unit square of a texture covers once.
    pub fn of_whole(shape: &Shape) -> Attributes {
        let square = [Vec2::ZERO, Vec2::X, Vec2::Y];
        match *shape {
            Shape::Sphere { motion, .. } => Attributes::at_corners([motion; 3], square),
            Shape::Flat { outline: Outline::Disk, .. } => {
                Attributes::at_corners([Vec3::ZERO; 3], square.map(|uv| 0.5 + 0.5 * uv))
            }
            Shape::Flat { .. } => Attributes::at_corners([Vec3::ZERO; 3], square),
        }
    }
}

/// The [`Attributes`] of a packet's shapes.
struct AttributeLanes<S: Simd> {
    normal: [Vectors<S>; 3],
    u: Vectors<S>,
    v: Vectors<S>,
}

impl<S: Simd> AttributeLanes<S> {
    #[inline(always)]
    fn gather(records: &[[Record; 2]], shape: Ints<S>) -> Self {
        let [ax, ay, az, bx, by, bz, cx, cy] = gather(records.as_flattened(), shape * 2);
        let [cz, pu, pv, qu, qv, ru, rv, _] = gather(records.as_flattened(), shape * 2 + 1);
        AttributeLanes {
            normal: [Vectors::new(ax, ay, az), Vectors::new(bx, by, bz), Vectors::new(cx, cy, cz)],
            u: Vectors::new(pu, qu, ru),
            v: Vectors::new(pv, qv, rv),
        }
    }

    #[inline(always)]
    fn sphere_motion(&self) -> Vectors<S> {
        self.normal[0]
    }

    /// Not of unit length. `a` and `b` are the coordinates along the edges.
    #[inline(always)]
    fn normal_at(&self, [a, b]: [Floats<S>; 2]) -> Vectors<S> {
        self.normal[1].mul_add(a, self.normal[2].mul_add(b, self.normal[0]))
    }

    #[inline(always)]
    fn uv_at(&self, [a, b]: [Floats<S>; 2]) -> [Floats<S>; 2] {
        let AttributeLanes { u, v, .. } = self;
        [u.y.mul_add(a, u.z.mul_add(b, u.x)), v.y.mul_add(a, v.z.mul_add(b, v.x))]
    }
}

// The low bits of a shape's tag; the index of its surface is above them.
const SPHERE: u32 = 1;
const SMOOTH: u32 = 2;
const TEXTURED: u32 = 4;
const EMITS_FRONT: u32 = 8;
const EMITS_BACK: u32 = 16;
const FLAT_GLASS: u32 = 32;
const BLACK_FRONT: u32 = 64;
const BLACK_BACK: u32 = 128;
/// Its colour is among the [`TiledImages`]. Other textures make it [`TEXTURED`].
const TILED: u32 = 256;
const FLAG_BITS: u32 = 9;

/// The first record of a packet's shapes. It is all that a flat, untextured shape needs.
struct ShadingRecords<S: Simd> {
    /// A flat shape's normal, or a sphere's centre.
    anchor: Vectors<S>,
    magnitude: Floats<S>,
    color: Vectors<S>,
    tag: Ints<S>,
}

fn pack_record(shape: &Shape, surface_index: u32, surface: &Surface, is_tiled: bool) -> Record {
    let Surface { material, emission, smooth } = surface;
    let flag = |flag: u32, is_set: bool| if is_set { flag } else { 0 };
    let (anchor, form) = match *shape {
        Shape::Sphere { center, .. } => (center, SPHERE),
        Shape::Flat { .. } => (
            shape.normal(),
            flag(SMOOTH, *smooth)
                | flag(
                    FLAT_GLASS,
                    material.model.flags().transmission && material.opacity.is_none(),
                ),
        ),
    };
    let tag = surface_index << FLAG_BITS
        | form
        | flag(TILED, is_tiled)
        | flag(
            TEXTURED,
            material.texture.is_some() && !is_tiled
                || emission.texture.is_some()
                || surface.has_maps(),
        )
        | flag(BLACK_FRONT, material.black_side == Some(Face::Front))
        | flag(BLACK_BACK, material.black_side == Some(Face::Back))
        | flag(EMITS_FRONT, emission.emits() && emission.side != EmissionSide::Back)
        | flag(EMITS_BACK, emission.emits() && emission.side != EmissionSide::Front);
    let Vec3 { x: red, y: green, z: blue } = material.color;
    [anchor.x, anchor.y, anchor.z, shape.magnitude(), red, green, blue, f32::from_bits(tag)]
}

impl<S: Simd> ShadingRecords<S> {
    #[inline(always)]
    fn gather(records: &[Record], shape: Ints<S>) -> Self {
        let [x, y, z, magnitude, red, green, blue, tag] = gather(records, shape);
        ShadingRecords {
            anchor: Vectors::new(x, y, z),
            magnitude,
            color: Vectors::new(red, green, blue),
            tag: tag.to_bits(),
        }
    }

    /// The lanes that have any of `flags`.
    #[inline(always)]
    fn with(&self, flags: u32) -> Mask<S> {
        (self.tag & flags).simd_ne(0)
    }
}

/// The surfaces of all shapes.
pub struct Surfaces {
    records: Paged<Record>,
    attributes: Paged<[Record; 2]>,
    pub tiled: TiledImages,
    pub all: Vec<Surface>,
    textures: Arc<[Texture]>,
    /// By surface; `None` if all are diffuse.
    pub bsdfs: Option<BsdfTable>,
    /// Whether any is not [`Textured::plain`].
    pub has_maps: bool,
}

/// A packet's hits, as shading needs them. Lanes without a hit are undefined.
#[derive(Clone, Copy)]
pub struct SurfaceInteraction<S: Simd> {
    /// With the geometric normal, on the ray's side.
    pub hit: HitPoint<S>,
    /// On the ray's side too.
    pub shading_normal: Vectors<S>,
    /// Where the ray came from outside.
    pub front_face: Mask<S>,
    /// Where it hit the black side of a one-sided surface.
    pub absorbed: Mask<S>,
    /// Its colour still lacks the image in the lanes that are `tiled`.
    pub textured: Textured<S>,
    pub tiled: Mask<S>,
    pub uv: [Floats<S>; 2],
    pub surface: Ints<S>,
    /// Its mask of lanes may be empty.
    pub emitter: EmitterHit<S>,
}

/// The opacity of cut-outs at a packet's hits.
pub struct Coverage<S: Simd> {
    pub opacity: Floats<S>,
    /// How much farther a ray must go to be past the surface, despite rounding.
    pub thickness: Floats<S>,
}

/// Lanes without a hit get another lane's shape.
#[inline(always)]
fn shapes_hit<S: Simd>(hits: &PacketHits<S>) -> Ints<S> {
    let found = hits.found();
    let any_shape = hits.shape[found.to_bitmask().trailing_zeros() as usize % LANES];
    found.select(hits.shape, Ints::splat(hits.shape.simd, any_shape))
}

impl Surfaces {
    pub fn new(
        shapes: &[Shape],
        surface_indices: &[u32],
        attributes: Paged<[Record; 2]>,
        all: Vec<Surface>,
        textures: Arc<[Texture]>,
    ) -> Self {
        let tiled =
            TiledImages::new(all.iter().map(|surface| Some(&textures[surface.material.texture?])));
        let mut records: Paged<Record> = Paged::zeroed(shapes.len());
        records.par_iter_mut().zip(shapes).zip(surface_indices).for_each(
            |((record, shape), &surface_index)| {
                *record = pack_record(
                    shape,
                    surface_index,
                    &all[surface_index as usize],
                    tiled.has(surface_index),
                );
            },
        );
        let model = |Surface { material, .. }: &Surface| {
            (material.model, material.roughness_map.map_or(1.0, |map| map.mean(&textures)))
        };
        let all_diffuse = all.iter().all(|surface| surface.material.model == BsdfModel::Diffuse);
        Surfaces {
            records,
            attributes,
            tiled,
            bsdfs: if all_diffuse { None } else { Some(BsdfTable::new(all.iter().map(model))) },
            has_maps: all.iter().any(Surface::has_maps),
            all,
            textures,
        }
    }

    pub fn shape_count(&self) -> usize {
        self.records.len()
    }

    pub fn of_shape(&self, shape: u32) -> &Surface {
        let [.., tag] = self.records[shape as usize];
        &self.all[(tag.to_bits() >> FLAG_BITS) as usize]
    }

    /// Prefetches what [`Surfaces::interact`] reads of these shapes.
    #[inline(always)]
    pub fn prefetch<S: Simd>(&self, shapes: Ints<S>) {
        const ALWAYS_CACHED: usize = 2048;
        if self.shape_count() <= ALWAYS_CACHED {
            return;
        }
        let records = self.records.as_ptr();
        let attributes = self.attributes.as_ptr();
        let s = shapes.simd;
        let shapes = shapes.simd_eq(NO_SHAPE).select(Ints::splat(s, 0), shapes);
        for lane in 0..LANES {
            prefetch(s, records.wrapping_add(shapes[lane] as usize));
            prefetch(s, attributes.wrapping_add(shapes[lane] as usize));
        }
    }

    /// The lanes in which the surface may scatter light. The others end their paths.
    #[inline(always)]
    pub fn scatters<S: Simd>(&self, interaction: &SurfaceInteraction<S>) -> Mask<S> {
        if self.bsdfs.is_some() {
            return !interaction.absorbed;
        }
        interaction.textured.color.max_element().simd_gt(0.0) & !interaction.absorbed
    }

    /// `value`, times the texture in those `lanes` if there is one.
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

    /// At the hits of a packet on cut-outs, of which there must be one.
    #[inline(always)]
    pub fn coverage<S: Simd>(&self, ray: &Packet<Floats<S>>, hits: &PacketHits<S>) -> Coverage<S> {
        let s = ray.time.simd;
        let found = hits.found();
        let shape = shapes_hit(hits);
        let records = ShadingRecords::gather(&self.records, shape);
        let attributes = AttributeLanes::gather(&self.attributes, shape);
        let mut normal = records.anchor;
        let mut along = hits.uv;
        let spheres = records.with(SPHERE);
        if spheres.any_true() {
            let center = attributes.sphere_motion().mul_add(ray.time, records.anchor);
            normal = (ray.at(hits.distance) - center).normalize().select(spheres, normal);
            along = select_pair(spheres, warp::sphere_uv(normal), along);
        }
        let uv = attributes.uv_at(along);
        let surface = records.tag >> FLAG_BITS;
        let mut opacity = splat(s, 1.0);
        let mut remaining = found.to_bitmask();
        while let Some(lane) = each_bit(remaining).next() {
            let lanes = surface.simd_eq(surface[lane]) & found;
            remaining &= !lanes.to_bitmask();
            let Some(Opacity { factor, map, cutoff }) =
                self.all[surface[lane] as usize].material.opacity
            else {
                continue;
            };
            let mut value = splat(s, factor);
            if let Some(map) = map {
                value *= map.look_up(&self.textures, uv, lanes);
            }
            if let Some(cutoff) = cutoff {
                value = value.simd_ge(cutoff).select(splat(s, 1.0), splat(s, 0.0));
            }
            opacity = lanes.select(value.min(1.0), opacity);
        }
        let magnitude = records.magnitude + ray.origin.abs().max_element();
        let cosine = normal.dot(ray.direction).abs().max(1e-3);
        Coverage { opacity, thickness: rounding_error(hits.distance, magnitude) / cosine }
    }

    /// At least one lane of `hits` must have a hit.
    #[inline(always)]
    pub fn interact<S: Simd>(
        &self,
        ray: &Packet<Floats<S>>,
        hits: &PacketHits<S>,
    ) -> SurfaceInteraction<S> {
        let s = ray.time.simd;
        let found = hits.found();
        let shape = shapes_hit(hits);
        let records = ShadingRecords::gather(&self.records, shape);
        let surface = records.tag >> FLAG_BITS;

        let mut distance = hits.distance;
        if records.with(FLAT_GLASS).any_true() {
            let exact =
                undelayed(distance, records.magnitude, 1.0 / ray.direction.dot(records.anchor));
            distance = records.with(FLAT_GLASS).select(exact, distance);
        }

        let mut outward = records.anchor;
        let mut shading_normal = outward;
        let mut magnitude = records.magnitude;
        let mut textured = Textured::plain(records.color);
        let mut emission_texture = Vectors::splat(s, Vec3::ONE);
        let mut uv = hits.uv;
        if records.with(SPHERE | SMOOTH | TEXTURED | TILED).any_true() {
            let attributes = AttributeLanes::gather(&self.attributes, shape);
            let mut along = hits.uv;
            let spheres = records.with(SPHERE);
            if spheres.any_true() {
                let point = ray.at(distance);
                let motion = attributes.sphere_motion();
                // A sphere's ray test is as precise as the coordinates around the hit.
                let around = (point.abs() + motion.abs()).max_element() + distance;
                magnitude = spheres.select(around * 2.0, magnitude);
                outward = (point - motion.mul_add(ray.time, records.anchor))
                    .normalize()
                    .select(spheres, outward);
                if (spheres & records.with(TEXTURED | TILED)).any_true() {
                    along = select_pair(spheres, warp::sphere_uv(outward), along);
                }
            }
            shading_normal = outward;
            if records.with(SMOOTH).any_true() {
                let blend = attributes.normal_at(along);
                let usable = records.with(SMOOTH) & blend.dot(blend).simd_gt(1e-12);
                shading_normal = blend.normalize().select(usable, outward);
            }

            // Textures are looked up for all the lanes of one surface at a time.
            uv = attributes.uv_at(along);
            let mut remaining = records.with(TEXTURED).to_bitmask();
            while let Some(lane) = each_bit(remaining).next() {
                let lanes = surface.simd_eq(surface[lane]);
                let Surface { material, emission, .. } = &self.all[surface[lane] as usize];
                if records.tag[lane] & TILED == 0 {
                    textured.color =
                        self.modulate(textured.color, material.texture, uv, lanes & found);
                }
                if let Some(map) = material.roughness_map {
                    textured.roughness *= map.look_up(&self.textures, uv, lanes & found);
                }
                if let Some(map) = material.metallic_map {
                    textured.metallic *= map.look_up(&self.textures, uv, lanes & found);
                }
                if let Some(texture) = material.coat_texture {
                    let color = self.textures[texture].look_up_out_of_line(uv, lanes & found);
                    textured.coat = color.select(lanes & found, textured.coat);
                }
                emission_texture =
                    self.modulate(emission_texture, emission.texture, uv, lanes & found);
                remaining &= !lanes.to_bitmask();
            }
        }

        let cos_theta = -outward.dot(ray.direction);
        let geometric_normal = outward.flip(cos_theta);
        let front_face = cos_theta.simd_gt(0.0);
        let emits = records.with(EMITS_FRONT) & front_face
            | records.with(EMITS_BACK) & cos_theta.simd_lt(0.0);
        SurfaceInteraction {
            hit: HitPoint { ray: *ray, distance, normal: geometric_normal, magnitude },
            shading_normal: shading_normal.flip(shading_normal.dot(geometric_normal)),
            front_face,
            absorbed: front_face.select(records.with(BLACK_FRONT), records.with(BLACK_BACK)),
            textured,
            tiled: records.with(TILED),
            uv,
            surface,
            emitter: EmitterHit {
                lanes: found & emits,
                shape,
                surface,
                distance,
                cos_theta: cos_theta.abs(),
                texture: emission_texture,
            },
        }
    }
}
