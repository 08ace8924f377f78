//! Samples an image sky for a whole batch.
//!
//! A sample reads three large tables, each at an index that the one before gives. So the packets go
//! through a pipeline, whose every stage prefetches for the next.

use super::environment::Sky;
use super::interface::{BatchLight, LightEval, LightSample, Receiver, Shadows};
use crate::geometry::FAR;
use crate::math::columns::Column;
use crate::math::isa::vectorized;
use crate::math::lanes::*;

/// How many samples each stage is behind the one before: time enough for a read from memory.
const STAGE_LAG: usize = 2 * LANES;

pub struct SkySamples<'a> {
    sky: &'a Sky,
    rows: Column<u32>,
    /// The first and the last column that each sample can choose, and the one that it does.
    brackets: [Column<u32>; 2],
    columns: Column<u32>,
    /// Where each sample lies in its texel.
    across: Column<f32>,
    down: Column<f32>,
}

impl<'a> SkySamples<'a> {
    pub fn new(sky: &'a Sky) -> Box<Self> {
        Box::new(SkySamples {
            sky,
            rows: Column::default(),
            brackets: Default::default(),
            columns: Column::default(),
            across: Column::default(),
            down: Column::default(),
        })
    }

    /// Chooses the texels of the first `count` 2D samples.
    pub fn choose(&mut self, u: &[Column<f32>; 2], count: usize) {
        vectorized!(choose_texels: s => self.choose_texels(s, u, count));
    }

    #[inline(always)]
    fn choose_texels<S: Simd>(&mut self, s: S, [u, v]: &[Column<f32>; 2], count: usize) {
        let sky = self.sky;
        for lead in (0..count + 2 * STAGE_LAG).step_by(LANES) {
            let packet =
                |stage: usize| lead.checked_sub(stage * STAGE_LAG).filter(|&at| at < count);
            if let Some(at) = packet(0) {
                let (row, down) = sky.rows.choose(v.get(s, at));
                self.rows.set(at, row);
                self.down.set(at, down);
                sky.columns.prefetch_bracket(row, u.get(s, at));
            }
            if let Some(at) = packet(1) {
                let row = self.rows.get(s, at);
                let [first, last] = sky.columns.bracket(row, u.get(s, at));
                self.brackets[0].set(at, first);
                self.brackets[1].set(at, last);
                sky.columns.prefetch_window(row, first);
            }
            if let Some(at) = packet(2) {
                let row = self.rows.get(s, at);
                let bracket = [self.brackets[0].get(s, at), self.brackets[1].get(s, at)];
                let column = sky.columns.search(row, bracket, u.get(s, at));
                self.columns.set(at, column);
                self.across.set(at, sky.columns.place(row, column, u.get(s, at)));
            }
        }
        sky.prefetch(self.texels(s, 0));
    }

    #[inline(always)]
    fn texels<S: Simd>(&self, s: S, at: usize) -> Ints<S> {
        self.sky.index(self.rows.get(s, at), self.columns.get(s, at))
    }
}

impl BatchLight for SkySamples<'_> {
    fn shadows(&self) -> Shadows {
        Shadows::Anywhere
    }

    #[inline(always)]
    fn sample_at<S: Simd>(
        &self,
        at: usize,
        receiver: &Receiver<S>,
        _u: [Floats<S>; 2],
    ) -> LightSample<S> {
        let s = receiver.time.simd;
        let row = self.rows.get(s, at);
        let column = self.columns.get(s, at);
        let wi = self.sky.direction(row, column, [self.across.get(s, at), self.down.get(s, at)]);
        let LightEval { radiance, pdf } = self.sky.texels(self.texels(s, at));
        self.sky.prefetch(self.texels(s, at + LANES));
        LightSample { wi, t_max: splat(s, FAR), radiance, pdf, is_delta: Mask::splat(s, false) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::light::{Environment, Light};
    use crate::math::columns::BATCH;
    use crate::math::hash::Rng;
    use crate::picture::Picture;
    use glam::{Mat3, Vec3};

    #[test]
    fn a_batch_gets_the_samples_of_single_packets() {
        let mut rng = Rng::new(1);
        for (width, height) in [(1, 1), (1, 20), (5, 1), (6, 3), (200, 100)] {
            let picture = Picture::from_fn(width, height, |_, _| [rng.unit().powi(8); 3]);
            let environment =
                Environment::image(&picture, Vec3::ONE, Some(Mat3::from_rotation_x(1.0)));
            let Environment::Image(sky) = &environment else { panic!("the sky is black") };
            let u = [(); 2].map(|()| Column(std::array::from_fn(|_| rng.unit())));
            let mut samples = SkySamples::new(sky);
            samples.choose(&u, BATCH);
            vectorized!(s => for at in (0..BATCH).step_by(LANES) {
                let receiver = Receiver { position: Vectors::zero(s), normal: Vectors::zero(s), time: splat(s, 0.0) };
                let u = [u[0].get(s, at), u[1].get(s, at)];
                let batched = samples.sample_at(at, &receiver, u);
                let single = environment.sample(&receiver, u);
                for lane in 0..LANES {
                    assert_eq!(batched.wi.lane(lane), single.wi.lane(lane));
                    assert_eq!(batched.radiance.lane(lane), single.radiance.lane(lane));
                    assert_eq!(batched.pdf[lane], single.pdf[lane]);
                }
            });
        }
    }
}
