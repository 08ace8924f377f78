//! The camera, the film and its filter.

use super::Reader;
use super::plugin::{NOT_NEGATIVE, Plugin, is_similarity};
use crate::error::Result;
use crate::picture::check_size;
use crate::scene::data::Clip;
use crate::scene::filter::Filter;
use glam::{Affine3A, Vec2, Vec3};

/// Of 35 mm film, which focal lengths refer to.
const FILM_DIAGONAL: f32 = 43.266_617;

/// The tangent of half the vertical field of view.
fn vertical_slope(sensor: &Plugin, film_size: Vec2) -> Result<f32> {
    let [width, height] = film_size.to_array();
    let diagonal = width.hypot(height);
    if !sensor.has("fov") {
        sensor.ignore(&["fov_axis"]);
        let millimetres = sensor
            .text("focal_length")?
            .unwrap_or("50")
            .trim_end_matches("mm")
            .trim()
            .parse::<f32>()
            .ok();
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

/// The part of the film that is rendered, in fractions of its sides from the top left.
#[derive(Clone, Copy, PartialEq)]
struct CropWindow {
    center: Vec2,
    size: Vec2,
}

const WHOLE_FILM: CropWindow = CropWindow { center: Vec2::splat(0.5), size: Vec2::ONE };

impl Reader<'_> {
    /// `size` replaces the size of the image.
    pub(super) fn sensor(&mut self, sensor: &Plugin, size: Option<[u32; 2]>) -> Result<()> {
        self.data.size = [768, 576];
        self.data.filter = Filter::Gaussian;
        let crop = sensor.child("film").map_or(Ok(WHOLE_FILM), |film| self.film(film))?;
        let film_size =
            Vec2::from(size.unwrap_or(self.data.size).map(|side| side as f32)) / crop.size;
        // Mitsuba's cameras look along +z, with +x to the left.
        let to_world = self.frame(sensor)? * Affine3A::from_scale(Vec3::new(-1.0, 1.0, -1.0));
        // The shutter has no effect without animation, nor the focus distance without a thin lens.
        sensor.ignore(&["shutter_open", "shutter_close", "focus_distance"]);
        let mut clip = Clip {
            near: sensor.number("near_clip", 1e-2, NOT_NEGATIVE)?,
            far: sensor.number("far_clip", 1e4, 0.0..=f32::INFINITY)?,
        };
        if clip.near >= clip.far {
            return Err(sensor.place.error("\"near_clip\" must be less than \"far_clip\""));
        }

        let is_stretched;
        if sensor.kind == "orthographic" {
            let [x, y, z] = [to_world.x_axis, to_world.y_axis, to_world.z_axis];
            let half_height = y.length() * film_size.y / film_size.x * crop.size.y;
            if !(1e-12..=1e12).contains(&half_height) {
                return Err(sensor.place.error("the sensor's transform leaves it no area"));
            }
            self.data.camera.set_orthographic(to_world, half_height);
            // The transform moves the near plane, but does not scale the length of the rays.
            let near = clip.near * z.length();
            clip = Clip { near, far: near + (clip.far - clip.near) };
            let even_z = z.normalize_or_zero() * x.length();
            is_stretched = !is_similarity(Affine3A::from_cols(x, y, even_z, to_world.w_axis));
        } else {
            self.perspective(sensor, vertical_slope(sensor, film_size)? * crop.size.y, clip)?;
            self.data.camera.set_pose(to_world);
            is_stretched = !is_similarity(to_world);
        }
        if is_stretched {
            self.unsupported.add(&sensor.place, "a sensor is not stretched by its transform");
        }

        let offset = |name| sensor.number(name, 0.0, -1e3..=1e3);
        let principal_point =
            Vec2::new(offset("principal_point_offset_x")?, offset("principal_point_offset_y")?);
        let right_and_down = (principal_point + (crop.center - WHOLE_FILM.center)) / crop.size;
        self.note_correction_if(crop != WHOLE_FILM);
        let camera = &mut self.data.camera;
        camera.shift = Vec2::new(right_and_down.x, 0.0 - right_and_down.y);
        camera.clip = Some(clip);
        camera.place = sensor.place.clone();
        Ok(())
    }

    /// `slope` is the tangent of half the image's vertical field of view.
    fn perspective(&mut self, sensor: &Plugin, slope: f32, clip: Clip) -> Result<()> {
        let camera = &mut self.data.camera;
        camera.fov = (2.0 * libm::atanf(slope)).to_degrees();
        match sensor.kind.as_str() {
            "perspective" => {}
            "thinlens" => {
                camera.aperture = sensor.number("aperture_radius", 0.0, NOT_NEGATIVE)?;
                let focus = sensor.number("focus_distance", clip.far, 1e-12..=f32::INFINITY)?;
                camera.focus = Some(focus.min(1e12));
                self.note_correction_if(!sensor.has("focus_distance") && clip.far != 1e4);
            }
            _ => self.substitute(sensor, "perspective"),
        }
        Ok(())
    }

    /// Sets the size of the image, which is that of the crop window, and the filter.
    fn film(&mut self, film: &Plugin) -> Result<CropWindow> {
        let pixels = |[x, y]: [&str; 2], default: Vec2, least: f32| {
            let side = |name, default| film.number(name, default, least..=f32::MAX);
            Ok::<Vec2, crate::Error>(Vec2::new(side(x, default.x)?, side(y, default.y)?).floor())
        };
        let whole = pixels(["width", "height"], Vec2::new(768.0, 576.0), 1.0)?;
        let size = pixels(["crop_width", "crop_height"], whole, 1.0)?;
        let offset = pixels(["crop_offset_x", "crop_offset_y"], Vec2::ZERO, 0.0)?;
        if (offset + size).cmpgt(whole).any() {
            return Err(film.place.error("the crop window reaches past the film"));
        }
        self.data.size =
            check_size(size.x as u64, size.y as u64).map_err(|cause| film.place.error(cause))?;

        // These say how the image is stored.
        film.ignore(&["file_format", "component_format", "gamma", "attach_log", "banner"]);
        film.ignore(&["sample_border", "high_quality_edges", "compensate"]);
        film.accept_words("pixel_format", &["rgb", "rgba"]);
        film.accept_words("tonemap_method", &["gamma"]);
        film.accept_number("exposure", 0.0);
        if let Some(filter) = film.child("rfilter") {
            self.filter(filter);
        }
        if !matches!(film.kind.as_str(), "hdrfilm" | "ldrfilm" | "tiledhdrfilm") {
            self.substitute(film, "hdrfilm");
        }
        Ok(CropWindow { center: (offset + size / 2.0) / whole, size: size / whole })
    }

    fn filter(&mut self, filter: &Plugin) {
        match filter.kind.as_str() {
            "box" => {
                filter.accept_number("radius", 0.5);
                self.data.filter = Filter::Box;
            }
            "tent" => {
                filter.accept_number("radius", 1.0);
                self.data.filter = Filter::Triangle;
            }
            "gaussian" => filter.accept_number("stddev", 0.5),
            _ => self.substitute(filter, "gaussian"),
        }
    }
}
