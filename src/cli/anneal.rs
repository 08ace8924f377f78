//! `rooks anneal`

use super::terminal::Terminal;
use super::values;
use crate::error::Result;
use crate::files;
use crate::sampler::search::anneal::anneal_tables;
use std::path::PathBuf;

/// Make the tables of pmj02opt again; the defaults give crates/sampler/assets/pmj02opt.bin
#[derive(clap::Args)]
pub struct Args {
    /// The number of tables
    #[arg(long, value_name = "N", default_value = "256", value_parser = values::whole::<u32, 1, 65536>)]
    tables: u32,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        files::check_ordinary_outputs([&self.output], &[])?;
        files::write(&self.output, anneal_tables(self.tables, terminal))
    }
}
