//! The formats that the `image` crate reads, and the sRGB curve.

use super::{Bitmap, Decoded, Picture, Purpose, check_size, metadata};
use image::{
    ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader, RgbImage,
};
use std::io::Cursor;

pub fn srgb_to_linear(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { libm::powf((value + 0.055) / 1.055, 2.4) }
}

pub fn srgb_curve(value: f32) -> f32 {
    if value <= 0.003_130_8 { value * 12.92 } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 }
}

pub fn linear_to_srgb(value: f32) -> u8 {
    (srgb_curve(value) * 255.0).round() as u8
}

pub fn to_srgb(picture: &Picture) -> RgbImage {
    RgbImage::from_fn(picture.width, picture.height, |x, y| {
        picture.at(x, y).map(linear_to_srgb).into()
    })
}

pub fn png(image: &RgbImage) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, ImageFormat::Png).expect("RGB pixels encode into memory");
    bytes.into_inner()
}

fn unit(code: u16) -> f32 {
    f32::from(code) / 65535.0
}

fn linear_value(code: u16, purpose: Purpose) -> f32 {
    if purpose == Purpose::Data { unit(code) } else { srgb_to_linear(unit(code)) }
}

/// The value of each eight-bit code.
pub fn palette(purpose: Purpose) -> Box<[f32; 256]> {
    Box::new(std::array::from_fn(|code| linear_value(257 * code as u16, purpose)))
}

/// Whole-number formats are taken to be sRGB.
pub fn decode(bytes: &[u8], name: &str, purpose: Purpose) -> Result<Decoded<Bitmap>, String> {
    // TGA has no mark of its own, and Radiance files have two.
    let format = match bytes {
        [b'#', b'?', ..] => Ok(ImageFormat::Hdr),
        _ if name.to_lowercase().ends_with(".tga") => Ok(ImageFormat::Tga),
        _ => image::guess_format(bytes),
    };
    let format = format.ok().filter(ImageFormat::reading_enabled);
    let format = format.ok_or("this is not an EXR, PFM, HDR, PNG, JPEG, BMP or TGA image")?;
    if format == ImageFormat::Jpeg && !metadata::jpeg_is_whole(bytes) {
        return Err("the JPEG is cut short: it has no end marker".to_owned());
    }
    let mut notes = match format {
        ImageFormat::Png => metadata::png_notes(bytes),
        ImageFormat::Hdr => metadata::radiance_notes(bytes),
        _ => Vec::new(),
    };
    let renamed = bytes.strip_prefix(b"#?RGBE").map(|rest| [b"#?RADIANCE", rest].concat());
    let mut reader =
        ImageReader::with_format(Cursor::new(renamed.as_deref().unwrap_or(bytes)), format);
    reader.no_limits();
    // The decoders' own words for damage are debug text.
    let explain = |cause| match cause {
        ImageError::Unsupported(cause) => {
            format!("the image is damaged or of a rare kind ({cause})")
        }
        _ => "the image is damaged or cut short".to_owned(),
    };
    let mut decoder = reader.into_decoder().map_err(explain)?;
    check_size(decoder.dimensions().0.into(), decoder.dimensions().1.into())?;
    let linear = matches!(decoder.color_type(), ColorType::Rgb32F | ColorType::Rgba32F);
    let orientation = decoder.orientation().map_err(explain)?;
    let profile = decoder.icc_profile().ok().flatten();
    notes.extend(profile.as_deref().and_then(metadata::profile_note));
    let mut image = DynamicImage::from_decoder(decoder).map_err(explain)?;
    if purpose == Purpose::Viewing {
        image.apply_orientation(orientation);
    }
    let width = image.width();
    let height = image.height();
    let alpha =
        image.has_alpha().then(|| image.to_rgba16().pixels().map(|pixel| unit(pixel[3])).collect());
    let picture = if linear {
        let values = image.into_rgb32f();
        Bitmap::Linear(Picture::from_fn(width, height, |x, y| values[(x, y)].0))
    } else if image.color().bytes_per_pixel() == image.color().channel_count() {
        Bitmap::Coded { codes: image.into_rgb8(), palette: palette(purpose) }
    } else {
        let curve: Vec<f32> = (0..=u16::MAX).map(|code| linear_value(code, purpose)).collect();
        let codes = image.into_rgb16();
        let pixel = |x, y| codes[(x, y)].0.map(|code| curve[usize::from(code)]);
        Bitmap::Linear(Picture::from_fn(width, height, pixel))
    };
    Ok(Decoded { alpha, orientation, notes, is_for_display: !linear, ..Decoded::plain(picture) })
}
