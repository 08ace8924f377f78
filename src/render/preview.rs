//! A render with fixed samples, for what a scene must know of its own light as it is built.

use super::integrator::Integrator;
use crate::math::hash::{derive, unit};
use crate::sampler::Sampler;
use crate::scene::Scene;
use glam::Vec3;

const SPP: usize = 64;

/// Independent values that no change to a built-in sampler can alter.
struct Fixed;

impl Sampler for Fixed {
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
        let path = derive(pixel.into(), index.into());
        unit((derive(path, dimension.into()) >> 32) as u32)
    }
}

/// The largest channel of each pixel, row by row.
pub fn preview(scene: &Scene) -> Vec<f32> {
    let frame = scene.frame();
    let mut integrator = Integrator::new(scene);
    let pixel = |number: usize| {
        integrator.add(frame.position(number), 0, SPP);
        let samples = integrator.trace(&Fixed, 0).iter().map(|&sample| Vec3::from(sample));
        samples.filter(|sample| sample.is_finite()).sum::<Vec3>().max_element() / SPP as f32
    };
    (0..frame.area()).map(pixel).collect()
}
