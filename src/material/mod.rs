//! Materials as plain data, their BSDFs on packets, and textures.

mod bsdf;
mod diffuse;
mod fresnel;
mod glass;
mod glossy;
mod metallic_roughness;
mod microfacet;
mod mirror;
mod table;
pub mod texture;

pub use bsdf::{Bsdf, BsdfFlags, BsdfSample};
pub use diffuse::Diffuse;
pub use table::{BsdfTable, MixedBsdf, ViewerSide};

use glam::Vec3;

/// How a surface scatters light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Material {
    pub color: Vec3,
    /// The index of a texture that multiplies the colour.
    pub texture: Option<usize>,
    pub model: BsdfModel,
}

/// A BSDF, with those of its parameters that are not the colour. `alpha` is GGX's width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BsdfModel {
    Diffuse,
    Glossy {
        alpha: f32,
    },
    Mirror,
    Glass {
        ior: f32,
    },
    /// `coat` is the reflectance at normal incidence of the part that is not metal.
    MetallicRoughness {
        alpha: f32,
        metallic: f32,
        coat: Vec3,
    },
}

impl Material {
    pub const BLACK: Material = Material::diffuse(Vec3::ZERO);
    pub const GREY: Material = Material::diffuse(Vec3::splat(0.5));

    pub const fn diffuse(color: Vec3) -> Material {
        Material { color, texture: None, model: BsdfModel::Diffuse }
    }
}

impl BsdfModel {
    pub fn flags(self) -> BsdfFlags {
        BsdfFlags {
            delta: matches!(self, BsdfModel::Mirror | BsdfModel::Glass { .. }),
            transmission: matches!(self, BsdfModel::Glass { .. }),
        }
    }
}

#[cfg(test)]
mod tests;
