//! All that has a place in space, and moving it as one.

use super::camera::Camera;
use super::data::Findings;
use super::default_sky::SkyTrial;
use super::precision::Viewpoint;
use super::revision::Correction;
use crate::geometry::Shape;
use crate::light::{Environment, PointLight, Sun};

pub struct World {
    pub shapes: Vec<Shape>,
    /// The camera; and after it, for a room that names no position, the other sides to try.
    pub views: Vec<Camera>,
    pub sky_trial: Option<SkyTrial>,
    pub point_lights: Vec<PointLight>,
    pub suns: Vec<Sun>,
    pub environment: Environment,
}

impl World {
    /// Makes a far camera the origin, and warns of rounding that can still show.
    pub fn keep_precise(&mut self, name: &str, findings: &mut Findings) {
        let mut viewpoint = Viewpoint::new(self.views[0].position, &self.shapes);
        let coordinate_warning = viewpoint.coordinate_warning();
        if viewpoint.is_far_from_origin() || viewpoint.sees_huge_sphere(&self.shapes) {
            findings.corrections.insert(Correction::LargeCoordinates);
        }
        if viewpoint.is_far_from_origin() {
            self.translate(-viewpoint.position);
            viewpoint.position = self.views[0].position;
            if !self.point_lights.is_empty() {
                findings.corrections.insert(Correction::DistantLights);
            }
        }
        let warnings = coordinate_warning.into_iter().chain(viewpoint.offset_warning(&self.shapes));
        findings.warnings.extend(warnings.map(|warning| format!("{name}: {warning}")));
    }

    /// Every pattern here names all its fields, so a new one does not compile until it is moved or
    /// known to have no place.
    fn translate(&mut self, offset: glam::Vec3) {
        let World { shapes, views, sky_trial, point_lights, suns, environment } = self;
        for shape in shapes {
            match shape {
                Shape::Flat { origin, outline: _, edge_u: _, edge_v: _ } => *origin += offset,
                Shape::Sphere { center, radius: _, motion: _ } => *center += offset,
            }
        }
        let trial_views = sky_trial
            .iter_mut()
            .flat_map(|SkyTrial { views, under_sky, size: _ }| views.iter_mut().chain([under_sky]));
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
