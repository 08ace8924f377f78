//! The `Sampler` trait, one file for each family of samplers, and one registry of names.

pub(crate) mod anneal;
mod cells;
mod checked;
mod digital;
mod extend;
mod faure;
pub(crate) mod file;
mod halton;
pub(crate) mod jittered;
mod kernel;
mod lattice;
mod orthogonal;
mod pmj;
pub(crate) mod pmj02;
mod pmj02opt;
pub(crate) mod pointset;
mod random;
pub(crate) mod registry;
mod small_arrays;
mod sobol;
mod spec;
pub(crate) mod sph;
mod tables;
mod zsobol;

pub(crate) use checked::Checked;
pub use extend::extend_pmj02;
pub use spec::{Kind, SamplerSpec};

/// The most samples in one pixel.
pub(crate) const MAX_COUNT: u64 = 1 << 32;

/// A source of sample values.
///
/// A value is a pure function of the seed (given when the sampler is made), the pixel, the
/// sample's index and the dimension. There is no cursor, which is why an image does not depend on
/// threads, interruptions or shards.
///
/// A render uses dimensions in pairs, (0, 1), (2, 3) and so on: for the pixel, the lens, the time,
/// and then the light and the scattering of each bounce. What a scene does not use takes none.
pub trait Sampler: Send + Sync {
    /// One value in [0, 1). Pixels are numbered row by row over the whole image.
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32;

    /// Dimensions `2 * pair` and `2 * pair + 1` of a batch of samples. The four slices are equally
    /// long. An override must give exactly what [`Sampler::sample`] gives.
    fn fill(&self, pixels: &[u32], indices: &[u32], pair: u32, xs: &mut [f32], ys: &mut [f32]) {
        for (((&pixel, &index), x), y) in pixels.iter().zip(indices).zip(xs).zip(ys) {
            *x = self.sample(pixel, index, 2 * pair);
            *y = self.sample(pixel, index, 2 * pair + 1);
        }
    }
}

/// What a sampler is told when it is made.
#[derive(Clone)]
#[non_exhaustive]
pub struct Setup {
    /// The user's seed, often 0: hash it before use.
    pub seed: u64,
    /// How many samples each pixel will take. A sequence's values must not depend on it.
    pub count: u64,
    /// The width and height of the whole image.
    pub size: [u32; 2],
    /// The pair from which bounces take two pairs each, one for light and one for scattering.
    pub(crate) bounces_from: u32,
    pub(crate) hints: Option<std::sync::Arc<sph::Hints>>,
}

impl Setup {
    /// For `count` samples in each pixel of a 256 by 256 image.
    pub fn new(seed: u64, count: u64) -> Setup {
        Setup { seed, count, size: [256, 256], bounces_from: 0, hints: None }
    }
}

/// A sample's class out of four in a pj, pmj or pmj02 sequence: the xor of its base-4 digits.
pub(crate) fn class_of_four(index: u32) -> u32 {
    class_of_two(index) << 1 | (index & 0x5555_5555).count_ones() & 1
}

/// A sample's class out of two: the upper bit of its class out of four.
pub(crate) fn class_of_two(index: u32) -> u32 {
    (index & 0xaaaa_aaaa).count_ones() & 1
}
