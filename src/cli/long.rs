//! The flags that `render` and `reference` share.

use super::terminal::Terminal;
use super::values;
use crate::error::{Error, Result, invalid};
use crate::render::{ProgressiveOptions, RenderOptions, RenderSummary, Shard};
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
#[command(next_help_heading = "Long renders")]
pub struct LongFlags {
    /// Keep the exact state in this viewable EXR, and go on from it if it exists
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// How often to save the checkpoint and refresh the images [default: 60s, or longer where
    /// saving is slow]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = values::duration)]
    checkpoint_every: Option<Duration>,
    /// Discard the checkpoint and begin again
    #[arg(long)]
    restart: bool,
    /// Save and stop after this long, as in 5m
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = values::duration)]
    pub time: Option<Duration>,
    /// Render share K of N into the checkpoint, for `rooks merge`
    #[arg(long, value_name = "K/N", value_parser = values::shard, requires = "checkpoint")]
    shard: Option<Shard>,
}

impl LongFlags {
    pub fn options(self, render: RenderOptions, images: Vec<PathBuf>) -> ProgressiveOptions {
        let LongFlags { checkpoint, checkpoint_every, restart, time, shard } = self;
        ProgressiveOptions {
            render,
            images,
            checkpoint,
            checkpoint_every,
            restart,
            time,
            shard,
            aovs: Vec::new(),
        }
    }
}

/// A render is [`Error::Cancelled`] only if it has no sample to save.
pub fn explain_cancelled(error: Error) -> Error {
    match error {
        Error::Cancelled => invalid!("interrupted before the first sample, so nothing is written"),
        other => other,
    }
}

/// Prints the summary. An interrupted render is saved by now, but the command still fails.
pub fn print(summary: &RenderSummary, terminal: &Terminal) -> Result<()> {
    let printed = terminal.print(summary, format_args!("{summary}\n"));
    match &summary.cancelled {
        Some(stop) => Err(invalid!("interrupted: {stop}")),
        None => printed,
    }
}
