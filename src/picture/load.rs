//! Reads a picture of any format, which its first bytes tell.

use super::{Bitmap, Decoded, Picture, Purpose, Region, Window, exr, pfm, raster};
use crate::error::{Result, invalid};
use crate::files;
use std::path::Path;

impl Decoded<Bitmap> {
    /// `name` is for messages.
    pub fn bitmap(bytes: &[u8], name: &str, purpose: Purpose) -> Result<Decoded<Bitmap>> {
        let decoded = match bytes {
            [] => Err("the file is empty".to_owned()),
            [0x76, 0x2f, 0x31, 0x01, ..] => exr::decode(bytes).map(|file| file.map(Bitmap::Linear)),
            [b'P', b'F' | b'f', ..] => pfm::decode(bytes).map(Bitmap::Linear).map(Decoded::plain),
            _ => raster::decode(bytes, name, purpose),
        };
        let mut decoded = decoded.map_err(|cause| invalid!("{name}: {cause}"))?;
        for note in &mut decoded.notes {
            *note = format!("{name}: {note}");
        }
        decoded.alpha.take_if(|alpha| alpha.iter().all(|&opacity| opacity >= 1.0));
        Ok(decoded)
    }

    /// The opacities, as grey.
    pub fn alpha_bitmap(&self) -> Bitmap {
        let [width, height] = self.picture.size();
        let opacity =
            |x, y| self.alpha.as_ref().map_or(1.0, |alpha| alpha[(y * width + x) as usize]);
        if let Bitmap::Linear(_) = self.picture {
            return Bitmap::Linear(Picture::from_fn(width, height, |x, y| [opacity(x, y); 3]));
        }
        let code = |x, y| [(opacity(x, y) * 255.0).round() as u8; 3].into();
        let codes = image::RgbImage::from_fn(width, height, code);
        Bitmap::Coded { codes, palette: raster::palette(Purpose::Data) }
    }
}

impl Decoded {
    pub fn load(path: &Path) -> Result<Decoded> {
        Decoded::new(&files::read(path)?, &path.display().to_string(), Purpose::Viewing)
    }

    /// `name` is for messages.
    pub fn new(bytes: &[u8], name: &str, purpose: Purpose) -> Result<Decoded> {
        Ok(Decoded::bitmap(bytes, name, purpose)?.map(Bitmap::into_picture))
    }

    /// The pixels that lie inside the whole image, and where; `None` if the file does not say.
    pub fn placed(&self) -> Option<(Picture, Region)> {
        let Window { offset, frame } = self.window?;
        let span = |axis: usize, length: u32| {
            let start = offset[axis].max(0);
            let end = (offset[axis] + i64::from(length)).min(frame[axis].into());
            (start < end).then_some((start as u32, (end - start) as u32))
        };
        let (x, width) = span(0, self.picture.width)?;
        let (y, height) = span(1, self.picture.height)?;
        let [left, top] = offset.map(|at| (-at).max(0) as u32);
        let inside = self.picture.crop(Region::new(left, top, width, height));
        Some((inside, Region::new(x, y, width, height)))
    }
}
