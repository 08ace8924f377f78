//! From each sampler's trials to the ranked rows of a comparison.

use super::measured::Measured;
use super::metric::{Metric, Scores};
use super::reference::{TRUSTED, Target};
use super::row::{ComparisonRow, Equivalent};
use super::stats::curve::Curve;
use super::stats::replicates::{Replicates, contrast, ratios};
use super::stats::standings::{Entrant, Standings};
use super::store::{Cost, StoredTrial};
use super::verdict::{MoreTrials, Verdict};
use crate::error::joined;
use crate::picture::Picture;
use crate::render::header::ImageHeader;

/// Pixels are few if half of the error is in less than this share of them. With equal, normal errors
/// it is in 12%.
const FEW_PIXELS: f64 = 0.002;
/// And so many are few in any image that has a hundred times as many.
const ALWAYS_FEW: usize = 10;

/// One sampler's errors, as its trials come in.
pub struct Collector {
    /// For each subregion.
    pub replicates: Vec<Replicates>,
    /// Of each render, the spare ones last.
    pub costs: Vec<Cost>,
    metric: Metric,
    first: Option<FirstImage>,
    /// Each pixel's term in each metric, summed over so many `images`.
    maps: [Vec<f32>; Metric::ALL.len()],
    images: u32,
}

struct FirstImage {
    picture: Picture,
    header: Option<ImageHeader>,
    errors: Vec<f64>,
}

impl Collector {
    pub fn new(target: &Target, metric: Metric) -> Collector {
        Collector {
            replicates: vec![Replicates::default(); target.subregions.len()],
            costs: Vec::new(),
            metric,
            first: None,
            maps: Default::default(),
            images: 0,
        }
    }

    /// How many trials count so far.
    pub fn trials(&self) -> u32 {
        self.replicates[0].counted().len() as u32
    }

    pub fn count(&mut self, entry: &StoredTrial) {
        self.costs.push(entry.cost);
        self.replicates.iter_mut().enumerate().for_each(|(i, figure)| figure.count(entry.trial(i)));
    }

    pub fn add_spare(&mut self, entry: &StoredTrial) {
        self.costs.push(entry.cost);
        self.replicates
            .iter_mut()
            .enumerate()
            .for_each(|(i, figure)| figure.add_spare(entry.trial(i)));
    }

    /// Adds an image to the maps. The first is the one that is shown.
    pub fn add_image(&mut self, picture: Picture, header: Option<ImageHeader>, measured: Measured) {
        for (metric, sums) in Metric::ALL.into_iter().zip(&mut self.maps) {
            let Some(terms) = measured.map(metric) else { continue };
            sums.resize(terms.len(), 0.0);
            sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += term as f32);
        }
        self.images += 1;
        let errors = measured.errors.iter().map(|error| error.unwrap_or(0.0).into());
        self.first.get_or_insert_with(|| FirstImage { picture, header, errors: errors.collect() });
    }

    pub fn picture(&self) -> &Picture {
        &self.first.as_ref().expect("the first trial has an image").picture
    }

    /// The mean over the trials that count.
    pub fn cost(&self) -> Cost {
        let counted = &self.costs[..self.trials() as usize];
        let mean = |part: fn(&Cost) -> Option<f64>| {
            let known: Vec<f64> = counted.iter().filter_map(part).collect();
            (!known.is_empty()).then(|| known.iter().sum::<f64>() / known.len() as f64)
        };
        Cost {
            seconds: mean(|cost| cost.seconds),
            setup_seconds: mean(|cost| cost.setup_seconds),
            spp: mean(|cost| cost.spp),
            clamped: mean(|cost| cost.clamped),
        }
    }

    /// A row without ranks or ratios. `planned_spp` is 0 if it is not known.
    pub fn into_row(
        self,
        name: &str,
        label: &str,
        planned_spp: u64,
        target: &Target,
    ) -> ComparisonRow {
        let cost = self.cost();
        let FirstImage { picture, header, errors } =
            self.first.expect("the first trial has an image");
        let mut maps = self.maps;
        maps.iter_mut().flatten().for_each(|sum| *sum /= self.images as f32);
        let whole = &self.replicates[0];
        let scores = whole.scores();
        let named = target.subregions.iter().zip(&self.replicates).skip(1);
        // The released fields have no other way to say that they are not known.
        let or_nan = |value: Option<f64>| value.unwrap_or(f64::NAN);
        ComparisonRow {
            sampler: name.to_owned(),
            label: label.to_owned(),
            spp: or_nan(cost.spp),
            planned_spp,
            ratios: Scores::default(),
            rms_error: or_nan(whole.standard_error(Metric::Rms)),
            rms_in: named
                .map(|(part, figure)| (part.name.clone(), or_nan(figure.figure(Metric::Rms))))
                .collect(),
            rank: None,
            tie: false,
            random_spp: None,
            random_spp_interval: None,
            deciding_pixels: deciding_pixels(&maps[self.metric as usize]),
            near_reference: target.whole().floor.is_near(whole),
            at_rounding: target.whole().floor.is_rounding(whole),
            seconds: or_nan(cost.seconds),
            setup_seconds: or_nan(cost.setup_seconds),
            scores,
            picture,
            header,
            cost,
            errors,
            ranks: Default::default(),
            equivalents: Default::default(),
            maps,
            place: 0,
            replicates: self.replicates,
        }
    }
}

