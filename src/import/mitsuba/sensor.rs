//! The camera, the film and its filter.

use super::Reader;
use super::plugin::Plugin;
use crate::error::Result;
use crate::picture::check_size;
use crate::scene::filter::Filter;
use glam::{Affine3A, Vec3};

/// Of 35 mm film, which focal lengths refer to.
const FILM_DIAGONAL: f32 = 43.266_617;

/// The tangent of half the vertical field of view.
fn vertical_slope(sensor: &Plugin, [width, height]: [f32; 2]) -> Result<f32> {
    let diagonal = width.hypot(height);
    if sensor.property("fov").is_none() {
        sensor.ignore(&["fov_axis"]);
        let millimetres =
            sensor.text("focal_length")?.unwrap_or("50").trim_end_matches("mm").parse::<f32>().ok();
        let millimetres = millimetres.filter(|length| (0.1..1e6).contains(length));
        let millimetres =
            millimetres.ok_or_else(|| sensor.place.error("write \"focal_length\" as 50mm"))?;
        return Ok(FILM_DIAGONAL / (2.0 * millimetres) * height / diagonal);
    }
    let span = match sensor.text("fov_axis")?.unwrap_or("x").to_lowercase().as_str() {
        "x" => width,
        "y" => height,
        "diagonal" => diagonal,
        "smaller" => width.min(height),
        "larger" => width.max(height),
        _ => {
            return Err(sensor
                .place
                .error("\"fov_axis\" must be x, y, diagonal, smaller or larger"));
        }
    };
    Ok(libm::tanf(sensor.number("fov", 0.0, 1e-4..=179.9)?.to_radians() / 2.0) * height / span)
}

impl Reader<'_> {
    pub(super) fn sensor(&mut self, sensor: &Plugin, size: Option<[u32; 2]>) -> Result<()> {
        self.data.size = [768, 576];
        self.data.filter = Filter::Gaussian;
        if let Some(film) = sensor.children("film").next() {
            self.film(film)?;
        }
        let sides = size.unwrap_or(self.data.size).map(|side| side as f32);
        // Mitsuba's cameras look along +z, with +x to the left.
        let to_world =
            sensor.transform("to_world")? * Affine3A::from_scale(Vec3::new(-1.0, 1.0, -1.0));
        let fov = (2.0 * libm::atanf(vertical_slope(sensor, sides)?)).to_degrees();
        sensor.ignore(&["far_clip", "focus_distance", "shutter_open", "shutter_close"]);
        if sensor.number("near_clip", 0.0, 0.0..=f32::MAX)? > 0.1 {
            self.left_out.add(&sensor.place, "nothing is clipped near the camera");
        }
        let camera = &mut self.data.camera;
        camera.place = sensor.place.clone();
        camera.fov = fov;
        camera.set_pose(to_world);
        match sensor.kind.as_str() {
            "perspective" => {}
            "thinlens" => {
                camera.aperture = sensor.number("aperture_radius", 0.0, 0.0..=f32::MAX)?;
                camera.focus = Some(sensor.number("focus_distance", 1e4, 1e-12..=f32::MAX)?);
            }
            "orthographic" => {
                camera.set_orthographic(
                    to_world,
                    to_world.matrix3.y_axis.length() * sides[1] / sides[0],
                );
                self.substitute(sensor, "a perspective one, from far away");
            }
            _ => self.substitute(sensor, "perspective"),
        }
        Ok(())
    }

    fn film(&mut self, film: &Plugin) -> Result<()> {
        let side = |name, usual| film.number(name, usual, 1.0..=f32::MAX).map(|side| side as u32);
        let [width, height] = [side("width", 768.0)?, side("height", 576.0)?];
        check_size(width.into(), height.into()).map_err(|cause| film.place.error(cause))?;
        self.data.size = [width, height];
        film.ignore(&[
            "file_format",
            "pixel_format",
            "component_format",
            "banner",
            "attach_log",
            "sample_border",
        ]);
        film.ignore(&["gamma", "exposure", "tonemap_method", "high_quality_edges", "compensate"]);
        let Some(filter) = film.children("rfilter").next() else { return Ok(()) };
        filter.was_read.set(true);
        match filter.kind.as_str() {
            "box" => self.data.filter = Filter::Box,
            "tent" => self.data.filter = Filter::Triangle,
            "gaussian" => {}
            _ => self.substitute(filter, "gaussian"),
        }
        Ok(())
    }
}
