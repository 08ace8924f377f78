//! Limits the brightness of each sample, which trades fireflies for a darker image.

use crate::math::columns::BATCH;

pub struct Clamp {
    limit: f32,
    /// The light that each sample of the last batch lost, summed over the channels.
    pub removed: [f32; BATCH],
}

impl Clamp {
    pub fn new(limit: f32) -> Box<Clamp> {
        Box::new(Clamp { limit, removed: [0.0; BATCH] })
    }

    /// Scales down each sample whose largest channel is above the limit, so its hue stays. Samples
    /// that are not finite are left for the film to count.
    pub fn apply(&mut self, samples: &mut [[f32; 3]]) {
        for (sample, removed) in samples.iter_mut().zip(&mut self.removed) {
            let largest = sample[0].max(sample[1]).max(sample[2]);
            *removed = 0.0;
            if largest > self.limit && sample.iter().all(|value| value.is_finite()) {
                let clamped = sample.map(|value| value / largest * self.limit);
                *removed = (0..3).map(|channel| sample[channel] - clamped[channel]).sum();
                *sample = clamped;
            }
        }
    }
}
