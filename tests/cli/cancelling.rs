//! Long steps end soon after the observer cancels.

use rooks::*;
use std::time::{Duration, Instant};

struct Deadline(Instant);

impl Observer for Deadline {
    fn is_cancelled(&self) -> bool {
        Instant::now() >= self.0
    }
}

/// The work takes over ten seconds, unless it is cancelled.
#[track_caller]
fn assert_stops<T>(name: &str, work: impl FnOnce(&SamplerSpec, &dyn Observer) -> Result<T>) {
    let deadline = Deadline(Instant::now() + Duration::from_millis(300));
    let error = work(&name.parse().unwrap(), &deadline).err();
    assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::Cancelled), "{name}");
    // A second, with room for a busy machine.
    assert!(deadline.0.elapsed() < Duration::from_secs(4), "{name}");
}

#[test]
fn every_long_step_ends_soon_after_it_is_cancelled() {
    let renders = [("pmj02bn", 8, 16384), ("sph", 8, 500000), ("sph:primary=adaptive", 128, 64)];
    for (name, side, spp) in renders {
        let mut options = SceneOptions::default();
        options.size = Some([side; 2]);
        let scene = Scene::load_with("cornell", &options).unwrap();
        let options = ProgressiveOptions::new(RenderOptions::new(spp));
        // A render that has samples returns them.
        assert_stops(name, |sampler, observer| {
            render_progressive(&scene, sampler, &options, observer)?;
            Err::<(), _>(Error::Cancelled)
        });
    }

    let mut many_sets = PointsOptions::new(16384);
    many_sets.sets = 256;
    assert_stops("best-candidate", |sampler, observer| points(sampler, &many_sets, observer));
    assert_stops("sph", |sampler, observer| points(sampler, &PointsOptions::new(500000), observer));
    let folder = crate::Folder::new();
    folder.write("start.csv", "0.1,0.2\n0.7,0.9\n");
    let mut extended = PointsOptions::new(4000000);
    extended.extend = Some(folder.path("start.csv"));
    assert_stops("pmj02bn", |sampler, observer| points(sampler, &extended, observer));

    for options in [500000, 32768].map(AnalyzeOptions::new) {
        assert_stops("random", |sampler, observer| analyze(sampler, &options, observer));
    }
    let mut options = CheckOptions::default();
    options.count = Some(4096);
    assert_stops("pmj02bn", |sampler, observer| check(sampler, &options, observer));
    let disk = "disk".parse().unwrap();
    for (name, count) in [("sph", 500000), ("best-candidate", 16384)] {
        let options = IntegrateOptions::new(vec![count]);
        assert_stops(name, |sampler, observer| {
            integrate(&disk, std::slice::from_ref(sampler), &options, observer)
        });
    }
}
