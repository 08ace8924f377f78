//! Means with their standard errors, Student's t, and slopes on log-log axes.

use statrs::distribution::{ContinuousCDF, FisherSnedecor, StudentsT};

/// Beyond so many degrees of freedom, t is the normal distribution to three digits.
const MOST_DEGREES_OF_FREEDOM: f64 = 2000.0;

/// An estimated variance, and its degrees of freedom, which are at least 1.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub variance: f64,
    pub degrees_of_freedom: f64,
}

impl Spread {
    /// Half the width of the interval that misses the truth with this `chance`.
    pub fn margin(self, chance: f64) -> f64 {
        let t = StudentsT::new(0.0, 1.0, self.degrees_of_freedom.min(MOST_DEGREES_OF_FREEDOM));
        t.map_or(f64::INFINITY, |t| t.inverse_cdf(1.0 - chance / 2.0)) * self.variance.sqrt()
    }

    /// The two-sided p-value of a `deviation` from zero, by Student's t.
    pub fn p_value(self, deviation: f64) -> f64 {
        let t = StudentsT::new(0.0, 1.0, self.degrees_of_freedom.min(MOST_DEGREES_OF_FREEDOM));
        let ratio = deviation.abs() / self.variance.sqrt();
        match t {
            Ok(_) if ratio.is_infinite() => 0.0,
            Ok(t) if ratio.is_finite() => 2.0 * t.sf(ratio),
            _ => 1.0,
        }
    }

    pub fn scaled(self, factor: f64) -> Spread {
        Spread { variance: self.variance * factor, ..self }
    }

    /// Of the sum of two independent things (Welch and Satterthwaite).
    pub fn plus(self, other: Spread) -> Spread {
        let variance = self.variance + other.variance;
        let doubt = |part: Spread| (part.variance / variance).powi(2) / part.degrees_of_freedom;
        Spread {
            variance,
            degrees_of_freedom: (1.0 / (doubt(self) + doubt(other))).min(MOST_DEGREES_OF_FREEDOM),
        }
    }

    /// Whether it is the greater, by an F test at 0.1%.
    pub fn exceeds(self, other: Spread) -> bool {
        let ratio = self.variance / other.variance;
        let f = FisherSnedecor::new(
            self.degrees_of_freedom.min(MOST_DEGREES_OF_FREEDOM),
            other.degrees_of_freedom.min(MOST_DEGREES_OF_FREEDOM),
        );
        ratio > 1.0 && (ratio.is_infinite() || f.is_ok_and(|f| f.sf(ratio) < 0.001))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// `None` if there are too few values to tell.
    pub standard_error: Option<f64>,
}

pub fn mean_and_error(values: impl Iterator<Item = f64> + Clone) -> Estimate {
    let count = values.clone().count() as f64;
    let mean = values.clone().sum::<f64>() / count;
    let squares: f64 = values.map(|value| (value - mean).powi(2)).sum();
    let standard_error = (count > 1.0).then(|| (squares / (count - 1.0) / count).sqrt());
    Estimate { value: mean, standard_error }
}

/// The least-squares slope of log y against log x, and its standard error from the residuals.
/// Points that are not above zero are left out.
pub fn slope(points: impl Iterator<Item = [f64; 2]>) -> Option<Estimate> {
    let logs: Vec<[f64; 2]> =
        points.filter(|[x, y]| *x > 0.0 && *y > 0.0).map(|point| point.map(f64::ln)).collect();
    let [x0, y0] = [0, 1].map(|axis| mean_and_error(logs.iter().map(|log| log[axis])).value);
    let spread: f64 = logs.iter().map(|[x, _]| (x - x0).powi(2)).sum();
    let slope = logs.iter().map(|[x, y]| (x - x0) * (y - y0)).sum::<f64>() / spread;
    let residual: f64 = logs.iter().map(|[x, y]| (y - y0 - slope * (x - x0)).powi(2)).sum();
    let error = (logs.len() > 2).then(|| (residual / (logs.len() - 2) as f64 / spread).sqrt());
    (spread > 0.0).then_some(Estimate { value: slope, standard_error: error })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn margins_are_those_of_the_tables_of_students_t() {
        for (degrees_of_freedom, chance, t) in
            [(1.0, 0.01, 63.657), (5.0, 0.05, 2.571), (30.0, 0.01, 2.750), (1e9, 0.05, 1.960)]
        {
            assert!(
                (Spread { variance: 4.0, degrees_of_freedom }.margin(chance) / 2.0 - t).abs()
                    < 2e-3
            );
        }
    }

    #[test]
    fn a_power_law_gives_its_exponent_and_one_point_gives_none() {
        let Estimate { value: exponent, standard_error: error } =
            slope([4.0, 9.0, 100.0].into_iter().map(|n: f64| [n, 3.0 * n.powf(-1.5)])).unwrap();
        assert!((exponent + 1.5).abs() < 1e-12 && error.unwrap() < 1e-12);
        assert_eq!(slope([[4.0, 1.0], [8.0, 0.0]].into_iter()), None);
        assert_eq!(
            mean_and_error([1.0, 3.0].into_iter()),
            Estimate { value: 2.0, standard_error: Some(1.0) }
        );
    }
}
