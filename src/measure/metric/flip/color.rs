//! FLIP's tone curve and colour spaces.

use crate::math::lanes::*;
use glam::Vec3;

/// The HyAB distance between green and blue in Hunt-adjusted L*a*b*, which is the largest in sRGB.
pub const LARGEST_DISTANCE: f32 = 203.30165;

/// The rows of the matrix from linear sRGB to XYZ over that of the D65 white, and of its inverse.
const TO_XYZ: [Vec3; 3] = [
    Vec3::new(0.43389539, 0.37624237, 0.18986224),
    Vec3::new(0.21263682, 0.71518298, 0.0721802),
    Vec3::new(0.017752423, 0.10946563, 0.87278195),
];
const FROM_XYZ: [Vec3; 3] = [
    Vec3::new(3.080342, -1.537399, -0.542943),
    Vec3::new(-0.9211784, 1.87593, 0.04524841),
    Vec3::new(0.052881293, -0.2040112, 1.15113),
];

/// Narkowicz's fit to the ACES curve is a ratio of two quadratics. These are their coefficients,
/// from the square down.
const ABOVE: [f32; 3] = [0.6 * 0.6 * 2.51, 0.6 * 0.03, 0.0];
const BELOW: [f32; 3] = [0.6 * 0.6 * 2.43, 0.6 * 0.59, 0.14];

/// How linear values become those of a display.
#[derive(Clone, Copy, Debug)]
pub enum Exposure {
    Clipped,
    /// Times this, and through the ACES curve.
    Aces(f32),
}

impl Exposure {
    /// `value` is not negative.
    #[inline(always)]
    pub fn apply<S: Simd>(self, value: Floats<S>) -> Floats<S> {
        let Exposure::Aces(factor) = self else { return value.min(1.0) };
        // The curve passes 1 at about 12.
        let x = (value * factor).min(100.0);
        let above = x.mul_add(ABOVE[0], ABOVE[1]) * x;
        let below = x.mul_add(BELOW[0], BELOW[1]).mul_add(x, BELOW[2]);
        (above / below).min(1.0)
    }
}

/// The value that the ACES curve takes to 0.85.
pub fn nearly_white() -> f32 {
    let [a, b, c] = [0, 1, 2].map(|i| ABOVE[i] - 0.85 * BELOW[i]);
    ((b * b - 4.0 * a * c).sqrt() - b) / (2.0 * a)
}

#[inline(always)]
fn transform<S: Simd>(rows: [Vec3; 3], color: Vectors<S>) -> Vectors<S> {
    let s = color.x.simd;
    Vectors::new(
        color.dot(Vectors::splat(s, rows[0])),
        color.dot(Vectors::splat(s, rows[1])),
        color.dot(Vectors::splat(s, rows[2])),
    )
}

/// Luminance, red less green, and yellow less blue. That is YyCxCz without its factors, which
/// filtering leaves as they are.
#[inline(always)]
pub fn opponent<S: Simd>(rgb: Vectors<S>) -> Vectors<S> {
    let Xyz { x, y, z } = transform(TO_XYZ, rgb);
    Vectors::new(y, x - y, y - z)
}

/// L*a*b* of an [`opponent`] colour that is first clipped to sRGB. By the Hunt effect, chroma
/// fades with lightness.
#[inline(always)]
pub fn hunt_lab<S: Simd>(opponent: Vectors<S>) -> Vectors<S> {
    let Xyz { x: luminance, y: redness, z: yellowness } = opponent;
    let rgb =
        transform(FROM_XYZ, Vectors::new(luminance + redness, luminance, luminance - yellowness));
    let rgb =
        Vectors::new(rgb.x.max(0.0).min(1.0), rgb.y.max(0.0).min(1.0), rgb.z.max(0.0).min(1.0));
    let xyz = transform(TO_XYZ, rgb);
    let Xyz { x, y, z } = Vectors::new(lab_curve(xyz.x), lab_curve(xyz.y), lab_curve(xyz.z));
    let lightness = y.mul_add(116.0, -16.0);
    Vectors::new(lightness, lightness * (x - y) * 5.0, lightness * (y - z) * 2.0)
}

/// The cube root, with a straight part near black.
#[inline(always)]
fn lab_curve<S: Simd>(value: Floats<S>) -> Floats<S> {
    const JOINT: f32 = 6.0 / 29.0;
    let x = value.max(JOINT.powi(3));
    // Newton's method for x^(-1/3). A third of the exponent's bits, negated, is within 4% of it.
    let third = to_ints(to_floats(x.to_bits()) * (1.0 / 3.0));
    let mut inverse: Floats<S> = (Ints::splat(x.simd, 0x54a2_3000) - third).bitcast();
    for _ in 0..3 {
        let miss = (x * inverse).mul_add(-(inverse * inverse), 1.0);
        inverse = (inverse * (1.0 / 3.0)).mul_add(miss, inverse);
    }
    let straight = value.mul_add(1.0 / (3.0 * JOINT * JOINT), 4.0 / 29.0);
    value.simd_gt(JOINT.powi(3)).select(x * inverse * inverse, straight)
}
