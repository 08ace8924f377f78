//! From each sampler's trials to the ranked rows of a comparison.

use super::measured::Measured;
use super::metric::{Metric, Scores};
use super::reference::{TRUSTED, Target};
use super::row::ComparisonRow;
use super::stats::curve::Curve;
use super::stats::replicates::{Replicates, contrast, ratios};
use super::stats::standings::{Entrant, Standings};
use super::store::{Cost, Entry};
use super::verdict::{MoreTrials, Verdict, joined};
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
    /// Each pixel's squared error and its term in `metric`, summed over so many `images`.
    squares: Vec<f64>,
    terms: Vec<f64>,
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
            squares: vec![0.0; target.region.area()],
            terms: vec![0.0; target.region.area()],
            images: 0,
        }
    }

    /// How many trials count so far.
    pub fn trials(&self) -> u32 {
        self.replicates[0].counted().len() as u32
    }

    pub fn count(&mut self, entry: &Entry) {
        self.costs.push(entry.cost);
        self.replicates.iter_mut().enumerate().for_each(|(i, figure)| figure.count(entry.trial(i)));
    }

    pub fn add_spare(&mut self, entry: &Entry) {
        self.costs.push(entry.cost);
        self.replicates
            .iter_mut()
            .enumerate()
            .for_each(|(i, figure)| figure.add_spare(entry.trial(i)));
    }

    /// Adds an image to the maps. The first is the one that is shown.
    pub fn add_image(&mut self, picture: Picture, header: Option<ImageHeader>, measured: Measured) {
        for (metric, sums) in [(Metric::Rms, &mut self.squares), (self.metric, &mut self.terms)] {
            sums.iter_mut()
                .zip(measured.map(metric).unwrap_or_default())
                .for_each(|(sum, term)| *sum += term);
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
        let [squares, terms]: [Vec<f64>; 2] = [self.squares, self.terms]
            .map(|sums| sums.iter().map(|sum| sum / f64::from(self.images)).collect());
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
            deciding_pixels: deciding_pixels(&terms),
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
            squares,
            terms,
            replicates: self.replicates,
        }
    }
}

fn deciding_pixels(terms: &[f64]) -> usize {
    let mut sorted = terms.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let mut left = sorted.iter().sum::<f64>() / 2.0;
    let is_needed = |term: &&f64| {
        let is_needed = left > 0.0;
        left -= **term;
        is_needed
    };
    sorted.iter().take_while(is_needed).count()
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

impl Ranking<'_> {
    /// The standings by each metric, and the verdict.
    pub fn judge(&self, all: &[Entrant]) -> ([Standings; Metric::ALL.len()], String) {
        let Ranking { metric, baseline, more_trials, .. } = *self;
        let standings = Metric::ALL.map(|by| Standings::new(all, by, metric));
        let verdict = Verdict { all, standings: &standings, metric, baseline, more_trials }.text();
        (standings, verdict)
    }

    /// Gives `rows` their ranks and ratios, sorts them from least error to most, and gives the verdict.
    pub fn apply(&self, rows: &mut Vec<ComparisonRow>) -> String {
        let entrants: Vec<Entrant> = rows
            .iter()
            .map(|row| Entrant {
                label: &row.label,
                replicates: &row.replicates[0],
                is_black: row.picture.is_black(),
                at_rounding: row.at_rounding,
                cost: if self.is_adaptive { row.spp } else { 1.0 },
                curve: self.curves.iter().find(|curve| curve.sampler() == row.sampler),
            })
            .collect();
        let (standings, mut verdict) = self.judge(&entrants);
        if self.is_adaptive && !verdict.is_empty() {
            verdict = format!("For the samples spent, {verdict}");
        }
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
            self.find_equivalent_spp(row);
        }
        let mut numbered: Vec<(usize, ComparisonRow)> = rows.drain(..).enumerate().collect();
        numbered.sort_by_key(|(i, _)| {
            chosen.order.iter().position(|own| own == i).unwrap_or(usize::MAX)
        });
        rows.extend(numbered.into_iter().map(|(_, row)| row));
        verdict
    }

    fn find_equivalent_spp(&self, row: &mut ComparisonRow) {
        let Some(random) = self.random else { return };
        if row.rank.is_none() || row.at_rounding || random.at_rounding {
            return;
        }
        if row.sampler == random.sampler && !self.is_adaptive {
            row.random_spp = Some(random.spp);
            row.random_spp_interval = Some([random.spp; 2]);
            return;
        }
        // Only a mean square of linear values falls in proportion to the count.
        let metric = if self.metric.definition().is_bounded { Metric::Rms } else { self.metric };
        // Random samples are worth their count, whichever count a time budget gave them.
        let mut randoms = random.replicates[0].clone();
        randoms.clock = None;
        let Some(ratio) = contrast(metric, &[(1.0, &randoms), (-1.0, &row.replicates[0])]) else {
            return;
        };
        row.random_spp = randoms
            .mean(metric)
            .zip(row.replicates[0].mean(metric))
            .map(|(more, less)| more / less * random.spp);
        row.random_spp_interval =
            ratio.interval().map(|ends| ends.map(|end| end.exp() * random.spp));
    }
}

pub fn few_pixels_note(rows: &[ComparisonRow], metric: Metric) -> Option<String> {
    let area = rows[0].terms.len();
    let most = ((FEW_PIXELS * area as f64) as usize).max(ALWAYS_FEW.min(area / 100));
    let is_ruled = |row: &ComparisonRow| row.replicates[0].ruling_fireflies(metric).is_some();
    let has_few = |row: &&ComparisonRow| is_ruled(row) || (1..=most).contains(&row.deciding_pixels);
    let meaningful = rows.iter().filter(|row| row.rank.is_some() && !row.at_rounding);
    let fewest = meaningful.filter(has_few).min_by_key(|row| row.deciding_pixels)?;
    let cause = if rows.iter().any(is_ruled) { "fireflies" } else { "often a lamp's rim" };
    let remedy = if metric.definition().is_bounded {
        "--clamp or --region"
    } else {
        "--metric tonemapped or --clamp"
    };
    Some(format!(
        "a few pixels decide the {} ({cause}): {} of {area} hold half of {}'s; {remedy} looks past them",
        metric.label(),
        fewest.deciding_pixels,
        fewest.label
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
        &|row| row.replicates[0].counted().len() < 8 && row.replicates[0].has_dependent_pixels(),
        "the pixels of {} depend on each other, as with shared keys or a denoiser, which widens the intervals",
    );
    notes
}
