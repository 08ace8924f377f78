//! How long measuring and writing will take, from the time to measure a small image of noise.

use super::{ImageFile, Target};
use crate::math::hash::Rng;
use crate::measure::measured::Measured;
use crate::measure::metric::Metric;
use crate::measure::stats::dependence::Sampled;
use crate::picture::{Picture, Region};
use crate::sampler::{Setup, Sharing};
use std::time::Instant;

/// Writing an image into its files, the sheet and the page takes about as long as measuring so many.
const WRITING: f64 = 2.0;
/// Fewer pixels than these, in all images together, take well under a second.
const FEW_PIXELS: f64 = 2e6;

/// How many images a job handles.
#[derive(Clone, Copy)]
pub struct Images {
    pub measured: usize,
    /// Those of them that are written too.
    pub shown: usize,
    /// Whether an unknown number of trials follows them.
    pub is_open_ended: bool,
}

impl Images {
    /// The wall time for images of `region`, beside that of rendering them.
    pub fn seconds(self, region: Region, is_split: bool) -> f64 {
        let pixels = (self.measured as f64 + WRITING * self.shown as f64) * region.area() as f64;
        if pixels < FEW_PIXELS {
            return 0.0;
        }
        // With a lamp seven stops above the rest, for a usual number of FLIP's exposures.
        let frame = Region::new(0, 0, 256, 128);
        let mut rng = Rng::new(0);
        let [picture, first, second] = [(); 3].map(|()| {
            let level = |x: u32| if x == 0 { 128.0 } else { 1.0 };
            Picture::from_fn(frame.width, frame.height, |x, _| [level(x) * (0.5 + rng.unit()); 3])
        });
        let mut target = Target::of_image(&ImageFile::whole("", first.clone()), frame, &[]);
        if is_split {
            target.split([first, second], 1);
        }
        let sampled = || {
            let setup = Setup::new(0, 1);
            Some(Sampled {
                sharing: Some(Sharing::Nothing),
                setup,
                pairs: 0,
                has_equal_pixels: false,
            })
        };
        let measure =
            || Measured::new(&picture, None, &target, sampled(), &Metric::ALL).trial(frame);
        // The first also does the reference's half.
        measure();
        let started = Instant::now();
        measure();
        started.elapsed().as_secs_f64() * pixels / frame.area() as f64
    }
}
