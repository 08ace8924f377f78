//! Colour as a function of texture coordinates. (0, 0) is an image's bottom left.

use super::texels::{BORDER, Strips, Texels};
use crate::math::isa::within;
use crate::math::lanes::*;
use crate::math::warp::{cos_sin, decay};
use crate::picture::Bitmap;
use glam::{Affine2, Vec2, Vec3, Vec3A};
use std::sync::{Arc, OnceLock};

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
    /// The image is looked up at `uv * repeat + offset`.
    Image {
        image: Arc<Image>,
        filter: TexelFilter,
        repeat: [f32; 2],
        offset: [f32; 2],
    },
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

/// A scalar texture: a weighted sum of another's channels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ScalarMap {
    pub texture: usize,
    /// Of red, green and blue.
    pub weights: Vec3,
    /// Added to the weighted sum.
    pub offset: f32,
    /// For a perceptual roughness, whose square is alpha.
    pub squared: bool,
}

/// The weights of sRGB's luminance.
pub const LUMINANCE: Vec3 = Vec3::new(0.212_671, 0.715_160, 0.072_169);

impl ScalarMap {
    pub fn luminance(texture: usize) -> ScalarMap {
        ScalarMap { texture, weights: LUMINANCE, offset: 0.0, squared: false }
    }

    /// The value in `lanes`, and 1 in the others.
    #[inline(never)]
    pub fn look_up<S: Simd>(
        &self,
        textures: &[Texture],
        uv: [Floats<S>; 2],
        lanes: Mask<S>,
    ) -> Floats<S> {
        let s = uv[0].simd;
        within!(s, {
            let color = textures[self.texture].look_up_out_of_line(uv, lanes);
            let value = color.dot(Vectors::splat(s, self.weights)) + self.offset;
            lanes.select(if self.squared { value * value } else { value }, splat(s, 1.0))
        })
    }

    /// Roughly the mean.
    pub fn mean(&self, textures: &[Texture]) -> f32 {
        let mean = textures[self.texture].mean().dot(self.weights) + self.offset;
        mean.powi(1 + i32::from(self.squared))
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
                Texture::Image { image, .. } => 0.5 / image.size[axis],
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

/// Texels that any number of textures may share.
pub struct Image {
    pub(super) size: [f32; 2],
    texels: Texels,
    strips: Strips,
    /// Computed on first use.
    mean: OnceLock<Vec3>,
}

/// The texels that a look-up blends along one axis.
pub(super) struct Footprint<S: Simd, const N: usize> {
    /// The first texel's index, counting the border.
    pub first: Ints<S>,
    pub weights: [Floats<S>; N],
}

impl<S: Simd, const N: usize> Footprint<S, N> {
    /// Of the `N` texels nearest to `coordinate`, in a repeating image of `size` texels.
    #[inline(always)]
    pub fn new(coordinate: Floats<S>, size: Floats<S>) -> Self {
        let inside =
            (coordinate - coordinate.floor()).max_precise(0.0).min(1.0 - f32::EPSILON / 2.0) * size;
        let start = inside - (N - 1) as f32 * 0.5;
        let offset = start - start.floor();
        let mut weights = [splat(coordinate.simd, 1.0); N];
        let mut total = splat(coordinate.simd, 0.0);
        for i in 0..N {
            let distance = offset + (N as f32 * 0.5 - 1.0 - i as f32);
            if N == 2 {
                weights[i] = 1.0 - distance.abs();
            } else if N == 4 {
                // The window takes the value and the slope to zero at the cut, two texels out.
                let window = 1.0 - distance * distance * 0.25;
                weights[i] = decay(distance * distance) * window * window;
            }
            total += weights[i];
        }
        let normalization = 1.0 / total;
        for weight in &mut weights {
            *weight *= normalization;
        }
        Footprint { first: to_ints(start.floor().min(size - 1.0) + BORDER as f32), weights }
    }
}

impl Texture {
    /// `image`, once over the unit square.
    pub fn image(image: Arc<Image>, filter: TexelFilter) -> Texture {
        Texture::Image { image, filter, repeat: [1.0; 2], offset: [0.0; 2] }
    }

    /// If it is an image that repeats and is filtered bilinearly: the image, and its uv transform.
    pub(super) fn as_tiled_image(&self) -> Option<(&Arc<Image>, Affine2)> {
        match self {
            Texture::Image { image, filter: TexelFilter::Triangle, repeat, offset } => {
                let scale = glam::Mat2::from_diagonal((*repeat).into());
                Some((image, Affine2::from_mat2_translation(scale, (*offset).into())))
            }
            Texture::Mapped(Mapped { inner, transform, wrap: [Wrap::Repeat, Wrap::Repeat] }) => {
                let (image, own) = inner.as_tiled_image()?;
                (own == Affine2::IDENTITY).then_some((image, *transform))
            }
            _ => None,
        }
    }

    pub fn mean(&self) -> Vec3 {
        match self {
            Texture::Checker { colors, .. } => colors[0].midpoint(colors[1]),
            Texture::Zoneplate { .. } => Vec3::splat(0.5),
            Texture::Image { image, .. } => *image.mean.get_or_init(|| image.mean()),
            Texture::Mapped(mapped) => mapped.inner.mean(),
        }
    }

    /// [`Texture::look_up`], kept out of line.
    #[inline(never)]
    pub fn look_up_out_of_line<S: Simd>(&self, uv: [Floats<S>; 2], lanes: Mask<S>) -> Vectors<S> {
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
            Texture::Image { image, filter, repeat, offset } => {
                let uv = [u * repeat[0] + offset[0], v * repeat[1] + offset[1]];
                image.look_up(*filter, uv, lanes)
            }
            Texture::Mapped(mapped) => {
                mapped.inner.look_up_out_of_line(mapped.coordinates([u, v]), lanes)
            }
        }
    }
}

impl Image {
    pub fn new(bitmap: &Bitmap) -> Image {
        Image {
            size: bitmap.size().map(|side| side as f32),
            texels: Texels::new(bitmap),
            strips: Strips::new(bitmap.size()[0]),
            mean: OnceLock::new(),
        }
    }

