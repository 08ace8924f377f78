//! Flags that several commands share: the scene, and the samplers.

use super::values;
use crate::error::Result;
use crate::import::{SceneOptions, load_scene};
use crate::measure::sampler_list::{Listed, resolve};
use crate::measure::{Metric, Presentation};
use crate::observer::Observer;
use crate::picture::Region;
use crate::render::RenderOptions;
use crate::render::defaults::check_stop_after;
use crate::report::folder::file_stem;
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use std::path::PathBuf;

/// The folder of `-o`, or by default `COMMAND-SUBJECT`.
pub fn output_folder(given: Option<PathBuf>, command: &str, subject: &str) -> PathBuf {
    given.unwrap_or_else(|| format!("{command}-{}", file_stem(subject)).into())
}

#[derive(clap::Args)]
pub struct SceneFlags {
    /// A built-in scene (see `rooks list`), a .toml, .blend, .glb, .gltf or Mitsuba .xml scene, an
    /// .obj or .ply model, or a picture
    scene: PathBuf,
    /// The same seed gives the same bits
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::seed)]
    pub seed: u64,
    /// Another image size
    #[arg(long, value_name = "WxH", value_parser = values::size, help_heading = "Scene")]
    size: Option<[u32; 2]>,
    /// Only these pixels; the origin is the top left
    #[arg(long, value_name = "NAME|X,Y,W,H", allow_hyphen_values = true, help_heading = "Scene")]
    region: Option<String>,
    /// The pixel filter: box, gaussian, triangle or blackman-harris
    #[arg(long, value_name = "NAME", help_heading = "Scene")]
    filter: Option<String>,
    /// Where the camera stands
    #[arg(
        long,
        alias = "camera",
        value_name = "X,Y,Z",
        allow_hyphen_values = true,
        help_heading = "Scene"
    )]
    position: Option<String>,
    /// What the camera looks at
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, help_heading = "Scene")]
    look_at: Option<String>,
    /// The camera's up direction
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, help_heading = "Scene")]
    up: Option<String>,
    /// The vertical field of view
    #[arg(long, value_name = "DEGREES", help_heading = "Scene")]
    fov: Option<String>,
    /// The most bounces of a path; 1 is direct light
    #[arg(long, value_name = "N", help_heading = "Scene")]
    bounces: Option<String>,
    /// Scale down each sample whose largest channel is above X: fewer fireflies, and less light
    #[arg(long, value_name = "X", value_parser = values::limit, help_heading = "Scene")]
    clamp: Option<f64>,
    /// Stand the model on a floor, under a soft light
    #[arg(long, help_heading = "Scene")]
    studio: bool,
    /// Change any key of the scene file, as in integrator.max_bounces=3; it repeats
    #[arg(long, value_name = "KEY=VALUE", help_heading = "Scene")]
    set: Vec<String>,
    /// Give a Mitsuba scene's $NAME a value, in place of its default; it repeats
    #[arg(short = 'D', long, value_name = "NAME=VALUE", help_heading = "Scene")]
    define: Vec<String>,
}

impl SceneFlags {
    /// The scene, and options for `spp` samples with the seed and the region.
    pub fn load(&self, spp: u64, observer: &dyn Observer) -> Result<(Scene, RenderOptions)> {
        let camera = [
            ("position", &self.position),
            ("look_at", &self.look_at),
            ("up", &self.up),
            ("fov", &self.fov),
        ];
        let camera = camera
            .into_iter()
            .filter_map(|(key, value)| Some(format!("camera.{key}={}", value.as_ref()?)));
        let bounces = self.bounces.as_ref().map(|count| format!("integrator.max_bounces={count}"));
        let clamp = self.clamp.map(|limit| format!("integrator.clamp={limit}"));
        let studio = self.studio.then(|| "studio=true".to_owned());
        let options = SceneOptions {
            size: self.size,
            filter: self.filter.clone(),
            settings: camera
                .chain(bounces)
                .chain(clamp)
                .chain(studio)
                .chain(self.set.clone())
                .collect(),
            defines: self.define.clone(),
        };
        let scene = load_scene(&self.scene, &options, observer)?;
        let region = self.region.as_deref().map(|text| scene.region(text)).transpose()?;
        Ok((scene, RenderOptions { seed: self.seed, region, ..RenderOptions::new(spp) }))
    }

