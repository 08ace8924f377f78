//! Pixels in memory; reading and writing EXR and PNG, and reading the other common formats.

mod bitmap;
mod decoded;
pub(crate) mod exr;
mod layers;
mod load;
mod metadata;
mod pfm;
pub(crate) mod raster;
mod region;

pub(crate) use bitmap::Bitmap;
pub(crate) use decoded::{Decoded, Purpose, Window};
pub use region::Region;
pub(crate) use rooks_sampler::setup::check_size;

use crate::error::{Result, usage};
use crate::files;
use std::path::Path;

/// Larger EXRs are written without compression, so that an interrupted render can save quickly.
const MOST_COMPRESSED: usize = 1 << 21;

/// Linear RGB pixels, row by row from the top left.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) pixels: Vec<[f32; 3]>,
}

impl Picture {
    /// A picture whose pixel at column `x` and row `y` is `color(x, y)`.
    ///
    /// ```
    /// let ramp = rooks::Picture::from_fn(4, 2, |x, _| [x as f32; 3]);
    /// assert_eq!(ramp.pixels()[5], [1.0; 3]);
    /// ```
    ///
    /// # Panics
    ///
    /// If the pixels would take more than `isize::MAX` bytes.
    pub fn from_fn(width: u32, height: u32, mut color: impl FnMut(u32, u32) -> [f32; 3]) -> Self {
        let mut pixels = Vec::with_capacity(width as usize * height as usize);
        pixels.extend(Region::new(0, 0, width, height).positions().map(|[x, y]| color(x, y)));
        Picture { width, height, pixels }
    }

    /// Reads EXR, PFM, HDR, PNG or JPEG. The last two are taken to be sRGB, and made linear.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is of another format, is damaged or is too large.
    pub fn load(path: impl AsRef<Path>) -> Result<Picture> {
        Ok(Decoded::load(path.as_ref())?.picture)
    }

    /// Writes `.exr` (linear, 32-bit) or `.png` (sRGB, 8-bit), by the extension of `path`.
    /// It never replaces a checkpoint or a finished reference.
    ///
    /// # Errors
    ///
    /// If the extension is another, or the file cannot be written or holds such work.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_with(path.as_ref(), &[], exr::About::default())
    }

    /// As [`Picture::save`]; an EXR also gets the `extra` channels and what is known `about` it.
    pub(crate) fn save_with(
        &self,
        path: &Path,
        extra: &[exr::Plane],
        about: exr::About,
    ) -> Result<()> {
        Picture::check_extension(path)?;
        if files::extension(path) == "png" {
            let bytes = raster::png(&raster::to_srgb(self));
            return files::replace(path, about.permission, |out| out.write_all(&bytes));
        }
        let colors = [0, 1, 2].map(|channel| move |i: usize| self.pixels[i][channel].to_bits());
        let mut planes = exr::rgb_planes(&colors);
        planes.extend_from_slice(extra);
        exr::write(
            path,
            [self.width, self.height],
            planes,
            about,
            self.pixels.len() <= MOST_COMPRESSED,
        )
    }

    pub(crate) fn check_extension(path: &Path) -> Result<()> {
        match files::extension(path).as_str() {
            "exr" | "png" => Ok(()),
            _ => Err(usage!("{}: an image is written as .exr or .png", path.display())),
        }
    }

    /// The number of columns.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// All pixels, row by row.
    pub fn pixels(&self) -> &[[f32; 3]] {
        &self.pixels
    }

    pub(crate) fn at(&self, x: u32, y: u32) -> [f32; 3] {
        self.pixels[(y * self.width + x) as usize]
    }

    /// The pixels of `region`, which must lie inside.
    pub(crate) fn crop(&self, region: Region) -> Picture {
        Picture::from_fn(region.width, region.height, |x, y| self.at(region.x + x, region.y + y))
    }

    pub(crate) fn is_black(&self) -> bool {
        self.pixels.iter().all(|pixel| *pixel == [0.0; 3])
    }

    /// Counts the pixels that hold NaN and, of the others, those that hold an infinity.
    pub(crate) fn flaws(&self) -> Option<Flaws> {
        let bad = |pixel: &[f32; 3]| !pixel.iter().all(|value| value.is_finite());
        let first = self.pixels.iter().position(bad)? as u32;
        let nan = self.pixels.iter().filter(|pixel| pixel.iter().any(|v| v.is_nan())).count();
        let infinite = self.pixels.iter().filter(|pixel| bad(pixel)).count() - nan;
        Some(Flaws { nan, infinite, first: [first % self.width, first / self.width] })
    }
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Flaws {
    pub nan: usize,
    pub infinite: usize,
    pub first: [u32; 2],
}

impl std::fmt::Display for Flaws {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Flaws { nan, infinite, first: [x, y] } = self;
        write!(f, "{nan} NaN and {infinite} infinite pixels, the first at {x},{y}")
    }
}
