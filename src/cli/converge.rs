//! `rooks converge`

use super::flags::{self, SamplerFlags, SceneFlags};
use super::measuring;
use super::output::{Folder, Notes, bar, command_line, note, print, warn};
use super::values::{self, Counts};
use crate::error::Result;
use crate::files::Lock;
use crate::measure::compare::Comparison;
use crate::measure::converge::{Journal, Study};
use crate::measure::curve::counts_between;
use crate::render::{RenderOptions, Watch, job::Job};
use crate::report::{maps::Scale, page::Page, plot, rows, table};
use serde_json::json;
use std::path::PathBuf;

const FILES: [&str; 6] =
    ["journal.jsonl", "curves.csv", "slopes.csv", "curves.svg", "more-curves.svg", "index.html"];

/// Measure error against count and against time, and fit slopes
///
/// It writes curves.csv, slopes.csv, curves.svg, more-curves.svg and index.html. Each finished
/// render goes into journal.jsonl, so the same command goes on where it was stopped.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks converge zoneplate-smooth --samplers random,pmj02 --spp 16..1024
  rooks converge teapots-square-light --region penumbra --spp 64,256,1024 --trials 8")]
pub struct Args {
    #[command(flatten)]
    samplers: SamplerFlags,
    /// A range such as 25..2500, or a list such as 64,256,1024 [default: from 16 to what takes
    /// about a minute]
    #[arg(long, value_name = "COUNTS", value_parser = values::counts)]
    spp: Option<Counts>,
    /// Renders of each sampler, with different seeds
    #[arg(long, value_name = "N", default_value = "3", value_parser = values::whole::<u32, 1, 100_000>)]
    trials: u32,
    /// The true image [default: the built-in one, or one rendered at 64 times the top count and cached]
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
    /// The folder to write in [default: converge-SCENE]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Discard the folder's journal and measure everything again
    #[arg(long)]
    restart: bool,
    #[command(flatten)]
    scene: SceneFlags,
}

impl Args {
    pub fn run(self, json: bool) -> Result<()> {
        let mut notes = Notes::default();
        let samplers = self.samplers.parse(&mut notes)?;
        let (scene, options) = self.scene.load(1)?;
        let ready = measuring::ready(self.reference.as_deref(), &scene, &options, &mut notes)?;
        let area = scene.checked(options.region)?.area() as u64;
        // The default depends on the scene alone, not on the clock, so that a run can be resumed.
        let affordable = if ready.is_some() { 1 << 28 } else { 1 << 26 }
            / (area
                * u64::from(scene.layout.pairs() + 1)
                * if scene.tree.is_list() { 1 } else { 2 });
        let top = samplers.iter().fold(1 << affordable.clamp(64, 4096).ilog2(), |top, sampler| {
            sampler.traits.most.min(top)
        });
        let counts = self
            .spp
            .map_or_else(|| counts_between(16.min(top.div_ceil(4)), top), |counts| counts.0);
        let top = counts[counts.len() - 1];
        let at = |spp| RenderOptions { spp, ..options.clone() };
        samplers.iter().try_for_each(|sampler| Job::new(&scene, sampler, &at(top)).map(drop))?;
        flags::check_enough(&samplers, top)?;
        let inputs = flags::inputs(&[&scene.inputs, self.reference.as_slice()].concat(), &samplers);
        let folder = Folder::make(self.output, "converge", &self.scene.stem(), &FILES, &inputs)?;
        let lock = Lock::take(&folder.0.join(FILES[0]))?;
        lock.warning.clone().map(warn);
        let mut journal = Journal::open(&folder.0.join(FILES[0]), self.restart)?;
        let target = ready.map_or_else(|| measuring::cached(&scene, &options, top), Ok)?;

        let study = Study {
            scene: &scene,
            target: &target,
            samplers: &samplers,
            counts: &counts,
            trials: self.trials,
            seed: options.seed,
        };
        let (tasks, all) = (study.tasks(&journal), study.tasks(&Journal::default()).len());
        if tasks.len() < all {
            note(format_args!(
                "resuming: {} of {all} renders are in the journal",
                all - tasks.len()
            ));
        }
        // The page shows the images at the count nearest 64.
        let shown = counts.iter().copied().min_by_key(|count| count.abs_diff(64)).unwrap_or(top);
        let spp = tasks.iter().filter_map(|task| task.counts.last()).sum::<u64>()
            + shown * samplers.len() as u64;
        let bar = bar(&scene.name, spp.saturating_mul(area));
        let watch = Watch {
            progress: Some(&|samples| bar.inc(samples)),
            warn: Some(&warn),
            ..Watch::default()
        };
        let curves = study.run(&mut journal, &watch)?;
        let comparison = Comparison { scene: &scene, options: at(shown), trials: 1, watch };
        let outcomes =
            comparison.rank(&samplers, comparison.first_shots(&samplers, None)?, &target)?;
        bar.finish_and_clear();
        notes.add(measuring::curve_notes(&samplers, &counts, &curves));

        let (points, slopes) = (rows::points(&curves), rows::slopes(&curves));
        let plots = plot::svg(&scene.name, &curves, &[plot::RMS, plot::TIME]);
        folder.write("curves.csv", table::csv(&points))?;
        folder.write("slopes.csv", table::csv(&slopes))?;
        folder.write("curves.svg", &plots)?;
        folder.write(
            "more-curves.svg",
            plot::svg(&scene.name, &curves, &[plot::MAX, plot::RELATIVE]),
        )?;
        let title = format!(
            "{}, {} to {top} spp, {} trial(s)",
            measuring::subject(&scene, &target),
            counts[0],
            self.trials
        );
        let page = Page {
            title: &format!("{title}; images at {shown} spp"),
            command: &command_line(),
            notes: &notes.0,
            outcomes: &outcomes,
            target: &target,
            scale: &Scale::of(outcomes.iter().map(|outcome| &outcome.squares[..])),
            slopes: &slopes,
            curves: &plots,
        };
        folder.write("index.html", page.html())?;

        let figures = json!({
            "scene": scene.name,
            "region": target.region,
            "seed": options.seed,
            "trials": self.trials,
            "reference": rows::reference(&target),
            "slopes": slopes,
            "curves": points,
            "notes": notes.0,
        });
        let last = format!("last_rms=rms at {top}");
        let columns = [
            "region",
            "sampler",
            "slope",
            "slope_error=±",
            "fitted_counts=counts fitted",
            &last,
            "last_seconds=seconds",
        ];
        print(
            json,
            &figures,
            format_args!(
                "{title}\n{}\n\n{}",
                measuring::about_reference(&target),
                table::aligned(&slopes, &columns)
            ),
        )?;
        folder.announce("curves.svg, index.html, curves.csv and slopes.csv");
        Ok(())
    }
}
