//! What a sampler may ask of the scene that it will serve.

use crate::light::AreaLights;
use crate::math::hash::unit;
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::sampler::{EmitterPoint, SceneWarps, Setup};
use crate::scene::Scene;
use crate::scene::filter::Filter;
use crate::scene::layout::Layout;
use std::sync::Arc;

struct Warps {
    layout: Layout,
    filter: Filter,
    /// If every light sample goes to an area light.
    emitters: Option<Arc<AreaLights>>,
}

pub fn setup(scene: &Scene, seed: u64, count: u64) -> Setup {
    let lights = &scene.lights;
    let only_shapes = lights.take_samples() && lights.lies_on_surfaces();
    let warps = Warps {
        layout: scene.layout,
        filter: scene.filter.filter,
        emitters: only_shapes.then(|| lights.area.clone()),
    };
    let mut setup = Setup::new(seed, count);
    setup.size = scene.identity.size;
    setup.scene = Some(Arc::new(warps));
    setup
}

impl SceneWarps for Warps {
    fn filter_weights(&self, steps: usize) -> Option<Vec<f32>> {
        if !self.layout.pixel || self.filter == Filter::Box {
            return None;
        }
        let place = |i: usize| ((2 * i + 1) as f64 / steps as f64 - 1.0) * self.filter.radius();
        Some((0..steps).map(|i| self.filter.weight(place(i)) as f32).collect())
    }

    fn light_pairs(&self) -> Vec<u32> {
        (0..self.layout.bounces).filter_map(|bounce| self.layout.light_pair(bounce)).collect()
    }

    fn scatter_pairs(&self) -> Vec<u32> {
        (0..self.layout.bounces).filter_map(|bounce| self.layout.scatter_pair(bounce)).collect()
    }

    fn emitter_points(&self, samples: &[[u32; 2]]) -> Option<Vec<EmitterPoint>> {
        let emitters = self.emitters.as_deref()?;
        Some(vectorized!(s => sample_emitters(s, emitters, samples)))
    }
}

/// Takes whole packets of `samples`.
#[inline(always)]
fn sample_emitters<S: Simd>(
    s: S,
    emitters: &AreaLights,
    samples: &[[u32; 2]],
) -> Vec<EmitterPoint> {
    let mut points = Vec::new();
    for packet in samples.as_chunks::<LANES>().0 {
        let u = Floats::load_array(s, packet.map(|[u, _]| unit(u)));
        let v = Floats::load_array(s, packet.map(|[_, v]| unit(v)));
        let sampled = emitters.sample_surface(None, [u, v]);
        for (lane, &sample) in packet.iter().enumerate() {
            points.push(EmitterPoint {
                sample,
                point: sampled.point.lane(lane).into(),
                normal: sampled.normal.lane(lane).into(),
                pdf: sampled.pdf[lane],
            });
        }
    }
    points
}
