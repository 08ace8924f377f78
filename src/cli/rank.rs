//! `rooks rank`

use super::flags::{MetricFlags, SheetFlags, output_folder};
use super::terminal::Terminal;
use crate::error::Result;
use crate::measure::{ImageSource, RankOptions, rank_images};
use crate::report::folder::Folder;
use std::path::PathBuf;

/// Rank images from any renderer or denoiser by their error against a reference
///
/// It writes sheet.png, sheet.pdf, errors.csv and index.html. Names such as halton_16.exr and
/// halton_64.exr make a series, which also gets a curve and a slope. Names such as halton_seed1.exr
/// and halton_seed2.exr are trials of one entry, which narrow its interval.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks rank noisy.exr denoised.exr --reference truth.exr --metric flip
  rooks rank halton_*.exr sobol_*.exr --reference truth.exr --labels Halton,Sobol
  rooks rank ours_seed*.exr theirs_seed*.exr --reference cornell")]
pub struct Args {
    /// The images to judge: EXR, PFM, HDR, PNG or JPEG
    #[arg(required = true, value_name = "IMAGE")]
    images: Vec<PathBuf>,
    /// The image that is taken as true, or a built-in scene for its reference
    #[arg(long, value_name = "FILE|SCENE")]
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
        let subject = self.reference.file_stem().unwrap_or_default().to_string_lossy();
        let output = output_folder(self.output, "rank", &subject);
        let images: Vec<ImageSource> = self.images.into_iter().map(ImageSource::File).collect();
        let reference = ImageSource::File(self.reference);
        let region = |text: &str| reference.region(text);
        let options = RankOptions {
            metric: self.measure.metric,
            region: self.region.as_deref().map(region).transpose()?,
            presentation: self.sheet.presentation(&self.measure, region)?,
        };
        let folder = Folder::for_rank(&output, &images, &reference)?;
        let comparison = rank_images(&images, &reference, &options, terminal)?;
        let curves = if comparison.curves.is_empty() { "" } else { "the curves, " };
        let files = format!("sheet.png, sheet.pdf, {curves}index.html and errors.csv");
        terminal.save_and_print(
            &comparison,
            self.measure.details,
            &folder,
            &files,
            |report, path| report.save(path, &terminal.origin),
        )
    }
}
