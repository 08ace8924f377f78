//! `rooks compare`

use super::flags::{
    EarlyFlags, FrameFlags, MetricFlags, SamplerFlags, SceneFlags, SheetFlags, output_folder,
};
use super::terminal::Terminal;
use super::values;
use crate::error::Result;
use crate::measure::sampler_list::DEFAULT_SAMPLERS;
use crate::measure::{CompareOptions, ReferenceChoice, compare};
use crate::render::defaults::DEFAULT_SPP;
use crate::report::folder::Folder;
use std::path::PathBuf;
use std::time::Duration;

/// Render with several samplers and rank them by their error against a reference
///
/// It writes sheet.png, sheet.pdf, errors.csv, index.html and each image. The table has each sampler's
/// error over a baseline's. The equivalent spp is the number of random samples with the same error.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks compare cornell
  rooks compare teapots-square-light --samplers pmj02,sobol:scramble=xor --spp 100 --region lit
  rooks compare room.glb --size 128x72 --spp 16 --metric tonemapped --precision 2%
  rooks compare cornell --spp 4 --denoise oidn --metric relmse --trials 8
  rooks compare blue-spheres --time 2s
  rooks compare glossy-plates --metric relmse --crop rough --exposure 1")]
pub struct Args {
    #[command(flatten)]
    samplers: SamplerFlags,
    /// Samples in each pixel
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SPP, value_parser = values::count)]
    spp: u64,
    /// Give each sampler this long instead of a count, as in 2s
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = values::duration)]
    #[arg(conflicts_with_all = ["spp", "stop_after", "adaptive"])]
    time: Option<Duration>,
    /// Renders of each sampler, with different seeds; more break more ties
    #[arg(long, value_name = "N", default_value = "1", value_parser = values::whole::<u32, 1, 100_000>)]
    trials: u32,
    /// Add trials until every ratio of the metric is known this well, as in 2%
    #[arg(long, value_name = "PERCENT", value_parser = values::share, conflicts_with = "time")]
    precision: Option<f64>,
    /// The true image; or `split`, two renders at 8 times the count; or `rendered`, the built-in one
    /// or one at 64 times; or `pairs`, for the rms from two renders of each [default: the built-in
    /// one, or else split in deep or large scenes, and rendered in others]
    #[arg(long, value_name = "FILE|split|rendered|pairs")]
    reference: Option<PathBuf>,
    /// The folder to write in [default: compare-SCENE]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    measure: MetricFlags,
    #[command(flatten)]
    early: EarlyFlags,
    #[command(flatten)]
    frame: FrameFlags,
    #[command(flatten)]
    scene: SceneFlags,
    #[command(flatten)]
    sheet: SheetFlags,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let needs_sequences = self.early.adaptive.is_some() || self.frame.frame > 0;
        let samplers = self.samplers.parse(DEFAULT_SAMPLERS, needs_sequences)?;
        let (scene, render) = self.scene.load(self.spp, terminal)?;
        let options = CompareOptions {
            render: self.frame.apply(self.early.apply(render)?)?,
            time: self.time,
            trials: self.trials,
            precision: self.precision,
            reference: self.reference.map(ReferenceChoice::named).unwrap_or_default(),
            resumable: true,
            metric: self.measure.metric,
            presentation: self.sheet.presentation(&self.measure, |text| scene.region(text))?,
        };
        let output = output_folder(self.output, "compare", &self.scene.stem());
        let folder = Folder::for_compare(&output, &scene, &samplers, &options.reference)?;
        terminal.catch_signals()?;
        let comparison = compare(&scene, &samplers, &options, terminal)?;
        let files = "sheet.png, sheet.pdf, index.html, errors.csv and the images";
        terminal.save_and_print(
            &comparison,
            self.measure.details,
            &folder,
            files,
            |report, path| report.save(path, &terminal.origin),
        )
    }
}
