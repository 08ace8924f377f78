//! Where a scene's error comes from, and how much of it a sampler could remove.

mod blocks;
mod designs;
mod map;
mod rows;
mod shares;
mod tally;

pub use map::Cause;
pub use rows::{PairRow, Role, SamplerRow};
pub use tally::Share;

use crate::error::{Result, option_error};
use crate::math::hash::derive;
use crate::measure::metric::Metric;
use crate::measure::ranking::clamp_note;
use crate::measure::reference::{Plan, Reference, ReferenceChoice, input_files};
use crate::measure::samplers;
use crate::observer::{Notes, Observer};
use crate::picture::{Picture, Region};
use crate::record::Cells;
use crate::render::estimate::roughly;
use crate::render::{RenderOptions, plan, table_notes};
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use blocks::Tracer;
use map::CauseMap;
use serde::{Serialize, Serializer};
use shares::{Estimator, PILOT_SPP};
use std::path::PathBuf;
use std::time::Instant;

/// A small image's reference is made as for images of so many samples in all, since its errors have
/// few pixels to average over.
const MIN_IMAGE_SAMPLES: u64 = 1 << 14;
/// A call that cannot take this many seconds is not announced.
const LONG: f64 = 10.0;
/// With a wider interval for the least share, there is no verdict.
const TOO_WIDE: f64 = 0.3;

/// How to [`explain`]. Start from [`ExplainOptions::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExplainOptions {
    /// The count at which the samplers are measured. The pairs' shares do not depend on it.
    pub spp: u64,
    /// The same seed gives the same figures, on any number of threads.
    pub seed: u64,
    /// Only these pixels.
    pub region: Option<Region>,
    /// How pixels are weighted: [`Metric::Rms`] or [`Metric::RelativeMse`].
    pub metric: Metric,
}

impl ExplainOptions {
    /// The whole image by its plain squared error, with samplers at `spp` samples a pixel.
    pub fn new(spp: u64) -> ExplainOptions {
        ExplainOptions { spp, seed: 0, region: None, metric: Metric::Rms }
    }
}

/// Shares of random sampling's variance. It prints as two tables and a sentence, and serialises to
/// the JSON of `rooks explain`.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The name of the scene.
    pub scene: String,
    /// The pixels that were measured.
    pub region: Region,
    /// The seed.
    pub seed: u64,
    /// How pixels were weighted.
    pub metric: Metric,
    /// The count at which the samplers were measured.
    pub spp: u64,
    /// What the shares are of: the MSE, or the relative MSE, of one random sample a pixel.
    pub variance: f64,
    /// In the order of the dimensions.
    pub pairs: Vec<PairRow>,
    /// The share that no row causes alone. A padded sampler, which stratifies each pair only on its
    /// own, leaves at least this at any count.
    #[serde(flatten, serialize_with = "serialize_least_left")]
    pub least_left: Share,
    /// In the order that they were given.
    pub samplers: Vec<SamplerRow>,
    /// Whether a few samples hold so much of the variance that the shares are in doubt.
    pub fireflies: bool,
    /// The share of the light that the scene's clamp took away, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clamped: Option<f64>,
    /// The finding, in one sentence.
    pub verdict: String,
    /// What a reader of the figures should know.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub(crate) details: Details,
}

fn serialize_least_left<S: Serializer>(share: &Share, serializer: S) -> Result<S::Ok, S::Error> {
    let mut cells = Cells::default();
    share.add_to(&mut cells, "least_left");
    cells.serialize(serializer)
}

/// What the picture needs beside the figures.
#[derive(Debug)]
pub(crate) struct Details {
    pub subject: String,
    pub reference: Picture,
    pub map: CauseMap,
    /// The files that were read.
    pub inputs: Vec<PathBuf>,
}

