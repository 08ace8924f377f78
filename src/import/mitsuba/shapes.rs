//! From Mitsuba's shapes to objects.

use super::instances::{Group, is_textured, turn_over};
use super::meshes::{self, Format, LoadedMesh, MeshKey, MeshOptions, Model};
use super::plugin::{NOT_NEGATIVE, Plugin, is_similarity};
use super::{Reader, serialized};
use crate::error::{Result, invalid};
use crate::geometry::{Mesh, Outline, Shape};
use crate::light::Emission;
use crate::material::{BsdfModel, Face, Material};
use crate::scene::data::{Geometry, Object};
use glam::{Affine3A, Vec3};
use std::rc::Rc;
use std::sync::Arc;

fn flat(outline: Outline, origin: Vec3, edge: f32, to_world: Affine3A) -> Shape {
    Shape::Flat {
        outline,
        origin: to_world.transform_point3(origin),
        edge_u: to_world.transform_vector3(Vec3::X * edge),
        edge_v: to_world.transform_vector3(Vec3::Y * edge),
    }
}

/// The mesh in world space, if the normals that Mitsuba computes there differ from its own.
fn with_world_normals(part: &LoadedMesh, to_world: Affine3A) -> Option<Mesh> {
    if !part.has_computed_normals || is_similarity(to_world) {
        return None;
    }
    let mut mesh = Mesh::clone(&part.mesh);
    mesh.transform(to_world);
    let transformed = std::mem::take(&mut mesh.normals);
    mesh.compute_normals();
    let differs = transformed.iter().zip(&mesh.normals).any(|(a, b)| !a.abs_diff_eq(*b, 1e-3));
    differs.then_some(mesh)
}

