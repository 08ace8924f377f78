//! `rooks merge`

use super::terminal::Terminal;
use crate::error::Result;
use crate::render::{MergeOptions, merge};
use std::path::PathBuf;

/// Join the shards of a render; the result has the bits of one uninterrupted run
#[derive(clap::Args)]
#[command(after_help = "Example:
  parallel rooks render cornell --spp 4096 --shard {}/4 --checkpoint shard{}.exr ::: 1 2 3 4
  rooks merge shard?.exr -o cornell.exr")]
pub struct Args {
    /// The checkpoint of each shard
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    /// An .exr or .png to write; it repeats
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// Also write a new checkpoint of the whole render, to go on from
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Replace a finished reference that is another than this one
    #[arg(long)]
    restart: bool,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let options = MergeOptions {
            images: self.output,
            checkpoint: self.checkpoint,
            restart: self.restart,
        };
        let summary = merge(&self.shards, &options, terminal)?;
        terminal.print(&summary, format_args!("{summary}, from {} shard(s)\n", self.shards.len()))
    }
}
