//! `rooks reference`

use super::flags::{EarlyFlags, SceneFlags};
use super::long::{self, LongFlags};
use super::terminal::Terminal;
use super::values;
use crate::error::Result;
use crate::render::render_reference;
use std::path::PathBuf;

/// Render a reference, with its fingerprint and its own error in the header
///
/// It can always be resumed: without --checkpoint the state is in FILE.checkpoint.exr, which is
/// removed when the reference is complete. Only --restart replaces a complete one.
#[derive(clap::Args)]
#[command(mut_arg("adaptive", |flag| flag.hide(true)), mut_arg("min_spp", |flag| flag.hide(true)))]
#[command(after_help = "Example:
  rooks reference room.toml -o room.exr && rooks compare room.toml --reference room.exr")]
pub struct Args {
    /// Samples in each pixel
    #[arg(long, value_name = "N", default_value = "250000", value_parser = values::count)]
    spp: u64,
    /// The .exr to write; it repeats, for a .png beside it
    #[arg(short, long, value_name = "FILE", required_unless_present = "checkpoint")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    early: EarlyFlags,
    #[command(flatten)]
    scene: SceneFlags,
    #[command(flatten)]
    long: LongFlags,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let (scene, render) = self.scene.load(self.spp, terminal)?;
        let options = self.long.options(self.early.apply(render)?, self.output);
        terminal.catch_signals()?;
        let summary = render_reference(&scene, &options, terminal)?;
        if let (None, [path]) = (summary.timing, &summary.files[..]) {
            let line =
                format_args!("{} is already complete, at {} spp\n", path.display(), summary.spp);
            return terminal.print(&summary, line);
        }
        long::print(&summary, terminal)
    }
}
