//! Point sets as textures: a pixel is a set, a channel is a dimension, and square slices, one below
//! the other, are the successive samples.

use super::PointSets;
use crate::error::Result;
use crate::files;
use crate::picture::exr::{self, About, Opened, Plane};
use crate::picture::{Bitmap, Purpose, raster};
use image::{DynamicImage, ImageBuffer, ImageFormat};
use std::io::Cursor;
use std::path::Path;

pub const MAX_CHANNELS: u64 = 4;

/// A texture's width and height, and each of its channels row by row.
type Channels = ([u32; 2], Vec<Vec<f64>>);

/// Each code stands for the middle of its stratum. No transfer curve applies.
fn png_channels(bytes: &[u8]) -> Result<Channels, String> {
    let decoded = raster::decode(bytes, "", Purpose::Data)?;
    let codes = if matches!(decoded.picture, Bitmap::Coded { .. }) { 256.0 } else { 65536.0 };
    let value = |unit: f32| ((f64::from(unit) * (codes - 1.0)).round() + 0.5) / codes;
    let size = decoded.picture.size();
    let picture = decoded.picture.into_picture();
    let color = |i: usize| picture.pixels().iter().map(|pixel| value(pixel[i])).collect();
    let alpha = decoded.alpha.map(|alpha| alpha.into_iter().map(value).collect());
    Ok((size, (0..3).map(color).chain(alpha).collect()))
}

fn exr_channels(bytes: &[u8]) -> Result<Channels, String> {
    let file = Opened::new(Cursor::new(bytes))?;
    let [width, height] = file.size(0)?;
    let names = file.channels(0);
    let find = |wanted: &&str| names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
    let taken: Vec<usize> = ["R", "G", "B", "X", "Y", "Z", "A"].iter().filter_map(find).collect();
    if taken.is_empty() {
        let names = names.join(", ");
        return Err(format!("the EXR has no channel R, G, B, X, Y, Z or A, only {names}"));
    }
    let mut channels = vec![vec![0.0; width as usize * height as usize]; taken.len()];
    file.runs(0, false, |channel, first, bits| {
        if let Some(at) = taken.iter().position(|&own| own == channel) {
            for (value, &bits) in channels[at][first..].iter_mut().zip(bits) {
                *value = f32::from_bits(bits).into();
            }
        }
    })?;
    Ok(([width, height], channels))
}

/// Reads a PNG or an EXR. `name` is for notes.
pub fn decode(bytes: &[u8], name: &str) -> Result<PointSets, String> {
    let is_png = bytes.starts_with(b"\x89PNG");
    let (size, all) = if is_png { png_channels(bytes)? } else { exr_channels(bytes)? };
    // Files fill the channels that they do not need with a constant, or with a copy.
    let mut channels: Vec<Vec<f64>> = Vec::new();
    for channel in all {
        if channel.iter().any(|value| *value != channel[0]) && !channels.contains(&channel) {
            channels.push(channel);
        }
    }
    if channels.is_empty() {
        return Err("all pixels of the texture are equal".to_owned());
    }
    let [width, height] = size.map(|side| side as usize);
    let count = if height.is_multiple_of(width) { height / width } else { 1 };
    let sets = width * height / count;
    let texels = (0..sets).flat_map(|set| (0..count).map(move |index| index * sets + set));
    let values = texels.flat_map(|texel| channels.iter().map(move |channel| channel[texel]));
    let dimensions = channels.len();
    let note = format!(
        "{name} is read as a tile of {width}x{} pixels, with {count} sample(s) in {dimensions} dimension(s)",
        height / count
    );
    Ok(PointSets {
        shape: [sets, count, dimensions],
        row_length: Some(width),
        is_texture: true,
        values: values.collect(),
        notes: vec![note],
    })
}

/// Writes an EXR of f32, or a PNG of 16 bits. The sets must be those of a square tile, in up to
/// [`MAX_CHANNELS`] dimensions.
pub fn save(sets: &PointSets, path: &Path) -> Result<()> {
    let [pixels, count, dimensions] = sets.shape;
    let width = pixels.isqrt() as u32;
    let height = width * count as u32;
    // Two dimensions go into red and green, and blue is 0.
    let names =
        [&["Y"][..], &["R", "G", "B"], &["R", "G", "B"], &["R", "G", "B", "A"]][dimensions - 1];
    let value = |texel: usize, channel: usize| {
        sets.point(texel % pixels, texel / pixels).get(channel).copied().unwrap_or(0.0)
    };
    if files::extension(path) == "exr" {
        let channel = |channel| move |texel| (value(texel, channel) as f32).to_bits();
        let channels: Vec<_> = (0..names.len()).map(channel).collect();
        let planes = names.iter().zip(&channels);
        let planes = planes.map(|(name, bits)| Plane { name, integer: false, bits }).collect();
        return exr::write(path, [width, height], planes, About::default(), true);
    }
    let code = |at: usize| (value(at / names.len(), at % names.len()) * 65536.0) as u16;
    let codes: Vec<u16> = (0..pixels * count * names.len()).map(code).collect();
    let image = match names.len() {
        1 => ImageBuffer::from_raw(width, height, codes).map(DynamicImage::ImageLuma16),
        3 => ImageBuffer::from_raw(width, height, codes).map(DynamicImage::ImageRgb16),
        _ => ImageBuffer::from_raw(width, height, codes).map(DynamicImage::ImageRgba16),
    };
    let mut bytes = Cursor::new(Vec::new());
    let image = image.expect("the codes fill the image");
    image.write_to(&mut bytes, ImageFormat::Png).expect("16-bit pixels encode into memory");
    files::write(path, bytes.into_inner())
}
