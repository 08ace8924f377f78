//! Samplers' errors over trials, and the ranks that follow from them.

use super::difference::Difference;
use super::metrics::{METRICS, Moments, Scores};
use super::pairs::twin_options;
use super::reference::ReferenceCrop;
use super::shelf::Shelf;
use super::timed::TimedRender;
use super::{TRUSTED, trial_seed};
use crate::analysis::statistics::mean_and_error;
use crate::error::Result;
use crate::observer::{Observer, Uncounted};
use crate::picture::Picture;
use crate::record::{Cell, Cells, Record, serialize_as_cells};
use crate::render::RenderOptions;
use crate::render::header::ImageHeader;
use crate::sampler::SamplerSpec;
use crate::scene::Scene;

/// Two samplers tie unless they differ by this many standard errors: 99% confidence.
const TIE: f64 = 2.58;

/// One sampler's result, over all trials.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComparisonRow {
    /// Its name, as it was given.
    pub sampler: String,
    /// The mean count of samples that a pixel took.
    pub spp: f64,
    /// The count that the sampler was made for.
    pub planned_spp: u64,
    /// Its error by each metric.
    pub scores: Scores,
    /// The standard error of the RMSE.
    pub rms_error: f64,
    /// The RMSE in each named region.
    pub rms_in: Vec<(String, f64)>,
    /// From 1. Samplers that tie share a rank. An image that is all black has none.
    pub rank: Option<usize>,
    /// Whether another sampler has the same rank.
    pub tie: bool,
    /// The equivalent spp: how many random samples a pixel would give the same RMSE.
    pub random_spp: Option<f64>,
    /// Whether the error is so near the reference's own that the figure is too high.
    pub near_reference: bool,
    /// The mean wall time of a render.
    pub seconds: f64,
    /// That of making the sampler's tables, which `seconds` leaves out.
    pub setup_seconds: f64,
    /// The first trial's image.
    pub picture: Picture,
    pub(crate) header: ImageHeader,
    /// Each pixel's mean squared error.
    pub(crate) squares: Vec<f64>,
    pub(super) trials: Vec<Moments>,
}

impl ComparisonRow {
    /// The equivalent spp for each sample spent.
    pub fn efficiency(&self) -> Option<f64> {
        self.random_spp.map(|equivalent| equivalent / self.spp)
    }
}

impl Record for ComparisonRow {
    fn cells(&self) -> Cells {
        let add_scores = |cells: &mut Cells, per_value: bool| {
            for metric in METRICS.iter().filter(|metric| metric.is_per_value() == per_value) {
                cells.add(metric.key, self.scores.get(metric.key));
            }
        };
        let mut cells = Cells::default();
        cells.add("sampler", self.sampler.as_str()).add("spp", Cell::count(self.spp));
        add_scores(&mut cells, true);
        cells.add("seconds", self.seconds).add("rank", self.rank).add("tie", self.tie);
        cells.add("rms_error", self.rms_error);
        add_scores(&mut cells, false);
        cells.add("random_spp", self.random_spp).add("setup_seconds", self.setup_seconds);
        cells.add("planned_spp", self.planned_spp).add("near_reference", self.near_reference);
        for (name, rms) in &self.rms_in {
            cells.add(format!("rms_in_{name}"), *rms);
        }
        cells.add("efficiency", self.efficiency());
        cells
    }
}
serialize_as_cells!(ComparisonRow);

/// A row, with how sure its mean squared error is.
struct Contender {
    row: ComparisonRow,
    /// The squared errors are ranked times this: with adaptive sampling, the samples spent.
    cost: f64,
    /// With several trials, the variance of the mean squared error, from each pixel's own spread.
    trial_variance: Option<f64>,
    /// What all pixels sharing a few tables may add to that variance.
    table_variance: f64,
}

impl Contender {
    /// Lower is better; `None` for an image that is all black.
    fn score(&self) -> Option<f64> {
        (!self.row.picture.is_black()).then(|| self.row.scores.rms() * self.cost.sqrt())
    }