/// The fewest of `terms` that hold half of their sum.
pub fn deciding_pixels(terms: &[f32]) -> usize {
    let sum = |terms: &[f32]| terms.iter().map(|&term| f64::from(term)).sum::<f64>();
    let mut left = sum(terms) / 2.0;
    // Those below half of the mean hold less than half.
    let least = (left / terms.len() as f64) as f32;
    let mut candidates: Vec<f32> = terms.iter().copied().filter(|&term| term > least).collect();
    let mut open = &mut candidates[..];
    let mut count = 0;
    while open.len() > 1 {
        let middle = open.len() / 2;
        open.select_nth_unstable_by(middle, |a, b| b.total_cmp(a));
        let (larger, smaller) = open.split_at_mut(middle);
        let held = sum(larger);
        if held >= left {
            open = larger;
        } else {
            left -= held;
            count += middle;
            open = smaller;
        }
    }
    count + open.len()
}

/// How rows are to be ranked.
#[derive(Clone, Copy)]
pub struct Ranking<'a> {
    pub metric: Metric,
    /// Its place among the rows, as they were given.
    pub baseline: usize,
    /// Whether by the error for the samples spent.
    pub is_adaptive: bool,
    /// Those that there are, to tell what a lead is worth in samples.
    pub curves: &'a [Curve],
    /// Independent random samples, which give the equivalent spp.
    pub random: Option<&'a ComparisonRow>,
    pub more_trials: MoreTrials,
}

impl<'a> Ranking<'a> {
    /// The standings by each metric, and the verdict.
    pub fn judge(&self, all: &[Entrant]) -> ([Standings; Metric::ALL.len()], String) {
        let Ranking { metric, baseline, more_trials, .. } = *self;
        let standings = Metric::ALL.map(|by| Standings::new(all, by, metric));
        let mut verdict =
            Verdict { all, standings: &standings, metric, baseline, more_trials }.text();
        if self.is_adaptive && !verdict.is_empty() {
            verdict = format!("For the samples spent, {verdict}");
        }
        (standings, verdict)
    }

    pub fn entrant<'b>(&'b self, row: &'b ComparisonRow) -> Entrant<'b> {
        Entrant {
            label: &row.label,
            replicates: &row.replicates[0],
            is_black: row.picture.is_black(),
            at_rounding: row.at_rounding,
            cost: if self.is_adaptive { row.spp } else { 1.0 },
            curve: self.curves.iter().find(|curve| curve.sampler() == row.sampler),
        }
    }

    /// Gives `rows` their ranks and ratios, sorts them from least error to most, and gives the verdict.
    pub fn apply(&self, rows: &mut Vec<ComparisonRow>) -> String {
        let entrants: Vec<Entrant> = rows.iter().map(|row| self.entrant(row)).collect();
        let (standings, verdict) = self.judge(&entrants);
        let baseline = entrants[self.baseline];
        let ratios: Vec<Scores> =
            entrants.iter().map(|own| ratios(|metric| own.over(&baseline, metric))).collect();

        let chosen = &standings[self.metric as usize];
        for (i, (row, ratios)) in rows.iter_mut().zip(ratios).enumerate() {
            row.ratios = ratios;
            row.ranks = standings.each_ref().map(|standings| standings.rank(i));
            row.rank = chosen.rank(i);
            row.tie =
                chosen.order.iter().any(|&other| other != i && chosen.rank(other) == row.rank);
            row.place = i;
            row.equivalents = Metric::ALL.map(|by| self.equivalent(row, by).unwrap_or_default());
            row.random_spp = row.equivalents[self.metric as usize].spp;
            row.random_spp_interval = row.equivalents[self.metric as usize].interval;
        }
        let mut numbered: Vec<(usize, ComparisonRow)> = rows.drain(..).enumerate().collect();
        numbered.sort_by_key(|(i, _)| {
            chosen.order.iter().position(|own| own == i).unwrap_or(usize::MAX)
        });
        rows.extend(numbered.into_iter().map(|(_, row)| row));
        verdict
    }

