//! Every BSDF against its own pdf, against reciprocity, and against known values.

use super::kinds::Kind;
use super::*;
use crate::analysis::statistics::{Estimate, mean_and_error};
use crate::math::hash::Rng;
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use std::array::from_fn;
use std::f32::consts::TAU;

/// One material, seen from one side, a direction at a time.
struct Probe {
    table: BsdfTable,
    color: Vec3,
    front_face: bool,
}

struct Scattered {
    wi: Vec3,
    weight: Vec3,
    is_delta: bool,
}

#[inline(always)]
fn gather_untextured<S: Simd>(
    table: &BsdfTable,
    material: Ints<S>,
    color: Vec3,
    front_face: Mask<S>,
    lobe_sample: Floats<S>,
) -> MixedBsdf<'_, S> {
    let s = material.simd;
    let one = splat(s, 1.0);
    let color = Vectors::splat(s, color);
    let textured = Textured { color, roughness: one, metallic: one, coat: Vectors::grey(one) };
    let viewer = ViewerSide { front_face, medium_ior: splat(s, 0.0) };
    table.gather(material, textured, viewer, lobe_sample)
}

#[inline(always)]
fn load_vectors<S: Simd>(s: S, vectors: [Vec3; LANES]) -> Vectors<S> {
    let [x, y, z] = [0, 1, 2].map(|axis| Floats::load_array(s, vectors.map(|w| w[axis])));
    Vectors::new(x, y, z)
}

impl Probe {
    fn new(model: BsdfModel, color: Vec3, front_face: bool) -> Probe {
        Probe { table: BsdfTable::new([(model, 1.0)].into_iter()), color, front_face }
    }

    #[inline(always)]
    fn bsdf<S: Simd>(&self, s: S, lobe_sample: f32) -> MixedBsdf<'_, S> {
        let front_face = Mask::splat(s, self.front_face);
        gather_untextured(
            &self.table,
            Ints::splat(s, 0),
            self.color,
            front_face,
            splat(s, lobe_sample),
        )
    }

    fn eval(&self, wo: Vec3, wi: Vec3) -> Vec3 {
        vectorized!(s => self.bsdf(s, 0.0).eval(Vectors::splat(s, wo), Vectors::splat(s, wi)).value.lane(0))
    }

    fn pdf(&self, wo: Vec3, wi: Vec3) -> f32 {
        vectorized!(s => self.bsdf(s, 0.0).eval(Vectors::splat(s, wo), Vectors::splat(s, wi)).pdf[0])
    }

    #[inline(always)]
    fn sample_with<S: Simd>(&self, s: S, wo: Vec3, [u, v, lobe]: [f32; 3]) -> Scattered {
        let sample = self.bsdf(s, lobe).sample(Vectors::splat(s, wo), [splat(s, u), splat(s, v)]);
        let is_delta = sample.is_delta.all_true();
        Scattered { wi: sample.wi.lane(0), weight: sample.weight.lane(0), is_delta }
    }

    fn sample(&self, wo: Vec3, rng: &mut Rng) -> Scattered {
        let u = [rng.unit(), rng.unit(), rng.unit()];
        vectorized!(s => self.sample_with(s, wo, u))
    }

    /// The mean weight and its standard error.
    fn albedo(&self, wo: Vec3, rng: &mut Rng) -> (f64, f64) {
        let weights: Vec<f64> =
            (0..100_000).map(|_| self.sample(wo, rng).weight.x.into()).collect();
        let Estimate { value: mean, standard_error: error } = mean_and_error(weights.into_iter());
        (mean, error.unwrap())
    }
}

fn direction(z: f32, turns: f32) -> Vec3 {
    (glam::Vec2::from_angle(TAU * turns) * (1.0 - z * z).sqrt()).extend(z)
}

fn beckmann(alpha: f32) -> Roughness {
    Roughness { alpha, distribution: NormalDistribution::Beckmann }
}

fn gold(roughness: Roughness) -> BsdfModel {
    BsdfModel::Conductor {
        eta: Vec3::new(0.143, 0.375, 1.442),
        k: Vec3::new(3.983, 2.386, 1.603),
        roughness,
    }
}

