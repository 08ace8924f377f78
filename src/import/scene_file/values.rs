//! The kinds of value in a scene file. Each checks its range as it is read, which lets the parser
//! say where a wrong one stands.

use crate::geometry::MAX_COORDINATE;
use glam::Vec3;
use serde::Deserialize;

const LIMIT: f32 = MAX_COORDINATE;

macro_rules! checked {
    ($name:ident($value:ident: $raw:ty) if $test:expr, $rule:literal) => {
        #[derive(Clone, Copy, Debug, Deserialize)]
        #[serde(try_from = "Raw")]
        pub struct $name(pub $raw);

        impl TryFrom<Raw> for $name {
            type Error = &'static str;
            fn try_from(raw: Raw) -> Result<Self, Self::Error> {
                <$raw>::read(&raw)
                    .filter(|&$value| $test)
                    .map($name)
                    .ok_or(concat!("must be ", $rule))
            }
        }
    };
}

type Raw = toml::Value;

trait Read: Sized {
    fn read(raw: &Raw) -> Option<Self>;
}

impl Read for f32 {
    fn read(raw: &Raw) -> Option<f32> {
        let number = raw.as_float().or(raw.as_integer().map(|whole| whole as f64))?;
        Some(number as f32).filter(|number| number.abs() <= LIMIT)
    }
}

impl Read for u32 {
    fn read(raw: &Raw) -> Option<u32> {
        let whole =
            raw.as_float().filter(|number| number.fract() == 0.0).map(|number| number as i64);
        raw.as_integer().or(whole)?.try_into().ok()
    }
}

impl<T: Read, const N: usize> Read for [T; N] {
    fn read(raw: &Raw) -> Option<[T; N]> {
        raw.as_array()?.iter().map(T::read).collect::<Option<Vec<T>>>()?.try_into().ok()
    }
}

impl Read for Vec3 {
    fn read(raw: &Raw) -> Option<Vec3> {
        <[f32; 3]>::read(raw).map(Vec3::from)
    }
}

/// Three numbers, or one that stands for all three.
#[derive(Clone, Copy, Debug)]
pub struct Triple(pub Vec3);

impl Read for Triple {
    fn read(raw: &Raw) -> Option<Triple> {
        Vec3::read(raw).or(f32::read(raw).map(Vec3::splat)).map(Triple)
    }
}

checked!(Point(_v: Vec3) if true, "three numbers, each within ±1e12");
checked!(Direction(v: Vec3) if v.length() > 1e-12, "three numbers within ±1e12, not all zero");
checked!(Scale(v: Triple) if v.0.abs().min_element() > 1e-12, "one number or three, within ±1e12 and not zero");
checked!(Radiance(v: Triple) if v.0.min_element() >= 0.0, "one number or three, each from 0 to 1e12");
checked!(Color(v: Triple) if v.0.min_element() >= 0.0 && v.0.max_element() <= 1.0, "one number or three, each from 0 to 1");
checked!(Positive(v: f32) if v >= 1e-12, "a number above 0, at most 1e12");
checked!(Length(v: f32) if v >= 0.0, "a number from 0 to 1e12");
checked!(Repeats(v: [f32; 2]) if v.iter().all(|r| (1e-6..=1e6).contains(r)), "two numbers, each from 1e-6 to 1e6");
checked!(Shift(v: [f32; 2]) if v.iter().all(|s| s.abs() <= 1e3), "two numbers, each within ±1000");
checked!(Fov(v: f32) if (1e-4..180.0).contains(&v), "an angle in degrees, above 0 and below 180");
checked!(Alpha(v: f32) if v == 0.0 || (0.001..=1.0).contains(&v), "0, or a number from 0.001 to 1");
checked!(Fraction(v: f32) if (0.0..=1.0).contains(&v), "a number from 0 to 1");
checked!(Angle(v: f32) if (0.0..=180.0).contains(&v), "an angle in degrees, from 0 to 180");
checked!(MetalIndex(v: Triple) if v.0.min_element() >= 0.0 && v.0.max_element() <= 1e3, "one number or three, each from 0 to 1000");
checked!(Ior(v: f32) if (0.1..=10.0).contains(&v), "a number from 0.1 to 10");
checked!(Bounces(v: u32) if v <= 255, "a whole number from 0 to 255");
checked!(Steps(v: u32) if (1..=512).contains(&v), "a whole number from 1 to 512");
checked!(Size(v: [u32; 2]) if crate::picture::check_size(v[0].into(), v[1].into()).is_ok(),
    "a width and a height from 1 to 32768, with at most 67108864 pixels");
checked!(Rectangle(v: [u32; 4]) if v[2] > 0 && v[3] > 0, "x, y, width and height in pixels, the last two above 0");
checked!(Face(_v: [u32; 3]) if true, "three vertex numbers, counted from 0");

/// Any format version. A document has refused those that are too new before its keys are read.
#[derive(Deserialize)]
#[serde(try_from = "Raw")]
pub struct Version;

impl TryFrom<Raw> for Version {
    type Error = &'static str;
    fn try_from(raw: Raw) -> Result<Self, Self::Error> {
        u32::read(&raw)
            .filter(|&v| v >= 1)
            .map(|_| Version)
            .ok_or("must be a whole number from 1 on")
    }
}
