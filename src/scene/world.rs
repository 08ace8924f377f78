//! The shapes, lights and cameras in world space, with defaults for those that a scene lacks.

use super::camera::Camera;
use super::data::{CameraData, EnvironmentData, Findings, SceneData};
use super::default_sky::{NEUTRAL_SKY, SkyTrial};
use super::flatten::Flattened;
use super::framing::Framing;
use super::precision::Viewpoint;
use super::revision::Correction;
use crate::error::{Result, invalid, list};
use crate::geometry::{Mesh, Shape};
use crate::light::{Environment, PointLight, Sun};
use glam::Vec3;
use std::mem::take;

pub struct World {
    pub flat: Flattened,
    /// The camera; and after it, for a room that names no position, the other sides to try.
    pub views: Vec<Camera>,
    pub sky_trial: Option<SkyTrial>,
    pub point_lights: Vec<PointLight>,
    pub suns: Vec<Sun>,
    pub environment: Environment,
    pub has_neutral_sky: bool,
}

impl World {
    /// Moves the objects and lights out of `data`. The cameras are for an image of `size`.
    pub fn take_from(
        data: &mut SceneData,
        size: [u32; 2],
        findings: &mut Findings,
    ) -> Result<World> {
        // Every field is named, so that a new one with a position is not left out.
        let SceneData {
            name,
            size: own_size,
            camera,
            environment: sky,
            suns,
            point_lights,
            objects,
            is_bare_model,
            is_sunlit_model,
            summary: _,
            filter: _,
            integrator: _,
            light_divisor: _,
            textures: _,
            regions: _,
            studio: _,
        } = data;
        let may_get_sky =
            (*is_bare_model || *is_sunlit_model) && sky.radiance.is_none() && sky.image.is_none();
        let (flat, mut environment) =
            rayon::join(|| Flattened::new(take(objects)), || environment(take(sky)));
        let flat = flat?;
        check_area(&flat, name, *is_bare_model, findings)?;

        let has_emitters = flat.surfaces.iter().any(|surface| surface.emission.emits())
            || !point_lights.is_empty();
        let has_neutral_sky = may_get_sky && !has_emitters && !*is_sunlit_model;
        if has_neutral_sky {
            environment = NEUTRAL_SKY;
        }
        let lit_from_outside = !environment.is_black() || !suns.is_empty();
        if !has_emitters && !lit_from_outside {
            findings.warnings.push(format!("{name}: nothing emits light"));
        }

        let views_at =
            |size, has_emitters| views(camera, size, &flat.shapes, has_emitters, lit_from_outside);
        let mut sky_trial = None;
        if may_get_sky && !has_neutral_sky {
            let intensities = point_lights.iter().map(|light| light.intensity);
            let mut strengths = intensities.chain(suns.iter().map(|sun| sun.irradiance));
            let trial_size = SkyTrial::size_for(*own_size);
            sky_trial = Some(SkyTrial {
                size: trial_size,
                views: views_at(trial_size, has_emitters)?,
                under_sky: views_at(size, false)?.remove(0),
                has_lamps: strengths.any(|strength| strength != Vec3::ZERO),
            });
        }
        let mut world = World {
            views: views_at(size, has_emitters)?,
            flat,
            sky_trial,
            point_lights: take(point_lights),
            suns: take(suns),
            environment,
            has_neutral_sky,
        };
        world.keep_precise(name, findings);
        Ok(world)
    }

    /// Makes a far camera the origin, and warns of rounding that can still show.
    fn keep_precise(&mut self, name: &str, findings: &mut Findings) {
        let mut viewpoint = Viewpoint::new(self.views[0].position, &self.flat.shapes);
        let coordinate_warning = viewpoint.coordinate_warning();
        if viewpoint.is_far_from_origin() || viewpoint.sees_huge_sphere(&self.flat.shapes) {
            findings.corrections.insert(Correction::LargeCoordinates);
        }
        if viewpoint.is_far_from_origin() {
            self.translate(-viewpoint.position);
            viewpoint.position = self.views[0].position;
            if !self.point_lights.is_empty() {
                findings.corrections.insert(Correction::DistantLights);
            }
        }
        let warnings =
            coordinate_warning.into_iter().chain(viewpoint.offset_warning(&self.flat.shapes));
        findings.warnings.extend(warnings.map(|warning| format!("{name}: {warning}")));
    }

    /// Every pattern here names all its fields, so a new one does not compile until it is moved or
    /// known to have no position.
    fn translate(&mut self, offset: Vec3) {
        let World { flat, views, sky_trial, point_lights, suns, environment, has_neutral_sky: _ } =
            self;
        for shape in &mut flat.shapes {
            match shape {
                Shape::Flat { origin, outline: _, edge_u: _, edge_v: _ } => *origin += offset,
                Shape::Sphere { center, radius: _, motion: _ } => *center += offset,
            }
        }
        let trial_views = sky_trial
            .iter_mut()
            .flat_map(|SkyTrial { views, under_sky, .. }| views.iter_mut().chain([under_sky]));
        for Camera { position, optics: _ } in views.iter_mut().chain(trial_views) {
            *position += offset;
        }
        for PointLight { position, intensity: _, spot: _ } in point_lights {
            *position += offset;
        }
        // These are infinitely far away.
        for Sun { toward: _, irradiance: _, shadows: _ } in suns {}
        let (Environment::Constant(_) | Environment::Image(_)) = environment;
    }
}

/// Refuses a bare model without any area, and warns of meshes that have none.
fn check_area(
    flat: &Flattened,
    name: &str,
    is_bare_model: bool,
    findings: &mut Findings,
) -> Result<()> {
    if is_bare_model && flat.shapes.is_empty() {
        let is_damaged = findings.warnings.iter().any(|note| note.contains(Mesh::DROPPED_VERTICES));
        let cause = if is_damaged {
            Mesh::DROPPED_VERTICES
        } else {
            "it has no meshes, or only points, lines and curves, which cannot be rendered"
        };
        return Err(invalid!("{name}: the model has no faces with an area; {cause}"));
    }
    if !flat.empty_meshes.is_empty() {
        let meshes = list(&flat.empty_meshes);
        findings.warnings.push(format!("{name}: ignored meshes that have no area: {meshes}"));
    }
    Ok(())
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
    has_emitters: bool,
    lit_from_outside: bool,
) -> Result<Vec<Camera>> {
    // A model with emitters is likely a room, and is seen head-on.
    let usual = if has_emitters { Framing::OPEN_SIDES[0] } else { Framing::above_and_aside() };
    let camera = Camera::new(data, size, shapes, usual).map_err(|cause| data.place.error(cause))?;
    let mut views = vec![camera];
    if has_emitters && !lit_from_outside && data.position.is_none() {
        let others = Framing::OPEN_SIDES[1..].iter().chain(&[Framing::Inside]);
        views.extend(others.flat_map(|&framing| Camera::new(data, size, shapes, framing)));
    }
    Ok(views)
}
