//! From the `[[shapes]]` of a scene file to objects.

use super::document::Document;
use super::keys::{ShapeKeys, ShapeKind};
use crate::error::{Error, Result};
use crate::geometry::{Mesh, Outline, Shape, teapot};
use crate::import::assets::Assets;
use crate::import::models::Models;
use crate::import::obj::Submesh;
use crate::light::Emission;
use crate::material::Material;
use crate::scene::budget::Budget;
use crate::scene::data::{Geometry, Object, Place, SceneData};
use glam::{Affine3A, EulerRot, Quat, Vec3};
use std::collections::BTreeMap;
use std::sync::Arc;

pub struct ShapeReader<'a> {
    pub document: &'a Document,
    pub materials: BTreeMap<&'a str, Material>,
    /// The index in the data of each texture.
    pub textures: BTreeMap<&'a str, usize>,
}

/// By `degrees` about x, then y, then z.
pub fn rotation(degrees: Vec3) -> Quat {
    let [x, y, z] = degrees.to_array().map(f32::to_radians);
    Quat::from_euler(EulerRot::ZYX, z, y, x)
}

fn transform(keys: &ShapeKeys) -> Affine3A {
    Affine3A::from_scale_rotation_translation(
        keys.scale.map_or(Vec3::ONE, |scale| scale.0.0),
        rotation(keys.rotate.map_or(Vec3::ZERO, |angles| angles.0)),
        keys.translate.map_or(Vec3::ZERO, |offset| offset.0),
    )
}

fn inline_mesh(keys: &ShapeKeys, place: &Place) -> Result<Mesh> {
    let (None, Some(vertices), Some(faces)) = (&keys.file, &keys.vertices, &keys.faces) else {
        return Err(place.error("a mesh needs either \"file\", or \"vertices\" and \"faces\""));
    };
    if let Some(index) =
        faces.iter().flat_map(|face| face.0).find(|&i| i as usize >= vertices.len())
    {
        let count = vertices.len();
        return Err(place
            .error(format!("faces: there is no vertex {index}; the {count} are counted from 0")));
    }
    Ok(Mesh {
        positions: vertices.iter().map(|vertex| vertex.0).collect(),
        triangles: faces.iter().map(|face| face.0).collect(),
        ..Mesh::default()
    })
}

fn teapot_steps(keys: &ShapeKeys) -> u32 {
    keys.steps.map_or(16, |steps| steps.0)
}

/// Of any shape but a mesh from a file.
fn primitive_count(keys: &ShapeKeys) -> usize {
    match keys.kind {
        ShapeKind::Teapot => teapot::triangle_count(teapot_steps(keys)),
        ShapeKind::Mesh => keys.faces.as_ref().map_or(0, Vec::len),
        ShapeKind::Quad | ShapeKind::Disk | ShapeKind::Sphere => 1,
    }
}

/// The geometry of any shape but a mesh from a file.
fn geometry(keys: &ShapeKeys, place: &Place) -> Result<Geometry> {
    let missing = |key: &str| place.error(format!("this shape needs the key \"{key}\""));
    let center = keys.center.map_or(Vec3::ZERO, |center| center.0);
    let radius = || keys.radius.map(|radius| radius.0).ok_or_else(|| missing("radius"));
    let shape = match keys.kind {
        ShapeKind::Mesh => return Ok(Geometry::Mesh(inline_mesh(keys, place)?.into())),
        ShapeKind::Teapot => {
            return Ok(Geometry::Mesh(teapot::teapot(teapot_steps(keys)).into()));
        }
        ShapeKind::Quad => Shape::Flat {
            outline: Outline::Parallelogram,
            origin: keys.corner.ok_or_else(|| missing("corner"))?.0,
            edge_u: keys.edge_u.ok_or_else(|| missing("edge_u"))?.0,
            edge_v: keys.edge_v.ok_or_else(|| missing("edge_v"))?.0,
        },
        ShapeKind::Disk => {
            let radius = radius()?;
            let normal = keys.normal.ok_or_else(|| missing("normal"))?.0.normalize();
            let u = normal.any_orthonormal_vector();
            Shape::Flat {
                outline: Outline::Disk,
                origin: center,
                edge_u: u * radius,
                edge_v: normal.cross(u) * radius,
            }
        }
        ShapeKind::Sphere => {
            let scale = keys.scale.map_or(Vec3::ONE, |scale| scale.0.0.abs());
            if scale != Vec3::splat(scale.x) {
                return Err(place.error("a sphere's scale must be the same on each axis"));
            }
            Shape::Sphere {
                center,
                radius: radius()? * scale.x,
                motion: keys.motion.map_or(Vec3::ZERO, |motion| motion.0),
            }
        }
    };
    Ok(Geometry::Shape(shape))
}

