//! One harness for all that the registry holds, with each word of each option.

use super::{all_pairs, build, draw};
use crate::analysis::statistics::{Estimate, mean_and_error};
use crate::analysis::{cosines, distance, strata};
use crate::points::{PointSets, write};
use crate::sampler::{BestCounts, Claim, Properties, registry};
use crate::sampler::{Kind, SamplerSpec, Sharing};

/// A normal |t| exceeds this with probability 7e-6. No test here takes 400 of them, so each fails by
/// chance with less than 0.3%.
const T_LIMIT: f64 = 4.5;

/// Runs `check` on every sampler, and fails with the name and the complaint of each that has one.
fn for_all(check: impl Fn(&str, &Properties) -> Result<(), String>) {
    let mut names: Vec<String> =
        ["oa-bush:strength=3", "oa-cmjd:dims=3", "cmj:columns=8"].map(String::from).into();
    for entry in registry::ALL {
        names.push(entry.name.to_owned());
        for option in entry.options.iter().filter(|option| !option.describe().contains("..")) {
            let named = |word: &str| format!("{}:{}={word}", entry.name, option.key());
            names.extend(option.describe().split('|').skip(1).map(named));
        }
    }
    // Without a scene these are plain sph; the tests of rendering cover them.
    names.retain(|name| {
        !["sph:filter", "sph:light", "sph:primary"].iter().any(|skip| name.starts_with(skip))
    });
    let mut file = tempfile::NamedTempFile::new().unwrap();
    write::npy(&draw("pmj02", [3, 512, 3]), &mut file).unwrap();
    names.extend(
        ["owen", "xor", "rotate"]
            .map(|scramble| format!("file:{}:scramble={scramble}", file.path().display())),
    );
    let complaint = |name: &String| {
        Some(format!(
            "{name}: {}",
            check(name, &name.parse::<SamplerSpec>().unwrap().properties).err()?
        ))
    };
    let complaints: Vec<String> = names.iter().filter_map(complaint).collect();
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

fn ensure(holds: bool, complaint: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(complaint()) }
}

/// How many standard errors the mean of `values` is from `due`.
fn t_statistic(values: &[f64], due: f64) -> f64 {
    let Estimate { value: mean, standard_error: error } = mean_and_error(values.iter().copied());
    (mean - due) / error.unwrap()
}

/// Each set's estimate of the integral of `function`.
fn estimates(sets: &PointSets, function: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let [many, count, _] = sets.shape;
    (0..many)
        .map(|set| (0..count).map(|i| function(sets.point(set, i))).sum::<f64>() / count as f64)
        .collect()
}

#[test]
fn values_are_in_range_repeatable_and_independent_of_their_batch() {
    for_all(|name, properties| {
        for count in [1, 23] {
            let [first, again, other] = [0, 0, 1].map(|seed| build(name, seed, count));
            let pixels: Vec<u32> = (0..37).map(|i| [5, (1 << 26) - 1][i / 30]).collect();
            let far = [(1 << 24) + 1, u32::MAX - 1, u32::MAX];
            let indices: Vec<u32> = (0..34).chain(far).collect();
            let mut differs = false;
            for pair in [0, 1, 17, 130, 40_000] {
                let mut xs = [0.0; 37];
                let mut ys = [0.0; 37];
                first.fill(&pixels, &indices, pair, &mut xs, &mut ys);
                for (i, axis) in (0..37).flat_map(|i| [(i, 0), (i, 1)]) {
                    let value = [xs[i], ys[i]][axis as usize];
                    let dimension = 2 * pair + axis;
                    let same = value == again.sample(pixels[i], indices[i], dimension);
                    ensure(same && (0.0..1.0).contains(&value), || {
                        format!("{value} at index {}, dimension {dimension}", indices[i])
                    })?;
                    differs |= i == 0 && value != other.sample(pixels[i], 0, dimension);
                }
            }
            // A long slice is cut into batches, and ends in less than a vector.
            let indices: Vec<u32> = (0..517).map(|i| i % 23).collect();
            let mut xs = [0.0; 517];
            let mut ys = [0.0; 517];
            first.fill(&[5; 517], &indices, 1, &mut xs, &mut ys);
            let alone: Vec<_> =
                (0..23).map(|i| [2, 3].map(|axis| again.sample(5, i, axis))).collect();
            let wrong = (0..517).find(|&i| [xs[i], ys[i]] != alone[i % 23]);
            ensure(wrong.is_none(), || format!("place {wrong:?} of a long slice"))?;
            ensure(differs || properties.has(Claim::Unrandomised), || {
                "the seed changes nothing".to_owned()
            })?;
        }
        Ok(())
    });
}

