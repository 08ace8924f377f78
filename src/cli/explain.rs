//! `rooks explain`

use super::flags::{SamplerFlags, SceneFlags, output_folder};
use super::terminal::Terminal;
use super::values;
use crate::error::{Error, Result, invalid};
use crate::measure::sampler_list::EXPLAINED_SAMPLERS;
use crate::measure::{ExplainOptions, Metric, explain};
use crate::report::folder::Folder;
use std::path::PathBuf;

/// Show where a scene's error comes from, and how much of it a sampler could remove
///
/// It splits random sampling's variance among the pairs of dimensions, and writes explain.png,
/// explain.pdf and pairs.csv. A padded sampler stratifies each pair only on its own, so it can remove
/// only what single pairs cause alone.
#[derive(clap::Args)]
#[command(mut_arg("samplers", |flag| flag.help(SAMPLERS_HELP)))]
#[command(after_help = "Examples:
  rooks explain cornell --metric relmse
  rooks explain room/scene.xml --size 128x72 --metric relmse --clamp 10")]
pub struct Args {
    #[command(flatten)]
    samplers: SamplerFlags,
    /// The count at which the samplers are measured
    #[arg(long, value_name = "N", default_value = "16", value_parser = values::count)]
    spp: u64,
    /// How pixels are weighted: rms or relmse
    #[arg(long, value_name = "NAME", default_value = "rms")]
    metric: Metric,
    /// The folder to write in [default: explain-SCENE]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    scene: SceneFlags,
}

const SAMPLERS_HELP: &str =
    "Names from `rooks list`, options after colons; or `all` [default: sobol, tuned, lattice]";

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let samplers = self.samplers.parse(EXPLAINED_SAMPLERS, false)?;
        let (scene, render) = self.scene.load(self.spp, terminal)?;
        let options = ExplainOptions {
            spp: self.spp,
            seed: render.seed,
            region: render.region,
            metric: self.metric,
        };
        let output = output_folder(self.output, "explain", &self.scene.stem());
        let folder = Folder::for_explain(&output, &scene, &samplers)?;
        terminal.catch_signals()?;
        let explanation =
            explain(&scene, &samplers, &options, terminal).map_err(|error| match error {
                Error::Cancelled => invalid!("interrupted, so nothing is written"),
                other => other,
            })?;
        let files = "explain.png, explain.pdf and pairs.csv";
        terminal
            .save_and_print(&explanation, false, &folder, files, |report, path| report.save(path))
    }
}
