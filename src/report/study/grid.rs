//! A study's two tables, before they are spelt as LaTeX or HTML.

use crate::measure::commands::study::Budget;
use crate::measure::{Metric, Scores, Study};
use crate::report::numbers::{NumberFormat, margin};

#[derive(Default)]
pub struct Entry {
    /// Empty in a column that does not apply to the row, and a dash for a figure that is not known.
    pub value: String,
    pub margin: String,
    /// Whether it is a ratio whose whole interval is below 1.
    pub is_gain: bool,
}

impl Entry {
    fn new(scores: &Scores, metric: Metric, format: NumberFormat) -> Entry {
        let value = scores.get(metric.key());
        let interval = scores.interval(metric.key());
        Entry {
            value: value.map_or("–".to_owned(), |value| format.text(value)),
            margin: margin(value, interval),
            is_gain: interval.is_some_and(|[_, high]| high < 1.0),
        }
    }

    fn ratio(ratios: &Scores, metric: Metric) -> Entry {
        Entry::new(ratios, metric, NumberFormat::Ratio)
    }
}

pub struct Row {
    pub label: String,
    pub entries: Vec<Entry>,
}

/// Rows that belong together.
pub struct Block {
    pub heading: Option<String>,
    pub rows: Vec<Row>,
    /// The geometric mean of those rows.
    pub mean: Option<Row>,
}

pub struct Grid {
    pub caption: String,
    /// That of the labels first.
    pub headings: Vec<String>,
    pub blocks: Vec<Block>,
}

const LEGEND: &str = "± and ×÷ are paired 95% intervals. Bold: the whole interval is below 1.";

impl Grid {
    /// A row for each sampler, and a column for each budget.
    pub fn of_summary(study: &Study) -> Grid {
        let budgets = &study.file.budgets;
        let row = |sampler: usize| Row {
            label: study.row(0, sampler).label.clone(),
            entries: (0..budgets.len())
                .map(|budget| Entry::ratio(&study.row(budget, sampler).ratios, study.metric))
                .collect(),
        };
        let rows = study.challengers().into_iter().map(row).collect();
        Grid {
            caption: format!("The {}, {}. {LEGEND}", study.quantity(), study.scope()),
            headings: ["Sampler".to_owned()]
                .into_iter()
                .chain(budgets.iter().map(Budget::to_string))
                .collect(),
            blocks: vec![Block { heading: None, rows, mean: None }],
        }
    }

    /// For each budget a row for each scene: the baseline's error, and each sampler's ratio to it.
    pub fn of_scenes(study: &Study) -> Grid {
        let Study { metric, ref file, ref baseline, .. } = *study;
        let samplers = study.challengers();
        let block = |(i, budget): (usize, &Budget)| {
            let row = |scene: usize| {
                let own = study.cell(scene, i, file.baseline);
                let error = Entry {
                    is_gain: false,
                    ..Entry::new(&own.scores, metric, NumberFormat::Exponent)
                };
                let ratio =
                    |&sampler: &usize| Entry::ratio(&study.cell(scene, i, sampler).ratios, metric);
                let entries = [error].into_iter().chain(samplers.iter().map(ratio));
                Row { label: own.scene.clone(), entries: entries.collect() }
            };
            let means =
                samplers.iter().map(|&sampler| Entry::ratio(&study.row(i, sampler).ratios, metric));
            Block {
                heading: Some(match budget {
                    Budget::Spp(_) => budget.to_string(),
                    Budget::Time(_) => format!("Equal time, {budget}"),
                }),
                rows: (0..file.scenes.len()).map(row).collect(),
                mean: (file.scenes.len() > 1).then(|| Row {
                    label: "Geometric mean".to_owned(),
                    entries: [Entry::default()].into_iter().chain(means).collect(),
                }),
            }
        };
        let labels = samplers.iter().map(|&sampler| file.samplers[sampler].label.clone());
        Grid {
            caption: format!(
                "The {} of {baseline}, and that of each other sampler relative to it. {LEGEND}",
                study.measure()
            ),
            headings: ["Scene".to_owned(), format!("{baseline} (error)")]
                .into_iter()
                .chain(labels)
                .collect(),
            blocks: file.budgets.iter().enumerate().map(block).collect(),
        }
    }
}
