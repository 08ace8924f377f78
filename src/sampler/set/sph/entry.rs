//! The options of `sph`, and its way of placing pixel samples over a whole image.

use super::curved::ScatterLobe;
use super::fluid::Fluid;
use super::plane::Plane;
use super::{PlainDomain, Sph, Uses};
use crate::math::hash::Rng;
use crate::observer::Observer;
use crate::sampler::kernel::BatchKernel;
use crate::sampler::options::{Choice, Number, Options};
use crate::sampler::spec::Build;
use crate::sampler::{BestCounts, Claim, ImagePoints, PixelDensities, Properties};
use glam::Vec3;
use rooks_sampler::entry::Entry;
use std::sync::Arc;

#[derive(Clone, Copy)]
enum Scatter {
    Invert,
    Diffuse,
    Glossy,
}

const DIFFERENCE: Number<f32> = Number { key: "difference", default: 0.3, min: 0.01, max: 10.0 };
const DOMAIN: Choice<PlainDomain> = Choice {
    key: "domain",
    values: &[
        ("torus", PlainDomain::Torus),
        ("square", PlainDomain::Square),
        ("sphere", PlainDomain::Sphere),
    ],
};
const FILTER: Choice<bool> =
    Choice { key: "filter", values: &[("invert", false), ("relax", true)] };
const SCATTER: Choice<Scatter> = Choice {
    key: "scatter",
    values: &[
        ("invert", Scatter::Invert),
        ("diffuse", Scatter::Diffuse),
        ("glossy", Scatter::Glossy),
    ],
};
const ROUGHNESS: Number<f32> = Number { key: "roughness", default: 0.2, min: 0.02, max: 1.0 };
const LIGHT: Choice<bool> = Choice { key: "light", values: &[("invert", false), ("relax", true)] };
const PRIMARY: Choice<bool> =
    Choice { key: "primary", values: &[("uniform", false), ("adaptive", true)] };

/// `sph` with its options chosen. Unlike other samplers, making it can fail or be cancelled.
pub struct Recipe {
    pub properties: Properties,
    pub build: Arc<Build>,
    /// Set if it places the pixel samples adaptively over the whole image.
    pub image_points: Option<Arc<dyn ImagePoints>>,
}

pub const SPH: Entry<Recipe> = Entry {
    name: "sph",
    about: "blue noise, relaxed as a fluid; each use can have points of its own",
    options: &[&DIFFERENCE, &DOMAIN, &FILTER, &SCATTER, &ROUGHNESS, &LIGHT, &PRIMARY],
    recipe,
};

fn recipe(options: &Options) -> Recipe {
    let difference = DIFFERENCE.of(options);
    let uses = Uses {
        domain: DOMAIN.of(options),
        filter: FILTER.of(options),
        scatter: match SCATTER.of(options) {
            Scatter::Invert => None,
            Scatter::Diffuse => Some(ScatterLobe::Diffuse),
            Scatter::Glossy => Some(ScatterLobe::Glossy(ROUGHNESS.of(options))),
        },
        light: LIGHT.of(options),
    };
    let is_planar = uses.scatter.is_none() && uses.domain != PlainDomain::Sphere;
    let mut properties = Properties::set(BestCounts::Any).with_if(is_planar, &[Claim::BlueNoise]);
    if uses.filter || uses.light || uses.scatter.is_some() || uses.domain != PlainDomain::Torus {
        properties.shared_tables = Some(128);
        properties.known_sharing = Some(crate::sampler::Sharing::Keyed(super::set_of));
    }
    let build: Arc<Build> = Arc::new(move |setup, observer| {
        let fluid = Fluid { difference, observer, ..Fluid::default() };
        Ok(Sph::new(setup, fluid, uses)?.seeded(setup.seed))
    });
    let mut recipe = Recipe { properties, build, image_points: None };
    if PRIMARY.of(options) {
        recipe.image_points = Some(Arc::new(AdaptivePoints { difference }));
    }
    recipe
}

struct AdaptivePoints {
    difference: f32,
}

impl ImagePoints for AdaptivePoints {
    fn add(
        &self,
        rng: &mut Rng,
        densities: PixelDensities,
        points: &mut Vec<Vec3>,
        count: usize,
        observer: &dyn Observer,
    ) {
        let PixelDensities { width, added, total } = densities;
        let frozen = points.len();
        points.extend(Plane::new(width, added, count).scatter(rng, count));
        let fluid = Fluid { difference: self.difference, observer, ..Fluid::default() };
        fluid.relax(&Plane::new(width, total, points.len()), points, frozen);
    }
}
