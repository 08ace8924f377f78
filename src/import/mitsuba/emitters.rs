//! Area, point and directional emitters, and the environment.

use super::Reader;
use super::images::resample_small_sky;
use super::plugin::{NOT_NEGATIVE, Plugin, is_similarity};
use super::prefetch::EnvmapKey;
use super::spectra::ColorUse;
use crate::error::Result;
use crate::light::{Emission, Falloff, PointLight, Spot, Sun};
use glam::{Affine3A, Mat3, Vec3};

/// In place of a sun-sky model: a clear day, at about the scale of Mitsuba's.
const SKY_RADIANCE: Vec3 = Vec3::new(0.06, 0.09, 0.14);
const SUN_IRRADIANCE: Vec3 = Vec3::new(1.2, 1.05, 0.85);

fn direction(emitter: &Plugin, vector: Vec3) -> Result<Vec3> {
    vector.try_normalize().ok_or_else(|| emitter.place.error("the emitter has no direction"))
}

impl Reader<'_> {
    /// An emitter inside a shape.
    pub(super) fn area_emitter(&mut self, emitter: &Plugin) -> Result<Emission> {
        emitter.ignore(&["sampling_weight"]);
        let radiance = self.color(emitter, "radiance", 1.0, ColorUse::Emission)?;
        if emitter.kind != "area" {
            self.substitute(emitter, "area");
        }
        Ok(Emission {
            radiance: radiance.factor,
            texture: radiance.texture,
            is_hidden: self.hides_emitters,
            ..Emission::default()
        })
    }

    /// An emitter outside any shape.
    pub(super) fn emitter(&mut self, emitter: &Plugin) -> Result<()> {
        emitter.ignore(&["sampling_weight"]);
        match emitter.kind.as_str() {
            "point" | "spot" => self.point_light(emitter)?,
            "directional" => {
                let along = match emitter.point("direction")? {
                    Some(given) => given,
                    None => {
                        let to_world = emitter.transform("to_world")?;
                        self.warn_of_scale(emitter, to_world);
                        to_world.transform_vector3(Vec3::Z)
                    }
                };
                let irradiance = self.strength(emitter, "irradiance")?;
                let toward = -direction(emitter, along)?;
                self.data.suns.push(Sun { toward, irradiance, shadows: true });
            }
            "constant" => {
                emitter.ignore(&["to_world"]);
                let radiance = self.strength(emitter, "radiance")?;
                self.set_environment(emitter, radiance)?;
            }
            "envmap" => self.environment_map(emitter)?,
            "sunsky" | "sky" | "sun" => self.sun_and_sky(emitter)?,
            _ => self.substitute(emitter, "dark"),
        }
        Ok(())
    }

    /// Mitsuba transforms directions without normalising them, so a scale distorts its light.
    fn warn_of_scale(&mut self, emitter: &Plugin, to_world: Affine3A) {
        if !is_similarity(to_world) || (to_world.x_axis.length() - 1.0).abs() > 1e-3 {
            self.unsupported.add(&emitter.place, "the scale in an emitter's transform is ignored");
        }
    }

    fn strength(&mut self, emitter: &Plugin, name: &str) -> Result<Vec3> {
        self.note_correction_if(emitter.texture(name).is_some());
        self.as_added(|reader| reader.mean_color(emitter, name, 1.0, ColorUse::Emission))
    }

    fn point_light(&mut self, emitter: &Plugin) -> Result<()> {
        let position = match emitter.point("position")? {
            Some(given) => given,
            None => emitter.transform("to_world")?.translation.into(),
        };
        let spot = if emitter.kind == "spot" { Some(self.spot(emitter)?) } else { None };
        let intensity = self.strength(emitter, "intensity")?;
        self.data.point_lights.push(PointLight { position, intensity, spot });
        Ok(())
    }

    fn spot(&mut self, emitter: &Plugin) -> Result<Spot> {
        let to_world = emitter.transform("to_world")?;
        self.warn_of_scale(emitter, to_world);
        let outer = emitter.number("cutoff_angle", 20.0, 0.0..=180.0)?.to_radians();
        let beam_width = emitter.number("beam_width", 0.75 * outer.to_degrees(), NOT_NEGATIVE)?;
        Ok(Spot {
            direction: direction(emitter, to_world.transform_vector3(Vec3::Z))?,
            inner: beam_width.to_radians().min(outer),
            outer,
            falloff: Falloff::Linear,
        })
    }

    fn environment_map(&mut self, emitter: &Plugin) -> Result<()> {
        emitter.ignore(&["mis_compensation", "cache"]);
        self.set_environment(emitter, Vec3::splat(emitter.number("scale", 1.0, NOT_NEGATIVE)?))?;
        let key = EnvmapKey(self.search_path.file_of(emitter)?);
        let sky = self.prefetched.skies.take(&key, self.assets);
        let sky = sky.map_err(|cause| emitter.place.error(cause))?;
        let resampled = resample_small_sky(&sky, emitter.is_legacy);
        self.note_correction_if(resampled.is_some());
        self.data.environment.image = Some(resampled.unwrap_or(sky));

        let to_world = self.frame(emitter)?;
        // Mitsuba's image has its seam at -z, where ours has its middle.
        let [x, y, z] = [Vec3::NEG_X, Vec3::Y, Vec3::NEG_Z]
            .map(|axis| direction(emitter, to_world.transform_vector3(axis)));
        let mut rotation = Mat3::from_cols(x?, y?, z?);
        self.warn_of_scale(emitter, to_world);
        if !(rotation * rotation.transpose()).abs_diff_eq(Mat3::IDENTITY, 1e-2) {
            let up = rotation.y_axis;
            let across = direction(emitter, up.cross(rotation.z_axis))?;
            rotation = Mat3::from_cols(across, up, across.cross(up));
        }
        self.data.environment.rotation = Some(rotation);
        Ok(())
    }

    fn sun_and_sky(&mut self, emitter: &Plugin) -> Result<()> {
        let scale = emitter.number("scale", 1.0, NOT_NEGATIVE)?;
        if emitter.kind != "sun" {
            let sky_scale = scale * emitter.number("sky_scale", 1.0, NOT_NEGATIVE)?;
            self.set_environment(emitter, SKY_RADIANCE * sky_scale)?;
        }
        if emitter.kind != "sky" {
            let given = emitter.point("sun_direction")?.unwrap_or(Vec3::new(0.5, 0.8, 0.3));
            let toward = direction(emitter, self.frame(emitter)?.transform_vector3(given))?;
            let sun_scale = scale * emitter.number("sun_scale", 1.0, NOT_NEGATIVE)?;
            let irradiance = SUN_IRRADIANCE * sun_scale;
            self.data.suns.push(Sun { toward, irradiance, shadows: true });
        }
        self.substitute(emitter, "a uniform sky and a directional sun");
        Ok(())
    }

    fn set_environment(&mut self, emitter: &Plugin, radiance: Vec3) -> Result<()> {
        match self.data.environment.radiance.replace(radiance) {
            Some(_) => Err(emitter.place.error("a scene can have only one environment emitter")),
            None => Ok(()),
        }
    }
}
