//! Points that are relaxed where they will be used: on a filter, or on a lobe of directions.
//!
//! They are handed out as the points of the unit square that the renderer's own warp takes there,
//! so the path loop knows nothing of them. A few relaxed points do not follow a density exactly.
//! So each class is turned about the centre, and the distances of all classes together are moved
//! to their exact quantiles, which leaves no bias.

use super::curved::ScatterLobe;
use super::fluid::Fluid;
use super::plane::Plane;
use super::{Pattern, classes};
use crate::math::hash::{Rng, fraction};
use crate::math::warp::from_concentric;
use std::f64::consts::{SQRT_2, TAU};

/// A point as the share of the density that is nearer to the centre, and its angle in turns.
type Polar = [f64; 2];

fn turned(
    rng: &mut Rng,
    mut classes: Vec<Vec<Polar>>,
    to_square: impl Fn(Polar) -> [f64; 2],
) -> Pattern {
    let count = classes[0].len();
    let mut ranked: Vec<&mut Polar> = classes.iter_mut().flatten().collect();
    ranked.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let total = ranked.len() as f64;
    for (rank, point) in ranked.into_iter().enumerate() {
        point[0] = (rank as f64 + f64::from(rng.unit())) / total;
    }
    let turns = ((1 << 18) / total as usize).clamp(1, 32);
    let mut points = Vec::new();
    for class in &classes {
        let first = f64::from(rng.unit());
        for turn in (0..turns).map(|turn| first + turn as f64 / turns as f64) {
            points.extend(class.iter().map(|&[share, angle]| {
                to_square([share, (angle + turn).rem_euclid(1.0)]).map(fraction)
            }));
        }
    }
    Pattern::new(points, count, false)
}

pub fn directions(seed: u64, count: usize, fluid: Fluid, lobe: ScatterLobe) -> Pattern {
    let polar =
        |way: glam::Vec3| [lobe.share(way.z).into(), libm::atan2(way.y.into(), way.x.into()) / TAU];
    let classes = classes(seed, count, |rng| {
        lobe.relaxed(rng, count, fluid).into_iter().map(polar).collect()
    });
    turned(&mut Rng::new(seed), classes, |[share, angle]| match lobe {
        ScatterLobe::Diffuse => from_concentric(
            share.sqrt() * libm::cos(TAU * angle),
            share.sqrt() * libm::sin(TAU * angle),
        ),
        _ => [angle, share],
    })
}

/// Classes of `count` points, with each axis of them all moved to its exact quantiles. That evens
/// out the layers that form along a wall, and the parts of a mesh that a few points would shun.
pub fn evened(seed: u64, relaxed: &[[u32; 2]], count: usize) -> Pattern {
    let mut points = vec![[0; 2]; relaxed.len()];
    let mut order = Vec::from_iter(0..relaxed.len());
    let mut rng = Rng::new(seed);
    for axis in 0..2 {
        order.sort_by_key(|&i| relaxed[i][axis]);
        for (rank, &i) in order.iter().enumerate() {
            points[i][axis] = fraction((rank as f64 + f64::from(rng.unit())) / order.len() as f64);
        }
    }
    Pattern::new(points, count, false)
}

/// Points between walls.
pub fn walled(seed: u64, count: usize, fluid: Fluid) -> Pattern {
    let plane = Plane::new(1, vec![1.0], count);
    let relaxed = classes(seed, count, |rng| plane.relaxed(rng, count, fluid)).concat();
    let words = relaxed.into_iter().map(|point| point.as_dvec2().to_array().map(fraction));
    evened(seed, &words.collect::<Vec<_>>(), count)
}

fn normal_share(x: f64) -> f64 {
    0.5 * libm::erfc(-x / SQRT_2)
}

/// For a filter that is the product of `curve` in x and in y. Points are turned in the space where
/// each axis is normally distributed. That keeps any filter's density, and for a bell it is very
/// nearly a plain rotation.
pub fn filter(seed: u64, count: usize, fluid: Fluid, curve: &[f32]) -> Pattern {
    let weights = curve.iter().flat_map(|y| curve.iter().map(move |x| x * y)).collect();
    let plane = Plane::new(curve.len(), weights, count);
    let normal = |at: f32| {
        let before = curve[..at as usize].iter().sum::<f32>() + curve[at as usize] * at.fract();
        let share = f64::from(before / curve.iter().sum::<f32>());
        (0..24).fold(0.0, |x, step| {
            x + if normal_share(x) < share { 3.0 } else { -3.0 } / f64::from(1 << step)
        })
    };
    let polar = |point: glam::Vec2| {
        let x = normal(point.x);
        let y = normal(point.y);
        [1.0 - libm::exp(-(x * x + y * y) / 2.0), libm::atan2(y, x) / TAU]
    };
    let classes = classes(seed, 2 * count, |rng| {
        plane.relaxed(rng, count, fluid).into_iter().map(polar).collect()
    });
    turned(&mut Rng::new(seed), classes, |[share, angle]| {
        let radius = (-2.0 * libm::log(1.0 - share)).sqrt();
        [libm::cos(TAU * angle), libm::sin(TAU * angle)].map(|part| normal_share(radius * part))
    })
}
