//! Choosing among weighted items with one sample value, which is then stretched for further use.

use crate::math::lanes::*;

/// Rows of equally many items, each row with its own weights.
pub struct Distribution {
    /// For each row, the share of its weight before each item, and then 1.
    shares: Vec<f64>,
    items: usize,
}

impl Distribution {
    pub fn new(weights: &[f64], items: usize) -> Distribution {
        let mut shares = Vec::new();
        for row in weights.chunks(items.max(1)) {
            let total = row.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let mut sum = 0.0;
            shares.push(0.0);
            shares.extend(row.iter().map(|weight| {
                sum += weight;
                sum / total
            }));
        }
        Distribution { shares, items }
    }

    /// The item that `u` chooses in each lane's `row`, and where in that item's range `u` lies.
    #[inline(always)]
    pub fn choose<S: Simd>(&self, row: Ints<S>, mut u: Floats<S>) -> (Ints<S>, Floats<S>) {
        if self.items == 1 {
            return (Ints::splat(u.simd, 0), u);
        }
        let starts = row * (self.items as u32 + 1);
        let mut at = starts.to_array();
        let mut left = self.items;
        // Eight binary searches in step, without branches, so that their loads overlap.
        while left > 1 {
            let half = left / 2;
            for (at, &u) in at.iter_mut().zip(u.as_slice()) {
                *at += half as u32 * u32::from(self.shares[*at as usize + half] <= f64::from(u));
            }
            left -= half;
        }
        let mut width = u;
        for lane in 0..LANES {
            let low = self.shares[at[lane] as usize];
            let high = self.shares[at[lane] as usize + 1];
            u[lane] = (f64::from(u[lane]) - low) as f32;
            width[lane] = (high - low) as f32;
        }
        (Ints::load_array(u.simd, at) - starts, (u / width.max(f32::MIN_POSITIVE)).min(1.0))
    }
}
