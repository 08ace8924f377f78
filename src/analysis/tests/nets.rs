//! What each family promises beyond the common claims.

use super::{all_pairs, along, build, draw};
use crate::analysis::statistics::mean_and_error;
use crate::analysis::strata::{is_even, is_latin, jittered_grid, t_value};
use crate::math::hash::{derive, fraction};
use crate::points::Classes;
use crate::sampler::extend_pmj02;

#[test]
fn every_aligned_block_of_the_pmj02_family_is_a_net_in_every_pair() {
    for (name, bits) in [
        ("pmj02", 16),
        ("pmj02:pad=4d", 12),
        ("pmj02bn", 10),
        ("pmj02opt", 13),
        ("sobol-padded", 12),
    ] {
        let sets = draw(name, [2, 1 << bits, 8]);
        for (set, pair) in (0..2).flat_map(|set| (0..4).map(move |pair| (set, pair))) {
            let points = sets.projection(set, [2 * pair, 2 * pair + 1]);
            assert!(
                (0..=bits)
                    .all(|m| points.chunks(1 << m).take(16).all(|block| t_value(block) == Some(0))),
                "{name}, pair {pair}"
            );
        }
    }
}

#[test]
fn the_classes_are_sequences_of_their_own() {
    let class = |name, classes: Classes, wanted| {
        let points = draw(name, [1, 1024, 2]).projection(0, [0, 1]);
        points
            .into_iter()
            .zip(0..)
            .filter(|(_, i)| classes.of(*i) == wanted)
            .map(|(point, _)| point)
            .collect::<Vec<_>>()
    };
    for name in ["pmj02", "pmj02bn", "pmj02opt"] {
        assert!(
            (0..4).all(|wanted| t_value(&class(name, Classes::Four, wanted)) == Some(0)),
            "{name}"
        );
        assert!(
            (0..2).all(|wanted| t_value(&class(name, Classes::Two, wanted)) <= Some(1)),
            "{name}"
        );
    }
    for name in ["pj", "pjbn", "pmj", "pmjbn"] {
        assert!(
            (0..4).all(|wanted| is_even(&class(name, Classes::Four, wanted), [16, 16])),
            "{name}"
        );
    }
}

#[test]
fn pmj_fills_the_cube_in_three_dimensions_and_padded_pmj02_in_four() {
    let three = draw("pmj:dims=3", [4, 512, 6]);
    let four = draw("pmj02:pad=4d", [4, 4096, 8]);
    for set in 0..4 {
        for axes in [[0, 1, 2], [3, 4, 5]] {
            assert!(
                [2, 4, 8].into_iter().all(|side| is_even(
                    &along(&three, set, axes)[..side * side * side],
                    [side; 3]
                ))
            );
        }
        for axes in [[0, 1, 2, 3], [4, 5, 6, 7]] {
            assert!(
                [2, 4, 8]
                    .into_iter()
                    .all(|side: usize| is_even(&along(&four, set, axes)[..side.pow(4)], [side; 4]))
            );
        }
    }
}

#[test]
fn every_pair_of_columns_within_a_bose_block_is_stratified() {
    for (offsets, side) in ["mj", "cmj", "j"]
        .into_iter()
        .flat_map(|offsets| [2, 3, 4, 5, 8, 9, 11, 16].map(|side| (offsets, side)))
        // Past 64 levels the general construction takes over.
        .chain([7, 25, 27, 32, 49, 64, 67, 81].map(|side| ("mj", side)))
        .chain([("cmj", 67), ("j", 67)])
    {
        // A block starts at a whole pair of dimensions.
        let columns = side + 1;
        let stride = (side + 2) / 2 * 2;
        let sets = draw(&format!("oa:offsets={offsets}"), [2, side * side, 2 * stride]);
        for (block, [x, y]) in
            (0..2).flat_map(|block| all_pairs(columns).map(move |axes| (block, axes)))
        {
            assert!(
                is_even(&sets.projection(1, [x, y].map(|axis| axis + block * stride)), [side; 2]),
                "{offsets}, {side}: {x} and {y}"
            );
        }
    }
}

#[test]
fn bush_and_cmjd_arrays_have_their_strength() {
    let bush = draw("oa-bush:strength=3", [1, 512, 8]);
    for [x, y] in all_pairs(8) {
        assert!((y + 1..8).all(|z| is_even(&along(&bush, 0, [x, y, z]), [8; 3])));
    }
    assert!(is_even(&along(&draw("oa-bush:strength=4", [1, 625, 4]), 0, [0, 1, 2, 3]), [5; 4]));
    assert!(is_even(&along(&draw("oa-cmjd", [1, 1296, 8]), 0, [4, 5, 6, 7]), [6; 4]));
}