    fn equivalent(&self, row: &ComparisonRow, metric: Metric) -> Option<Equivalent> {
        let random = self.random?;
        if row.ranks[metric as usize].is_none() || row.at_rounding || random.at_rounding {
            return None;
        }
        if row.sampler == random.sampler && !self.is_adaptive {
            return Some(Equivalent { spp: Some(random.spp), interval: Some([random.spp; 2]) });
        }
        // Only a mean square of linear values falls in proportion to the count.
        let metric = if metric.definition().is_bounded { Metric::Rms } else { metric };
        // Random samples are worth their count, whichever count a time budget gave them.
        let mut randoms = random.replicates[0].clone();
        randoms.clock = None;
        let ratio = contrast(metric, &[(1.0, &randoms), (-1.0, &row.replicates[0])])?;
        let means = randoms.mean(metric).zip(row.replicates[0].mean(metric));
        Some(Equivalent {
            spp: means.map(|(more, less)| more / less * random.spp),
            interval: ratio.interval().map(|ends| ends.map(|end| end.exp() * random.spp)),
        })
    }

    /// For the verdict by another `metric` on `rows` that have been ranked. It gives no advice.
    pub fn again(metric: Metric, rows: &[ComparisonRow], baseline: &str) -> Ranking<'a> {
        Ranking {
            metric,
            baseline: rows.iter().find(|row| row.label == baseline).map_or(0, |row| row.place),
            is_adaptive: false,
            curves: &[],
            random: None,
            more_trials: MoreTrials::Unavailable,
        }
    }
}

/// `rows` were collected for `metric`.
pub fn few_pixels_note(rows: &[ComparisonRow], metric: Metric) -> Option<String> {
    let deciding: Vec<usize> = rows.iter().map(|row| row.deciding_pixels).collect();
    few_pixels_note_by(rows, metric, &deciding)
}

/// `deciding` are each row's deciding pixels by `metric`.
pub fn few_pixels_note_by(
    rows: &[ComparisonRow],
    metric: Metric,
    deciding: &[usize],
) -> Option<String> {
    let area = rows[0].errors.len();
    let most = ((FEW_PIXELS * area as f64) as usize).max(ALWAYS_FEW.min(area / 100));
    let is_ruled = |row: &ComparisonRow| row.replicates[0].ruling_fireflies(metric).is_some();
    let has_few = |&(row, count): &(&ComparisonRow, &usize)| {
        let is_meaningful = row.ranks[metric as usize].is_some() && !row.at_rounding;
        is_meaningful && (is_ruled(row) || (1..=most).contains(count))
    };
    let (row, count) =
        rows.iter().zip(deciding).filter(has_few).min_by_key(|(_, count)| **count)?;
    let cause = if rows.iter().any(is_ruled) { "fireflies" } else { "often a lamp's rim" };
    let remedy = if metric.definition().is_bounded {
        "--clamp or --region"
    } else {
        "--metric tonemapped or --clamp"
    };
    Some(format!(
        "a few pixels decide the {} ({cause}): {count} of {area} hold half of {}'s; {remedy} looks past them",
        metric.label(),
        row.label
    ))
}

pub fn clamp_note(share: f64) -> String {
    let percent = 100.0 * share;
    format!("the clamp took away {percent:.2}% of the light; errors are against the clamped scene")
}

/// The mean share of the light that the scene's clamp took away, if it has one.
pub fn clamped_share(rows: &[ComparisonRow]) -> Option<f64> {
    Some(rows.iter().map(|row| row.cost.clamped).sum::<Option<f64>>()? / rows.len() as f64)
}

/// What a reader of ranked `rows` should know.
pub fn notes(rows: &[ComparisonRow], metric: Metric) -> Vec<String> {
    let mut notes = Vec::from_iter(few_pixels_note(rows, metric));
    notes.extend(clamped_share(rows).map(clamp_note));
    let mut note = |applies: &dyn Fn(&ComparisonRow) -> bool, text: &str| {
        let labels: Vec<&str> =
            rows.iter().filter(|row| applies(row)).map(|row| row.label.as_str()).collect();
        if !labels.is_empty() {
            notes.push(text.replacen("{}", &joined(&labels), 1));
        }
    };
    note(
        &|row| row.near_reference && !row.at_rounding,
        &format!(
            "the error of {{}} is within {TRUSTED} times the reference's own, so the figure is too high"
        ),
    );
    note(
        &|row| row.at_rounding,
        "the error of {} is only the rounding of f32 pixels, which has no equivalent spp",
    );
    for lost in
        Metric::ALL.into_iter().filter(|other| *other == metric || Metric::MAIN.contains(other))
    {
        note(
            &|row| row.replicates[0].is_lost_in_noise(lost),
            &format!(
                "the {} of {{}} is lost in the noise of the split reference, so it and ratios to it are left empty; --clamp or a better reference would give it",
                lost.label()
            ),
        );
    }
    note(
        &|row| {
            metric.definition().is_bounded && row.replicates[0].has_reference_without_rare_light()
        },
        "the split reference lacks rare light, so the tone-mapped rms and FLIP of {} may be too low by more than their intervals; --clamp or a better reference would mend that",
    );
    note(
        &|row| row.replicates[0].counted().len() < 8 && row.replicates[0].has_dependent_pixels(),
        "the pixels of {} depend on each other, as with shared keys or a denoiser, which widens the intervals",
    );
    notes
}
