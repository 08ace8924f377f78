//! The image files of `bitmap` textures and environment maps.

use super::plugin::Plugin;
use super::search_path::SearchPath;
use crate::error::Result;
use crate::import::assets::{Assets, Channels};
use crate::material::texture::{Image, TexelFilter, Texture, Wrap};
use crate::picture::raster::srgb_to_linear;
use crate::picture::{Bitmap, Picture, Purpose};
use glam::{Affine2, Vec2, Vec3};
use std::path::PathBuf;
use std::sync::Arc;

/// A file, and all that decides which texels are made of it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ImageKey {
    path: PathBuf,
    curve: TransferFunction,
    channel: Channel,
    is_nearest: bool,
    /// For u and v.
    edges: [Padding; 2],
}

/// Decodes stored values to linear ones.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum TransferFunction {
    /// sRGB for integer formats, and linear for floats.
    ByFormat,
    Linear,
    Srgb,
    /// A gamma, as the bits of its `f32` so that it can be hashed.
    Power(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Channel {
    All,
    /// Red, green or blue, as grey.
    One(usize),
    Alpha,
}

/// What is added to the image at both ends of an axis.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Padding {
    Nothing,
    Black,
    White,
}

pub struct BitmapTexture {
    pub key: ImageKey,
    pub wrap: [Wrap; 2],
}

impl BitmapTexture {
    pub fn new(plugin: &Plugin, search_path: &SearchPath) -> Result<BitmapTexture> {
        let word = |name| Ok::<_, crate::Error>(plugin.text(name)?.map(str::to_lowercase));
        let unknown = |given: &str, what: &str, known: &str| {
            plugin.place.error(format!("\"{given}\" is no {what}; choose from {known}"))
        };
        let gamma = plugin.number("gamma", 0.0, -1.0..=100.0)?;
        let curve = match gamma {
            _ if plugin.flag("raw", false)? => TransferFunction::Linear,
            0.0 => TransferFunction::ByFormat,
            1.0 => TransferFunction::Linear,
            ..0.0 => TransferFunction::Srgb,
            _ => TransferFunction::Power(gamma.to_bits()),
        };
        let channel = match word("channel")?.as_deref() {
            None | Some("" | "y") => Channel::All,
            Some("r") => Channel::One(0),
            Some("g") => Channel::One(1),
            Some("b") => Channel::One(2),
            Some("a") => Channel::Alpha,
            Some(other) => return Err(unknown(other, "channel", "r, g, b, a, y")),
        };
        // MIP maps only estimate the mean over a pixel, which our samples converge to.
        let is_nearest = match word("filter_type")?.as_deref() {
            None | Some("bilinear" | "trilinear" | "ewa") => false,
            Some("nearest") => true,
            Some(other) => return Err(unknown(other, "filter type", "bilinear, nearest")),
        };
        let wrap = |name| match word(name)?.or(word("wrap_mode")?).as_deref() {
            None | Some("repeat") => Ok((Wrap::Repeat, Padding::Nothing)),
            Some("mirror") => Ok((Wrap::Mirror, Padding::Nothing)),
            Some("clamp") => Ok((Wrap::Clamp, Padding::Nothing)),
            Some("zero" | "black") => Ok((Wrap::Clamp, Padding::Black)),
            Some("one" | "white") => Ok((Wrap::Clamp, Padding::White)),
            Some(other) => Err(unknown(other, "wrap mode", "repeat, mirror, clamp, zero, one")),
        };
        let (wrap_u, edge_u) = wrap("wrap_mode_u")?;
        let (wrap_v, edge_v) = wrap("wrap_mode_v")?;
        let path = search_path.file_of(plugin)?;
        Ok(BitmapTexture {
            key: ImageKey { path, curve, channel, is_nearest, edges: [edge_u, edge_v] },
            wrap: [wrap_u, wrap_v],
        })
    }
}

impl ImageKey {
    /// Whether the texels must be converted after loading.
    pub fn needs_editing(&self) -> bool {
        matches!(self.curve, TransferFunction::Srgb | TransferFunction::Power(_))
            && self.channel != Channel::Alpha
            || matches!(self.channel, Channel::One(_))
            || self.edges != [Padding::Nothing; 2]
    }

