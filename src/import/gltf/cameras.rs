//! The first camera of the scene, which also sets the image's aspect ratio.

use super::Reader;
use super::json::Entry;
use crate::error::Result;
use crate::scene::data::Clip;
use crate::scene::revision::Correction;
use glam::Affine3A;

/// glTF has no image resolution, so this is the default.
const LONGER_SIDE: f32 = 640.0;
const DEFAULT_ASPECT: f32 = 4.0 / 3.0;

impl<'a> Reader<'a> {
    pub(super) fn set_camera(&mut self, link: Entry<'a>, to_world: Affine3A) -> Result<()> {
        if self.data.camera.position.is_some() {
            self.unsupported.add(&link.place(), "only the first camera is used");
            return Ok(());
        }
        let given = link.link("cameras")?;
        let is_orthographic = match given.get("type").text() {
            Some(kind) => kind == "orthographic",
            None => !given.peek("perspective").exists(),
        };
        let lens = given.get(if is_orthographic { "orthographic" } else { "perspective" });
        let aspect = if is_orthographic {
            let half_height = lens.get("ymag").required()?.number(0.0)?.abs();
            if !(1e-9..1e9).contains(&half_height) {
                return Err(given.error("\"ymag\" must be from 1e-9 to 1e9"));
            }
            self.data.camera.set_orthographic(to_world, half_height);
            self.assets.findings.corrections.insert(Correction::CameraModel);
            lens.get("xmag").number(0.0)?.abs() / half_height
        } else {
            let fov = lens.get("yfov").required()?.number(0.0)?.to_degrees();
            if !(1e-4..179.9).contains(&fov) {
                return Err(given.error("the field of view must be above 0 and below π"));
            }
            self.data.camera.set_pose(to_world);
            self.data.camera.fov = fov;
            lens.get("aspectRatio").number(0.0)?
        };
        // Exporters write 0 to mean the viewport's aspect ratio.
        let aspect = if aspect == 0.0 { DEFAULT_ASPECT } else { aspect };
        let aspect = self.clamped(lens.peek("aspectRatio"), aspect, &(0.01..=100.0));
        self.data.size = [aspect.min(1.0), aspect.recip().min(1.0)]
            .map(|share| (LONGER_SIDE * share).round() as u32);

        let near = self.number_in(lens.get("znear"), 0.0, 0.0..=f32::INFINITY)?;
        let mut far = lens.get("zfar").number(f32::INFINITY)?;
        if far <= near {
            self.unsupported
                .add(&given.place(), "\"zfar\" is not beyond \"znear\", and is ignored");
            far = f32::INFINITY;
        }
        self.data.camera.clip = Some(Clip { near, far });
        self.data.camera.place = given.place();
        Ok(())
    }
}
