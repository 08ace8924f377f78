//! Progressive jittered and multi-jittered sequences (Christensen, Kensler and Kilpatrick, 2018,
//! sections 4, 5, 10.1 and 11), and Mitchell's best candidates (1991).
//!
//! Each round halves the cells on every axis and fills the new sub-cells, two diagonally opposite
//! ones at a time. A sub-cell is named by the axes on which it differs from its parent point's.

use super::tables::{Randomisation, Tables, blue_noise_properties, candidates, pmj_properties};
use crate::Claim::{BlueNoise, Jittered, Latin};
use crate::entry::{Entry, Recipe};
use crate::math::hash::Rng;
use crate::math::nearest::Neighbours;
use crate::options::{Choice, Number};
use crate::{BestCounts, Properties};

pub fn best_candidate(rng: &mut Rng, count: usize, candidates: u32) -> Vec<[u32; 2]> {
    let mut placed = Neighbours::default();
    (0..count).map(|_| placed.add_best(candidates, || ([rng.word(), rng.word()], ())).0).collect()
}

/// With `latin` it is pmj, and without it pj. With several `candidates` it is their blue-noise form.
pub fn progressive<const D: usize>(
    rng: &mut Rng,
    count: usize,
    latin: bool,
    candidates: u32,
) -> Vec<[u32; D]> {
    let mut points: Vec<[u32; D]> = vec![std::array::from_fn(|_| rng.word())];
    let mut placed = Neighbours::of([[points[0][0], points[0][1]]]);
    let mut sub_cells = Vec::new();
    while points.len() < count {
        // The points double. Sub-cells are `depth` bits deep, and strips `fine` bits.
        let fine = points.len().ilog2() + 1;
        let depth = (fine - 1) / D as u32 + 1;
        let parents = 1 << ((depth - 1) * D as u32);
        if points.len() == parents {
            sub_cells = order_sub_cells(rng, &points, depth, latin);
        }
        let mut free: [_; D] =
            std::array::from_fn(|axis| free_strips(&points, axis, depth, fine, latin));
        for index in points.len()..2 * points.len() {
            let parent = points[index % parents];
            let flips = sub_cells[index % parents][index / parents];
            let cell: [u32; D] = std::array::from_fn(|axis| {
                parent[axis] >> (32 - depth) ^ u32::from(flips) >> axis & 1
            });
            let (_, (point, slots)) = placed.add_best(candidates, || {
                let mut point = [0; D];
                let mut slots = [0; D];
                for axis in 0..D {
                    point[axis] = if latin {
                        let strips = &free[axis][cell[axis] as usize];
                        slots[axis] = rng.below(strips.len());
                        strips[slots[axis]] << (32 - fine) | rng.word() >> fine
                    } else {
                        cell[axis] << (32 - depth) | rng.word() >> depth
                    };
                }
                ([point[0], point[1]], (point, slots))
            });
            for axis in (0..D).filter(|_| latin) {
                free[axis][cell[axis] as usize].swap_remove(slots[axis]);
            }
            points.push(point);
        }
    }
    points
}

/// For each column of sub-cells along `axis`, its strips that hold no point.
fn free_strips<const D: usize>(
    points: &[[u32; D]],
    axis: usize,
    depth: u32,
    fine: u32,
    latin: bool,
) -> Vec<Vec<u32>> {
    let mut columns = vec![Vec::new(); 1 << depth];
    for point in points.iter().filter(|_| latin) {
        // Each point has had a strip of twice this width to itself.
        let strip = point[axis] >> (32 - fine) ^ 1;
        columns[(strip >> (fine - depth)) as usize].push(strip);
    }
    columns
}

