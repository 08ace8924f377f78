//! A report as a table, a sheet, a plot, a page or a folder of files.

mod analysis;
mod axis;
mod canvas;
pub mod catalog;
mod chart;
mod checkup;
mod crops;
mod dots;
pub mod explanation;
pub mod export;
mod figure;
pub mod folder;
mod maps;
mod names;
mod numbers;
mod page;
mod plot;
mod point_files;
mod projections;
pub mod save;
mod sheet;
mod study;
mod style;
mod table;
mod text;

pub use point_files::{check_stipple_files, points_into_files, save_stipples};

use crate::measure::{ComparisonRow, Metric};

/// Those of `metrics` that any of `rows` has a figure of.
fn measured(rows: &[ComparisonRow], metrics: impl IntoIterator<Item = Metric>) -> Vec<Metric> {
    let is_known = |metric: &Metric| rows.iter().any(|row| row.scores.get(metric.key()).is_some());
    metrics.into_iter().filter(is_known).collect()
}

/// `text` as the content of an HTML or SVG element, or of an attribute.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// An image of this `kind`, for an attribute that names one.
fn data_url(kind: &str, bytes: &[u8]) -> String {
    use base64::prelude::*;
    format!("data:image/{kind};base64,{}", BASE64_STANDARD.encode(bytes))
}
