//! Measures each share, with more and more samples until its interval is narrow or a limit is reached.
//! Only the samples decide when to stop, so a seed always gives the same figures.

use super::blocks::{Allocation, Tracer};
use super::designs::Design;
use super::map::CauseMap;
use super::tally::{Fraction, Measurement, Tally};
use crate::error::{Result, invalid};
use crate::math::hash::derive;
use crate::measure::experiment::TimedRenderer;
use crate::measure::metric::{Metric, RELATIVE_FLOOR};
use crate::measure::reference::{Target, Truth};
use crate::measure::store::Render;
use crate::picture::{Picture, Region};
use crate::render::RenderOptions;
use crate::sampler::{MAX_COUNT, SamplerSpec};
use glam::{DVec3, Vec3};
use std::ops::RangeInclusive;

/// The half-width at which an interval is narrow enough.
const GOAL: f64 = 0.03;
pub const PILOT_SPP: usize = 16;
const MIN_GROUPS: usize = 32;
/// For each of the two designs.
const MAX_PATHS: usize = 1 << 24;
const TRIALS: RangeInclusive<usize> = 8..=1024;
/// A variance below this share of the squared radiance is the rounding of an f32.
const ROUNDING: f64 = 1e-11;

/// How many paths one group of blocks has. The map needs some in every pixel.
fn group_paths(region: Region) -> usize {
    (16 * region.area()).clamp(1 << 13, 1 << 18)
}

/// How many trials a sampler gets, if a design needed `paths` to see the scene's rare events.
fn trials_for(paths: usize, region: Region, spp: u64) -> usize {
    let trials = paths as f64 / (spp as f64 * region.area() as f64);
    (trials.ceil() as usize).clamp(*TRIALS.start(), *TRIALS.end())
}

/// The fewest and the most paths that the designs and so many `samplers` take in all.
pub fn path_range(region: Region, spp: u64, samplers: usize) -> [f64; 2] {
    let total = |of_design: usize, of_sampler: usize| {
        let renders = samplers * trials_for(of_sampler, region, spp);
        2.0 * of_design as f64 + renders as f64 * spp as f64 * region.area() as f64
    };
    let fewest = MIN_GROUPS * group_paths(region);
    [total(fewest, fewest / 4), total(MAX_PATHS, MAX_PATHS / 2)]
}

/// Each pixel's variance in each channel, roughly.
pub fn pilot(tracer: &Tracer, seed: u64) -> Result<Vec<DVec3>> {
    let pixels = Vec::from_iter(0..tracer.region.area());
    tracer.observer.stage("pilot", (pixels.len() * PILOT_SPP) as u64);
    tracer.trace(Design::Independent { paths: PILOT_SPP }, seed, &pixels, |_, values| {
        let mean = values.iter().sum::<DVec3>() / PILOT_SPP as f64;
        values.iter().map(|value| (*value - mean).powf(2.0)).sum::<DVec3>() / PILOT_SPP as f64
    })
}

/// The pixels' values for the weights of relative MSE.
///
/// A split reference cannot give them: where both halves are too dark, both the weight and the
/// product of their errors are large, which overstates a sampler's error. So there is a further
/// render of as many samples, which like the reference is the same for every seed.
fn true_values(tracer: &Tracer, target: &Target) -> Result<Picture> {
    let Tracer { scene, region, observer } = *tracer;
    let (Truth::Split(_), Some(spp)) = (&target.truth, target.summary.spp) else {
        return Ok(target.picture.clone());
    };
    let seed = u64::from_le_bytes(*b"weights ");
    let options =
        RenderOptions { seed, region: Some(region), ..RenderOptions::new(spp.min(MAX_COUNT)) };
    let sampler: SamplerSpec = "sobol".parse()?;
    observer.stage("weights", options.spp * region.area() as u64);
    let mut renderer = TimedRenderer::new(scene, &sampler, &options, observer)?;
    Ok(renderer.advance(options.spp, observer)?.picture)
}

