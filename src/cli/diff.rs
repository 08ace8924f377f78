//! `rooks diff`

use super::host::Host;
use super::terminal::Terminal;
use crate::error::Result;
use crate::error::usage;
use crate::files;
use crate::measure::{Diff, DiffOptions, diff};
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
        let diff = self.call(&terminal.host())?;
        terminal.print(&diff, &diff)
    }

    pub fn call(self, host: &Host) -> Result<Diff> {
        if let Some(path) = &self.output
            && files::extension(path) != "png"
        {
            return Err(usage!("{}: the map is written as .png", path.display()));
        }
        files::check_ordinary_outputs(&self.output, &[self.image.clone(), self.reference.clone()])?;
        let reference = host.image(&self.reference);
        let region = self.region.map(|text| reference.region(&text)).transpose()?;
        let diff =
            diff(&host.image(&self.image), &reference, &DiffOptions { region }, host.observer)?;
        if let Some(path) = &self.output {
            diff.save_map(path)?;
        }
        Ok(diff)
    }
}
