//! A floor and a soft light for a model that brings none. Under a uniform sky it has almost no
//! shading, and all samplers tie.

use super::data::{Geometry, Object, Place, SceneData};
use super::framing::Framing;
use crate::error::Result;
use crate::geometry::{Bounds, Outline, Shape};
use crate::light::Emission;
use crate::material::Material;
use glam::{Affine3A, Quat, Vec3};

const FILL_LIGHT: f32 = 0.15;
const KEY_LIGHT: f32 = 24.0;

/// The bounds of all objects, after `rotation`.
fn bounds(objects: &[Object], rotation: Quat) -> Option<Bounds> {
    let of_object = |object: &Object| {
        let transform = Affine3A::from_quat(rotation) * object.transform;
        match &object.geometry {
            Geometry::Shape(shape) => Some(shape.transformed(transform).bounds()),
            Geometry::Mesh(mesh) => {
                let corners = mesh.triangles.as_flattened().iter();
                let points =
                    corners.map(|&i| transform.transform_point3(mesh.positions[i as usize]));
                points.map(|point| Bounds { min: point, max: point }).reduce(Bounds::union)
            }
        }
    };
    objects.iter().filter_map(of_object).reduce(Bounds::union)
}

pub fn add(data: &mut SceneData, size: [u32; 2]) -> Result<()> {
    let place = Place::file(&data.name);
    // The up vector of a camera that has a position may well be tilted.
    let up = data.camera.up.filter(|_| data.camera.position.is_none());
    let upright = Quat::from_rotation_arc(Vec3::Y, up.map_or(Vec3::Y, Vec3::normalize));
    let boxes = bounds(&data.objects, upright.inverse()).zip(bounds(&data.objects, Quat::IDENTITY));
    let (model, in_world) =
        boxes.ok_or_else(|| place.error("a studio needs a shape to stand in it"))?;

    let diagonal = [Shape::triangle([in_world.min, in_world.max, in_world.min])];
    let pose = Framing::above_and_aside().pose(&data.camera, size, &diagonal);
    data.camera.position = Some(pose.position);
    data.camera.look_at.get_or_insert(in_world.center());

    let radius = 0.5 * model.min.distance(model.max);
    let mut add_square = |center: Vec3, normal: Vec3, side: f32, material, radiance| {
        let edge_u = normal.cross(Vec3::Z).normalize() * side;
        let edge_v = normal.cross(edge_u);
        let origin = center - 0.5 * (edge_u + edge_v);
        data.objects.push(Object {
            geometry: Geometry::Shape(Shape::Flat {
                outline: Outline::Parallelogram,
                origin,
                edge_u,
                edge_v,
            }),
            transform: Affine3A::from_quat(upright),
            material,
            emission: Emission { radiance: Vec3::splat(radiance), ..Emission::default() },
            smooth: false,
            label: "studio".to_owned(),
            place: place.clone(),
        });
    };
    // Just under the model, so that a flat base is not coplanar with it.
    let ground = model.center().with_y(model.min.y - 1e-3 * radius);
    add_square(ground, Vec3::Y, 100.0 * radius, Material::GREY, 0.0);
    let toward_light = Vec3::new(-0.5, 0.75, 0.45).normalize();
    add_square(
        model.center() + toward_light * 6.0 * radius,
        -toward_light,
        2.0 * radius,
        Material::BLACK,
        KEY_LIGHT,
    );
    if data.environment.image.is_none() {
        data.environment.radiance.get_or_insert(Vec3::splat(FILL_LIGHT));
    }
    Ok(())
}
