//! From a scene's plain data to the form that the integrator reads.

use super::camera::Camera;
use super::cutouts::Cutouts;
use super::data::{Findings, IntegratorData, SceneData};
use super::default_sky::Preview;
use super::flatten::Flattened;
use super::interaction::{Attributes, Surface, Surfaces};
use super::layout::Layout;
use super::revision::Correction;
use super::world::World;
use super::{Identity, Scene};
use crate::error::Result;
use crate::geometry::{Bvh, LIST_LIMIT, Shape};
use crate::light::{AreaLights, Emission, Emitter, Environment, LightTree, Lights};
use crate::material::BsdfModel;
use crate::material::texture::Texture;
use crate::picture::Region;
use std::collections::BTreeSet;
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
        let light_sampling = data.integrator.light_sampling;
        let hides_environment = data.environment.is_hidden;
        let mut world = World::take_from(&mut data, identity.size, &mut findings)?;
        let other_views = world.views.split_off(1);
        let sky_trial = world.sky_trial.take();
        let (mut scene, light_tree) = Scene::compile(data, world, identity, findings);

        // Test renders decide on the default sky and the default view, however lights are chosen.
        let has_sky = sky_trial.is_some_and(|trial| scene.add_sky_if_dark(trial, preview));
        if !has_sky && let Some(view) = scene.open_side(other_views) {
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
        if let Some(tree) = light_tree {
            scene.choose_lights_by(tree, light_sampling);
        }
        Ok(scene)
    }

    /// Builds the lights, the BVHs and the tables for shading.
    fn compile(
        data: SceneData,
        world: World,
        identity: Identity,
        findings: Findings,
    ) -> (Scene, Option<LightTree>) {
        let World { flat, mut views, point_lights, suns, environment, has_neutral_sky, .. } = world;
        let Findings { inputs, warnings, notes, has_lighting_hint, mut corrections } = findings;
        let integrator = data.integrator;
        let textures: Arc<[Texture]> = data.textures.into();
        let camera = views.remove(0);

        let emissions: Vec<Emission> =
            flat.surfaces.iter().map(|surface| surface.emission).collect();
        let emitters = emitters(&flat);
        let emitter_bvh = emitter_bvh(&emitters, &flat, &environment);
        let (emitters, bounds) = AreaLights::sampled(emitters, &emissions, &textures);
        let area = AreaLights::new(
            &emitters,
            &emissions,
            &textures,
            environment.selection_probability(),
            integrator.disk_mapping,
        );
        let lights = Lights::new(area, environment, &point_lights, suns);
        let layout = layout(&integrator, &camera, &flat, &lights);
        note_corrections(&flat, layout, &camera, &mut corrections);

        let (solid, cut_out) = flat.shapes.split_at(flat.solid_count());
        let transmissive: Vec<bool> = flat
            .surfaces
            .iter()
            .map(|surface| surface.material.model.flags().transmission)
            .collect();
        let is_translucent = |surface: &Surface| {
            let flags = surface.material.model.flags();
            flags.transmission && !flags.delta
        };
        let light_tree = super::light_sampling::tree(
            integrator.light_sampling,
            &emitters,
            bounds,
            &point_lights,
            flat.surfaces.iter().any(is_translucent),
        );
        let transmits = |shape: u32| transmissive[flat.surface_indices[shape as usize] as usize];
        // The surfaces keep other threads busy during the serial steps of the BVH's build.
        let (bvh, surfaces) = rayon::join(
            || Bvh::new(solid, transmits),
            || {
                Surfaces::new(
                    &flat.shapes,
                    &flat.surface_indices,
                    flat.attributes,
                    flat.surfaces,
                    textures,
                )
            },
        );
        let scene = Scene {
            name: data.name,
            summary: data.summary,
            regions: scaled_regions(data.regions, data.size, identity.size),
            identity,
            camera,
            filter: data.filter.sampler(),
            layout,
            mis: integrator.mis,
            clamp: integrator.clamp,
            bvh: Arc::new(bvh),
            cutouts: Cutouts::new(cut_out, solid.len()).map(Arc::new),
            has_neutral_sky,
            hides_emitters: emissions.iter().any(Emission::hides),
            hides_environment: false,
            emitter_bvh: emitter_bvh.map(Arc::new),
            surfaces: Arc::new(surfaces),
            lights,
            light_tree: None,
            may_drop_light_tree: false,
            inputs,
            warnings,
            notes,
            has_lighting_hint,
            corrections,
        };
        (scene, light_tree)
    }

    /// The first of `others` that shows far more light than the scene's camera.
    pub(super) fn open_side(&self, others: Vec<Camera>) -> Option<Camera> {
        if others.is_empty() {
            return None;
        }
        let lit = |view: &Camera| self.probe_shapes(view, self.frame(), None).lit;
        let usual = lit(&self.camera);
        others.into_iter().find(|view| lit(view) > 10 * usual + 8)
    }
}