    /// With one trial the spread of paired pixels stands in for the noise. That is too high where
    /// pixels truly differ, so it errs towards ties.
    fn ties(&self, other: &Contender) -> bool {
        let pairs = self.row.squares.iter().zip(&other.row.squares);
        let gap = mean_and_error(pairs.map(|(own, others)| own * self.cost - others * other.cost));
        let weighted =
            |own: f64, others: f64| own * self.cost.powi(2) + others * other.cost.powi(2);
        let variance = match (self.trial_variance, other.trial_variance, gap.standard_error) {
            (Some(own), Some(others), _) => weighted(own, others),
            (_, _, Some(error)) => error * error,
            _ => return true,
        };
        gap.value.abs()
            <= TIE * (variance + weighted(self.table_variance, other.table_variance)).sqrt()
    }
}

pub struct Ranking<'a> {
    pub scene: &'a Scene,
    pub options: &'a RenderOptions,
    pub trials: u32,
    pub reference: &'a ReferenceCrop,
    pub shelf: &'a Shelf,
    pub observer: &'a dyn Observer,
}

impl Ranking<'_> {
    pub fn render(&self, sampler: &SamplerSpec, options: &RenderOptions) -> Result<TimedRender> {
        self.shelf.render(self.scene, sampler, options, self.observer)
    }

    /// If errors come from pairs, the other half of the pair whose first was `picture`.
    fn twin(
        &self,
        sampler: &SamplerSpec,
        options: &RenderOptions,
        picture: &Picture,
    ) -> Result<Option<Picture>> {
        if !self.reference.is_for_pairs {
            return Ok(None);
        }
        let twin = self.render(sampler, &twin_options(options))?.picture;
        if twin == *picture && !twin.is_black() {
            let name = sampler.name();
            self.observer.warning(&format!("{name} gave the same image for two seeds; if it ignores its seed, pairs cannot measure it"));
        }
        Ok(Some(twin))
    }

    /// The errors of a `picture` that `sampler` gave with `options`.
    pub fn moments(
        &self,
        sampler: &SamplerSpec,
        options: &RenderOptions,
        picture: &Picture,
    ) -> Result<Moments> {
        let twin = self.twin(sampler, options, picture)?;
        let difference =
            Difference::new(picture, &self.reference.picture)?.with_twin(twin.as_ref());
        Ok(Moments::of_region(&difference, difference.frame()))
    }

    /// Runs the trials after the `first`, and sorts the samplers from least error to most.
    pub fn rank(
        &self,
        samplers: &[SamplerSpec],
        first: Vec<TimedRender>,
    ) -> Result<Vec<ComparisonRow>> {
        let measured =
            samplers.iter().zip(first).map(|(sampler, first)| self.measure(sampler, first));
        let mut all: Vec<Contender> = measured.collect::<Result<_>>()?;
        let score = |contender: &Contender| contender.score().unwrap_or(f64::INFINITY);
        all.sort_by(|a, b| score(a).total_cmp(&score(b)));
        let ranked = all.iter().filter(|contender| contender.score().is_some()).count();
        if ranked < all.len() {
            let names: Vec<&str> =
                all[ranked..].iter().map(|black| black.row.sampler.as_str()).collect();
            let warning = self.scene.black_warning(self.reference.region);
            self.observer.warning(&format!("{warning}. Not ranked: {}", names.join(", ")));
        }
        let variance = self.variance_of_one_sample(&all)?;
        let mut leader = 0;
        for i in 0..ranked {
            if !all[i].ties(&all[leader]) {
                leader = i;
            }
            all[leader].row.tie |= leader != i;
            let row = &mut all[i].row;
            let equivalent_spp = variance / row.scores.rms().powi(2);
            row.rank = Some(leader + 1);
            row.tie = leader != i;
            row.random_spp = equivalent_spp.is_finite().then_some(equivalent_spp);
        }
        Ok(all.into_iter().map(|contender| contender.row).collect())
    }

    fn measure(&self, sampler: &SamplerSpec, first: TimedRender) -> Result<Contender> {
        let reference = self.reference;
        let share = 1.0 / f64::from(self.trials);
        let mut squares = vec![0.0; reference.region.area()];
        let mut fourth_powers = 0.0;
        let mut in_parts = vec![0.0; reference.named_parts().len()];
        let mut trials = Vec::new();
        let mut spp = 0.0;
        let mut seconds = 0.0;
        let mut setup_seconds = 0.0;
        for trial in 0..self.trials {
            let seed = trial_seed(self.options.seed, trial);
            let options = RenderOptions { spp: first.planned_spp, seed, ..self.options.clone() };
            let render = match trial {
                0 => &first,
                _ => &self.render(sampler, &options)?,
            };
            let twin = self.twin(sampler, &options, &render.picture)?;
            let difference =
                Difference::new(&render.picture, &reference.picture)?.with_twin(twin.as_ref());
            for (sum, square) in squares.iter_mut().zip(difference.squares()) {
                *sum += share * square;
                fourth_powers += share * square * square;
            }
            for (sum, part) in in_parts.iter_mut().zip(reference.named_parts()) {
                *sum += share * Moments::of_region(&difference, part.region).mean_square();
            }
            trials.push(Moments::of_image(&difference));
            spp += render.spp;
            seconds += render.seconds;
            setup_seconds += render.setup_seconds;
        }
        let spp = spp / f64::from(self.trials);

        let mse = mean_and_error(squares.iter().copied());
        let patterns = sampler.properties.patterns(squares.len());
        let table_variance =
            patterns.map_or(0.0, |patterns| 2.0 * mse.value.powi(2) * share / patterns);
        let spread =
            (fourth_powers - squares.iter().map(|square| square * square).sum::<f64>()).max(0.0);
        let trial_variance = (self.trials > 1)
            .then(|| spread / f64::from(self.trials - 1) / (squares.len() as f64).powi(2));
        let variance = trial_variance.unwrap_or(mse.standard_error.unwrap_or(mse.value).powi(2));
        let scores = Scores::over_trials(&trials);
        let rms = scores.rms();
        let names = reference.named_parts().iter().map(|part| part.name.clone());
        let row = ComparisonRow {
            sampler: sampler.name().to_owned(),
            spp,
            planned_spp: first.planned_spp,
            scores,
            rms_error: if rms > 0.0 {
                (variance + table_variance).sqrt() / (2.0 * rms)
            } else {
                0.0
            },
            rms_in: names.zip(in_parts.into_iter().map(f64::sqrt)).collect(),
            rank: None,
            tie: false,
            random_spp: None,
            near_reference: reference.whole().rmse.is_some_and(|own| rms < TRUSTED * own),
            seconds: seconds * share,
            setup_seconds: setup_seconds * share,
            picture: first.picture,
            header: first.header,
            squares,
            trials,
        };
        let cost = if self.options.adaptive.is_some() { spp } else { 1.0 };
        Ok(Contender { row, cost, trial_variance, table_variance })
    }

    /// From `random`, which is rendered for the purpose if it is not among the samplers.
    fn variance_of_one_sample(&self, all: &[Contender]) -> Result<f64> {
        let random =
            all.iter().map(|contender| &contender.row).find(|row| row.header.sampler == "random");
        if let Some(row) = random
            && self.options.adaptive.is_none()
        {
            return Ok(row.scores.rms().powi(2) * row.spp);
        }
        let spp = (all[0].row.spp as u64).clamp(1, 64);
        let options = RenderOptions {
            seed: self.options.seed,
            region: self.options.region,
            ..RenderOptions::new(spp)
        };
        let random = "random".parse()?;
        let uncounted = Ranking { observer: &Uncounted(self.observer), ..*self };
        let render = uncounted.render(&random, &options)?;
        Ok(uncounted.moments(&random, &options, &render.picture)?.mean_square() * spp as f64)
    }
}
