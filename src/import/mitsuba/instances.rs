//! Groups of objects. They are counted against the limits first, and instanced last.

use super::Reader;
use super::plugin::{Plugin, is_similarity};
use crate::error::Result;
use crate::geometry::Shape;
use crate::light::EmissionSide;
use crate::scene::budget::Budget;
use crate::scene::data::{Geometry, Object, Place};
use glam::Affine3A;
use std::rc::Rc;

/// The scene, a `shapegroup` or a `merge`.
#[derive(Default)]
pub struct Group {
    members: Vec<Member>,
    // With all instances expanded.
    objects: usize,
    primitives: usize,
}

#[derive(Clone)]
enum Member {
    Object(Box<Object>),
    Instance { group: Rc<Group>, to_world: Affine3A, place: Place },
}

impl Group {
    pub fn add(&mut self, object: Object) -> Result<()> {
        let primitives = match &object.geometry {
            Geometry::Shape(_) => 1,
            Geometry::Mesh(mesh) => mesh.triangles.len(),
        };
        self.count(1, primitives, &object.place)?;
        self.members.push(Member::Object(object.into()));
        Ok(())
    }

    fn count(&mut self, objects: usize, primitives: usize, place: &Place) -> Result<()> {
        self.objects += objects;
        self.primitives += primitives;
        Budget::default().reserve(self.objects, self.primitives, place)
    }
}

impl Reader<'_> {
    pub(super) fn add_instance(&mut self, instance: &Plugin, parent: &mut Group) -> Result<()> {
        let child = instance.children("shape").find(|child| child.plugin.kind == "shapegroup");
        let child = child.ok_or_else(|| instance.place.error("an instance needs a shapegroup"))?;
        let to_world = self.frame(instance)?;
        self.place_group(child.apply(), to_world, &instance.place, parent)
    }

    /// Adds all shapes inside `plugin` to `parent`.
    pub(super) fn place_group(
        &mut self,
        plugin: &Plugin,
        to_world: Affine3A,
        place: &Place,
        parent: &mut Group,
    ) -> Result<()> {
        let group = self.group(plugin)?;
        parent.count(group.objects, group.primitives, place)?;
        if group.objects > 0 {
            parent.members.push(Member::Instance { group, to_world, place: place.clone() });
        }
        Ok(())
    }

    fn group(&mut self, plugin: &Plugin) -> Result<Rc<Group>> {
        if !self.caches.groups.contains_key(&plugin.index) {
            let mut group = Group::default();
            for shape in plugin.children("shape") {
                self.add_shape(shape.apply(), &mut group)?;
            }
            self.caches.groups.insert(plugin.index, group.into());
        }
        Ok(Rc::clone(&self.caches.groups[&plugin.index]))
    }

    /// One object for each use of each shape. They share their meshes.
    pub(super) fn flatten(&mut self, world: Group) -> Vec<Object> {
        let mut objects = Vec::with_capacity(world.objects);
        for member in world.members {
            expand(member, &mut objects);
        }
        objects.iter_mut().for_each(|object| self.fit_to_transform(object));
        objects
    }

    /// An object's transform leaves a sphere's radius, and swaps the edges of a mirrored flat shape.
    fn fit_to_transform(&mut self, object: &mut Object) {
        let is_mirrored = object.transform.matrix3.determinant() < 0.0;
        let shows_texture = is_textured(object);
        match &mut object.geometry {
            Geometry::Shape(Shape::Sphere { radius, .. }) => {
                *radius *= object.transform.x_axis.length();
                if !is_similarity(object.transform) {
                    self.unsupported
                        .add(&object.place, "a sphere is not stretched by its transform");
                }
            }
            Geometry::Shape(Shape::Flat { edge_u, edge_v, .. }) if is_mirrored && shows_texture => {
                std::mem::swap(edge_u, edge_v);
                turn_over(object);
                self.note_correction_if(true);
            }
            _ => {}
        }
    }
}

fn expand(member: Member, objects: &mut Vec<Object>) {
    match member {
        Member::Object(object) => objects.push(*object),
        Member::Instance { group, to_world, place } => {
            let first = objects.len();
            group.members.iter().for_each(|member| expand(member.clone(), objects));
            for object in &mut objects[first..] {
                object.transform = to_world * object.transform;
                object.place.clone_from(&place);
            }
        }
    }
}

/// Whether its look depends on its texture coordinates.
pub fn is_textured(Object { material, emission, .. }: &Object) -> bool {
    let opacity_map = material.opacity.and_then(|opacity| opacity.map);
    material.texture.or(emission.texture).is_some()
        || material.roughness_map.or(material.metallic_map).or(opacity_map).is_some()
}

/// Moves what the front shows to the back, and the reverse.
pub fn turn_over(object: &mut Object) {
    let is_back = object.emission.side == EmissionSide::Back;
    object.emission.side = if is_back { EmissionSide::Front } else { EmissionSide::Back };
    object.material = object.material.turned_over();
}
