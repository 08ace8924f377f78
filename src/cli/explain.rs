//! `rooks explain`

use super::flags::{SamplerFlags, SceneFlags};
use super::host::{Host, Saved};
use super::terminal::Terminal;
use super::values;
use crate::error::{Error, Result, invalid};
use crate::measure::{ExplainOptions, Explanation, Metric, ReferenceChoice, explain, input_files};
use crate::report::explanation::EXPLANATION_FILES;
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

const SAMPLERS: [&str; 3] = ["sobol", "tuned", "lattice"];
const SAMPLERS_HELP: &str =
    "Names from `rooks list`, options after colons; or `all` [default: sobol, tuned, lattice]";

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let saved = self.call(&terminal.host()).map_err(|error| match error {
            Error::Cancelled => invalid!("interrupted, so nothing is written"),
            other => other,
        });
        terminal.conclude(saved?, false)
    }

    pub fn call(self, host: &Host) -> Result<Saved<Explanation>> {
        let samplers = self.samplers.parse_or(&SAMPLERS, host)?;
        let (scene, render) = self.scene.load(self.spp, host.observer)?;
        let options = ExplainOptions {
            spp: self.spp,
            seed: render.seed,
            region: render.region,
            metric: self.metric,
        };
        let inputs = input_files(&scene, &ReferenceChoice::Automatic, &samplers);
        let folder =
            host.folder(self.output, "explain", &self.scene.stem(), &EXPLANATION_FILES, &inputs)?;
        host.catch_signals()?;
        let explanation = explain(&scene, &samplers, &options, host.observer)?;
        let files = "explain.png, explain.pdf and pairs.csv";
        Saved::new(explanation, folder, files, |report, path| report.save(path))
    }
}