    pub fn load(&self, assets: &mut Assets) -> Result<LoadedImage> {
        let filter = if self.is_nearest { TexelFilter::Box } else { TexelFilter::Triangle };
        let loaded = |image, placement| LoadedImage {
            texture: Arc::new(Texture::image(image, filter)),
            placement,
        };
        if !self.needs_editing() {
            let channels = match (self.channel, self.curve) {
                (Channel::Alpha, _) => Channels::Alpha,
                (_, TransferFunction::Linear) => Channels::Data,
                _ => Channels::Color,
            };
            return Ok(loaded(assets.texels(&self.path, channels)?, Affine2::IDENTITY));
        }
        let purpose =
            if self.curve == TransferFunction::ByFormat { Purpose::Texture } else { Purpose::Data };
        let decoded = assets.image(&self.path, purpose)?;
        let is_alpha = self.channel == Channel::Alpha;
        let source = if is_alpha { decoded.alpha_bitmap() } else { decoded.picture }.into_picture();
        let size = Vec2::new(source.width as f32, source.height as f32);
        let margin = Vec2::from(self.edges.map(|edge| f32::from(edge != Padding::Nothing)));
        let padded = size + 2.0 * margin;
        let placement = Affine2::from_scale_angle_translation(size / padded, 0.0, margin / padded);
        Ok(loaded(Arc::new(Image::new(&Bitmap::Linear(self.edit(&source)))), placement))
    }

    fn edit(&self, source: &Picture) -> Picture {
        let linear = |value: f32| match self.curve {
            _ if self.channel == Channel::Alpha => value,
            TransferFunction::ByFormat | TransferFunction::Linear => value,
            TransferFunction::Srgb => srgb_to_linear(value),
            TransferFunction::Power(bits) => libm::powf(value, f32::from_bits(bits)).min(1e12),
        };
        let [left, top] = self.edges.map(|edge| u32::from(edge != Padding::Nothing));
        let edge_color = |axis: usize| [f32::from(self.edges[axis] == Padding::White); 3];
        Picture::from_fn(source.width + 2 * left, source.height + 2 * top, |x, y| {
            let Some(x) = x.checked_sub(left).filter(|&x| x < source.width) else {
                return edge_color(0);
            };
            let Some(y) = y.checked_sub(top).filter(|&y| y < source.height) else {
                return edge_color(1);
            };
            match self.channel {
                Channel::One(channel) => [linear(source.at(x, y)[channel]); 3],
                Channel::All | Channel::Alpha => source.at(x, y).map(linear),
            }
        })
    }
}

#[derive(Clone)]
pub struct LoadedImage {
    pub texture: Arc<Texture>,
    /// From the unit square to the part of the texture that the file fills.
    pub placement: Affine2,
}

/// Mitsuba interpolates an environment map, and our texels are constant. So a map that is small
/// enough for that to show is resampled; `None` for any other.
pub fn resample_small_sky(sky: &Picture, is_legacy: bool) -> Option<Picture> {
    const LEAST_HEIGHT: u32 = 256;
    const RESAMPLED_HEIGHT: u32 = 512;
    if sky.height >= LEAST_HEIGHT || sky.pixels.iter().all(|pixel| *pixel == sky.pixels[0]) {
        return None;
    }
    let width = sky.width.max(2 * RESAMPLED_HEIGHT);
    let texel = |x: f32, y: f32| {
        let column = (x as i64).rem_euclid(sky.width.into()) as u32;
        Vec3::from(sky.at(column, (y as u32).min(sky.height - 1)))
    };
    Some(Picture::from_fn(width, RESAMPLED_HEIGHT, |column, row| {
        let x = (column as f32 + 0.5) / width as f32 * sky.width as f32 - 0.5;
        let v = (row as f32 + 0.5) / RESAMPLED_HEIGHT as f32;
        // Mitsuba 3 pads the map to three rows, and puts the first and the last on the poles.
        let y = if is_legacy {
            v * sky.height as f32 - 0.5
        } else {
            v * (sky.height.max(3) - 1) as f32
        };
        let along = |y| texel(x.floor(), y).lerp(texel(x.floor() + 1.0, y), x - x.floor());
        along(y.floor()).lerp(along(y.floor() + 1.0), y - y.floor()).into()
    }))
}
