//! From glTF's meshes to objects.

use super::Reader;
use super::json::Entry;
use super::materials::{GlassThickness, GltfMaterial};
use super::poses::Pose;
use super::shells::{self, Shell};
use super::vertices::Vertices;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::scene::data::{Geometry, Object};
use crate::scene::revision::Correction;
use glam::{Affine3A, DVec4, Vec2, Vec3, Vec4};
use std::rc::Rc;
use std::sync::Arc;

/// Triangles of one material, shared by all nodes with the same mesh and pose.
#[derive(Clone)]
pub struct Primitive {
    mesh: Arc<Mesh>,
    look: GltfMaterial,
    /// Whether skinning has put it in world space, so that its node's transform is ignored.
    is_skinned: bool,
}

#[derive(PartialEq, Eq, Hash)]
pub struct PrimitivesKey {
    mesh: usize,
    skin: Option<usize>,
    weight_bits: Vec<u32>,
}

impl<'a> Reader<'a> {
    /// Adds the mesh of `node` once for each of `copies`.
    pub(super) fn add_mesh(
        &mut self,
        node: Entry<'a>,
        pose: &Pose,
        copies: &[Affine3A],
    ) -> Result<()> {
        if copies.is_empty() {
            return Ok(());
        }
        let mesh = node.get("mesh").link("meshes")?;
        let parts = self.parts(mesh, pose)?;
        let name = mesh.peek("name").text();
        let label = name.map_or(format!("meshes[{}]", mesh.index), str::to_owned);
        let place = node.place();
        if copies.len() > 1 && parts.iter().any(|part| part.is_skinned) {
            self.unsupported.add(&place, "the instances of a skinned mesh all follow its joints");
        }
        for &to_world in copies {
            self.data.objects.extend(parts.iter().map(|part| Object {
                geometry: Geometry::Mesh(Arc::clone(&part.mesh)),
                transform: if part.is_skinned { Affine3A::IDENTITY } else { to_world },
                material: part.look.material(),
                emission: part.look.emission(),
                smooth: true,
                label: label.clone(),
                place: place.clone(),
            }));
        }
        Ok(())
    }

    fn parts(&mut self, mesh: Entry<'a>, pose: &Pose) -> Result<Rc<[Primitive]>> {
        let key = PrimitivesKey {
            mesh: mesh.index,
            skin: pose.skin.as_ref().map(|skin| skin.index),
            weight_bits: pose.weights.iter().map(|weight| weight.to_bits()).collect(),
        };
        if let Some(known) = self.parts.get(&key) {
            return Ok(Rc::clone(known));
        }
        let mut parts = Vec::new();
        for primitive in mesh.get("primitives").items() {
            parts.extend(self.primitive(primitive, pose)?);
            primitive.ignore(&["material", "indices", "attributes"]);
        }
        let parts: Rc<[Primitive]> = self.with_thin_sheets(parts, mesh).into();
        self.parts.insert(key, Rc::clone(&parts));
        Ok(parts)
    }

    fn primitive(&mut self, primitive: Entry<'a>, pose: &Pose) -> Result<Option<Primitive>> {
        // Other attributes need no warning: tangents, say, only serve normal maps, which have one.
        let attributes = primitive.get_whole("attributes");
        let targets = primitive.get_whole("targets");
        let mut look = self.look(primitive.get("material").link("materials")?)?;
        let Some((triangles, vertices)) = self.triangles(primitive)? else { return Ok(None) };
        let mut vectors = |key| -> Result<Vec<Vec3>> {
            Ok(self
                .attribute(attributes.peek(key), &vertices)?
                .into_iter()
                .map(Vec3::from)
                .collect())
        };
        let positions = vectors("POSITION")?;
        let mut mesh = Mesh { positions, normals: vectors("NORMAL")?, uvs: Vec::new(), triangles };
        let uv_key = look.uv_set.map(|set| format!("TEXCOORD_{set}"));
        if let Some(key) = &uv_key {
            match attributes.members().find(|link| link.key == key) {
                Some(link) => {
                    mesh.uvs =
                        self.attribute(link, &vertices)?.into_iter().map(Vec2::from).collect();
                }
                None => {
                    let message = "a texture covers each triangle alike, since the mesh lacks";
                    self.unsupported.add_named(&primitive.place(), message, key);
                }
            }
        }
        if let Some(color) = self.mean_color(attributes.peek("COLOR_0"), &vertices)? {
            let before = (look.material(), look.emission());
            look.tint(color);
            if before != (look.material(), look.emission()) {
                self.note_correction();
            }
        }
        self.morph(&mut mesh, &vertices, targets, &pose.weights, uv_key.as_deref())?;
        let is_skinned = match &pose.skin {
            Some(skin) => self.apply_skin(&mut mesh, &vertices, attributes, skin)?,
            None => false,
        };
        for note in mesh.mend() {
            self.unsupported.add(&primitive.place(), note);
        }
        Ok(Some(Primitive { mesh: Arc::new(mesh), look, is_skinned }))
    }