fn plastic(roughness: Roughness) -> BsdfModel {
    BsdfModel::Plastic { ior: 1.5, specular: Vec3::ONE, nonlinear: true, roughness }
}

fn rough_models() -> Vec<BsdfModel> {
    let coat = Vec3::splat(0.04);
    vec![
        BsdfModel::Diffuse,
        BsdfModel::Glossy { alpha: 0.3 },
        BsdfModel::Glossy { alpha: 0.8 },
        BsdfModel::MetallicRoughness { alpha: 0.25, metallic: 0.0, coat },
        BsdfModel::MetallicRoughness { alpha: 0.5, metallic: 0.6, coat },
        gold(Roughness::ggx(0.3)),
        gold(beckmann(0.25)),
        gold(beckmann(0.9)),
        plastic(Roughness::SMOOTH),
        plastic(Roughness::ggx(0.2)),
        plastic(beckmann(0.4)),
        BsdfModel::RoughGlass { ior: 1.5, roughness: Roughness::ggx(0.5) },
        BsdfModel::RoughGlass { ior: 1.8, roughness: beckmann(0.6) },
    ]
}

fn all_models() -> Vec<BsdfModel> {
    let delta = [
        BsdfModel::Mirror,
        BsdfModel::Glass { ior: 1.5 },
        BsdfModel::ThinGlass { ior: 1.5 },
        gold(Roughness::SMOOTH),
    ];
    [&rough_models()[..], &delta].concat()
}

/// A coat's reflectance is a midpoint rule on 256 steps, over a function that rises by 1 in all.
/// The smoothest metallic-roughness coat holds back 0.00005.
fn table_error(model: BsdfModel) -> f64 {
    if matches!(model, BsdfModel::Plastic { .. }) { 0.5 / 256.0 / (1.0 - 0.5963) } else { 1e-4 }
}

/// The value that chi-square passes once in 100000 times (Wilson and Hilferty, 1931).
fn chi_square_limit(degrees: f64) -> f64 {
    let variance = 2.0 / (9.0 * degrees);
    degrees * (1.0 - variance + 4.265 * variance.sqrt()).powi(3)
}

#[test]
fn samples_follow_their_pdf_by_chi_square() {
    const CELLS: usize = 16;
    const STEPS: usize = 40;
    const FINE: usize = STEPS * CELLS;
    const DRAWS: f64 = 100_000.0;
    let cell = |w: Vec3| {
        let index = |share: f32| ((share * CELLS as f32) as usize).min(CELLS - 1);
        index(0.5 + 0.5 * w.z) * CELLS + index((w.y.atan2(w.x) / TAU).rem_euclid(1.0))
    };
    let mut rng = Rng::new(1);
    for model in rough_models() {
        for (cos_view, front_face) in [(1.0, true), (0.7, false), (0.3, true)] {
            let probe = Probe::new(model, Vec3::splat(0.6), front_face);
            let wo = direction(cos_view, rng.unit());
            let mut seen = [0.0; CELLS * CELLS];
            for _ in 0..DRAWS as usize {
                let sample = probe.sample(wo, &mut rng);
                if !sample.is_delta && sample.weight != Vec3::ZERO {
                    seen[cell(sample.wi)] += 1.0;
                }
            }
            let mut expected = [0.0; CELLS * CELLS];
            for i in 0..FINE * FINE {
                // Even steps in the angle resolve a narrow lobe at a pole; even steps in height do not.
                let (row, step) = (i / FINE / STEPS, i / FINE % STEPS);
                let [from, to] =
                    [row, row + 1].map(|edge| (1.0 - 2.0 * edge as f32 / CELLS as f32).acos());
                let width = (to - from) / STEPS as f32;
                let (sin, cos) = (from + (step as f32 + 0.5) * width).sin_cos();
                let wi = direction(cos, ((i % FINE) as f32 + 0.5) / FINE as f32);
                expected[cell(wi)] +=
                    f64::from(probe.pdf(wo, wi) * sin * width * TAU / FINE as f32) * DRAWS;
            }
            // Cells with few samples are pooled with the samples that were lost or delta.
            let mut cells: Vec<(f64, f64)> =
                seen.into_iter().zip(expected).filter(|&(_, due)| due >= 10.0).collect();
            let rest = cells.iter().fold((DRAWS, DRAWS), |a, b| (a.0 - b.0, a.1 - b.1));
            cells.push(rest);
            let chi: f64 =
                cells.iter().map(|(seen, due)| (seen - due).powi(2) / due.max(10.0)).sum();
            let limit = chi_square_limit(cells.len() as f64 - 1.0);
            assert!(chi < limit, "{model:?} at {cos_view}: {chi} against {limit}");
        }
    }
}

