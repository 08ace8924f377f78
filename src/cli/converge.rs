//! `rooks converge`

use super::flags::{FrameFlags, MetricFlags, SamplerFlags, SceneFlags, output_folder};
use super::terminal::Terminal;
use super::values::{self, Counts};
use crate::error::Result;
use crate::measure::sampler_list::DEFAULT_SAMPLERS;
use crate::measure::{ConvergeOptions, ReferenceChoice, converge};
use crate::report::folder::Folder;
use std::path::PathBuf;

/// Measure error against count and against time, and fit slopes
///
/// It writes curves.csv, slopes.csv, index.html, and the plots as SVG and PDF. Each finished
/// render goes into journal.jsonl, so the same command goes on where it was stopped.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks converge zoneplate-smooth --samplers random,pmj02 --spp 16..1024
  rooks converge teapots-square-light --region penumbra --spp 64,256,1024 --trials 8")]
pub struct Args {
    #[command(flatten)]
    samplers: SamplerFlags,
    /// A range such as 25..2500, or a list such as 64,256,1024 [default: from 16 to what takes
    /// about a minute]
    #[arg(long, value_name = "COUNTS", value_parser = values::counts)]
    spp: Option<Counts>,
    /// Renders of each sampler, with different seeds
    #[arg(long, value_name = "N", default_value = "3", value_parser = values::whole::<u32, 1, 100_000>)]
    trials: u32,
    /// The true image; or `split`, two renders at 8 times the count; or `rendered`, the built-in one
    /// or one at 64 times; or `pairs`, for the rms from two renders of each [default: the built-in
    /// one, or else split in deep or large scenes, and rendered in others]
    #[arg(long, value_name = "FILE|split|rendered|pairs")]
    reference: Option<PathBuf>,
    /// The folder to write in [default: converge-SCENE]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Discard the folder's journal and measure everything again
    #[arg(long)]
    restart: bool,
    #[command(flatten)]
    measure: MetricFlags,
    #[command(flatten)]
    frame: FrameFlags,
    #[command(flatten)]
    scene: SceneFlags,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let samplers = self.samplers.parse(DEFAULT_SAMPLERS, self.frame.frame > 0)?;
        let (scene, render) = self.scene.load(1, terminal)?;
        let render = self.frame.apply(render)?;
        let reference = self.reference.map(ReferenceChoice::named).unwrap_or_default();
        let output = output_folder(self.output, "converge", &self.scene.stem());
        let folder = Folder::for_converge(&output, &scene, &samplers, &reference)?;
        let options = ConvergeOptions {
            counts: self.spp.map(|counts| counts.0),
            trials: self.trials,
            seed: render.seed,
            region: render.region,
            reference,
            journal: Some(folder.journal()),
            restart: self.restart,
            metric: self.measure.metric,
            labels: self.measure.labels,
            baseline: self.measure.baseline,
            frame: render.frame,
            denoise: render.denoise,
        };
        terminal.catch_signals()?;
        let convergence = converge(&scene, &samplers, &options, terminal)?;
        let files =
            "curves.pdf, errors.pdf, ratios.pdf, their SVG, index.html, curves.csv and slopes.csv";
        terminal.save_and_print(
            &convergence,
            self.measure.details,
            &folder,
            files,
            |report, path| report.save(path, &terminal.origin),
        )
    }
}
