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

/// One of the tests of [`check`](crate::check).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CheckTest {
    /// Another seed gives other values.
    Seed,
    /// A sequence's values do not depend on the count.
    Prefixes,
    /// A sequence does not repeat within 65536 samples.
    Repeats,
    /// Each dimension is uniform.
    Uniformity,
    /// Each two dimensions are independent.
    Independence,
    /// A product over many dimensions is estimated without bias.
    Product,
    /// No 2D projection has much more error than random points.
    PairErrors,
    /// Different pixels get independent samples.
    Pixels,
}

/// How a sampler did in one test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Grade {
    /// The test found nothing.
    Pass,
    /// Estimates converge, but with more error than they need to have.
    Weak,
    /// Estimates are biased, or stop converging.
    Fail,
}

/// The result of one test.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Which test.
    pub test: CheckTest,
    /// Its verdict.
    #[serde(rename = "outcome")]
    pub grade: Grade,
    /// The dimensions at fault, alone or two by two, the worst first.
    pub dimensions: Vec<Vec<usize>>,
    /// For [`CheckTest::Pixels`], the offsets between dependent pixels that the text names.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub offsets: Vec<[i32; 2]>,
    /// What was found, in a sentence.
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
    pub(super) fn new(test: CheckTest, grade: Grade, text: impl Into<String>) -> Finding {
        Finding { test, grade, dimensions: Vec::new(), offsets: Vec::new(), text: text.into() }
    }

    /// `describe` takes the names of the worst few `faults`, and the size of the very worst.
    pub(super) fn of_faults(
        test: CheckTest,
        grade: Grade,
        mut faults: Vec<Fault>,
        if_none: &str,
        describe: impl Fn(&str, f64) -> String,
    ) -> Finding {
        faults.sort_by(|a, b| b.size.total_cmp(&a.size));
        let Some(worst) = faults.first() else { return Finding::new(test, Grade::Pass, if_none) };
        let text = describe(&names(&faults), worst.size);
        let dimensions = faults.into_iter().map(|fault| fault.dimensions).collect();
        Finding { dimensions, ..Finding::new(test, grade, text) }
    }
}