#[test]
fn a_sequence_does_not_depend_on_its_planned_count() {
    for_all(|name, properties| {
        let same = || {
            crate::sampler::draw_sets(&*build(name, 0, 100), [3, 20, 5], &()).unwrap()
                == draw(name, [3, 20, 5])
        };
        ensure(properties.needs_count || same(), || "its values change".to_owned())
    });
}

#[test]
fn a_product_over_twelve_dimensions_is_integrated_without_bias_at_prime_counts_too() {
    // Each factor has integral 1; steps and slopes take turns.
    let factor = |(axis, &x): (usize, &f64)| {
        if axis % 3 == 0 { 0.7 + f64::from(x < 0.3) } else { 0.6 + 1.2 * x * x }
    };
    for_all(|name, properties| {
        for count in [7, 16, 61].into_iter().filter(|_| !properties.has(Claim::Unrandomised)) {
            let t = t_statistic(
                &estimates(&draw(name, [2048, count, 12]), |point| {
                    point.iter().enumerate().map(factor).product()
                }),
                1.0,
            );
            // A bias of half a standard deviation is this many standard errors.
            let allowed =
                if properties.has(Claim::SlightlyBiased) { 0.5 * 2048f64.sqrt() } else { T_LIMIT };
            ensure(t.abs() < allowed, || format!("t = {t:.1} at {count}"))?;
        }
        Ok(())
    });
}

/// A count at which the pixels of `name` complement each other.
fn bluest_count(name: &str) -> usize {
    if name == "blue:best-at=1" { 1 } else { 4 }
}

/// Whether, in each of ten pairs, the errors of 4 by 4 pixels cancel. Over independent pixels the
/// ratio of variances is 1, with a standard error of 0.09.
fn neighbours_cancel(name: &str) -> bool {
    let sets = draw(name, [4096, bluest_count(name), 20]);
    (0..10).all(|pair| {
        let errors = estimates(&sets, |point| point[2 * pair] * point[2 * pair + 1] - 0.25);
        let mut sums = [0.0; 256];
        for (pixel, error) in errors.iter().enumerate() {
            sums[pixel / 1024 * 64 + pixel % 256 / 4] += error;
        }
        let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
        squares(&sums) < 0.6 * squares(&errors)
    })
}

#[test]
fn pixels_are_uncorrelated_unless_they_are_meant_to_complement_each_other() {
    for_all(|name, properties| {
        let count = if properties.has(Claim::ScreenBlueNoise) { bluest_count(name) } else { 5 };
        let sets = draw(name, [4096, count, 4]);
        for (axis, step) in [(0, 1), (0, 256), (2, 1), (2, 256)]
            .into_iter()
            .filter(|_| !properties.has(Claim::Unrandomised))
        {
            let errors = estimates(&sets, |point| point[axis] * point[axis + 1] - 0.25);
            let t = t_statistic(
                &errors.iter().zip(&errors[step..]).map(|(a, b)| a * b).collect::<Vec<_>>(),
                0.0,
            );
            ensure(
                if properties.has(Claim::ScreenBlueNoise) {
                    t < -T_LIMIT
                } else {
                    t.abs() < T_LIMIT
                },
                || format!("t = {t:.1} at a step of {step}"),
            )?;
        }
        Ok(())
    });
}

