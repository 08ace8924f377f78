//! A user's own points as a sampler.
//!
//! Pixel k takes set k, and starts again when the sets run out; sets that come in rows tile the
//! image. Past the file's last dimension, each further block of dimensions takes a set chosen by
//! hash, in a random order of its own. A texture keeps its pattern on screen instead: each block
//! moves the whole tile, and all pixels share its order and its scramble.

use super::strata;
use crate::error::{Error, Result, invalid, usage};
use crate::math::hash::{derive, fraction};
use crate::math::lanes::*;
use crate::picture::Region;
use crate::points::PointSets;
use crate::sampler::cells::CellOrder;
use crate::sampler::kernel::{BatchKernel, Kernel, Packet};
use crate::sampler::options::{Choice, Options, SamplerOption};
use crate::sampler::sequence::digital::Scramble;
use crate::sampler::{BestCounts, Claim, Properties, Sampler, SamplerFactory, Setup, Sharing};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const SCRAMBLE: Choice<Scramble> = Choice {
    key: "scramble",
    values: &[
        ("none", Scramble::None),
        ("xor", Scramble::Xor),
        ("owen", Scramble::Owen),
        ("rotate", Scramble::Rotate),
    ],
};

/// The counts that suit a table.
#[derive(Clone, Copy)]
enum Counts {
    FromStrata,
    Whole,
    Given(BestCounts),
}

const COUNTS: Choice<Counts> = Choice {
    key: "counts",
    values: &[
        ("auto", Counts::FromStrata),
        ("any", Counts::Given(BestCounts::Any)),
        ("whole", Counts::Whole),
        ("powers-of-2", Counts::Given(BestCounts::PowersOf(2))),
        ("powers-of-3", Counts::Given(BestCounts::PowersOf(3))),
        ("powers-of-4", Counts::Given(BestCounts::PowersOf(4))),
    ],
};

pub const OPTIONS: [&dyn SamplerOption; 2] = [&SCRAMBLE, &COUNTS];

/// The values as the scrambles take them: 32-bit fractions with their bits reversed.
struct Table {
    shape: [usize; 3],
    /// How many sets make a row, if they come in rows.
    row_length: Option<usize>,
    is_texture: bool,
    words: Vec<u32>,
}

/// So many sets serve all pixels, where they are made on demand.
pub const SHARED_SETS: u32 = 256;

/// Which of them a pixel takes. An aligned run of as many pixels takes each once.
pub fn shared_set(seed: u64, pixel: u32) -> u32 {
    pixel.wrapping_add(derive(seed, (pixel / SHARED_SETS).into()) as u32) % SHARED_SETS
}

/// A sampler of [`SHARED_SETS`] `sets` of `setup.count` points.
pub fn sharing_sampler(sets: &PointSets, setup: &Setup) -> Box<dyn Sampler> {
    let table = Arc::new(Table::of(sets));
    FromFile::new(table, setup, Scramble::None, Dealing::Shared { seed: setup.seed })
        .seeded(setup.seed)
}

impl Table {
    fn of(sets: &PointSets) -> Table {
        let words = sets.values.iter().map(|&value| fraction(value).reverse_bits()).collect();
        Table { shape: sets.shape, row_length: sets.row_length, is_texture: sets.is_texture, words }
    }

    /// The set of the pixel at `[x, y]`, in an image that is `width` wide.
    fn set_at(&self, [x, y]: [u32; 2], width: u32) -> usize {
        match self.row_length {
            Some(columns) => {
                y as usize % (self.shape[0] / columns) * columns + x as usize % columns
            }
            None => (y as usize * width as usize + x as usize) % self.shape[0],
        }
    }
}

/// How pixels come by their sets.
enum Dealing {
    InTurn,
    /// Rows of sets tile an image of this width.
    Tiled {
        width: u32,
    },
    Shared {
        seed: u64,
    },
}

struct FromFile {
    table: Arc<Table>,
    count: u32,
    cell_order: CellOrder,
    scramble: Scramble,
    dealing: Dealing,
}

impl FromFile {
    fn new(table: Arc<Table>, setup: &Setup, scramble: Scramble, dealing: Dealing) -> FromFile {
        let count = setup.count as u32;
        FromFile { table, count, cell_order: CellOrder::new(count), scramble, dealing }
    }

