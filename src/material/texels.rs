//! The texels of an image. A large 8-bit one stays in 8 bits, in a fifth of the memory.

use crate::math::lanes::{Ints, Simd, prefetch};
use crate::math::paged::Paged;
use crate::picture::Bitmap;
use glam::Vec3A;

/// A smaller image stays in the caches as floats, which are quicker to blend.
const LARGE: usize = 1 << 17;
/// The width of a border of wrapped texels, so that a look-up needs no modulo.
pub const BORDER: u32 = 2;

/// The rows in a strip.
const STRIP: u32 = 4;

/// Where the texels of an image and its border lie: in strips from the bottom, each of which goes
/// column by column. So a bilinear look-up mostly reads one cache line, not two in different pages.
#[derive(Clone, Copy)]
pub struct Strips {
    /// The texels in one.
    length: usize,
}

impl Strips {
    pub fn new(width: u32) -> Strips {
        Strips { length: ((width + 2 * BORDER) * STRIP) as usize }
    }

    /// `x` and `y` count the border.
    pub fn index(self, x: usize, y: usize) -> usize {
        const ROWS: usize = STRIP as usize;
        y / ROWS * self.length + x * ROWS + y % ROWS
    }

    /// As [`Strips::index`], for images of this `width`.
    #[inline(always)]
    pub fn indices<S: Simd>(width: Ints<S>, x: Ints<S>, y: Ints<S>) -> Ints<S> {
        let row = y & (STRIP - 1);
        (y - row) * (width + 2 * BORDER) + x * STRIP + row
    }

    /// The index of the texel above the one at `index`.
    #[inline(always)]
    pub fn above(self, index: usize) -> usize {
        let ends_strip = (index + 1).is_multiple_of(STRIP as usize);
        index + 1 + usize::from(ends_strip) * (self.length - STRIP as usize)
    }
}

/// In [`Strips`].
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
    let strips = Strips::new(width as u32);
    let wrap = |i: usize, length: usize| (i + border * (length - 1)) % length;
    for y in 0..height + 2 * border {
        let source = &pixels[(height - 1 - wrap(y, height)) * width..][..width];
        for (x, &pixel) in source.iter().enumerate() {
            texels[strips.index(x + border, y)] = convert(pixel);
        }
        for x in (0..border).chain(width + border..width + 2 * border) {
            texels[strips.index(x, y)] = convert(source[wrap(x, width)]);
        }
    }
}

impl Texels {
    pub fn new(bitmap: &Bitmap) -> Texels {
        let width = bitmap.size()[0] as usize;
        let rows = (bitmap.size()[1] + 2 * BORDER).next_multiple_of(STRIP);
        let count = (width + 2 * BORDER as usize) * rows as usize;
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

    /// Prefetches the texel at `first`, and the one to the right of that at `last`.
    #[inline(always)]
    pub fn prefetch<S: Simd>(&self, s: S, first: usize, last: usize) {
        for at in [first, last + STRIP as usize] {
            match self {
                Texels::Floats(texels) => prefetch(s, texels.as_ptr().wrapping_add(at)),
                Texels::Coded { codes, .. } => prefetch(s, codes.as_ptr().wrapping_add(at)),
            }
        }
    }

    /// `N` consecutive texels of a row.
    #[inline(always)]
    pub fn run<const N: usize>(&self, start: usize) -> [Vec3A; N] {
        let span = start..=start + (N - 1) * STRIP as usize;
        let mut run = [Vec3A::ZERO; N];
        match self {
            Texels::Floats(texels) => {
                let texels = &texels[span];
                for i in 0..N {
                    run[i] = texels[i * STRIP as usize];
                }
            }
            Texels::Coded { codes, palette } => {
                let codes = &codes[span];
                for i in 0..N {
                    let [red, green, blue] = codes[i * STRIP as usize].map(usize::from);
                    run[i] = Vec3A::new(palette[red], palette[green], palette[blue]);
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
            let texel = |x: u32, y: u32| {
                let x = (i64::from(x) - 2).rem_euclid(width.into()) as u32;
                let y = height - 1 - (i64::from(y) - 2).rem_euclid(height.into()) as u32;
                Vec3A::from(code(x, y).map(|code| f32::from(code) / 255.0))
            };
            let strips = Strips::new(width);
            for x in 0..width + 2 * BORDER - 1 {
                let mut at = strips.index(x as usize, 0);
                for y in 0..height + 2 * BORDER {
                    assert_eq!(texels.run(at), [texel(x, y), texel(x + 1, y)]);
                    at = strips.above(at);
                }
            }
        }
    }
}
