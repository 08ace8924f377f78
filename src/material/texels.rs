//! The texels of an image. A large 8-bit one stays in 8 bits, in a fifth of the memory.

use crate::math::lanes::{Simd, prefetch};
use crate::math::paged::Paged;
use crate::picture::Bitmap;
use glam::Vec3A;

/// A smaller image stays in the caches as floats, which are quicker to blend.
const LARGE: usize = 1 << 17;
/// The width of a border of wrapped texels, so that a look-up needs no modulo.
pub const BORDER: u32 = 2;

/// Rows from the bottom, with their border.
pub enum Texels {
    Floats(Vec<Vec3A>),
    Coded { codes: Paged<[u8; 3]>, palette: Box<[f32; 256]> },
}

/// Fills `texels` from the rows of `pixels`, which start at the top.
fn lay_out<P: Copy, T: Copy>(
    pixels: &[P],
    width: usize,
    texels: &mut [T],
    convert: impl Fn(P) -> T,
) {
    let border = BORDER as usize;
    let height = pixels.len() / width;
    let wrap = |i: usize, length: usize| (i + border * (length - 1)) % length;
    for (y, row) in texels.chunks_mut(width + 2 * border).enumerate() {
        let source = &pixels[(height - 1 - wrap(y, height)) * width..][..width];
        for (texel, &pixel) in row[border..].iter_mut().zip(source) {
            *texel = convert(pixel);
        }
        for x in (0..border).chain(width + border..row.len()) {
            row[x] = convert(source[wrap(x, width)]);
        }
    }
}

impl Texels {
    pub fn new(bitmap: &Bitmap) -> Texels {
        let width = bitmap.size()[0] as usize;
        let count: usize = bitmap.size().map(|side| (side + 2 * BORDER) as usize).iter().product();
        if let Bitmap::Coded { codes: pixels, palette } = bitmap
            && count >= LARGE
        {
            let mut codes = Paged::zeroed(count);
            lay_out(pixels.as_chunks().0, width, &mut codes, |pixel| pixel);
            return Texels::Coded { codes, palette: palette.clone() };
        }
        let mut texels = vec![Vec3A::ZERO; count];
        match bitmap {
            Bitmap::Linear(picture) => lay_out(&picture.pixels, width, &mut texels, Vec3A::from),
            Bitmap::Coded { codes, palette } => {
                let decode = |pixel: [u8; 3]| pixel.map(|code| palette[usize::from(code)]).into();
                lay_out(codes.as_chunks().0, width, &mut texels, decode);
            }
        }
        Texels::Floats(texels)
    }

    /// Prefetches a texel.
    #[inline(always)]
    pub fn prefetch<S: Simd>(&self, s: S, at: usize) {
        match self {
            Texels::Floats(texels) => prefetch(s, texels.as_ptr().wrapping_add(at)),
            Texels::Coded { codes, .. } => prefetch(s, codes.as_ptr().wrapping_add(at)),
        }
    }

    /// `N` consecutive texels of a row.
    #[inline(always)]
    pub fn run<const N: usize>(&self, start: usize) -> [Vec3A; N] {
        let mut run = [Vec3A::ZERO; N];
        match self {
            Texels::Floats(texels) => run.copy_from_slice(&texels[start..start + N]),
            Texels::Coded { codes, palette } => {
                for (texel, code) in run.iter_mut().zip(&codes[start..start + N]) {
                    let [red, green, blue] = code.map(usize::from);
                    *texel = Vec3A::new(palette[red], palette[green], palette[blue]);
                }
            }
        }
        run
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::{Purpose, raster};

    #[test]
    fn every_texel_and_its_border_come_back_exactly_whether_coded_or_not() {
        for (width, height, is_coded) in [(1, 1, false), (5, 3, false), (700, 200, true)] {
            let code = |x: u32, y: u32| [x as u8, y as u8, (7 * x + y / 3) as u8];
            let codes = image::RgbImage::from_fn(width, height, |x, y| code(x, y).into());
            let texels =
                Texels::new(&Bitmap::Coded { codes, palette: raster::palette(Purpose::Data) });
            assert_eq!(matches!(texels, Texels::Coded { .. }), is_coded);
            let stride = width + 2 * BORDER;
            for at in 0..stride * (height + 2 * BORDER) {
                let x = (i64::from(at % stride) - 2).rem_euclid(width.into()) as u32;
                let y = height - 1 - (i64::from(at / stride) - 2).rem_euclid(height.into()) as u32;
                assert_eq!(
                    texels.run(at as usize),
                    [code(x, y).map(|code| f32::from(code) / 255.0).into()]
                );
            }
        }
    }
}
