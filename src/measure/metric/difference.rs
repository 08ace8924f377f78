//! A picture beside its reference.

use crate::error::{Result, invalid};
use crate::picture::{Picture, Region};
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
        let Picture { width, height, .. } = *self.picture;
        let weights = [0.0, 1.0, 4.0, 9.0].map(|square: f64| (-square / 2.0).exp());
        let blur = |line: &[DVec4], stride: u32, at: u32, length: u32| -> DVec4 {
            let near = at.saturating_sub(3)..(at + 4).min(length);
            near.map(|i| line[(i * stride) as usize] * weights[i.abs_diff(at) as usize]).sum()
        };
        let with_weight = |[value, truth]: [DVec3; 2]| (value - truth).extend(1.0);
        let gaps: Vec<DVec4> = self.pixels().map(|p| p.map_or(DVec4::ZERO, with_weight)).collect();
        let frame = Region::new(0, 0, width, height);
        let blurred_down: Vec<DVec4> =
            frame.positions().map(|[x, y]| blur(&gaps[x as usize..], width, y, height)).collect();
        let square = |([x, y], gap): ([u32; 2], &DVec4)| {
            let sum = blur(&blurred_down[(y * width) as usize..], 1, x, width);
            if gap.w > 0.0 { (sum.truncate() / sum.w).length_squared() / 3.0 } else { 0.0 }
        };
        frame.positions().zip(&gaps).map(square).collect()
    }
}