    /// The mean of the vertex colours, with their alpha. It warns if they vary.
    fn mean_color(&mut self, link: Entry<'a>, vertices: &Vertices) -> Result<Option<Vec4>> {
        let Some(accessor) = self.accessor(link, 3)? else { return Ok(None) };
        let colors: Vec<Vec4> = if accessor.width == 3 {
            let colors = self.attribute(link, vertices)?.into_iter();
            colors.map(|color| Vec3::from(color).extend(1.0)).collect()
        } else {
            self.attribute(link, vertices)?.into_iter().map(Vec4::from).collect()
        };
        let Some(first) = colors.first() else { return Ok(None) };
        let is_in_range = |color: &Vec4| color.to_array().iter().all(|c| (0.0..=1.0).contains(c));
        if !colors.iter().all(is_in_range) {
            self.unsupported.add_named(&link.place(), super::CLAMPED, link.key);
        }
        if colors.iter().any(|color| color != first) {
            let message = "vertex colours that vary are replaced by their mean in each primitive";
            self.unsupported.add(&link.place(), message);
        }
        let share = |value: f32| if value.is_nan() { 1.0 } else { value.clamp(0.0, 1.0) };
        let sum: DVec4 = colors.iter().map(|color| color.map(share).as_dvec4()).sum();
        Ok(Some((sum / colors.len() as f64).as_vec4()))
    }

    /// Where a glass material gives no thickness, makes its open surfaces thin-walled.
    fn with_thin_sheets(&mut self, parts: Vec<Primitive>, owner: Entry) -> Vec<Primitive> {
        let glass = parts.iter().filter(|part| part.look.thickness != GlassThickness::NotGlass);
        if glass.clone().all(|part| part.look.thickness == GlassThickness::Solid) {
            return parts;
        }
        let meshes: Vec<&Mesh> = glass.map(|part| &*part.mesh).collect();
        let opaque = parts.iter().filter(|part| part.look.thickness == GlassThickness::NotGlass);
        let opaque: Vec<&Mesh> = opaque.map(|part| &*part.mesh).collect();
        let mut shells = shells::classify(&meshes, &opaque).into_iter();
        let mut split = Vec::new();
        for part in parts {
            if part.look.thickness == GlassThickness::NotGlass {
                split.push(part);
                continue;
            }
            let mut sheets = Vec::new();
            let mut solids = Vec::new();
            let mut has_holes = false;
            for (&triangle, shell) in part.mesh.triangles.iter().zip(&mut shells) {
                match (part.look.thickness, shell) {
                    (GlassThickness::Thin, _) | (GlassThickness::Unstated, Shell::Open) => {
                        sheets.push(triangle)
                    }
                    _ => solids.push(triangle),
                }
                has_holes |= shell == Shell::Pierced;
            }
            if part.look.thickness == GlassThickness::Unstated && !solids.is_empty() {
                if has_holes {
                    self.unsupported.add(&owner.place(), "glass with small holes is read as solid");
                } else if !self.generator().contains("Blender") {
                    let message = "closed glass without KHR_materials_volume is read as solid";
                    self.unsupported.add(&owner.place(), message);
                }
            }
            if sheets.is_empty() {
                split.push(part);
                continue;
            }
            self.assets.findings.corrections.insert(Correction::ThinGlass);
            let look = self.thin_walled(part.look, owner);
            let of = |triangles| Arc::new(Mesh { triangles, ..Mesh::clone(&part.mesh) });
            split.push(Primitive { mesh: of(sheets), look, ..part.clone() });
            if !solids.is_empty() {
                split.push(Primitive { mesh: of(solids), ..part.clone() });
            }
        }
        split
    }
}
