//! A report as a table, a sheet, a plot, a page or a folder of files.

mod canvas;
pub mod catalog;
mod dots;
pub mod folder;
mod maps;
mod page;
mod plot;
mod point_files;
mod projections;
pub mod save;
mod sheet;
mod table;
mod text;

pub use point_files::{check_point_files, check_stipple_files, save_points, save_stipples};

/// `text` as the content of an HTML or SVG element, or of an attribute.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
