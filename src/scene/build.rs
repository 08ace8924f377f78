//! From a scene's plain data to the form that the integrator reads.

use super::camera::{Camera, Framing};
use super::cutouts::Cutouts;
use super::data::{CameraData, EnvironmentData, Findings, SceneData};
use super::flatten::Flattened;
use super::interaction::{Attributes, Surface, Surfaces};
use super::layout::Layout;
use super::precision::Viewpoint;
use super::revision::Correction;
use super::{Identity, Scene};
use crate::error::{Result, invalid, list};
use crate::geometry::{Bvh, LIST_LIMIT, Shape};
use crate::light::{AreaLights, Emission, Emitter, Environment, Lights};
use crate::material::BsdfModel;
use crate::material::texture::Texture;
use crate::picture::Region;
use glam::Vec3;
use std::sync::Arc;

/// The radiance around a bare model that has no light of its own.
const NEUTRAL_SKY: f32 = 0.8;

impl Scene {
    /// The image has the size that `identity` gives.
    pub(crate) fn build(
        mut data: SceneData,
        identity: Identity,
        mut findings: Findings,
    ) -> Result<Scene> {
        if data.studio {
            super::studio::add(&mut data, identity.size)?;
        }
        let SceneData { name, integrator, suns, point_lights, .. } = data;
        let textures: Arc<[Texture]> = data.textures.into();
        let is_unlit = data.environment.radiance.is_none() && data.environment.image.is_none();
        let (flat, mut environment) =
            rayon::join(|| Flattened::new(data.objects), || environment(data.environment));
        let mut flat = flat?;
        if data.is_bare_model && flat.shapes.is_empty() {
            return Err(invalid!(
                "{name}: the model has no faces with an area; points, lines and curves cannot be rendered"
            ));
        }
        if !flat.empty_meshes.is_empty() {
            let meshes = list(&flat.empty_meshes);
            findings.warnings.push(format!("{name}: ignored meshes that have no area: {meshes}"));
        }
        note_corrected_materials(&flat, &mut findings);

        let emissions: Vec<Emission> =
            flat.surfaces.iter().map(|surface| surface.emission).collect();
        let glows = emissions.iter().any(Emission::emits) || !point_lights.is_empty();
        let has_neutral_sky = data.is_bare_model && !glows && is_unlit;
        if has_neutral_sky {
            environment = Environment::Constant(Vec3::splat(NEUTRAL_SKY));
        }
        let lit_from_outside = !environment.is_black() || !suns.is_empty();
        if !glows && !lit_from_outside {
            findings.warnings.push(format!("{name}: nothing emits light"));
        }

        let mut views = views(&data.camera, identity.size, &flat.shapes, glows, lit_from_outside)?;
        keep_precise(&name, &mut views, &mut flat.shapes, &mut findings);
        if flat.shapes.iter().any(
            |shape| matches!(shape, Shape::Sphere { center, .. } if *center == views[0].position),
        ) {
            findings.corrections.insert(Correction::SphereCenter);
        }

        let emitting = (0..flat.shapes.len()).filter(|&i| flat.surface_of(i).emission.emits());
        let emitter = |i: usize| Emitter {
            shape: flat.shapes[i],
            surface: flat.owners[i],
            uvs: Attributes(flat.attributes[i]).uvs(),
        };
        let emitters: Vec<Emitter> = emitting.map(emitter).collect();
        let is_resampled = |emitter: &Emitter| {
            matches!(emitter.shape, Shape::Sphere { .. })
                || emissions[emitter.surface as usize].texture.is_some()
        };
        if integrator.max_bounces > 0 && emitters.iter().any(is_resampled) {
            findings.corrections.insert(Correction::LightSampling);
        }
        let few_among_many = emitters.len() <= LIST_LIMIT && flat.shapes.len() > LIST_LIMIT;
        let emitter_bvh = (few_among_many && environment.is_black()).then(|| {
            Bvh::new(&emitters.iter().map(|emitter| emitter.shape).collect::<Vec<_>>(), |_| false)
        });
        let area = AreaLights::new(
            emitters,
            &emissions,
            &textures,
            environment.share_of_samples(),
            integrator.disk_mapping,
        );
        let lights = Lights::new(area, environment, &point_lights, suns);

        let needs_scattered_ray = |surface: &Surface| {
            surface.emission.emits() && surface.emission.is_left_to_scattering
                || surface.material.model.flags().delta
        };
        let layout = Layout {
            pixel: integrator.pixel_sampling,
            lens: views[0].has_lens(),
            time: flat.shapes.iter().any(Shape::moves),
            light: lights.take_samples(),
            bounces: integrator.max_bounces,
            roulette: integrator.roulette,
            last_scatters: integrator.mis && lights.take_samples()
                || lights.environment.is_left_to_scattering()
                || flat.surfaces.iter().any(needs_scattered_ray),
        };
        note_hashed_choices(&flat.surfaces, layout, &mut findings);
        let transmits = |shape: u32| {
            flat.surfaces[flat.owners[shape as usize] as usize].material.model.flags().transmission
        };
        let (solid, cut_out) = flat.shapes.split_at(flat.solid_count());
        // The surfaces keep other threads busy while the BVH is in a step that only one can take.
        let (bvh, surfaces) = rayon::join(
            || Bvh::new(solid, transmits),
            || {
                Surfaces::new(
                    &flat.shapes,
                    &flat.owners,
                    flat.attributes,
                    flat.surfaces.clone(),
                    textures,
                )
            },
        );
        let mut scene = Scene {
            name,
            summary: data.summary,
            regions: scaled_regions(data.regions, data.size, identity.size),
            identity,
            camera: views.remove(0),
            filter: data.filter.sampler(),
            layout,
            mis: integrator.mis,
            bvh,
            cutouts: Cutouts::new(cut_out, solid.len()),
            has_neutral_sky,
            emitter_bvh,
            surfaces,
            lights,
            inputs: findings.inputs,
            warnings: findings.warnings,
            corrections: findings.corrections,
        };
        scene.take_open_side(views);
        Ok(scene)
    }

