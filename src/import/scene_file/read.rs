//! From a scene's keys to its plain data. A key that is absent leaves the data as it is.

use super::document::Document;
use super::keys::{CameraKeys, LightKeys, LightKind, SceneKeys, TextureKeys, TextureKind};
use super::shapes::{ShapeReader, rotation};
use crate::error::Result;
use crate::import::assets::{Assets, Channels};
use crate::import::gltf;
use crate::light::{PointLight, Spot, Sun};
use crate::material::texture::Texture;
use crate::picture::{Bitmap, Region};
use crate::scene::data::{CameraData, Clip, Findings, Projection, SceneData};
use crate::scene::revision::Correction;
use glam::{Mat3, Vec3};
use std::collections::BTreeMap;

/// Replaces `field` if a value is given.
fn set<T>(field: &mut T, given: Option<impl Into<T>>) {
    if let Some(value) = given {
        *field = value.into();
    }
}

impl Document {
    pub fn read_into(&self, data: &mut SceneData, assets: &mut Assets) -> Result<()> {
        let keys = self.keys()?;
        if let Some(file) = &keys.gltf {
            let place = self.place(&["gltf"]);
            if !data.objects.is_empty() || data.light_divisor.is_some() {
                return Err(place.error("gltf is only for scene files"));
            }
            gltf::read(&self.path(file, assets), data, assets)
                .map_err(|cause| place.error(cause))?;
        }
        set(&mut data.summary, keys.summary.clone());
        set(&mut data.size, keys.image.size.map(|size| size.0));
        set(&mut data.filter, keys.image.filter);
        if let Some(given) = &keys.camera {
            self.read_camera(given, &mut data.camera, &mut assets.findings);
        }
        Document::read_integrator(&keys, data);
        data.regions = self.regions(&keys, data.size)?;

        let mut textures = BTreeMap::new();
        for (name, texture) in &keys.textures {
            textures.insert(name.as_str(), data.textures.len());
            data.textures.push(self.texture(name, texture, assets)?);
        }
        let mut materials = BTreeMap::new();
        for (name, material) in &keys.materials {
            materials.insert(name.as_str(), self.material(name, material, &textures)?);
        }
        ShapeReader { document: self, materials, textures }.read_all(&keys.shapes, data, assets)?;

        set(&mut data.environment.is_hidden, keys.environment.emission_visible.map(|shows| !shows));
        set(&mut data.environment.radiance, keys.environment.radiance.map(|radiance| radiance.0.0));
        if let Some(file) = &keys.environment.image {
            data.environment.image =
                Some(self.picture(file, &["environment", "image"], assets)?.into_picture());
        }
        if let Some(angles) = keys.environment.rotate {
            let before = data.environment.rotation.unwrap_or(Mat3::IDENTITY);
            data.environment.rotation = Some(Mat3::from_quat(rotation(angles.0)) * before);
        }
        data.studio = keys.studio;
        self.divide_lights(&keys, data)?;
        for (index, light) in keys.lights.iter().enumerate() {
            data.point_lights.push(self.light(index, light)?);
        }
        data.suns.extend(keys.suns.iter().map(|sun| Sun {
            toward: sun.toward.0.normalize(),
            irradiance: sun.irradiance.0.0,
            shadows: sun.shadows.unwrap_or(true),
        }));
        Ok(())
    }

    /// For the lights that a glTF file gave, before those of the keys are added.
    fn divide_lights(&self, keys: &SceneKeys, data: &mut SceneData) -> Result<()> {
        if keys.light_divisor.is_some() && data.light_divisor.is_none() {
            return Err(self
                .place(&["light_divisor"])
                .error("light_divisor is only for glTF files"));
        }
        set(&mut data.light_divisor, keys.light_divisor.map(|divisor| divisor.0));
        let divisor = data.light_divisor.unwrap_or(1.0);
        data.suns.iter_mut().for_each(|sun| sun.irradiance /= divisor);
        data.point_lights.iter_mut().for_each(|light| light.intensity /= divisor);
        Ok(())
    }

    fn read_camera(&self, given: &CameraKeys, camera: &mut CameraData, findings: &mut Findings) {
        camera.place = self.place(&["camera"]);
        set(&mut camera.position, given.position.map(|point| point.0));
        set(&mut camera.look_at, given.look_at.map(|point| point.0));
        set(&mut camera.up, given.up.map(|up| up.0));
        set(&mut camera.shift, given.shift.map(|shift| shift.0));
        set(&mut camera.aperture, given.aperture.map(|radius| radius.0));
        set(&mut camera.focus, given.focus.map(|distance| distance.0));
        if let Some(height) = given.ortho_height {
            camera.projection = Projection::Orthographic { half_height: 0.5 * height.0 };
            if given.fov.is_some() {
                let place = &camera.place.prefix;
                findings
                    .warnings
                    .push(format!("{place}: fov is ignored, as ortho_height is given"));
            }
        } else if let Some(fov) = given.fov {
            if camera.projection != Projection::Perspective {
                findings.corrections.insert(Correction::CameraModel);
            }
            camera.projection = Projection::Perspective;
            camera.fov = fov.0;
        }
        let clip = camera.clip.get_or_insert(Clip::NONE);
        set(&mut clip.near, given.near.map(|depth| depth.0));
        set(&mut clip.far, given.far.map(|depth| depth.0));
    }

