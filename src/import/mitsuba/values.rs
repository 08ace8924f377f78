//! From the attributes of an element to numbers, colours and transforms.

use crate::error::Result;
use crate::geometry::MAX_COORDINATE;
use crate::picture::raster::srgb_to_linear;
use crate::scene::data::Place;
use glam::{Affine3A, Mat3, Mat4, Vec3, Vec4};
use std::collections::HashMap;

/// An element's attributes, with `$name` replaced.
pub struct Attributes {
    pub values: HashMap<String, String>,
    pub place: Place,
}

/// `intIOR` becomes `int_ior`.
pub fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    let mut after_lowercase = false;
    for letter in name.chars() {
        if letter.is_ascii_uppercase() && after_lowercase {
            snake.push('_');
        }
        after_lowercase = letter.is_ascii_lowercase();
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.get(name)
            .ok_or_else(|| self.place.error(format!("the attribute \"{name}\" is missing")))
    }

    pub fn numbers(&self, name: &str) -> Result<Vec<f32>> {
        let words = self
            .required(name)?
            .split([',', ':', ' ', '\t', '\n', '\r'])
            .filter(|word| !word.is_empty());
        let number = |word: &str| {
            let value = word.parse::<f32>().ok().filter(|value| value.abs() <= MAX_COORDINATE);
            value
                .ok_or_else(|| self.place.error(format!("\"{word}\" is not a number within ±1e12")))
        };
        words.map(number).collect()
    }

    pub fn number(&self, name: &str) -> Result<f32> {
        match self.numbers(name)?[..] {
            [value] => Ok(value),
            _ => Err(self
                .place
                .error(format!("\"{name}\" must be one number, with a decimal point"))),
        }
    }

    pub fn triple(&self, name: &str) -> Result<Vec3> {
        match self.numbers(name)?[..] {
            [value] => Ok(Vec3::splat(value)),
            [x, y, z] => Ok(Vec3::new(x, y, z)),
            _ => Err(self.place.error(format!("\"{name}\" must be one number or three"))),
        }
    }

    /// From `value`, or else from `x`, `y` and `z`.
    pub fn vector(&self, usual: f32) -> Result<Vec3> {
        if self.get("value").is_some() {
            return self.triple("value");
        }
        let axis = |name| if self.get(name).is_some() { self.number(name) } else { Ok(usual) };
        Ok(Vec3::new(axis("x")?, axis("y")?, axis("z")?))
    }

    /// Three numbers, or `#rrggbb`.
    pub fn color(&self) -> Result<Vec3> {
        let Some(digits) = self.required("value")?.trim().strip_prefix('#') else {
            return self.triple("value");
        };
        let code = u32::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 6);
        let [_, red, green, blue] = code
            .ok_or_else(|| self.place.error("a colour after # has six hexadecimal digits"))?
            .to_be_bytes();
        Ok(Vec3::new(red.into(), green.into(), blue.into()) / 255.0)
    }

    pub fn srgb(&self) -> Result<Vec3> {
        Ok(self.color()?.map(srgb_to_linear))
    }

    /// A list of `wavelength:value`, read at one wavelength for each primary.
    pub fn sampled_spectrum(&self) -> Result<Vec3> {
        let numbers = self.numbers("value")?;
        let (pairs @ [first, ..], []) = numbers.as_chunks::<2>() else {
            return Err(self.place.error("a spectrum is a list of wavelength:value"));
        };
        let at = |wavelength: f32| match pairs
            .windows(2)
            .find(|two| two[0][0] <= wavelength && wavelength < two[1][0])
        {
            Some(&[[from, low], [to, high]]) => {
                low + (high - low) * (wavelength - from) / (to - from)
            }
            _ if wavelength < first[0] => first[1],
            _ => pairs[pairs.len() - 1][1],
        };
        Ok(Vec3::new(610.0, 550.0, 465.0).map(at))
    }

    /// One step of a `<transform>`.
    pub fn transform_step(&self, tag: &str) -> Result<Affine3A> {
        match tag {
            "translate" => Ok(Affine3A::from_translation(self.vector(0.0)?)),
            "scale" => Ok(Affine3A::from_scale(self.vector(1.0)?)),
            "rotate" => {
                let axis = self
                    .vector(0.0)?
                    .try_normalize()
                    .ok_or_else(|| self.place.error("a rotation needs an axis"))?;
                Ok(Affine3A::from_axis_angle(axis, self.number("angle")?.to_radians()))
            }
            "matrix" => self.matrix(),
            "lookat" | "lookAt" => self.look_at(),
            _ => Err(self.place.error(format!("<{tag}> cannot stand in a transform"))),
        }
    }

    fn matrix(&self) -> Result<Affine3A> {
        let numbers = self.numbers("value")?;
        let matrix = match numbers.len() {
            9 => Mat4::from_mat3(Mat3::from_cols_slice(&numbers).transpose()),
            16 => Mat4::from_cols_slice(&numbers).transpose(),
            count => {
                return Err(self.place.error(format!("a matrix has 9 or 16 numbers, not {count}")));
            }
        };
        if !matrix.row(3).abs_diff_eq(Vec4::W, 1e-4) {
            return Err(self.place.error("the last row of a matrix must be 0 0 0 1"));
        }
        Ok(Affine3A::from_mat4(matrix))
    }

    fn look_at(&self) -> Result<Affine3A> {
        let origin = self.triple("origin")?;
        let forward = (self.triple("target")? - origin).try_normalize();
        let forward = forward
            .ok_or_else(|| self.place.error("the origin and the target are the same point"))?;
        let up = if self.get("up").is_some() {
            self.triple("up")?
        } else {
            forward.any_orthonormal_vector()
        };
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
