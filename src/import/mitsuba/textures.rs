//! Colours and numbers, which may be RGB values, spectra or textures.

use super::Reader;
use super::images::BitmapTexture;
use super::plugin::{NOT_NEGATIVE, Plugin, Property, Value};
use super::spectra::{ColorUse, Spectrum, equal_energy_white};
use super::text::parse_numbers;
use crate::error::Result;
use crate::files;
use crate::geometry::MAX_COORDINATE;
use crate::material::texture::{Mapped, ScalarMap, Texture, Wrap};
use glam::{Affine2, Mat2, Vec2, Vec3, Vec3Swizzles};
use std::sync::Arc;

/// A factor, times a texture if there is one.
#[derive(Clone, Copy)]
pub struct Color {
    pub factor: Vec3,
    pub texture: Option<usize>,
}

/// A factor, times a texture's luminance if there is one.
#[derive(Clone, Copy)]
pub struct Scalar {
    pub factor: f32,
    pub map: Option<ScalarMap>,
}

impl Color {
    fn constant(factor: Vec3) -> Color {
        Color { factor, texture: None }
    }
}

fn uv_transform(texture: &Plugin) -> Result<Affine2> {
    let matrix = texture.transform("to_uv")?;
    let number = |name, default| texture.number(name, default, -1e6..=1e6);
    let both = number("uvscale", 1.0)?;
    let scale = Vec2::new(number("uscale", both)?, number("vscale", both)?);
    let offset = Vec2::new(number("uoffset", 0.0)?, number("voffset", 0.0)?);
    let linear = Mat2::from_cols(matrix.x_axis.xy(), matrix.y_axis.xy());
    Ok(Affine2::from_scale_angle_translation(scale, 0.0, offset)
        * Affine2::from_mat2_translation(linear, matrix.translation.xy()))
}

/// The spectrum of a `regular`, `irregular` or `blackbody` plugin.
fn described_spectrum(plugin: &Plugin) -> Result<Spectrum> {
    let number = |name| match plugin.has(name) {
        true => plugin.number(name, 0.0, NOT_NEGATIVE),
        false => Err(plugin.missing(name)),
    };
    if plugin.kind == "blackbody" {
        plugin.accept_number("wavelength_min", 360.0);
        plugin.accept_number("wavelength_max", 830.0);
        return Ok(Spectrum::blackbody(number("temperature")?, 1.0));
    }
    let list = |name| {
        let text = plugin.text(name)?.ok_or_else(|| plugin.missing(name))?;
        parse_numbers(text).map_err(|cause| plugin.place.error(cause))
    };
    let values = list("values")?;
    let wavelengths = if plugin.kind == "regular" {
        // Mitsuba 2 had other names.
        let either = |name, old| number(if plugin.has(old) { old } else { name });
        let first = either("wavelength_min", "lambda_min")?;
        let spacing =
            (either("wavelength_max", "lambda_max")? - first) / (values.len() as f32 - 1.0);
        (0..values.len()).map(|i| first + spacing * i as f32).collect()
    } else {
        list("wavelengths")?
    };
    if wavelengths.len() != values.len() {
        return Err(plugin.place.error("\"wavelengths\" and \"values\" differ in number"));
    }
    let pairs: Vec<f32> = wavelengths.into_iter().zip(values).flat_map(<[f32; 2]>::from).collect();
    Spectrum::from_pairs(&pairs).map_err(|cause| plugin.place.error(cause))
}

