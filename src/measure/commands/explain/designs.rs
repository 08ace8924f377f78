//! Blocks of paths through one pixel that share the values of some pairs, and what their
//! differences say of the variance.
//!
//! Two paths that share only a set of pairs have, as their covariance, the variance that those
//! pairs cause by themselves. Every estimate here is unbiased, and is made of differences within a
//! block, so the pixel's mean drops out exactly.

use super::rows::MAX_ROWS;
use super::tally::Fraction;
use glam::DVec3;

/// A prime. The orthogonal array has one column more, and those that no row takes measure the rest.
const LEVELS: usize = 13;
const _: () = assert!(MAX_ROWS <= LEVELS);
const CHAINS: usize = 8;

#[derive(Clone, Copy)]
pub enum Design {
    /// So many paths that share nothing.
    Independent { paths: usize },
    /// Bose's array of strength 2, as in Morris, Moore and McKay (2008), "Using orthogonal arrays in
    /// the sensitivity analysis of computer models": any two paths share exactly one column.
    ///
    /// All rows are measured from the same paths. As in Owen (2013), "Better estimation of small
    /// Sobol' sensitivity indices", a row's large effect adds no noise to another's small one. A
    /// lone firefly adds the same to every column, and so cancels too.
    Array { rows: usize },
    /// Independent chains of `rows` paths. Path k of a chain shares rows 0 to k + 1 with all the
    /// later ones, and no other row.
    Chains { rows: usize },
}

fn array_level(path: usize, column: usize) -> usize {
    let [high, low] = [path / LEVELS, path % LEVELS];
    if column == 0 { high } else { (low + (column - 1) * high) % LEVELS }
}

/// The unbiased variance of `values`, summed over the channels.
fn variance(values: impl ExactSizeIterator<Item = DVec3> + Clone) -> f64 {
    let count = values.len() as f64;
    let mean = values.clone().sum::<DVec3>() / count;
    values.map(|value| value.distance_squared(mean)).sum::<f64>() / (count - 1.0)
}

impl Design {
    pub fn paths(self) -> usize {
        match self {
            Design::Independent { paths } => paths,
            Design::Array { .. } => LEVELS * LEVELS,
            Design::Chains { rows } => CHAINS * rows,
        }
    }

    /// Paths of a block have the same values in a row if they have the same level in it.
    pub fn level(self, path: usize, row: usize) -> usize {
        match self {
            Design::Independent { .. } => path,
            Design::Array { .. } => array_level(path, row),
            Design::Chains { rows } if row <= path % rows + 1 => path - path % rows + rows - 1,
            Design::Chains { .. } => path,
        }
    }

    /// From a block's `values`. For the array: what each row causes alone, and then the rest. For
    /// chains: what is left after each row from 1 on. Independent paths have no parts.
    pub fn fractions(self, values: &[DVec3]) -> Vec<Fraction> {
        match self {
            Design::Independent { .. } => Vec::new(),
            Design::Array { rows } => first_order(values, rows),
            Design::Chains { rows } => left_after_prefixes(values, rows),
        }
    }
}

/// The means of a column's levels have the variance V + R / LEVELS, where V is what the column
/// causes alone, and R is what no column does.
fn first_order(values: &[DVec3], rows: usize) -> Vec<Fraction> {
    let between_levels = |column: usize| {
        let mut sums = [DVec3::ZERO; LEVELS];
        for (path, value) in values.iter().enumerate() {
            sums[array_level(path, column)] += *value;
        }
        variance(sums.iter().map(|sum| *sum / LEVELS as f64))
    };
    let unused = rows..LEVELS + 1;
    let noise = unused.clone().map(between_levels).sum::<f64>() / unused.len() as f64;
    let mut parts: Vec<f64> = (0..rows).map(|row| between_levels(row) - noise).collect();
    parts.push(noise * LEVELS as f64);
    let whole = parts.iter().sum();
    parts.into_iter().map(|part| Fraction { part, whole }).collect()
}

/// Half the squared difference of two paths is what is left after the rows that they share (Jansen,
/// 1999). The whole is from the same paths, so that a firefly counts equally in both.
fn left_after_prefixes(values: &[DVec3], rows: usize) -> Vec<Fraction> {
    let chains = || values.chunks_exact(rows);
    let variances =
        Vec::from_iter((0..rows).map(|path| variance(chains().map(|chain| chain[path]))));
    let fraction = |path: usize| {
        let partners = path + 1..rows;
        let weight = 0.5 / partners.len() as f64;
        let mut sum = Fraction::default();
        for partner in partners {
            let squares = chains().map(|chain| chain[path].distance_squared(chain[partner]));
            sum.part += weight * squares.sum::<f64>() / CHAINS as f64;
            sum.whole += weight * (variances[path] + variances[partner]);
        }
        sum
    };
    (0..rows - 1).map(fraction).collect()
}
