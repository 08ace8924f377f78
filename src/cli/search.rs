//! `rooks search`

use super::terminal::Terminal;
use crate::error::Result;
use crate::files;
use crate::sampler::search::{lattice, tiles, tuned_tables};
use crate::sampler::sequence::tuning::{LATTICE_PAIRS, vector_text};
use std::path::PathBuf;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Subject {
    Tuned,
    Lattice,
    Blue,
}

/// Search a sampler's tables again; it gives tuned.txt, lattice.txt or blue.bin of crates/sampler/assets
#[derive(clap::Args)]
pub struct Args {
    /// Whose tables
    sampler: Subject,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        files::check_ordinary_outputs([&self.output], &[])?;
        let bytes = match self.sampler {
            Subject::Tuned => tuned_tables(terminal).text().into_bytes(),
            Subject::Lattice => vector_text(&lattice::search(LATTICE_PAIRS)).into_bytes(),
            Subject::Blue => tiles::search(terminal),
        };
        files::write(&self.output, bytes)
    }
}
