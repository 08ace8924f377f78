//! A picture beside its reference.

use crate::error::{Result, invalid};
use crate::picture::Picture;
use glam::{DVec3, DVec4, Vec3};

/// Two pictures of one size. Pixels that are not finite in both are left out of every figure.
#[derive(Clone, Copy)]
pub struct Difference<'a> {
    pub picture: &'a Picture,
    pub reference: &'a Picture,
}

impl<'a> Difference<'a> {
    /// `names` are those of the two, for the message if their sizes differ.
    pub fn named(picture: &'a Picture, reference: &'a Picture, names: [&str; 2]) -> Result<Self> {
        let [a, b] = [picture, reference].map(|p| format!("{}x{}", p.width, p.height));
        if a != b {
            return Err(invalid!("the sizes differ: {} is {a}, and {} is {b}", names[0], names[1]));
        }
        Ok(Difference { picture, reference })
    }

    /// Each pixel's value and true value, row by row; `None` for those left out.
    pub fn pixels(&self) -> impl Iterator<Item = Option<[DVec3; 2]>> {
        self.picture.pixels.iter().zip(&self.reference.pixels).map(|(&value, &truth)| {
            let [value, truth] = [value, truth].map(|color| Vec3::from(color).as_dvec3());
            (value - truth).is_finite().then_some([value, truth])
        })
    }

    /// A function of each pixel's value and true value; 0 for those left out.
    pub fn per_pixel(&self, term: impl Fn(DVec3, DVec3) -> f64) -> Vec<f64> {
        self.pixels().map(|pixel| pixel.map_or(0.0, |[value, truth]| term(value, truth))).collect()
    }

    /// Each pixel's mean squared difference after a Gaussian blur with σ = 1 pixel. The kernel
    /// reaches three pixels, and is normalised over the pixels that it finds.
    pub fn blurred_squares(&self) -> Vec<f64> {
        const REACH: usize = 3;
        let width = self.picture.width as usize;
        let weights = [9.0, 4.0, 1.0, 0.0, 1.0, 4.0, 9.0].map(|square: f64| (-square / 2.0).exp());
        let with_weight = |[value, truth]: [DVec3; 2]| (value - truth).extend(1.0);
        let mut gaps = self.pixels().map(|pixel| pixel.map_or(DVec4::ZERO, with_weight));
        // The rows within reach, each with zeros at both ends. Those outside the image are all zeros.
        let mut rows = vec![vec![DVec4::ZERO; width + 2 * REACH]; weights.len()];
        let mut blurred_down = rows[0].clone();
        let mut squares = Vec::with_capacity(self.picture.pixels.len());
        for lowest in 0..self.picture.height as usize + REACH {
            rows.rotate_left(1);
            rows[2 * REACH][REACH..][..width].fill_with(|| gaps.next().unwrap_or_default());
            if lowest < REACH {
                continue;
            }
            for (x, sum) in blurred_down.iter_mut().enumerate() {
                *sum = (0..weights.len()).map(|tap| rows[tap][x] * weights[tap]).sum();
            }
            let square = |(near, own): (&[DVec4], &DVec4)| {
                let sum: DVec4 = (0..weights.len()).map(|tap| near[tap] * weights[tap]).sum();
                let square = sum.truncate().length_squared() / (3.0 * sum.w * sum.w);
                if own.w > 0.0 { square } else { 0.0 }
            };
            squares
                .extend(blurred_down.windows(weights.len()).zip(&rows[REACH][REACH..]).map(square));
        }
        squares
    }
}
