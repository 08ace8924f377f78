//! `rooks list`

use super::terminal::Terminal;
use crate::error::Result;
use crate::report::catalog::list;

/// Samplers with their options and properties, scenes with their regions, and test functions
#[derive(clap::Args)]
pub struct Args {}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let catalog = list()?;
        terminal.print(&catalog, &catalog)
    }
}
