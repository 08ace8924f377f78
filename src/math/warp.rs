//! Maps from the unit square that keep area, and the trigonometry they need.

use super::lanes::*;
use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

#[inline(always)]
pub(super) fn polynomial<S: Simd, const N: usize>(
    x: Floats<S>,
    coefficients: [f32; N],
) -> Floats<S> {
    let mut sum = splat(x.simd, coefficients[N - 1]);
    for &coefficient in coefficients[..N - 1].iter().rev() {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// Cosine and sine of an angle within ±π/4, by Taylor series, to f32 precision.
#[inline(always)]
fn cos_sin_small<S: Simd>(angle: Floats<S>) -> [Floats<S>; 2] {
    let square = angle * angle;
    let cos = [1.0, -1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0, 1.0 / 40320.0];
    let sin = [1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362880.0];
    [polynomial(square, cos), polynomial(square, sin) * angle]
}

/// Cosine and sine of an angle given in turns.
#[inline(always)]
pub fn cos_sin<S: Simd>(turns: Floats<S>) -> [Floats<S>; 2] {
    let turns = turns - turns.round_ties_even();
    let quarters = (turns * 4.0).round_ties_even();
    let [cos, sin] = cos_sin_small(quarters.mul_add(-0.25, turns) * TAU);
    // The cosine and sine of -2, -1, 0, 1 or 2 quarter turns.
    let c = 1.0 - quarters.abs();
    let s = quarters * (2.0 - quarters.abs());
    [cos * c - sin * s, sin * c + cos * s]
}

/// The angle of (x, y) in turns, in [-1/2, 1/2].
#[inline(always)]
pub fn turns<S: Simd>(x: Floats<S>, y: Floats<S>) -> Floats<S> {
    let ax = x.abs();
    let ay = y.abs();
    let low = ax.min(ay);
    let high = ax.max(ay).max(f32::MIN_POSITIVE);
    // Measuring from the diagonal keeps the tangent below tan(π/8), where the series is short.
    let diagonal = low.simd_gt(high * 0.414_213_57);
    let tangent = diagonal.select(low - high, low) / diagonal.select(low + high, high);
    let series = [1.0, -3.0, 5.0, -7.0, 9.0, -11.0, 13.0, -15.0].map(f32::recip);
    let angle = polynomial(tangent * tangent, series) * tangent;
    let angle = diagonal.select(angle + FRAC_PI_4, angle);
    let angle = ay.simd_gt(ax).select(FRAC_PI_2 - angle, angle);
    (x.simd_lt(0.0).select(PI - angle, angle) * (1.0 / TAU)).copysign(y)
}

/// e^-x for x in [0, 8], to about five digits.
#[inline(always)]
pub fn decay<S: Simd>(x: Floats<S>) -> Floats<S> {
    let series = [1.0, -1.0, 2.0, -6.0, 24.0, -120.0, 720.0, -5040.0].map(f32::recip);
    let mut value = polynomial(x * (1.0 / 16.0), series);
    for _ in 0..4 {
        value *= value;
    }
    value
}

/// How the unit square is laid on the unit disk.
#[derive(Clone, Copy, Debug, PartialEq, Default, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DiskMapping {
    /// Radius from x, angle from y.
    Polar,
    /// Squares become circles (Shirley and Chiu, 1997).
    #[default]
    Concentric,
    /// The polar map, with each quadrant of the square on one quarter of the disk.
    FourSector,
}

impl DiskMapping {
    #[inline(always)]
    pub fn apply<S: Simd>(self, [u, v]: [Floats<S>; 2]) -> [Floats<S>; 2] {
        let a = u.mul_add(2.0, -1.0);
        let b = v.mul_add(2.0, -1.0);
        match self {
            DiskMapping::Polar => {
                let [cos, sin] = cos_sin(v);
                let radius = u.sqrt();
                [radius * cos, radius * sin]
            }
            DiskMapping::Concentric => {
                let wide = a.abs().simd_gt(b.abs());
                let radius = wide.select(a, b);
                let across = wide.select(b, a);
                let safe = radius.simd_eq(0.0).select(splat(u.simd, 1.0), radius);
                let [cos, sin] = cos_sin_small(across / safe * FRAC_PI_4);
                [radius * wide.select(cos, sin), radius * wide.select(sin, cos)]
            }
            DiskMapping::FourSector => {
                let [cos, sin] = cos_sin(b.abs() * 0.25);
                let radius = a.abs().sqrt();
                [(radius * cos).copysign(a), (radius * sin).copysign(b)]
            }
        }
    }
}

/// The point of the unit square that the concentric map takes to (x, y).
pub fn from_concentric(x: f64, y: f64) -> [f64; 2] {
    let along = |major: f64, minor: f64| {
        let radius = x.hypot(y).copysign(major);
        (radius, radius * minor.atan2(major.abs()) * major.signum() / std::f64::consts::FRAC_PI_4)
    };
    let (a, b) = if x.abs() > y.abs() { along(x, y) } else { (along(y, x).1, along(y, x).0) };
    [0.5 + 0.5 * a, 0.5 + 0.5 * b]
}

/// Takes the first of two options with the given `chance`. Says where it did, and stretches `u`
/// back over [0, 1] for further use.
#[inline(always)]
pub fn choose<S: Simd>(u: Floats<S>, chance: Floats<S>) -> (Mask<S>, Floats<S>) {
    let first = u.simd_lt(chance);
    (first, first.select(u, u - chance) / first.select(chance, 1.0 - chance))
}

/// A direction about +z with pdf cos θ / π.
#[inline(always)]
pub fn cosine_hemisphere<S: Simd>(sample: [Floats<S>; 2]) -> Vectors<S> {
    let [x, y] = DiskMapping::Concentric.apply(sample);
    Vectors::new(x, y, (1.0 - x.mul_add(x, y * y)).max(1e-9).sqrt())
}

/// Barycentric weights of the second and third corner, uniform over a triangle.
#[inline(always)]
pub fn triangle<S: Simd>([u, v]: [Floats<S>; 2]) -> [Floats<S>; 2] {
    let reach = u.sqrt();
    [reach * (1.0 - v), reach * v]
}

/// A uniform point on the unit sphere.
#[inline(always)]
pub fn sphere<S: Simd>([u, v]: [Floats<S>; 2]) -> Vectors<S> {
    let [cos, sin] = cos_sin(v);
    let radius = (u * (1.0 - u)).sqrt() * 2.0;
    Vectors::new(radius * cos, u.mul_add(-2.0, 1.0), radius * sin)
}

/// The texture coordinates of a point of the unit sphere: its longitude from -z, and its latitude
/// from -y.
#[inline(always)]
pub fn sphere_uv<S: Simd>(Vectors { x, y, z }: Vectors<S>) -> [Floats<S>; 2] {
    [turns(z, x) + 0.5, turns(-y, x.mul_add(x, z * z).sqrt()) * 2.0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{hash::Rng, isa::vectorized};

    #[test]
    fn lane_functions_agree_with_the_standard_library() {
        for i in -2000..2000 {
            let t = i as f32 / 777.0;
            let (sin, cos) = (f64::from(t) * std::f64::consts::TAU).sin_cos();
            let (ours, back, small) = vectorized!(s => (
                cos_sin(splat(s, t)).map(|lanes| f64::from(lanes[0])),
                turns(splat(s, cos as f32), splat(s, sin as f32))[0],
                decay(splat(s, t.abs() * 3.0))[0],
            ));
            assert!((ours[0] - cos).abs() < 3e-7 && (ours[1] - sin).abs() < 3e-7, "{t}");
            assert!((back - (t - t.round())).abs() < 1e-7, "{t}");
            assert!((small / (-t.abs() * 3.0).exp() - 1.0).abs() < 2e-5, "{t}");
        }
    }

    #[test]
    fn the_concentric_map_inverts() {
        let mut rng = Rng::new(1);
        for _ in 0..1000 {
            let sample = [rng.unit(), rng.unit()];
            let [x, y] = vectorized!(s => {
                DiskMapping::Concentric.apply(sample.map(|u| splat(s, u))).map(|v| f64::from(v[0]))
            });
            let back = from_concentric(x, y);
            assert!((0..2).all(|i| (back[i] - f64::from(sample[i])).abs() < 1e-6));
        }
    }
}