    /// The scene's name without its folder and extension.
    pub fn stem(&self) -> String {
        self.scene.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// How to take fewer samples than `--spp`.
#[derive(clap::Args)]
pub struct EarlyFlags {
    /// Take only the first N of the samples that --spp lays out
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub stop_after: Option<u64>,
    /// Stop each pixel at this estimated error; --spp is then the most
    #[arg(long, value_name = "ERROR", value_parser = values::positive)]
    pub adaptive: Option<f32>,
    /// With --adaptive, the count that every pixel takes, rounded up to a power of two [default: 16]
    #[arg(long, value_name = "N", requires = "adaptive", value_parser = values::count)]
    min_spp: Option<u64>,
}

impl EarlyFlags {
    pub fn apply(&self, options: RenderOptions) -> Result<RenderOptions> {
        let options = RenderOptions {
            stop_after: self.stop_after,
            adaptive: self.adaptive,
            min_spp: self.min_spp.unwrap_or(options.min_spp),
            ..options
        };
        check_stop_after(&options)?;
        Ok(options)
    }
}

/// The flags of renders with few samples.
#[derive(clap::Args)]
pub struct FrameFlags {
    /// Take a sequence's samples from index F × spp on, so that frames add up to one render
    #[arg(long, value_name = "F", default_value = "0", allow_hyphen_values = true)]
    #[arg(value_parser = values::whole::<u64, 0, { u32::MAX as u64 }>)]
    pub frame: u64,
    /// Denoise with `oidn`, Open Image Denoise; ROOKS_OIDN may name its library
    #[arg(long, value_name = "NAME")]
    denoise: Option<String>,
}

impl FrameFlags {
    pub fn apply(&self, options: RenderOptions) -> Result<RenderOptions> {
        let denoise = self.denoise.as_deref().map(str::parse).transpose()?;
        Ok(RenderOptions { frame: self.frame, denoise, ..options })
    }
}

#[derive(clap::Args)]
pub struct SamplerFlags {
    /// Names from `rooks list`, options after colons; or `all` [default: random, stratified, halton,
    /// sobol, pmj02, oa, tuned]
    #[arg(long, alias = "sampler", value_name = "A,B")]
    samplers: Vec<String>,
}

impl SamplerFlags {
    /// As [`resolve`].
    pub fn parse(self, default: &[&str], needs_sequences: bool) -> Result<Vec<SamplerSpec>> {
        let list: Vec<Listed> = self.samplers.into_iter().map(Listed::Names).collect();
        resolve(&list, default, needs_sequences)
    }
}

#[derive(clap::Args)]
pub struct MetricFlags {
    /// What to rank and fit by: rms, relmse, tonemapped, flip, ldr-flip or blurred
    #[arg(long, value_name = "NAME", default_value = "rms")]
    pub metric: Metric,
    /// The sampler that ratios are over [default: sobol if it is listed, else the first]
    #[arg(long, value_name = "NAME")]
    pub baseline: Option<String>,
    /// Print the further figures too
    #[arg(long)]
    pub details: bool,
    /// What tables and figures call the samplers, in their order
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Figures")]
    pub labels: Vec<String>,
}

#[derive(clap::Args)]
pub struct SheetFlags {
    /// What the sheet magnifies; it repeats [default: where the samplers differ most]
    #[arg(long, value_name = "NAME|X,Y,W,H", allow_hyphen_values = true, help_heading = "Figures")]
    crop: Vec<String>,
    /// Brighten the sheet and the page by this much [default: each crop so that its noise shows]
    #[arg(long, value_name = "STOPS", help_heading = "Figures")]
    exposure: Option<f32>,
    /// The sheet has the samplers as they are listed, and not from the best on
    #[arg(long, help_heading = "Figures")]
    keep_order: bool,
    /// The sheet leaves out the verdict and the notes
    #[arg(long, help_heading = "Figures")]
    no_verdict: bool,
}

impl SheetFlags {
    /// `region` parses the text of a crop.
    pub fn presentation(
        &self,
        measure: &MetricFlags,
        region: impl Fn(&str) -> Result<Region>,
    ) -> Result<Presentation> {
        let crops = self.crop.iter().map(|text| region(text)).collect::<Result<_>>()?;
        Ok(Presentation {
            labels: measure.labels.clone(),
            baseline: measure.baseline.clone(),
            crops,
            exposure: self.exposure,
            keep_order: self.keep_order,
            no_verdict: self.no_verdict,
        })
    }
}
