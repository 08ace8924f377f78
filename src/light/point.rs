//! Point and spot lights. One is chosen by power.

use super::distribution::Distribution;
use super::interface::{Light, LightSample, Receiver};
use super::tree::LightBounds;
use crate::geometry::{Bounds, rounding_error};
use crate::math::lanes::*;
use crate::math::warp::turns;
use glam::Vec3;
use std::f32::consts::{FRAC_PI_2, PI, TAU};

#[derive(Clone, Copy)]
pub struct PointLight {
    pub position: Vec3,
    /// Radiant intensity: power per steradian.
    pub intensity: Vec3,
    pub spot: Option<Spot>,
}

/// Full intensity up to `inner` radians from a unit `direction`, and none past `outer`.
#[derive(Clone, Copy)]
pub struct Spot {
    pub direction: Vec3,
    pub inner: f32,
    pub outer: f32,
    pub falloff: Falloff,
}

/// How a spot light fades between its two angles.
#[derive(Clone, Copy, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Falloff {
    /// Evenly with the angle, as in Mitsuba.
    #[default]
    Linear,
    /// With the square of a ramp in the cosine, as in glTF.
    Squared,
}

pub struct PointLights {
    distribution: Distribution,
    records: [Vec<Record>; 2],
    /// The total over π, summed over the channels.
    pub power: f64,
}

impl PointLight {
    /// Over π, summed over the channels.
    fn power(&self) -> f64 {
        let half_angle =
            self.spot.map_or(PI, |spot| spot.inner.min(spot.outer).midpoint(spot.outer));
        4.0 * libm::sin(f64::from(half_angle) / 2.0).powi(2)
            * self.intensity.as_dvec3().element_sum()
    }

    pub fn light_bounds(&self) -> LightBounds {
        let Spot { direction, inner, outer, .. } = self.spot.unwrap_or(Spot {
            direction: Vec3::Y,
            inner: PI,
            outer: PI,
            falloff: Falloff::Linear,
        });
        let spread = inner.clamp(outer - FRAC_PI_2, outer);
        LightBounds {
            bounds: Bounds { min: self.position, max: self.position },
            radius: 0.0,
            intensity: self.intensity.as_dvec3().element_sum(),
            axis: direction,
            spread,
            falloff: outer - spread,
        }
    }

    /// The falloff is a ramp: `slope` times the angle or its cosine, plus `start`.
    fn pack(&self, probability: f32) -> [Record; 2] {
        let (axis, slope, start, is_squared) = match self.spot {
            None => (Vec3::Y, 0.0, 1.0, false),
            Some(Spot { direction, inner, outer, falloff: Falloff::Linear }) => {
                let steepness = 1.0 / (outer - inner).max(1e-4);
                (direction, -steepness, outer * steepness, false)
            }
            Some(Spot { direction, inner, outer, falloff: Falloff::Squared }) => {
                let steepness = 1.0 / (libm::cosf(inner) - libm::cosf(outer)).max(1e-5);
                (direction, steepness, -libm::cosf(outer) * steepness, true)
            }
        };
        let PointLight { position: p, intensity: i, .. } = *self;
        [
            [p.x, p.y, p.z, i.x, i.y, i.z, probability, 0.0],
            [axis.x, axis.y, axis.z, slope, start, f32::from_bits(is_squared.into()), 0.0, 0.0],
        ]
    }
}

impl PointLights {
    pub fn new(lights: &[PointLight]) -> PointLights {
        let powers: Vec<f64> = lights.iter().map(PointLight::power).collect();
        let power: f64 = powers.iter().sum();
        let half = |half: usize| {
            lights.iter().map(|light| light.pack((light.power() / power) as f32)[half]).collect()
        };
        PointLights { distribution: Distribution::new(&powers), records: [half(0), half(1)], power }
    }

    /// The light of each lane's `light`, which was chosen by power, or else with `by_tree`.
    #[inline(always)]
    pub fn sample_chosen<S: Simd>(
        &self,
        light: Ints<S>,
        by_tree: Option<Floats<S>>,
        receiver: &Receiver<S>,
    ) -> LightSample<S> {
        let s = light.simd;
        let [x, y, z, red, green, blue, by_power, _] = gather(&self.records[0], light);
        let probability = by_tree.unwrap_or(by_power);
        let [axis_x, axis_y, axis_z, slope, start, is_squared, ..] =
            gather(&self.records[1], light);
        let position = Vectors::new(x, y, z);
        let span = position - receiver.position;
        let distance_squared = span.dot(span);
        let distance = distance_squared.sqrt();
        let wi = span * (1.0 / distance);

        let is_squared = is_squared.to_bits().simd_ne(0);
        let cos = -wi.dot(Vectors::new(axis_x, axis_y, axis_z));
        let angle = turns(cos, (1.0 - cos * cos).max(0.0).sqrt()) * TAU;
        let ramp = is_squared.select(cos, angle).mul_add(slope, start).max(0.0).min(1.0);
        let falloff = is_squared.select(ramp * ramp, ramp);
        LightSample {
            wi,
            t_max: (distance - rounding_error(distance, position.abs().max_element()) * 4.0)
                .max(0.0),
            radiance: Vectors::new(red, green, blue) * (falloff / distance_squared),
            pdf: (falloff * distance_squared).simd_gt(0.0).select(probability, splat(s, 0.0)),
            is_delta: Mask::splat(s, true),
        }
    }
}

impl Light for PointLights {
    #[inline(always)]
    fn sample<S: Simd>(&self, receiver: &Receiver<S>, [u, _]: [Floats<S>; 2]) -> LightSample<S> {
        let (light, _) = self.distribution.choose(u);
        self.sample_chosen(light, None, receiver)
    }
}
