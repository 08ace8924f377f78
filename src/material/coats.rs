//! Tables of the directional transmittance of dielectric coats, for plastic.

use super::bsdf::{reflect, refract};
use super::fresnel::fresnel_dielectric;
use super::ggx::Ggx;
use super::roughness::{MIN_ALPHA, Microfacets, NormalDistribution, Roughness};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use std::collections::HashMap;

const STEPS: usize = 32;

#[derive(Default)]
pub struct Coats {
    /// For each coat and each of [`STEPS`] even steps of cos θ: the transmittance from outside at
    /// both ends of the step, and the internal diffuse reflectance.
    records: Vec<Record>,
    /// By the bits of the index and of alpha, and the distribution.
    numbers: HashMap<[u32; 3], u32>,
}

struct Albedo {
    reflected: f32,
    transmitted: f32,
}

/// By the midpoint rule over the visible normals.
#[inline(always)]
fn directional_albedo<S: Simd>(s: S, cos_theta: f32, eta: f32, roughness: Roughness) -> Albedo {
    const SIDE: usize = 32;
    let microfacets = Microfacets {
        ggx: Ggx { alpha: splat(s, roughness.alpha.clamp(MIN_ALPHA, 1.0)) },
        is_beckmann: Mask::splat(s, roughness.distribution == NormalDistribution::Beckmann),
    };
    let wo =
        Vectors::splat(s, glam::Vec3::new((1.0 - cos_theta * cos_theta).sqrt(), 0.0, cos_theta));
    let eta = splat(s, eta);
    let mut sums = Albedo { reflected: 0.0, transmitted: 0.0 };
    for cell in (0..SIDE * SIDE).step_by(LANES) {
        let u = to_floats(lane_numbers(s)) + ((cell % SIDE) as f32 + 0.5);
        let v = splat(s, (cell / SIDE) as f32 + 0.5);
        let half = microfacets.sample_visible_normal(wo, [u / SIDE as f32, v / SIDE as f32]);
        let reflectance = fresnel_dielectric(wo.dot(half).max(0.0).min(1.0), eta).reflectance;
        let up = reflect(wo, half);
        let down = refract(wo, half, eta);
        let reflected = reflectance * microfacets.g1(up);
        let transmitted = (1.0 - reflectance) * microfacets.g1(down);
        for lane in 0..LANES {
            sums.reflected += if up.z[lane] > 0.0 { reflected[lane] } else { 0.0 };
            sums.transmitted += if down.z[lane] < 0.0 { transmitted[lane] } else { 0.0 };
        }
    }
    let cells = (SIDE * SIDE) as f32;
    Albedo { reflected: sums.reflected / cells, transmitted: sums.transmitted / cells }
}

impl Coats {
    /// Tabulates a coat, unless that is done, and returns its number.
    pub fn add(&mut self, ior: f32, roughness: Roughness) -> u32 {
        let key = [ior.to_bits(), roughness.alpha.to_bits(), roughness.distribution as u32];
        if let Some(&number) = self.numbers.get(&key) {
            return number;
        }
        let at = |cos_theta: f32, eta: f32| vectorized!(s => directional_albedo(s, cos_theta, eta, roughness));
        // Even steps in cos² θ give a cosine-weighted mean.
        const INSIDE: usize = 256;
        let inside =
            (0..INSIDE).map(|i| at(((i as f32 + 0.5) / INSIDE as f32).sqrt(), 1.0 / ior).reflected);
        let internal = inside.sum::<f32>() / INSIDE as f32;
        let ends: [f32; STEPS + 1] =
            std::array::from_fn(|i| at((i as f32 / STEPS as f32).max(1e-4), ior).transmitted);
        self.records.extend(
            ends.windows(2).map(|ends| [ends[0], ends[1], internal, 0.0, 0.0, 0.0, 0.0, 0.0]),
        );
        let number = self.numbers.len() as u32;
        self.numbers.insert(key, number);
        number
    }

    #[inline(always)]
    pub fn internal_reflectance<S: Simd>(&self, coat: Ints<S>) -> Floats<S> {
        let [_, _, internal, ..] = gather(&self.records, coat * STEPS as u32);
        internal
    }

    #[inline(always)]
    pub fn transmittance<S: Simd>(&self, coat: Ints<S>, cos_theta: Floats<S>) -> Floats<S> {
        let at = cos_theta.max_precise(0.0).min(1.0 - f32::EPSILON) * STEPS as f32;
        let step = to_ints(at);
        let [low, high, ..] = gather(&self.records, coat * STEPS as u32 + step);
        (high - low).mul_add(at - to_floats(step), low)
    }
}
