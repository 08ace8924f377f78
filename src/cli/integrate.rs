//! `rooks integrate`

use super::flags::{SamplerFlags, output_folder};
use super::terminal::Terminal;
use super::values::{self, Counts};
use crate::analysis::integrand::Integrand;
use crate::error::Result;
use crate::measure::sampler_list::DEFAULT_SAMPLERS;
use crate::measure::{IntegrateOptions, integrate};
use crate::report::folder::Folder;
use std::path::PathBuf;

/// Measure error against count on an analytic function, and fit slopes
///
/// It writes curves.csv, slopes.csv, curves.svg and curves.pdf.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks integrate gaussian --samplers random,sobol:scramble=xor,pmj02 -n 1024
  rooks integrate additive:t=2:kernel=step --samplers stratified,oa -n 16..4096")]
pub struct Args {
    /// A function from `rooks list`, options after colons
    function: String,
    #[command(flatten)]
    samplers: SamplerFlags,
    /// A range such as 16..4096, or a list such as 64,256,1024
    #[arg(short = 'n', long, value_name = "COUNTS", default_value = "16..4096", value_parser = values::counts)]
    count: Counts,
    /// Independent estimates at each count
    #[arg(long, value_name = "N", default_value = "1000", value_parser = values::whole::<u32, 1, 1_000_000>)]
    trials: u32,
    /// The same seed gives the same figures
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::seed)]
    seed: u64,
    /// The folder to write in [default: integrate-FUNCTION]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let function: Integrand = self.function.parse()?;
        let samplers = self.samplers.parse(DEFAULT_SAMPLERS, false)?;
        let output = output_folder(self.output, "integrate", function.name());
        let folder = Folder::for_integrate(&output, &samplers)?;
        let options =
            IntegrateOptions { counts: self.count.0, trials: self.trials, seed: self.seed };
        let integration = integrate(&function, &samplers, &options, terminal)?;
        let files = "curves.svg, curves.pdf, curves.csv and slopes.csv";
        terminal
            .save_and_print(&integration, false, &folder, files, |report, path| report.save(path))
    }
}
