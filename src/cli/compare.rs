//! `rooks compare`

use super::flags::{self, EarlyFlags, SamplerFlags, SceneFlags};
use super::output::{Folder, Notes, bar, command_line, file_stem, print, warn};
use super::{measuring, values};
use crate::error::Result;
use crate::measure::compare::{Comparison, Outcome};
use crate::measure::{TRUSTED, Target};
use crate::picture::{Window, exr::About};
use crate::render::{Watch, job::Job};
use crate::report::{maps::Scale, page::Page, plot, rows, sheet::sheet, table};
use crate::sampler::{Kind, SamplerSpec};
use serde_json::{Value, json};
use std::path::PathBuf;
use std::time::Duration;

/// Render with several samplers and rank them by their error against a reference
///
/// It writes sheet.png, errors.csv, index.html and each image. Samplers that differ by no more
/// than the noise share a rank. "worth" is the number of random samples with the same rms.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks compare cornell
  rooks compare teapots-square-light --samplers pmj02,sobol:scramble=xor --spp 100 --region lit
  rooks compare blue-spheres --time 2s")]
pub struct Args {
    #[command(flatten)]
    samplers: SamplerFlags,
    /// Samples in each pixel
    #[arg(long, value_name = "N", default_value = "64", value_parser = values::count)]
    spp: u64,
    /// Give each sampler this long instead of a count, as in 2s
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = values::duration)]
    #[arg(conflicts_with_all = ["spp", "stop_after", "adaptive"])]
    time: Option<Duration>,
    /// Renders of each sampler, with different seeds; more break more ties
    #[arg(long, value_name = "N", default_value = "1", value_parser = values::whole::<u32, 1, 100_000>)]
    trials: u32,
    /// The true image [default: the built-in one, or one rendered at 64 times the count and cached]
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
    /// The folder to write in [default: compare-SCENE]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    early: EarlyFlags,
    #[command(flatten)]
    scene: SceneFlags,
}

/// A different file name for each sampler, also where letter case does not count.
fn stems(samplers: &[SamplerSpec]) -> Vec<String> {
    let mut stems: Vec<String> = Vec::new();
    for sampler in samplers {
        let path = sampler.name().strip_prefix("file:");
        let mut stem =
            path.map_or(file_stem(sampler.name()), |path| format!("file_{}", file_stem(path)));
        while stems.iter().any(|other| other.to_lowercase() == stem.to_lowercase()) {
            stem.push('_');
        }
        stems.push(stem);
    }
    stems
}

fn ranking(results: &[Value], target: &Target, adaptive: bool) -> String {
    let mut results = results.to_vec();
    for row in &mut results {
        row["rank"] = json!(format!(
            "{}{}",
            table::text(&row["rank"]),
            if row["tie"] == true { "=" } else { "" }
        ));
        row["worth"] =
            json!(row["random_spp"].as_f64().map(|worth| rows::count(if worth < 10.0 {
                worth
            } else {
                worth.round()
            })));
    }
    let parts = target.parts[1..]
        .iter()
        .map(|part| format!("{}=in {}", rows::part_key(&part.name), part.name.replace('=', " ")));
    let columns = ["rank", "sampler", "spp", "rms"].map(String::from).into_iter().chain(parts);
    let columns: Vec<String> = columns
        .chain(["blurred_rms=blurred", "max", "worth"].map(String::from))
        .chain(adaptive.then(|| "efficiency".to_owned()))
        .chain(["seconds".to_owned()])
        .collect();
    let ties = if results.iter().any(|row| row["tie"] == true) {
        "= ties within the noise, which --trials lowers; "
    } else {
        ""
    };
    let order =
        if adaptive { "; ranked by efficiency, which is worth over the samples spent" } else { "" };
    format!(
        "{}{ties}worth: random samples for the same rms{order}\n",
        table::aligned(&results, &columns)
    )
}

