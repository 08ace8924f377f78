//! The list of all BSDFs. Each is a module with `FLAGS` and `unpack`.

use super::bsdf::{Bsdf, BsdfFlags};
use super::parameters::{ParameterLanes, Parameters};
use super::*;
use crate::math::lanes::*;

/// An operation on the lanes of a packet that have one kind of BSDF.
pub trait Visitor<S: Simd> {
    fn visit(&mut self, lanes: Mask<S>, bsdf: &impl Bsdf<S>);
}

macro_rules! kinds {
    ($($kind:ident: $module:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Kind { $($kind),* }

        impl Kind {
            pub const ALL: &[Kind] = &[$(Kind::$kind),*];

            #[inline(always)]
            pub fn flags(self) -> BsdfFlags {
                match self { $(Kind::$kind => $module::FLAGS),* }
            }
        }

        /// Visits each kind that some lane of `kinds` has.
        #[inline(always)]
        pub fn visit_present<S: Simd>(
            kinds: Ints<S>,
            parameters: &ParameterLanes<S>,
            visitor: &mut impl Visitor<S>,
        ) {
            $(
                let lanes = kinds.simd_eq(Kind::$kind as u32);
                if lanes.any_true() {
                    visitor.visit(lanes, &$module::unpack(parameters));
                }
            )*
        }
    };
}

kinds! {
    Diffuse: diffuse,
    Glossy: glossy,
    Mirror: mirror,
    Glass: glass,
    MetallicRoughness: metallic_roughness,
    Conductor: conductor,
    RoughConductor: rough_conductor,
    Plastic: plastic,
    RoughPlastic: rough_plastic,
    RoughGlass: rough_glass,
    ThinGlass: thin_glass,
}

impl BsdfModel {
    #[inline]
    pub fn flags(self) -> BsdfFlags {
        self.pack().0.flags()
    }

    #[inline(always)]
    pub(super) fn pack(self) -> (Kind, Parameters) {
        match self {
            BsdfModel::Diffuse => (Kind::Diffuse, Parameters::UNUSED),
            BsdfModel::Glossy { alpha } => (Kind::Glossy, glossy::pack(alpha)),
            BsdfModel::Mirror => (Kind::Mirror, Parameters::UNUSED),
            BsdfModel::Glass { ior } => (Kind::Glass, glass::pack(ior)),
            BsdfModel::MetallicRoughness { alpha, metallic, coat } => {
                (Kind::MetallicRoughness, metallic_roughness::pack(alpha, metallic, coat))
            }
            BsdfModel::Conductor { eta, k, roughness } => {
                let kind =
                    if roughness.is_delta() { Kind::Conductor } else { Kind::RoughConductor };
                (kind, conductor::pack(eta, k, roughness))
            }
            BsdfModel::Plastic { ior, specular, nonlinear, roughness } => {
                let kind = if roughness.is_delta() { Kind::Plastic } else { Kind::RoughPlastic };
                (kind, plastic::pack(ior, specular, nonlinear, roughness))
            }
            BsdfModel::RoughGlass { ior, roughness } => {
                (Kind::RoughGlass, rough_glass::pack(ior, roughness))
            }
            BsdfModel::ThinGlass { ior } => (Kind::ThinGlass, thin_glass::pack(ior)),
        }
    }
}
