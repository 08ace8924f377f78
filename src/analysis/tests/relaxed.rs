//! The points that the fluid relaxes.

use super::draw;
use crate::analysis::{distance, spectrum::Spectrum};
use crate::math::hash::Rng;
use crate::sampler::set::sph::{curved::ScatterLobe, fluid::Fluid, plane::Plane};

#[test]
fn uniform_sph_is_blue_noise_with_the_distances_of_best_candidates() {
    let sets = draw("sph", [32, 500, 2]);
    let sets: Vec<_> = (0..32).map(|set| sets.projection(set, [0, 1])).collect();
    assert!(
        sets.iter()
            .map(|set| distance::nearest(set, &()).map(|found| [found.mean, found.least]).unwrap())
            .all(|[mean, least]| mean >= 0.038 && least >= 0.029)
    );
    for [frequency, power] in Spectrum::of(&sets, &()).radial() {
        assert!(frequency > 13.0 || power < 0.05, "{power} at {frequency}");
    }
}

#[test]
fn a_greater_density_difference_is_more_regular() {
    let [loose, tight] = ["0.02", "2"].map(|d| {
        distance::nearest(
            &draw(&format!("sph:difference={d}"), [1, 4096, 2]).projection(0, [0, 1]),
            &(),
        )
        .unwrap()
        .mean
    });
    assert!(tight > 1.02 * loose, "{loose}, {tight}");
}

#[test]
fn the_density_follows_a_size_function_within_five_percent_on_any_threads() {
    let ramp = |i: usize| 1.0 + 15.0 * (i % 64) as f32 / 63.0;
    let spot = |i: usize| {
        1.0 + 9.0 * (-(((i % 64) as f32 - 24.0).hypot((i / 64) as f32 - 40.0) / 14.0).powi(2)).exp()
    };
    for weights in [Vec::from_iter((0..4096).map(ramp)), Vec::from_iter((0..4096).map(spot))] {
        let relaxed = || {
            Plane::new(64, weights.clone(), 12_000).relaxed(
                &mut Rng::new(1),
                12_000,
                Fluid::default(),
            )
        };
        let points = relaxed();
        let total = weights.iter().sum::<f32>();
        assert_eq!(
            points,
            rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(relaxed)
        );
        for cell in 0..16 {
            let inside = |x: usize, y: usize| y / 16 * 4 + x / 16 == cell;
            let due = (0..4096).filter(|i| inside(i % 64, i / 64)).map(|i| weights[i]).sum::<f32>()
                / total
                * 12_000.0;
            let found =
                points.iter().filter(|point| inside(point.x as usize, point.y as usize)).count()
                    as f32;
            assert!((found / due - 1.0).abs() < 0.05, "cell {cell}: {found} for {due}");
        }
    }
}

#[test]
fn points_on_the_sphere_keep_their_distance() {
    let points = ScatterLobe::Uniform.relaxed(&mut Rng::new(1), 500, Fluid::default());
    let least =
        super::all_pairs(500).map(|[a, b]| points[a].distance(points[b])).fold(2.0, f32::min);
    // The densest packing has 1.075 times the root of each point's area.
    assert!(least > 0.75 * (4.0 * std::f32::consts::PI / 500.0).sqrt(), "{least}");
    assert!(points.iter().all(|point| point.is_normalized()));
}
