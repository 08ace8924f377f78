//! Test functions on the unit cube: those of Christensen, Kensler and Kilpatrick (2018), and the
//! families of Jarosz and others (2019).

use crate::error::{Error, Result, invalid, option_error, suggest, usage};
use crate::points::MAX_DIMENSIONS;
use std::f64::consts::{FRAC_1_PI, PI};

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct Function {
    pub name: &'static str,
    pub options: &'static str,
    pub about: &'static str,
}

pub const FUNCTIONS: [Function; 8] = [
    Function { name: "disk", options: "", about: "1 where x² + y² < 2/π" },
    Function { name: "triangle", options: "", about: "1 where y > x" },
    Function { name: "step", options: "", about: "1 where x < 1/π" },
    Function { name: "gaussian", options: "", about: "exp(-x² - y²)" },
    Function { name: "bilinear", options: "", about: "xy" },
    Function {
        name: "radial",
        options: "kernel=gaussian|linear|step dims=4",
        about: "a kernel of the distance from the origin",
    },
    Function {
        name: "additive",
        options: "t=2 kernel=gaussian|linear|step dims=4",
        about: "the sum of radial over every t dimensions; also 2-additive",
    },
    Function {
        name: "multiplicative",
        options: "t=2 kernel=gaussian|linear|step dims=4",
        about: "the product of the same",
    },
];

pub const MOST_DIMENSIONS: usize = 12;
const KERNELS: [&str; 3] = ["gaussian", "linear", "step"];
/// Where the step and the linear kernel end, where the latter starts to fall, and the Gaussian's σ.
const END: f64 = 3.0 / PI;
const START: f64 = END - 0.2;
const SIGMA: f64 = 1.0 / 3.0;

/// The values at points whose dimensions are innermost; `None` if it has failed.
pub type Values = dyn Fn(&[f64]) -> Option<Vec<f64>> + Send + Sync;

enum Formula {
    Given(Box<Values>),
    Plane(fn(f64, f64) -> f64),
    /// A kernel, by its place in [`KERNELS`], over each set of dimensions in `masks`.
    Tuples {
        kernel: usize,
        masks: Vec<u32>,
        product: bool,
    },
}

/// A test function on the unit cube. Parse one from a name such as `"additive:t=2:kernel=step"`.
///
/// ```
/// let function: rooks::Integrand = "bilinear".parse()?;
/// assert_eq!(function.name(), "bilinear");
/// # Ok::<(), rooks::Error>(())
/// ```
pub struct Integrand {
    name: String,
    pub(crate) dimensions: usize,
    /// The integral, where it has a closed form.
    pub(crate) exact: Option<f64>,
    formula: Formula,
}

impl std::fmt::Debug for Integrand {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Integrand").field("name", &self.name).finish_non_exhaustive()
    }
}

impl Integrand {
    /// The name as it was given, with its options.
    pub fn name(&self) -> &str {
        &self.name
    }
    pub(crate) fn given(
        name: &str,
        dimensions: usize,
        exact: Option<f64>,
        values: Box<Values>,
    ) -> Result<Integrand> {
        if !(1..=MAX_DIMENSIONS as usize).contains(&dimensions) {
            return Err(option_error!(
                "dims",
                "it must be from 1 to {MAX_DIMENSIONS}, not {dimensions}"
            ));
        }
        if exact.is_some_and(|value| !value.is_finite()) {
            return Err(option_error!("integral", "it must be finite"));
        }
        Ok(Integrand { name: name.to_owned(), dimensions, exact, formula: Formula::Given(values) })
    }

    /// The value at each of `points`, whose dimensions are innermost. Fails unless all are finite.
    pub(crate) fn values(&self, points: &[f64]) -> Result<Vec<f64>> {
        let each = points.chunks(self.dimensions);
        let name = &self.name;
        match &self.formula {
            Formula::Plane(function) => {
                Ok(each.map(|point| function(point[0], point[1])).collect())
            }
            Formula::Tuples { kernel, masks, product } => {
                let value = |point| {
                    let terms = masks.iter().map(|&mask| radial(*kernel, mask, point));
                    if *product { terms.product::<f64>() } else { terms.sum() }
                };
                Ok(each.map(value).collect())
            }
            Formula::Given(function) => {
                let values = function(points).ok_or_else(|| invalid!("function {name} failed"))?;
                match values.iter().zip(each).find(|(value, _)| !value.is_finite()) {
                    Some((value, point)) => {
                        Err(invalid!("function {name} is {value} at {point:?}"))
                    }
                    None => Ok(values),
                }
            }
        }
    }
}

/// A kernel of the distance from the origin, in the dimensions of `mask`.
fn radial(kernel: usize, mask: u32, point: &[f64]) -> f64 {
    let square: f64 = point.iter().enumerate().map(|(i, x)| x * x * f64::from(mask >> i & 1)).sum();
    match kernel {
        0 => (-square / (2.0 * SIGMA * SIGMA)).exp(),
        1 => ((END - square.sqrt()) / (END - START)).clamp(0.0, 1.0),
        _ => f64::from(square < END * END),
    }
}

/// The integral of exp(-k x²) from 0 to 1.
fn bell(k: f64) -> f64 {
    (PI / k).sqrt() / 2.0 * libm::erf(k.sqrt())
}

