//! Colour as a function of texture coordinates. (0, 0) is an image's bottom left;

use super::texels::Texels;
use crate::math::isa::within;
use crate::math::lanes::*;
use crate::math::warp::{cos_sin, decay};
use crate::picture::Picture;
use glam::{Affine2, Vec2, Vec3, Vec3A};
use std::sync::Arc;

/// How texels are blended. Each is smoother than the next, which shows in convergence rates.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TexelFilter {
    Gaussian,
    #[default]
    Triangle,
    Box,
}

pub enum Texture {
    /// `repeat` squares along each axis.
    Checker {
        colors: [Vec3; 2],
        repeat: [f32; 2],
    },
    /// ½ + ½ cos(2π cycles r²), about (0, 1).
    Zoneplate {
        cycles: f32,
        binary: bool,
    },
    Image(Image),
    Mapped(Mapped),
}

/// What an image shows outside the unit square.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wrap {
    Repeat,
    Clamp,
    Mirror,
}

/// Another texture, looked up at transformed coordinates.
pub struct Mapped {
    pub inner: Arc<Texture>,
    pub transform: Affine2,
    pub wrap: [Wrap; 2],
}

/// One number from a texture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ScalarMap {
    pub texture: usize,
    /// Of red, green and blue.
    pub weights: Vec3,
    /// For a perceptual roughness, whose square is the width.
    pub squared: bool,
}

/// The weights of sRGB's luminance.
pub const LUMINANCE: Vec3 = Vec3::new(0.212_671, 0.715_160, 0.072_169);

impl ScalarMap {
    pub fn luminance(texture: usize) -> ScalarMap {
        ScalarMap { texture, weights: LUMINANCE, squared: false }
    }

    /// The number in `lanes`, and 1 in the others.
    #[inline(never)]
    pub fn look_up<S: Simd>(
        &self,
        textures: &[Texture],
        uv: [Floats<S>; 2],
        lanes: Mask<S>,
    ) -> Floats<S> {
        let s = uv[0].simd;
        within!(s, {
            let color = textures[self.texture].look_up_apart(uv, lanes);
            let value = color.dot(Vectors::splat(s, self.weights));
            lanes.select(if self.squared { value * value } else { value }, splat(s, 1.0))
        })
    }

    /// Roughly the mean.
    pub fn typical(&self, textures: &[Texture]) -> f32 {
        textures[self.texture].mean().dot(self.weights).powi(1 + i32::from(self.squared))
    }
}

impl Mapped {
    /// For a format whose texture coordinates start at an image's top left.
    pub fn from_top_left(inner: Arc<Texture>, transform: Affine2, wrap: [Wrap; 2]) -> Mapped {
        let flip = Affine2::from_cols(Vec2::X, Vec2::NEG_Y, Vec2::Y);
        Mapped { inner, transform: flip * transform, wrap }
    }

    #[inline(always)]
    fn coordinates<S: Simd>(&self, [u, v]: [Floats<S>; 2]) -> [Floats<S>; 2] {
        let Affine2 { matrix2, translation } = self.transform;
        let mut mapped = [u, v];
        for axis in 0..2 {
            let at = u * matrix2.x_axis[axis] + v * matrix2.y_axis[axis] + translation[axis];
            // Half a texel from the rim, nothing of the opposite side is blended in.
            let margin = match &*self.inner {
                Texture::Image(image) => 0.5 / image.size[axis],
                _ => 0.0,
            };
            let folded = (at - (at * 0.5).round_ties_even() * 2.0).abs();
            mapped[axis] = match self.wrap[axis] {
                Wrap::Repeat => at,
                Wrap::Clamp => at.max(margin).min(1.0 - margin),
                Wrap::Mirror => folded.max(margin).min(1.0 - margin),
            };
        }
        mapped
    }
}

pub struct Image {
    size: [f32; 2],
    /// Rows from the bottom, with a wrapped border of [`BORDER`] texels all round.
    texels: Texels,
    stride: usize,
    mean: Vec3,
    filter: TexelFilter,
    repeat: [f32; 2],
    offset: [f32; 2],
}

const BORDER: u32 = 2;

impl Texture {
    /// The picture is looked up at `uv * repeat + offset`.
    pub fn image(
        picture: &Picture,
        filter: TexelFilter,
        repeat: [f32; 2],
        offset: [f32; 2],
    ) -> Texture {
        let width = picture.width;
        let height = picture.height;
        let wrap = |i: u32, length: u32| (i + BORDER * (length - 1)) % length;
        let texel = |x, y| Vec3A::from(picture.at(wrap(x, width), height - 1 - wrap(y, height)));
        let stride = width + 2 * BORDER;
        let rows = (0..height + 2 * BORDER).flat_map(|y| (0..stride).map(move |x| texel(x, y)));
        let texels = Texels::new(rows, picture.pixels.len());
        let sum: glam::DVec3 =
            picture.pixels.iter().map(|&pixel| Vec3::from(pixel).as_dvec3()).sum();
        Texture::Image(Image {
            size: [width as f32, height as f32],
            texels,
            mean: (sum / picture.pixels.len() as f64).as_vec3(),
            stride: stride as usize,
            filter,
            repeat,
            offset,
        })
    }

