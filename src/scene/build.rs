//! From a scene's plain data to the form that the integrator reads.

use super::camera::Camera;
use super::cutouts::Cutouts;
use super::data::{CameraData, EnvironmentData, Findings, SceneData};
use super::default_sky::{NEUTRAL_SKY, Preview, SkyTrial};
use super::flatten::Flattened;
use super::framing::Framing;
use super::interaction::{Attributes, Surface, Surfaces};
use super::layout::Layout;
use super::revision::Correction;
use super::world::World;
use super::{Identity, Scene};
use crate::error::{Result, invalid, list};
use crate::geometry::{Bvh, LIST_LIMIT, Mesh, Shape};
use crate::light::{AreaLights, Emission, Emitter, Environment, Lights};
use crate::material::BsdfModel;
use crate::material::texture::Texture;
use crate::picture::Region;
use glam::Vec3;
use std::sync::Arc;

impl Scene {
    /// The image has the size that `identity` gives.
    pub(crate) fn build(
        mut data: SceneData,
        identity: Identity,
        mut findings: Findings,
        preview: Preview,
    ) -> Result<Scene> {
        if data.studio {
            super::studio::add(&mut data, identity.size)?;
        }
        // Every field is named, so that a new one with a place in space is not left out of `World`.
        let SceneData {
            name,
            summary,
            size: own_size,
            filter,
            camera,
            integrator,
            environment: sky,
            suns,
            point_lights,
            light_divisor: _,
            textures,
            objects,
            regions,
            is_bare_model,
            studio: _,
        } = data;
        let textures: Arc<[Texture]> = textures.into();
        let is_unlit = sky.radiance.is_none() && sky.image.is_none();
        let hides_environment = sky.is_hidden;
        let (flat, mut environment) = rayon::join(|| Flattened::new(objects), || environment(sky));
        let mut flat = flat?;
        if is_bare_model && flat.shapes.is_empty() {
            let is_damaged =
                findings.warnings.iter().any(|note| note.contains(Mesh::DROPPED_VERTICES));
            let cause = if is_damaged {
                Mesh::DROPPED_VERTICES
            } else {
                "points, lines and curves cannot be rendered"
            };
            return Err(invalid!("{name}: the model has no faces with an area; {cause}"));
        }
        if !flat.empty_meshes.is_empty() {
            let meshes = list(&flat.empty_meshes);
            findings.warnings.push(format!("{name}: ignored meshes that have no area: {meshes}"));
        }
        note_corrected_materials(&flat, &mut findings);

        let emissions: Vec<Emission> =
            flat.surfaces.iter().map(|surface| surface.emission).collect();
        let glows = emissions.iter().any(Emission::emits) || !point_lights.is_empty();
        let has_neutral_sky = is_bare_model && !glows && is_unlit;
        if has_neutral_sky {
            environment = NEUTRAL_SKY;
        }
        let lit_from_outside = !environment.is_black() || !suns.is_empty();
        if !glows && !lit_from_outside {
            findings.warnings.push(format!("{name}: nothing emits light"));
        }

        let views_at = |size, glows| views(&camera, size, &flat.shapes, glows, lit_from_outside);
        let mut sky_trial = None;
        // A point light is there to light the model. An emitting material may be a mere detail.
        if is_bare_model && glows && is_unlit && !lit_from_outside && point_lights.is_empty() {
            let size = SkyTrial::size_for(own_size);
            let under_sky = views_at(identity.size, false)?.remove(0);
            sky_trial = Some(SkyTrial { size, views: views_at(size, true)?, under_sky });
        }
        let views = views_at(identity.size, glows)?;
        let mut world =
            World { shapes: flat.shapes, views, sky_trial, point_lights, suns, environment };
        world.keep_precise(&name, &mut findings);
        let World { shapes, mut views, sky_trial, point_lights, suns, environment } = world;
        flat.shapes = shapes;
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
            summary,
            regions: scaled_regions(regions, own_size, identity.size),
            identity,
            camera: views.remove(0),
            filter: filter.sampler(),
            layout,
            mis: integrator.mis,
            clamp: integrator.clamp,
            bvh,
            cutouts: Cutouts::new(cut_out, solid.len()),
            has_neutral_sky,
            hides_emitters: emissions.iter().any(Emission::hides),
            hides_environment,
            emitter_bvh,
            surfaces,
            lights,
            inputs: findings.inputs,
            warnings: findings.warnings,
            corrections: findings.corrections,
        };
        let has_sky = sky_trial.is_some_and(|trial| scene.add_sky_if_dark(trial, preview));
        if !has_sky && let Some(view) = scene.open_side(views) {
            scene.camera = view;
            scene.corrections.insert(Correction::DefaultView);
        }
        if !scene.camera.is_plain() {
            scene.corrections.insert(Correction::CameraModel);
        }
        scene.hides_environment = hides_environment && !scene.lights.environment.is_black();
        if scene.hides_emitters || scene.hides_environment {
            scene.corrections.insert(Correction::HiddenEmitters);
        }
        Ok(scene)
    }

    /// The first of `others` that shows far more light than the scene's camera.
    pub(super) fn open_side(&self, others: Vec<Camera>) -> Option<Camera> {
        if others.is_empty() {
            return None;
        }
        let lit = |view: &Camera| self.probe(view, self.frame()).lit;
        let usual = lit(&self.camera);
        others.into_iter().find(|view| lit(view) > 10 * usual + 8)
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
            (_, BsdfModel::ThinGlass { .. }) => findings.corrections.insert(Correction::ThinGlass),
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
        let picks_lobe = layout.bounces > 0 && material.model.flags().takes_lobe_sample;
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
