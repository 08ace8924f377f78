//! Colour as a function of texture coordinates. (0, 0) is an image's bottom left; all repeat.

use crate::math::isa::within;
use crate::math::lanes::*;
use crate::math::warp::{cos_sin, decay};
use crate::picture::Picture;
use glam::{Vec3, Vec3A};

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
}

pub struct Image {
    size: [f32; 2],
    /// Rows from the bottom, with a wrapped border of [`BORDER`] texels all round.
    texels: Vec<Vec3A>,
    stride: usize,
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
        let texels =
            (0..height + 2 * BORDER).flat_map(|y| (0..stride).map(move |x| texel(x, y))).collect();
        Texture::Image(Image {
            size: [width as f32, height as f32],
            texels,
            stride: stride as usize,
            filter,
            repeat,
            offset,
        })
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
                let texels = &self.texels[corner[0] as usize + row * self.stride..][..N];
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
                for (&texel, across) in self.texels[start..start + N].iter().zip(&weights[0]) {
                    line += texel * across[lane];
                }
                sum += line * down[lane];
            }
            colors.set_lane(lane, sum.into());
        }
        colors
    }
}
