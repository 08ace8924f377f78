//! KHR_lights_punctual, and the units in which Blender writes it.

use super::Reader;
use super::json::Entry;
use crate::error::Result;
use crate::geometry::MAX_COORDINATE;
use crate::light::{Falloff, PointLight, Spot, Sun};
use glam::{Affine3A, Vec3};
use std::f32::consts::{FRAC_PI_4, PI};

/// Blender converts its lamps to photometric units by this factor, but not its emitting surfaces.
/// Dividing by it restores the balance between the two that the artist saw.
const LUMENS_PER_WATT: f32 = 683.0;
/// The first exporter that does so. Earlier ones write a lamp's watts, and a sun's irradiance.
const FIRST_PHOTOMETRIC: [u32; 2] = [3, 4];

/// The major and minor number in a generator such as `Khronos glTF Blender I/O v3.4.50`.
fn exporter_version(generator: &str) -> Option<[u32; 2]> {
    let mut numbers = generator.split_once("I/O v")?.1.split('.');
    Some([numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?])
}

impl<'a> Reader<'a> {
    pub(super) fn add_light(&mut self, link: Entry<'a>, to_world: Affine3A) -> Result<()> {
        let light = link.link_in(self.root.extension("KHR_lights_punctual").get("lights"))?;
        let color = Vec3::from(self.numbers_in(light.get("color"), 1.0, 0.0..=MAX_COORDINATE)?);
        let intensity = self.number_in(light.get("intensity"), 1.0, 0.0..=MAX_COORDINATE)?;
        let mut strength = (color * intensity).min(Vec3::splat(MAX_COORDINATE));
        let kind = light.get("type").text().unwrap_or_default();

        if self.generator().contains("Blender") {
            if exporter_version(self.generator()).is_some_and(|found| found < FIRST_PHOTOMETRIC) {
                self.note_correction();
                strength /= if kind == "directional" { 1.0 } else { 4.0 * PI };
            } else {
                self.data.light_divisor = Some(LUMENS_PER_WATT);
            }
        }

        let direction = to_world.transform_vector3(Vec3::NEG_Z).try_normalize();
        let position = to_world.translation.into();
        if kind != "spot" {
            light.ignore(&["spot"]);
        }
        match (kind, direction) {
            ("point", _) => {
                self.data.point_lights.push(PointLight {
                    position,
                    intensity: strength,
                    spot: None,
                });
            }
            ("spot", Some(direction)) => {
                let cone = light.get("spot");
                let outer = self.number_in(cone.get("outerConeAngle"), FRAC_PI_4, 0.0..=PI)?;
                let inner = self.number_in(cone.get("innerConeAngle"), 0.0, 0.0..=outer)?;
                let inner = inner.min(outer);
                let spot = Some(Spot { direction, inner, outer, falloff: Falloff::Squared });
                self.data.point_lights.push(PointLight { position, intensity: strength, spot });
            }
            ("directional", Some(direction)) => {
                self.data.suns.push(Sun {
                    toward: -direction,
                    irradiance: strength,
                    shadows: true,
                });
            }
            ("spot" | "directional", None) => {
                self.unsupported.add(&link.place(), "a light that is scaled to nothing is ignored");
            }
            _ => {
                self.unsupported.add_named(&light.place(), "these types of light are ignored", kind)
            }
        }
        Ok(())
    }
}
