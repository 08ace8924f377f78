//! glTF's materials: metallic-roughness or specular-glossiness, and the supported extensions.

use super::Reader;
use super::json::Entry;
use crate::error::Result;
use crate::geometry::MAX_COORDINATE;
use crate::import::assets::{Channels, Hashing};
use crate::light::{Emission, EmissionSide};
use crate::material::texture::ScalarMap;
use crate::material::{BsdfModel, Material, Opacity, Roughness};
use glam::{Vec3, Vec4};
use std::ops::RangeInclusive;

const UNIT_RANGE: RangeInclusive<f32> = 0.0..=1.0;
const NOT_NEGATIVE: RangeInclusive<f32> = 0.0..=MAX_COORDINATE;

/// Whether a transmissive material is thin-walled or solid.
#[derive(Clone, Copy, PartialEq)]
pub enum GlassThickness {
    NotGlass,
    Solid,
    Thin,
    /// No volume is given. The specification means thin-walled, but Blender exports solid glass so.
    Unstated,
}

#[derive(Clone, Copy)]
pub struct GltfMaterial {
    /// It has an opacity unless its mode is `OPAQUE`.
    lit: Material,
    emission: Emission,
    is_unlit: bool,
    pub thickness: GlassThickness,
    /// Which texture coordinates its textures take.
    pub uv_set: Option<usize>,
}

impl GltfMaterial {
    pub fn material(&self) -> Material {
        let has_holes = |opacity: &Opacity| {
            opacity.map.is_some() || opacity.factor < 1.0 || opacity.cutoff > Some(1.0)
        };
        let opacity = self.lit.opacity.filter(has_holes);
        Material { opacity, ..if self.is_unlit { Material::BLACK } else { self.lit } }
    }

    pub fn emission(&self) -> Emission {
        if self.is_unlit {
            Emission { radiance: self.lit.color, texture: self.lit.texture, ..self.emission }
        } else {
            self.emission
        }
    }

    /// Multiplies the base colour and the alpha.
    pub fn tint(&mut self, color: Vec4) {
        self.lit.color *= color.truncate();
        if let Some(opacity) = &mut self.lit.opacity {
            opacity.factor *= color.w;
        }
    }
}

/// The reflectance of a dielectric at normal incidence. glTF's index of 0 stands for infinity.
fn normal_reflectance(ior: f32) -> f32 {
    ((ior - 1.0) / (ior + 1.0)).powi(2)
}

/// Without a coat and a metal, only the diffuse base is left.
fn coated(alpha: f32, metallic: f32, coat: Vec3) -> BsdfModel {
    if coat == Vec3::ZERO && metallic == 0.0 {
        BsdfModel::Diffuse
    } else {
        BsdfModel::MetallicRoughness { alpha, metallic, coat }
    }
}

impl<'a> Reader<'a> {
    /// An absent material is the default one.
    pub(super) fn look(&mut self, given: Entry<'a>) -> Result<GltfMaterial> {
        let index = given.exists().then_some(given.index);
        if let Some(&known) = self.looks.get(&index) {
            return Ok(known);
        }
        let glossy = given.extension("KHR_materials_pbrSpecularGlossiness");
        let (base, color_key, texture_key) = if glossy.exists() {
            self.hash_fallback(given);
            self.assets.hashing = Hashing::AddedAssets;
            (glossy, "diffuseFactor", "diffuseTexture")
        } else {
            (given.get("pbrMetallicRoughness"), "baseColorFactor", "baseColorTexture")
        };
        let color = Vec4::from(self.numbers_in(base.get(color_key), 1.0, UNIT_RANGE)?);
        let mut look = GltfMaterial {
            lit: Material::diffuse(color.truncate()),
            emission: Emission::default(),
            is_unlit: given.extension("KHR_materials_unlit").exists(),
            thickness: GlassThickness::NotGlass,
            uv_set: None,
        };
        // Fingerprints depend on the order in which the images are read.
        look.lit.texture = self.texture(base.get(texture_key), Channels::Color, &mut look.uv_set);
        let maps = base.get("metallicRoughnessTexture");
        if let Some(texture) = self.texture(maps, Channels::Data, &mut look.uv_set) {
            let channel = |weights, squared| ScalarMap { texture, weights, offset: 0.0, squared };
            look.lit.roughness_map = Some(channel(Vec3::Y, true));
            look.lit.metallic_map = Some(channel(Vec3::Z, false));
        }
        self.read_opacity(given, color.w, base.get(texture_key), &mut look)?;
        self.assets.hashing = Hashing::Assets;
        self.read_emission(given, &mut look)?;
        if glossy.exists() {
            self.read_specular_glossiness(glossy, &mut look)?;
        } else {
            self.read_metallic_roughness(given, base, &mut look)?;
        }
        self.looks.insert(index, look);
        Ok(look)
    }

