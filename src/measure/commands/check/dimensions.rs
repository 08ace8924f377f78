//! Bias in each dimension, and correlation between dimensions.

use super::finding::{CheckTest, Fault, Finding, Grade, significance_level};
use crate::analysis::cosines::WEAK_RATIO;
use crate::analysis::evidence::{Cell, EARLY_DIMENSIONS, Evidence, product_ranges};
use rayon::prelude::*;
use std::collections::HashSet;
use std::f64::consts::SQRT_2;

/// The early cells share half of their family's level, so that more dimensions cost them no power.
fn cell_level(cell: Cell, dims: usize) -> f64 {
    let side = if cell.y < EARLY_DIMENSIONS { dims.min(EARLY_DIMENSIONS) } else { dims };
    significance_level(side * (side + 1))
}

fn faults(evidence: &Evidence, size: impl Fn(Cell) -> Option<f64> + Sync) -> Vec<Fault> {
    let fault = |cell @ Cell { x, y, .. }| {
        Some(Fault { size: size(cell)?, dimensions: if x == y { vec![x] } else { vec![x, y] } })
    };
    evidence.cells().into_par_iter().filter_map(fault).collect()
}

pub fn uniformity(evidence: &Evidence, dims: usize) -> Finding {
    let level = significance_level(dims);
    let faults = faults(evidence, |cell| {
        if cell.x != cell.y {
            return None;
        }
        // A bias may be too slight to show in the strips.
        evidence.unevenness(cell.x, level).or(evidence.is_biased(cell, level).then_some(0.0))
    });
    let if_none = "each dimension is uniform";
    Finding::of_faults(CheckTest::Uniformity, Grade::Fail, faults, if_none, |names, worst| {
        let size = if worst > 0.0 {
            format!("by up to {:.1}% rms", 100.0 * worst)
        } else {
            "slightly".to_owned()
        };
        format!("biased in {names}: the density of values varies {size}")
    })
}

pub fn independence(evidence: &Evidence, dims: usize) -> Finding {
    let faults = faults(evidence, |cell| {
        if cell.x == cell.y {
            None
        } else {
            evidence.covariance_share(cell, cell_level(cell, dims))
        }
    });
    let if_none = "no dimension's values depend on another's";
    Finding::of_faults(CheckTest::Independence, Grade::Fail, faults, if_none, |names, worst| {
        let percent = 100.0 * worst.min(1.0);
        format!(
            "correlated in {names}: the points favour some places in the square, and that bias is up to {percent:.0}% of the error"
        )
    })
}

pub fn product(evidence: &Evidence, dims: usize) -> Finding {
    let ranges = product_ranges(dims);
    let level = significance_level(ranges.len());
    for (number, range) in ranges.iter().enumerate() {
        if let Some(bias) = evidence.product_bias(number, level) {
            let [first, last] = [range.start, range.end - 1];
            let percent = 100.0 * bias;
            let text =
                format!("a product over dimensions {first} to {last} is biased by {percent:+.2}%");
            return Finding::new(CheckTest::Product, Grade::Fail, text);
        }
    }
    let text = format!("a product over all {dims} dimensions is unbiased");
    Finding::new(CheckTest::Product, Grade::Pass, text)
}

/// The least P for which every dimension is at fault with the one P later, if there are two or more
/// such pairs.
fn period(faults: &[Fault], dims: usize) -> Option<usize> {
    let pairs: HashSet<&[usize]> = faults.iter().map(|fault| &fault.dimensions[..]).collect();
    (1..dims - 1).find(|period| (0..dims - period).all(|x| pairs.contains(&[x, x + period][..])))
}

pub fn pair_errors(evidence: &Evidence, dims: usize) -> Finding {
    // A sound shuffle of aligned blocks has up to √2 times random's error.
    let faults = faults(evidence, |cell| {
        evidence.excess_error(cell, SQRT_2, WEAK_RATIO, cell_level(cell, dims))
    });
    let cause = period(&faults, dims).map_or(String::new(), |period| {
        format!("the order of its samples repeats after {period} dimension(s), so it is ")
    });
    let if_none =
        format!("no two dimensions show over {WEAK_RATIO} times the noise of random points");
    Finding::of_faults(CheckTest::PairErrors, Grade::Weak, faults, &if_none, |names, worst| {
        format!(
            "{cause}correlated within a pixel in {names}: up to {worst:.1} times the error of random points"
        )
    })
}
