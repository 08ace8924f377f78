//! The public API. The statistical tests of the samplers are in the crate `rooks`.

use rooks_sampler::{Claim, Setup, build, names, properties};
use std::collections::HashSet;

#[test]
fn every_sampler_that_claims_nets_fills_each_elementary_interval_once() {
    let claims_nets = |name: &&str| properties(name).unwrap().claims.contains(&Claim::Net);
    let nets: Vec<&str> = names().filter(claims_nets).collect();
    assert!(nets.contains(&"pmj02") && nets.contains(&"tuned"));
    for name in nets {
        let sampler = build(name, &Setup::new(3, 256)).unwrap();
        for columns in (0..=8).map(|bits| (1 << bits) as f32) {
            let cell = |index| {
                let x = sampler.sample(9, index, 2) * columns;
                let y = sampler.sample(9, index, 3) * (256.0 / columns);
                [x as u32, y as u32]
            };
            let cells: HashSet<_> = (0..256).map(cell).collect();
            assert_eq!(cells.len(), 256, "{name}, {columns} columns");
        }
    }
}

#[test]
fn a_wrong_name_option_count_or_size_is_an_error_that_says_so() {
    let message = |name, setup: &Setup| build(name, setup).err().unwrap().to_string();
    let mut setup = Setup::new(0, 4);
    assert!(message("pmj2", &setup).contains("did you mean"));
    assert!(message("sobol:scramble=1", &setup).contains("owen, xor, rotate, none"));
    assert!(message("cmj", &Setup::new(0, 0)).contains("must be from 1"));
    setup.size = [0, 4];
    assert!(message("zsobol", &setup).contains("has no pixels"));
}

#[test]
fn the_readme_lists_every_sampler() {
    for name in names() {
        assert!(include_str!("../README.md").contains(&format!("`{name}`")), "{name}");
    }
}
