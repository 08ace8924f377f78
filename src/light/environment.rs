//! The environment light: a constant, or a latitude-longitude image.
//!
//! The image's top row is +y and its middle column is -z. Each texel is constant, so sampling can
//! follow its brightness exactly.

use super::distribution::Distribution;
use super::interface::{Light, LightEval, LightSample, Receiver};
use super::thresholds::Thresholds;
use crate::geometry::FAR;
use crate::math::isa::within;
use crate::math::lanes::*;
use crate::math::paged::Paged;
use crate::math::warp::{cos_sin, turns};
use crate::picture::Picture;
use glam::{Mat3, Vec3};
use rayon::prelude::*;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

#[derive(Clone)]
pub enum Environment {
    /// BSDF sampling is the best strategy for this, so it takes no light samples.
    Constant(Vec3),
    Image(Arc<Sky>),
}

pub struct Sky {
    /// From the image's frame to the world.
    rotation: Option<Mat3>,
    width: u32,
    height: u32,
    /// The radiance, and the pdf by solid angle.
    texels: Paged<[f32; 4]>,
    /// cos θ at the top of each row, and at the bottom of the last.
    cosines: Vec<f32>,
    pub(super) rows: Distribution,
    pub(super) columns: Thresholds,
}

impl Environment {
    pub fn image(picture: &Picture, tint: Vec3, rotation: Option<Mat3>) -> Environment {
        let width = picture.width as usize;
        let height = picture.height as usize;
        let cosines: Vec<f64> =
            (0..=height).map(|row| libm::cos(PI * row as f64 / height as f64)).collect();
        let color = |pixel: &[f32; 3]| Vec3::from(*pixel) * tint;
        let mut weights: Paged<f64> = Paged::zeroed(picture.pixels.len());
        weights.par_iter_mut().zip(&picture.pixels).for_each(|(weight, pixel)| {
            *weight = color(pixel).as_dvec3().element_sum();
        });
        let row_weight = |(row, texels): (usize, &[f64])| {
            texels.iter().sum::<f64>() * (cosines[row] - cosines[row + 1])
        };
        let rows: Vec<f64> = weights.chunks(width).enumerate().map(row_weight).collect();
        let total = rows.iter().sum::<f64>() * TAU / width as f64;
        if total == 0.0 {
            return Environment::Constant(Vec3::ZERO);
        }
        let mut texels: Paged<[f32; 4]> = Paged::zeroed(weights.len());
        texels.par_iter_mut().zip(&picture.pixels).zip(&*weights).for_each(
            |((texel, pixel), weight)| {
                *texel = color(pixel).extend((weight / total) as f32).into();
            },
        );
        Environment::Image(Arc::new(Sky {
            rotation,
            width: picture.width,
            height: picture.height,
            texels,
            cosines: cosines.iter().map(|&cosine| cosine as f32).collect(),
            rows: Distribution::new(&rows),
            columns: Thresholds::new(&weights, width),
        }))
    }

    /// The probability that a light sample chooses it, if there are area lights too.
    pub fn selection_probability(&self) -> f32 {
        if matches!(self, Environment::Image(_)) { 0.5 } else { 0.0 }
    }

    pub fn is_black(&self) -> bool {
        matches!(self, Environment::Constant(radiance) if *radiance == Vec3::ZERO)
    }

    /// Whether it gives light that only BSDF samples can find.
    pub fn needs_bsdf_sampling(&self) -> bool {
        matches!(self, Environment::Constant(_)) && !self.is_black()
    }

    /// The index of the texel in the `direction` of each of `lanes`, which it prefetches.
    #[inline(always)]
    pub fn locate<S: Simd>(&self, direction: Vectors<S>, lanes: Mask<S>) -> Ints<S> {
        let none = Ints::splat(direction.x.simd, 0);
        let Environment::Image(sky) = self else { return none };
        let texel = lanes.select(sky.towards(direction), none);
        sky.prefetch(texel);
        texel
    }

    #[inline(always)]
    pub fn eval<S: Simd>(&self, texel: Ints<S>) -> LightEval<S> {
        let s = texel.simd;
        match self {
            Environment::Constant(radiance) => {
                LightEval { radiance: Vectors::splat(s, *radiance), pdf: splat(s, 0.0) }
            }
            Environment::Image(sky) => sky.texels(texel),
        }
    }
}

