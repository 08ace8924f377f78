//! The result of one test.

use serde::Serialize;

/// The probability that a sound sampler gets any FAIL or WEAK in a whole check.
const FALSE_ALARM_RATE: f64 = 0.001;

/// The significance level of each of `tests` tests of one family (Bonferroni). The families are
/// strips, cosines, covariances, products, pair errors, adjacent pixels and the window of pixels.
pub fn significance_level(tests: usize) -> f64 {
    const FAMILIES: usize = 7;
    FALSE_ALARM_RATE / (FAMILIES * tests) as f64
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Test {
    Seed,
    Prefixes,
    Repeats,
    Uniformity,
    Independence,
    Product,
    PairErrors,
    Pixels,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Pass,
    /// Estimates converge, but with more error than they need to have.
    Weak,
    /// Estimates are biased, or stop converging.
    Fail,
}

#[derive(Debug, Serialize)]
pub struct Finding {
    pub test: Test,
    pub outcome: Outcome,
    /// The dimensions at fault, alone or two by two, the worst first.
    pub dimensions: Vec<Vec<usize>>,
    /// For [`Test::Pixels`], the offsets between dependent pixels that the text names.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub offsets: Vec<[i32; 2]>,
    pub text: String,
}

/// One dimension or two that fail a test, and by how much.
pub struct Fault {
    pub dimensions: Vec<usize>,
    pub size: f64,
}

/// As in "dimensions 1 and 4, 2 and 5".
fn names(faults: &[Fault]) -> String {
    const NAMED: usize = 6;
    let name = |fault: &Fault| {
        fault.dimensions.iter().map(usize::to_string).collect::<Vec<_>>().join(" and ")
    };
    let is_one = faults.len() == 1 && faults[0].dimensions.len() == 1;
    let noun = if is_one { "dimension" } else { "dimensions" };
    let named: Vec<String> = faults.iter().take(NAMED).map(name).collect();
    let mut names = format!("{noun} {}", named.join(", "));
    if faults.len() > NAMED {
        names += &format!(", and {} more", faults.len() - NAMED);
    }
    names
}

impl Finding {
    pub(super) fn new(test: Test, outcome: Outcome, text: impl Into<String>) -> Finding {
        Finding { test, outcome, dimensions: Vec::new(), offsets: Vec::new(), text: text.into() }
    }

    /// `describe` takes the names of the worst few `faults`, and the size of the very worst.
    pub(super) fn of_faults(
        test: Test,
        outcome: Outcome,
        mut faults: Vec<Fault>,
        if_none: &str,
        describe: impl Fn(&str, f64) -> String,
    ) -> Finding {
        faults.sort_by(|a, b| b.size.total_cmp(&a.size));
        let Some(worst) = faults.first() else { return Finding::new(test, Outcome::Pass, if_none) };
        let text = describe(&names(&faults), worst.size);
        let dimensions = faults.into_iter().map(|fault| fault.dimensions).collect();
        Finding { dimensions, ..Finding::new(test, outcome, text) }
    }
}
