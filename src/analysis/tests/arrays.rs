//! Orthogonal arrays against the textbook construction, with wholly random permutations.

use super::{along, draw};
use crate::math::hash::Rng;

const TRIALS: usize = 30_000;

/// Four columns of Bose's array on a prime `side`, in a random order of rows.
fn textbook(rng: &mut Rng, side: usize, offsets: &str) -> Vec<[f64; 4]> {
    let mut shuffled = |length: usize| {
        let mut items = Vec::from_iter(0..length);
        rng.shuffle(&mut items);
        items
    };
    let rows = shuffled(side * side);
    // For each column, the labels of its levels and then each level's order of offsets.
    let orders = [(); 4].map(|()| Vec::from_iter((0..=side).map(|_| shuffled(side))));
    let point = |row: usize| {
        let a = row / side;
        let b = row % side;
        let levels = [b, a, (a + b) % side, (a + 2 * b) % side];
        std::array::from_fn(|column| {
            let own = levels[column];
            let partner = levels[column ^ 1];
            let orders = &orders[column];
            let offset = match offsets {
                "mj" => orders[1 + own][partner],
                "cmj" => orders[1][partner],
                _ => rng.below(side),
            };
            ((orders[0][own] * side + offset) as f64 + f64::from(rng.unit())) / (side * side) as f64
        })
    };
    rows.into_iter().map(point).collect()
}

/// The rms and the mean size of the error, for products of two and of three columns whose
/// integrals are zero, and for one column over the first half of the rows.
fn errors(arrays: impl Iterator<Item = Vec<[f64; 4]>>) -> [[f64; 2]; 4] {
    let mut sums = [[0.0; 2]; 4];
    for points in arrays {
        let cases: [(&[usize], usize); 4] =
            [(&[0, 1], 1), (&[0, 3], 1), (&[0, 2, 3], 1), (&[2], 2)];
        for ((columns, share), sum) in cases.into_iter().zip(&mut sums) {
            let product =
                |point: &[f64; 4]| columns.iter().map(|&c| point[c] - 0.5).product::<f64>();
            let error: f64 = points[..points.len() / share].iter().map(product).sum();
            *sum = [sum[0] + error * error, sum[1] + error.abs()];
        }
    }
    sums.map(|[squares, sizes]| [squares.sqrt(), sizes])
}

#[test]
fn small_arrays_err_as_much_as_the_textbook_ones() {
    let mut rng = Rng::new(1);
    for (side, offsets) in [(5, "cmj"), (7, "mj"), (7, "cmj"), (7, "j"), (11, "mj")] {
        let sets = draw(&format!("oa:offsets={offsets}"), [TRIALS, side * side, 4]);
        let ours = errors((0..TRIALS).map(|set| along(&sets, set, [0, 1, 2, 3])));
        let truth = errors((0..TRIALS).map(|_| textbook(&mut rng, side, offsets)));
        // The noise of each ratio is under 1%.
        let mut pairs = ours.as_flattened().iter().zip(truth.as_flattened());
        assert!(
            pairs.all(|(a, b)| (a / b - 1.0).abs() < 0.035),
            "{side}, {offsets}: {ours:?} {truth:?}"
        );
    }
}
