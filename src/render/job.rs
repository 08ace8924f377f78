//! All that decides the bits of a render. Checkpoints and shards carry it, to be matched later.

use super::options::{RenderOptions, Shard};
use crate::error::{Result, option_error, usage};
use crate::math::hash::mix64;
use crate::picture::{Region, Window};
use crate::sampler::{Kind, MAX_COUNT, SamplerSpec, is_same_sampler};
use crate::scene::revision::{REVISION, first_revision};
use crate::scene::{Identity, Scene};
use serde::{Deserialize, Serialize};

/// The side of the tiles that are assigned to shards, and within which adaptive sampling compares
/// neighbours.
pub const TILE: u32 = 16;

/// How adaptive sampling splits a pixel's samples to estimate its error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Split {
    /// The earlier half and the later. Each is an aligned block, so it is well spread for every
    /// sequence and in every dimension.
    Halves,
    /// The interleaved classes of Christensen, Kensler and Kilpatrick (2018, section 10.2), which
    /// are well spread only in the first pair of a pj or pmj sequence. Checkpoints of version 1
    /// hold sums of these, and go on with them.
    #[default]
    Classes,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Adaptive {
    pub error: f32,
    /// A power of two: no pixel stops before it.
    pub least: u64,
    #[serde(default)]
    pub split: Split,
}

impl Adaptive {
    pub fn new(error: f32, least: u64) -> Adaptive {
        Adaptive { error, least: least.max(4).next_power_of_two(), split: Split::Halves }
    }

