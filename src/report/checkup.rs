//! A checkup, and the matrix of errors, as text that fits a terminal.

use super::table::Table;
use crate::measure::commands::check::{Checkup, Grade};
use crate::record::Cell;
use std::fmt::{Display, Formatter, Result};

const LINE_WIDTH: usize = 80;

/// As many columns of the matrix as fit a line.
const SHOWN_DIMENSIONS: usize = 12;

/// Four characters, for any ratio below 1000.
fn ratio_text(ratio: f64) -> String {
    let decimals = match ratio {
        ..9.995 => 2,
        ..99.95 => 1,
        _ => 0,
    };
    format!("{ratio:.decimals$}")
}

pub fn write_matrix(f: &mut Formatter, matrix: &[Vec<f64>]) -> Result {
    let rows: Vec<usize> = (0..matrix.len()).collect();
    let mut table = Table::new(&rows);
    table.column("", |&y| Cell::Text(format!("x{y}")));
    for x in 0..matrix.len() {
        table.column(&format!("x{x}"), |&y| {
            Cell::Text(if x <= y { ratio_text(matrix[y][x]) } else { String::new() })
        });
    }
    write!(f, "Integration error over that of random points, in two dimensions and in one\n{table}")
}

/// Writes `text` after `label`, wrapped at spaces and indented by the label's width.
fn write_wrapped(f: &mut Formatter, label: &str, text: &str) -> Result {
    let mut line = label.to_owned();
    for word in text.split(' ') {
        if line.len() > label.len() {
            if line.chars().count() + 1 + word.chars().count() > LINE_WIDTH {
                writeln!(f, "{line}")?;
                line = " ".repeat(label.len());
            } else {
                line.push(' ');
            }
        }
        line += word;
    }
    writeln!(f, "{line}")
}

impl Display for Checkup {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Checkup { sampler, count, dims, seeds, sets, .. } = self;
        let title = format!(
            "{sampler}: {sets} sets of {count} points in {dims} dimensions, from {seeds} seeds"
        );
        write_wrapped(f, "", &title)?;
        writeln!(
            f,
            "\npass  its values are in [0, 1), and the same in any order, batch or thread"
        )?;
        for finding in &self.results {
            let mark = match finding.grade {
                Grade::Pass => "pass  ",
                Grade::Weak => "WEAK  ",
                Grade::Fail => "FAIL  ",
            };
            write_wrapped(f, mark, &finding.text)?;
        }
        writeln!(f)?;
        write_matrix(f, &self.error_matrix[..SHOWN_DIMENSIONS.min(*dims)])?;
        if *dims > SHOWN_DIMENSIONS {
            writeln!(f, "The JSON has all {dims} dimensions.")?;
        }
        let is_weak = self.results.iter().any(|finding| finding.grade == Grade::Weak);
        let verdict = match (self.passed, is_weak) {
            (false, _) => "fails: its images will not converge to the true one",
            (true, true) => "shows no bias, but has a weakness",
            (true, false) => "shows no bias and no weakness",
        };
        writeln!(f)?;
        write_wrapped(f, "", &format!("{sampler} {verdict}."))
    }
}
