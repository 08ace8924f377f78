//! From Mitsuba's BSDFs to materials.

use super::Reader;
use super::plugin::{Plugin, Property, Value};
use super::textures::Color;
use crate::error::{Result, suggest};
use crate::material::texture::ScalarMap;
use crate::material::{BsdfModel, Face, Material, NormalDistribution, Opacity, Roughness};
use glam::Vec3;

/// The indices of refraction that Mitsuba's documentation lists.
const INDICES: [(&str, f32); 23] = [
    ("vacuum", 1.0),
    ("helium", 1.000_036),
    ("hydrogen", 1.000_132),
    ("air", 1.000_277),
    ("carbon dioxide", 1.000_45),
    ("water", 1.333),
    ("acetone", 1.36),
    ("ethanol", 1.361),
    ("carbon tetrachloride", 1.461),
    ("glycerol", 1.4729),
    ("benzene", 1.501),
    ("silicone oil", 1.520_45),
    ("bromine", 1.661),
    ("water ice", 1.31),
    ("fused quartz", 1.458),
    ("pyrex", 1.47),
    ("acrylic glass", 1.49),
    ("polypropylene", 1.49),
    ("bk7", 1.5046),
    ("sodium chloride", 1.544),
    ("amber", 1.55),
    ("pet", 1.575),
    ("diamond", 2.419),
];

/// Each metal's eta and k in RGB, as Benedikt Bitterli's Tungsten tabulates them.
const METALS: [(&str, [f32; 3], [f32; 3]); 7] = [
    ("none", [0.0; 3], [1.0; 3]),
    ("Ag", [0.155, 0.117, 0.138], [4.828, 3.122, 2.147]),
    ("Al", [1.657, 0.880, 0.521], [9.224, 6.270, 4.837]),
    ("Au", [0.143, 0.375, 1.442], [3.983, 2.386, 1.603]),
    ("Cr", [4.370, 2.917, 1.655], [5.206, 4.231, 3.755]),
    ("Cu", [0.200, 0.924, 1.102], [3.913, 2.453, 2.142]),
    ("W", [4.371, 3.300, 2.998], [3.501, 2.605, 2.274]),
];

fn index(plugin: &Plugin, name: &str, usual: f32) -> Result<f32> {
    let Some(Property { value: Value::Text(text), place, .. }) = plugin.property(name) else {
        return plugin.number(name, usual, 0.1..=10.0);
    };
    let known =
        INDICES.iter().find(|(known, _)| known.eq_ignore_ascii_case(text)).map(|entry| entry.1);
    known.or(text.parse().ok().filter(|index| (0.1..=10.0).contains(index))).ok_or_else(|| {
        place.error(format!(
            "the index of \"{text}\" is not known; {}",
            suggest(text, INDICES.map(|entry| entry.0))
        ))
    })
}