    pub fn mean(&self) -> Vec3 {
        match self {
            Texture::Checker { colors, .. } => colors[0].midpoint(colors[1]),
            Texture::Zoneplate { .. } => Vec3::splat(0.5),
            Texture::Image(image) => image.mean,
            Texture::Mapped(mapped) => mapped.inner.mean(),
        }
    }

    /// [`Texture::look_up`], kept out of line.
    #[inline(never)]
    pub fn look_up_apart<S: Simd>(&self, uv: [Floats<S>; 2], lanes: Mask<S>) -> Vectors<S> {
        within!(uv[0].simd, self.look_up(uv, lanes))
    }

    /// The colour for `lanes`; the others may hold anything.
    #[inline(always)]
    pub fn look_up<S: Simd>(&self, [u, v]: [Floats<S>; 2], lanes: Mask<S>) -> Vectors<S> {
        let s = u.simd;
        match self {
            Texture::Checker { colors, repeat } => {
                let half = ((u * repeat[0]).floor() + (v * repeat[1]).floor()) * 0.5;
                Vectors::splat(s, colors[0])
                    .select(half.simd_eq(half.floor()), Vectors::splat(s, colors[1]))
            }
            Texture::Zoneplate { cycles, binary } => {
                let [cos, _] = cos_sin(u.mul_add(u, (1.0 - v) * (1.0 - v)) * *cycles);
                let step = cos.simd_gt(0.0).select(splat(s, 1.0), splat(s, 0.0));
                let grey = if *binary { step } else { cos.mul_add(0.5, 0.5) };
                Vectors::new(grey, grey, grey)
            }
            Texture::Image(image) => image.look_up([u, v], lanes),
            Texture::Mapped(mapped) => {
                mapped.inner.look_up_apart(mapped.coordinates([u, v]), lanes)
            }
        }
    }
}

impl Image {
    #[inline(never)]
    fn look_up<S: Simd>(&self, uv: [Floats<S>; 2], lanes: Mask<S>) -> Vectors<S> {
        within!(
            uv[0].simd,
            match self.filter {
                TexelFilter::Box => self.blend::<S, 1>(uv, lanes),
                TexelFilter::Triangle => self.blend::<S, 2>(uv, lanes),
                TexelFilter::Gaussian => self.blend::<S, 4>(uv, lanes),
            }
        )
    }

    /// The weighted mean of the nearest `N` by `N` texels.
    #[inline(always)]
    fn blend<S: Simd, const N: usize>(&self, uv: [Floats<S>; 2], lanes: Mask<S>) -> Vectors<S> {
        let s = uv[0].simd;
        let mut first = [Ints::splat(s, 0); 2];
        let mut weights = [[splat(s, 1.0); N]; 2];
        for axis in 0..2 {
            let turn = uv[axis] * self.repeat[axis] + self.offset[axis];
            let inside = (turn - turn.floor()).max_precise(0.0).min(1.0 - f32::EPSILON / 2.0)
                * self.size[axis];
            let start = inside - (N - 1) as f32 * 0.5;
            let mut total = splat(s, 0.0);
            let offset = start - start.floor();
            first[axis] = to_ints(start.floor().min(self.size[axis] - 1.0) + BORDER as f32);
            for (i, weight) in weights[axis].iter_mut().enumerate() {
                let distance = offset + (N as f32 * 0.5 - 1.0 - i as f32);
                if N == 2 {
                    *weight = 1.0 - distance.abs();
                } else if N == 4 {
                    // The window takes the value and the slope to zero at the cut, two texels out.
                    let window = 1.0 - distance * distance * 0.25;
                    *weight = decay(distance * distance) * window * window;
                }
                total += *weight;
            }
            let share = 1.0 / total;
            for weight in &mut weights[axis] {
                *weight *= share;
            }
        }
        let mut colors = Vectors::splat(s, Vec3::ZERO);
        // A pixel's samples mostly share their texels. The sums are the same, term for term.
        let corner = first[1] * self.stride as u32 + first[0];
        if corner.simd_eq(corner[0]).all_true() {
            for row in 0..N {
                let texels = self.texels.run::<N>(corner[0] as usize + row * self.stride);
                let mut line = Vectors::splat(s, Vec3::ZERO);
                for i in 0..N {
                    line = line + Vectors::splat(s, texels[i].into()) * weights[0][i];
                }
                colors = colors + line * weights[1][row];
            }
            return colors;
        }
        for lane in each_bit(lanes.to_bitmask()) {
            let mut sum = Vec3A::ZERO;
            for (row, down) in weights[1].iter().enumerate() {
                let start = (first[1][lane] as usize + row) * self.stride + first[0][lane] as usize;
                let mut line = Vec3A::ZERO;
                for (&texel, across) in self.texels.run::<N>(start).iter().zip(&weights[0]) {
                    line += texel * across[lane];
                }
                sum += line * down[lane];
            }
            colors.set_lane(lane, sum.into());
        }
        colors
    }
}