    /// Revision 3 of the renderer showed hidden meshes, so stored fingerprints hold their images.
    pub(super) fn hash_hidden(&mut self, mesh: Entry<'a>) {
        for primitive in mesh.get_whole("primitives").items() {
            // A fault in what is not seen refuses nothing.
            let _ = primitive.peek("material").link("materials").and_then(|given| self.look(given));
            self.assets.hashing = Hashing::Assets;
        }
    }

    /// Revision 3 of the renderer showed the metallic-roughness fallback of a specular-glossiness
    /// material, so stored fingerprints hold its images.
    fn hash_fallback(&mut self, given: Entry<'a>) {
        let fallback = given.get_whole("pbrMetallicRoughness");
        let colors = fallback.peek("baseColorTexture");
        self.texture(colors, Channels::Color, &mut None);
        self.texture(fallback.peek("metallicRoughnessTexture"), Channels::Data, &mut None);
        if matches!(given.peek("alphaMode").text(), Some("MASK" | "BLEND")) {
            self.texture(colors, Channels::Alpha, &mut None);
        }
    }

    fn read_opacity(
        &mut self,
        given: Entry<'a>,
        factor: f32,
        texture: Entry<'a>,
        look: &mut GltfMaterial,
    ) -> Result<()> {
        let threshold = given.get("alphaCutoff");
        let cutoff = match given.get("alphaMode").text() {
            Some("OPAQUE") | None => return Ok(()),
            Some("MASK") => Some(threshold.number(0.5)?),
            Some("BLEND") => None,
            Some(other) => {
                self.unsupported.add_named(
                    &given.place(),
                    "these alpha modes are read as OPAQUE",
                    other,
                );
                return Ok(());
            }
        };
        // If the colours could not be read, there is a warning already.
        let alpha =
            look.lit.texture.and_then(|_| self.texture(texture, Channels::Alpha, &mut look.uv_set));
        if alpha.is_none() && factor >= 1.0 && cutoff > Some(1.0) {
            self.note_correction();
        }
        look.lit.opacity = Some(Opacity { factor, map: alpha.map(ScalarMap::luminance), cutoff });
        Ok(())
    }

    fn read_emission(&mut self, given: Entry<'a>, look: &mut GltfMaterial) -> Result<()> {
        let factor = Vec3::from(self.numbers_in(given.get("emissiveFactor"), 0.0, NOT_NEGATIVE)?);
        let strength = given.extension("KHR_materials_emissive_strength").get("emissiveStrength");
        let radiance = factor * self.number_in(strength, 1.0, NOT_NEGATIVE)?;
        let is_double_sided = given.get("doubleSided").flag(false)?;
        look.emission = Emission {
            radiance: radiance.min(Vec3::splat(MAX_COORDINATE)),
            side: if is_double_sided { EmissionSide::Both } else { EmissionSide::Front },
            texture: self.texture(given.get("emissiveTexture"), Channels::Color, &mut look.uv_set),
            ..Emission::default()
        };
        Ok(())
    }

    /// The specular colour is the coat's F0, and glossiness is 1 - roughness.
    fn read_specular_glossiness(
        &mut self,
        given: Entry<'a>,
        look: &mut GltfMaterial,
    ) -> Result<()> {
        self.note_correction();
        let coat = Vec3::from(self.numbers_in(given.get("specularFactor"), 1.0, UNIT_RANGE)?);
        let glossiness = self.number_in(given.get("glossinessFactor"), 1.0, UNIT_RANGE)?.min(1.0);
        let maps = given.get("specularGlossinessTexture");
        let mut alpha = (1.0 - glossiness).powi(2);
        let mut read =
            |channels| self.texture_with(Hashing::AddedAssets, maps, channels, &mut look.uv_set);
        look.lit.coat_texture = read(Channels::Color);
        if look.lit.coat_texture.is_some()
            && let Some(texture) = read(Channels::Alpha)
        {
            let weights = Vec3::X * -glossiness;
            look.lit.roughness_map =
                Some(ScalarMap { texture, weights, offset: 1.0, squared: true });
            alpha = 1.0;
        }
        look.lit.model = coated(alpha, 0.0, coat.min(Vec3::ONE));
        Ok(())
    }

    fn read_metallic_roughness(
        &mut self,
        given: Entry<'a>,
        base: Entry<'a>,
        look: &mut GltfMaterial,
    ) -> Result<()> {
        let alpha = self.number_in(base.get("roughnessFactor"), 1.0, UNIT_RANGE)?.powi(2);
        let metallic = self.number_in(base.get("metallicFactor"), 1.0, UNIT_RANGE)?;
        if look.is_unlit {
            return Ok(());
        }
        let ior = given.extension("KHR_materials_ior").get("ior");
        let ior = self.number_in(ior, 1.5, NOT_NEGATIVE)?;
        if self.is_glass(given, metallic, look)? {
            let ior = self.clamped(given.peek("ior"), ior, &(0.1..=10.0));
            look.lit.model = BsdfModel::glass(ior, Roughness::ggx(alpha));
            look.thickness = thickness(given.extension("KHR_materials_volume"))?;
        } else {
            given.peek("extensions").ignore(&["KHR_materials_volume"]);
            let coat = self.coat(given.extension("KHR_materials_specular"), ior, look)?;
            look.lit.model = coated(alpha, metallic, coat);
        }
        Ok(())
    }