    fn read_integrator(keys: &SceneKeys, data: &mut SceneData) {
        let integrator = &mut data.integrator;
        set(&mut integrator.max_bounces, keys.integrator.max_bounces.map(|bounces| bounces.0));
        set(&mut integrator.pixel_sampling, keys.integrator.pixel_sampling);
        set(
            &mut integrator.roulette,
            keys.integrator.roulette.map(|first| Some(first.0).filter(|&first| first > 0)),
        );
        set(&mut integrator.clamp, keys.integrator.clamp.map(|limit| limit.0));
        set(&mut integrator.mis, keys.integrator.mis);
        set(&mut integrator.disk_mapping, keys.integrator.disk_mapping);
        set(&mut integrator.light_sampling, keys.integrator.light_sampling);
    }

    /// The named regions, in the order of the file.
    fn regions(
        &self,
        keys: &SceneKeys,
        [width, height]: [u32; 2],
    ) -> Result<Vec<(String, Region)>> {
        let mut regions = Vec::new();
        for (name, rectangle) in &keys.regions {
            let region = Region::from(rectangle.0);
            if !Region::new(0, 0, width, height).holds(region) {
                let message = format!("region \"{name}\" is not inside the {width}x{height} image");
                return Err(self.place(&["regions", name]).error(message));
            }
            regions.push((name.clone(), region));
        }
        regions.sort_by_key(|(name, _)| self.line(&["regions", name]));
        Ok(regions)
    }

    fn picture(&self, file: &str, path: &[&str], assets: &mut Assets) -> Result<Bitmap> {
        assets.picture(&self.path(file, assets)).map_err(|cause| self.place(path).error(cause))
    }

    fn texture(&self, name: &str, keys: &TextureKeys, assets: &mut Assets) -> Result<Texture> {
        let place = self.place(&["textures", name]);
        keys.check_keys().map_err(|cause| place.error(cause))?;
        let repeat = keys.repeat.map_or([1.0; 2], |repeat| repeat.0);
        Ok(match keys.kind {
            TextureKind::Checker => {
                let colors = keys
                    .colors
                    .map_or([Vec3::ONE, Vec3::ZERO], |colors| colors.map(|color| color.0.0));
                Texture::Checker { colors, repeat }
            }
            TextureKind::Zoneplate => Texture::Zoneplate {
                cycles: keys.cycles.map_or(80.0, |cycles| cycles.0),
                binary: keys.binary.unwrap_or(false),
            },
            TextureKind::Image => {
                let file = keys
                    .file
                    .as_ref()
                    .ok_or_else(|| place.error("an image texture needs the key \"file\""))?;
                let image = assets
                    .texels(&self.path(file, assets), Channels::Color)
                    .map_err(|cause| self.place(&["textures", name, "file"]).error(cause))?;
                let filter = keys.filter.unwrap_or_default();
                Texture::Image { image, filter, repeat, offset: [0.0; 2] }
            }
        })
    }

    fn light(&self, index: usize, keys: &LightKeys) -> Result<PointLight> {
        let place = self.place(&["lights", &index.to_string()]);
        keys.check_keys().map_err(|cause| place.error(cause))?;
        let missing = |key: &str| place.error(format!("this light needs the key \"{key}\""));
        let mut spot = None;
        if keys.kind == LightKind::Spot {
            let outer = keys.outer_angle.map_or(20.0, |angle| angle.0);
            let inner = keys.inner_angle.map_or(0.75 * outer, |angle| angle.0);
            if inner > outer {
                return Err(place.error("inner_angle must not be above outer_angle"));
            }
            spot = Some(Spot {
                direction: keys.direction.ok_or_else(|| missing("direction"))?.0.normalize(),
                inner: inner.to_radians(),
                outer: outer.to_radians(),
                falloff: keys.falloff.unwrap_or_default(),
            });
        }
        Ok(PointLight {
            position: keys.position.ok_or_else(|| missing("position"))?.0,
            intensity: keys.intensity.ok_or_else(|| missing("intensity"))?.0.0,
            spot,
        })
    }
}
