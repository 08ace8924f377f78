//! From the `[materials]` of a scene file to materials.

use super::document::Document;
use super::keys::{MaterialKeys, MaterialKind};
use crate::error::Result;
use crate::material::texture::ScalarMap;
use crate::material::{BsdfModel, Material, Opacity, Roughness};
use glam::Vec3;
use std::collections::BTreeMap;

fn model(keys: &MaterialKeys) -> BsdfModel {
    let alpha = |default| {
        let default = if keys.roughness_texture.is_some() { 1.0 } else { default };
        keys.roughness.map_or(default, |alpha| alpha.0)
    };
    let roughness =
        Roughness { alpha: alpha(0.0), distribution: keys.distribution.unwrap_or_default() };
    let ior = keys.ior.map_or(1.5, |ior| ior.0);
    match keys.kind {
        MaterialKind::Diffuse => BsdfModel::Diffuse,
        MaterialKind::Glossy if alpha(0.2) > 0.0 => BsdfModel::Glossy { alpha: alpha(0.2) },
        MaterialKind::Glossy | MaterialKind::Mirror => BsdfModel::Mirror,
        MaterialKind::Glass if keys.thin == Some(true) => BsdfModel::ThinGlass { ior },
        MaterialKind::Glass => BsdfModel::glass(ior, roughness),
        MaterialKind::Conductor => BsdfModel::Conductor {
            eta: keys.eta.map_or(Vec3::ZERO, |eta| eta.0.0),
            k: keys.k.map_or(Vec3::ONE, |k| k.0.0),
            roughness,
        },
        MaterialKind::Plastic => BsdfModel::Plastic {
            ior,
            specular: keys.specular.map_or(Vec3::ONE, |tint| tint.0.0),
            nonlinear: keys.nonlinear.unwrap_or(false),
            roughness,
        },
        MaterialKind::Pbr => BsdfModel::MetallicRoughness {
            alpha: alpha(0.25),
            metallic: keys.metallic.map_or(keys.metallic_texture.is_some().into(), |share| share.0),
            coat: Vec3::splat(((ior - 1.0) / (ior + 1.0)).powi(2)),
        },
    }
}

impl Document {
    /// `textures` holds the index in the data of each texture.
    pub(super) fn material(
        &self,
        name: &str,
        keys: &MaterialKeys,
        textures: &BTreeMap<&str, usize>,
    ) -> Result<Material> {
        keys.check_keys().map_err(|cause| self.place(&["materials", name]).error(cause))?;
        let is_rough =
            keys.roughness.map_or(keys.roughness_texture.is_some(), |alpha| alpha.0 > 0.0);
        if keys.thin == Some(true) && is_rough {
            return Err(self.place(&["materials", name]).error("thin glass cannot be rough"));
        }
        let find = |key: &str, texture: &Option<String>| {
            self.find("texture", texture.as_deref(), &["materials", name, key], textures)
        };
        let texture = find("texture", &keys.texture)?;
        let has_base =
            matches!(keys.kind, MaterialKind::Diffuse | MaterialKind::Plastic | MaterialKind::Pbr);
        let default = if has_base && texture.is_none() { Material::GREY.color } else { Vec3::ONE };
        let opacity = Opacity {
            factor: keys.opacity.map_or(1.0, |share| share.0),
            map: find("opacity_texture", &keys.opacity_texture)?.map(ScalarMap::luminance),
            cutoff: None,
        };
        Ok(Material {
            texture,
            roughness_map: find("roughness_texture", &keys.roughness_texture)?
                .map(ScalarMap::luminance),
            metallic_map: find("metallic_texture", &keys.metallic_texture)?
                .map(ScalarMap::luminance),
            opacity: (opacity.factor < 1.0 || opacity.map.is_some()).then_some(opacity),
            ..Material::new(keys.color.map_or(default, |color| color.0.0), model(keys))
        })
    }
}