fn emitters(flat: &Flattened) -> Vec<Emitter> {
    let emitting = (0..flat.shapes.len()).filter(|&i| flat.surface_of(i).emission.emits());
    let emitter = |i: usize| Emitter {
        shape: flat.shapes[i],
        number: i as u32,
        surface: flat.surface_indices[i],
        uvs: Attributes(flat.attributes[i]).uvs(),
    };
    emitting.map(emitter).collect()
}

/// See [`Scene::emitter_bvh`].
fn emitter_bvh(emitters: &[Emitter], flat: &Flattened, environment: &Environment) -> Option<Bvh> {
    if emitters.len() > LIST_LIMIT || flat.shapes.len() <= LIST_LIMIT || !environment.is_black() {
        return None;
    }
    let shapes: Vec<Shape> = emitters.iter().map(|emitter| emitter.shape).collect();
    Some(Bvh::new(&shapes, |_| false))
}

fn layout(
    integrator: &IntegratorData,
    camera: &Camera,
    flat: &Flattened,
    lights: &Lights,
) -> Layout {
    let needs_scattered_ray = |surface: &Surface| {
        surface.emission.emits() && surface.emission.needs_bsdf_sampling
            || surface.material.model.flags().delta
    };
    Layout {
        pixel: integrator.pixel_sampling,
        lens: camera.has_lens(),
        time: flat.shapes.iter().any(Shape::moves),
        light: lights.take_samples(),
        bounces: integrator.max_bounces,
        roulette: integrator.roulette,
        last_scatters: integrator.mis && lights.take_samples()
            || lights.environment.needs_bsdf_sampling()
            || flat.surfaces.iter().any(needs_scattered_ray),
    }
}

/// Adds the corrections that touch these shapes, materials and emitters.
fn note_corrections(
    flat: &Flattened,
    layout: Layout,
    camera: &Camera,
    corrections: &mut BTreeSet<Correction>,
) {
    let mut note = |applies: bool, correction| corrections.extend(applies.then_some(correction));
    for (i, shape) in flat.shapes.iter().enumerate() {
        // A surface is one sphere, or flat shapes alone.
        if i > 0 && flat.surface_indices[i] == flat.surface_indices[i - 1] {
            continue;
        }
        let Surface { material, emission, smooth } = flat.surface_of(i);
        let is_sphere = matches!(shape, Shape::Sphere { .. });
        let is_around_camera =
            matches!(shape, Shape::Sphere { center, .. } if *center == camera.position);
        let is_resampled = emission.emits() && (is_sphere || emission.texture.is_some());
        note(is_around_camera, Correction::SphereCenter);
        note(is_resampled && layout.bounces > 0, Correction::LightSampling);
        note(
            !is_sphere && matches!(material.model, BsdfModel::Glass { .. }),
            Correction::FlatGlass,
        );
        note(material.model.flags().thin, Correction::ThinGlass);
        note(*smooth && material.model == BsdfModel::Mirror, Correction::SmoothMirror);
    }
    for Surface { material, .. } in &flat.surfaces {
        let is_stochastic = material.opacity.is_some_and(|opacity| opacity.is_partial());
        let picks_lobe = layout.bounces > 0 && material.model.flags().takes_lobe_sample;
        let repeats = is_stochastic && !layout.pixel && !layout.lens;
        note(repeats, Correction::RepeatedChoices);
        note(!repeats && (is_stochastic || picks_lobe), Correction::HashedChoices);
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
