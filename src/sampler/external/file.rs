//! A user's own points as a sampler.
//!
//! Pixel k takes set k, and starts again when the sets run out. Past the file's last dimension,
//! each further block of dimensions takes a set chosen by hash, in a random order of its own.

use crate::error::{Result, invalid, usage};
use crate::math::hash::fraction;
use crate::math::lanes::*;
use crate::points::PointSets;
use crate::sampler::cells::Cells;
use crate::sampler::kernel::{BatchKernel, Draw, Kernel, WIDTH};
use crate::sampler::options::{Choice, Options};
use crate::sampler::sequence::digital::Scramble;
use crate::sampler::{BestCounts, Claim, Properties, Sampler, SamplerFactory, Setup};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub const SCRAMBLE: Choice<Scramble> = Choice {
    key: "scramble",
    values: &[
        ("none", Scramble::None),
        ("xor", Scramble::Xor),
        ("owen", Scramble::Owen),
        ("rotate", Scramble::Rotate),
    ],
};

struct FromFile {
    sets: Arc<PointSets>,
    count: u32,
    cells: Cells,
    scramble: Scramble,
}

impl Kernel for FromFile {
    #[inline(always)]
    fn pair<S: Simd>(&self, draw: &Draw<S>) -> [Words<S>; 2] {
        let [sets, _, dimensions] = self.sets.shape;
        let pairs = dimensions.div_ceil(2) as u32;
        let mut point = [draw.index; 2];
        for axis in 0..2 {
            // A last column without a partner gets the first, as a block of its own.
            let column = 2 * (draw.pair % pairs) as usize + axis;
            let block = 2 * (draw.pair / pairs) + u32::from(column == dimensions);
            let (index, set) =
                if block == 0 { (draw.index, draw.pixel) } else { self.cells.take(draw, block) };
            for lane in 0..WIDTH {
                let values =
                    self.sets.point(set[lane] as usize % sets, (index[lane] % self.count) as usize);
                point[axis][lane] = fraction(values[column % dimensions]).reverse_bits();
            }
            point[axis] = self.scramble.finish(point[axis], draw.key(draw.pair, 1 + axis as u32));
        }
        point
    }
}

/// A file of points, and how each pixel scrambles them.
pub struct PointFile {
    pub path: PathBuf,
    sets: Arc<PointSets>,
    scramble: Scramble,
    scramble_name: String,
}

impl PointFile {
    /// Reads what follows `file:`: a path, and perhaps `:scramble=NAME`.
    pub fn parse(text: &str) -> Result<PointFile> {
        let (path, options) = match text.rsplit_once(':') {
            Some((path, last)) if last.starts_with("scramble=") => (path, last),
            Some((path, last)) if last.contains('=') && !Path::new(text).exists() => (path, last),
            _ => (text, ""),
        };
        let scramble = SCRAMBLE.of(&Options::parse("file", &[&SCRAMBLE], options)?);
        if path.is_empty() {
            return Err(usage!("sampler file needs a path, as in file:points.npy"));
        }
        Ok(PointFile {
            path: path.into(),
            sets: Arc::new(PointSets::load(Path::new(path))?),
            scramble,
            scramble_name: options.strip_prefix("scramble=").unwrap_or("none").to_owned(),
        })
    }

    /// The same for the same points, whatever the file is called.
    pub fn identity(&self) -> String {
        format!("file:{}:scramble={}", self.sets.hash(), self.scramble_name)
    }

    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.sets.notes.clone();
        if self.scramble == Scramble::None {
            notes.push(format!(
                "{} holds {} set(s), so further pixels and trials get the same points again; add :scramble=owen, xor or rotate for unbiased results",
                self.path.display(),
                self.sets.shape[0]
            ));
        }
        notes
    }
}

impl SamplerFactory for PointFile {
    fn properties(&self) -> Properties {
        let [sets, count, dimensions] = self.sets.shape;
        let unscrambled = self.scramble == Scramble::None;
        let properties = Properties {
            needs_count: true,
            max_count: count as u64,
            dimensions: Some(dimensions as u32),
            shared_tables: unscrambled.then_some(sets as u32),
            ..Properties::sequence(BestCounts::Any)
        };
        properties.with_if(unscrambled, &[Claim::Unrandomised])
    }

    fn build(&self, setup: &Setup) -> Result<Box<dyn Sampler>> {
        let length = self.sets.shape[1];
        if setup.count > length as u64 {
            return Err(invalid!(
                "{}: too few points: a set has {length}, and {} are needed",
                self.path.display(),
                setup.count
            ));
        }
        let count = setup.count as u32;
        let kernel = FromFile {
            sets: self.sets.clone(),
            count,
            cells: Cells::new(count),
            scramble: self.scramble,
        };
        Ok(kernel.seeded(setup.seed))
    }
}