#[test]
fn reflection_is_reciprocal_and_a_weight_is_the_bsdf_over_the_pdf() {
    let mut rng = Rng::new(4);
    for model in rough_models() {
        let probe = Probe::new(model, Vec3::new(0.9, 0.5, 0.1), true);
        let inside = Probe::new(model, probe.color, false);
        for _ in 0..500 {
            let wo = direction(0.02 + 0.98 * rng.unit(), rng.unit());
            let Scattered { wi, weight, is_delta } = probe.sample(wo, &mut rng);
            if is_delta || weight == Vec3::ZERO {
                continue;
            }
            let near = |a: Vec3, b: Vec3| a.abs_diff_eq(b, 1e-3 * a.max_element());
            assert!(near(weight, probe.eval(wo, wi) / probe.pdf(wo, wi)), "{model:?}");
            // Across an interface it is the BSDF over the square of the viewer's index that is kept.
            let back = match model {
                BsdfModel::RoughGlass { ior, .. } if wi.z < 0.0 => {
                    inside.eval(-wi, -wo) / (ior * ior)
                }
                _ => probe.eval(wi, wo),
            };
            let forth = probe.eval(wo, wi) / wi.z.abs();
            assert!(forth.abs_diff_eq(back / wo.z, 1e-3 * forth.max_element() + 1e-5), "{model:?}");
        }
    }
}

#[test]
fn nothing_white_gives_back_more_than_it_gets() {
    let mut rng = Rng::new(5);
    let coated =
        |alpha| BsdfModel::MetallicRoughness { alpha, metallic: 0.0, coat: Vec3::splat(0.04) };
    for model in all_models().into_iter().chain([0.02, 0.06, 0.12, 1.0].map(coated)) {
        for cos_view in [1.0, 0.7, 0.5, 0.3, 0.1] {
            let probe = Probe::new(model, Vec3::ONE, true);
            let (albedo, error) = probe.albedo(direction(cos_view, 0.0), &mut rng);
            assert!(
                albedo <= 1.0 + 4.5 * error + table_error(model),
                "{model:?} at {cos_view}: {albedo}"
            );
        }
    }
}

#[test]
fn albedos_at_normal_incidence_are_their_closed_forms() {
    let mut rng = Rng::new(2);
    let coat = Vec3::splat(0.04);
    let smooth = |metallic| BsdfModel::MetallicRoughness { alpha: 0.001, metallic, coat };
    for (model, color, due) in [
        (BsdfModel::Glossy { alpha: 1.0 }, 1.0, 1.0 - 2f64.ln()),
        (smooth(0.0), 0.5, 0.04 + 0.96 * 0.5),
        (smooth(0.0), 1.0, 1.0),
        (smooth(1.0), 0.3, 0.3),
        // ((n - 1)² + k²) / ((n + 1)² + k²)
        (gold(Roughness::SMOOTH), 1.0, 0.966_687),
        (gold(beckmann(0.001)), 1.0, 0.966_687),
        // With Judd's internal reflectance of 0.5963, by Saunderson's formula.
        (plastic(Roughness::SMOOTH), 0.5, 0.04 + 0.96 * 0.4037 * 0.5 / (1.0 - 0.5963 * 0.5)),
        (plastic(Roughness::SMOOTH), 1.0, 1.0),
        (BsdfModel::RoughGlass { ior: 1.5, roughness: beckmann(0.01) }, 1.0, 0.04 + 0.96 / 2.25),
    ] {
        let (albedo, error) = Probe::new(model, Vec3::splat(color), true).albedo(Vec3::Z, &mut rng);
        assert!((albedo - due).abs() < 4.5 * error + table_error(model), "{model:?}: {albedo}");
    }
}