    /// The set of `pixel`. A tile is read so many pixels further `right` and `down`.
    #[inline(always)]
    fn own_set(&self, pixel: u32, [right, down]: [u32; 2]) -> u32 {
        match self.dealing {
            Dealing::InTurn => pixel % self.table.shape[0] as u32,
            Dealing::Tiled { width } => {
                self.table.set_at([pixel % width + right, pixel / width + down], width) as u32
            }
            Dealing::Shared { seed } => shared_set(seed, pixel),
        }
    }
}

/// `change` of each lane. Lanes of one pixel are all alike, and then it runs once.
#[inline(always)]
fn each<S: Simd>(mut values: Ints<S>, change: impl Fn(u32) -> u32) -> Ints<S> {
    if values.simd_eq(values[0]).all_true() {
        return Ints::splat(values.simd, change(values[0]));
    }
    for lane in 0..LANES {
        values[lane] = change(values[lane]);
    }
    values
}

impl Kernel for FromFile {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        let Table { shape: [sets, length, dimensions], ref words, .. } = *self.table;
        let pairs = dimensions.div_ceil(2) as u32;
        let keeps_pattern = self.table.is_texture && matches!(self.dealing, Dealing::Tiled { .. });
        let keyed =
            if keeps_pattern { &Packet { pixel: packet.splat(0), ..*packet } } else { packet };
        let mut point = [packet.index; 2];
        // Both axes mostly have one block, and so one point of the table.
        let mut found: Option<(u32, Ints<S>)> = None;
        for axis in 0..2 {
            // A last column without a partner gets the first, as a block of its own.
            let column = 2 * (packet.pair % pairs) as usize + axis;
            let block = 2 * (packet.pair / pairs) + u32::from(column == dimensions);
            let start = match found {
                Some((known, start)) if known == block => start,
                _ => {
                    let (mut index, set) = if block == 0 {
                        (packet.index, each(packet.pixel, |pixel| self.own_set(pixel, [0; 2])))
                    } else if keeps_pattern {
                        let key = keyed.key(block, 254)[0];
                        let set = |pixel| self.own_set(pixel, [key & 0xffff, key >> 16]);
                        (self.cell_order.cell(keyed, block).0, each(packet.pixel, set))
                    } else {
                        let (index, key) = self.cell_order.cell(packet, block);
                        (index, each(key, |key| key % sets as u32))
                    };
                    if packet.max_index >= self.count {
                        index = each(index, |index| index % self.count);
                    }
                    (set * length as u32 + index) * dimensions as u32
                }
            };
            found = Some((block, start));
            let column = &words[column % dimensions..];
            for lane in 0..LANES {
                point[axis][lane] = column[start[lane] as usize];
            }
            point[axis] =
                self.scramble.apply_reversed(point[axis], keyed.key(packet.pair, 1 + axis as u32));
        }
        point
    }
}

/// What a measurement asks of a table.
pub struct TableUse {
    pub count: u64,
    pub dimensions: usize,
    pub takers: Takers,
}

impl TableUse {
    /// A note if it needs more than the `dimensions` that the table `name` has.
    pub fn padding_note(&self, name: &str, dimensions: usize) -> Option<String> {
        (self.dimensions > dimensions).then(|| format!(
            "{name} has {dimensions} of the {} dimensions that are used; the rest are padded with its own columns, shuffled",
            self.dimensions
        ))
    }
}

/// What takes a set each.
pub enum Takers {
    Pixels {
        region: Region,
        frame_width: u32,
        trials: u32,
    },
    /// Of an integral.
    Trials(u32),
}

/// A file of points, and how each pixel scrambles them.
#[derive(Clone)]
pub struct PointFile {
    /// `None` for standard input, and for points in memory.
    pub path: Option<PathBuf>,
    /// What was guessed while reading it.
    pub notes: Vec<String>,
    /// The same for the same points, whatever the file is called.
    pub identity: String,
    name: String,
    table: Arc<Table>,
    scramble: Scramble,
    best_counts: BestCounts,
}

/// The path, and the options after it. A path may hold colons too.
pub fn split_options(text: &str) -> (&str, &str) {
    let mut path = text;
    while let Some((rest, last)) = path.rsplit_once(':')
        && let Some((key, _)) = last.split_once('=')
        && (OPTIONS.iter().any(|option| option.key() == key) || !Path::new(path).exists())
    {
        path = rest;
    }
    (path, &text[path.len()..])
}