impl Args {
    pub fn run(self, json: bool) -> Result<()> {
        let mut notes = Notes::default();
        let mut samplers = self.samplers.parse(&mut notes)?;
        samplers.retain(|sampler| {
            self.samplers.given()
                || self.early.adaptive.is_none()
                || sampler.kind() == Kind::Sequence
        });
        let (scene, options) = self.scene.load(if self.time.is_some() { 1 } else { self.spp })?;
        let options = self.early.apply(options)?;
        samplers.iter().try_for_each(|sampler| Job::new(&scene, sampler, &options).map(drop))?;
        flags::check_enough(&samplers, options.spp)?;
        notes.add(
            samplers
                .iter()
                .filter(|_| self.time.is_none())
                .filter_map(|sampler| sampler.count_note(options.spp)),
        );
        let ready = measuring::ready(self.reference.as_deref(), &scene, &options, &mut notes)?;
        let stems = stems(&samplers);
        let images = stems.iter().flat_map(|stem| [format!("{stem}.exr"), format!("{stem}.png")]);
        let names: Vec<String> = images
            .chain(["sheet.png", "errors.csv", "index.html", "reference.png"].map(String::from))
            .collect();
        let inputs = flags::inputs(&[&scene.inputs, self.reference.as_slice()].concat(), &samplers);
        let folder = Folder::make(self.output, "compare", &self.scene.stem(), &names, &inputs)?;

        let area = scene.checked(options.region)?.area() as u64;
        let each = if self.time.is_some() { 1 } else { options.goal() * area };
        let first_bar = bar(&scene.name, each.saturating_mul(samplers.len() as u64));
        let watch = Watch {
            progress: Some(&|samples| first_bar.inc(samples)),
            warn: Some(&warn),
            ..Watch::default()
        };
        let comparison =
            Comparison { scene: &scene, options: options.clone(), trials: self.trials, watch };
        let mut shots = comparison.first_shots(&samplers, self.time)?;
        first_bar.finish_and_clear();
        // Timed counts vary from run to run; a power of two lets the next run find the same reference.
        let most = shots
            .iter()
            .map(|shot| shot.planned.next_power_of_two())
            .max()
            .filter(|_| self.time.is_some());
        let target = ready.map_or_else(
            || measuring::cached(&scene, &options, most.unwrap_or(options.goal())),
            Ok,
        )?;
        if self.time.is_some() {
            let best = |(sampler, shot)| comparison.best_within(sampler, shot, &target);
            shots = samplers.iter().zip(shots).map(best).collect::<Result<_>>()?;
        }
        let one_trial: f64 = shots.iter().map(|shot| shot.spp * area as f64).sum();
        let later_bar = bar(
            "trials and curves",
            (one_trial * (f64::from(self.trials) - 1.0 + 5.0 / 16.0)) as u64,
        );
        let watch = Watch {
            progress: Some(&|samples| later_bar.inc(samples)),
            warn: Some(&warn),
            ..Watch::default()
        };
        let comparison = Comparison { watch, ..comparison };
        let outcomes = comparison.rank(&samplers, shots, &target)?;
        let curves = comparison.curves(&outcomes, &target)?;
        later_bar.finish_and_clear();
        let near = outcomes.iter().filter(|outcome| outcome.near_reference(&target));
        notes.add(near.map(|outcome| format!("the error of {} is within {TRUSTED} times the reference's own, so the figure is too high", outcome.sampler.name())));

        let budget = match (self.time, options.stop_after, options.adaptive) {
            (Some(time), ..) => format!("{time:?} each"),
            (_, _, Some(error)) => format!("adaptive to {error}, at most {} spp", options.goal()),
            (_, Some(stop), _) => format!("the first {stop} of {} spp", options.spp),
            _ => format!("{} spp", options.spp),
        };
        let subject = measuring::subject(&scene, &target);
        let title = format!(
            "{subject}, {budget}{}",
            if self.trials > 1 { format!(", {} trials", self.trials) } else { String::new() }
        );
        let (results, scale) = (
            rows::outcomes(&outcomes, &target),
            Scale::of(outcomes.iter().map(|outcome| &outcome.squares[..])),
        );
        for (sampler, stem) in samplers.iter().zip(&stems) {
            for Outcome { shot, .. } in
                outcomes.iter().filter(|outcome| outcome.sampler.name() == sampler.name())
            {
                shot.picture.save_with(
                    &folder.0.join(format!("{stem}.exr")),
                    &[],
                    About {
                        attribute: Some(&shot.note),
                        window: Some(Window::of(target.region, scene.identity.size)),
                        ..About::default()
                    },
                )?;
                shot.picture.save(folder.0.join(format!("{stem}.png")))?;
            }
        }
        target.picture.save(folder.0.join("reference.png"))?;
        folder.write("errors.csv", table::csv(&results))?;
        folder.write("sheet.png", sheet(&title, &outcomes, &target, &scale))?;
        let curves = plot::svg(&scene.name, &curves, &[plot::RMS, plot::TIME]);
        let page = Page {
            title: &title,
            command: &command_line(),
            notes: &notes.0,
            outcomes: &outcomes,
            target: &target,
            scale: &scale,
            slopes: &[],
            curves: &curves,
        };
        folder.write("index.html", page.html())?;

        let figures = json!({
            "scene": scene.name,
            "region": target.region,
            "seed": options.seed,
            "trials": self.trials,
            "reference": rows::reference(&target),
            "results": results,
            "notes": notes.0,
        });
        print(
            json,
            &figures,
            format_args!(
                "{title}\n{}\n\n{}",
                measuring::about_reference(&target),
                ranking(&results, &target, options.adaptive.is_some())
            ),
        )?;
        folder.announce("sheet.png, index.html, errors.csv and the images");
        Ok(())
    }
}
