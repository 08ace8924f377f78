//! From the keys of an MTL material to one of ours, as the programs that write them mean them.
//!
//! Exporters write `Ks`, `Ni`, `Tf` and a high `illum` for every material, so no one key is proof.

use crate::material::{BsdfModel, Material};
use glam::Vec3;

/// `Ks 0.5`, which most programs write by default, is a coat that reflects 4%.
const COAT_PER_KS: f32 = 0.08;
/// A `Kd` up to this is a filler: the surface has no diffuse part.
const NEAR_BLACK: f32 = 0.05;

/// The keys that decide how a material scatters.
#[derive(Default)]
pub struct Keys {
    /// Whether the library says that Blender wrote it.
    pub from_blender: bool,
    pub ka: Option<Vec3>,
    pub kd: Option<Vec3>,
    pub ks: Vec3,
    pub ns: Option<f32>,
    pub ni: Option<f32>,
    pub illum: Option<f32>,
    pub d: Option<f32>,
    pub tr: Option<f32>,
    pub tf: Option<Vec3>,
    /// The roughness and metallic of the PBR extension.
    pub pr: Option<f32>,
    pub pm: Option<f32>,
}

impl Keys {
    fn illum(&self) -> i32 {
        self.illum.unwrap_or(2.0) as i32
    }

    fn is_pbr(&self) -> bool {
        self.pr.is_some() || self.pm.is_some()
    }

    pub fn opacity(&self) -> f32 {
        // MeshLab writes `Tr 1` for what is opaque.
        let by_tr = self.tr.filter(|&tr| tr < 1.0).map(|tr| 1.0 - tr);
        self.d.or(by_tr).unwrap_or(1.0)
    }

    fn metallic(&self) -> f32 {
        // Blender writes illum 3, or 6 with alpha, for any metallic above 0, and the amount in Ka.
        let by_illum = match self.illum() {
            3 => self.ka.map_or(1.0, Vec3::min_element),
            6 if self.from_blender => self.ka.map_or(1.0, Vec3::min_element),
            _ => 0.0,
        };
        self.pm.unwrap_or(by_illum).clamp(0.0, 1.0)
    }

    /// GGX's width.
    fn alpha(&self) -> f32 {
        let exponent = self.ns.unwrap_or(10.0).max(0.0);
        let alpha = match self.pr {
            Some(roughness) => roughness * roughness,
            // Blender writes Ns = 1000 (1 - roughness)².
            None if self.from_blender || self.metallic() > 0.0 => {
                (1.0 - (exponent / 1000.0).min(1.0).sqrt()).powi(2)
            }
            // The width whose highlight matches a Phong exponent (Walter and others, 2007).
            None => (2.0 / (exponent + 2.0)).sqrt(),
        };
        alpha.clamp(0.001, 1.0)
    }

    /// The index of refraction, if there is one and a sign of transparency beside it.
    fn glass_ior(&self, is_black: bool) -> Option<f32> {
        let ior = self.ni.unwrap_or(1.5);
        let see_through = self.opacity() < 0.5;
        let transparent = match self.illum() {
            // With the PBR extension Tf is the transmission; to Maya it is the opposite.
            _ if self.is_pbr() && self.tf.is_some_and(|tf| tf.max_element() > 0.5) => true,
            4 | 9 if self.from_blender => see_through,
            _ if self.from_blender => false,
            4 | 9 => see_through || self.tf.is_some_and(|tf| tf.max_element() < 0.5),
            6 => see_through || is_black || self.tf.is_some_and(|tf| tf != Vec3::ONE),
            7 => true,
            _ => false,
        };
        (transparent && ior != 1.0 && (0.1..=10.0).contains(&ior)).then_some(ior)
    }

    /// Blender's glass, unless the PBR extension is on, looks exactly like its polished plastic.
    pub fn may_be_lost_glass(&self) -> bool {
        self.from_blender && self.illum() == 2 && self.ns.is_some_and(|exponent| exponent >= 900.0)
    }

    pub fn material(&self, texture: Option<usize>) -> Material {
        // Exporters write a filler, often black, for Kd beside a map; the map alone is the colour.
        let color =
            if texture.is_some() { Vec3::ONE } else { self.kd.unwrap_or(Material::GREY.color) };
        let color = color * (1.0 / color.max_element().max(1.0));
        let shiny = self.ks != Vec3::ZERO && self.illum() >= 2;
        // To a program with a principled material, black is a colour like any other.
        let is_black = !self.from_blender
            && !self.is_pbr()
            && texture.is_none()
            && self.kd.is_none_or(|kd| kd.max_element() <= NEAR_BLACK);
        let untextured = Material::new;

        if let Some(ior) = self.glass_ior(is_black) {
            let model = BsdfModel::Glass { ior };
            return match color.max_element() {
                _ if self.from_blender || self.is_pbr() => {
                    Material { texture, ..Material::new(color, model) }
                }
                ..=NEAR_BLACK => untextured(Vec3::ONE, model),
                brightest => untextured(color / brightest, model),
            };
        }
        let reflectance = self.ks.min(Vec3::ONE);
        let alpha = self.alpha();
        let metallic = self.metallic();
        match self.illum() {
            3 | 5 | 8 if shiny && is_black => untextured(reflectance, BsdfModel::Mirror),
            2 if shiny && is_black && self.kd == Some(Vec3::ZERO) && self.ka != Some(Vec3::ONE) => {
                untextured(reflectance, BsdfModel::Glossy { alpha })
            }
            _ if shiny || self.pm.is_some_and(|metallic| metallic > 0.0) => {
                let coat = reflectance * COAT_PER_KS;
                let model = BsdfModel::MetallicRoughness { alpha, metallic, coat };
                Material { texture, ..Material::new(color, model) }
            }
            _ => Material { texture, ..Material::diffuse(color) },
        }
    }

    /// Whether revision 1 of the renderer, which went by `illum` alone, made another `material`.
    pub fn was_misread(&self, material: &Material) -> bool {
        let before = match self.illum() {
            4 | 6 | 7 | 9 if self.ni != Some(1.0) => return true,
            3 | 5 | 8 if self.ks != Vec3::ZERO => BsdfModel::Mirror,
            2.. if self.ks != Vec3::ZERO => {
                return !matches!(material.model, BsdfModel::Glossy { .. });
            }
            _ => BsdfModel::Diffuse,
        };
        material.model != before
    }
}
