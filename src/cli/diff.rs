//! `rooks diff`

use super::terminal::Terminal;
use crate::error::Result;
use crate::measure::{DiffOptions, ImageSource, diff};
use crate::report::save::check_map_file;
use std::path::PathBuf;

/// Measure one image against another, in linear values
///
/// It reads EXR, PFM, HDR, PNG and JPEG. Pixels that are NaN or infinite are counted, and left out
/// of the figures.
#[derive(clap::Args)]
pub struct Args {
    /// The image to judge
    image: PathBuf,
    /// The image that is taken as true
    reference: PathBuf,
    /// Only these pixels; the origin is the top left
    #[arg(long, value_name = "X,Y,W,H", allow_hyphen_values = true)]
    region: Option<String>,
    /// Write a map of the error, with its colour bar below
    #[arg(short, long, value_name = "MAP.png")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let images = [self.image, self.reference].map(ImageSource::File);
        if let Some(path) = &self.output {
            check_map_file(path, &images)?;
        }
        let [image, reference] = &images;
        let region = self.region.map(|text| reference.region(&text)).transpose()?;
        let diff = diff(image, reference, &DiffOptions { region }, terminal)?;
        if let Some(path) = &self.output {
            diff.save_map(path)?;
        }
        terminal.print(&diff, &diff)
    }
}