    /// Takes the first of `others` that shows far more light than the usual view.
    fn take_open_side(&mut self, others: Vec<Camera>) {
        if others.is_empty() {
            return;
        }
        let lit = |view: &Camera| self.probe(view, self.frame()).lit;
        let usual = lit(&self.camera);
        if let Some(view) = others.into_iter().find(|view| lit(view) > 10 * usual + 8) {
            self.camera = view;
            self.corrections.insert(Correction::DefaultView);
        }
    }
}

fn environment(data: EnvironmentData) -> Environment {
    match data.image {
        Some(picture) => {
            Environment::image(&picture, data.radiance.unwrap_or(Vec3::ONE), data.rotation)
        }
        None => Environment::Constant(data.radiance.unwrap_or(Vec3::ZERO)),
    }
}

/// The camera; and after it, for a room that names no position, the other sides to try.
fn views(
    data: &CameraData,
    size: [u32; 2],
    shapes: &[Shape],
    glows: bool,
    lit_from_outside: bool,
) -> Result<Vec<Camera>> {
    // A model that glows is likely a room, and is seen head-on.
    let usual = if glows { Framing::OPEN_SIDES[0] } else { Framing::above_and_aside() };
    let camera = Camera::new(data, size, shapes, usual).map_err(|cause| data.place.error(cause))?;
    let mut views = vec![camera];
    if glows && !lit_from_outside && data.position.is_none() {
        let others = Framing::OPEN_SIDES[1..].iter().chain(&[Framing::Inside]);
        views.extend(others.flat_map(|&framing| Camera::new(data, size, shapes, framing)));
    }
    Ok(views)
}

/// Makes a far camera the origin, and warns of rounding that can still show.
fn keep_precise(name: &str, views: &mut [Camera], shapes: &mut [Shape], findings: &mut Findings) {
    let mut viewpoint = Viewpoint::new(views[0].position, shapes);
    let coordinate_warning = viewpoint.coordinate_warning();
    if viewpoint.is_far_from_origin() || viewpoint.sees_huge_sphere(shapes) {
        findings.corrections.insert(Correction::LargeCoordinates);
    }
    if viewpoint.is_far_from_origin() {
        let offset = -viewpoint.position;
        shapes.iter_mut().for_each(|shape| shape.translate(offset));
        views.iter_mut().for_each(|view| view.position += offset);
        viewpoint.position += offset;
    }
    let warnings = coordinate_warning.into_iter().chain(viewpoint.offset_warning(shapes));
    findings.warnings.extend(warnings.map(|warning| format!("{name}: {warning}")));
}

fn note_corrected_materials(flat: &Flattened, findings: &mut Findings) {
    // The shapes of one surface are of one kind.
    for (i, shape) in flat.shapes.iter().enumerate() {
        if i > 0 && flat.owners[i] == flat.owners[i - 1] {
            continue;
        }
        let surface = flat.surface_of(i);
        match (shape, surface.material.model) {
            (Shape::Flat { .. }, BsdfModel::Glass { .. }) => {
                findings.corrections.insert(Correction::FlatGlass)
            }
            (_, BsdfModel::Mirror) if surface.smooth => {
                findings.corrections.insert(Correction::SmoothMirror)
            }
            _ => continue,
        };
    }
}

fn note_hashed_choices(surfaces: &[Surface], layout: Layout, findings: &mut Findings) {
    for Surface { material, .. } in surfaces {
        let stops_at_random = material.opacity.is_some_and(|opacity| opacity.is_partial());
        let picks_lobe =
            layout.bounces > 0 && matches!(material.model, BsdfModel::RoughGlass { .. });
        if stops_at_random && !layout.pixel && !layout.lens {
            findings.corrections.insert(Correction::RepeatedChoices);
        } else if stops_at_random || picks_lobe {
            findings.corrections.insert(Correction::HashedChoices);
        }
    }
}

/// The named regions, scaled from the scene's own size to `size`.
fn scaled_regions(
    regions: Vec<(String, Region)>,
    own: [u32; 2],
    size: [u32; 2],
) -> Vec<(String, Region)> {
    let span = |start: u32, length: u32, axis: usize| {
        let scaled =
            |at: u32| (u64::from(at) * u64::from(size[axis]) / u64::from(own[axis])) as u32;
        (scaled(start), (scaled(start + length) - scaled(start)).max(1))
    };
    let scaled = |(name, region): (String, Region)| {
        let (x, width) = span(region.x, region.width, 0);
        let (y, height) = span(region.y, region.height, 1);
        (name, Region::new(x, y, width, height))
    };
    regions.into_iter().map(scaled).collect()
}
