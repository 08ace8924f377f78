//! From spectra to linear sRGB, through the CIE 1931 curves.

use super::cie::{self, FIRST_WAVELENGTH, LAST_WAVELENGTH};
use super::text::parse_numbers;
use glam::{DMat3, DVec3, Vec3};
use std::sync::LazyLock;

/// Column-major.
const XYZ_TO_SRGB: DMat3 = DMat3::from_cols(
    DVec3::new(3.240_479, -0.969_256, 0.055_648),
    DVec3::new(-1.537_150, 1.875_991, -0.204_043),
    DVec3::new(-0.498_535, 0.041_556, 1.057_311),
);
/// The number of wavelengths summed. It is Mitsuba 3's, so that a narrow line gets the same weight.
const STEPS: usize = 1000;

/// What a colour is for, which decides its conversion and its range.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ColorUse {
    /// From 0 to 1.
    Reflectance,
    Emission,
    /// Such as a conductor's index of refraction.
    Unbounded,
    /// One number, such as a roughness or an opacity.
    Scalar,
}

/// Linear between its points and zero outside them.
#[derive(Clone)]
pub struct Spectrum {
    /// At least two, by rising wavelength in nanometres.
    points: Vec<Point>,
}

#[derive(Clone, Copy)]
struct Point {
    wavelength: f64,
    value: f64,
}

/// The colour of the spectrum that is 1 everywhere: slightly red, since sRGB's white is D65.
pub fn equal_energy_white() -> Vec3 {
    (XYZ_TO_SRGB * DVec3::ONE).as_vec3()
}

impl Spectrum {
    /// From a wavelength, its value, the next wavelength, and so on.
    pub fn from_pairs(numbers: &[f32]) -> Result<Spectrum, String> {
        let (pairs @ [_, _, ..], []) = numbers.as_chunks::<2>() else {
            return Err("a spectrum needs two or more pairs of a wavelength and a value".to_owned());
        };
        let point = |pair: &[f32; 2]| Point { wavelength: pair[0].into(), value: pair[1].into() };
        let mut points: Vec<Point> = pairs.iter().map(point).collect();
        points.sort_by(|a, b| a.wavelength.total_cmp(&b.wavelength));
        Ok(Spectrum { points })
    }

    /// From an `.spd` file: a wavelength and a value on each line, and comments after `#`.
    pub fn from_file(text: &str) -> Result<Spectrum, String> {
        let mut numbers = Vec::new();
        for line in text.lines() {
            numbers.extend(parse_numbers(line.split('#').next().unwrap_or_default())?);
        }
        Spectrum::from_pairs(&numbers)
    }

    /// Planck's law times `scale`, in W / (m² sr nm).
    pub fn blackbody(kelvin: f32, scale: f32) -> Spectrum {
        // 2hc² in W nm⁴ / (m² sr), and hc / k in nm K.
        const C1: f64 = 1.191_042_972e20;
        const C2: f64 = 1.438_776_877e7;
        let point = |step: u32| {
            let wavelength = FIRST_WAVELENGTH + 2.0 * f64::from(step);
            let exponent = C2 / (wavelength * f64::from(kelvin.max(1.0)));
            let radiance = C1 / (wavelength.powi(5) * libm::expm1(exponent));
            Point { wavelength, value: radiance * f64::from(scale) }
        };
        Spectrum { points: (0..=235).map(point).collect() }
    }

    /// Falls to zero over one mean spacing past each end, as in Mitsuba 0.6.
    pub fn with_zero_ends(&self) -> Spectrum {
        let first = self.points[0].wavelength;
        let last = self.points[self.points.len() - 1].wavelength;
        let spacing = (last - first) / (self.points.len() - 1) as f64;
        let zero = |wavelength| [Point { wavelength, value: 0.0 }];
        Spectrum {
            points: [&zero(first - spacing), &self.points[..], &zero(last + spacing)].concat(),
        }
    }

    fn at(&self, wavelength: f64) -> f64 {
        let next = self.points.partition_point(|point| point.wavelength < wavelength);
        match (self.points[..next].last(), self.points.get(next)) {
            (Some(low), Some(high)) => {
                let share = (wavelength - low.wavelength) / (high.wavelength - low.wavelength);
                low.value + (high.value - low.value) * share
            }
            _ => 0.0,
        }
    }

    /// The colour of this spectrum as light. If it is 1 everywhere, the luminance is 1.
    pub fn emitted_color(&self) -> Vec3 {
        self.color(|_| 1.0)
    }

    /// The colour of this reflectance under D65. If it is 1 everywhere, that is white.
    pub fn reflected_color(&self) -> Vec3 {
        self.color(|sample| sample.d65)
    }

    /// Outside sRGB's gamut, a channel is negative.
    fn color(&self, illuminant: impl Fn(&cie::Sample) -> f64) -> Vec3 {
        static SAMPLES: LazyLock<Vec<(f64, cie::Sample)>> = LazyLock::new(|| {
            let spacing = (LAST_WAVELENGTH - FIRST_WAVELENGTH) / (STEPS - 1) as f64;
            let wavelengths = (0..STEPS).map(|step| FIRST_WAVELENGTH + step as f64 * spacing);
            wavelengths.map(|wavelength| (wavelength, cie::at(wavelength))).collect()
        });
        let mut xyz = DVec3::ZERO;
        let mut white_luminance = 0.0;
        for (wavelength, sample) in SAMPLES.iter() {
            let weight = sample.xyz * illuminant(sample);
            xyz += weight * self.at(*wavelength);
            white_luminance += weight.y;
        }
        (XYZ_TO_SRGB * xyz / white_luminance).as_vec3()
    }
}