#[test]
fn glass_obeys_snell_and_splits_by_fresnel_by_chi_square() {
    const DRAWS: f64 = 100_000.0;
    let mut rng = Rng::new(3);
    // For an index of 1.5: normal incidence, Brewster's angle from either side, total reflection.
    for (degrees, front_face, share) in [
        (0.0, true, 0.04),
        (56.3099, true, 0.073_96),
        (33.6901, false, 0.073_96),
        (42.0, false, 1.0f64),
    ] {
        let probe = Probe::new(BsdfModel::Glass { ior: 1.5 }, Vec3::ONE, front_face);
        let wo = direction(f32::to_radians(degrees).cos(), 0.0);
        let eta = if front_face { 1.5 } else { 1.0 / 1.5 };
        let mut reflected = 0.0;
        for _ in 0..DRAWS as usize {
            let Scattered { wi, weight, .. } = probe.sample(wo, &mut rng);
            let ratio = if wi.z > 0.0 { 1.0 } else { eta };
            reflected += f64::from(wi.z > 0.0);
            assert!((wi.x * ratio + wo.x).abs() < 1e-6 && wi.is_normalized());
            assert!((weight.x * ratio * ratio - 1.0).abs() < 1e-6);
        }
        let due = share * DRAWS;
        assert!((reflected - due).powi(2) <= 15.1 * due * (1.0 - share), "{degrees}: {reflected}");
    }
}

#[test]
fn thin_glass_goes_straight_on_and_reflects_as_two_faces_by_chi_square() {
    const DRAWS: f64 = 100_000.0;
    let mut rng = Rng::new(8);
    let tint = Vec3::new(0.9, 0.5, 0.1);
    // One face of index 1.5: head-on, at Brewster's angle, and at 80 degrees.
    for (degrees, face) in [(0.0, 0.04), (56.3099, 0.073_96), (80.0, 0.387_70f64)] {
        let inner_bounces = (0..50).map(|trips| (1.0 - face).powi(2) * face.powi(2 * trips + 1));
        let share = face + inner_bounces.sum::<f64>();
        for front_face in [true, false] {
            let probe = Probe::new(BsdfModel::ThinGlass { ior: 1.5 }, tint, front_face);
            let wo = direction(f32::to_radians(degrees).cos(), rng.unit());
            let mut reflected = 0.0;
            for _ in 0..DRAWS as usize {
                let Scattered { wi, weight, is_delta } = probe.sample(wo, &mut rng);
                let due = if wi.z > 0.0 { ((-wo).with_z(wo.z), Vec3::ONE) } else { (-wo, tint) };
                assert!(is_delta && (wi, weight) == due);
                reflected += f64::from(wi.z > 0.0);
            }
            let due = share * DRAWS;
            assert!(
                (reflected - due).powi(2) <= 15.1 * due * (1.0 - share),
                "{degrees}: {reflected}"
            );
        }
    }
}

#[test]
fn a_conductor_reflects_as_the_complex_fresnel_equations_say() {
    use rustfft::num_complex::Complex;
    let mut rng = Rng::new(7);
    for _ in 0..1000 {
        let cos = 0.01 + 0.99 * rng.unit();
        let index = Complex::new(0.1 + 4.0 * rng.unit(), 8.0 * rng.unit());
        let cos_inside = (1.0 - (1.0 - cos * cos) / (index * index)).sqrt();
        let perpendicular = (cos - index * cos_inside) / (cos + index * cos_inside);
        let parallel = (index * cos - cos_inside) / (index * cos + cos_inside);
        let model = BsdfModel::Conductor {
            eta: Vec3::splat(index.re),
            k: Vec3::splat(index.im),
            roughness: Roughness::SMOOTH,
        };
        let found =
            Probe::new(model, Vec3::ONE, true).sample(direction(cos, 0.0), &mut rng).weight.x;
        assert!(
            (found - perpendicular.norm_sqr().midpoint(parallel.norm_sqr())).abs() < 1e-4,
            "{index} at {cos}"
        );
    }
}

