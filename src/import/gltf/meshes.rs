//! From glTF's meshes to objects.

use super::Reader;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::scene::data::{Geometry, Object, Place};
use glam::{Affine3A, DVec2, DVec3, Vec3};
use gltf::mesh::Mode;
use gltf::{Primitive, Semantic};

impl Reader<'_> {
    pub(super) fn add_mesh(
        &mut self,
        mesh: &gltf::Mesh,
        to_world: Affine3A,
        place: &Place,
    ) -> Result<()> {
        if !self.meshes.contains_key(&mesh.index()) {
            let mut objects = Vec::new();
            for primitive in mesh.primitives() {
                if let Some(object) = self.primitive(mesh, &primitive)? {
                    self.budget.spend(&object)?;
                    objects.push(object);
                }
            }
            self.meshes.insert(mesh.index(), objects);
        } else {
            self.meshes[&mesh.index()].iter().try_for_each(|object| self.budget.spend(object))?;
        }
        let placed = |object: &Object| Object {
            transform: to_world,
            place: place.clone(),
            ..object.clone()
        };
        self.data.objects.extend(self.meshes[&mesh.index()].iter().map(placed));
        Ok(())
    }

    fn vectors(&self, primitive: &Primitive, semantic: Semantic) -> Result<Vec<Vec3>> {
        let Some(accessor) = primitive.get(&semantic) else { return Ok(Vec::new()) };
        Ok(self
            .numbers(&accessor, 3)?
            .chunks_exact(3)
            .map(|xyz| DVec3::from_slice(xyz).as_vec3())
            .collect())
    }

    fn primitive(&mut self, owner: &gltf::Mesh, primitive: &Primitive) -> Result<Option<Object>> {
        let place = self.place("meshes", owner.index());
        let look = self.look(&primitive.material())?;
        let mut mesh = Mesh {
            positions: self.vectors(primitive, Semantic::Positions)?,
            normals: self.vectors(primitive, Semantic::Normals)?,
            ..Mesh::default()
        };
        if let Some(accessor) = primitive.get(&Semantic::TexCoords(look.uv_set.unwrap_or(0))) {
            mesh.uvs = self
                .numbers(&accessor, 2)?
                .chunks_exact(2)
                .map(|uv| DVec2::from_slice(uv).as_vec2())
                .collect();
        }
        let corners: Vec<u32> = match primitive.indices() {
            Some(accessor) => {
                self.numbers(&accessor, 1)?.into_iter().map(|index| index as u32).collect()
            }
            None => (0..mesh.positions.len() as u32).collect(),
        };
        let later = 2..corners.len();
        mesh.triangles = match primitive.mode() {
            Mode::Triangles => corners.as_chunks().0.to_vec(),
            Mode::TriangleFan => later.map(|i| [corners[0], corners[i - 1], corners[i]]).collect(),
            Mode::TriangleStrip => later
                .map(|i| [corners[i - 2 + i % 2], corners[i - 1 - i % 2], corners[i]])
                .collect(),
            _ => {
                self.left_out.add(&place, "points and lines are ignored");
                return Ok(None);
            }
        };
        mesh.check().map_err(|cause| place.error(cause))?;
        if primitive.get(&Semantic::Colors(0)).is_some() {
            self.left_out.add(&place, "vertex colours are ignored");
        }
        if primitive.morph_targets().len() > 0 {
            self.left_out.add(&place, "morph targets are ignored");
        }
        Ok(Some(Object {
            geometry: Geometry::Mesh(mesh.into()),
            transform: Affine3A::IDENTITY,
            material: look.material,
            emission: look.emission,
            smooth: true,
            label: owner.name().map_or(format!("meshes[{}]", owner.index()), str::to_owned),
            place,
        }))
    }
}