impl PointFile {
    /// Reads what follows `file:`: a path or `-`, and perhaps options.
    pub fn parse(text: &str) -> Result<PointFile> {
        let (path, options) = split_options(text);
        let options = Options::parse("file", &OPTIONS, options).map_err(Error::Usage)?;
        if path.is_empty() {
            return Err(usage!("sampler file needs a path, as in file:points.npy"));
        }
        let name = if path == "-" { PointSets::STANDARD_INPUT } else { path }.to_owned();
        let path = (path != "-").then(|| PathBuf::from(path));
        let sets = path.as_deref().map_or_else(PointSets::from_standard_input, PointSets::load)?;
        Ok(PointFile { path, ..PointFile::new(name, sets, &options) })
    }

    /// Points in the bytes of a file, with the text of their options.
    pub fn of_bytes(name: &str, bytes: &[u8], options: &str) -> Result<PointFile> {
        let options = Options::parse(name, &OPTIONS, options).map_err(Error::Usage)?;
        Ok(PointFile::new(name.to_owned(), PointSets::decode(bytes, name)?, &options))
    }

    fn new(name: String, sets: PointSets, options: &Options) -> PointFile {
        PointFile {
            path: None,
            name,
            identity: format!("file:{}:scramble={}", sets.hash(), SCRAMBLE.word_of(options)),
            table: Arc::new(Table::of(&sets)),
            scramble: SCRAMBLE.of(options),
            best_counts: match COUNTS.of(options) {
                Counts::FromStrata => strata::best_counts(&sets),
                Counts::Whole => BestCounts::Multiples(sets.shape[1] as u32),
                Counts::Given(counts) => counts,
            },
            notes: sets.notes,
        }
    }

    /// Where `wanted` asks for other than the table holds.
    pub fn notes_on(&self, wanted: &TableUse) -> Vec<String> {
        let PointFile { name, table, .. } = self;
        let [sets, length, dimensions] = table.shape;
        let mut notes = Vec::new();
        if self.best_counts == BestCounts::Multiples(length as u32) && wanted.count < length as u64
        {
            notes.push(format!(
                "{name} is cut short: it is stratified as a whole set of {length} points, and only the first {} are taken, which may be biased",
                wanted.count
            ));
        }
        let padding = wanted.padding_note(name, dimensions);
        notes.extend(padding.map(|note| match self.table.is_texture {
            true => note.replace("its own columns, shuffled", "its tile, moved"),
            false => note,
        }));
        if self.scramble != Scramble::None {
            return notes;
        }
        let advice = match self.path {
            Some(_) => "add :scramble=owen, xor or rotate",
            None => "set rooks.Table's scramble",
        };
        match wanted.takers {
            Takers::Pixels { region, frame_width, trials } => {
                let mut is_taken = vec![false; sets];
                if region
                    .positions()
                    .any(|at| std::mem::replace(&mut is_taken[table.set_at(at, frame_width)], true))
                {
                    notes.push(format!(
                        "{name} holds {sets} set(s), so further pixels get the same points again; {advice} for unbiased results"
                    ));
                } else if trials > 1 {
                    notes.push(format!(
                        "{name} gives every trial the same points; {advice} for new ones"
                    ));
                }
            }
            Takers::Trials(trials) if trials as usize > sets => {
                notes.push(format!(
                    "{name} holds {sets} set(s), so it has only as many trials; {advice} for more"
                ));
            }
            Takers::Trials(_) => {}
        }
        notes
    }
}

impl SamplerFactory for PointFile {
    fn properties(&self) -> Properties {
        let [sets, count, dimensions] = self.table.shape;
        let unscrambled = self.scramble == Scramble::None;
        let mut properties = Properties::sequence(self.best_counts);
        properties.needs_count = true;
        properties.max_count = count as u64;
        properties.dimensions = Some(dimensions as u32);
        properties.shared_tables = unscrambled.then_some(sets as u32);
        properties.known_sharing = Some(match self.table.row_length {
            Some(width) if self.table.is_texture => {
                Sharing::Periodic { side: width.min(sets / width) as u32 }
            }
            _ => Sharing::Nothing,
        });
        properties.with_if(unscrambled, &[Claim::Unrandomised])
    }

    fn build(&self, setup: &Setup) -> Result<Box<dyn Sampler>> {
        let length = self.table.shape[1];
        if setup.count > length as u64 {
            return Err(invalid!(
                "{}: too few points: a set has {length}, and {} are needed",
                self.name,
                setup.count
            ));
        }
        let is_tiled = setup.scene.is_some() && self.table.row_length.is_some();
        let dealing =
            if is_tiled { Dealing::Tiled { width: setup.size[0] } } else { Dealing::InTurn };
        Ok(FromFile::new(self.table.clone(), setup, self.scramble, dealing).seeded(setup.seed))
    }
}
