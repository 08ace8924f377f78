//! `rooks check`

use super::terminal::Terminal;
use super::values;
use crate::error::{Result, invalid};
use crate::measure::commands::check::{CheckOptions, MAX_COUNT, MAX_DIMS, check};

/// Test a sampler for bias, and for correlation between dimensions and between pixels
///
/// The exit status is 1 if a test fails. A weakness costs error but no bias, and fails nothing.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks check plugin:./libmine.so
  rooks check lattice:vector=ckn -n 64")]
pub struct Args {
    /// A name from `rooks list`, options after colons
    sampler: String,
    /// Points in each set [default: 256, or those of a shorter table]
    #[arg(short = 'n', long, value_name = "N", value_parser = values::whole::<u64, 2, MAX_COUNT>)]
    count: Option<u64>,
    /// Dimensions; every pair of them is tested [default: 72, or those of a smaller table]
    #[arg(long, value_name = "D", value_parser = values::whole::<u64, 2, MAX_DIMS>)]
    dims: Option<u64>,
    /// The same seed gives the same figures
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::seed)]
    seed: u64,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let options = CheckOptions { count: self.count, dims: self.dims, seed: self.seed };
        let checkup = check(&self.sampler.parse()?, &options, terminal)?;
        terminal.print(&checkup, &checkup)?;
        if checkup.passed { Ok(()) } else { Err(invalid!("{} fails the check", checkup.sampler)) }
    }
}
