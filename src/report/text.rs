//! Reports as text for a terminal.

use super::table::{Table, number, text};
use crate::measure::diff::Diff;
use crate::measure::metrics::{METRICS, RMS};
use crate::measure::{
    Analysis, Comparison, ComparisonRow, Convergence, Integration, ReferenceSummary,
};
use crate::record::Cell;
use crate::render::RenderSummary;
use std::fmt::{Display, Formatter, Result};

impl Display for ReferenceSummary {
    fn fmt(&self, f: &mut Formatter) -> Result {
        if self.source == "pairs" {
            return write!(f, "reference: none; errors are from pairs of renders");
        }
        let spp = self.spp.map_or(String::new(), |spp| format!(", {spp} spp"));
        let rmse = self.rms.map_or("unknown".to_owned(), number);
        write!(f, "reference: {}{spp}, RMSE {rmse}", self.source)
    }
}

fn rank(row: &ComparisonRow) -> Cell {
    Cell::Text(format!("{}{}", text(row.rank), if row.tie { "=" } else { "" }))
}

fn equivalent_spp(row: &ComparisonRow) -> Option<Cell> {
    row.random_spp.map(|spp| Cell::count(if spp < 10.0 { spp } else { spp.round() }))
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let mut table = Table::new(&self.results);
        table.column("rank", rank).column("sampler", |row| row.sampler.as_str());
        table.column("spp", |row| Cell::count(row.spp)).column("rms", |row| row.scores.rms());
        for (i, part) in self.details.reference.named_parts().iter().enumerate() {
            table.column(&format!("in {}", part.name), |row| row.rms_in[i].1);
        }
        for metric in METRICS.iter().rev().filter(|metric| metric.key != RMS.key) {
            if let Some(heading) = metric.heading {
                table.column(heading, |row| row.scores.get(metric.key));
            }
        }
        table.column("equivalent spp", equivalent_spp);
        if self.details.is_adaptive {
            table.column("efficiency", ComparisonRow::efficiency);
        }
        table.column("seconds", |row| row.seconds);
        write!(f, "{}\n{}\n\n{table}", self.details.title, self.reference)?;
        if self.results.iter().any(|row| row.tie) {
            write!(f, "= ties within the noise, which more trials lower; ")?;
        }
        write!(f, "equivalent spp: random samples for the same rms")?;
        if self.details.is_adaptive {
            write!(f, "; ranked by efficiency, which is that over the samples spent")?;
        }
        writeln!(f)
    }
}

impl Display for Convergence {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let top = self.curves.iter().map(|point| point.spp).max().unwrap_or(0);
        let mut table = Table::new(&self.slopes);
        table
            .column("region", |row| row.region.as_str())
            .column("sampler", |row| row.sampler.as_str());
        table.column("slope", |row| row.slope).column("±", |row| row.slope_error);
        table.column("counts fitted", |row| row.fitted_counts);
        table.column(&format!("rms at {top}"), |row| row.last.scores.rms());
        table.column("seconds", |row| row.last.seconds);
        write!(f, "{}\n{}\n\n{table}", self.details.title, self.reference)
    }
}

impl Display for Integration {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Integration { function, integral, trials, .. } = self;
        let top = self.curves.iter().map(|point| point.spp).max().unwrap_or(0);
        let mut table = Table::new(&self.slopes);
        table.column("sampler", |row| row.sampler.as_str());
        table.column("mean |error|", |row| row.last.signed.map(|errors| errors.mean_abs_error));
        table.column("rms", |row| row.last.scores.rms());
        table.column("variance", |row| row.last.signed.map(|errors| errors.variance));
        if self.curves.len() > self.slopes.len() {
            table.column("rms slope", |row| row.slope).column("±", |row| row.slope_error);
            table.column("variance slope", |row| row.variance_slope);
        }
        write!(
            f,
            "{function} = {integral:.9}; errors at {top} samples, over {trials} trials\n\n{table}"
        )
    }
}

impl Analysis {
    pub(super) fn title(&self) -> String {
        format!("{}, {} points, {} set(s)", self.sampler, self.count, self.sets)
    }
}

impl Display for Analysis {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let mut strata = Table::new(&self.survey.strata);
        strata.column("x", |row| row.x).column("y", |row| row.y).column("count", |row| row.count);
        strata.column("1D", |row| Cell::Flag(row.latin));
        strata.column("2D grid", |row| row.grid.map(|[x, y]| Cell::Text(format!("{x}x{y}"))));
        strata.column("even levels", |row| row.even_levels);
        strata.column("elementary", |row| row.t_value == Some(0));
        strata.column("t", |row| row.t_value.map(u64::from));
        write!(f, "{}\n\n{strata}", self.title())?;
        if let Some([_, levels]) = self.survey.even_levels_4d.last() {
            writeln!(
                f,
                "Jointly, the first four dimensions fill a grid of {levels}^4 cells evenly."
            )?;
        }
        let mut pairs = Table::new(&self.survey.pairs);
        pairs.column("x", |row| row.x).column("y", |row| row.y);
        pairs
            .column("mean distance", |row| row.mean_distance)
            .column("least", |row| row.least_distance);
        pairs.column("star discrepancy", |row| row.star_discrepancy);
        pairs
            .column("L2-star", |row| row.l2_star_discrepancy)
            .column("edge", |row| row.edge_discrepancy);
        write!(f, "\n{pairs}")
    }
}

impl Display for Diff {
    fn fmt(&self, f: &mut Formatter) -> Result {
        for (key, score) in self.scores.iter() {
            writeln!(f, "{key:16} {}", text(score))?;
        }
        if self.pixels < self.squares.len() {
            writeln!(f, "{:16} {}", "pixels", self.pixels)?;
            writeln!(f, "{:16} {}", "nan_pixels", self.nan_pixels)?;
            writeln!(f, "{:16} {}", "infinite_pixels", self.infinite_pixels)?;
        }
        Ok(())
    }
}

/// One line, without its end.
impl Display for RenderSummary {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{} with {}: {} spp", self.scene, self.sampler, text(Cell::count(self.spp)))?;
        if self.least_spp < self.most_spp {
            write!(f, " ({} to {})", self.least_spp, self.most_spp)?;
        }
        if let Some(error) = self.reference_errors.first() {
            write!(f, ", reference RMSE {}", number(error.rms))?;
        }
        if let Some(timing) = self.timing {
            let files: Vec<String> =
                self.files.iter().map(|path| path.display().to_string()).collect();
            let millions = timing.samples_per_second / 1e6;
            write!(
                f,
                ", {:.2} s, {millions:.1} million samples a second; wrote {}",
                timing.seconds,
                files.join(", ")
            )?;
        }
        Ok(())
    }
}
