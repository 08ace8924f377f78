//! A small render with fixed samples, from which a scene's defaults and warnings are decided.

use super::integrator::Integrator;
use crate::math::hash::{derive, unit};
use crate::sampler::Sampler;
use crate::scene::Scene;
use glam::Vec3;

const SPP: usize = 64;
const MAX_PIXELS: usize = 1024;

/// Independent values that no change to a built-in sampler can alter.
struct Fixed;

impl Sampler for Fixed {
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
        let path = derive(pixel.into(), index.into());
        unit((derive(path, dimension.into()) >> 32) as u32)
    }
}

/// The largest channel of each pixel, row by row; or of a random subset, if there are many.
pub fn preview(scene: &Scene) -> Vec<f32> {
    let frame = scene.frame();
    let mut integrator = Integrator::new(scene);
    // A clamp must not change how the scene is lit.
    integrator.clamp = None;
    let pixel = |number: usize| {
        integrator.add(frame.position(number), 0, SPP);
        let samples = integrator.trace(&Fixed, 0).iter().map(|&sample| Vec3::from(sample));
        samples.filter(|sample| sample.is_finite()).sum::<Vec3>().max_element() / SPP as f32
    };
    let area = frame.area();
    let chosen = |i: usize| {
        if area <= MAX_PIXELS { i } else { (derive(i as u64, 0) % area as u64) as usize }
    };
    (0..area.min(MAX_PIXELS)).map(chosen).map(pixel).collect()
}
