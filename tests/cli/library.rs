//! Each command's work as a library call.

use crate::Folder;
use rooks::{AnalyzeOptions, CompareOptions, ConvergeOptions, IntegrateOptions, PointsOptions};
use rooks::{BestCounts, Error, ErrorKind, Observer, Properties, Region, Result};
use rooks::{
    ProgressiveOptions, RenderOptions, Sampler, SamplerFactory, SamplerSpec, Scene, Setup,
};
use serde_json::Value;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

fn without_times(mut value: Value) -> Value {
    match &mut value {
        Value::Object(map) => {
            map.retain(|key, _| !["second", "efficiency"].iter().any(|word| key.contains(word)));
            map.values_mut().for_each(|inner| *inner = without_times(inner.take()));
        }
        Value::Array(list) => {
            list.iter_mut().for_each(|inner| *inner = without_times(inner.take()))
        }
        _ => {}
    }
    value
}

#[track_caller]
fn assert_same(report: impl serde::Serialize, command: &str) {
    let report = serde_json::from_str(&serde_json::to_string(&report).unwrap()).unwrap();
    assert_eq!(without_times(report), without_times(Folder::new().json(command)));
}

#[test]
fn a_report_serialises_to_what_its_command_prints() -> Result<()> {
    let scene = Scene::load("zoneplate-smooth")?;
    let samplers = ["random".parse()?, "sobol".parse()?];
    let region = Some(Region::new(8, 8, 32, 32));
    let job = "zoneplate-smooth --samplers random,sobol --region 8,8,32,32";

    let mut options = CompareOptions::new(4);
    options.render.region = region;
    assert_same(
        rooks::compare(&scene, &samplers, &options, &())?,
        &format!("compare {job} --spp 4"),
    );

    let mut options = ConvergeOptions::default();
    (options.counts, options.trials, options.region) = (Some(vec![4, 16]), 2, region);
    let report = rooks::converge(&scene, &samplers, &options, &())?;
    assert_same(report, &format!("converge {job} --spp 4,16 --trials 2"));

    let mut options = IntegrateOptions::new(vec![16, 64]);
    options.trials = 20;
    let report = rooks::integrate(&"disk".parse()?, &samplers, &options, &())?;
    assert_same(report, "integrate disk --samplers random,sobol -n 16,64 --trials 20");

    let report = rooks::analyze(&samplers[1], &AnalyzeOptions::new(16), &())?;
    assert_same(report, "analyze sobol -n 16");
    assert_same(rooks::points(&samplers[1], &PointsOptions::new(8), &())?, "points sobol -n 8");

    let mut options = rooks::CheckOptions::default();
    options.count = Some(16);
    options.dims = Some(4);
    assert_same(rooks::check(&samplers[1], &options, &())?, "check sobol -n 16 --dims 4");
    assert_same(rooks::list()?, "list");
    Ok(())
}

/// Cancels as soon as any work is done.
#[derive(Default)]
struct Impatient(AtomicU64);

impl Observer for Impatient {
    fn progress(&self, steps: u64) {
        self.0.fetch_add(steps, Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed) > 0
    }
}

#[test]
fn a_cancelled_render_goes_on_from_its_checkpoint_to_the_same_image() -> Result<()> {
    let (folder, scene, sobol) =
        (Folder::new(), Scene::load("zoneplate-smooth")?, "sobol".parse()?);
    let mut options = ProgressiveOptions::new(RenderOptions::new(256));
    options.checkpoint = Some(folder.path("checkpoint.exr"));
    options.images = vec![folder.path("image.exr")];
    let first = rooks::render_progressive(&scene, &sobol, &options, &Impatient::default())?;
    assert!(!first.complete && first.cancelled.is_some());
    assert!(rooks::render_progressive(&scene, &sobol, &options, &())?.complete);
    assert!(folder.picture("image.exr") == rooks::render(&scene, &sobol, &options.render)?);

    let refusal =
        rooks::compare(&scene, &[sobol], &CompareOptions::new(256), &Impatient::default());
    assert_eq!(refusal.err().map(|error| error.kind()), Some(ErrorKind::Cancelled));
    Ok(())
}

/// Random numbers, for no more than 16 samples.
struct Limited {
    version: &'static str,
}

impl SamplerFactory for Limited {
    fn properties(&self) -> Properties {
        Properties::sequence(BestCounts::Any)
    }

    fn build(&self, setup: &Setup) -> Result<Box<dyn Sampler>> {
        if setup.count > 16 {
            return Err(Error::Usage("the table has 16 rows".to_owned()));
        }
        "random".parse::<SamplerSpec>()?.build(setup)
    }

    fn content_hash(&self) -> Option<String> {
        Some(self.version.to_owned())
    }
}

#[test]
fn a_factory_can_fail_and_its_hash_guards_a_checkpoint() -> Result<()> {
    let (folder, scene) = (Folder::new(), Scene::load("zoneplate-smooth")?);
    let [old, new] =
        ["1", "2"].map(|version| SamplerSpec::from_factory("mine", Limited { version }));
    let failure = rooks::render(&scene, &old, &RenderOptions::new(17)).unwrap_err();
    assert_eq!(failure.to_string(), "the table has 16 rows");

    let mut options = ProgressiveOptions::new(RenderOptions::new(2));
    options.checkpoint = Some(folder.path("checkpoint.exr"));
    rooks::render_progressive(&scene, &old, &options, &())?;
    let refusal = rooks::render_progressive(&scene, &new, &options, &()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::WouldLoseWork);
    assert!(!refusal.to_string().contains("--"), "a library error names no flag: {refusal}");
    Ok(())
}
