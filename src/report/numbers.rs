//! Numbers that stand in one column, and their intervals, for people to read.

/// One way to write several numbers, so that they can be compared at a glance.
#[derive(Clone, Copy)]
pub enum NumberFormat {
    Decimals(usize),
    Exponent,
    /// Three decimals near 1, and fewer or an exponent far from it.
    Ratio,
}

impl NumberFormat {
    /// The smallest of `values` gets three digits.
    pub fn of(values: impl Iterator<Item = f64>) -> NumberFormat {
        let sizes = values.map(f64::abs).filter(|size| size.is_normal());
        let [least, most] =
            sizes.fold([f64::MAX, 0.0], |[least, most], size| [least.min(size), most.max(size)]);
        if least < 1e-4 || most >= 1e7 {
            return NumberFormat::Exponent;
        }
        NumberFormat::Decimals((2.0 - least.log10().floor()).max(0.0) as usize)
    }

    pub fn text(self, value: f64) -> String {
        match self {
            NumberFormat::Decimals(decimals) => format!("{value:.decimals$}"),
            NumberFormat::Exponent => format!("{value:.2e}"),
            NumberFormat::Ratio if (0.01..9.9995).contains(&value) => format!("{value:.3}"),
            NumberFormat::Ratio if (1.0..999.95).contains(&value) => format!("{value:.1}"),
            NumberFormat::Ratio => format!("{value:.1e}"),
        }
    }
}

/// An interval about its `figure`: as a share while it is narrow, and else as a factor either way.
/// Of a lopsided one it gives the longer side.
pub fn margin(figure: Option<f64>, interval: Option<[f64; 2]>) -> String {
    let Some((figure, [low, high])) = figure.zip(interval.filter(|[low, high]| low < high)) else {
        return String::new();
    };
    let factor = (high / figure).max(figure / low);
    let percent = 100.0 * (factor - 1.0);
    match factor {
        ..1.0095 => format!("±{percent:.1}%"),
        ..1.3 => format!("±{percent:.0}%"),
        ..9.95 => format!("×÷{factor:.1}"),
        ..1000.0 => format!("×÷{factor:.0}"),
        _ => "×÷>999".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_has_one_format_and_a_wide_interval_is_a_factor() {
        let column =
            |values: [f64; 2]| values.map(|value| NumberFormat::of(values.into_iter()).text(value));
        assert_eq!(column([0.00091234, 0.0123]), ["0.000912", "0.012300"]);
        assert_eq!(column([0.00001234, 0.0123]), ["1.23e-5", "1.23e-2"]);
        assert_eq!(
            [[0.96, 1.04], [0.5, 2.0], [0.0; 2]].map(|ends| margin(Some(1.0), Some(ends))),
            ["±4%", "×÷2.0", ""]
        );
    }
}
