//! `rooks render`

use super::flags::{EarlyFlags, SceneFlags};
use super::host::Host;
use super::long::{self, LongFlags};
use super::terminal::Terminal;
use super::values;
use crate::error::{Result, option_error};
use crate::picture::Picture;
use crate::render::checkpoint::stored_sampler;
use crate::render::{ProgressiveOptions, RenderOptions, RenderSummary, Strategy, render_and_keep};
use crate::report::folder::file_stem;
use crate::sampler::{MAX_COUNT, SamplerSpec, registry::DEFAULT};
use std::path::PathBuf;

/// Render one image
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks render cornell --sampler pmj02 --spp 256 -o cornell.png -o cornell.exr
  rooks render model.obj --spp 65536 --checkpoint state.exr -o model.png")]
pub struct Args {
    /// A name from `rooks list`, options after colons [default: the checkpoint's, or tuned]
    #[arg(long, value_name = "NAME")]
    sampler: Option<String>,
    /// Samples in each pixel [default: an unfinished checkpoint's goal, or 64; with --time, as many as fit]
    #[arg(long, value_name = "N", value_parser = values::count)]
    spp: Option<u64>,
    /// An .exr (linear) or .png (sRGB) to write; it repeats [default: SCENE-SAMPLER.png]
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    #[command(flatten)]
    early: EarlyFlags,
    #[command(flatten)]
    scene: SceneFlags,
    #[command(flatten)]
    long: LongFlags,
}

/// The sampler of the checkpoint that `options` resume, or else the default.
fn unnamed_sampler(options: &ProgressiveOptions) -> Result<SamplerSpec> {
    let Some(stored) = options.resumed_checkpoint().and_then(stored_sampler) else {
        return DEFAULT.parse();
    };
    SamplerSpec::of_stored(&stored).ok_or_else(|| {
        option_error!(
            "sampler",
            "the checkpoint's sampler is not built in, so it must be named; it is known as {stored}"
        )
    })
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let (summary, _) = self.call(&terminal.host()).map_err(long::explain_cancelled)?;
        long::print(&summary, terminal)
    }

    pub fn call(self, host: &Host) -> Result<(RenderSummary, Picture)> {
        let mut options = self.long.options(RenderOptions::new(1), self.output);
        let sampler = match &self.sampler {
            Some(name) => host.sampler(name)?,
            None => unnamed_sampler(&options)?,
        };
        let is_endless = options.time.is_some() && !sampler.properties.needs_count;
        let default = if is_endless { MAX_COUNT } else { 64 };
        let spp = self.spp.unwrap_or_else(|| long::unnamed_spp(&options, default, host.observer));
        let (scene, render) = self.scene.load(spp, host.observer)?;
        options.render = self.early.apply(render)?;
        if options.images.is_empty() && options.checkpoint.is_none() && host.terminal.is_some() {
            options
                .images
                .push(format!("{}-{}.png", self.scene.stem(), file_stem(sampler.name())).into());
        }
        // A render in one piece has nothing to save, so signals keep their usual effect on it.
        if Strategy::of(&sampler).can_pause() {
            host.catch_signals()?;
        }
        let rendered = render_and_keep(&scene, &sampler, &options, host.observer);
        if host.terminal.is_some() {
            // The process is about to end, which frees a large scene sooner than dropping it does.
            std::mem::forget(scene);
        }
        rendered
    }
}