fn color(picture: &Picture, pixel: usize) -> DVec3 {
    Vec3::from(picture.pixels[pixel]).as_dvec3()
}

pub struct Estimator<'a> {
    tracer: Tracer<'a>,
    target: &'a Target,
    /// For each pixel, the weights that make the metric of its channels' squared errors.
    weights: Vec<DVec3>,
    allocation: Allocation,
}

impl<'a> Estimator<'a> {
    pub fn new(
        tracer: Tracer<'a>,
        target: &'a Target,
        metric: Metric,
        pilot: &[DVec3],
    ) -> Result<Self> {
        let is_relative = metric == Metric::RelativeMse;
        let values = is_relative.then(|| true_values(&tracer, target)).transpose()?;
        let weight = |pixel: usize| {
            let divisor = match &values {
                Some(values) => color(values, pixel).powf(2.0) + RELATIVE_FLOOR,
                None => DVec3::ONE,
            };
            1.0 / (divisor * 3.0 * pilot.len() as f64)
        };
        let weights: Vec<DVec3> = (0..pilot.len()).map(weight).collect();
        let variances =
            Vec::from_iter(pilot.iter().zip(&weights).map(|(own, weight)| own.dot(*weight)));
        let allocation = Allocation::new(&variances, tracer.region);
        Ok(Estimator { tracer, target, weights, allocation })
    }

    /// Adds groups of blocks until `is_precise`. `seen` hears of each block and its pixel.
    fn tally(
        &self,
        stage: &str,
        design: Design,
        seed: u64,
        is_precise: impl Fn(&Tally) -> bool,
        mut seen: impl FnMut(usize, &[Fraction]),
    ) -> Result<Tally> {
        let count = group_paths(self.tracer.region) / design.paths();
        let max_groups = MAX_PATHS / group_paths(self.tracer.region);
        let reduce = |pixel: usize, values: &mut [DVec3]| {
            let expected_blocks = count as f64 * self.allocation.probability(pixel);
            let scale = (self.weights[pixel] / expected_blocks).map(f64::sqrt);
            // Differences from one path are exactly zero in a pixel without variance.
            let origin = values[0];
            values.iter_mut().for_each(|value| *value = (*value - origin) * scale);
            design.fractions(values)
        };
        let mut tally = Tally::default();
        let mut goal = MIN_GROUPS;
        loop {
            let groups = tally.groups.len()..goal;
            self.tracer.observer.stage(stage, (groups.len() * count * design.paths()) as u64);
            for group in groups {
                let seed = derive(seed, group as u64);
                let pixels = self.allocation.draw(count, derive(seed, 0));
                let blocks = self.tracer.trace(design, derive(seed, 1), &pixels, reduce)?;
                pixels.iter().zip(&blocks).for_each(|(&pixel, block)| seen(pixel, block));
                tally.add_group(&blocks);
            }
            if goal == max_groups || is_precise(&tally) {
                return Ok(tally);
            }
            goal = (goal + goal / 4).min(max_groups);
        }
    }

    /// What each of so many `rows` causes alone, and then the rest; over the image, and in each part.
    pub fn first_order(&self, rows: usize, seed: u64) -> Result<(Tally, CauseMap)> {
        let square = |(pixel, weight): (usize, &DVec3)| {
            weight.dot(color(&self.target.picture, pixel).powf(2.0))
        };
        let rounding = ROUNDING * self.weights.iter().enumerate().map(square).sum::<f64>();
        let is_precise = |tally: &Tally| {
            let whole = tally.whole();
            // What the samplers leave is measured over the whole, so that must be known too.
            let is_whole_known =
                || whole.margin() * tally.ratios()[rows].value <= GOAL * whole.value;
            are_narrow(tally) && is_whole_known()
        };
        let mut map = CauseMap::new(self.tracer.region);
        let add_to_map = |pixel: usize, block: &[Fraction]| map.add(pixel, block);
        let tally =
            self.tally("each pair alone", Design::Array { rows }, seed, is_precise, add_to_map)?;
        if tally.whole().value <= rounding {
            return Err(invalid!(
                "{} has no variance: all the samples of a pixel had the same value, so every sampler gives the same image and there is no error to explain",
                self.target.subject(&self.tracer.scene.name)
            ));
        }
        Ok((tally, map))
    }

