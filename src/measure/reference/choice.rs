//! Where a measurement's target comes from: a file, the binary or the cache.

use super::cache::{self, Kind};
use super::{ImageFile, Images, Reference, ReferenceSummary, Target, Truth, place};
use crate::error::{Result, usage};
use crate::measure::metric::Metric;
use crate::observer::{Notes, Observer};
use crate::picture::{Picture, Region};
use crate::render::estimate;
use crate::render::header::ImageFormat;
use crate::sampler::{Claim, SamplerSpec};
use crate::scene::Scene;
use std::path::PathBuf;

/// No whole reference of more samples than these is rendered unasked.
const MOST_SAMPLES: f64 = (1u64 << 30) as f64;

/// What errors are measured against.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum ReferenceChoice {
    /// The built-in reference. Else [`Split`](Self::Split) in a scene with Russian roulette or past
    /// 2^30 samples, and otherwise [`Rendered`](Self::Rendered); or the other of the two, if only
    /// that is in the cache with enough samples.
    #[default]
    Automatic,
    /// The built-in reference, or else one that is rendered at 64 times the count and cached.
    Rendered,
    /// A second, independent render of each image. It gives only the rms and the blurred rms, and
    /// cannot show bias. To rank by another metric, the halves of a split reference are added.
    Pairs,
    /// The true image in this file.
    File(PathBuf),
    /// The true image, of the scene's size or of the region's.
    Picture(Picture),
    /// Two independent renders of 8 times the count and at least 128 spp, which are cached. Their
    /// own noise is taken out of every figure but `max`.
    Split,
}

impl ReferenceChoice {
    /// What `--reference` means by `name`: `split`, `rendered`, `pairs`, or else a file. A file that
    /// has one of the three names is taken as a file.
    pub fn named(name: impl Into<PathBuf>) -> ReferenceChoice {
        let path = name.into();
        match path.to_str() {
            _ if path.is_file() => ReferenceChoice::File(path),
            Some("pairs") => ReferenceChoice::Pairs,
            Some("rendered") => ReferenceChoice::Rendered,
            Some("split") => ReferenceChoice::Split,
            _ => ReferenceChoice::File(path),
        }
    }
}

/// The files that a measurement reads, which none of its outputs may replace.
pub fn input_files(
    scene: &Scene,
    reference: &ReferenceChoice,
    samplers: &[SamplerSpec],
) -> Vec<PathBuf> {
    let mut files = scene.inputs.clone();
    if let ReferenceChoice::File(path) = reference {
        files.push(path.clone());
    }
    files.extend(crate::measure::samplers::input_files(samplers));
    files
}

/// A choice of reference that has been checked, before any long work.
pub struct Plan<'a> {
    scene: &'a Scene,
    region: Region,
    choice: &'a ReferenceChoice,
    metric: Metric,
    /// From a file or the binary.
    pub given: Option<ImageFile>,
}

