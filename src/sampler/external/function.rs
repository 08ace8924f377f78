//! A sampler that is a function of arrays, and dear to call, as a Python function is.
//!
//! A render asks for a few hundred values at a time. This asks the function for a block of pixels and
//! indices around them, and keeps the latest blocks.

use super::probe;
use crate::error::Result;
use crate::files::hash_text;
use crate::sampler::{Kind, Properties, Sampler, SamplerFactory, Setup};
use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

/// A block holds up to 2 to the power of this many samples.
const BLOCK_BITS: u32 = 14;

/// The values at these pixels and indices in one dimension; `None` if it has failed. If the last
/// argument is true, a failure is expected, and must not cancel the call.
pub type Values = dyn Fn(&Setup, &[u32], &[u32], u32, bool) -> Option<Vec<f32>> + Send + Sync;

pub struct Function {
    values: Arc<Values>,
    properties: Properties,
    hash: String,
}

impl Function {
    /// It is tried in its first so many `pairs` of dimensions.
    pub fn new(name: &str, kind: Kind, pairs: usize, values: Arc<Values>) -> Result<Function> {
        let properties = Properties::of_kind(kind);
        let mut function = Function { values, properties, hash: String::new() };
        let sampler = function.build(&Setup::new(0, probe::COUNT))?;
        probe::check_purity(name, &*sampler, probe::COUNT, pairs.min(4))?;
        function.hash =
            hash_text(bytemuck::cast_slice(&probe::fingerprint(&*sampler, probe::COUNT, pairs)));
        function.properties = probe::observed_properties(&function, pairs)?;
        Ok(function)
    }
}

impl SamplerFactory for Function {
    fn properties(&self) -> Properties {
        self.properties.clone()
    }

    fn build(&self, setup: &Setup) -> Result<Box<dyn Sampler>> {
        let direct = Direct { values: self.values.clone(), setup: setup.clone() };
        if setup.scene.is_none() {
            return Ok(Box::new(direct));
        }
        Ok(Box::new(Blocked { direct, index_bits: 0.into(), blocks: Mutex::default() }))
    }

    fn content_hash(&self) -> Option<String> {
        Some(self.hash.clone())
    }
}

/// Passes each batch on as it is.
struct Direct {
    values: Arc<Values>,
    setup: Setup,
}

impl Direct {
    /// A failure gives NaN, on which the caller's check stops the work.
    fn values(&self, pixels: &[u32], indices: &[u32], dimension: u32) -> Vec<f32> {
        let values = (self.values)(&self.setup, pixels, indices, dimension, self.setup.may_fail);
        values
            .filter(|values| values.len() == pixels.len())
            .unwrap_or_else(|| vec![f32::NAN; pixels.len()])
    }
}

impl Sampler for Direct {
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
        self.values(&[pixel], &[index], dimension)[0]
    }

    fn fill(&self, pixels: &[u32], indices: &[u32], pair: u32, xs: &mut [f32], ys: &mut [f32]) {
        xs.copy_from_slice(&self.values(pixels, indices, 2 * pair));
        ys.copy_from_slice(&self.values(pixels, indices, 2 * pair + 1));
    }
}

/// Both values of a pair, pixel by pixel.
struct Block {
    pixels: Range<u64>,
    indices: Range<u64>,
    values: [Vec<f32>; 2],
}

impl Block {
    fn get(&self, pixel: u32, index: u32) -> Option<[f32; 2]> {
        let [pixel, index] = [pixel, index].map(u64::from);
        if !self.pixels.contains(&pixel) || !self.indices.contains(&index) {
            return None;
        }
        let length = self.indices.end - self.indices.start;
        let at = ((pixel - self.pixels.start) * length + index - self.indices.start) as usize;
        Some([self.values[0][at], self.values[1][at]])
    }
}

struct Blocked {
    direct: Direct,
    /// The bits in which the indices of the current pass differ.
    index_bits: AtomicU32,
    /// For each pair, the latest first.
    blocks: Mutex<HashMap<u32, VecDeque<Arc<Block>>>>,
}

/// The aligned run of 2^`bits` numbers that holds `number`, up to `end`.
fn run_around(number: u32, bits: u32, end: u64) -> Range<u64> {
    let start = u64::from(number >> bits << bits);
    start..(start + (1 << bits)).min(end.max(u64::from(number) + 1))
}

impl Blocked {
    fn block_with(&self, pixel: u32, index: u32, pair: u32) -> Arc<Block> {
        let blocks = || self.blocks.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(kept) =
            blocks().entry(pair).or_default().iter().find(|block| block.get(pixel, index).is_some())
        {
            return kept.clone();
        }
        let Setup { count, size: [width, height], .. } = self.direct.setup;
        let index_bits = self.index_bits.load(Relaxed);
        let pixels =
            run_around(pixel, BLOCK_BITS - index_bits, u64::from(width) * u64::from(height));
        let indices = run_around(index, index_bits, count);
        let samples = pixels
            .clone()
            .flat_map(|pixel| indices.clone().map(move |index| (pixel as u32, index as u32)));
        let (all_pixels, all_indices): (Vec<u32>, Vec<u32>) = samples.unzip();
        let values =
            [0, 1].map(|axis| self.direct.values(&all_pixels, &all_indices, 2 * pair + axis));
        let block = Arc::new(Block { pixels, indices, values });
        let mut blocks = blocks();
        let kept = blocks.entry(pair).or_default();
        kept.push_front(block.clone());
        kept.truncate(4 * rayon::current_num_threads());
        block
    }
}

impl Sampler for Blocked {
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
        self.direct.sample(pixel, index, dimension)
    }

    fn fill(&self, pixels: &[u32], indices: &[u32], pair: u32, xs: &mut [f32], ys: &mut [f32]) {
        // Only the first pair is drawn for every path, and shows which indices the pass takes.
        if pair == 0 {
            let differing = indices.iter().fold(0, |bits, index| bits | index ^ indices[0]);
            self.index_bits.store((u32::BITS - differing.leading_zeros()).min(BLOCK_BITS), Relaxed);
        }
        let mut done = 0;
        while done < pixels.len() {
            let block = self.block_with(pixels[done], indices[done], pair);
            while done < pixels.len()
                && let Some([x, y]) = block.get(pixels[done], indices[done])
            {
                xs[done] = x;
                ys[done] = y;
                done += 1;
            }
        }
    }
}