    /// What is left after each of two or more `rows`, but for the first.
    pub fn left_after_rows(&self, rows: usize, seed: u64) -> Result<Tally> {
        self.tally("pairs in order", Design::Chains { rows }, seed, are_narrow, |_, _| {})
    }

    /// The error of `sampler` over random sampling's, which is known from `first_order`; and the
    /// share of the light that the scene's clamp took from its renders.
    pub fn left_by(
        &self,
        sampler: &SamplerSpec,
        options: &RenderOptions,
        first_order: &Tally,
    ) -> Result<(Measurement, Option<f64>)> {
        let Tracer { scene, region, observer } = self.tracer;
        let whole = first_order.whole();
        let scale = options.spp as f64 / whole.value;
        let max_trials = trials_for(MAX_PATHS / 2, region, options.spp);
        let mut goal =
            trials_for(first_order.groups.len() * group_paths(region) / 4, region, options.spp);
        let mut errors: Vec<f64> = Vec::new();
        let mut sums = vec![DVec3::ZERO; region.area()];
        let mut clamped = 0.0;
        let own = loop {
            let trials = errors.len()..goal;
            observer.stage(sampler.name(), (trials.len() * region.area()) as u64 * options.spp);
            for trial in trials {
                let options =
                    RenderOptions { seed: derive(options.seed, trial as u64), ..options.clone() };
                let mut renderer = TimedRenderer::new(scene, sampler, &options, observer)?;
                let Render { picture, cost, .. } = renderer.advance(options.spp, observer)?;
                clamped += cost.clamped.unwrap_or(0.0);
                let mut error = 0.0;
                for (pixel, sum) in sums.iter_mut().enumerate() {
                    *sum += color(&picture, pixel);
                    error += self.squared_error(pixel, color(&picture, pixel));
                }
                errors.push(scale * error);
            }
            let own = Measurement::mean_of(&errors);
            if goal == max_trials || own.margin() <= GOAL * own.value.max(1.0) {
                break own;
            }
            goal = (goal + goal / 4).min(max_trials);
        };
        // The product of the halves' errors is in every trial alike. The trials' mean stands in for
        // the truth to tell its size, which errs on the large side.
        let shared = |(pixel, sum): (usize, &DVec3)| {
            (scale * self.squared_error(pixel, *sum / goal as f64)).powi(2)
        };
        let of_reference = match self.target.truth {
            Truth::Split(_) => sums.iter().enumerate().map(shared).sum(),
            _ => 0.0,
        };
        let of_whole = whole.spread.scaled((own.value / whole.value).powi(2));
        let left = Measurement { spread: own.spread.plus(of_whole), ..own }
            .widened(of_reference + first_order.firefly().unwrap_or(0.0).powi(2));
        Ok((left, scene.clamp.map(|_| clamped / goal as f64)))
    }

    /// A pixel's term of the metric. Against two independent halves, their noise does not bias it.
    fn squared_error(&self, pixel: usize, value: DVec3) -> f64 {
        let [first, second] = match &self.target.truth {
            Truth::Split([first, second]) => [first, second],
            _ => [&self.target.picture; 2],
        };
        self.weights[pixel].dot((value - color(first, pixel)) * (value - color(second, pixel)))
    }
}

fn are_narrow(tally: &Tally) -> bool {
    tally.ratios().iter().all(|ratio| ratio.margin() <= GOAL)
}