impl Light for Environment {
    #[inline(always)]
    fn sample<S: Simd>(&self, _receiver: &Receiver<S>, u: [Floats<S>; 2]) -> LightSample<S> {
        let s = u[0].simd;
        let (wi, LightEval { radiance, pdf }) = match self {
            Environment::Constant(_) => (Vectors::splat(s, Vec3::Y), LightEval::nothing(s)),
            Environment::Image(sky) => sky.sample(u),
        };
        LightSample { wi, t_max: splat(s, FAR), radiance, pdf, is_delta: Mask::splat(s, false) }
    }
}

#[inline(always)]
fn rotated<S: Simd>(w: Vectors<S>, rotation: Option<Mat3>) -> Vectors<S> {
    let Some(Mat3 { x_axis, y_axis, z_axis }) = rotation else { return w };
    let s = w.x.simd;
    Vectors::splat(s, x_axis) * w.x
        + Vectors::splat(s, y_axis) * w.y
        + Vectors::splat(s, z_axis) * w.z
}

impl Sky {
    #[inline(always)]
    pub(super) fn index<S: Simd>(&self, row: Ints<S>, column: Ints<S>) -> Ints<S> {
        row * self.width + column
    }

    #[inline(always)]
    pub(super) fn texels<S: Simd>(&self, at: Ints<S>) -> LightEval<S> {
        let texels = &*self.texels;
        let mut fields = [splat(at.simd, 0.0); 4];
        for lane in 0..LANES {
            fields[lane / 4].as_mut_slice()[lane % 4 * 4..][..4]
                .copy_from_slice(&texels[at[lane] as usize]);
        }
        for _ in 0..2 {
            let old = fields;
            (fields[0], fields[2]) = old[0].deinterleave(old[1]);
            (fields[1], fields[3]) = old[2].deinterleave(old[3]);
        }
        let [red, green, blue, pdf] = fields;
        LightEval { radiance: Vectors::new(red, green, blue), pdf }
    }

    /// Prefetches some texels.
    #[inline(always)]
    pub(super) fn prefetch<S: Simd>(&self, at: Ints<S>) {
        for lane in 0..LANES {
            prefetch(at.simd, self.texels.as_ptr().wrapping_add(at[lane] as usize));
        }
    }

    /// The index of the texel in a `direction`.
    #[inline(always)]
    fn towards<S: Simd>(&self, direction: Vectors<S>) -> Ints<S> {
        let Vectors { x, y, z } =
            rotated(direction, self.rotation.map(|matrix| matrix.transpose()));
        let around = turns(-z, x) + 0.5;
        let down = turns(y, x.mul_add(x, z * z).sqrt());
        let column = to_ints(around * self.width as f32).min(self.width - 1);
        let row = to_ints(down * (2 * self.height) as f32).min(self.height - 1);
        self.index(row, column)
    }

    /// A direction sampled in proportion to radiance, with its radiance and pdf.
    #[inline(never)]
    fn sample<S: Simd>(&self, u: [Floats<S>; 2]) -> (Vectors<S>, LightEval<S>) {
        within!(u[0].simd, self.choose(u))
    }

    #[inline(always)]
    fn choose<S: Simd>(&self, [u, v]: [Floats<S>; 2]) -> (Vectors<S>, LightEval<S>) {
        let (row, down) = self.rows.choose(v);
        let column = self.columns.search(row, self.columns.bracket(row, u), u);
        let across = self.columns.place(row, column, u);
        (self.direction(row, column, [across, down]), self.texels(self.index(row, column)))
    }

    /// Maps the unit square onto a texel, uniformly by solid angle.
    #[inline(always)]
    pub(super) fn direction<S: Simd>(
        &self,
        row: Ints<S>,
        column: Ints<S>,
        [across, down]: [Floats<S>; 2],
    ) -> Vectors<S> {
        let mut top = down;
        let mut bottom = down;
        for lane in 0..LANES {
            top[lane] = self.cosines[row[lane] as usize];
            bottom[lane] = self.cosines[row[lane] as usize + 1];
        }
        let y = (bottom - top).mul_add(down, top);
        let [cos, sin] = cos_sin((to_floats(column) + across) / self.width as f32 - 0.5);
        let sin_theta = (1.0 - y * y).max(0.0).sqrt();
        rotated(Vectors::new(sin_theta * sin, y, -sin_theta * cos), self.rotation)
    }
}