    /// The spp at which errors are next estimated. That starts one doubling before the minimum spp,
    /// so that there is an earlier estimate to bound the first that counts.
    pub fn next_stage(self, judged: u64) -> u64 {
        (2 * judged).max(4).max(self.least / 2)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Job {
    /// For people to read; it is never compared.
    pub scene_name: String,
    pub scene: Identity,
    pub sampler: String,
    /// Whether the sampler's values depend on `spp`.
    pub needs_count: bool,
    pub seed: u64,
    pub spp: u64,
    pub region: Region,
    pub adaptive: Option<Adaptive>,
    pub shard: Shard,
    /// For a reference: the regions whose own error is to be estimated.
    pub reference: Option<Vec<(String, Region)>>,
    /// The earliest revision of the renderer that has added samples.
    #[serde(default = "first_revision")]
    pub renderer: u32,
    /// The samples are those from index `frame` × `spp` on.
    #[serde(default, skip_serializing_if = "crate::record::is_zero")]
    pub frame: u64,
}

impl Job {
    pub fn new(scene: &Scene, sampler: &SamplerSpec, options: &RenderOptions) -> Result<Job> {
        for (name, count) in
            [("spp", options.spp), ("stop_after", options.goal()), ("min_spp", options.min_spp)]
        {
            if !(1..=MAX_COUNT).contains(&count) {
                return Err(usage!("{name} must be from 1 to {MAX_COUNT}, not {count}"));
            }
        }
        if let Some(error) = options.adaptive {
            if !(error > 0.0 && error.is_finite()) {
                return Err(usage!("the adaptive error must be a number above 0, not {error}"));
            }
            if sampler.kind() == Kind::Set {
                let name = sampler.name();
                return Err(usage!(
                    "adaptive sampling stops pixels early, so it needs a sequence such as pmj02; {name} is a set"
                ));
            }
        }
        let RenderOptions { frame, spp, .. } = *options;
        if frame > 0 && sampler.kind() == Kind::Set {
            let name = sampler.name();
            return Err(option_error!(
                "frame",
                "it needs a sequence such as sobol, and {name} is a set; give each frame a seed of its own"
            ));
        }
        if frame >= MAX_COUNT / spp {
            let last = MAX_COUNT / spp - 1;
            return Err(option_error!(
                "frame",
                "a pixel has {MAX_COUNT} samples, so at {spp} spp the last frame is {last}, not {frame}"
            ));
        }
        let region = scene.region_or_frame(options.region)?;
        Ok(Job {
            scene_name: scene.name.clone(),
            scene: scene.identity.clone(),
            sampler: sampler.identity.clone(),
            needs_count: sampler.properties.needs_count,
            seed: options.seed,
            spp: options.spp,
            region,
            adaptive: options.adaptive.map(|error| Adaptive::new(error, options.min_spp)),
            shard: Shard::WHOLE,
            reference: None,
            renderer: REVISION,
            frame,
        })
    }

    pub fn of_reference(
        scene: &Scene,
        sampler: &SamplerSpec,
        options: &RenderOptions,
    ) -> Result<Job> {
        Ok(Job { reference: Some(scene.regions.clone()), ..Job::new(scene, sampler, options)? })
    }

    /// The sampler's index for a pixel's sample of this `number`, which is below `spp`.
    pub fn index(&self, number: u64) -> u32 {
        (self.frame * self.spp + number) as u32
    }

    /// The count for which `sampler` is built, to serve the first `spp` samples of this frame.
    pub fn sampler_count(&self, sampler: &SamplerSpec, spp: u64) -> u64 {
        // The built-in sequences that need their count go on past it, in a new pattern for each frame.
        let is_table = sampler.properties.dimensions.is_some();
        if self.needs_count && sampler.is_built_in() && !is_table {
            spp
        } else {
            self.frame * self.spp + spp
        }
    }

    /// Where the region lies in the whole image.
    pub fn window(&self) -> Window {
        Window::of(self.region, self.scene.size)
    }

    /// Whether the pixel is this shard's to render.
    pub fn owns(&self, [x, y]: [u32; 2]) -> bool {
        let Shard { number, count } = self.shard;
        if count == 1 {
            return true;
        }
        let Region { x: left, y: top, width, .. } = self.region;
        // An odd row length keeps shards from lining up in columns.
        let columns = ((left + width - 1) / TILE - left / TILE + 1) | 1;
        ((y / TILE - top / TILE) * columns + x / TILE - left / TILE) % count == number - 1
    }

    /// Whether a reference renders the pixel a second time, to learn its own error.
    pub fn renders_twice(&self, [x, y]: [u32; 2]) -> bool {
        let one_in = (self.region.area() as u64 / 256).clamp(1, 32);
        self.reference.is_some() && mix64(u64::from(y) << 32 | u64::from(x)).is_multiple_of(one_in)
    }

    /// How this stored job differs from `wanted`, apart from the shard and a sequence's count.
    pub fn differences(&self, wanted: &Job) -> Vec<String> {
        let mut found = self.scene.differences(&wanted.scene, self.renderer.min(wanted.renderer));
        if self.scene.description != wanted.scene.description
            && self.scene_name != wanted.scene_name
        {
            found[0] = format!("its scene is {}, not {}", self.scene_name, wanted.scene_name);
        }
        let kind = |job: &Job| {
            if job.reference.is_some() { "a reference" } else { "a plain render" }.to_owned()
        };
        let adaptive = |job: &Job| {
            job.adaptive
                .map_or("off".to_owned(), |a| format!("{} from {} samples", a.error, a.least))
        };
        let mut compare = |what: &str, value: &dyn Fn(&Job) -> String| {
            if value(self) != value(wanted) {
                found.push(format!("{what} is {}, not {}", value(self), value(wanted)));
            }
        };
        compare("it", &kind);
        compare("its disk_mapping or roulette", &|job| job.scene.sampling_by_power().to_owned());
        compare("its integrator.light_sampling", &|job| {
            if job.scene.has_light_tree() { "tree" } else { "power" }.to_owned()
        });
        let has_same_sampler = is_same_sampler(&self.sampler, &wanted.sampler);
        if !has_same_sampler {
            compare("its sampler", &|job| job.sampler.clone());
        }
        compare("its seed", &|job| job.seed.to_string());
        compare("its frame", &|job| job.frame.to_string());
        if self.frame > 0 && self.frame == wanted.frame {
            compare("its first sample", &|job| job.index(0).to_string());
        }
        compare("its adaptive error", &adaptive);
        if self.scene.size == wanted.scene.size {
            compare("its region", &|job| job.region.to_string());
        }
        if self.needs_count && has_same_sampler && self.spp != wanted.spp {
            let Job { sampler, spp, .. } = self;
            found.push(format!("{sampler} needs its count in advance, like every set, and was laid out for {spp} samples, not {}", wanted.spp));
        }
        found
    }
}