#[test]
fn every_kind_is_tested_and_its_samples_have_the_lobes_of_its_flags() {
    let kinds: Vec<Kind> = all_models().iter().map(|model| model.pack().0).collect();
    assert!(Kind::ALL.iter().all(|kind| kinds.contains(kind)), "{kinds:?}");
    let mut rng = Rng::new(6);
    let wo = direction(0.6, 0.3);
    for model in all_models() {
        let probe = Probe::new(model, Vec3::ONE, true);
        // The rarest lobe has a probability of 6%, so 1000 samples miss it once in 10^26 times.
        let mut samples: Vec<_> = (0..1000).map(|_| probe.sample(wo, &mut rng)).collect();
        samples.retain(|sample| sample.weight != Vec3::ZERO);
        let flags = model.flags();
        assert_eq!(samples.iter().any(|sample| sample.is_delta), flags.delta, "{model:?}");
        assert_eq!(samples.iter().any(|sample| !sample.is_delta), flags.non_delta, "{model:?}");
        assert_eq!(samples.iter().any(|sample| sample.wi.z < 0.0), flags.transmission, "{model:?}");
        assert_eq!(samples.iter().any(|sample| sample.wi == -wo), flags.thin, "{model:?}");
        let mut mirrored = samples.iter().filter(|sample| sample.is_delta && sample.wi.z > 0.0);
        assert!(mirrored.all(|sample| sample.wi == (-wo).with_z(wo.z)), "{model:?}");
    }
}

#[test]
fn each_lane_of_a_packet_of_mixed_materials_gets_the_bits_that_it_gets_alone() {
    let models = all_models();
    let table = BsdfTable::new(models.iter().map(|&model| (model, 1.0)));
    let color = Vec3::new(0.9, 0.5, 0.1);
    let probes: Vec<[Probe; 2]> = models
        .iter()
        .map(|&model| [false, true].map(|front| Probe::new(model, color, front)))
        .collect();
    let mut rng = Rng::new(9);
    for _ in 0..200 {
        let materials: [u32; LANES] = from_fn(|_| rng.below(models.len()) as u32);
        let front_faces = rng.below(1 << LANES);
        let wo: [Vec3; LANES] = from_fn(|_| direction(0.02 + 0.98 * rng.unit(), rng.unit()));
        let wi: [Vec3; LANES] = from_fn(|_| direction(2.0 * rng.unit() - 1.0, rng.unit()));
        let u: [[f32; 3]; LANES] = from_fn(|_| [rng.unit(), rng.unit(), rng.unit()]);
        vectorized!(s => {
            let [x, y, lobe] = [0, 1, 2].map(|i| Floats::load_array(s, u.map(|u| u[i])));
            let [wos, wis] = [wo, wi].map(|w| load_vectors(s, w));
            let front_face = Mask::from_bitmask(s, front_faces as u64);
            let bsdf = gather_untextured(&table, Ints::load_array(s, materials), color, front_face, lobe);
            let eval = bsdf.eval(wos, wis);
            let sample = bsdf.sample(wos, [x, y]);
            for lane in 0..LANES {
                let model = models[materials[lane] as usize];
                let probe = &probes[materials[lane] as usize][front_faces >> lane & 1];
                assert_eq!(eval.value.lane(lane), probe.eval(wo[lane], wi[lane]), "{model:?}");
                assert_eq!(eval.pdf[lane], probe.pdf(wo[lane], wi[lane]), "{model:?}");
                let alone = probe.sample_with(s, wo[lane], u[lane]);
                assert_eq!(sample.wi.lane(lane), alone.wi, "{model:?}");
                assert_eq!(sample.weight.lane(lane), alone.weight, "{model:?}");
                assert_eq!(sample.is_delta.to_bitmask() >> lane & 1 == 1, alone.is_delta, "{model:?}");
            }
        });
    }
}