/// Splits the variance of random sampling among the pairs of dimensions of `scene`, and measures
/// how much of it each sampler leaves. Without a built-in reference, a split one is rendered and cached.
///
/// ```
/// let scene = rooks::Scene::load("cornell")?;
/// let mut options = rooks::ExplainOptions::new(16);
/// options.region = Some(rooks::Region::new(100, 200, 8, 8));
/// let explanation = rooks::explain(&scene, &["sobol".parse()?], &options, &())?;
/// assert_eq!(explanation.pairs[1].role, rooks::Role::Light);
/// println!("{explanation}");
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// If there is no sampler or one comes twice, an option is wrong, the scene has no variance, a
/// sampler fails, or the observer cancels.
pub fn explain(
    scene: &Scene,
    samplers: &[SamplerSpec],
    options: &ExplainOptions,
    observer: &dyn Observer,
) -> Result<Explanation> {
    let ExplainOptions { spp, seed, region, metric } = *options;
    if ![Metric::Rms, Metric::RelativeMse].contains(&metric) {
        return Err(option_error!(
            "metric",
            "only rms and relmse are variances that can be split into shares"
        ));
    }
    let region = scene.region_or_frame(region)?;
    let labelled = |label: &[u8; 8]| derive(seed, u64::from_le_bytes(*label));
    let render = RenderOptions {
        seed: labelled(b"samplers"),
        region: Some(region),
        ..RenderOptions::new(spp)
    };
    let mut notes = Notes::new(observer);
    samplers::introduce(samplers, &mut notes)?;
    for sampler in samplers {
        plan(scene, sampler, &render)?;
        sampler.check_count(spp)?;
        notes.extend(sampler.count_note(spp));
        notes.extend(table_notes(sampler, scene, region, spp, 1));
    }

    let is_built_in = Reference::built_in(scene).is_some();
    let choice = if is_built_in { ReferenceChoice::Automatic } else { ReferenceChoice::Split };
    let reference = Plan::new(scene, region, &choice, metric, &mut Notes::new(&()))?;
    let count = spp.max(MIN_IMAGE_SAMPLES / region.area() as u64);

    let tracer = Tracer { scene, region, observer };
    let started = Instant::now();
    let pilot = shares::pilot(&tracer, labelled(b"pilot   "))?;
    let seconds_per_spp = started.elapsed().as_secs_f64() / PILOT_SPP as f64;
    // The weights of relative MSE cost as much as the reference's two halves.
    let halves = if metric == Metric::RelativeMse { 4.0 } else { 2.0 };
    let reference_spp = if is_built_in { 0.0 } else { halves * 8.0 * count.max(16) as f64 };
    let seconds = shares::path_range(region, spp, samplers.len())
        .map(|paths| (paths / region.area() as f64 + reference_spp) * seconds_per_spp);
    announce(seconds, region, observer);

    let target = reference.target(count, observer)?;
    let estimator = Estimator::new(tracer, &target, metric, &pilot)?;
    let mut pairs = PairRow::all(&scene.layout);
    let (first_order, map) = estimator.first_order(pairs.len(), labelled(b"alone   "))?;
    let alone = Vec::from_iter(first_order.ratios().iter().map(|ratio| ratio.share(1.0)));
    let least_left = alone[pairs.len()];
    let mut firefly = first_order.firefly();
    let mut left = vec![alone[0].complement()];
    if pairs.len() > 1 {
        let tally = estimator.left_after_rows(pairs.len(), labelled(b"left    "))?;
        left.extend(tally.ratios().iter().map(|ratio| ratio.share(1.0)));
        firefly = firefly.into_iter().chain(tally.firefly()).reduce(f64::max);
    }
    let mut before: f64 = 1.0;
    for ((row, alone), left) in pairs.iter_mut().zip(alone).zip(left) {
        // What is left cannot rise from row to row, though its estimates may.
        before = before.min(left.value);
        row.alone = alone;
        row.left = Share { value: before, low: left.low.min(before), high: left.high };
    }
    let mut sampler_rows = Vec::new();
    let mut clamped_shares = Vec::new();
    for sampler in samplers {
        let (left, clamped) = estimator.left_by(sampler, &render, &first_order)?;
        sampler_rows.push(SamplerRow {
            sampler: sampler.name().to_owned(),
            left: left.share(f64::INFINITY),
        });
        clamped_shares.push(clamped);
    }
    let clamped =
        clamped_shares.into_iter().sum::<Option<f64>>().map(|sum| sum / samplers.len() as f64);
    notes.extend(clamped.map(clamp_note));
    notes.extend(firefly.map(|share| firefly_note(share, scene)));

    let mut subject = target.subject(&scene.name);
    subject.extend(scene.clamp.map(|limit| format!(", clamped at {limit}")));
    Ok(Explanation {
        scene: scene.name.clone(),
        region,
        seed,
        metric,
        spp,
        variance: first_order.whole().value,
        verdict: verdict(&pairs, least_left, &sampler_rows, spp),
        pairs,
        least_left,
        samplers: sampler_rows,
        fireflies: firefly.is_some(),
        clamped,
        notes: notes.kept,
        details: Details {
            subject,
            reference: target.picture,
            map,
            inputs: input_files(scene, &choice, samplers),
        },
    })
}

