//! Renders one scene with several samplers, and ranks them.

use super::curve::{Curve, Point};
use super::metrics::Difference;
use super::note::Note;
use super::{Errors, TRUSTED, Target, trial_seed};
use crate::analysis::statistics::mean_and_error;
use crate::error::Result;
use crate::picture::Picture;
use crate::render::{RenderOptions, Run, Watch, job::Job};
use crate::sampler::{Kind, SamplerSpec};
use crate::scene::Scene;
use std::time::{Duration, Instant};

/// Two samplers tie unless they differ by this many standard errors: 99% confidence.
const TIE: f64 = 2.58;

/// One timed render.
pub struct Shot {
    pub picture: Picture,
    /// The header for its file.
    pub note: String,
    /// The count that the sampler was made for, and the mean count that pixels took.
    pub planned: u64,
    pub spp: f64,
    pub seconds: f64,
    /// Making the sampler and its tables, which `seconds` leaves out.
    pub setup_seconds: f64,
}

pub fn shoot(
    scene: &Scene,
    sampler: &SamplerSpec,
    options: &RenderOptions,
    watch: &Watch,
) -> Result<Shot> {
    let started = Instant::now();
    let mut run = Run::new(scene, sampler, Job::new(scene, sampler, options)?)?;
    let setup_seconds = started.elapsed().as_secs_f64();
    run.advance(options.goal(), watch)?;
    let seconds = started.elapsed().as_secs_f64() - setup_seconds;
    watch.warn(run.film.non_finite_warning());
    Ok(Shot {
        picture: run.film.picture(),
        note: Note::of(&run.film).text(),
        planned: options.spp,
        spp: run.film.counts().1,
        seconds,
        setup_seconds,
    })
}

/// The render that takes about `time`. A set takes the highest count that suits it within that.
fn shoot_for(
    time: Duration,
    scene: &Scene,
    sampler: &SamplerSpec,
    options: &RenderOptions,
) -> Result<Shot> {
    let (time, suits) = (time.as_secs_f64(), sampler.traits.suits);
    let at =
        |spp| shoot(scene, sampler, &RenderOptions { spp, ..options.clone() }, &Watch::default());
    let (mut shot, mut full_tries) = (at(1)?, 0);
    loop {
        let fits =
            (shot.spp * time / shot.seconds).round().clamp(1.0, sampler.traits.most as f64) as u64;
        let mut count = fits.min(16 * shot.planned);
        full_tries += u32::from(count == fits);
        if sampler.kind() == Kind::Set && !suits.count(count) {
            // The next count that suits may be a long step up.
            let near = suits.around(count).into_iter().rfind(|&near| near <= fits);
            count = near.unwrap_or(count);
        }
        if count.abs_diff(shot.planned) as f64 <= 0.04 * count as f64 || full_tries > 3 {
            return Ok(shot);
        }
        shot = at(count)?;
    }
}

/// One sampler's result, over all trials.
pub struct Outcome {
    pub sampler: SamplerSpec,
    /// The first trial's picture, with the mean times and count of all.
    pub shot: Shot,
    pub errors: Errors,
    /// The standard error of the rms.
    pub rms_error: f64,
    /// The rms in each of the target's parts.
    pub parts: Vec<f64>,
    /// Each pixel's mean squared error.
    pub squares: Vec<f64>,
    /// From 1. Samplers that tie share a rank. An image that is all black has none.
    pub rank: Option<usize>,
    /// The squared errors are ranked times this: with adaptive sampling, the samples spent.
    cost: f64,
    /// How many random samples a pixel would give the same rms.
    pub worth: Option<f64>,
    /// With several trials, the variance of the mean squared error, from each pixel's own spread.
    trial_variance: Option<f64>,
    /// What all pixels sharing a few tables may add to that variance.
    table_variance: f64,
}

impl Outcome {
    pub fn is_tied(&self, all: &[Outcome]) -> bool {
        self.rank.is_some() && all.iter().filter(|other| other.rank == self.rank).count() > 1
    }

    pub fn near_reference(&self, target: &Target) -> bool {
        target.parts[0].own_error.is_some_and(|own| self.errors.rms < TRUSTED * own)
    }

