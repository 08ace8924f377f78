//! The searched tables of `tuned` and `lattice`, and their text in assets/.

use super::digital::gf2_product;
use std::fmt::Write;

/// The bits of a value that a scramble sets.
pub const DIGITS: usize = 24;
/// The search covers the prefixes of up to 2 to the power of this many points.
pub const LEVELS: usize = 16;
pub const SCRAMBLES: usize = 8;
/// The pairs of dimensions in a block of `tuned`, and in one of `lattice`.
pub const TUNED_PAIRS: usize = 32;
pub const LATTICE_PAIRS: usize = 16;

/// For each axis, the columns of a unit lower-triangular matrix. Bit 23 is the first digit.
pub type LinearScramble = [[u32; DIGITS]; 2];

/// The columns of a unit upper-triangular matrix, which reorders each power-of-two prefix.
pub type Order = [u32; LEVELS];

/// Pascal's matrix times `index`: the digits of Sobol's second dimension, the first one lowest.
pub fn pascal(mut index: u32) -> u32 {
    index ^= index >> 1 & 0x5555_5555;
    index ^= index >> 2 & 0x3333_3333;
    index ^= index >> 4 & 0x0f0f_0f0f;
    index ^= index >> 8 & 0x00ff_00ff;
    index ^ index >> 16
}

/// Point `index` of the scrambled (0,2)-sequence, in units of 2^-24.
pub fn point(scramble: &LinearScramble, index: u32) -> [u32; 2] {
    [gf2_product(&scramble[0], index), gf2_product(&scramble[1], pascal(index))]
}

#[derive(Debug, PartialEq)]
pub struct TunedTables {
    pub scrambles: Vec<LinearScramble>,
    /// One for each pair of a block.
    pub orders: Vec<Order>,
}

fn rows<const N: usize>(lines: &[&str]) -> Vec<[u32; N]> {
    let row = |line: &&str| {
        let mut words = line.split(' ').map(|word| u32::from_str_radix(word, 16));
        std::array::from_fn(|_| words.next().and_then(Result::ok).expect("the asset is whole"))
    };
    lines.iter().map(row).collect()
}

fn text<const N: usize>(rows: &[[u32; N]], digits: usize) -> String {
    let mut text = String::new();
    for row in rows {
        let _ = writeln!(text, "{}", row.map(|word| format!("{word:0digits$x}")).join(" "));
    }
    text
}

impl TunedTables {
    pub fn shipped() -> TunedTables {
        let lines: Vec<&str> = include_str!("../../assets/tuned.txt").lines().collect();
        let (scrambles, orders) = lines.split_at(2 * SCRAMBLES);
        TunedTables { scrambles: rows(scrambles).as_chunks().0.to_vec(), orders: rows(orders) }
    }

    /// In hexadecimal: a line for each axis of each scramble, then a line for each order.
    pub fn text(&self) -> String {
        text(self.scrambles.as_flattened(), 6) + &text(&self.orders, 4)
    }
}

/// The searched generating vector, a pair at a time.
pub fn shipped_vector() -> Vec<[u32; 2]> {
    rows(&include_str!("../../assets/lattice.txt").lines().collect::<Vec<_>>())
}

pub fn vector_text(vector: &[[u32; 2]]) -> String {
    text(vector, 8)
}
