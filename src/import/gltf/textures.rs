//! glTF's textures, with their samplers and transforms. An unreadable one is ignored, with a warning.

use super::Reader;
use super::buffers::Resource;
use super::json::Entry;
use crate::error::Result;
use crate::import::assets::{Channels, Hashing};
use crate::material::texture::{Image, Mapped, TexelFilter, Texture, Wrap};
use glam::Affine2;
use std::collections::HashMap;
use std::sync::Arc;

// OpenGL's enum values.
const NEAREST: usize = 9728;
const CLAMP_TO_EDGE: usize = 33071;
const MIRRORED_REPEAT: usize = 33648;
const REPEAT: usize = 10497;

/// A fingerprint holds an image file's hash once for each of these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ImageKey {
    image: usize,
    channels: Channels,
    is_nearest: bool,
    hashing: Hashing,
}

/// `None` for those that cannot be read.
pub type Images = HashMap<ImageKey, Option<Arc<Texture>>>;

impl<'a> Reader<'a> {
    /// The index in the scene of the texture that `info` refers to. A mesh has one set of
    /// coordinates, so a material's first texture chooses `uv_set`.
    pub(super) fn texture(
        &mut self,
        info: Entry<'a>,
        channels: Channels,
        uv_set: &mut Option<usize>,
    ) -> Option<usize> {
        if !info.exists() {
            return None;
        }
        let (mapped, own_set) = self.mapped(info, channels).unwrap_or_else(|cause| {
            let warning = format!("{cause}; the plain colour is used");
            self.assets.findings.warnings.push(warning);
            None
        })?;
        if *uv_set.get_or_insert(own_set) != own_set {
            let message = "all textures of a material take the coordinates of its first";
            self.unsupported.add(&info.place(), message);
        }
        self.data.textures.push(Texture::Mapped(mapped));
        Some(self.data.textures.len() - 1)
    }

    /// As [`Reader::texture`], with its file counted by `hashing`.
    pub(super) fn texture_with(
        &mut self,
        hashing: Hashing,
        info: Entry<'a>,
        channels: Channels,
        uv_set: &mut Option<usize>,
    ) -> Option<usize> {
        let outer = std::mem::replace(&mut self.assets.hashing, hashing);
        let texture = self.texture(info, channels, uv_set);
        self.assets.hashing = outer;
        texture
    }

    /// The texture and its set of coordinates; `None` if its image cannot be read.
    fn mapped(&mut self, info: Entry<'a>, channels: Channels) -> Result<Option<(Mapped, usize)>> {
        let given = info.extension("KHR_texture_transform");
        let own_set = info.get("texCoord").whole()?.unwrap_or(0);
        let uv_set = given.get("texCoord").whole()?.unwrap_or(own_set);
        let transform = Affine2::from_scale_angle_translation(
            given.get("scale").numbers([1.0; 2])?.into(),
            -given.get("rotation").number(0.0)?,
            given.get("offset").numbers([0.0; 2])?.into(),
        );
        let texture = info.get("index").required()?.link("textures")?;
        let sampler = texture.get("sampler").link("samplers").unwrap_or_else(|cause| {
            self.assets.findings.warnings.push(format!("{cause}; the default sampler is used"));
            texture.peek("no sampler")
        });
        // Minification filters are not needed: pixel samples already average over the footprint.
        sampler.ignore(&["minFilter"]);
        let wrap = [self.wrap(sampler.get("wrapS"))?, self.wrap(sampler.get("wrapT"))?];
        let is_nearest = sampler.get("magFilter").whole()? == Some(NEAREST);

        // Extensions offer the same image in other formats.
        let mut source = texture.get("source");
        for other in texture.peek("extensions").members().filter(|e| e.peek("source").exists()) {
            texture.peek("extensions").ignore(&[other.key]);
            source = if source.exists() { source } else { other.peek("source") };
        }
        let image = source.required()?.link("images")?;
        let hashing = self.assets.hashing;
        let key = ImageKey { image: image.index, channels, is_nearest, hashing };
        if !self.images.contains_key(&key) {
            self.images.insert(key, None);
            let filter = if is_nearest { TexelFilter::Box } else { TexelFilter::Triangle };
            let texels = self.texels(image, channels)?;
            self.images.insert(key, texels.map(|texels| Arc::new(Texture::image(texels, filter))));
        }
        let inner = self.images[&key].clone();
        Ok(inner.map(|inner| (Mapped::from_top_left(inner, transform, wrap), uv_set)))
    }

    fn wrap(&mut self, mode: Entry) -> Result<Wrap> {
        Ok(match mode.whole()? {
            Some(CLAMP_TO_EDGE) => Wrap::Clamp,
            Some(MIRRORED_REPEAT) => Wrap::Mirror,
            Some(REPEAT) | None => Wrap::Repeat,
            Some(_) => {
                self.unsupported.add(&mode.place(), "an unknown wrap mode is read as REPEAT");
                Wrap::Repeat
            }
        })
    }

    /// `None`, with a warning, if the file is missing.
    fn texels(&mut self, image: Entry<'a>, channels: Channels) -> Result<Option<Arc<Image>>> {
        image.ignore(&["mimeType"]);
        let place = image.place();
        let uri = image.get("uri").text();
        let view = image.get("bufferView").link("bufferViews")?;
        if view.exists() {
            let bytes = self.buffers.view(view)?;
            return self.assets.decode_texels(bytes, &place.prefix, channels).map(Some);
        }
        let uri = uri.ok_or_else(|| place.error("it has neither a uri nor a bufferView"))?;
        match Resource::at(uri, self.assets).map_err(|cause| place.error(cause))? {
            Resource::Data(bytes) => {
                self.assets.decode_texels(&bytes, &place.prefix, channels).map(Some)
            }
            Resource::File(path) if path.exists() => {
                self.assets.texels(&path, channels).map(Some).map_err(|cause| place.error(cause))
            }
            Resource::File(_) => {
                self.unsupported.add_named(
                    &place,
                    "texture not found, so the plain colour is used",
                    uri,
                );
                Ok(None)
            }
        }
    }
}
