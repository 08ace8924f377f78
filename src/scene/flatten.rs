//! From objects to single shapes in world space.

use super::budget::Budget;
use super::data::{Geometry, Object};
use super::interaction::{Attributes, Surface};
use crate::error::Result;
use crate::geometry::{MAX_COORDINATE, Mesh, Shape};
use crate::math::lanes::Record;
use crate::math::paged::Paged;
use glam::{Vec2, Vec3};
use std::sync::Arc;

pub struct Flattened {
    /// The opaque ones, and then the cut-outs.
    pub shapes: Vec<Shape>,
    /// For each shape, the index of its surface.
    pub surface_indices: Vec<u32>,
    /// Written only where a shape needs them; the rest takes no memory.
    pub attributes: Paged<[Record; 2]>,
    /// One for each object.
    pub surfaces: Vec<Surface>,
    /// The labels of the meshes that have no area.
    pub empty_meshes: Vec<String>,
}

impl Flattened {
    pub fn new(mut objects: Vec<Object>) -> Result<Flattened> {
        objects.sort_by_key(|object| object.material.opacity.is_some());
        // Counted first, since instances can multiply past any memory.
        let mut budget = Budget::default();
        objects.iter().try_for_each(|object| budget.spend(object))?;
        let mut flattened = Flattened {
            shapes: Vec::with_capacity(budget.primitives()),
            surface_indices: Vec::with_capacity(budget.primitives()),
            attributes: Paged::zeroed(budget.primitives()),
            surfaces: Vec::new(),
            empty_meshes: Vec::new(),
        };
        objects.into_iter().try_for_each(|object| flattened.add(object))?;
        Ok(flattened)
    }

    pub fn solid_count(&self) -> usize {
        self.surface_indices
            .partition_point(|&surface| self.surfaces[surface as usize].material.opacity.is_none())
    }

    pub fn surface_of(&self, shape: usize) -> &Surface {
        &self.surfaces[self.surface_indices[shape] as usize]
    }

    fn add(&mut self, object: Object) -> Result<()> {
        let Object { geometry, transform, material, mut emission, smooth, label, place } = object;
        emission.needs_bsdf_sampling = material.opacity.is_some();
        let first = self.shapes.len();
        match geometry {
            Geometry::Shape(shape) => {
                let shape = shape.transformed(transform);
                if !shape.has_area() {
                    return Err(place.error(
                        "this shape has no area: its edges are parallel, or it is too small or too large",
                    ));
                }
                self.surfaces.push(Surface { material, emission, smooth: false });
                self.push(shape, Some(Attributes::of_whole(&shape)));
            }
            Geometry::Mesh(mesh) => {
                let mut mesh = Arc::unwrap_or_clone(mesh);
                mesh.transform(transform);
                let smooth = smooth && !mesh.normals.is_empty();
                let surface = Surface { material, emission, smooth };
                self.surfaces.push(surface);
                self.add_triangles(&mesh, &surface);
                if self.shapes.len() == first {
                    self.empty_meshes.push(label);
                }
            }
        }
        let in_range =
            |shape: &Shape| shape.bounds().max_abs().cmple(Vec3::splat(MAX_COORDINATE)).all();
        if !self.shapes[first..].iter().all(in_range) {
            return Err(place.error("this shape reaches past the limit of ±1e12"));
        }
        Ok(())
    }

    fn add_triangles(&mut self, mesh: &Mesh, surface: &Surface) {
        for corners in mesh.triangles.iter().map(|triangle| triangle.map(|i| i as usize)) {
            let shape = Shape::triangle(corners.map(|i| mesh.positions[i]));
            if !shape.has_area() {
                continue;
            }
            if !surface.needs_attributes() {
                self.push(shape, None);
                continue;
            }
            let normals =
                if surface.smooth { corners.map(|i| mesh.normals[i]) } else { [Vec3::ZERO; 3] };
            let uvs = if mesh.uvs.is_empty() {
                [Vec2::ZERO, Vec2::X, Vec2::Y]
            } else {
                corners.map(|i| mesh.uvs[i])
            };
            self.push(shape, Some(Attributes::at_corners(normals, uvs)));
        }
    }

    fn push(&mut self, shape: Shape, attributes: Option<Attributes>) {
        if let Some(Attributes(records)) = attributes {
            self.attributes[self.shapes.len()] = records;
        }
        self.shapes.push(shape);
        self.surface_indices.push(self.surfaces.len() as u32 - 1);
    }
}