impl Reader<'_> {
    /// A constant is clamped to the range of its use, with a warning.
    pub(super) fn color(
        &mut self,
        plugin: &Plugin,
        name: &str,
        default: f32,
        role: ColorUse,
    ) -> Result<Color> {
        let mut color = match (plugin.texture(name), plugin.has(name)) {
            (Some(texture), _) => self.texture(texture, role)?,
            (None, true) => Color::constant(self.constant(plugin, name, role)?),
            (None, false) => Color::constant(Vec3::splat(default)),
        };
        if color.factor.min_element() < 0.0 {
            self.unsupported.add(&plugin.place, "a negative colour is read as 0");
        }
        let is_bounded = role == ColorUse::Reflectance && color.texture.is_none();
        if is_bounded && color.factor.max_element() > 1.0 {
            self.unsupported.add(&plugin.place, "a reflectance above 1 is read as 1");
            self.note_correction_if(true);
        }
        let limit = if is_bounded { 1.0 } else { MAX_COORDINATE };
        color.factor = color.factor.clamp(Vec3::ZERO, Vec3::splat(limit));
        if role == ColorUse::Scalar && color.factor != Vec3::splat(color.factor.x) {
            color.factor = Vec3::splat(color.factor.element_sum() / 3.0);
            self.note_correction_if(true);
            if plugin.is_legacy {
                self.unsupported.add_named(&plugin.place, "these colours are read as grey", name);
            }
        }
        Ok(color)
    }

    pub(super) fn scalar(&mut self, plugin: &Plugin, name: &str, default: f32) -> Result<Scalar> {
        let Color { factor, texture } = self.color(plugin, name, default, ColorUse::Scalar)?;
        Ok(Scalar { factor: factor.x, map: texture.map(ScalarMap::luminance) })
    }

    /// The mean colour, for a property that we cannot texture.
    pub(super) fn mean_color(
        &mut self,
        plugin: &Plugin,
        name: &str,
        default: f32,
        role: ColorUse,
    ) -> Result<Vec3> {
        let Color { factor, texture } = self.color(plugin, name, default, role)?;
        let Some(texture) = texture else { return Ok(factor) };
        self.unsupported.add_named(
            &plugin.place,
            "these textures are replaced by their means",
            name,
        );
        Ok(factor * self.data.textures[texture].mean())
    }

    /// As [`Reader::mean_color`], for one number.
    pub(super) fn mean_scalar(&mut self, plugin: &Plugin, name: &str, default: f32) -> Result<f32> {
        Ok(self.mean_color(plugin, name, default, ColorUse::Scalar)?.x)
    }

    fn constant(&mut self, plugin: &Plugin, name: &str, role: ColorUse) -> Result<Vec3> {
        let not_a_color =
            || plugin.place.error(format!("\"{name}\" must be a colour or a texture"));
        let property @ Property { value, place, .. } =
            plugin.property(name).ok_or_else(not_a_color)?;
        match value {
            Value::UniformSpectrum(power) if role == ColorUse::Emission && !plugin.is_legacy => {
                self.note_correction_if(*power != 0.0);
                Ok(equal_energy_white() * *power)
            }
            Value::Number(grey) | Value::UniformSpectrum(grey) => Ok(Vec3::splat(*grey)),
            Value::Triple(color) => Ok(*color),
            Value::Spectrum(spectrum) => Ok(self.spectrum_to_rgb(plugin, spectrum, role)),
            Value::SpectrumFile(name) => {
                let path = self.search_path.resolve(name);
                let bytes = self.as_added(|reader| reader.assets.bytes(&path));
                let bytes = bytes.map_err(|cause| place.error(cause))?;
                let spectrum = Spectrum::from_file(&files::decode(&bytes))
                    .map_err(|cause| place.error(format!("{}: {cause}", path.display())))?;
                Ok(self.spectrum_to_rgb(plugin, &spectrum, role))
            }
            _ => Err(property.must_be("a colour or a texture")),
        }
    }

    /// Clipped to the gamut, as in Mitsuba.
    fn spectrum_to_rgb(&mut self, plugin: &Plugin, spectrum: &Spectrum, role: ColorUse) -> Vec3 {
        self.note_correction_if(true);
        if plugin.is_legacy {
            self.warn_of_legacy(plugin, "spectra");
            return spectrum.with_zero_ends().emitted_color().max(Vec3::ZERO);
        }
        match role {
            ColorUse::Emission => spectrum.emitted_color().max(Vec3::ZERO),
            ColorUse::Reflectance => spectrum.reflected_color().clamp(Vec3::ZERO, Vec3::ONE),
            ColorUse::Unbounded | ColorUse::Scalar => spectrum.reflected_color().max(Vec3::ZERO),
        }
    }

    fn texture(&mut self, plugin: &Plugin, role: ColorUse) -> Result<Color> {
        if let Some(&known) = self.caches.colors.get(&(plugin.index, role)) {
            return Ok(known);
        }
        let color = match plugin.kind.as_str() {
            "bitmap" => self.bitmap(plugin)?,
            "checkerboard" => self.checkerboard(plugin, role)?,
            "scale" => {
                let inner = match plugin.child("texture") {
                    Some(texture) => self.texture(texture, role)?,
                    None => self.color(plugin, "value", 1.0, ColorUse::Unbounded)?,
                };
                let scale = self.mean_color(plugin, "scale", 1.0, ColorUse::Unbounded)?;
                Color { factor: inner.factor * scale, ..inner }
            }
            "uniform" | "rawconstant" | "srgb" | "d65" | "regular" | "irregular" | "blackbody" => {
                self.note_correction_if(true);
                self.as_added(|reader| reader.spectrum_plugin(plugin, role))?
            }
            _ => {
                self.substitute(plugin, "grey");
                Color::constant(Vec3::splat(0.5))
            }
        };
        self.caches.colors.insert((plugin.index, role), color);
        Ok(color)
    }

    fn spectrum_plugin(&mut self, plugin: &Plugin, role: ColorUse) -> Result<Color> {
        let factor = match plugin.kind.as_str() {
            "uniform" | "rawconstant" => {
                plugin.ignore(&["wavelength_min", "wavelength_max"]);
                self.mean_color(plugin, "value", 1.0, ColorUse::Unbounded)?
            }
            "srgb" => {
                plugin.ignore(&["unbounded"]);
                self.mean_color(plugin, "color", 1.0, ColorUse::Unbounded)?
            }
            // D65 is sRGB's white. In RGB mode, Mitsuba does not scale a texture inside it.
            "d65" => match plugin.child("texture") {
                Some(texture) => {
                    plugin.accept_number("scale", 1.0);
                    return self.texture(texture, role);
                }
                None => {
                    let color = self.mean_color(plugin, "color", 1.0, ColorUse::Unbounded)?;
                    color * plugin.number("scale", 1.0, NOT_NEGATIVE)?
                }
            },
            _ if plugin.has("value") => self.constant(plugin, "value", role)?,
            _ => self.spectrum_to_rgb(plugin, &described_spectrum(plugin)?, role),
        };
        Ok(Color::constant(factor))
    }

    fn checkerboard(&mut self, plugin: &Plugin, role: ColorUse) -> Result<Color> {
        let mut colors = [
            self.mean_color(plugin, "color0", 0.4, role)?,
            self.mean_color(plugin, "color1", 0.2, role)?,
        ];
        // Mitsuba 3 swaps a checkerboard's colours when it is evaluated as a scalar.
        if role == ColorUse::Scalar && !plugin.is_legacy {
            colors.reverse();
            self.note_correction_if(true);
        }
        Ok(self.add_texture(Mapped {
            inner: Arc::new(Texture::Checker { colors, repeat: [2.0; 2] }),
            transform: uv_transform(plugin)?,
            wrap: [Wrap::Repeat; 2],
        }))
    }

    fn bitmap(&mut self, plugin: &Plugin) -> Result<Color> {
        plugin.ignore(&["max_anisotropy", "cache", "accel", "format"]);
        let BitmapTexture { key, wrap } = BitmapTexture::new(plugin, &self.search_path)?;
        self.note_correction_if(key.needs_editing());
        if !self.caches.images.contains_key(&key) {
            let loaded = self.prefetched.images.take(&key, self.assets);
            self.caches
                .images
                .insert(key.clone(), loaded.map_err(|cause| plugin.place.error(cause))?);
        }
        let image = self.caches.images[&key].clone();
        let transform = image.placement * uv_transform(plugin)?;
        Ok(self.add_texture(Mapped::from_top_left(image.texture, transform, wrap)))
    }

    fn add_texture(&mut self, mapped: Mapped) -> Color {
        self.data.textures.push(Texture::Mapped(mapped));
        Color { factor: Vec3::ONE, texture: Some(self.data.textures.len() - 1) }
    }
}
