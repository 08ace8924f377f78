//! Reports as text for a terminal.

use super::table::{Table, number, text};
use crate::measure::Diff;
use crate::measure::stats::replicates::Contrast;
use crate::measure::{
    Analyses, Analysis, Comparison, ComparisonRow, Convergence, Integration, Metric,
    ReferenceSummary, Scores, SlopeRow,
};
use crate::record::Cell;
use crate::render::RenderSummary;
use std::fmt::{Display, Formatter, Result};

impl Display for ReferenceSummary {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let rmse = self.rms.map_or("unknown".to_owned(), number);
        match (self.source.as_str(), self.spp) {
            ("pairs", None) => write!(f, "no reference: errors are from pairs of renders"),
            ("pairs", Some(spp)) => write!(
                f,
                "reference: split, 2 × {} spp; the rms and the blurred rms are from pairs",
                spp / 2
            ),
            ("split", Some(spp)) => {
                write!(f, "reference: split, 2 × {} spp; its RMSE of {rmse} is taken out", spp / 2)
            }
            (source, Some(spp)) => write!(f, "reference: {source}, {spp} spp, RMSE {rmse}"),
            (source, None) => write!(f, "reference: {source}, RMSE {rmse}"),
        }
    }
}

fn figure(scores: &Scores, metric: Metric) -> (Option<f64>, Option<[f64; 2]>) {
    (scores.get(metric.key()), scores.interval(metric.key()))
}

/// A slope with half the width of its interval.
fn slope(fit: Option<Contrast>) -> Option<Cell> {
    let fit = fit?;
    let margin = fit.margin().map_or(String::new(), |margin| format!(" ±{margin:.3}"));
    Some(Cell::Text(format!("{:.3}{margin}", fit.value)))
}

fn write_slopes(f: &mut Formatter, slopes: &[SlopeRow], metric: Metric) -> Result {
    let mut table = Table::new(slopes);
    table.column("region", |row| row.region.as_str());
    table.column("sampler", |row| row.last.label.as_str());
    table.ratios("last ratio", |row| figure(&row.last.ratios, metric));
    table.figures(&format!("last {}", metric.heading()), |row| figure(&row.last.scores, metric));
    for metric in metric.with_main() {
        if slopes.iter().any(|row| row.last.scores.get(metric.key()).is_some()) {
            let heading = format!("{} slope", metric.heading());
            table.column(&heading, |row| slope(row.by_metric[metric as usize]));
        }
    }
    if f.alternate() {
        table.column("counts", |row| row.fitted_counts).column("last spp", |row| row.last.spp);
        table.column("seconds", |row| row.last.seconds());
    }
    writeln!(f, "{table}")
}

fn write_verdict(f: &mut Formatter, verdict: &str) -> Result {
    let mut column = 0;
    for word in text(verdict).split_whitespace() {
        let length = word.chars().count();
        let starts_line = column == 0 || column + 1 + length > LINE;
        column = if starts_line { length } else { column + 1 + length };
        write!(f, "{}{word}", if starts_line { '\n' } else { ' ' })?;
    }
    if column == 0 { Ok(()) } else { writeln!(f) }
}

/// The width at which a verdict is wrapped.
const LINE: usize = 100;
const INTERVALS: &str = "± and ×÷ are 95% intervals";

impl Comparison {
    fn main_table(&self) -> Table<'_, ComparisonRow> {
        let any = |known: fn(&ComparisonRow) -> bool| self.results.iter().any(known);
        let mut table = Table::new(&self.results);
        table.column("sampler", |row| row.label.as_str());
        for metric in super::measured(&self.results, self.metric.with_main()) {
            table.ratios(metric.heading(), |row| figure(&row.ratios, metric));
        }
        table.figures(&format!("its {}", self.metric.heading()), |row| {
            figure(&row.scores, self.metric)
        });
        if self.results.iter().any(|row| row.spp() != self.results[0].spp()) {
            table.column("spp", |row| row.spp().map(Cell::count));
        }
        if self.details.is_adaptive {
            table.figures("efficiency", |row| {
                let interval = row.random_spp_interval.map(|ends| ends.map(|end| end / row.spp));
                (row.efficiency(), interval)
            });
        } else if any(|row| row.random_spp.is_some()) && !self.metric.definition().is_bounded {
            table.figures("equivalent spp", |row| (row.random_spp, row.random_spp_interval));
        }
        if any(|row| row.seconds().is_some()) {
            table.column("seconds", ComparisonRow::seconds);
        }
        table
    }

    fn write_details(&self, f: &mut Formatter) -> Result {
        let mut figures = Table::new(&self.results);
        figures.column("sampler", |row| row.label.as_str());
        for metric in super::measured(&self.results, Metric::ALL) {
            figures.figures(metric.heading(), |row| figure(&row.scores, metric));
        }
        let mut further = Table::new(&self.results);
        further.column("sampler", |row| row.label.as_str()).column("rank", |row| row.rank);
        for (i, part) in self.details.target.subregions.iter().enumerate().skip(1) {
            further.figures(&format!("rms in {}", part.name), |row| {
                (row.replicates[i].figure(Metric::Rms), row.replicates[i].interval(Metric::Rms))
            });
        }
        further.column("max", |row| row.scores.get("max"));
        further.column("deciding pixels", |row| row.deciding_pixels);
        writeln!(f, "\n{figures}\n{further}")?;
        writeln!(
            f,
            "rank: 1 plus the number that are significantly better; deciding pixels hold half of the error"
        )
    }
}

