//! Records as CSV and as aligned text, and numbers for people to read.

use super::numbers::{NumberFormat, margin};
use crate::record::{Cell, Cells, Record};

/// Four significant digits.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if (1e-3..1e6).contains(&size) => {
            format!("{value:.*}", (3.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.3e}"),
    }
}

/// A value as a person would write it.
pub fn text(cell: impl Into<Cell>) -> String {
    match cell.into() {
        Cell::Missing => "-".to_owned(),
        Cell::Flag(flag) => if flag { "yes" } else { "no" }.to_owned(),
        Cell::Text(text) => text.replace(char::is_control, " "),
        Cell::Real(real) => number(real),
        Cell::Whole(whole) => whole.to_string(),
    }
}

/// Text that a spreadsheet would run as a formula gets an apostrophe in front.
fn field(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
            format!("'{text}")
        }
        Cell::Text(text) => text.clone(),
        Cell::Missing => String::new(),
        // Every digit, as in JSON.
        other => serde_json::json!(other).to_string(),
    }
}

/// The keys of the first record are the header.
pub fn csv(records: &[impl Record]) -> Vec<u8> {
    let rows: Vec<Cells> = records.iter().map(Record::cells).collect();
    let header =
        rows.first().map(|row| row.0.iter().map(|(key, _)| field(&key.as_str().into())).collect());
    let body = rows.iter().map(|row| row.0.iter().map(|(_, cell)| field(cell)).collect());
    let lines: Vec<Vec<String>> = header.into_iter().chain(body).collect();
    // Some spreadsheets part fields at a semicolon, unless it is within quotes.
    let has_semicolon = lines.iter().flatten().any(|field| field.contains(';'));
    let quotes =
        if has_semicolon { csv::QuoteStyle::NonNumeric } else { csv::QuoteStyle::Necessary };
    let mut writer = csv::WriterBuilder::new().quote_style(quotes).from_writer(Vec::new());
    for line in lines {
        writer.write_record(line).expect("records have the same keys, and memory takes them");
    }
    writer.into_inner().expect("memory takes all")
}

/// Aligned text, built a column at a time. Text goes left, and numbers right.
pub struct Table<'a, T> {
    rows: &'a [T],
    lines: Vec<String>,
}

impl<'a, T> Table<'a, T> {
    pub fn new(rows: &'a [T]) -> Self {
        Table { rows, lines: vec![String::new(); rows.len() + 1] }
    }

    pub fn column<C: Into<Cell>>(&mut self, heading: &str, cell: impl Fn(&'a T) -> C) -> &mut Self {
        let cells: Vec<Cell> = self.rows.iter().map(|row| cell(row).into()).collect();
        let is_text = cells.iter().any(|cell| matches!(cell, Cell::Text(_)));
        let real = |cell: &Cell| if let Cell::Real(real) = cell { Some(*real) } else { None };
        let format = NumberFormat::of(cells.iter().filter_map(real));
        let written = |cell: Cell| real(&cell).map_or_else(|| text(cell), |real| format.text(real));
        self.add(heading, cells.into_iter().map(written), is_text)
    }

    /// A column of figures, each followed by its interval.
    pub fn figures(
        &mut self,
        heading: &str,
        figure: impl Fn(&'a T) -> (Option<f64>, Option<[f64; 2]>),
    ) -> &mut Self {
        let format = NumberFormat::of(self.rows.iter().filter_map(|row| figure(row).0));
        self.with_intervals(heading, format, figure)
    }

    /// As [`Table::figures`], for figures that are mostly near 1.
    pub fn ratios(
        &mut self,
        heading: &str,
        ratio: impl Fn(&'a T) -> (Option<f64>, Option<[f64; 2]>),
    ) -> &mut Self {
        self.with_intervals(heading, NumberFormat::Ratio, ratio)
    }

    fn with_intervals(
        &mut self,
        heading: &str,
        format: NumberFormat,
        figure: impl Fn(&'a T) -> (Option<f64>, Option<[f64; 2]>),
    ) -> &mut Self {
        let (values, margins): (Vec<_>, Vec<_>) = self
            .rows
            .iter()
            .map(figure)
            .map(|(value, interval)| (value, margin(value, interval)))
            .unzip();
        let width = margins.iter().map(|margin| margin.chars().count()).max().unwrap_or(0);
        let written = |(value, margin): (Option<f64>, String)| {
            format!("{} {margin:width$}", value.map_or("-".to_owned(), |value| format.text(value)))
        };
        self.add(heading, values.into_iter().zip(margins).map(written), false)
    }

    fn add(
        &mut self,
        heading: &str,
        cells: impl Iterator<Item = String>,
        is_text: bool,
    ) -> &mut Self {
        let texts: Vec<String> = [text(heading)].into_iter().chain(cells).collect();
        let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
        for (line, text) in self.lines.iter_mut().zip(texts) {
            *line +=
                &if is_text { format!("{text:width$}  ") } else { format!("{text:>width$}  ") };
        }
        self
    }
}

impl<T> std::fmt::Display for Table<'_, T> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.lines.iter().try_for_each(|line| writeln!(f, "{}", line.trim_end()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_in_csv_and_numbers_keep_every_digit() {
        struct Row;
        impl Record for Row {
            fn cells(&self) -> Cells {
                let mut cells = Cells::default();
                cells
                    .add("name", "=1+1,\"x\"")
                    .add("rms", -0.1234567890123)
                    .add("none", Cell::Missing);
                cells
            }
        }
        assert_eq!(csv(&[Row]), b"name,rms,none\n\"'=1+1,\"\"x\"\"\",-0.1234567890123,\n");
        assert_eq!([0.012345, 123.456, 0.00012346].map(number), ["0.01235", "123.5", "1.235e-4"]);
    }
}
