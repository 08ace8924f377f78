//! `rooks render`

use super::flags::{EarlyFlags, FrameFlags, SceneFlags};
use super::long::{self, LongFlags};
use super::terminal::Terminal;
use super::values;
use crate::error::{Result, option_error};
use crate::files;
use crate::render::defaults::{default_sampler, default_spp};
use crate::render::{RenderOptions, Strategy, render_progressive};
use crate::report::folder::file_stem;
use std::path::PathBuf;

/// Render one image
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks render cornell --sampler pmj02 --spp 256 -o cornell.png -o cornell.exr
  rooks render cornell --spp 1 --frame 7 --aov albedo,normal -o noisy.exr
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
    /// Further layers of each .exr, for a denoiser: albedo, normal
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    aov: Vec<String>,
    #[command(flatten)]
    frame: FrameFlags,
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
        options.render.frame = self.frame.frame;
        options.aovs = self.aov.iter().map(|name| name.parse()).collect::<Result<_>>()?;
        let has_exr = options.images.iter().any(|path| files::extension(path) == "exr");
        if !options.aovs.is_empty() && !has_exr {
            return Err(option_error!("aov", "layers need an .exr file; name one with -o"));
        }
        let sampler = match &self.sampler {
            Some(name) => name.parse()?,
            None => default_sampler(&options)?,
        };
        let spp = self.spp.unwrap_or_else(|| default_spp(&options, &sampler, terminal));
        let (scene, render) = self.scene.load(spp, terminal)?;
        options.render = self.frame.apply(self.early.apply(render)?)?;
        // A checkpoint is never denoised.
        let needs_image = options.checkpoint.is_none() || options.render.denoise.is_some();
        if options.images.is_empty() && needs_image {
            let name = format!("{}-{}.png", self.scene.stem(), file_stem(sampler.name()));
            options.images.push(name.into());
        }
        // A render that cannot pause has nothing to save, so a signal may simply end it.
        if Strategy::of(&sampler).can_pause() {
            terminal.catch_signals()?;
        }
        let summary = render_progressive(&scene, &sampler, &options, terminal);
        // Exiting frees a large scene faster than dropping it does.
        std::mem::forget(scene);
        long::print(&summary.map_err(long::explain_cancelled)?, terminal)
    }
}
