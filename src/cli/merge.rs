//! `rooks merge`

use super::output::{check_replacing, print, warn};
use super::progressive::{save_images, summary};
use crate::error::Result;
use crate::files::{Lock, MayReplace};
use crate::picture::Picture;
use crate::render::{checkpoint, merge::merge};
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
    pub fn run(self, json: bool) -> Result<()> {
        self.output.iter().try_for_each(|path| Picture::check_extension(path))?;
        // Whether a finished reference is the same one shows only once the shards are read.
        let outputs = self.output.iter().chain(&self.checkpoint);
        check_replacing(outputs.map(|path| (path, MayReplace::Reference)), &self.shards)?;
        let lock = self.checkpoint.as_deref().map(Lock::take).transpose()?;
        lock.as_ref().and_then(|lock| lock.warning.clone()).map(warn);
        if let Some(path) = self.checkpoint.as_ref().filter(|path| path.exists()) {
            return Err(crate::error::invalid!(
                "{}: the file exists, and is left as it is; choose another checkpoint",
                path.display()
            ));
        }
        let film = merge(&self.shards)?;
        save_images(&film, &self.output, self.restart)?;
        self.checkpoint.iter().try_for_each(|path| checkpoint::save(&film, path))?;
        film.non_finite_warning().map(warn);
        let (figures, line) = summary(&film);
        print(json, &figures, format_args!("{line}, from {} shard(s)\n", self.shards.len()))
    }
}
