//! A sampler in use. One from outside the crate has each of its values checked.

use crate::error::{Result, invalid};
use crate::sampler::Sampler;
use std::sync::OnceLock;

pub struct Checked {
    sampler: Box<dyn Sampler>,
    /// That which it was built with.
    pub seed: u64,
    /// The name of a sampler that is not built in.
    foreign: Option<String>,
    first_fault: OnceLock<String>,
}

impl Checked {
    pub fn new(sampler: Box<dyn Sampler>, seed: u64, foreign: Option<String>) -> Checked {
        Checked { sampler, seed, foreign, first_fault: OnceLock::new() }
    }

    /// Fails if any value so far was outside [0, 1). Whatever was made of them must be discarded.
    pub fn check(&self) -> Result<()> {
        self.first_fault.get().map_or(Ok(()), |fault| Err(invalid!("{fault}")))
    }

    /// `value`, or a harmless one in place of a faulty one.
    fn admit(&self, value: f32, pixel: u32, index: u32, dimension: u32) -> f32 {
        match &self.foreign {
            Some(name) if !(0.0..1.0).contains(&value) => {
                self.first_fault.get_or_init(|| {
                    format!(
                        "sampler {name} gave {value:?} for pixel {pixel}, index {index}, dimension {dimension}; values must lie in [0, 1)"
                    )
                });
                0.5
            }
            _ => value,
        }
    }
}

fn all_in_range(values: &[f32]) -> bool {
    values.iter().fold(true, |all, value| all & (0.0..1.0).contains(value))
}

impl Sampler for Checked {
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
        self.admit(self.sampler.sample(pixel, index, dimension), pixel, index, dimension)
    }

    fn fill(&self, pixels: &[u32], indices: &[u32], pair: u32, xs: &mut [f32], ys: &mut [f32]) {
        self.sampler.fill(pixels, indices, pair, xs, ys);
        if self.foreign.is_none() || all_in_range(xs) && all_in_range(ys) {
            return;
        }
        for i in 0..pixels.len() {
            xs[i] = self.admit(xs[i], pixels[i], indices[i], 2 * pair);
            ys[i] = self.admit(ys[i], pixels[i], indices[i], 2 * pair + 1);
        }
    }
}
