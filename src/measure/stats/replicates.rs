//! One figure's trials, and how sure it is, alone or against others.
//!
//! All is worked out on logarithms, to first order: errors are positive, skewed, and compared by
//! their ratios.

use super::tally::{GROUPS, HANDFUL, TILE, Tally, Trial};
use crate::analysis::statistics::{Spread, mean_and_error};
use crate::measure::metric::{Metric, Score, Scores};

/// Fireflies rule a figure if their relative variance is above this, as it is with fewer than a
/// hundred equal ones. Their sum is then far from normal.
const RULING: f64 = 0.01;
/// Without fireflies, a split reference's correction is at most about 1/16 of a squared error.
/// Four times that counts as large.
const LARGE_CORRECTION: f64 = 4.0 / 16.0;

#[derive(Clone, Debug, Default)]
pub struct Replicates {
    trials: Vec<Trial>,
    /// The figure is of the first so many. The spare ones after them only show the noise.
    counted: usize,
    /// If a time budget gave the count: the spread of the logarithm of the MSE from that alone.
    pub clock: Option<Spread>,
}

/// A weighted sum of the logarithms of mean terms.
#[derive(Clone, Copy, Debug)]
pub struct Contrast {
    pub value: f64,
    /// `None` if there is too little to tell it by.
    pub spread: Option<Spread>,
    /// The part of the variance that no number of trials lessens.
    pub floor: f64,
    /// Paths that no trial met can only add error. So where fireflies rule a figure, what it is
    /// without them bounds the sum from below or from above.
    bounds: [Option<Bound>; 2],
}

#[derive(Clone, Copy, Debug)]
struct Bound {
    value: f64,
    spread: Spread,
}

const EXACT: Spread = Spread { variance: 0.0, degrees_of_freedom: f64::INFINITY };

impl Contrast {
    /// Half the width of its 95% interval, before any bound.
    pub fn margin(self) -> Option<f64> {
        Some(self.spread?.margin(0.05))
    }

    pub fn interval(self) -> Option<[f64; 2]> {
        let margin = self.margin()?;
        let [lower, upper] = self.bounds;
        let least = lower.map_or(f64::MIN, |bound| bound.value - bound.spread.margin(0.05));
        let most = upper.map_or(f64::MAX, |bound| bound.value + bound.spread.margin(0.05));
        Some([least.max(self.value - margin), most.min(self.value + margin)])
    }

    /// The two-sided p-value of its being zero.
    pub fn p_value(self) -> f64 {
        let bound = self.bounds[usize::from(self.value < 0.0)]
            .filter(|bound| bound.value * self.value > 0.0);
        let by_bound = bound.map_or(1.0, |bound| bound.spread.p_value(bound.value));
        self.spread.map_or(1.0, |spread| spread.p_value(self.value).min(by_bound))
    }

    /// With an exact `shift` added.
    pub fn shifted(self, shift: f64) -> Contrast {
        let bounds = self
            .bounds
            .map(|bound| bound.map(|bound| Bound { value: bound.value + shift, ..bound }));
        Contrast { value: self.value + shift, bounds, ..self }
    }
}

/// The ratio of each metric whose `logarithm` is known.
pub fn ratios(logarithm: impl Fn(Metric) -> Option<Contrast>) -> Scores {
    let ratio = |metric: Metric| {
        let logarithm = logarithm(metric)?;
        let interval = logarithm.interval().map(|ends| ends.map(f64::exp));
        Some(Score { key: metric.key(), value: logarithm.value.exp(), interval })
    };
    Scores(Metric::ALL.into_iter().filter_map(ratio).collect())
}

impl FromIterator<Trial> for Replicates {
    fn from_iter<I: IntoIterator<Item = Trial>>(trials: I) -> Replicates {
        let trials: Vec<Trial> = trials.into_iter().collect();
        Replicates { counted: trials.len(), trials, clock: None }
    }
}

impl Replicates {
    /// Adds a trial to the figure. None may follow a spare one.
    pub fn count(&mut self, trial: Trial) {
        self.add_spare(trial);
        self.counted += 1;
    }