/// The alternate form, `{:#}`, adds every metric's own figure, the regions and the ranks.
impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter) -> Result {
        writeln!(f, "{}\n{}\n", self.details.title, self.reference)?;
        let basis = if self.details.is_adaptive { " for the samples spent" } else { "" };
        let baseline = text(self.baseline.as_str());
        writeln!(f, "error{basis} over {baseline}'s, lower is better; {INTERVALS}")?;
        write!(f, "{}", self.main_table())?;
        if f.alternate() {
            self.write_details(f)?;
        }
        if !self.slopes.is_empty() {
            writeln!(f)?;
            write_slopes(f, &self.slopes, self.metric)?;
        }
        write_verdict(f, &self.verdict)
    }
}

/// The alternate form, `{:#}`, adds the counts that were fitted and the times.
impl Display for Convergence {
    fn fmt(&self, f: &mut Formatter) -> Result {
        writeln!(f, "{}\n{}\n", self.details.title, self.reference)?;
        write_slopes(f, &self.slopes, self.metric)?;
        let (label, baseline) = (self.metric.label(), text(self.baseline.as_str()));
        writeln!(f, "last ratio: the {label} at the last count over {baseline}'s; {INTERVALS}")?;
        write_verdict(f, &self.verdict)
    }
}

impl Display for Integration {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Integration { function, integral, trials, .. } = self;
        let top = self.curves.iter().map(|point| point.spp).max().unwrap_or(0);
        let mut table = Table::new(&self.slopes);
        table.column("sampler", |row| row.sampler.as_str());
        table.column("mean |error|", |row| row.last.signed.map(|errors| errors.mean_abs_error));
        table.figures("rms", |row| figure(&row.last.scores, Metric::Rms));
        table.column("variance", |row| row.last.signed.map(|errors| errors.variance));
        if self.curves.len() > self.slopes.len() {
            table.column("rms slope", |row| slope(row.by_metric[Metric::Rms as usize]));
            table.column("variance slope", |row| row.variance_slope);
        }
        write!(
            f,
            "{function} = {integral:.9}; errors at {top} samples, over {trials} trials; {INTERVALS}\n\n{table}"
        )
    }
}

impl Analysis {
    pub(super) fn title(&self) -> String {
        format!("{}, {} points, {} set(s)", self.label, self.count, self.sets)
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
        pairs.column("error ratio", |row| row.error_ratio);
        writeln!(f, "\n{pairs}")?;
        super::checkup::write_matrix(f, &self.survey.error_matrix)
    }
}

impl Display for Analyses {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let each: Vec<String> = self.samplers.iter().map(Analysis::to_string).collect();
        f.write_str(&each.join("\n"))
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
        if self.frame > 0 {
            write!(f, ", frame {}", self.frame)?;
        }
        if let Some(name) = &self.denoiser {
            write!(f, ", denoised by {name}")?;
        }
        if let Some(error) = self.reference_errors.first() {
            write!(f, ", reference RMSE {}", number(error.rms))?;
        }
        if let Some(share) = self.clamped {
            let scope = if self.clamped_in_this_run { " of this run's samples" } else { "" };
            write!(f, ", the clamp took away {:.2}% of the light{scope}", 100.0 * share)?;
        }
        if let Some(timing) = self.timing {
            let millions = timing.samples_per_second / 1e6;
            write!(f, ", {:.2} s, {millions:.1} million samples a second", timing.seconds)?;
        }
        let files: Vec<String> = self.files.iter().map(|path| path.display().to_string()).collect();
        if !files.is_empty() {
            write!(f, "; wrote {}", files.join(", "))?;
        }
        Ok(())
    }
}
