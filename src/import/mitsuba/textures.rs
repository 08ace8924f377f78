//! Colours and numbers that may be textures.

use super::Reader;
use super::ahead::Request;
use super::plugin::Plugin;
use crate::error::Result;
use crate::import::assets::{Assets, Channels};
use crate::material::texture::{LUMINANCE, Mapped, ScalarMap, TexelFilter, Texture, Wrap};
use glam::{Affine2, Mat2, Vec2, Vec3, Vec3Swizzles};
use std::path::PathBuf;
use std::sync::Arc;

/// A factor, times a texture if there is one.
#[derive(Clone, Copy)]
pub struct Color {
    pub factor: Vec3,
    pub texture: Option<usize>,
}

impl Color {
    pub fn scalar(self) -> f32 {
        if self.factor == Vec3::splat(self.factor.x) {
            self.factor.x
        } else {
            self.factor.dot(LUMINANCE)
        }
    }

    pub fn scalar_map(self) -> Option<ScalarMap> {
        self.texture.map(ScalarMap::luminance)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ImageKey {
    path: PathBuf,
    is_raw: bool,
    is_alpha: bool,
    is_nearest: bool,
}

pub fn load_image(key: &ImageKey, assets: &mut Assets) -> Result<Texture> {
    let colors = if key.is_raw { Channels::Data } else { Channels::Color };
    let image = assets.texels(&key.path, if key.is_alpha { Channels::Alpha } else { colors })?;
    let filter = if key.is_nearest { TexelFilter::Box } else { TexelFilter::Triangle };
    Ok(Texture::image(image, filter))
}

fn uv_transform(texture: &Plugin) -> Result<Affine2> {
    let matrix = texture.transform("to_uv")?;
    let number = |name, usual| texture.number(name, usual, -1e6..=1e6);
    let both = number("uvscale", 1.0)?;
    let scale = Vec2::new(number("uscale", both)?, number("vscale", both)?);
    let offset = Vec2::new(number("uoffset", 0.0)?, number("voffset", 0.0)?);
    let linear = Mat2::from_cols(matrix.x_axis.xy(), matrix.y_axis.xy());
    Ok(Affine2::from_scale_angle_translation(scale, 0.0, offset)
        * Affine2::from_mat2_translation(linear, matrix.translation.xy()))
}

impl Reader<'_> {
    pub(super) fn color(&mut self, plugin: &Plugin, name: &str, usual: f32) -> Result<Color> {
        match plugin.child_named(name) {
            Some(texture) => self.texture(texture),
            None => Ok(Color { factor: plugin.rgb(name, Vec3::splat(usual))?, texture: None }),
        }
    }

    /// For a property that cannot vary over our surfaces.
    pub(super) fn mean_color(&mut self, plugin: &Plugin, name: &str, usual: f32) -> Result<Vec3> {
        let Color { factor, texture } = self.color(plugin, name, usual)?;
        let Some(texture) = texture else { return Ok(factor) };
        self.left_out.add_named(&plugin.place, "these textures are replaced by their means", name);
        Ok(factor * self.data.textures[texture].mean())
    }

    fn texture(&mut self, plugin: &Plugin) -> Result<Color> {
        if let Some(&known) = self.colors.get(&plugin.number) {
            return Ok(known);
        }
        let color = match plugin.kind.as_str() {
            "bitmap" => self.bitmap(plugin)?,
            "checkerboard" => {
                let colors = [
                    self.mean_color(plugin, "color0", 0.4)?,
                    self.mean_color(plugin, "color1", 0.2)?,
                ];
                let inner = Arc::new(Texture::Checker { colors, repeat: [2.0; 2] });
                self.add_texture(Mapped {
                    inner,
                    transform: uv_transform(plugin)?,
                    wrap: [Wrap::Repeat; 2],
                })
            }
            "scale" => {
                let inner = match plugin.children("texture").next() {
                    Some(texture) => self.texture(texture)?,
                    None => self.color(plugin, "value", 1.0)?,
                };
                Color { factor: inner.factor * plugin.rgb("scale", Vec3::ONE)?, ..inner }
            }
            _ => {
                self.substitute(plugin, "grey");
                Color { factor: Vec3::splat(0.5), texture: None }
            }
        };
        self.colors.insert(plugin.number, color);
        Ok(color)
    }

    fn add_texture(&mut self, mapped: Mapped) -> Color {
        self.data.textures.push(Texture::Mapped(mapped));
        Color { factor: Vec3::ONE, texture: Some(self.data.textures.len() - 1) }
    }

    pub(super) fn image_key(&self, plugin: &Plugin) -> Result<ImageKey> {
        Ok(ImageKey {
            path: self.file(plugin)?,
            is_raw: plugin.flag("raw", false)? || plugin.number("gamma", 0.0, -1.0..=10.0)? == 1.0,
            is_alpha: plugin.text("channel")? == Some("a"),
            is_nearest: plugin.text("filter_type")? == Some("nearest"),
        })
    }

    fn bitmap(&mut self, plugin: &Plugin) -> Result<Color> {
        plugin.ignore(&["max_anisotropy", "cache", "accel", "format"]);
        let key = self.image_key(plugin)?;
        if !self.images.contains_key(&key) {
            let content = self
                .take(Request::Image(key.clone()))
                .map_err(|cause| plugin.place.error(cause))?;
            self.images.extend(content.texture.map(|texture| (key.clone(), Arc::new(texture))));
        }
        let both = plugin.text("wrap_mode")?;
        let wrap = |name| match plugin.text(name)?.or(both) {
            None | Some("repeat") => Ok(Wrap::Repeat),
            Some("mirror") => Ok(Wrap::Mirror),
            Some("clamp" | "zero" | "one") => Ok(Wrap::Clamp),
            Some(other) => Err(plugin
                .place
                .error(format!("\"{other}\" is no wrap mode; choose from repeat, mirror, clamp"))),
        };
        let wrap = [wrap("wrap_mode_u")?, wrap("wrap_mode_v")?];
        Ok(self.add_texture(Mapped::from_top_left(
            Arc::clone(&self.images[&key]),
            uv_transform(plugin)?,
            wrap,
        )))
    }
}
