//! The `Sampler` trait.

/// A source of sample values.
///
/// A value is a pure function of the seed (given when the sampler is made), the pixel, the
/// sample's index and the dimension. A sampler has no state that advances, so an image does not
/// depend on the order in which its samples are taken.
///
/// A render uses dimensions in pairs, (0, 1), (2, 3) and so on: for the pixel, the lens, the time,
/// and then the light and the BSDF of each bounce. A decision that a scene never makes takes none.
///
/// ```
/// use rooks_sampler::Setup;
///
/// let sobol = rooks_sampler::build("sobol:scramble=none", &Setup::new(0, 4))?;
/// assert_eq!([0, 1, 2, 3].map(|index| sobol.sample(0, index, 0)), [0.0, 0.5, 0.25, 0.75]);
/// # Ok::<(), rooks_sampler::Error>(())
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