/// The integral of one kernel in `t` dimensions. Its ball lies inside the cube.
fn radial_integral(kernel: usize, t: i32) -> f64 {
    let half = f64::from(t) / 2.0;
    let orthant = (PI / 4.0).powf(half) / libm::tgamma(half + 1.0);
    match kernel {
        0 => bell(0.5 / (SIGMA * SIGMA)).powi(t),
        1 => orthant * (END.powi(t + 1) - START.powi(t + 1)) / (f64::from(t + 1) * (END - START)),
        _ => orthant * END.powi(t),
    }
}

fn family(name: &str, options: &str) -> Result<(usize, Option<f64>, Formula)> {
    let mut t = 2;
    let mut dimensions = 4;
    let mut kernel = 0;
    let keys = &["kernel", "dims", "t"][..if name == "radial" { 2 } else { 3 }];
    for option in options.split(':').filter(|option| !option.is_empty()) {
        let (key, value) = option.split_once('=').unwrap_or((option, ""));
        let wrong = |hint: String| usage!("function {name}: {key} cannot be \"{value}\"; {hint}");
        let number = value.parse().ok().filter(|number| (1..=MOST_DIMENSIONS).contains(number));
        let number = number
            .ok_or_else(|| wrong(format!("it must be a whole number from 1 to {MOST_DIMENSIONS}")));
        match key {
            "kernel" => {
                kernel = KERNELS
                    .iter()
                    .position(|&known| known == value)
                    .ok_or_else(|| wrong(suggest(value, KERNELS)))?
            }
            "dims" => dimensions = number?,
            "t" if keys.contains(&key) => t = number?,
            _ => {
                return Err(usage!(
                    "function {name} has no option \"{key}\"; {}",
                    suggest(key, keys)
                ));
            }
        }
    }
    let t = if name == "radial" { dimensions } else { t };
    let product = name == "multiplicative";
    if t > dimensions {
        return Err(usage!("function {name}: t={t} is more than dims={dimensions}"));
    }
    let masks: Vec<u32> =
        (0..1u32 << dimensions).filter(|mask| mask.count_ones() as usize == t).collect();
    let one = radial_integral(kernel, t as i32);
    let terms = masks.len();
    let exact = match kernel {
        _ if !product => Some(one * terms as f64),
        _ if t == 1 || t == dimensions => Some(one.powi(terms as i32)),
        0 => Some(
            bell((terms * t / dimensions) as f64 * 0.5 / (SIGMA * SIGMA)).powi(dimensions as i32),
        ),
        _ => None,
    };
    Ok((dimensions, exact, Formula::Tuples { kernel, masks, product }))
}

impl std::str::FromStr for Integrand {
    type Err = Error;

    fn from_str(text: &str) -> Result<Integrand> {
        let (name, options) = text.split_once(':').unwrap_or((text, ""));
        let plane = |exact, function| match options {
            "" => Ok((2, Some(exact), Formula::Plane(function))),
            _ => Err(usage!("function {name} has no options")),
        };
        let (dimensions, exact, formula) = match (name, name.split_once('-')) {
            ("disk", _) => plane(0.5, |x, y| f64::from(x * x + y * y < 2.0 / PI)),
            ("triangle", _) => plane(0.5, |x, y| f64::from(y > x)),
            ("step", _) => plane(FRAC_1_PI, |x, _| f64::from(x < FRAC_1_PI)),
            ("gaussian", _) => plane(bell(1.0).powi(2), |x, y| (-x * x - y * y).exp()),
            ("bilinear", _) => plane(0.25, |x, y| x * y),
            ("radial" | "additive" | "multiplicative", _) => family(name, options),
            // The paper's own spelling, as in 2-additive.
            (_, Some((t, name @ ("additive" | "multiplicative")))) => {
                family(name, &format!("t={t}:{options}"))
            }
            _ => Err(usage!(
                "there is no function \"{name}\"; {}",
                suggest(name, FUNCTIONS.map(|function| function.name))
            )),
        }?;
        Ok(Integrand { name: text.to_owned(), dimensions, exact, formula })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_closed_form_agrees_with_the_midpoint_rule() {
        let families =
            ["radial", "1-additive", "2-additive", "1-multiplicative", "2-multiplicative"];
        let names = families
            .iter()
            .flat_map(|name| KERNELS.map(|kernel| format!("{name}:dims=3:kernel={kernel}")));
        for name in names.chain(FUNCTIONS[..5].iter().map(|function| function.name.to_owned())) {
            let function: Integrand = name.parse().unwrap();
            let sides = if function.dimensions == 2 { [1000, 1001, 1] } else { [111; 3] };
            let point = |i: u32| [i % sides[0], i / sides[0] % sides[1], i / sides[0] / sides[1]];
            let value = |i| {
                let place = [0, 1, 2]
                    .map(|axis| (f64::from(point(i)[axis]) + 0.5) / f64::from(sides[axis]));
                function.values(&place[..function.dimensions]).unwrap()[0]
            };
            let cells = sides.iter().product();
            let mean = (0..cells).map(value).sum::<f64>() / f64::from(cells);
            assert!(
                function.exact.is_none_or(|exact| (mean / exact - 1.0).abs() < 0.002),
                "{name}: {mean}"
            );
        }
    }
}
