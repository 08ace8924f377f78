//! `rooks rank`

use super::flags::{MetricFlags, SheetFlags};
use super::host::{Host, Saved};
use super::terminal::Terminal;
use crate::error::Result;
use crate::measure::{Comparison, RankOptions, rank_images};
use crate::report::save::RANK_FILES;
use std::path::PathBuf;

/// Rank images from any renderer or denoiser by their error against a reference
///
/// It writes sheet.png, sheet.pdf, errors.csv and index.html. Names such as halton_16.exr and
/// halton_64.exr make a series, which also gets a curve and a slope.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks rank noisy.exr denoised.exr --reference truth.exr --metric flip
  rooks rank halton_*.exr sobol_*.exr --reference truth.exr --labels Halton,Sobol")]
pub struct Args {
    /// The images to judge: EXR, PFM, HDR, PNG or JPEG
    #[arg(required = true, value_name = "IMAGE")]
    images: Vec<PathBuf>,
    /// The image that is taken as true
    #[arg(long, value_name = "FILE")]
    reference: PathBuf,
    /// Only these pixels; the origin is the top left
    #[arg(long, value_name = "X,Y,W,H", allow_hyphen_values = true)]
    region: Option<String>,
    /// The folder to write in [default: rank-REFERENCE]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    measure: MetricFlags,
    #[command(flatten)]
    sheet: SheetFlags,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let in_detail = self.measure.details;
        terminal.conclude(self.call(&terminal.host())?, in_detail)
    }

    pub fn call(self, host: &Host) -> Result<Saved<Comparison>> {
        let reference = host.image(&self.reference);
        let region = |text: &str| reference.region(text);
        let options = RankOptions {
            metric: self.measure.metric,
            region: self.region.as_deref().map(region).transpose()?,
            presentation: self.sheet.presentation(&self.measure, region)?,
        };
        let inputs = [&self.images[..], std::slice::from_ref(&self.reference)].concat();
        let subject = self.reference.file_stem().unwrap_or_default().to_string_lossy();
        let folder = host.folder(self.output, "rank", &subject, &RANK_FILES, &inputs)?;
        let images: Vec<_> = self.images.iter().map(|path| host.image(path)).collect();
        let comparison = rank_images(&images, &reference, &options, host.observer)?;
        let curves = if comparison.curves.is_empty() { "" } else { "the curves, " };
        let files = format!("sheet.png, sheet.pdf, {curves}index.html and errors.csv");
        Saved::new(comparison, folder, &files, |report, path| report.save(path, host.origin))
    }
}