    fn mean(&self) -> Vec3 {
        let [width, height] = self.size.map(|side| side as usize);
        let border = BORDER as usize;
        let row = |y: usize| (0..width).map(move |x| self.strips.index(x + border, y + border));
        let places = (0..height).rev().flat_map(row);
        let sum: glam::DVec3 = places.map(|at| self.texels.run::<1>(at)[0].as_dvec3()).sum();
        (sum / (width * height) as f64).as_vec3()
    }

    #[inline(never)]
    fn look_up<S: Simd>(
        &self,
        filter: TexelFilter,
        uv: [Floats<S>; 2],
        lanes: Mask<S>,
    ) -> Vectors<S> {
        within!(
            uv[0].simd,
            match filter {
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
        let across = Footprint::<S, N>::new(uv[0], splat(s, self.size[0]));
        let down = Footprint::<S, N>::new(uv[1], splat(s, self.size[1]));
        let mut colors = Vectors::splat(s, Vec3::ZERO);
        // A pixel's samples mostly share their texels. The sums are the same, term for term.
        let corner = Strips::indices(Ints::splat(s, self.size[0] as u32), across.first, down.first);
        if corner.simd_eq(corner[0]).all_true() {
            let mut start = corner[0] as usize;
            for row in 0..N {
                let texels = self.texels.run::<N>(start);
                start = self.strips.above(start);
                let mut line = Vectors::splat(s, Vec3::ZERO);
                for i in 0..N {
                    line = line + Vectors::splat(s, texels[i].into()) * across.weights[i];
                }
                colors = colors + line * down.weights[row];
            }
            return colors;
        }
        for lane in each_bit(lanes.to_bitmask()) {
            let mut weights = [[0.0; N]; 2];
            for i in 0..N {
                weights[0][i] = across.weights[i][lane];
                weights[1][i] = down.weights[i][lane];
            }
            colors.set_lane(lane, self.blend_one(corner[lane] as usize, weights).into());
        }
        colors
    }

    /// The texels from `corner` on, weighted across and down.
    #[inline(always)]
    pub(super) fn blend_one<const N: usize>(
        &self,
        corner: usize,
        [across, down]: [[f32; N]; 2],
    ) -> Vec3A {
        let mut sum = Vec3A::ZERO;
        let mut start = corner;
        for row in 0..N {
            let texels = self.texels.run::<N>(start);
            start = self.strips.above(start);
            let mut line = Vec3A::ZERO;
            for i in 0..N {
                line += texels[i] * across[i];
            }
            sum += line * down[row];
        }
        sum
    }

    /// Prefetches the texels of a bilinear look-up.
    #[inline(always)]
    pub(super) fn prefetch<S: Simd>(&self, s: S, corner: usize) {
        self.texels.prefetch(s, corner, self.strips.above(corner));
    }
}
