//! Long steps end soon after the observer cancels.

use rooks::embedding::{Given, call};
use rooks::{ErrorKind, Observer};
use std::time::{Duration, Instant};

struct Deadline(Instant);

impl Observer for Deadline {
    fn is_cancelled(&self) -> bool {
        Instant::now() >= self.0
    }
}

#[test]
fn every_long_step_ends_soon_after_it_is_cancelled() {
    let folder = crate::Folder::new();
    folder.write("start.csv", "0.1,0.2\n0.7,0.9\n");
    let extend =
        format!("points pmj02bn -n 4000000 --extend={}", folder.path("start.csv").display());
    // Each of these takes over ten seconds.
    for line in [
        "render cornell --size 8x8 --spp 16384 --sampler pmj02bn",
        "render cornell --size 8x8 --spp 500000 --sampler sph",
        "render cornell --size 128x128 --spp 64 --sampler sph:primary=adaptive",
        "points best-candidate -n 16384 --sets 256",
        "points sph -n 500000",
        &extend,
        "analyze random -n 500000",
        "analyze random -n 32768",
        "check pmj02bn -n 4096",
        "integrate disk -n 500000 --samplers sph",
        "integrate disk -n 16384 --samplers best-candidate",
    ] {
        let deadline = Deadline(Instant::now() + Duration::from_millis(300));
        let words = line.split(' ').map(Into::into).collect();
        // A render that has samples returns them.
        if let Err(error) = call(words, &Given::default(), "", &deadline) {
            assert_eq!(error.kind(), ErrorKind::Cancelled, "{line}");
        } else {
            assert!(line.starts_with("render"), "{line}");
        }
        // A second, with room for a busy machine.
        assert!(deadline.0.elapsed() < Duration::from_secs(4), "{line}");
    }
}
