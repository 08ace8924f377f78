//! Means with their standard errors, and slopes on log-log axes.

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
