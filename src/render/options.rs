//! How to render.

use super::{Aov, Denoiser};
use crate::picture::Region;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How to render. Start from [`RenderOptions::new`], and set the fields that you need.
#[derive(Clone)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Samples in each pixel, from 1 to 2^32. With `adaptive`, the most.
    pub spp: u64,
    /// The same seed gives the same bits, on any number of threads.
    pub seed: u64,
    /// Renders only these pixels. They get the values that they have in the whole image.
    pub region: Option<Region>,
    /// Takes only the first so many of the `spp` samples.
    pub stop_after: Option<u64>,
    /// Stops each pixel once its estimated error is below this. It needs a sequence.
    pub adaptive: Option<f32>,
    /// With `adaptive`, the count that every pixel takes.
    pub min_spp: u64,
    /// Takes a sequence's samples from index `frame` × `spp` on, so that frames add up to one render.
    pub frame: u64,
    /// Denoises the finished image, with its albedo and normal as guides. The denoiser sees only
    /// the `region`.
    pub denoise: Option<Denoiser>,
}

/// The cache knows renders by this text, so later fields show only where they are set.
impl std::fmt::Debug for RenderOptions {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let RenderOptions { spp, seed, region, stop_after, adaptive, min_spp, frame, denoise } =
            self;
        let mut fields = f.debug_struct("RenderOptions");
        fields.field("spp", spp).field("seed", seed).field("region", region);
        fields
            .field("stop_after", stop_after)
            .field("adaptive", adaptive)
            .field("min_spp", min_spp);
        if *frame > 0 {
            fields.field("frame", frame);
        }
        if denoise.is_some() {
            fields.field("denoise", denoise);
        }
        fields.finish()
    }
}

impl RenderOptions {
    /// `spp` samples in every pixel, with seed 0.
    pub fn new(spp: u64) -> RenderOptions {
        RenderOptions {
            spp,
            seed: 0,
            region: None,
            stop_after: None,
            adaptive: None,
            min_spp: 16,
            frame: 0,
            denoise: None,
        }
    }

    pub(crate) fn denoiser_name(&self) -> Option<String> {
        self.denoise.as_ref().map(|denoiser| denoiser.name().to_owned())
    }

    /// The frame and the denoiser, to follow a title; empty for a plain render.
    pub(crate) fn variant(&self) -> String {
        let frame = (self.frame > 0).then(|| format!(", frame {}", self.frame));
        let denoiser = self.denoiser_name().map(|name| format!(", denoised by {name}"));
        frame.into_iter().chain(denoiser).collect()
    }

    /// The count at which rendering ends.
    pub(crate) fn goal(&self) -> u64 {
        self.stop_after.map_or(self.spp, |stop| stop.min(self.spp))
    }
}

/// One of several interleaved subsets of an image's tiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(from = "[u32; 2]", into = "[u32; 2]")]
pub struct Shard {
    /// This shard, counted from 1.
    pub number: u32,
    /// How many shards there are.
    pub count: u32,
}

impl Shard {
    pub(crate) const WHOLE: Shard = Shard { number: 1, count: 1 };
}

impl From<[u32; 2]> for Shard {
    fn from([number, count]: [u32; 2]) -> Shard {
        Shard { number, count }
    }
}

impl From<Shard> for [u32; 2] {
    fn from(shard: Shard) -> [u32; 2] {
        [shard.number, shard.count]
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

/// How to render into files, in a way that can stop and resume. Start from
/// [`ProgressiveOptions::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProgressiveOptions {
    /// The count, the seed and the region.
    pub render: RenderOptions,
    /// The `.exr` and `.png` files to write, and to refresh on the way.
    pub images: Vec<PathBuf>,
    /// Keeps the exact state in this EXR, and goes on from it if it exists.
    pub checkpoint: Option<PathBuf>,
    /// How often to save. `None` is every minute, or less often where saving is slow.
    pub checkpoint_every: Option<Duration>,
    /// Discards the checkpoint, and allows an image to replace a finished reference.
    pub restart: bool,
    /// Saves and stops after this long, counted from when the first pass can begin.
    pub time: Option<Duration>,
    /// Renders only this shard into the checkpoint, to be merged with the others.
    pub shard: Option<Shard>,
    /// Further layers of each `.exr` of the images.
    pub aovs: Vec<Aov>,
}

impl ProgressiveOptions {
    /// The whole of `render`, with no file yet.
    pub fn new(render: RenderOptions) -> ProgressiveOptions {
        ProgressiveOptions {
            render,
            images: Vec::new(),
            checkpoint: None,
            checkpoint_every: None,
            restart: false,
            time: None,
            shard: None,
            aovs: Vec::new(),
        }
    }

    /// The checkpoint to go on from, if there is one.
    pub(crate) fn resumed_checkpoint(&self) -> Option<&Path> {
        self.checkpoint.as_deref().filter(|path| !self.restart && path.exists())
    }
}