impl<'a> Plan<'a> {
    pub fn new(
        scene: &'a Scene,
        region: Region,
        choice: &'a ReferenceChoice,
        metric: Metric,
        notes: &mut Notes,
    ) -> Result<Plan<'a>> {
        let given = match choice {
            ReferenceChoice::Pairs | ReferenceChoice::Split => None,
            ReferenceChoice::Automatic | ReferenceChoice::Rendered => {
                Reference::built_in(scene).map(|reference| reference.image)
            }
            ReferenceChoice::File(path) => {
                let Reference { image, warnings } = Reference::load_for(path, scene, region)?;
                warnings.iter().for_each(|warning| notes.observer.warning(warning));
                Some(image)
            }
            ReferenceChoice::Picture(picture) => {
                Some(place(ImageFile::whole("given picture", picture.clone()), scene, region)?)
            }
        };
        notes.extend(given.iter().flat_map(|image| caveats(image, region)));
        if scene.clamp.is_some() && given.as_ref().is_some_and(|image| image.header.is_none()) {
            notes.add("the reference must have the same clamp, or the light that it takes away counts as error".to_owned());
        }
        Ok(Plan { scene, region, choice, metric, given })
    }

    /// Says what pairs cannot see, if they are chosen.
    pub fn check_pairs(
        &self,
        samplers: &[SamplerSpec],
        is_adaptive: bool,
        notes: &mut Notes,
    ) -> Result<()> {
        if *self.choice != ReferenceChoice::Pairs {
            return Ok(());
        }
        if let Some(sampler) =
            samplers.iter().find(|sampler| sampler.properties.is_same_for_every_seed())
        {
            let name = sampler.name();
            return Err(usage!(
                "{name} is the same for every seed, so pairs would show no error; it needs a reference"
            ));
        }
        let others = match self.metric.definition().is_absolute {
            true => "the other metrics need a reference, such as \"split\"",
            false => "the other metrics are against a split reference",
        };
        notes.add(format!("the rms and the blurred rms are from pairs of renders, which cannot show bias; {others}"));
        let biased =
            samplers.iter().filter(|sampler| sampler.properties.has(Claim::SlightlyBiased));
        let biased: Vec<&str> = biased
            .map(SamplerSpec::name)
            .chain(is_adaptive.then_some("adaptive sampling"))
            .collect();
        if !biased.is_empty() {
            notes.add(format!("pairs flatter these, which are biased: {}", biased.join(", ")));
        }
        Ok(())
    }

    /// What the cache is to give for images of up to `count` samples.
    fn cached_kind(&self, count: u64) -> Option<Kind> {
        let whole_spp = Kind::Whole.spp_for(count);
        let holds = |kind, spp| cache::least_held(self.scene, self.region, kind, spp).is_some();
        match self.choice {
            _ if self.given.is_some() => None,
            ReferenceChoice::Pairs if self.metric.definition().is_absolute => None,
            ReferenceChoice::Pairs | ReferenceChoice::Split => Some(Kind::Halves),
            ReferenceChoice::Automatic => {
                // Deep paths bring fireflies, whose noise in a whole reference would bias the figures.
                let is_deep = self.scene.layout.roulette.is_some();
                let is_expensive = whole_spp as f64 * self.region.area() as f64 > MOST_SAMPLES;
                let takes_halves = if is_deep || is_expensive {
                    holds(Kind::Halves, Kind::Halves.spp_for(count))
                        || !holds(Kind::Whole, whole_spp)
                } else {
                    !holds(Kind::Whole, whole_spp) && holds(Kind::Halves, whole_spp / 2)
                };
                Some(if takes_halves { Kind::Halves } else { Kind::Whole })
            }
            _ => Some(Kind::Whole),
        }
    }

    /// The samples a pixel that the target for images of up to `count` still needs.
    pub fn spp_to_render(&self, count: u64) -> u64 {
        let Plan { scene, region, .. } = *self;
        match self.cached_kind(count) {
            Some(kind) if cache::least_held(scene, region, kind, kind.spp_for(count)).is_none() => {
                kind.spp_for(count) * kind.seeds().len() as u64
            }
            _ => 0,
        }
    }

    /// Says how long it will take to measure `spp` samples a pixel in all, at counts up to `count`.
    pub fn announce(
        &self,
        count: u64,
        spp: f64,
        images: Images,
        observer: &dyn Observer,
    ) -> Result<()> {
        let Plan { scene, region, .. } = *self;
        let of_reference = self.spp_to_render(count);
        let overhead = images.seconds(region, self.cached_kind(count) == Some(Kind::Halves));
        let renders = if *self.choice == ReferenceChoice::Pairs { 2.0 } else { 1.0 };
        let samples = (renders * spp + of_reference as f64) * region.area() as f64;
        let extent = if images.is_open_ended { "for the first trials" } else { "in all" };
        estimate::announce(
            estimate::seconds(scene, region, count, samples)? + overhead,
            extent,
            observer,
        );
        Ok(())
    }

    /// The target for images of up to `count` samples, rendered now if need be.
    pub fn target(&self, count: u64, observer: &dyn Observer) -> Result<Target> {
        let Plan { scene, region, .. } = *self;
        let target_of = |image: &ImageFile| Target::of_image(image, region, &scene.regions);
        if let Some(image) = &self.given {
            return Ok(target_of(image));
        }
        let black = Picture::from_fn(region.width, region.height, |_, _| [0.0; 3]);
        let mut target = target_of(&place(ImageFile::whole("pairs", black), scene, region)?);
        let pairs_summary = target.summary.clone();
        if let Some(kind) = self.cached_kind(count) {
            let (images, spp) = cache::get(scene, region, kind, count, observer)?;
            match &images[..] {
                [first, second] => {
                    target.split([first.picture.clone(), second.picture.clone()], spp)
                }
                whole => target = target_of(&whole[0]),
            }
        }
        if *self.choice == ReferenceChoice::Pairs {
            target.summary = ReferenceSummary { spp: target.summary.spp, ..pairs_summary };
            target.truth = match target.truth {
                Truth::Split(halves) => Truth::Pairs(Some(halves)),
                _ => Truth::Pairs(None),
            };
        }
        Ok(target)
    }
}

/// What a reader should know of a reference that was given.
fn caveats(image: &ImageFile, region: Region) -> Vec<String> {
    let name = &image.name;
    let mut notes = Vec::new();
    match &image.header {
        None => notes.push(format!("{name} was not made by rooks, so neither its scene nor its own error can be checked")),
        Some(header) if header.format != ImageFormat::Reference => notes.push(format!(
            "{name} is a plain render with {} and seed {}: its own error is unknown, and it flatters a sampler that shares its samples",
            header.sampler, header.seed
        )),
        Some(_) => {}
    }
    if image.is_for_display {
        notes.push(format!("{name} is clipped for display and the renders are not, which counts as error; FLIP is LDR-FLIP"));
    }
    if let Some(error) = image.own_error(region).filter(|error| error.region != region) {
        notes.push(format!(
            "the reference's RMSE is that over region \"{}\"; in {region} it may differ",
            error.name
        ));
    }
    notes
}