/// For each point, the order in which its cell's sub-cells are filled.
fn order_sub_cells<const D: usize>(
    rng: &mut Rng,
    points: &[[u32; D]],
    depth: u32,
    balanced: bool,
) -> Vec<[u8; 8]> {
    let diagonal = (1 << D) - 1;
    let at_random = |_| {
        let mut firsts = [0, 1, 2, 3];
        rng.shuffle(&mut firsts[1..1 << (D - 1)]);
        let ends = rng.word() as u8 & !1;
        std::array::from_fn(|i| firsts[i / 2] ^ (diagonal * ((ends >> (i / 2) ^ i as u8) & 1)))
    };
    let mut orders: Vec<[u8; 8]> = points.iter().map(at_random).collect();
    if D == 2 && balanced {
        // Walks the cells up one column and down the next, keeping each row's and column's third
        // points evenly split between its halves.
        let cell = |i: usize| [0, 1].map(|axis| (points[i][axis] >> (32 - depth) >> 1) as usize);
        let mut walk: Vec<usize> = (0..points.len()).collect();
        walk.sort_by_key(|&i| {
            (cell(i)[0], if cell(i)[0] % 2 == 0 { cell(i)[1] } else { !cell(i)[1] })
        });
        let mut imbalance = [(); 2].map(|()| vec![0i32; 1 << (depth - 1)]);
        for i in walk {
            let side = |flips: u8, axis: usize| {
                ((points[i][axis] >> (32 - depth) ^ u32::from(flips) >> axis) & 1) as i32 * 2 - 1
            };
            let worsens =
                [1, 0].map(|axis| imbalance[axis][cell(i)[axis]] * side(orders[i][2], axis));
            if worsens > [0, 0] {
                orders[i].swap(2, 3);
            }
            for axis in 0..2 {
                imbalance[axis][cell(i)[axis]] += side(orders[i][2], axis);
            }
        }
    }
    orders
}

const MANY_CANDIDATES: Number<u32> = candidates(100);
const FEW_CANDIDATES: Number<u32> = candidates(10);
const IN_THREES: Choice<bool> = Choice { key: "dims", values: &[("2", false), ("3", true)] };

fn recipe<const D: usize>(
    properties: Properties,
    randomisation: Randomisation,
    candidates: u32,
) -> Recipe {
    let latin = properties.has(Latin);
    Recipe::of_kernel(properties, move |setup| {
        Tables::<D>::new(setup, randomisation, move |rng, count| {
            progressive(rng, count, latin, candidates)
        })
    })
}

pub const BEST_CANDIDATE: Entry = Entry {
    name: "best-candidate",
    about: "each point the farthest of many tries (Mitchell)",
    options: &[&MANY_CANDIDATES],
    recipe: |options| {
        let candidates = MANY_CANDIDATES.of(options);
        let properties = Randomisation::Shift
            .with_table_sharing(Properties::sequence(BestCounts::Any).with(&[BlueNoise]));
        Recipe::of_kernel(properties, move |setup| {
            Tables::new(setup, Randomisation::Shift, move |rng, count| {
                best_candidate(rng, count, candidates)
            })
        })
    },
};

pub const PJ: Entry = Entry {
    name: "pj",
    about: "progressive jittered",
    options: &[],
    recipe: |_| {
        recipe::<2>(
            Randomisation::Owen.with_table_sharing(pmj_properties(&[Jittered])),
            Randomisation::Owen,
            1,
        )
    },
};

pub const PJBN: Entry = Entry {
    name: "pjbn",
    about: "pj with best candidates",
    options: &[&FEW_CANDIDATES],
    recipe: |options| {
        recipe::<2>(
            blue_noise_properties(&[Jittered, BlueNoise]),
            Randomisation::Symmetry,
            FEW_CANDIDATES.of(options),
        )
    },
};

pub const PMJ: Entry = Entry {
    name: "pmj",
    about: "progressive multi-jittered, in pairs or in threes",
    options: &[&IN_THREES],
    recipe: |options| {
        if IN_THREES.of(options) {
            recipe::<3>(Properties::base_2().with(&[Latin]), Randomisation::Owen, 1)
        } else {
            recipe::<2>(
                Randomisation::Owen.with_table_sharing(pmj_properties(&[Jittered, Latin])),
                Randomisation::Owen,
                1,
            )
        }
    },
};

pub const PMJBN: Entry = Entry {
    name: "pmjbn",
    about: "pmj with best candidates",
    options: &[&FEW_CANDIDATES],
    recipe: |options| {
        recipe::<2>(
            blue_noise_properties(&[Jittered, Latin, BlueNoise]),
            Randomisation::Symmetry,
            FEW_CANDIDATES.of(options),
        )
    },
};
