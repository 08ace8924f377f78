//! `rooks export`

use super::terminal::Terminal;
use crate::error::Result;
use crate::report::export::export_files;
use std::path::PathBuf;

/// Write a sampler as one source file with no dependencies, for your own renderer
///
/// The file holds stateless functions of seed, pixel, index and dimension, with their table and
/// licence. It gives the values of `rooks points` to the bit.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks export tuned -o tuned.h
  rooks export lattice:fold=tent -o lattice.rs -o lattice.glsl
  rooks export blue -o blue.wgsl -o blue.hlsl -o table.bin")]
pub struct Args {
    /// blue, tuned, sz, sobol-padded or lattice, options after colons
    sampler: String,
    /// An .h (C, C++ and CUDA), .rs, .glsl, .hlsl or .wgsl to write, or a .bin that takes the table out of them, for a buffer; it repeats
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        export_files(&self.sampler, &self.output)?;
        for path in &self.output {
            terminal.tell(format_args!("wrote {}", path.display()));
        }
        Ok(())
    }
}
