//! What a few values show of a sampler from outside the crate.

use crate::error::{Result, invalid};
use crate::files::hash_text;
use crate::math::hash::Rng;
use crate::sampler::{Properties, Sampler, SamplerFactory, Setup};

const SAMPLES: usize = 32;

/// Pixels and indices that any sampler has, if its count is at least `count`.
fn places(count: u64) -> [Vec<u32>; 2] {
    let mut rng = Rng::new(0);
    let indices = (0..SAMPLES).map(|_| rng.below(count.min(16) as usize) as u32).collect();
    [(0..SAMPLES as u32).map(|i| i % 2).collect(), indices]
}

/// The bits of some values, from batches: by dimension, and within that by place.
pub fn fingerprint(sampler: &dyn Sampler, count: u64, pairs: usize) -> Vec<u32> {
    let [pixels, indices] = places(count);
    let mut values = vec![[[0.0; SAMPLES]; 2]; pairs];
    for (pair, [xs, ys]) in (0..).zip(&mut values) {
        sampler.fill(&pixels, &indices, pair, xs, ys);
    }
    values.as_flattened().as_flattened().iter().map(|value| value.to_bits()).collect()
}

/// Fails if a value changes when it is asked for again, on another thread, or without its batch.
pub fn check_purity(name: &str, sampler: &dyn Sampler, count: u64, pairs: usize) -> Result<()> {
    let [pixels, indices] = places(count);
    let first = fingerprint(sampler, count, pairs);
    let compare = |other: &[u32], how: &str| {
        let Some(at) = (0..first.len()).find(|&at| first[at] != other[at]) else { return Ok(()) };
        let [before, after] = [first[at], other[at]].map(f32::from_bits);
        Err(invalid!(
            "sampler {name} is not a pure function: for pixel {}, index {}, dimension {} it gave {before:?}, and {after:?} {how}",
            pixels[at % SAMPLES],
            indices[at % SAMPLES],
            at / SAMPLES
        ))
    };
    compare(&fingerprint(sampler, count, pairs), "when asked again")?;
    let elsewhere =
        std::thread::scope(|scope| scope.spawn(|| fingerprint(sampler, count, pairs)).join());
    compare(
        &elsewhere.unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        "on another thread",
    )?;
    let alone = |at: usize| {
        sampler.sample(pixels[at % SAMPLES], indices[at % SAMPLES], (at / SAMPLES) as u32)
    };
    let mut singles: Vec<u32> = (0..first.len()).rev().map(|at| alone(at).to_bits()).collect();
    singles.reverse();
    compare(&singles, "when asked for it alone, in another order")
}

/// The count at which a sampler is tried before any is asked of it.
pub const COUNT: u64 = 4;

/// A hash of values at scattered pixels and indices, for several seeds and counts. Stored files hold
/// it, so it must never change. The indices are low, as a plug-in may hold only a short table.
pub fn values_hash(build: impl Fn(&Setup) -> Box<dyn Sampler>, pairs: usize) -> String {
    let mut rng = Rng::new(0);
    let mut bytes = Vec::new();
    for (seed, count) in [(0, COUNT), (1, 16), (2, 4096)] {
        let setup = Setup::new(seed, count);
        let sampler = build(&setup);
        let area = (setup.size[0] * setup.size[1]) as usize;
        for pair in 0..pairs as u32 {
            let pixels = [(); SAMPLES].map(|()| rng.below(area) as u32);
            let indices = [(); SAMPLES].map(|()| rng.below(count as usize) as u32);
            let mut xs = [0.0; SAMPLES];
            let mut ys = [0.0; SAMPLES];
            sampler.fill(&pixels, &indices, pair, &mut xs, &mut ys);
            bytes.extend(xs.iter().chain(&ys).flat_map(|value| value.to_le_bytes()));
        }
    }
    hash_text(&bytes)[..16].to_owned()
}

/// What `factory` states, and what it turns out to do with its seed and its count.
pub fn observed_properties(factory: &dyn SamplerFactory, pairs: usize) -> Result<Properties> {
    let values =
        |seed, count| Ok(fingerprint(&*factory.build(&Setup::new(seed, count))?, COUNT, pairs));
    let mut properties = factory.properties();
    let first: Result<_> = values(0, COUNT);
    let first = first?;
    properties.ignores_seed = first == values(0x9e37_79b9_7f4a_7c15, COUNT)?;
    for count in [16, 100, 4096] {
        properties.needs_count = properties.needs_count || first != values(0, count)?;
    }
    Ok(properties)
}