#[test]
fn oa_progressive_jitters_all_pairs_of_a_block_and_its_cube() {
    for (base, counts) in [(4, &[16, 256, 4096][..]), (8, &[64, 4096]), (16, &[256])] {
        let sets = draw(&format!("oa-progressive:base={base}"), [2, 4096, 2 * base]);
        for (&count, first) in counts.iter().flat_map(|count| [(count, 0), (count, base)]) {
            assert!(all_pairs(base).all(|axes| {
                jittered_grid(&sets.projection(1, axes.map(|axis| first + axis))[..count]).is_some()
            }));
            assert!(
                base > 4
                    || count < 256
                    || is_even(
                        &along(&sets, 1, [0, 1, 2, 3].map(|axis| first + axis))[..count],
                        [4; 4]
                    )
            );
        }
    }
}

#[test]
fn multi_jittered_works_on_cells_that_are_not_square() {
    for name in ["multi-jittered:columns=3", "cmj:columns=3"] {
        let points = draw(name, [1, 33, 2]).projection(0, [0, 1]);
        assert!(is_even(&points, [3, 11]) && is_latin(&points));
    }
}

#[test]
fn unscrambled_sobol_and_halton_are_the_published_sequences() {
    let ours = draw("sobol:scramble=none", [1, 1024, 256]);
    for (i, point) in
        sobol::Sobol::<f64>::new(256, &sobol::params::JoeKuoD6::standard()).take(1024).enumerate()
    {
        // That crate goes in Gray-code order.
        assert_eq!(ours.point(0, i ^ i >> 1), point);
    }
    let due = [5.0 / 8.0, 7.0 / 9.0, 1.0 / 25.0, 5.0 / 7.0];
    assert!(
        draw("halton:scramble=none", [1, 6, 4])
            .point(0, 5)
            .iter()
            .zip(due)
            .all(|(value, due)| (value - due).abs() < 2e-7)
    );
}

#[test]
fn hashed_owen_scrambling_gives_the_errors_of_the_plain_one() {
    let plain = |word: u32, key: u64| {
        (0..32).fold(word, |out, bit| {
            out ^ (derive(key, (1 << 32 | u64::from(word)) >> (32 - bit)) as u32 & 1) << (31 - bit)
        })
    };
    let base = draw("sobol:scramble=none", [1, 128, 2]).projection(0, [0, 1]);
    let hashed = build("sobol", 0, 128);
    type Function = fn([f64; 2]) -> f64;
    let functions: [(Function, f64); 2] =
        [(|[x, y]| x * y, 0.25), (|[x, y]| f64::from(y > x), 0.5)];
    for (function, exact) in functions {
        let squares = |value: &dyn Fn(u32, u32, u32) -> f64| {
            let error = |trial| {
                (0..128).map(|i| function([0, 1].map(|axis| value(trial, i, axis)))).sum::<f64>()
                    / 128.0
                    - exact
            };
            mean_and_error(
                (0..2000).map(|trial| error(trial).powi(2)).collect::<Vec<_>>().into_iter(),
            )
        };
        let a = squares(&|trial, i, axis| {
            f64::from(plain(fraction(base[i as usize][axis as usize]), (2 * trial + axis).into()))
                / 2f64.powi(32)
        });
        let b = squares(&|trial, i, axis| hashed.sample(trial, i, axis).into());
        let error = a.standard_error.unwrap().hypot(b.standard_error.unwrap());
        assert!((a.value - b.value).abs() < 4.0 * error, "{a:?} against {b:?}");
    }
}

#[test]
fn the_tree_search_continues_any_02_points_and_names_those_that_clash() {
    for (name, given, candidates) in
        [("sobol", 16, 1), ("pmj02", 37, 1), ("sobol:scramble=none", 64, 20), ("pmj02", 1, 1)]
    {
        let start = draw(name, [1, given, 2]).projection(0, [0, 1]);
        let points = extend_pmj02(&start, 1024, candidates, 5).unwrap();
        assert!(
            points.starts_with(&start) && (6..=10).all(|m| t_value(&points[..1 << m]) == Some(0)),
            "{name}"
        );
    }
    let refusal = extend_pmj02(&[[0.1, 0.1], [0.2, 0.9]], 8, 1, 0).unwrap_err().to_string();
    assert!(refusal.contains("points 1 and 2"), "{refusal}");
}
