//! Turns the `[[shapes]]` of a scene file into primitives and their surfaces.

use super::assets::Assets;
use super::description::{self, Description, ShapeKind, Source};
use super::obj;
use super::surface::{Detail, Surface};
use crate::error::{Error, Result};
use crate::geometry::{MAX_COORDINATE, MAX_PRIMITIVES, Mesh, Outline, Shape, teapot::teapot};
use crate::material::texture::Texture;
use glam::{Affine3A, EulerRot, Quat, Vec2, Vec3};
use toml::Spanned;

pub struct Collector<'a> {
    source: &'a Source,
    assets: &'a mut Assets,
    pub shapes: Vec<Shape>,
    /// For each shape, the index of its surface.
    pub owners: Vec<u32>,
    pub details: Vec<Detail>,
    pub surfaces: Vec<Surface>,
    pub textures: Vec<Texture>,
    /// The meshes that have no area, by their file or their place in the list.
    pub empty_meshes: Vec<String>,
}

impl<'a> Collector<'a> {
    pub fn new(source: &'a Source, assets: &'a mut Assets, textures: Vec<Texture>) -> Self {
        Collector {
            source,
            assets,
            shapes: vec![],
            owners: vec![],
            details: vec![],
            surfaces: vec![],
            textures,
            empty_meshes: vec![],
        }
    }

    pub fn add(
        &mut self,
        entry: &Spanned<description::Shape>,
        description: &Description,
        materials: &[Surface],
    ) -> Result<()> {
        let (keys, source) = (entry.get_ref(), self.source);
        let wrong = |message: &str| source.error(entry.span(), message);
        let missing = |key: &str| wrong(&format!("this shape needs the key \"{key}\""));
        keys.check_keys().map_err(|cause| wrong(&cause))?;
        let material = keys
            .material
            .as_ref()
            .map(|name| source.find("material", name, &description.materials));
        let material = material.transpose()?.map(|index| materials[index]);
        let pattern = keys
            .emission_texture
            .as_ref()
            .map(|name| source.find("texture", name, &description.textures));
        let pattern = pattern.transpose()?;
        let emission = keys.emission.map(|emission| emission.0.0).or(pattern.map(|_| Vec3::ONE));
        // The scene file's keys win over a model's own. A light without a material reflects nothing.
        let dress = |own: Option<Surface>| {
            let bare = if emission.is_some() { Surface::BLACK } else { Surface::GREY };
            let base = material.or(own).unwrap_or(bare);
            Surface {
                emission: emission.unwrap_or(base.emission),
                emission_side: keys.emission_side.unwrap_or_default(),
                emission_texture: pattern,
                ..base
            }
        };

        let scale = keys.scale.map_or(Vec3::ONE, |scale| scale.0.0);
        let [x, y, z] =
            keys.rotate.map_or([0.0; 3], |angles| angles.0.to_array().map(f32::to_radians));
        let rotation = Quat::from_euler(EulerRot::ZYX, z, y, x);
        let place = Affine3A::from_scale_rotation_translation(
            scale,
            rotation,
            keys.translate.map_or(Vec3::ZERO, |t| t.0),
        );
        let flat = |outline, origin, edge_u, edge_v| {
            let (u, v) = (place.transform_vector3(edge_u), place.transform_vector3(edge_v));
            let (edge_u, edge_v) = if place.matrix3.determinant() < 0.0 { (v, u) } else { (u, v) };
            Shape::Flat { outline, origin: place.transform_point3(origin), edge_u, edge_v }
        };
        let center = keys.center.map_or(Vec3::ZERO, |center| center.0);
        let radius = keys.radius.map(|radius| radius.0).ok_or_else(|| missing("radius"));
        let first = self.shapes.len();
        let shape = match keys.kind {
            ShapeKind::Quad => Some(flat(
                Outline::Parallelogram,
                keys.corner.ok_or_else(|| missing("corner"))?.0,
                keys.edge_u.ok_or_else(|| missing("edge_u"))?.0,
                keys.edge_v.ok_or_else(|| missing("edge_v"))?.0,
            )),
            ShapeKind::Disk => {
                let (radius, normal) =
                    (radius?, keys.normal.ok_or_else(|| missing("normal"))?.0.normalize());
                let u = normal.any_orthonormal_vector();
                Some(flat(Outline::Disk, center, u * radius, normal.cross(u) * radius))
            }
            ShapeKind::Sphere if scale.abs() != Vec3::splat(scale.x.abs()) => {
                return Err(wrong("a sphere's scale must be the same on each axis"));
            }
            ShapeKind::Sphere => Some(Shape::Sphere {
                center: place.transform_point3(center),
                radius: radius? * scale.x.abs(),
                motion: place.transform_vector3(keys.motion.map_or(Vec3::ZERO, |motion| motion.0)),
            }),
            ShapeKind::Teapot | ShapeKind::Mesh => {
                for (mut mesh, own) in self.meshes(keys, &wrong)? {
                    if self.shapes.len() + mesh.triangles.len() > MAX_PRIMITIVES {
                        return Err(wrong(&format!(
                            "the scene is past the limit of {MAX_PRIMITIVES} triangles"
                        )));
                    }
                    mesh.transform(place);
                    self.add_mesh(&mesh, dress(own), keys.smooth.unwrap_or(true));
                }
                None
            }
        };
        if let Some(shape) = shape.filter(Shape::has_area) {
            self.surfaces.push(dress(None));
            self.push(shape, Detail::whole(&shape));
        }
        let in_range =
            |shape: &Shape| shape.bounds().reach().cmple(Vec3::splat(MAX_COORDINATE)).all();
        match &self.shapes[first..] {
            [] if keys.kind == ShapeKind::Mesh => {
                let index = description.shapes.element_offset(entry).unwrap_or_default();
                let file = keys.file.as_ref().map(|file| file.get_ref().clone());
                self.empty_meshes.push(file.unwrap_or(format!("shapes.{index}")));
                Ok(())
            }
            [] => Err(wrong(
                "this shape has no area: its edges are parallel, or it is too small or too large",
            )),
            added if !added.iter().all(in_range) => {
                Err(wrong("this shape reaches past the limit of ±1e12"))
            }
            _ => Ok(()),
        }
    }

