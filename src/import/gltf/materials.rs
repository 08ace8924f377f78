//! glTF's metallic-roughness materials and their textures.

use super::Reader;
use crate::error::Result;
use crate::geometry::MAX_COORDINATE;
use crate::import::assets::Channels;
use crate::light::{Emission, EmissionSide};
use crate::material::texture::{Mapped, ScalarMap, TexelFilter, Texture, Wrap};
use crate::material::{BsdfModel, Material, Opacity, Roughness};
use crate::scene::data::Place;
use glam::{Affine2, Vec3};
use gltf::material::AlphaMode;
use gltf::texture::{Info, MagFilter, WrappingMode};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Look {
    pub material: Material,
    pub emission: Emission,
    /// Which texture coordinates its textures take.
    pub uv_set: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ImageKey {
    image: usize,
    content: Channels,
    is_nearest: bool,
}

impl Reader<'_> {
    pub(super) fn look(&mut self, given: &gltf::Material) -> Result<Look> {
        if let Some(&known) = self.looks.get(&given.index()) {
            return Ok(known);
        }
        let place = self.place("materials", given.index().unwrap_or(0));
        let pbr = given.pbr_metallic_roughness();
        let [red, green, blue, alpha] = pbr.base_color_factor();
        let radiance =
            Vec3::from(given.emissive_factor()) * given.emissive_strength().unwrap_or(1.0);
        let shares = [red, green, blue, alpha, pbr.metallic_factor(), pbr.roughness_factor()];
        if !shares.iter().all(|share| (0.0..=1.001).contains(share)) {
            return Err(
                place.error("the base colour, metallic and roughness must each be from 0 to 1")
            );
        }
        if !radiance.to_array().iter().all(|value| (0.0..=MAX_COORDINATE).contains(value)) {
            return Err(place.error("the emission must be from 0 to 1e12"));
        }

        let mut uv_set = None;
        let mut material = Material::new(Vec3::new(red, green, blue), self.model(given, &place)?);
        material.texture =
            self.texture(pbr.base_color_texture(), Channels::Color, &mut uv_set, &place)?;
        if let Some(texture) =
            self.texture(pbr.metallic_roughness_texture(), Channels::Data, &mut uv_set, &place)?
        {
            material.roughness_map =
                Some(ScalarMap { texture, weights: Vec3::Y, offset: 0.0, squared: true });
            material.metallic_map =
                Some(ScalarMap { texture, weights: Vec3::Z, offset: 0.0, squared: false });
        }
        if given.alpha_mode() != AlphaMode::Opaque {
            let map = self
                .texture(pbr.base_color_texture(), Channels::Alpha, &mut uv_set, &place)?
                .map(ScalarMap::luminance);
            let cutoff = (given.alpha_mode() == AlphaMode::Mask)
                .then(|| given.alpha_cutoff().unwrap_or(0.5));
            material.opacity = Some(Opacity { factor: alpha, map, cutoff })
                .filter(|_| map.is_some() || alpha < 1.0);
        }
        let mut emission = Emission {
            radiance,
            side: if given.double_sided() { EmissionSide::Both } else { EmissionSide::Front },
            texture: self.texture(
                given.emissive_texture(),
                Channels::Color,
                &mut uv_set,
                &place,
            )?,
            ..Emission::default()
        };
        if given.unlit() {
            emission = Emission { radiance: material.color, texture: material.texture, ..emission };
            material = Material { opacity: material.opacity, ..Material::BLACK };
        }
        if given.normal_texture().is_some() {
            self.left_out.add(&place, "normal maps are ignored");
        }
        let look = Look { material, emission, uv_set };
        self.looks.insert(given.index(), look);
        Ok(look)
    }

    fn model(&mut self, given: &gltf::Material, place: &Place) -> Result<BsdfModel> {
        let pbr = given.pbr_metallic_roughness();
        let alpha = pbr.roughness_factor().powi(2);
        let metallic = pbr.metallic_factor();
        let ior = given.ior().unwrap_or(1.5);
        if ior != 0.0 && !(0.1..=1000.0).contains(&ior) {
            return Err(place.error("the index of refraction must be from 0.1 to 1000"));
        }
        if let Some(transmission) = given.transmission() {
            let share = transmission.transmission_factor() * (1.0 - metallic);
            if (0.01..0.99).contains(&share) || transmission.transmission_texture().is_some() {
                self.left_out
                    .add(place, "partial transmission is read as none, or above a half as glass");
            }
            if share > 0.5 {
                return Ok(BsdfModel::glass(ior.clamp(0.1, 10.0), Roughness::ggx(alpha)));
            }
        }
        let mut coat = Vec3::splat(((ior - 1.0) / (ior + 1.0)).powi(2));
        if let Some(specular) = given.specular() {
            coat = (coat * Vec3::from(specular.specular_color_factor())).min(Vec3::ONE)
                * specular.specular_factor();
            if specular.specular_texture().or(specular.specular_color_texture()).is_some() {
                self.left_out.add(place, "specular textures are ignored");
            }
        }
        let coat = coat.clamp(Vec3::ZERO, Vec3::ONE);
        Ok(if coat == Vec3::ZERO && metallic == 0.0 {
            BsdfModel::Diffuse
        } else {
            BsdfModel::MetallicRoughness { alpha, metallic, coat }
        })
    }

    /// The index of the texture in the scene. A material's first texture chooses `uv_set`.
    fn texture(
        &mut self,
        info: Option<Info>,
        content: Channels,
        uv_set: &mut Option<u32>,
        place: &Place,
    ) -> Result<Option<usize>> {
        let Some(info) = info else { return Ok(None) };
        let mut transform = Affine2::IDENTITY;
        let mut own_set = info.tex_coord();
        if let Some(given) = info.texture_transform() {
            transform = Affine2::from_scale_angle_translation(
                given.scale().into(),
                -given.rotation(),
                given.offset().into(),
            );
            own_set = given.tex_coord().unwrap_or(own_set);
        }
        if *uv_set.get_or_insert(own_set) != own_set {
            self.left_out
                .add(place, "all textures of a material take the coordinates of its first");
        }
        let sampler = info.texture().sampler();
        let wrap = [sampler.wrap_s(), sampler.wrap_t()].map(|mode| match mode {
            WrappingMode::Repeat => Wrap::Repeat,
            WrappingMode::ClampToEdge => Wrap::Clamp,
            WrappingMode::MirroredRepeat => Wrap::Mirror,
        });
        let is_nearest = sampler.mag_filter() == Some(MagFilter::Nearest);
        let image =
            self.image(ImageKey { image: info.texture().source().index(), content, is_nearest })?;
        self.data.textures.push(Texture::Mapped(Mapped::from_top_left(image, transform, wrap)));
        Ok(Some(self.data.textures.len() - 1))
    }

    fn image(&mut self, key: ImageKey) -> Result<Arc<Texture>> {
        if let Some(known) = self.images.get(&key) {
            return Ok(Arc::clone(known));
        }
        let place = self.place("images", key.image);
        let given = &self.document.as_json().images[key.image];
        let view = given.buffer_view.and_then(|index| self.document.views().nth(index.value()));
        let bytes = match (view, &given.uri) {
            (Some(view), _) => self.view(&view)?.to_vec(),
            (None, Some(uri)) => self.resource(uri, &place)?,
            (None, None) => return Err(place.error("it has neither a uri nor a bufferView")),
        };
        let image = self.assets.decode_texels(&bytes, &place.prefix, key.content)?;
        let filter = if key.is_nearest { TexelFilter::Box } else { TexelFilter::Triangle };
        let texture = Arc::new(Texture::image(image, filter));
        self.images.insert(key, Arc::clone(&texture));
        Ok(texture)
    }
}