#[test]
fn no_dimension_moves_with_that_of_another_pair() {
    let far = [[0, 16], [1, 17], [0, 32], [3, 35], [0, 256], [1, 257]];
    // Values that move together err by 1/2, and 256 independent ones by 1/32. The limit is as many
    // times from the one as from the other.
    let limit = (0.5f64 / 32.0).sqrt();
    for_all(|name, _| {
        // Over so few points, neighbouring Halton bases such as 29 and 31 do move together in part,
        // which a rotation does not hide. They must stay nearer to the limit than to 1/2.
        let most = if name == "halton:scramble=rotate" { (0.5 * limit).sqrt() } else { limit };
        let sets = draw(name, [8, 256, 258]);
        for [a, b] in all_pairs(12).chain(far).filter(|[a, b]| a / 2 != b / 2) {
            let errors =
                estimates(&sets, |point| f64::from((point[a] < 0.5) == (point[b] < 0.5)) - 0.5);
            let rms = mean_and_error(errors.iter().map(|error| error * error)).value.sqrt();
            ensure(rms < most, || format!("dimensions {a} and {b}: {rms}"))?;
        }
        Ok(())
    });
}

#[test]
fn no_two_dimensions_have_twice_the_error_of_random_points() {
    // These have dimensions that are too alike for so few points, which a rotation does not hide.
    let known = ["lattice:vector=ckn", "halton:scramble=rotate", "sobol:scramble=rotate"];
    for_all(|name, properties| {
        if properties.has(Claim::Unrandomised) {
            return Ok(());
        }
        let matrix = cosines::error_matrix(&draw(name, [64, 256, 12]), &()).unwrap();
        let worst = matrix.iter().flatten().fold(0.0, |worst, &ratio| ratio.max(worst));
        ensure((worst > cosines::WEAK_RATIO) == known.contains(&name), || format!("up to {worst}"))
    });
}

/// Whether 16 points favour some of 64 strips in one of `dimensions`: chi-square with 63 degrees of
/// freedom passes 140 once in ten million times. Each set gives one point, so that the counts are
/// independent.
fn is_uneven(name: &str, dimensions: &[usize]) -> bool {
    // Pixels that a tile repeats in are not independent, so there each set takes a seed of its own.
    let is_periodic = matches!(
        name.parse::<SamplerSpec>().unwrap().properties.sharing(),
        Sharing::Periodic { .. }
    );
    let pixels = if is_periodic { 1 } else { 16384 };
    let shape = [pixels, 16, 1 + dimensions.iter().max().unwrap()];
    let of_seed = |seed| crate::sampler::draw_sets(&*build(name, seed, 16), shape, &()).unwrap();
    let sets: Vec<PointSets> =
        if is_periodic { (0..16384).map(of_seed).collect() } else { vec![draw(name, shape)] };
    dimensions.iter().any(|&dimension| {
        let mut counts = [0.0f64; 64];
        for set in 0..16384 {
            counts
                [(64.0 * sets[set / pixels].point(set % pixels, set % 16)[dimension]) as usize] +=
                1.0;
        }
        counts.iter().map(|count| (count - 256.0).powi(2) / 256.0).sum::<f64>() > 140.0
    })
}

#[test]
fn points_are_uniform_unless_their_sampler_is_marked_as_biased() {
    for_all(|name, properties| {
        let marked = properties.has(Claim::SlightlyBiased) || properties.has(Claim::Unrandomised);
        ensure(marked || !is_uneven(name, &[0, 1, 2, 3, 4, 5, 6, 7, 16, 17, 32, 33]), || {
            "its points are uneven".to_owned()
        })
    });
}

