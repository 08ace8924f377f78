//! Estimates the area of a quarter disk with every sampler, and prints each one's RMSE.

use rooks_sampler::{Error, Sampler, Setup};
use std::f64::consts::FRAC_PI_4;

const SPP: usize = 256;
/// Each pixel gets its own randomisation, so pixels serve as trials.
const PIXELS: u32 = 1000;

fn estimate(sampler: &dyn Sampler, pixel: u32) -> f64 {
    let indices: [u32; SPP] = std::array::from_fn(|index| index as u32);
    let mut xs = [0.0; SPP];
    let mut ys = [0.0; SPP];
    sampler.fill(&[pixel; SPP], &indices, 0, &mut xs, &mut ys);
    let inside = xs.into_iter().zip(ys).filter(|(x, y)| x * x + y * y < 1.0).count();
    inside as f64 / SPP as f64
}

fn main() -> Result<(), Error> {
    for name in rooks_sampler::names() {
        let sampler = rooks_sampler::build(name, &Setup::new(0, SPP as u64))?;
        let squared_error = |pixel| (estimate(&*sampler, pixel) - FRAC_PI_4).powi(2);
        let mse = (0..PIXELS).map(squared_error).sum::<f64>() / f64::from(PIXELS);
        println!("{name:16}{:.5}", mse.sqrt());
    }
    Ok(())
}
