//! From the attributes of an element to numbers, colours and transforms.

use super::plugin::Value;
use super::spectra::Spectrum;
use super::text::parse_numbers;
use crate::error::Result;
use crate::import::unsupported::Unsupported;
use crate::picture::raster::srgb_to_linear;
use crate::scene::data::Place;
use glam::{Affine3A, Mat3, Mat4, Vec3, Vec4};

/// An element's attributes, with `$name` replaced.
pub struct Attributes {
    pub values: Vec<(String, String)>,
    pub place: Place,
}

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.get(name)
            .ok_or_else(|| self.place.error(format!("the attribute \"{name}\" is missing")))
    }

    /// The value of a property whose element is `tag`.
    pub fn value(&self, tag: &str) -> Result<Value> {
        Ok(match tag {
            "float" | "integer" => {
                // A far plane may lie at infinity. Each property checks its own range.
                let number = self.required("value")?.trim().parse::<f32>().ok();
                let number = number.filter(|number| !number.is_nan());
                Value::Number(number.map_or_else(|| self.number("value"), Ok)?)
            }
            "boolean" => {
                let flag = self.required("value")?.trim().to_lowercase().parse();
                Value::Flag(flag.map_err(|_| self.place.error("a boolean is true or false"))?)
            }
            "point" | "vector" => Value::Triple(self.vector(0.0)?),
            "rgb" => Value::Triple(self.color()?),
            "srgb" => Value::Triple(self.color()?.map(srgb_to_linear)),
            "spectrum" => self.spectrum()?,
            "blackbody" => {
                let kelvin = self.required("temperature")?.trim().trim_end_matches(['K', 'k']);
                let scale = if self.get("scale").is_some() { self.number("scale")? } else { 1.0 };
                let spectrum = Spectrum::blackbody(self.one_number("temperature", kelvin)?, scale);
                Value::Spectrum(spectrum)
            }
            _ => Value::Text(self.required("value")?.to_owned()),
        })
    }

    fn spectrum(&self) -> Result<Value> {
        if let Some(name) = self.get("filename").filter(|name| !name.is_empty()) {
            return Ok(Value::SpectrumFile(name.to_owned()));
        }
        let numbers = self.numbers("value")?;
        match numbers[..] {
            _ if self.required("value")?.contains(':') => {
                let spectrum = Spectrum::from_pairs(&numbers);
                Ok(Value::Spectrum(spectrum.map_err(|cause| self.place.error(cause))?))
            }
            [value] => Ok(Value::UniformSpectrum(value)),
            _ => Ok(Value::Triple(self.triple("value")?)),
        }
    }

    fn numbers(&self, name: &str) -> Result<Vec<f32>> {
        parse_numbers(self.required(name)?).map_err(|cause| self.place.error(cause))
    }

    fn number(&self, name: &str) -> Result<f32> {
        self.one_number(name, self.required(name)?)
    }

    fn one_number(&self, name: &str, text: &str) -> Result<f32> {
        match parse_numbers(text).map_err(|cause| self.place.error(cause))?[..] {
            [value] => Ok(value),
            _ => Err(self
                .place
                .error(format!("\"{name}\" must be one number, with a decimal point"))),
        }
    }

    fn triple(&self, name: &str) -> Result<Vec3> {
        match self.numbers(name)?[..] {
            [value] => Ok(Vec3::splat(value)),
            [x, y, z] => Ok(Vec3::new(x, y, z)),
            _ => Err(self.place.error(format!("\"{name}\" must be one number or three"))),
        }
    }

    /// From `value`, or else from `x`, `y` and `z`.
    fn vector(&self, default: f32) -> Result<Vec3> {
        if self.get("value").is_some() {
            return self.triple("value");
        }
        let axis = |name| if self.get(name).is_some() { self.number(name) } else { Ok(default) };
        Ok(Vec3::new(axis("x")?, axis("y")?, axis("z")?))
    }

    /// Three numbers, or `#rrggbb`.
    fn color(&self) -> Result<Vec3> {
        let Some(digits) = self.required("value")?.trim().strip_prefix('#') else {
            return self.triple("value");
        };
        let code = u32::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 6);
        let [_, red, green, blue] = code
            .ok_or_else(|| self.place.error("a colour after # has six hexadecimal digits"))?
            .to_be_bytes();
        Ok(Vec3::new(red.into(), green.into(), blue.into()) / 255.0)
    }

    /// One step of a `<transform>`.
    pub fn transform_step(&self, tag: &str, unsupported: &mut Unsupported) -> Result<Affine3A> {
        match tag {
            "translate" => Ok(Affine3A::from_translation(self.vector(0.0)?)),
            "scale" => Ok(Affine3A::from_scale(self.vector(1.0)?)),
            "rotate" => {
                let given = self.vector(0.0)?;
                let axis = given
                    .try_normalize()
                    .ok_or_else(|| self.place.error("a rotation needs an axis"))?;
                if (given.length() - 1.0).abs() > 1e-3 && self.number("angle")? != 0.0 {
                    let message = "a rotation's axis is normalised, which Mitsuba 3 does not do";
                    unsupported.add(&self.place, message);
                }
                Ok(Affine3A::from_axis_angle(axis, self.number("angle")?.to_radians()))
            }
            "matrix" => self.matrix(unsupported),
            "lookat" | "lookAt" => self.look_at(),
            _ => Err(self.place.error(format!("<{tag}> cannot stand in a transform"))),
        }
    }

    fn matrix(&self, unsupported: &mut Unsupported) -> Result<Affine3A> {
        let numbers = self.numbers("value")?;
        let matrix = match numbers.len() {
            9 => Mat4::from_mat3(Mat3::from_cols_slice(&numbers).transpose()),
            16 => Mat4::from_cols_slice(&numbers).transpose(),
            count => {
                return Err(self.place.error(format!("a matrix has 9 or 16 numbers, not {count}")));
            }
        };
        if !matrix.row(3).abs_diff_eq(Vec4::W, 1e-4) {
            unsupported.add(&self.place, "the last row of a matrix is read as 0 0 0 1");
        }
        Ok(Affine3A::from_mat4(matrix))
    }

    /// That of a `<lookat>`; `None` if it is absent, empty or zero.
    pub fn up(&self) -> Result<Option<Vec3>> {
        if self.get("up").is_none_or(str::is_empty) {
            return Ok(None);
        }
        Ok(Some(self.triple("up")?).filter(|up| *up != Vec3::ZERO))
    }

    fn look_at(&self) -> Result<Affine3A> {
        let origin = self.triple("origin")?;
        let forward = (self.triple("target")? - origin).try_normalize();
        let forward = forward
            .ok_or_else(|| self.place.error("the origin and the target are the same point"))?;
        // Mitsuba and glam both build their frames as Duff and others (2017) do.
        let up = self.up()?.unwrap_or(forward.any_orthonormal_pair().0);
        let left = up
            .cross(forward)
            .try_normalize()
            .ok_or_else(|| self.place.error("\"up\" lies along the line of sight"))?;
        Ok(Affine3A::from_mat3_translation(
            Mat3::from_cols(left, forward.cross(left), forward),
            origin,
        ))
    }
}