fn holds(claim: Claim, name: &str, count: usize) -> bool {
    let count = match claim {
        Claim::MixedRadix => 72,
        Claim::BlueNoise => 500,
        _ => count,
    };
    let sets = draw(name, [if claim == Claim::ScreenBlueNoise { 258 } else { 4 }, count, 20]);
    let each = |pairs: &[[usize; 2]], test: &dyn Fn(&[[f64; 2]]) -> bool| {
        (0..4).all(|set| pairs.iter().all(|&axes| test(&sets.projection(set, axes))))
    };
    let pairs: Vec<[usize; 2]> = (0..10).map(|pair| [2 * pair, 2 * pair + 1]).collect();
    let jittered = |points: &[_]| strata::jittered_grid(points).is_some();
    let net = |points: &[_]| strata::t_value(points) == Some(0);
    match claim {
        Claim::Jittered => each(&pairs, &jittered),
        Claim::Latin => each(&pairs, &strata::is_latin),
        Claim::Net => each(&pairs, &net),
        Claim::FirstPairNet => each(&pairs[..1], &net),
        Claim::MixedRadix => {
            each(&pairs[..1], &|points| strata::is_even(points, [8, 9]))
                && each(&pairs[1..2], &|points| strata::is_even(&points[..35], [5, 7]))
        }
        Claim::AllPairs => each(&all_pairs(4).collect::<Vec<_>>(), &jittered),
        // Jittering alone gives 0.029, and Christensen and others (2018) give 0.035 for pjbn. This
        // is half-way.
        Claim::BlueNoise => {
            each(&pairs[..1], &|points| distance::nearest(points, &()).unwrap().mean > 0.032)
        }
        Claim::ScreenBlueNoise if name.starts_with("blue") => neighbours_cancel(name),
        Claim::ScreenBlueNoise => pairs
            .iter()
            .all(|&axes| net(&[0, 1, 256, 257].map(|pixel| sets.projection(pixel, axes)).concat())),
        Claim::SlightlyBiased => is_uneven(name, &[0, 1]),
        Claim::Unrandomised => each(&pairs[..1], &|points| {
            points.iter().all(|point| sets.projection(0, [0, 1]).contains(point))
        }),
        _ => panic!("{claim:?} has no test"),
    }
}

#[test]
fn every_claim_holds() {
    for_all(|name, properties| {
        let counts: &[usize] = match (properties.kind, properties.best_counts) {
            (Kind::Sequence, _) => &[16, 64, 256],
            (_, BestCounts::Any) => &[61],
            (_, BestCounts::Multiples(_)) => &[32, 64, 72],
            _ => &[16, 25, 27, 64, 72, 81, 121, 125, 256],
        };
        let suited: Vec<usize> = counts
            .iter()
            .copied()
            .filter(|&count| properties.best_counts.contains(count as u64))
            .collect();
        ensure(!suited.is_empty(), || "no count suits it".to_owned())?;
        for &claim in &properties.claims {
            let once = matches!(claim, Claim::BlueNoise | Claim::MixedRadix);
            for &count in &suited[..if once { 1 } else { suited.len() }] {
                ensure(holds(claim, name, count), || format!("{claim:?} fails at {count}"))?;
            }
        }
        Ok(())
    });
}

#[test]
fn random_has_none_of_the_properties() {
    use Claim::*;
    for claim in [
        Jittered,
        Latin,
        Net,
        FirstPairNet,
        MixedRadix,
        AllPairs,
        BlueNoise,
        ScreenBlueNoise,
        SlightlyBiased,
        Unrandomised,
    ] {
        assert!(!holds(claim, "random", 64), "{claim:?}");
    }
    assert!(!neighbours_cancel("random"));
}

#[test]
fn sample_65536_plus_i_does_not_repeat_sample_i() {
    for_all(|name, properties| {
        let sampler = build(name, 0, 16);
        let repeats = |i: u32| {
            (0..4).all(|dimension| {
                sampler.sample(3, i, dimension) == sampler.sample(3, 65536 + i, dimension)
            })
        };
        let finite = properties.max_count < 65536
            || properties.has(Claim::Unrandomised) && properties.kind == Kind::Set;
        ensure(finite || !(0..16).any(repeats), || "a sample repeats".to_owned())
    });
}