fn relative_index(plugin: &Plugin, usual: f32) -> Result<f32> {
    Ok(index(plugin, "int_ior", usual)? / index(plugin, "ext_ior", 1.000_277)?)
}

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
        if let Some(&known) = self.materials.get(&plugin.number) {
            return Ok(known);
        }
        let made = match plugin.kind.as_str() {
            "diffuse" => self.diffuse(plugin)?,
            "conductor" | "roughconductor" => self.conductor(plugin)?,
            "plastic" | "roughplastic" => self.plastic(plugin)?,
            "dielectric" | "roughdielectric" => {
                let (roughness, roughness_map) = self.roughness(plugin)?;
                let model = BsdfModel::glass(relative_index(plugin, 1.5046)?, roughness);
                Material {
                    roughness_map,
                    ..material(self.color(plugin, "specular_transmittance", 1.0)?, model)
                }
            }
            "twosided" => {
                if plugin.children("bsdf").count() > 1 {
                    self.left_out
                        .add(&plugin.place, "the back of a surface takes the BSDF of its front");
                }
                Material { black_side: None, ..self.inner(plugin, 0)? }
            }
            "mask" => {
                let opacity = self.color(plugin, "opacity", 0.5)?;
                let opacity =
                    Opacity { factor: opacity.scalar(), map: opacity.scalar_map(), cutoff: None };
                Material { opacity: Some(opacity), ..self.inner(plugin, 0)? }
            }
            "null" => Material {
                opacity: Some(Opacity { factor: 0.0, map: None, cutoff: None }),
                ..Material::BLACK
            },
            _ => self.nearest(plugin)?,
        };
        self.materials.insert(plugin.number, made);
        Ok(made)
    }

    /// For a BSDF that we do not have.
    fn nearest(&mut self, plugin: &Plugin) -> Result<Material> {
        let (made, nearest) = match plugin.kind.as_str() {
            "thindielectric" => {
                let ior = relative_index(plugin, 1.5046)?;
                let one_face = ((ior - 1.0) / (ior + 1.0)).powi(2);
                let opacity =
                    Opacity { factor: 2.0 * one_face / (1.0 + one_face), map: None, cutoff: None };
                let mirror = Material::new(Vec3::ONE, BsdfModel::Mirror);
                (
                    Material { opacity: Some(opacity), ..mirror },
                    "a sheet that reflects the same at all angles",
                )
            }
            "principled" | "principledthin" => {
                (self.principled(plugin)?, "metallic-roughness, or as glass")
            }
            "blendbsdf" => {
                let second = self.mean_color(plugin, "weight", 0.5)?.element_sum() > 1.5;
                (self.inner(plugin, second.into())?, "the heavier of its parts")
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
        let inner = plugin.children("bsdf").nth(position);
        self.bsdf(inner.ok_or_else(|| {
            plugin.place.error(format!("\"{}\" lacks a BSDF inside it", plugin.kind))
        })?)
    }

    fn diffuse(&mut self, plugin: &Plugin) -> Result<Material> {
        let is_given =
            |name: &&str| plugin.property(name).is_some() || plugin.child_named(name).is_some();
        let name = ["diffuse_reflectance", "transmittance"]
            .into_iter()
            .find(is_given)
            .unwrap_or("reflectance");
        Ok(material(self.color(plugin, name, 0.5)?, BsdfModel::Diffuse))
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
                self.left_out.add(&plugin.place, "Phong microfacets are read as Beckmann's");
                NormalDistribution::Beckmann
            }
            Some(other) => {
                return Err(plugin
                    .place
                    .error(format!("\"{other}\" is no distribution; choose from beckmann, ggx")));
            }
        };
        let given = self.color(plugin, "alpha", 0.1)?;
        let along = self.mean_color(plugin, "alpha_u", given.scalar())?.x;
        let across = self.mean_color(plugin, "alpha_v", given.scalar())?.x;
        if along != across {
            self.left_out.add(&plugin.place, "anisotropic roughness is read as isotropic");
        }
        Ok((
            Roughness { alpha: (along * across).sqrt().min(1.0), distribution },
            given.scalar_map(),
        ))
    }

    fn conductor(&mut self, plugin: &Plugin) -> Result<Material> {
        let name = plugin.text("material")?.unwrap_or("none");
        let (_, eta, k) = METALS
            .into_iter()
            .find(|metal| metal.0.eq_ignore_ascii_case(name))
            .unwrap_or_else(|| {
                self.left_out.add_named(&plugin.place, "these metals are read as aluminium", name);
                METALS[2]
            });
        let outside = index(plugin, "ext_eta", 1.0)?;
        let eta = plugin.rgb("eta", eta.into())?.min(Vec3::splat(1e3)) / outside;
        let k = plugin.rgb("k", k.into())?.min(Vec3::splat(1e3)) / outside;
        if plugin.child_named("eta").or(plugin.child_named("k")).is_some() {
            self.left_out.add(&plugin.place, "a textured index of refraction is ignored");
        }
        let (roughness, roughness_map) = self.roughness(plugin)?;
        let model = BsdfModel::Conductor { eta, k, roughness };
        Ok(Material {
            roughness_map,
            ..material(self.color(plugin, "specular_reflectance", 1.0)?, model)
        })
    }

    fn plastic(&mut self, plugin: &Plugin) -> Result<Material> {
        let (roughness, roughness_map) = self.roughness(plugin)?;
        let model = BsdfModel::Plastic {
            ior: relative_index(plugin, 1.49)?,
            specular: self.mean_color(plugin, "specular_reflectance", 1.0)?,
            nonlinear: plugin.flag("nonlinear", false)?,
            roughness,
        };
        let mut color = self.color(plugin, "diffuse_reflectance", 0.5)?;
        color.factor = color.factor.min(Vec3::ONE);
        Ok(Material { roughness_map, ..material(color, model) })
    }

    fn principled(&mut self, plugin: &Plugin) -> Result<Material> {
        let color = self.color(plugin, "base_color", 0.5)?;
        let roughness = self.color(plugin, "roughness", 0.5)?;
        let metallic = self.color(plugin, "metallic", 0.0)?;
        let alpha = roughness.scalar().powi(2).min(1.0);
        let head_on = (0.08 * self.mean_color(plugin, "specular", 0.5)?.x).min(0.5).sqrt();
        let ior = plugin.number("eta", (1.0 + head_on) / (1.0 - head_on), 0.1..=10.0)?;
        let model = if self.mean_color(plugin, "spec_trans", 0.0)?.x > 0.5 {
            BsdfModel::glass(ior, Roughness::ggx(alpha))
        } else {
            let coat = Vec3::splat(((ior - 1.0) / (ior + 1.0)).powi(2));
            BsdfModel::MetallicRoughness { alpha, metallic: metallic.scalar(), coat }
        };
        Ok(Material {
            roughness_map: roughness.scalar_map().map(|map| ScalarMap { squared: true, ..map }),
            metallic_map: metallic.scalar_map(),
            ..material(color, model)
        })
    }
}
