//! From Mitsuba's BSDFs to materials.

use super::Reader;
use super::ior::{CONDUCTORS, DIELECTRICS};
use super::plugin::{NOT_NEGATIVE, Plugin, Property, Value};
use super::spectra::ColorUse;
use super::textures::Color;
use crate::error::{Result, suggest};
use crate::material::texture::ScalarMap;
use crate::material::{BsdfModel, Face, Material, NormalDistribution, Opacity, Roughness};
use glam::Vec3;

const AIR: f32 = 1.000_277;
const BK7: f32 = 1.5046;
const POLYPROPYLENE: f32 = 1.49;

/// Mitsuba's reflecting BSDFs are black from behind, unless `twosided` holds them.
fn material(color: Color, model: BsdfModel) -> Material {
    Material {
        texture: color.texture,
        black_side: (!model.flags().transmission).then_some(Face::Back),
        ..Material::new(color.factor, model)
    }
}

impl Reader<'_> {
    pub(super) fn bsdf(&mut self, plugin: &Plugin) -> Result<Material> {
        if let Some(&known) = self.caches.materials.get(&plugin.index) {
            return Ok(known);
        }
        let made = match plugin.kind.as_str() {
            "diffuse" => self.diffuse(plugin)?,
            "conductor" | "roughconductor" => self.conductor(plugin)?,
            "plastic" | "roughplastic" => self.plastic(plugin)?,
            "dielectric" | "roughdielectric" | "thindielectric" => self.dielectric(plugin)?,
            "twosided" => self.two_sided(plugin)?,
            "mask" => self.mask(plugin)?,
            "null" => Material {
                opacity: Some(Opacity { factor: 0.0, map: None, cutoff: None }),
                ..Material::BLACK
            },
            _ => self.nearest_bsdf(plugin)?,
        };
        self.caches.materials.insert(plugin.index, made);
        Ok(made)
    }

    /// The fallback for an unsupported BSDF.
    fn nearest_bsdf(&mut self, plugin: &Plugin) -> Result<Material> {
        let (made, nearest) = match plugin.kind.as_str() {
            "principled" | "principledthin" => {
                (self.principled(plugin)?, "metallic-roughness, or as glass")
            }
            "blendbsdf" => {
                let weight = self.mean_color(plugin, "weight", 0.5, ColorUse::Unbounded)?;
                let takes_second = weight.element_sum() > 1.5;
                (self.inner(plugin, takes_second.into())?, "the heavier of its parts")
            }
            _ if plugin.children("bsdf").next().is_some() => {
                (self.inner(plugin, 0)?, "the BSDF inside it")
            }
            _ => (self.diffuse(plugin)?, "diffuse"),
        };
        self.substitute(plugin, nearest);
        Ok(made)
    }

    fn inner(&mut self, plugin: &Plugin, position: usize) -> Result<Material> {
        let lacking = || plugin.place.error(format!("\"{}\" lacks a BSDF inside it", plugin.kind));
        self.bsdf(plugin.children("bsdf").nth(position).ok_or_else(lacking)?.apply())
    }

    fn two_sided(&mut self, plugin: &Plugin) -> Result<Material> {
        let front = self.inner(plugin, 0)?;
        if plugin.children("bsdf").count() > 1 {
            self.substitute(plugin, "its first BSDF, on both sides");
        }
        Ok(Material { black_side: None, ..front })
    }

    fn mask(&mut self, plugin: &Plugin) -> Result<Material> {
        let own = self.scalar(plugin, "opacity", 0.5)?;
        let inner = self.inner(plugin, 0)?;
        let mut opacity = Opacity { factor: own.factor, map: own.map, cutoff: None };
        if let Some(inner) = inner.opacity {
            if opacity.map.is_some() && inner.map.is_some() {
                self.unsupported.add(&plugin.place, "of two nested masks, one texture is ignored");
            }
            opacity.factor *= inner.factor;
            opacity.map = opacity.map.or(inner.map);
            self.note_correction_if(true);
        }
        Ok(Material { opacity: Some(opacity), ..inner })
    }

    fn diffuse(&mut self, plugin: &Plugin) -> Result<Material> {
        let names = ["diffuse_reflectance", "reflectance", "transmittance"];
        let name = names.into_iter().find(|name| plugin.has(name)).unwrap_or("reflectance");
        Ok(material(self.color(plugin, name, 0.5, ColorUse::Reflectance)?, BsdfModel::Diffuse))
    }

    /// An index of refraction, given as a number or by a material's name.
    fn ior(&mut self, plugin: &Plugin, name: &str, default: f32) -> Result<f32> {
        let given = match plugin.property(name) {
            Some(Property { value: Value::Text(text), place, .. }) => {
                let known = DIELECTRICS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
                let number = text.trim().parse().ok().filter(|ior| NOT_NEGATIVE.contains(ior));
                known.map(|(_, ior)| *ior).or(number).ok_or_else(|| {
                    let hint = suggest(text, DIELECTRICS.map(|(name, _)| name));
                    place.error(format!("the index of \"{text}\" is not known; {hint}"))
                })?
            }
            _ => plugin.number(name, default, NOT_NEGATIVE)?,
        };
        let ior = given.clamp(0.1, 10.0);
        if ior != given {
            self.unsupported.add(&plugin.place, "an index of refraction is clamped to 0.1 to 10");
        }
        Ok(ior)
    }

    fn relative_ior(&mut self, plugin: &Plugin, default: f32) -> Result<f32> {
        Ok(self.ior(plugin, "int_ior", default)? / self.ior(plugin, "ext_ior", AIR)?)
    }

    fn roughness(&mut self, plugin: &Plugin) -> Result<(Roughness, Option<ScalarMap>)> {
        if !plugin.kind.starts_with("rough") {
            return Ok((Roughness::SMOOTH, None));
        }
        plugin.ignore(&["sample_visible"]);
        let distribution = match plugin.text("distribution")?.map(str::to_lowercase).as_deref() {
            Some("ggx") => NormalDistribution::Ggx,
            None | Some("beckmann") => NormalDistribution::Beckmann,
            Some("phong" | "as") => {
                self.unsupported.add(&plugin.place, "Phong microfacets are read as Beckmann's");
                NormalDistribution::Beckmann
            }
            Some(other) => {
                let message = format!("\"{other}\" is no distribution; choose from beckmann, ggx");
                return Err(plugin.place.error(message));
            }
        };
        let given = self.scalar(plugin, "alpha", 0.1)?;
        let alpha_u = self.mean_scalar(plugin, "alpha_u", given.factor)?;
        let alpha_v = self.mean_scalar(plugin, "alpha_v", given.factor)?;
        if alpha_u != alpha_v {
            self.unsupported.add(&plugin.place, "anisotropic roughness is read as isotropic");
        }
        let alpha = (alpha_u * alpha_v).sqrt();
        if alpha > 1.0 {
            self.unsupported.add(&plugin.place, "a roughness above 1 is read as 1");
        }
        Ok((Roughness { alpha: alpha.min(1.0), distribution }, given.map))
    }

    fn dielectric(&mut self, plugin: &Plugin) -> Result<Material> {
        plugin.accept_number("specular_reflectance", 1.0);
        let (roughness, roughness_map) = self.roughness(plugin)?;
        let ior = self.relative_ior(plugin, BK7)?;
        let is_thin = plugin.kind == "thindielectric";
        let model =
            if is_thin { BsdfModel::ThinGlass { ior } } else { BsdfModel::glass(ior, roughness) };
        let read_tint = |reader: &mut Self| {
            reader.color(plugin, "specular_transmittance", 1.0, ColorUse::Reflectance)
        };
        let tint = if is_thin { self.as_added(read_tint)? } else { read_tint(self)? };
        Ok(Material { roughness_map, ..material(tint, model) })
    }

    /// The eta and k of the plugin's `material`.
    fn named_conductor(&mut self, plugin: &Plugin) -> Result<[Vec3; 2]> {
        let name = match plugin.text("material")? {
            Some(name) => name,
            None if plugin.is_legacy && !(plugin.has("eta") && plugin.has("k")) => {
                self.warn_of_legacy(plugin, "copper as the default conductor");
                self.note_correction_if(true);
                "Cu"
            }
            None => "none",
        };
        let find = |name: &str| CONDUCTORS.iter().find(|entry| entry.0.eq_ignore_ascii_case(name));
        let Some((known, eta, k)) = find(name) else {
            self.unsupported.add_named(&plugin.place, "these metals are read as aluminium", name);
            return Ok(find("Al").map_or([Vec3::ZERO, Vec3::ONE], |al| [al.1.into(), al.2.into()]));
        };
        self.note_correction_if(!["none", "Ag", "Al", "Au", "Cr", "Cu", "W"].contains(known));
        Ok([Vec3::from(*eta), Vec3::from(*k)])
    }

    fn conductor(&mut self, plugin: &Plugin) -> Result<Material> {
        let mut parts = self.named_conductor(plugin)?;
        let outside = self.ior(plugin, "ext_eta", 1.0)?;
        for (part, name) in parts.iter_mut().zip(["eta", "k"]) {
            if plugin.has(name) {
                self.note_correction_if(plugin.texture(name).is_some());
                *part = self
                    .as_added(|reader| reader.mean_color(plugin, name, 0.0, ColorUse::Unbounded))?;
            }
        }
        let [eta, k] = parts.map(|part| part.min(Vec3::splat(1e3)) / outside);
        let (roughness, roughness_map) = self.roughness(plugin)?;
        let tint = self.color(plugin, "specular_reflectance", 1.0, ColorUse::Reflectance)?;
        Ok(Material { roughness_map, ..material(tint, BsdfModel::Conductor { eta, k, roughness }) })
    }

    fn plastic(&mut self, plugin: &Plugin) -> Result<Material> {
        let (roughness, roughness_map) = self.roughness(plugin)?;
        let model = BsdfModel::Plastic {
            ior: self.relative_ior(plugin, POLYPROPYLENE)?,
            specular: self.mean_color(
                plugin,
                "specular_reflectance",
                1.0,
                ColorUse::Reflectance,
            )?,
            nonlinear: plugin.flag("nonlinear", false)?,
            roughness,
        };
        let mut color = self.color(plugin, "diffuse_reflectance", 0.5, ColorUse::Reflectance)?;
        if color.factor.max_element() > 1.0 {
            self.unsupported.add(&plugin.place, "a plastic's texture is not scaled above 1");
            color.factor = color.factor.min(Vec3::ONE);
        }
        Ok(Material { roughness_map, ..material(color, model) })
    }

    fn principled(&mut self, plugin: &Plugin) -> Result<Material> {
        let color = self.color(plugin, "base_color", 0.5, ColorUse::Reflectance)?;
        let roughness = self.scalar(plugin, "roughness", 0.5)?;
        let metallic = self.scalar(plugin, "metallic", 0.0)?;
        let alpha = roughness.factor.powi(2).min(1.0);
        let root_of_f0 = (0.08 * self.mean_scalar(plugin, "specular", 0.5)?).min(0.5).sqrt();
        let ior = self.mean_scalar(plugin, "eta", (1.0 + root_of_f0) / (1.0 - root_of_f0))?;
        let ior = ior.clamp(0.1, 10.0);
        let model = if self.mean_scalar(plugin, "spec_trans", 0.0)? > 0.5 {
            BsdfModel::glass(ior, Roughness::ggx(alpha))
        } else {
            let coat = Vec3::splat(((ior - 1.0) / (ior + 1.0)).powi(2));
            BsdfModel::MetallicRoughness { alpha, metallic: metallic.factor.min(1.0), coat }
        };
        Ok(Material {
            roughness_map: roughness.map.map(|map| ScalarMap { squared: true, ..map }),
            metallic_map: metallic.map,
            ..material(color, model)
        })
    }
}
