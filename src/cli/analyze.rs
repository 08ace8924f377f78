//! `rooks analyze`

use super::flags::output_folder;
use super::terminal::Terminal;
use super::values;
use crate::error::Result;
use crate::measure::{AnalyzeOptions, analyze};
use crate::report::folder::Folder;
use crate::sampler::SamplerSpec;
use std::path::PathBuf;

/// Measure a sampler's points: strata, distances, discrepancy, spectra and errors by pair
///
/// It writes analysis.png, analysis.json, strata.csv and pairs.csv. A stratification is reported
/// only if it holds in every set; the other figures are means over the sets.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks analyze oa -n 121
  rooks analyze pmj02bn -n 500 --dims 2 --sets 1000")]
pub struct Args {
    /// A name from `rooks list`, options after colons
    sampler: String,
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
    /// The folder to write in [default: analyze-SAMPLER]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let sampler: SamplerSpec = self.sampler.parse()?;
        let options =
            AnalyzeOptions { count: self.count, dims: self.dims, sets: self.sets, seed: self.seed };
        let output = output_folder(self.output, "analyze", sampler.name());
        let folder = Folder::for_analyze(&output, &sampler)?;
        let analysis = analyze(&sampler, &options, terminal)?;
        let files = "analysis.png, analysis.json, strata.csv and pairs.csv";
        terminal.save_and_print(&analysis, false, &folder, files, |report, path| report.save(path))
    }
}