    pub fn add_spare(&mut self, trial: Trial) {
        self.trials.push(trial);
    }

    pub fn counted(&self) -> &[Trial] {
        &self.trials[..self.counted]
    }

    fn means(&self, metric: Metric) -> Option<Vec<f64>> {
        self.trials.iter().map(|trial| trial.moments.mean(metric)).collect()
    }

    fn tallies(&self, metric: Metric) -> impl Iterator<Item = &Tally> {
        self.trials.iter().filter_map(move |trial| trial.tallies.get(metric as usize))
    }

    /// The mean term, over the trials that count. Against a split reference it can come out below
    /// zero, and is then unknown.
    pub fn mean(&self, metric: Metric) -> Option<f64> {
        let mean = self.means(metric)?[..self.counted].iter().sum::<f64>() / self.counted as f64;
        (mean >= 0.0).then_some(mean)
    }

    pub fn is_lost_in_noise(&self, metric: Metric) -> bool {
        self.means(metric).is_some() && self.mean(metric).is_none()
    }

    /// Whether the halves of a split reference differ so much after tone mapping that each must lack
    /// light that only fireflies carry.
    pub fn has_reference_without_rare_light(&self) -> bool {
        let tonemapped = self.tallies(Metric::Tonemapped).next().zip(self.mean(Metric::Tonemapped));
        tonemapped.is_some_and(|(tally, mean)| tally.correction > LARGE_CORRECTION * mean)
    }

    pub fn figure(&self, metric: Metric) -> Option<f64> {
        let mean = self.mean(metric)?;
        Some(if metric.definition().power == 0.5 { mean.sqrt() } else { mean })
    }

    /// A sampler that ignores its seed has given one image, however often.
    fn is_repeated(&self, metric: Metric) -> bool {
        let first = self.trials[0].moments.mean(metric);
        self.tallies(metric).count() > 1
            && self.trials.iter().all(|trial| trial.moments.mean(metric) == first)
    }

    /// Whether the images show that pixels depend on each other, in a way that the sampler does not state.
    pub fn has_dependent_pixels(&self) -> bool {
        self.tallies(Metric::Rms).any(|tally| tally.needs_whole_trials)
    }

    /// Whether pixels depend on each other so that groups of them do not show the noise: by what
    /// the images show, or since the trials differ by more than their groups explain.
    pub fn needs_whole_trials(&self, metric: Metric) -> bool {
        if self.is_repeated(metric) {
            return false;
        }
        let parts = Vec::from_iter(WeightedFigure::new(self, metric, 1.0));
        let spreads = by_trials(&parts).zip(by_groups(&parts, metric));
        self.has_dependent_pixels()
            || spreads.is_some_and(|(trials, groups)| trials.exceeds(groups))
    }

    /// If fireflies rule the figure, their variance relative to it. The paths that no trial met then
    /// weigh as much as those that one did, so it falls only as the root of the number of trials.
    pub fn ruling_fireflies(&self, metric: Metric) -> Option<f64> {
        let means = self.means(metric)?;
        let pooled = means.iter().sum::<f64>() / means.len() as f64;
        let squares = self.tallies(metric).map(|tally| tally.firefly_squares).sum::<f64>()
            / means.len() as f64;
        let variance = squares / (pooled * pooled) / (self.counted as f64).sqrt();
        (variance > RULING).then_some(variance)
    }

    /// If fireflies rule the figure, the share of its mean term that they do not hold, and the spread
    /// of that part's logarithm. At worst each pixel's term is as unsure as it is large.
    fn share_without_fireflies(&self, metric: Metric) -> Option<(f64, Spread)> {
        self.ruling_fireflies(metric)?;
        let held: f64 =
            self.tallies(metric).take(self.counted).map(|tally| tally.firefly_sum).sum();
        // A figure that only its spare renders show to be ruled is as unsure as the least that rule.
        let share =
            (1.0 - held / self.counted as f64 / self.mean(metric)?).min(1.0 - 2.0 * RULING.sqrt());
        let squares: f64 =
            self.tallies(metric).take(self.counted).map(|tally| tally.other_squares).sum();
        let variance = squares / (share * self.mean(metric)? * self.counted as f64).powi(2);
        let degrees_of_freedom = variance.recip().clamp(1.0, 1e6);
        (share > 0.0).then_some((share, Spread { variance, degrees_of_freedom }))
    }

