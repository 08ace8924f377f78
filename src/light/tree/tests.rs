//! Chi-square tests of what is sampled against the pdf that is stated.

use super::*;
use crate::geometry::{Outline, Shape};
use crate::light::polygon::SphericalPolygon;
use crate::light::{AreaLights, Emission, EmissionSide, Emitter, Falloff, PointLight, Spot};
use crate::math::hash::Rng;
use crate::math::isa::vectorized;
use glam::{DVec3, Vec2};
use statrs::distribution::{ChiSquared, ContinuousCDF};

const PACKETS: usize = 4000;
/// For each of fewer than 100 histograms, so 0.1% for all.
const SIGNIFICANCE: f64 = 1e-5;

fn vector(rng: &mut Rng) -> Vec3 {
    Vec3::new(rng.unit(), rng.unit(), rng.unit()) * 2.0 - 1.0
}

fn values(rng: &mut Rng) -> [f32; LANES] {
    std::array::from_fn(|_| rng.unit())
}

/// Cells that expect fewer than five samples are pooled.
#[track_caller]
fn assert_fits(counts: &[u32], probabilities: &[f64]) {
    let mut cells = vec![(0.0, 0.0)];
    for (&count, probability) in counts.iter().zip(probabilities) {
        let expected = probability * (PACKETS * LANES) as f64;
        if expected >= 5.0 {
            cells.push((0.0, 0.0));
        }
        let cell = if expected >= 5.0 { cells.len() - 1 } else { 0 };
        cells[cell] = (cells[cell].0 + f64::from(count), cells[cell].1 + expected);
    }
    let statistic = cells.iter().map(|(count, due)| (count - due).powi(2) / due.max(5.0)).sum();
    let p = ChiSquared::new(cells.len() as f64).unwrap().sf(statistic);
    assert!(p > SIGNIFICANCE, "{statistic} in {} cells", cells.len());
}

/// A light's bounds, and a point of it that shines on `position` if there is one.
fn any_light(rng: &mut Rng, position: Vec3, scale: f32) -> (LightBounds, bool) {
    let origin = vector(rng) * 4.0 * scale;
    let radiance = Vec3::splat(rng.unit().powi(4) + 0.01);
    let shape = match rng.below(4) {
        0 => {
            let outer = rng.unit() * 3.0;
            let direction = vector(rng).normalize();
            let spot =
                Spot { direction, inner: outer * rng.unit(), outer, falloff: Falloff::Linear };
            let light = PointLight {
                position: origin,
                intensity: radiance * scale * scale,
                spot: Some(spot),
            };
            return (light.light_bounds(), direction.angle_between(position - origin) < outer);
        }
        1 => Shape::Sphere {
            center: origin,
            radius: rng.unit() * scale,
            motion: vector(rng) * scale,
        },
        _ => Shape::triangle([origin, origin + vector(rng) * scale, origin + vector(rng) * scale]),
    };
    let side = [EmissionSide::Front, EmissionSide::Back, EmissionSide::Both][rng.below(3)];
    let emission = Emission { radiance, side, ..Emission::default() };
    let emitter = Emitter { shape, number: 0, surface: 0, uvs: [Vec2::ZERO; 3] };
    let height = shape.normal().dot(position - origin);
    let shines = match side {
        EmissionSide::Front => height >= 0.0,
        EmissionSide::Back => height <= 0.0,
        EmissionSide::Both => true,
    };
    (AreaLights::sampled(vec![emitter], &[emission], &[]).1[0], shines)
}

