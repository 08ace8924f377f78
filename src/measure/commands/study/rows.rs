//! The rows of a study.

use crate::measure::metric::{Metric, Scores};
use crate::measure::row::{add_interval, add_ratios};
use crate::record::{Cells, Record, serialize_as_cells};
use std::time::Duration;

/// What each sampler gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Budget {
    Spp(u64),
    Time(Duration),
}

impl Budget {
    pub fn spp(self) -> Option<u64> {
        if let Budget::Spp(count) = self { Some(count) } else { None }
    }

    pub fn time(self) -> Option<Duration> {
        if let Budget::Time(time) = self { Some(time) } else { None }
    }
}

impl std::fmt::Display for Budget {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Budget::Spp(count) => write!(f, "{count} spp"),
            Budget::Time(time) => write!(f, "{} s", time.as_secs_f64()),
        }
    }
}

/// One sampler in one scene, at one count or time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StudyCell {
    /// The scene's label.
    pub scene: String,
    /// The sampler's name, as the study has it.
    pub sampler: String,
    /// What tables and figures call the sampler.
    pub label: String,
    /// The count that it took.
    pub spp: u64,
    /// The time that it was given, in place of a count.
    pub time: Option<Duration>,
    /// With this seed, [`compare`](crate::compare) gives the same figures.
    pub seed: u64,
    /// The number of trials.
    pub trials: u32,
    /// The mean wall time of a render.
    pub seconds: Option<f64>,
    /// Its error by each metric, with intervals.
    pub scores: Scores,
    /// Each metric over the baseline's, with paired intervals.
    pub ratios: Scores,
    pub(crate) metric: Metric,
    pub(crate) fingerprint: String,
    pub(crate) reference_spp: Option<u64>,
}

/// One sampler over all scenes, at one count or time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StudyRow {
    /// The sampler's name, as the study has it.
    pub sampler: String,
    /// What tables and figures call it.
    pub label: String,
    /// The count; `None` at equal time.
    pub spp: Option<u64>,
    /// The time; `None` at an equal count.
    pub time: Option<Duration>,
    /// The geometric mean of the scenes' ratios, by each metric that all of them have. An interval is
    /// for endless trials of these scenes, and says nothing of other scenes.
    pub ratios: Scores,
    pub(crate) metric: Metric,
}

fn add_ratio(cells: &mut Cells, ratios: &Scores, metric: Metric) {
    cells.add("ratio", ratios.get(metric.key()));
    add_interval(cells, "ratio", ratios.interval(metric.key()));
}

impl Record for StudyCell {
    fn cells(&self) -> Cells {
        let mut cells = Cells::default();
        cells.add("scene", self.scene.as_str()).add("sampler", self.sampler.as_str());
        cells.add("label", self.label.as_str()).add("spp", self.spp);
        cells.add("time", self.time.map(|time| time.as_secs_f64()));
        add_ratio(&mut cells, &self.ratios, self.metric);
        cells.add("trials", u64::from(self.trials)).add("seed", self.seed);
        cells.add("seconds", self.seconds).add("reference_spp", self.reference_spp);
        cells.add("fingerprint", self.fingerprint.as_str());
        for key in Metric::ALL.map(Metric::key) {
            cells.add(key, self.scores.get(key));
            add_interval(&mut cells, key, self.scores.interval(key));
        }
        add_ratios(&mut cells, &self.ratios);
        cells
    }
}

impl Record for StudyRow {
    fn cells(&self) -> Cells {
        let mut cells = Cells::default();
        cells.add("sampler", self.sampler.as_str()).add("label", self.label.as_str());
        cells.add("spp", self.spp).add("time", self.time.map(|time| time.as_secs_f64()));
        add_ratio(&mut cells, &self.ratios, self.metric);
        add_ratios(&mut cells, &self.ratios);
        cells
    }
}

serialize_as_cells!(StudyCell, StudyRow);