    pub fn standard_error(&self, metric: Metric) -> Option<f64> {
        match self.figure(metric)? {
            0.0 => Some(0.0),
            figure => Some(figure * self.logarithm(metric)?.spread?.variance.sqrt()),
        }
    }

    /// The logarithm of the figure.
    fn logarithm(&self, metric: Metric) -> Option<Contrast> {
        contrast(metric, &[(metric.definition().power, self)])
    }

    pub fn interval(&self, metric: Metric) -> Option<[f64; 2]> {
        if self.mean(metric)? == 0.0 {
            return Some([0.0; 2]);
        }
        let most = if metric.definition().is_bounded { 1.0 } else { f64::MAX };
        Some(self.logarithm(metric)?.interval()?.map(|end| end.exp().min(most)))
    }

    pub fn scores(&self) -> Scores {
        let score = |metric: Metric| {
            Some(Score {
                key: metric.key(),
                value: self.figure(metric)?,
                interval: self.interval(metric),
            })
        };
        let mut scores: Vec<Score> = Metric::ALL.into_iter().filter_map(score).collect();
        let largest = self.counted().iter().filter_map(|trial| trial.moments.largest());
        if let Some(value) = largest.reduce(f64::max) {
            scores.insert(1.min(scores.len()), Score { key: "max", value, interval: None });
        }
        Scores(scores)
    }

    /// The logarithm of the figure over that of `other`.
    pub fn over(&self, other: &Replicates, metric: Metric) -> Option<Contrast> {
        if std::ptr::eq(self, other) {
            let exact = Contrast { value: 0.0, spread: Some(EXACT), floor: 0.0, bounds: [None; 2] };
            return self.figure(metric).map(|_| exact);
        }
        let power = metric.definition().power;
        contrast(metric, &[(power, self), (-power, other)])
    }
}

/// One figure of a contrast.
struct WeightedFigure<'a> {
    /// By which the logarithm moves with the mean term.
    slope: f64,
    means: Vec<f64>,
    tallies: Vec<&'a Tally>,
    counted: usize,
}

