//! Flags that several commands share: the scene, and the samplers.

use super::host::Host;
use super::values;
use crate::error::{Result, usage};
use crate::import::SceneOptions;
use crate::measure::{Metric, Presentation};
use crate::observer::{Observer, check_cancelled};
use crate::picture::Region;
use crate::render::RenderOptions;
use crate::sampler::registry::{self, DEFAULT};
use crate::sampler::{SamplerSpec, split_list};
use crate::scene::Scene;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct SceneFlags {
    /// A built-in scene (see `rooks list`), a .toml, .glb, .gltf or Mitsuba .xml scene, an .obj or
    /// .ply model, or a picture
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
        let scene = Scene::load_with(&self.scene, &options)?;
        check_cancelled(observer)?;
        scene.warnings().iter().for_each(|warning| observer.warning(warning));
        if scene.has_neutral_sky && scene.lights.suns.is_empty() {
            observer.note("nothing emits, so a uniform sky lights the model, and samplers will differ little; --studio adds a floor and a soft light");
        }
        if self.filter.is_some() && !scene.layout.pixel {
            observer.note(&format!(
                "{} is shaded at pixel centres, so the filter changes nothing",
                scene.name
            ));
        }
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
        if let Some(stop) = self.stop_after.filter(|&stop| stop > options.spp) {
            return Err(usage!("--stop-after {stop} is more than --spp {}", options.spp));
        }
        Ok(RenderOptions {
            stop_after: self.stop_after,
            adaptive: self.adaptive,
            min_spp: self.min_spp.unwrap_or(options.min_spp),
            ..options
        })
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
    /// False for the default list, and for `all` alone.
    pub fn are_named(&self) -> bool {
        self.samplers.iter().any(|text| text != "all")
    }

    pub fn parse(&self, host: &Host) -> Result<Vec<SamplerSpec>> {
        self.parse_or(&["random", "stratified", "halton", "sobol", "pmj02", "oa", DEFAULT], host)
    }

    /// With another `default` list.
    pub fn parse_or(&self, default: &[&str], host: &Host) -> Result<Vec<SamplerSpec>> {
        let mut names = Vec::new();
        for text in &self.samplers {
            match host.given_sampler(text) {
                // Its name may have a comma in it.
                Some(_) => names.push(text.as_str()),
                None => names.extend(split_list(text)),
            }
        }
        if self.samplers.is_empty() {
            names = default.to_vec();
        }
        if let Some(at) = names.iter().position(|name| name.trim() == "all") {
            let others =
                registry::ALL.iter().map(|entry| entry.name).filter(|name| !names.contains(name));
            names.splice(at..=at, others.collect::<Vec<_>>());
        }
        names.into_iter().map(|name| host.sampler(name)).collect()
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
}

impl SheetFlags {
    /// `region` reads a crop.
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
        })
    }
}