/// Says how long the call will take, at the least and at the most, if that may be long.
fn announce([least, most]: [f64; 2], region: Region, observer: &dyn Observer) {
    // A pilot of a few pixels is too short to time.
    if most < LONG || region.area() < 1024 && least < 1.0 {
        return;
    }
    let [least_text, most_text] = [least.max(LONG / 2.0), most].map(roughly);
    let mut note = format!("this will take about {least_text}");
    if most_text != least_text {
        note += &format!(", or up to {most_text} if the scene is noisy");
    }
    if region.area() > 1 << 17 {
        note += "; a smaller --size is quicker";
    }
    observer.note(&note);
}

fn firefly_note(share: f64, scene: &Scene) -> String {
    let remedy = if scene.clamp.is_some() { "a lower --clamp" } else { "--clamp 10" };
    format!(
        "fireflies rule: one holds {:.0}% of the variance, and more may be unseen; try {remedy}",
        100.0 * share
    )
}

fn verdict(pairs: &[PairRow], least_left: Share, samplers: &[SamplerRow], spp: u64) -> String {
    let percent = |share: f64| match 100.0 * share {
        percent if (0.5..99.5).contains(&percent) || percent >= 100.0 || percent == 0.0 => {
            format!("{percent:.0}%")
        }
        ..0.5 => "under 1%".to_owned(),
        _ => "over 99%".to_owned(),
    };
    if least_left.high - least_left.low > TOO_WIDE {
        return "A few very bright samples decide the error, so its shares are uncertain; --clamp, or a lower one, limits them.".to_owned();
    }
    let best = samplers.iter().min_by(|a, b| a.left.value.total_cmp(&b.left.value));
    let achieved = best.map_or(String::new(), |row| match 1.0 - row.left.value {
        _ if row.left.high >= 1.0 => {
            format!("; at {spp} spp, none of these is clearly better than random")
        }
        removed if samplers.len() > 1 => {
            format!("; at {spp} spp, the best of these removes {}", percent(removed))
        }
        removed => format!("; at {spp} spp, {} removes {}", row.sampler, percent(removed)),
    });
    let removable = percent(1.0 - least_left.value);
    let hashed = pairs.last().map_or(1.0, |row| row.left.value);
    let main = pairs.iter().max_by(|a, b| a.alone.value.total_cmp(&b.alone.value));
    match main {
        Some(row) if least_left.value < 0.5 => format!(
            "The {} alone causes {} of the error, and a padded sampler could remove up to {removable}{achieved}.",
            row.decision(),
            percent(row.alone.value)
        ),
        _ if hashed > least_left.value / 2.0 => format!(
            "Choices at cut-outs and rough glass, which no sampler controls, leave {} of the error, so no sampler can remove more than {}{achieved}.",
            percent(hashed),
            percent(1.0 - hashed)
        ),
        _ => format!(
            "{} of the error needs two or more decisions together, so no padded sampler can remove more than {removable}{achieved}.",
            percent(least_left.value)
        ),
    }
}