impl<'a> WeightedFigure<'a> {
    fn new(figure: &'a Replicates, metric: Metric, weight: f64) -> Option<WeightedFigure<'a>> {
        let images = if figure.is_repeated(metric) { 1 } else { figure.trials.len() };
        let mut means = figure.means(metric)?;
        means.truncate(images);
        let pooled = means.iter().sum::<f64>() / images as f64;
        let tallies = figure.tallies(metric).collect();
        (pooled > 0.0).then_some(WeightedFigure {
            slope: weight / pooled,
            means,
            tallies,
            counted: figure.counted.min(images),
        })
    }
}

/// The sum of each weight times the logarithm of its mean term. Trials are paired by their number,
/// and groups by their pixels, so what the figures have in common cancels. `None` unless all the
/// means are above zero.
pub fn contrast(metric: Metric, weighted: &[(f64, &Replicates)]) -> Option<Contrast> {
    let whole = unbounded_contrast(metric, weighted)?;
    let bound = |sign: f64| {
        let mut value = whole.value;
        let mut others = Vec::new();
        let mut spreads = Vec::new();
        for &(weight, figure) in weighted {
            match figure.share_without_fireflies(metric) {
                Some((share, spread)) if weight * sign > 0.0 => {
                    value += weight * share.ln();
                    spreads.push(spread.scaled(weight * weight));
                }
                _ => others.push((weight, figure)),
            }
        }
        if others.len() == weighted.len() {
            return None;
        }
        if !others.is_empty() {
            spreads.push(unbounded_contrast(metric, &others)?.spread?);
        }
        spreads.retain(|spread| spread.variance > 0.0);
        Some(Bound { value, spread: spreads.into_iter().reduce(Spread::plus).unwrap_or(EXACT) })
    };
    Some(Contrast { bounds: [1.0, -1.0].map(bound), ..whole })
}

fn unbounded_contrast(metric: Metric, weighted: &[(f64, &Replicates)]) -> Option<Contrast> {
    let mut value = 0.0;
    let mut from_reference = 0.0;
    let mut from_jackknife = 0.0;
    let mut from_tone_mapping = 0.0;
    let mut firefly_variance = 0.0;
    let mut fixed = Vec::new();
    // Those of one image, those that need whole trials, and the others are each paired among themselves.
    let mut single = Vec::new();
    let mut whole = Vec::new();
    let mut grouped = Vec::new();
    for &(weight, figure) in weighted {
        let mean = figure.mean(metric).filter(|&mean| mean > 0.0)?;
        value += weight * mean.ln();
        firefly_variance += weight.powi(2) * figure.ruling_fireflies(metric).unwrap_or(0.0);
        fixed.extend(
            figure
                .clock
                .map(|clock| clock.scaled((weight * metric.definition().degree / 2.0).powi(2))),
        );
        if let Some(tally) = figure.tallies(metric).next() {
            // A correction to first order leaves an error of the second.
            let mut residual = weight * (tally.correction / mean).powi(2);
            if metric == Metric::Tonemapped {
                // Here it is the bias of the tone-mapped halves, which all figures share. The next
                // order is not taken to cancel.
                from_tone_mapping += residual;
                residual *= tally.correction / mean;
            }
            fixed.push(Spread { variance: residual * residual, ..EXACT });
            // All figures have the same reference, so its noise cancels between equal ones.
            from_reference += weight * tally.reference_variance.sqrt() / mean;
            // Among fireflies an image and both halves lack the same rare light, which the jackknife
            // cannot see. FLIP's correction is then known only to within its own size.
            if metric.definition().degree == 1.0 && figure.ruling_fireflies(Metric::Rms).is_some() {
                from_jackknife += weight * tally.correction / mean / 2.0;
            }
        }
        let part = WeightedFigure::new(figure, metric, weight)?;
        match part.means.len() {
            1 => single.push(part),
            _ if figure.needs_whole_trials(metric) => whole.push(part),
            _ => grouped.push(part),
        }
    }

    let shared: [f64; 3] = [from_reference, from_jackknife, from_tone_mapping];
    fixed.push(Spread { variance: shared.iter().map(|error| error * error).sum(), ..EXACT });
    fixed.retain(|spread| spread.variance > 0.0);
    let mut floor: f64 = fixed.iter().map(|spread| spread.variance).sum();
    let mut spreads: Vec<Option<Spread>> = fixed.into_iter().map(Some).collect();
    let mut add = |parts: &[WeightedFigure], of_one_trial: Option<Spread>| {
        if let Some(counted) = parts.iter().map(|part| part.counted).min() {
            spreads.push(of_one_trial.map(|spread| spread.scaled(1.0 / counted as f64)));
        }
    };
    let of_single = by_groups(&single, metric);
    floor += of_single.map_or(0.0, |spread| spread.variance);
    add(&single, of_single);
    add(&whole, by_trials(&whole));
    add(&grouped, by_groups(&grouped, metric).or_else(|| by_trials(&grouped)));
    let spreads: Option<Vec<Spread>> = spreads.into_iter().collect();
    let mut spread = spreads.and_then(|spreads| spreads.into_iter().reduce(Spread::plus));
    if firefly_variance > 0.0 {
        // Student's t with one degree of freedom is Cauchy's law, whose tails such sums have.
        spread = spread.map(|spread| Spread {
            variance: spread.variance.max(firefly_variance),
            degrees_of_freedom: 1.0,
        });
    }
    Some(Contrast { value, spread, floor, bounds: [None; 2] })
}

fn variance(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let count = values.clone().count() as f64;
    Some(mean_and_error(values).standard_error?.powi(2) * count)
}

/// The variance of one trial, from the spread of whole trials.
fn by_trials(parts: &[WeightedFigure]) -> Option<Spread> {
    let trials = parts.iter().map(|part| part.means.len()).min()?;
    let sum = |trial: usize| parts.iter().map(|part| part.slope * part.means[trial]).sum();
    Some(Spread {
        variance: variance((0..trials).map(sum))?,
        degrees_of_freedom: (trials - 1) as f64,
    })
}

/// The variance of one trial, as the sum of the groups' variances. With one image, the groups'
/// spread about each other stands in, which is too high where they truly differ.
fn by_groups(parts: &[WeightedFigure], metric: Metric) -> Option<Spread> {
    let trials = parts.iter().map(|part| part.means.len()).min()?;
    let tallies: Vec<&[&Tally]> =
        parts.iter().map(|part| part.tallies.get(..trials)).collect::<Option<_>>()?;
    let all = || tallies.iter().copied().flatten();
    let by_pixels = all().all(|tally| !tally.pixels.is_empty());
    let groups_of = |tally: &Tally| if by_pixels { tally.pixels.len() } else { tally.tiles.len() };
    let groups = all().map(|tally| groups_of(tally)).min().filter(|&groups| groups >= 2)?;
    let sum = |trial: usize, group: usize| -> f64 {
        let share = |(part, tallies): (&WeightedFigure, &&[&Tally])| {
            let Tally { pixels, tiles, .. } = tallies[trial];
            part.slope * f64::from(if by_pixels { pixels[group] } else { tiles[group] })
        };
        parts.iter().zip(&tallies).map(share).sum()
    };

    let within_image = summed((0..groups).map(|group| sum(0, group).powi(2)), 1.0);
    let between = |group| variance((0..trials).map(|trial| sum(trial, group))).unwrap_or(0.0);
    let mut spread = within_image;
    if trials > 1 {
        spread = summed((0..groups).map(between), (trials - 1) as f64);
        // Where a handful of pixels hold the error, trials can agree by all missing a rare path.
        if by_pixels
            && within_image.degrees_of_freedom < HANDFUL
            && within_image.variance > spread.variance
        {
            spread = within_image;
        }
        // FLIP spreads one bright pixel over much of a tile, so the sum of a single tile is far from
        // normal. The correction in `summed` holds only for normal groups, and is taken back.
        if metric.definition().degree == 1.0 && groups < GROUPS as usize {
            let of_each = (trials - 1) as f64;
            spread.degrees_of_freedom =
                (spread.degrees_of_freedom + 2.0) * of_each / (of_each + 2.0);
        }
    }
    if let Some(length) = metric.definition().correlation_length {
        // Along each axis, this share of a Gaussian autocorrelation lies across the tiles' borders.
        let lost = length * (2.0 / std::f64::consts::PI).sqrt() / f64::from(TILE);
        spread.variance /= (1.0 - lost).powi(2);
    }
    let shared = |(part, tallies): (&WeightedFigure, &&[&Tally])| {
        part.slope.powi(2) * tallies.iter().map(|tally| tally.shared).sum::<f64>() / trials as f64
    };
    spread.variance += parts.iter().zip(&tallies).map(shared).sum::<f64>();
    Some(spread)
}

/// The sum of the `variances` of groups about their mean, each with these `degrees_of_freedom`.
fn summed(variances: impl Iterator<Item = f64>, degrees_of_freedom: f64) -> Spread {
    let variances: Vec<f64> = variances.collect();
    let groups = variances.len() as f64;
    let total: f64 = variances.iter().sum();
    let squares: f64 = variances.iter().map(|variance| variance * variance).sum();
    // Satterthwaite's, less the bias that comes of squaring estimated variances.
    let effective =
        (degrees_of_freedom + 2.0) * total * total / squares.max(f64::MIN_POSITIVE) - 2.0;
    Spread {
        variance: total * groups / (groups - 1.0),
        degrees_of_freedom: effective
            .clamp(degrees_of_freedom, degrees_of_freedom * (groups - 1.0)),
    }
}
