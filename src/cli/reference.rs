//! `rooks reference`

use super::flags::{EarlyFlags, SceneFlags};
use super::long::{self, LongFlags};
use super::terminal::Terminal;
use super::values;
use crate::error::Result;
use crate::render::defaults::default_reference_spp;
use crate::render::{RenderOptions, finished_reference_at, render_reference};
use std::path::PathBuf;

/// Render a reference, with its fingerprint and its own error in the header
///
/// It can always be resumed: without --checkpoint the state is in FILE.checkpoint.exr, which is
/// removed when the reference is complete. Only --restart replaces a complete one.
/// A built-in scene's own reference is written at once, and only --restart renders it.
#[derive(clap::Args)]
#[command(mut_arg("adaptive", |flag| flag.hide(true)), mut_arg("min_spp", |flag| flag.hide(true)))]
#[command(after_help = "Example:
  rooks reference room.toml -o room.exr && rooks compare room.toml --reference room.exr")]
pub struct Args {
    /// Samples in each pixel [default: an unfinished checkpoint's goal, or 250000]
    #[arg(long, value_name = "N", value_parser = values::count)]
    spp: Option<u64>,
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
        let mut options = self.long.options(RenderOptions::new(1), self.output);
        let spp = self.spp.unwrap_or_else(|| default_reference_spp(&options, terminal));
        let (scene, render) = self.scene.load(spp, terminal)?;
        options.render = self.early.apply(render)?;
        let is_kept = options.images.iter().any(|path| finished_reference_at(path).is_some());
        terminal.catch_signals()?;
        let summary =
            render_reference(&scene, &options, terminal).map_err(long::explain_cancelled)?;
        if let (None, [path]) = (summary.timing, &summary.files[..])
            && is_kept
        {
            let line =
                format_args!("{} is already complete, at {} spp\n", path.display(), summary.spp);
            return terminal.print(&summary, line);
        }
        long::print(&summary, terminal)
    }
}