    fn meshes(
        &mut self,
        keys: &description::Shape,
        wrong: &dyn Fn(&str) -> Error,
    ) -> Result<Vec<(Mesh, Option<Surface>)>> {
        match (&keys.file, &keys.vertices, &keys.faces) {
            _ if keys.kind == ShapeKind::Teapot => {
                Ok(vec![(teapot(keys.steps.map_or(16, |steps| steps.0)), None)])
            }
            (Some(file), None, None) => {
                let path = self.assets.path(file.get_ref());
                let textures = keys.material.is_none().then_some(&mut self.textures);
                obj::load(&path, self.assets, textures).map_err(|cause| match cause {
                    Error::Io { .. } if self.source.origin == description::Origin::File => {
                        self.source.error(file.span(), cause)
                    }
                    placed => placed,
                })
            }
            (None, Some(vertices), Some(faces)) => {
                if let Some(index) =
                    faces.iter().flat_map(|face| face.0).find(|&i| i as usize >= vertices.len())
                {
                    return Err(wrong(&format!(
                        "faces: there is no vertex {index}; the {} are counted from 0",
                        vertices.len()
                    )));
                }
                let positions = vertices.iter().map(|vertex| vertex.0).collect();
                Ok(vec![(
                    Mesh {
                        positions,
                        triangles: faces.iter().map(|face| face.0).collect(),
                        ..Mesh::default()
                    },
                    None,
                )])
            }
            _ => Err(wrong("a mesh needs either \"file\", or \"vertices\" and \"faces\"")),
        }
    }

    fn add_mesh(&mut self, mesh: &Mesh, surface: Surface, smooth: bool) {
        let smooth = smooth && !mesh.normals.is_empty();
        self.surfaces.push(Surface { smooth, ..surface });
        for corners in mesh.triangles.iter().map(|triangle| triangle.map(|i| i as usize)) {
            let shape = Shape::triangle(corners.map(|i| mesh.positions[i]));
            if shape.has_area() {
                let normals = corners.map(|i| if smooth { mesh.normals[i] } else { Vec3::ZERO });
                let uvs = if mesh.uvs.is_empty() {
                    [Vec2::ZERO, Vec2::X, Vec2::Y]
                } else {
                    corners.map(|i| mesh.uvs[i])
                };
                self.push(shape, Detail::corners(normals, uvs));
            }
        }
    }

    fn push(&mut self, shape: Shape, detail: Detail) {
        self.shapes.push(shape);
        self.owners.push(self.surfaces.len() as u32 - 1);
        self.details.push(detail);
    }
}