impl Reader<'_> {
    pub(super) fn add_shape(&mut self, shape: &Plugin, group: &mut Group) -> Result<()> {
        shape.ignore(&["silhouette_sampling_weight"]);
        match shape.kind.as_str() {
            "instance" => self.add_instance(shape, group),
            "merge" => {
                self.note_correction_if(true);
                self.as_added(|reader| {
                    reader.place_group(shape, Affine3A::IDENTITY, &shape.place, group)
                })
            }
            "rectangle" | "disk" | "sphere" => self.add_analytic(shape, group),
            "obj" | "ply" | "serialized" | "cube" | "cylinder" => self.add_meshes(shape, group),
            _ => {
                self.substitute(shape, "empty");
                Ok(())
            }
        }
    }

    fn emission(&mut self, shape: &Plugin) -> Result<Option<Emission>> {
        shape.child("emitter").map(|emitter| self.area_emitter(emitter)).transpose()
    }

    /// Without a material, a shape is grey, or black if it has an emitter.
    fn object(
        &mut self,
        shape: &Plugin,
        geometry: Geometry,
        material: Option<Material>,
        emission: Option<Emission>,
    ) -> Result<Object> {
        self.note_correction_if(material.is_none() && emission.is_some_and(|it| !it.emits()));
        let grey = Material { black_side: Some(Face::Back), ..Material::GREY };
        let label =
            if matches!(geometry, Geometry::Mesh(_)) { shape.text("filename")? } else { None };
        let mut object = Object {
            geometry,
            transform: Affine3A::IDENTITY,
            material: material.unwrap_or(if emission.is_some() { Material::BLACK } else { grey }),
            emission: emission.unwrap_or_default(),
            smooth: true,
            label: label.unwrap_or(&shape.kind).to_owned(),
            place: shape.place.clone(),
        };
        self.emit_through_mask(&mut object);
        Ok(object)
    }

    /// Mitsuba's emitters ignore an alpha mask, while ours emit only where they are opaque.
    fn emit_through_mask(&mut self, object: &mut Object) {
        let Some(opacity) = object.material.opacity else { return };
        if !object.emission.emits() {
            return;
        }
        if opacity.map.is_some() {
            self.unsupported.add(&object.place, "the holes of a textured mask do not emit");
        } else if opacity.factor == 0.0 {
            object.material = Material::new(Vec3::ONE, BsdfModel::ThinGlass { ior: 1.0 });
            self.note_correction_if(true);
        } else if opacity.factor < 1.0 {
            object.emission.radiance /= opacity.factor.max(1e-6);
            self.note_correction_if(true);
        }
    }

    fn add_analytic(&mut self, plugin: &Plugin, group: &mut Group) -> Result<()> {
        let to_world = self.frame(plugin)?;
        let mut is_mirrored = to_world.matrix3.determinant() < 0.0;
        let shape = match plugin.kind.as_str() {
            "rectangle" => flat(Outline::Parallelogram, Vec3::new(-1.0, -1.0, 0.0), 2.0, to_world),
            "disk" => flat(Outline::Disk, Vec3::ZERO, 1.0, to_world),
            _ => {
                if !is_similarity(to_world) {
                    self.unsupported
                        .add(&plugin.place, "a sphere is not stretched by its transform");
                }
                // A reflection turns a sphere inside out in Mitsuba 3 only.
                is_mirrored &= !plugin.is_legacy;
                self.note_correction_if(is_mirrored);
                Shape::Sphere {
                    center: to_world
                        .transform_point3(plugin.point("center")?.unwrap_or(Vec3::ZERO)),
                    radius: plugin.number("radius", 1.0, NOT_NEGATIVE)? * to_world.x_axis.length(),
                    motion: Vec3::ZERO,
                }
            }
        };
        let emission = self.emission(plugin)?;
        let material = plugin.child("bsdf").map(|bsdf| self.bsdf(bsdf)).transpose()?;
        let mut object = self.object(plugin, Geometry::Shape(shape), material, emission)?;
        let shows_texture = is_textured(&object);
        if shows_texture && plugin.kind != "rectangle" {
            let message = "textures lie on disks and spheres otherwise than in Mitsuba";
            self.unsupported.add(&plugin.place, message);
        }
        plugin.ignore(&["face_normals"]);
        if plugin.flag("flip_normals", false)? != is_mirrored {
            let is_glass = object.material.model.flags().transmission;
            match &mut object.geometry {
                // Glass needs the right geometric normal, but swapping the edges would transpose a texture.
                Geometry::Shape(Shape::Flat { edge_u, edge_v, .. })
                    if is_glass && !shows_texture =>
                {
                    std::mem::swap(edge_u, edge_v);
                }
                _ => turn_over(&mut object),
            }
            self.note_correction_if(is_glass && shows_texture);
        }
        if !shape.has_area() {
            self.unsupported.add(&plugin.place, "a shape without an area is left out");
            return Ok(());
        }
        group.add(object)
    }

    /// Past a single face of solid glass a path stays inside, so other glass scales its radiance
    /// from that medium. Mitsuba scales it by each face's own indices.
    pub(super) fn warn_of_glass_sheets(&mut self) {
        let is_solid = |object: &&Object| {
            let flags = object.material.model.flags();
            flags.transmission && !flags.thin
        };
        let (sheets, bodies): (Vec<&Object>, Vec<&Object>) = (self.data.objects.iter())
            .filter(is_solid)
            .partition(|object| matches!(object.geometry, Geometry::Shape(Shape::Flat { .. })));
        if let Some(sheet) = sheets.first().filter(|_| !bodies.is_empty()) {
            let message = "unless this dielectric face is part of a closed body, other glass seen \
                through it differs in brightness from Mitsuba's; a pane is a thindielectric";
            self.unsupported.add(&sheet.place, message);
        }
    }

    fn add_meshes(&mut self, shape: &Plugin, group: &mut Group) -> Result<()> {
        let to_world = self.frame(shape)?;
        let emission = self.emission(shape)?;
        // Fingerprints depend on the order in which files are read: textures, then the mesh.
        let assigns_by_name = shape.is_legacy && shape.kind == "obj";
        let first = match shape.children("bsdf").next() {
            Some(child) if assigns_by_name => Some(&*child.plugin),
            _ => shape.child("bsdf"),
        };
        let first_material = first.map(|bsdf| self.bsdf(bsdf)).transpose()?;
        let model = self.model(shape).map_err(|cause| shape.place.error(cause))?;
        let materials = if assigns_by_name {
            self.materials_by_name(shape, &model)?
        } else {
            vec![first_material; model.parts.len()]
        };
        for (part, material) in model.parts.iter().zip(materials) {
            let (mesh, transform) = match with_world_normals(part, to_world) {
                Some(mesh) => (mesh.into(), Affine3A::IDENTITY),
                None => (Arc::clone(&part.mesh), to_world),
            };
            self.note_correction_if(transform != to_world);
            let object = self.object(shape, Geometry::Mesh(mesh), material, emission)?;
            self.note_correction_if(shape.kind == "cylinder" && is_textured(&object));
            group.add(Object { transform, ..object })?;
        }
        Ok(())
    }

    fn model(&mut self, shape: &Plugin) -> Result<Rc<Model>> {
        let mut options = MeshOptions::new(shape)?;
        let mesh = match shape.kind.as_str() {
            "cube" => {
                // Mitsuba's cube has normals of its own, which a reflection leaves outside.
                options.is_mirrored &= options.face_normals;
                options.face_normals = true;
                self.note_correction_if(options.is_mirrored);
                meshes::cube()
            }
            "cylinder" => {
                self.unsupported.add(&shape.place, "the shape \"cylinder\" is read as triangles");
                meshes::cylinder(shape)?
            }
            _ => return self.model_from_file(shape),
        };
        Ok(Rc::new(options.apply(mesh).into()))
    }

    fn model_from_file(&mut self, shape: &Plugin) -> Result<Rc<Model>> {
        let key = MeshKey::new(shape, &self.search_path)?;
        if let Some(known) = self.caches.models.get(&key) {
            if matches!(key.format, Format::Obj | Format::Ply) {
                self.assets.hash_again(&key.path);
            }
            return Ok(Rc::clone(known));
        }
        let earlier = self.assets.findings.warnings.len();
        let model = Rc::new(match key.format {
            Format::Serialized { shape_index } => self.serialized(shape, &key, shape_index)?.into(),
            Format::Obj | Format::Ply => self.prefetched.meshes.take(&key, self.assets)?,
        });
        self.merge_file_warnings(earlier, &key);
        self.caches.models.insert(key, Rc::clone(&model));
        Ok(model)
    }

    /// A scene may have hundreds of mesh files, which share one warning for each kind of flaw.
    fn merge_file_warnings(&mut self, earlier: usize, key: &MeshKey) {
        let path = key.path.display().to_string();
        for warning in self.assets.findings.warnings.split_off(earlier) {
            let flaw = warning.trim_start_matches(&path).replace(|c: char| c.is_ascii_digit(), "");
            let flaw = flaw.trim_start_matches([':', ' ']).to_owned();
            // They show only through `mesh_attribute`, which has its own warning.
            if flaw.starts_with("vertex colours") {
                continue;
            }
            let (_, count) = self.file_warnings.entry(flaw).or_insert((warning, 0));
            *count += 1;
        }
    }

    fn serialized(&mut self, shape: &Plugin, key: &MeshKey, index: usize) -> Result<LoadedMesh> {
        let MeshKey { path, mut options, .. } = key.clone();
        if !self.caches.serialized_files.contains_key(&path) {
            self.caches
                .serialized_files
                .insert(path.clone(), self.assets.bytes(&path)?.into_owned());
        }
        let found = serialized::decode(&self.caches.serialized_files[&path], index)
            .map_err(|cause| invalid!("{}: {cause}", path.display()))?;
        found.repairs.iter().for_each(|repair| self.unsupported.add(&shape.place, *repair));
        // Mitsuba 3 ignores the file's flag.
        self.note_correction_if(
            found.uses_face_normals && !options.face_normals && !shape.is_legacy,
        );
        options.face_normals |= found.uses_face_normals && shape.is_legacy;
        Ok(options.apply(found.mesh))
    }
}