    /// With one trial the spread of paired pixels stands in for the noise. That is too high where
    /// pixels truly differ, so it errs towards ties.
    fn ties(&self, other: &Outcome) -> bool {
        let (gap, error) = mean_and_error(
            self.squares.iter().zip(&other.squares).map(|(a, b)| a * self.cost - b * other.cost),
        );
        let weighted =
            |own: f64, others: f64| own * self.cost.powi(2) + others * other.cost.powi(2);
        let over_trials =
            self.trial_variance.zip(other.trial_variance).map(|(a, b)| weighted(a, b));
        let tables = weighted(self.table_variance, other.table_variance);
        let variance = over_trials.or(error.map(|error| error * error));
        variance.is_none_or(|variance| gap.abs() <= TIE * (variance + tables).sqrt())
    }
}

pub struct Comparison<'a> {
    pub scene: &'a Scene,
    pub options: RenderOptions,
    pub trials: u32,
    pub watch: Watch<'a>,
}

impl Comparison<'_> {
    /// Each sampler's first trial: at the count of the options, or else in about `time`.
    pub fn first_shots(
        &self,
        samplers: &[SamplerSpec],
        time: Option<Duration>,
    ) -> Result<Vec<Shot>> {
        let first = |sampler| match time {
            Some(time) => shoot_for(time, self.scene, sampler, &self.options)
                .inspect(|_| self.watch.report(1)),
            None => shoot(self.scene, sampler, &self.options, &self.watch),
        };
        samplers.iter().map(first).collect()
    }

    /// A timed `shot`, or the one at the last count that suits the sampler, whichever is better. On
    /// smooth pixels 258 samples of a (0,2) sequence have five times the error of its first 256.
    pub fn best_within(&self, sampler: &SamplerSpec, shot: Shot, target: &Target) -> Result<Shot> {
        let suits = sampler.traits.suits;
        let Some(spp) = (1..=shot.planned).rfind(|&n| suits.count(n)).filter(|&n| n < shot.planned)
        else {
            return Ok(shot);
        };
        let options = RenderOptions { spp, ..self.options.clone() };
        let shorter = shoot(self.scene, sampler, &options, &Watch::default())?;
        let rms = |shot: &Shot| Errors::between(&shot.picture, &target.picture).map(|e| e.rms);
        Ok(if rms(&shorter)? < rms(&shot)? { shorter } else { shot })
    }

    fn outcome(&self, sampler: &SamplerSpec, mut shot: Shot, target: &Target) -> Result<Outcome> {
        let share = 1.0 / f64::from(self.trials);
        let (mut squares, mut parts) =
            (vec![0.0; target.region.area()], vec![0.0; target.parts.len()]);
        let (mut max, mut means, mut fourths) = (0.0f64, [0.0; 5], 0.0);
        for trial in 0..self.trials {
            let options = RenderOptions {
                spp: shot.planned,
                seed: trial_seed(self.options.seed, trial),
                ..self.options.clone()
            };
            let later = (trial > 0)
                .then(|| shoot(self.scene, sampler, &options, &self.watch))
                .transpose()?;
            let shot = later.as_ref().unwrap_or(&shot);
            let difference =
                Difference::new(&shot.picture, &target.picture, ["the render", "the reference"])?;
            for (sum, square) in squares.iter_mut().zip(difference.squares()) {
                *sum += share * square;
                fourths += share * square * square;
            }
            parts
                .iter_mut()
                .zip(&target.parts)
                .for_each(|(sum, part)| *sum += share * difference.moments(part.region)[0]);
            let errors = difference.errors();
            let values = [
                errors.relative_mse,
                errors.blurred_rms.powi(2),
                shot.spp,
                shot.seconds,
                shot.setup_seconds,
            ];
            (max, means) = (max.max(errors.max), std::array::from_fn(|i| means[i] + values[i]));
        }
        let [relative_mse, blurred, spp, seconds, setup_seconds] =
            means.map(|sum| sum / f64::from(self.trials));
        (shot.spp, shot.seconds, shot.setup_seconds) = (spp, seconds, setup_seconds);
        let (square, error) = mean_and_error(squares.iter().copied());
        let table_variance = sampler
            .traits
            .patterns(target.region.area())
            .map_or(0.0, |patterns| 2.0 * square * square * share / patterns);
        let spread = (fourths - squares.iter().map(|square| square * square).sum::<f64>()).max(0.0);
        let trial_variance = (self.trials > 1)
            .then(|| spread / f64::from(self.trials - 1) / (squares.len() as f64).powi(2));
        let variance = trial_variance.unwrap_or(error.unwrap_or(square).powi(2));
        let deviation = (variance + table_variance).sqrt();
        Ok(Outcome {
            sampler: sampler.clone(),
            shot,
            errors: Errors { rms: square.sqrt(), max, relative_mse, blurred_rms: blurred.sqrt() },
            rms_error: if square > 0.0 { deviation / (2.0 * square.sqrt()) } else { 0.0 },
            parts: parts.into_iter().map(f64::sqrt).collect(),
            squares,
            rank: None,
            cost: if self.options.adaptive.is_some() { spp } else { 1.0 },
            worth: None,
            trial_variance,
            table_variance,
        })
    }

    /// Runs the further trials, and sorts the samplers from least error to most.
    pub fn rank(
        &self,
        samplers: &[SamplerSpec],
        shots: Vec<Shot>,
        target: &Target,
    ) -> Result<Vec<Outcome>> {
        let outcomes =
            samplers.iter().zip(shots).map(|(sampler, shot)| self.outcome(sampler, shot, target));
        let mut outcomes: Vec<Outcome> = outcomes.collect::<Result<_>>()?;
        let is_ranked = |outcome: &Outcome| !outcome.shot.picture.is_black();
        let score = |outcome: &Outcome| {
            if is_ranked(outcome) {
                outcome.errors.rms * outcome.cost.sqrt()
            } else {
                f64::INFINITY
            }
        };
        outcomes.sort_by(|a, b| score(a).total_cmp(&score(b)));
        let ranked = outcomes.iter().filter(|outcome| is_ranked(outcome)).count();
        if ranked < outcomes.len() {
            let names: Vec<&str> =
                outcomes[ranked..].iter().map(|black| black.sampler.name()).collect();
            let warning = self.scene.black_warning(target.region);
            self.watch.warn(Some(format!("{warning}. Not ranked: {}", names.join(", "))));
        }
        let (variance, mut leader) = (self.variance_of_one_sample(&outcomes, target)?, 0);
        for i in 0..ranked {
            if !outcomes[i].ties(&outcomes[leader]) {
                leader = i;
            }
            outcomes[i].rank = Some(leader + 1);
            outcomes[i].worth =
                Some(variance / outcomes[i].errors.rms.powi(2)).filter(|worth| worth.is_finite());
        }
        Ok(outcomes)
    }

    /// Each sampler's result, after those at a sixteenth and a quarter of its count.
    pub fn curves(&self, outcomes: &[Outcome], target: &Target) -> Result<Vec<Curve>> {
        let whole = &target.parts[0];
        let point = |shot: &Shot, moments| {
            Point::of(shot.spp.round() as u64, &[moments], shot.seconds, whole.own_error)
        };
        let curve = |Outcome { sampler, shot, errors, .. }: &Outcome| {
            let (mut points, goal) = (Vec::new(), self.options.stop_after.unwrap_or(shot.planned));
            for count in [goal / 16, goal / 4].into_iter().filter(|&count| count > 0) {
                let options = match self.options.stop_after {
                    Some(stop) if stop < shot.planned => {
                        RenderOptions { stop_after: Some(count), ..self.options.clone() }
                    }
                    _ => RenderOptions { spp: count, ..self.options.clone() },
                };
                let shot = shoot(self.scene, sampler, &options, &self.watch)?;
                let Errors { rms, max, relative_mse, .. } =
                    Errors::between(&shot.picture, &target.picture)?;
                points.push(point(&shot, [rms * rms, max, relative_mse]));
            }
            points.push(point(shot, [errors.rms.powi(2), errors.max, errors.relative_mse]));
            Ok(Curve::new(sampler, &whole.name, points))
        };
        outcomes.iter().map(curve).collect()
    }

    /// From `random`, which is rendered for the purpose if it is not among the samplers.
    fn variance_of_one_sample(&self, outcomes: &[Outcome], target: &Target) -> Result<f64> {
        let plain = |outcome: &&Outcome| {
            outcome.sampler.identity == "random" && self.options.adaptive.is_none()
        };
        if let Some(random) = outcomes.iter().find(plain) {
            return Ok(random.errors.rms.powi(2) * random.shot.spp);
        }
        let spp = (outcomes[0].shot.spp as u64).clamp(1, 64);
        let options = RenderOptions {
            seed: self.options.seed,
            region: self.options.region,
            ..RenderOptions::new(spp)
        };
        let shot = shoot(self.scene, &"random".parse()?, &options, &Watch::default())?;
        Ok(Errors::between(&shot.picture, &target.picture)?.rms.powi(2) * spp as f64)
    }
}