impl ShapeReader<'_> {
    /// Adds the objects of all `shapes` to `data`.
    pub fn read_all(
        &self,
        shapes: &[ShapeKeys],
        data: &mut SceneData,
        assets: &mut Assets,
    ) -> Result<()> {
        // Check the size limits before tessellating: a few lines can ask for billions of triangles.
        let mut budget = Budget::default();
        for (index, keys) in shapes.iter().enumerate().filter(|(_, keys)| keys.file.is_none()) {
            let place = self.document.place(&["shapes", &index.to_string()]);
            budget.reserve(1, primitive_count(keys), &place)?;
        }
        let mut models = Models::default();
        for (index, keys) in shapes.iter().enumerate() {
            let first = data.objects.len();
            self.read(index, keys, &mut models, data, assets)?;
            if keys.file.is_some() {
                data.objects[first..].iter().try_for_each(|object| budget.spend(object))?;
            }
        }
        Ok(())
    }

    /// Adds the objects of shape number `index` to `data`.
    fn read(
        &self,
        index: usize,
        keys: &ShapeKeys,
        models: &mut Models,
        data: &mut SceneData,
        assets: &mut Assets,
    ) -> Result<()> {
        let ShapeReader { document, materials, textures } = self;
        let number = index.to_string();
        let path = |key| ["shapes", &number, key];
        let place = document.place(&["shapes", &number]);
        keys.check_keys().map_err(|cause| place.error(cause))?;
        let material =
            document.find("material", keys.material.as_deref(), &path("material"), materials)?;
        let texture = document.find(
            "texture",
            keys.emission_texture.as_deref(),
            &path("emission_texture"),
            textures,
        )?;
        let radiance = keys.emission.map(|radiance| radiance.0.0).or(texture.map(|_| Vec3::ONE));

        // The scene file's keys win over a model's own. A light without a material reflects nothing.
        let bare = if radiance.is_some() { Material::BLACK } else { Material::GREY };
        let object = |geometry, own_material: Option<Material>, own_radiance: Vec3| Object {
            geometry,
            transform: transform(keys),
            material: material.or(own_material).unwrap_or(bare),
            emission: Emission {
                radiance: radiance.unwrap_or(own_radiance),
                side: keys.emission_side.unwrap_or_default(),
                texture,
                is_hidden: keys.emission_visible == Some(false),
                ..Emission::default()
            },
            smooth: keys.smooth.unwrap_or(true),
            label: keys.file.clone().unwrap_or(format!("shapes.{index}")),
            place: place.clone(),
        };
        let (Some(file), None, None) = (&keys.file, &keys.vertices, &keys.faces) else {
            data.objects.push(object(geometry(keys, &place)?, None, Vec3::ZERO));
            return Ok(());
        };
        let file = document.path(file, assets);
        let textures = if material.is_none() { Some(&mut data.textures) } else { None };
        let parts = models.load(&file, assets, textures).map_err(|cause| match cause {
            Error::Io { .. } if document.line(&[]).is_some() => {
                document.place(&path("file")).error(cause)
            }
            placed => placed,
        })?;
        if parts.is_empty() {
            data.objects.push(object(Geometry::Mesh(Mesh::default().into()), None, Vec3::ZERO));
        }
        for Submesh { mesh, look } in parts {
            let own_material = look.map(|look| look.material);
            let own_radiance = look.map_or(Vec3::ZERO, |look| look.emission);
            data.objects.push(object(Geometry::Mesh(Arc::clone(mesh)), own_material, own_radiance));
        }
        Ok(())
    }
}
