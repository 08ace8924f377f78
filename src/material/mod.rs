//! Materials as plain data, their BSDFs on packets, and textures.

mod bsdf;
mod coats;
mod conductor;
mod diffuse;
mod fresnel;
mod ggx;
mod glass;
mod glossy;
mod kinds;
mod metallic_roughness;
mod mirror;
mod parameters;
mod plastic;
mod rough_conductor;
mod rough_glass;
mod rough_plastic;
mod roughness;
mod table;
mod texels;
pub mod texture;
mod thin_glass;
pub mod tiled;

pub use bsdf::{Bsdf, BsdfEval, BsdfSample};
pub use diffuse::Diffuse;
pub use roughness::{NormalDistribution, Roughness};
pub use table::{BsdfTable, MixedBsdf, Textured, ViewerSide};

use glam::Vec3;
use texture::ScalarMap;

/// How a surface scatters light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Material {
    pub color: Vec3,
    /// The index of a texture that multiplies the colour.
    pub texture: Option<usize>,
    pub model: BsdfModel,
    /// These multiply the model's `alpha` and `metallic`.
    pub roughness_map: Option<ScalarMap>,
    pub metallic_map: Option<ScalarMap>,
    /// The index of a texture that multiplies the model's `coat`.
    pub coat_texture: Option<usize>,
    /// `None` is opaque.
    pub opacity: Option<Opacity>,
    /// A side that absorbs all light.
    pub black_side: Option<Face>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Face {
    Front,
    Back,
}

/// Alpha: the probability that a ray hits the surface. The other rays pass straight through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Opacity {
    pub factor: f32,
    pub map: Option<ScalarMap>,
    /// If given, an opacity from this on counts as 1, and a lower one as 0.
    pub cutoff: Option<f32>,
}

impl Opacity {
    /// Whether it may lie between 0 and 1, so that the alpha test is stochastic.
    pub fn is_partial(&self) -> bool {
        self.cutoff.is_none() && self.factor > 0.0 && (self.factor < 1.0 || self.map.is_some())
    }
}

/// A BSDF, with those of its parameters that are not the colour. `alpha` is GGX's roughness.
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
    /// A metal whose index of refraction is `eta` + i `k`.
    Conductor {
        eta: Vec3,
        k: Vec3,
        roughness: Roughness,
    },
    /// `specular` tints the coat. If `nonlinear`, each internal bounce tints the light again.
    Plastic {
        ior: f32,
        specular: Vec3,
        nonlinear: bool,
        roughness: Roughness,
    },
    RoughGlass {
        ior: f32,
        roughness: Roughness,
    },
    /// Both faces of a pane in one surface. The colour tints the transmission.
    ThinGlass {
        ior: f32,
    },
}

impl Material {
    pub const BLACK: Material = Material::diffuse(Vec3::ZERO);
    pub const GREY: Material = Material::diffuse(Vec3::splat(0.5));

    pub const fn diffuse(color: Vec3) -> Material {
        Material::new(color, BsdfModel::Diffuse)
    }

    pub const fn new(color: Vec3, model: BsdfModel) -> Material {
        Material {
            color,
            texture: None,
            model,
            roughness_map: None,
            metallic_map: None,
            coat_texture: None,
            opacity: None,
            black_side: None,
        }
    }

    /// The same appearance on a shape whose front and back are swapped.
    pub fn turned_over(mut self) -> Material {
        self.black_side =
            self.black_side.map(|side| if side == Face::Back { Face::Front } else { Face::Back });
        if let BsdfModel::Glass { ior } | BsdfModel::RoughGlass { ior, .. } = &mut self.model {
            *ior = ior.recip();
        }
        self
    }
}

impl BsdfModel {
    /// Rough glass; or smooth glass if the roughness is 0 or the index is about 1.
    pub fn glass(ior: f32, roughness: Roughness) -> BsdfModel {
        if roughness.is_delta() || (ior - 1.0).abs() < 1e-3 {
            BsdfModel::Glass { ior }
        } else {
            BsdfModel::RoughGlass { ior, roughness }
        }
    }
}

#[cfg(test)]
mod tests;
