//! The `Sampler` trait, a folder for each kind of sampler, and one registry of names.

mod cells;
mod counts;
mod draw;
mod entry;
pub(crate) mod external;
mod kernel;
pub(crate) mod options;
mod portable;
mod properties;
pub(crate) mod registry;
pub(crate) mod search;
pub(crate) mod sequence;
pub(crate) mod set;
mod setup;
mod spec;

pub use counts::BestCounts;
pub(crate) use draw::{draw_pixels, draw_sets};
pub use entry::SamplerFactory;
pub(crate) use external::checked::Checked;
pub(crate) use external::file::{TableUse, Takers};
pub(crate) use external::plugin_name::split_list;
pub(crate) use external::probe;
pub(crate) use portable::Portable;
pub(crate) use properties::Sharing;
pub use properties::{Claim, Kind, Properties};
pub(crate) use sequence::extend::extend_cancellable;
pub use sequence::extend::extend_pmj02;
pub use setup::Setup;
pub(crate) use setup::{EmitterPoint, ImagePoints, PixelDensities, SceneWarps};
pub use spec::SamplerSpec;
pub(crate) use spec::{is_same_sampler, unverified_warning};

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
///
/// ```
/// use rooks::{Sampler, SamplerSpec, Setup};
///
/// let sobol = "sobol:scramble=none".parse::<SamplerSpec>()?.build(&Setup::new(0, 4))?;
/// assert_eq!([0, 1, 2, 3].map(|index| sobol.sample(0, index, 0)), [0.0, 0.5, 0.25, 0.75]);
/// # Ok::<(), rooks::Error>(())
/// ```
pub trait Sampler: Send + Sync {
    /// One value in [0, 1). Pixels are numbered row by row over the whole image.
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32;

    /// Dimensions `2 * pair` and `2 * pair + 1` of a batch of samples. An override must give
    /// exactly what [`Sampler::sample`] gives.
    ///
    /// # Panics
    ///
    /// It may if the four slices are not equally long.
    fn fill(&self, pixels: &[u32], indices: &[u32], pair: u32, xs: &mut [f32], ys: &mut [f32]) {
        for (((&pixel, &index), x), y) in pixels.iter().zip(indices).zip(xs).zip(ys) {
            *x = self.sample(pixel, index, 2 * pair);
            *y = self.sample(pixel, index, 2 * pair + 1);
        }
    }
}
