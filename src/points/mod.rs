//! Point sets in memory, and the files that hold them.

mod classes;
mod npy;
mod text;
pub mod texture;
pub mod write;

pub use classes::Classes;

use crate::error::{Result, invalid};
use crate::files;
use std::io::Read;
use std::path::Path;
use std::sync::OnceLock;

/// The most values that are held at once: 2 GiB of them.
pub const MAX_VALUES: u64 = 1 << 28;
pub const MAX_DIMENSIONS: u32 = 1 << 16;

/// The most points in one set of a file.
const MAX_POINTS: usize = 1 << 24;

#[derive(Debug, Default, PartialEq)]
pub struct PointSets {
    /// The number of sets, of points in each, and of dimensions.
    pub shape: [usize; 3],
    /// How many sets make a row, if the file lays them out as pixels.
    pub row_length: Option<usize>,
    /// Whether the sets are a texture's pixels, whose neighbours must stay neighbours.
    pub is_texture: bool,
    /// In [0, 1), with dimensions innermost.
    pub values: Vec<f64>,
    /// What was changed or guessed while reading.
    pub notes: Vec<String>,
}

impl PointSets {
    pub const STANDARD_INPUT: &str = "standard input";

    pub fn of<const D: usize>(points: &[[f64; D]]) -> PointSets {
        PointSets {
            shape: [1, points.len(), D],
            values: points.as_flattened().to_vec(),
            ..PointSets::default()
        }
    }

    #[inline]
    pub fn point(&self, set: usize, index: usize) -> &[f64] {
        &self.values[(set * self.shape[1] + index) * self.shape[2]..][..self.shape[2]]
    }

    /// One set, seen along two of its dimensions.
    pub fn projection(&self, set: usize, axes: [usize; 2]) -> Vec<[f64; 2]> {
        (0..self.shape[1]).map(|index| axes.map(|axis| self.point(set, index)[axis])).collect()
    }

    pub fn hash(&self) -> String {
        let mut hasher = xxhash_rust::xxh3::Xxh3::new();
        let words = self
            .shape
            .iter()
            .chain(&self.row_length)
            .map(|&n| n as u64)
            .chain(self.is_texture.then_some(0))
            .chain(self.values.iter().map(|value| value.to_bits()));
        words.for_each(|word| hasher.update(&word.to_le_bytes()));
        format!("{:016x}", hasher.digest())
    }

    pub fn load(path: &Path) -> Result<PointSets> {
        PointSets::decode(&files::read(path)?, &path.display().to_string())
    }

    /// It is read once, however many samplers want it.
    pub fn from_standard_input() -> Result<PointSets> {
        static BYTES: OnceLock<std::io::Result<Vec<u8>>> = OnceLock::new();
        let read = || {
            let mut bytes = Vec::new();
            std::io::stdin().take(files::MAX_BYTES + 1).read_to_end(&mut bytes).map(|_| bytes)
        };
        let name = Self::STANDARD_INPUT;
        match BYTES.get_or_init(read) {
            Ok(bytes) if bytes.len() as u64 > files::MAX_BYTES => {
                Err(invalid!("{name}: it is past the limit of 4 GiB"))
            }
            Ok(bytes) => PointSets::decode(bytes, name),
            Err(cause) => Err(invalid!("{name}: {cause}")),
        }
    }

    /// Reads .npy, a texture or text, whichever `bytes` hold. `name` is for messages.
    pub fn decode(bytes: &[u8], name: &str) -> Result<PointSets> {
        let mut sets = match bytes {
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
                npy::decode(bytes).map_err(|cause| invalid!("{name}: {cause}"))?
            }
            [0x89, b'P', b'N', b'G', ..] | [0x76, 0x2f, 0x31, 0x01, ..] => {
                texture::decode(bytes, name).map_err(|cause| invalid!("{name}: {cause}"))?
            }
            [b'P', b'K', 3, 4, ..] => {
                return Err(invalid!(
                    "{name}: this is an archive (.npz or .xlsx); save one array as .npy, or one sheet as CSV"
                ));
            }
            _ => text::decode(&files::decode(bytes), name)?,
        };
        let [_, count, dimensions] = sets.shape;
        if sets.values.is_empty() {
            return Err(invalid!("{name}: the file holds no points"));
        }
        if count > MAX_POINTS || dimensions > MAX_DIMENSIONS as usize {
            return Err(invalid!(
                "{name}: {count} points in {dimensions} dimensions are past the limit of {MAX_POINTS} in {MAX_DIMENSIONS}"
            ));
        }
        if let Some(at) = sets.values.iter().position(|value| !(0.0..=1.0).contains(value)) {
            let place = [at / dimensions / count, at / dimensions % count, at % dimensions];
            return Err(invalid!(
                "{name}: the value {} at {place:?} (set, point, dimension) is outside [0, 1]",
                sets.values[at]
            ));
        }
        let mut ones = 0;
        for value in sets.values.iter_mut().filter(|value| **value == 1.0) {
            *value = 1f32.next_down().into();
            ones += 1;
        }
        if ones > 0 {
            sets.notes
                .push(format!("{name}: {ones} value(s) of exactly 1 are moved just below it"));
        }
        Ok(sets)
    }
}

#[cfg(test)]
mod tests;