    /// Whether more than half of the material, in the mean, is a dielectric that transmits.
    fn is_glass(
        &mut self,
        given: Entry<'a>,
        metallic: f32,
        look: &mut GltfMaterial,
    ) -> Result<bool> {
        let transmission = given.extension("KHR_materials_transmission");
        let factor = self.number_in(transmission.get("transmissionFactor"), 0.0, UNIT_RANGE)?;
        let info = transmission.get_whole("transmissionTexture");
        if factor == 0.0 {
            return Ok(false);
        }
        // It only decides for or against glass. Where it makes no difference, the scene keeps the
        // fingerprint that it had when the texture was not read.
        let texture = self.texture_with(Hashing::Neither, info, Channels::Data, &mut None);
        let textures = &self.data.textures;
        let transmitted = factor * texture.map_or(1.0, |texture| textures[texture].mean().x);
        let metal = metallic * look.lit.metallic_map.map_or(1.0, |map| map.mean(textures));
        let share = transmitted * (1.0 - metal);
        if (1e-3..1.0 - 1e-3).contains(&share) {
            let message = "partial transmission is read as none, or above a half as glass";
            self.unsupported.add(&given.place(), message);
        }
        if (share > 0.5) != (factor * (1.0 - metallic) > 0.5) {
            self.assets.hash_decision(&format!("materials[{}] defies its factors", given.index));
            self.note_correction();
        }
        Ok(share > 0.5)
    }

    /// The reflectance of the dielectric at normal incidence, by KHR_materials_specular.
    fn coat(&mut self, specular: Entry<'a>, ior: f32, look: &mut GltfMaterial) -> Result<Vec3> {
        let color = self.numbers_in(specular.get("specularColorFactor"), 1.0, NOT_NEGATIVE)?;
        let factor = self.number_in(specular.get("specularFactor"), 1.0, NOT_NEGATIVE)?;
        let mut coat = (normal_reflectance(ior) * Vec3::from(color)).min(Vec3::ONE) * factor;
        let mut read = |key, channels| {
            self.texture_with(Hashing::AddedAssets, specular.get(key), channels, &mut look.uv_set)
        };
        let tints = read("specularColorTexture", Channels::Color);
        let strengths = read("specularTexture", Channels::Alpha);
        look.lit.coat_texture = tints.or(strengths);
        if let Some((_, strengths)) = tints.zip(strengths) {
            let message =
                "beside a specularColorTexture, a specularTexture is replaced by its mean";
            self.unsupported.add(&specular.place(), message);
            coat *= self.data.textures[strengths].mean();
        }
        if look.lit.coat_texture.is_some() {
            self.note_correction();
        }
        Ok(coat.min(Vec3::ONE))
    }

    /// The thin-walled form of the glass of `look`.
    pub(super) fn thin_walled(&mut self, mut look: GltfMaterial, owner: Entry) -> GltfMaterial {
        let (ior, alpha) = match look.lit.model {
            BsdfModel::Glass { ior } => (ior, 0.0),
            BsdfModel::RoughGlass { ior, roughness } => (ior, roughness.alpha),
            _ => return look,
        };
        let map = look.lit.roughness_map.map_or(1.0, |map| map.mean(&self.data.textures));
        if !Roughness::ggx(alpha * map).is_delta() {
            self.unsupported.add(&owner.place(), "the roughness of thin-walled glass is ignored");
        }
        // glTF's thin wall has total reflectance F; our two-interface thin dielectric has 2R / (1 + R).
        let whole = normal_reflectance(ior);
        let amplitude = (whole / (2.0 - whole)).sqrt();
        look.lit.model = BsdfModel::ThinGlass { ior: (1.0 + amplitude) / (1.0 - amplitude) };
        look
    }
}

fn thickness(volume: Entry) -> Result<GlassThickness> {
    // A path tracer gets the thickness from the geometry.
    volume.ignore(&["thicknessTexture"]);
    let thickness = volume.get("thicknessFactor").number(0.0)?;
    let is_clear = volume.peek("attenuationColor").numbers([1.0; 3])? == [1.0; 3];
    if thickness <= 0.0 || is_clear || !volume.peek("attenuationDistance").exists() {
        volume.ignore(&["attenuationColor", "attenuationDistance"]);
    }
    Ok(if !volume.exists() {
        GlassThickness::Unstated
    } else if thickness > 0.0 {
        GlassThickness::Solid
    } else {
        GlassThickness::Thin
    })
}
