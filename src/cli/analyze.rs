//! `rooks analyze`

use super::flags::output_folder;
use super::terminal::Terminal;
use super::values;
use crate::error::Result;
use crate::measure::sampler_list::{Listed, resolve};
use crate::measure::{AnalyzeOptions, analyze_all};
use crate::report::folder::Folder;
use std::path::PathBuf;

/// Measure a sampler's points: strata, distances, discrepancy, spectra and errors by pair
///
/// It writes analysis.png, .pdf and .json, plots of radial power and anisotropy, strata.csv and
/// pairs.csv. A stratification is reported only if it holds in every set; the other figures are
/// means over the sets.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks analyze oa -n 121
  rooks analyze pmj02bn -n 500 --dims 2 --sets 1000
  rooks analyze pmj02,pmj02bn,random --dims 2 --labels PMJ02,Blue,Random")]
pub struct Args {
    /// Names from `rooks list`, options after colons; several are shown side by side
    #[arg(required = true, value_name = "SAMPLER")]
    samplers: Vec<String>,
    /// Points in each set
    #[arg(short = 'n', long, value_name = "N", default_value = "256", value_parser = values::whole::<u64, 1, { 1 << 22 }>)]
    count: u64,
    /// Dimensions; every pair of them is examined [default: 4, or those of a file]
    #[arg(long, value_name = "D", value_parser = values::whole::<u64, 2, 16>)]
    dims: Option<u64>,
    /// Sets, as the first K pixels of a render get them [default: 256, or fewer of a large count]
    #[arg(long, alias = "trials", value_name = "K", value_parser = values::whole::<u64, 1, 1_000_000>)]
    sets: Option<u64>,
    /// The same seed gives the same figures
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::seed)]
    seed: u64,
    /// What tables and figures call the samplers, in their order
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    labels: Vec<String>,
    /// The folder to write in [default: analyze-SAMPLER]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let Args { samplers, count, dims, sets, seed, labels, output } = self;
        let list: Vec<Listed> = samplers.into_iter().map(Listed::Names).collect();
        let samplers = resolve(&list, &[], false)?;
        let options = AnalyzeOptions { count, dims, sets, seed, labels };
        let subject = if let [only] = &samplers[..] { only.name() } else { "samplers" };
        let folder = Folder::for_analyze(&output_folder(output, "analyze", subject), &samplers)?;
        let analysis = analyze_all(&samplers, &options, terminal)?;
        let files =
            "analysis.png, .pdf and .json, power.pdf, anisotropy.pdf, strata.csv and pairs.csv";
        terminal.save_and_print(&analysis, false, &folder, files, |report, path| report.save(path))
    }
}