#[test]
fn lights_are_chosen_as_often_as_stated_and_the_value_stays_uniform() {
    const STRATA: usize = 4;
    let mut rng = Rng::new(1);
    for (trial, count) in [1, 2, 8, 9, 70, 600].into_iter().cycle().take(24).enumerate() {
        let scale = [1.0, 1e-3, 1e4, 1.0][trial / 6];
        let position = vector(&mut rng) * 5.0 * scale;
        let normal = vector(&mut rng).normalize();
        let (lights, shine): (Vec<_>, Vec<_>) =
            (0..count).map(|_| any_light(&mut rng, position, scale)).unzip();
        let tree = LightTree::new(&lights, trial % 2 == 0);
        // The last cell is for samples that find no light.
        let mut counts = vec![0; count * STRATA + 1];
        let mut probabilities = Vec::new();
        vectorized!(s => {
            let [position, normal] = [position, normal].map(|v| Vectors::splat(s, v));
            let receiver = Receiver { position, normal, time: splat(s, 0.0) };
            for light in 0..count as u32 {
                probabilities.push(tree.probability(&receiver, Ints::splat(s, light))[0]);
            }
            for _ in 0..PACKETS {
                let chosen = tree.choose(&receiver, Floats::load_array(s, values(&mut rng)));
                for lane in 0..LANES {
                    let light = chosen.light[lane] as usize;
                    if chosen.probability[lane] == 0.0 {
                        counts[count * STRATA] += 1;
                        continue;
                    }
                    // The same few factors, in another order.
                    assert!((chosen.probability[lane] / probabilities[light] - 1.0).abs() < 1e-6);
                    counts[light * STRATA + (chosen.u[lane] * STRATA as f32 - 1e-6) as usize] += 1;
                }
            }
        });
        assert!(shine.iter().zip(&probabilities).all(|(&shines, &p)| p > 0.0 || !shines));
        let mut cells: Vec<f64> =
            probabilities.iter().flat_map(|&p| [f64::from(p) / STRATA as f64; STRATA]).collect();
        cells.push(1.0 - cells.iter().sum::<f64>());
        assert_fits(&counts, &cells);
    }
}

#[test]
fn a_polygon_is_sampled_evenly_in_its_solid_angle() {
    const CELLS: usize = 8;
    const STEPS: usize = 100 * CELLS;
    let mut rng = Rng::new(2);
    let mut tested = 0;
    while tested < 40 {
        let is_triangle = tested % 2 == 0;
        let scale = [1e-3, 1.0, 1e4][tested % 3];
        let [origin, edge_u, edge_v] = [1.5, 1.0, 2.0].map(|size| vector(&mut rng) * size * scale);
        let shape = Shape::Flat { outline: Outline::Parallelogram, origin, edge_u, edge_v };
        let mut counts = [0; CELLS * CELLS];
        let stated = vectorized!(s => {
            let edges = [edge_u, edge_v].map(|edge| Vectors::splat(s, edge));
            let polygon = SphericalPolygon::new(Vectors::splat(s, origin), edges, Mask::splat(s, is_triangle));
            for _ in 0..PACKETS {
                let u = [(); 2].map(|()| Floats::load_array(s, values(&mut rng)));
                let along = polygon.sample(u);
                for lane in 0..LANES {
                    let [a, b] = along.map(|x| ((x[lane] * CELLS as f32) as usize).min(CELLS - 1));
                    counts[b * CELLS + a] += 1;
                }
            }
            polygon.is_worth_sampling().all_true().then_some(polygon.solid_angle()[0])
        });
        // The midpoint rule needs the viewer some steps off the plane.
        let height = shape.normal().dot(origin).abs();
        let Some(stated) = stated.filter(|_| height > 0.05 * scale) else { continue };
        let mut solid_angles = [0.0; CELLS * CELLS];
        for [i, j] in (0..STEPS * STEPS).map(|step| [step % STEPS, step / STEPS]) {
            let [a, b] = [i, j].map(|step| (step as f64 + 0.5) / STEPS as f64);
            let point: DVec3 = origin.as_dvec3() + edge_u.as_dvec3() * a + edge_v.as_dvec3() * b;
            let covered = if is_triangle {
                (STEPS as f64 - (i + j) as f64).clamp(0.0, 2.0) / 2.0
            } else {
                1.0
            };
            solid_angles[j * CELLS / STEPS * CELLS + i * CELLS / STEPS] +=
                covered * shape.area() * f64::from(height)
                    / point.length().powi(3)
                    / (STEPS * STEPS) as f64;
        }
        let total: f64 = solid_angles.iter().sum();
        // A step is under a tenth of the height, and the rule's error is that squared over 24.
        assert!((f64::from(stated) / total - 1.0).abs() < 0.01 / 24.0, "{stated} is not {total}");
        assert_fits(&counts, &solid_angles.map(|solid_angle| solid_angle / total));
        tested += 1;
    }
}
