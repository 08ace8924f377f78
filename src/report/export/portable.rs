//! The samplers that can be exported, each as its description and the data that it reads.

use crate::error::{Error, Result, usage};
use crate::sampler::options::Options;
use crate::sampler::registry;
use crate::sampler::sequence::digital::{Digital, Scramble, gf2_product};
use crate::sampler::sequence::lattice::Lattice;
use crate::sampler::sequence::tuning::{LinearScramble, Order, TunedTables, point};
use crate::sampler::sequence::{blue, faure, sobol, tuned};

const NAMES: [&str; 5] = ["blue", "tuned", "sz", "sobol-padded", "lattice"];

#[derive(Default)]
pub struct Portable {
    /// With its options.
    pub name: String,
    pub about: &'static str,
    /// The function `$_fractions`, in WGSL.
    pub description: &'static str,
    pub constants: Vec<(&'static str, usize)>,
    pub table: Vec<u32>,
    /// Whether it takes a pixel's column and row, and not its number.
    pub needs_position: bool,
}

/// A binary matrix as `$_product` reads it: for each four columns, their 16 sums.
fn products(columns: &[u32]) -> Vec<u32> {
    columns.chunks(4).flat_map(|four| (0..16).map(|digits| gf2_product(four, digits))).collect()
}

/// The orders of `tuned`, then both axes of each of the `scrambles`.
fn ordered_nets(orders: &[Order], scrambles: &[LinearScramble]) -> Portable {
    let mut table = products(orders.as_flattened());
    let constants = vec![("SCRAMBLES", table.len())];
    for (scramble, axis) in scrambles.iter().flat_map(|scramble| [(scramble, 0), (scramble, 1)]) {
        let columns: [u32; 32] = std::array::from_fn(|bit| point(scramble, 1 << bit)[axis] << 8);
        table.extend(products(&columns));
    }
    Portable { description: include_str!("tuned.wgsl"), constants, table, ..Portable::default() }
}

fn blue(tile: &blue::Tile) -> Portable {
    let TunedTables { scrambles, orders } = TunedTables::shipped();
    let mut nets = ordered_nets(&orders, &scrambles[blue::SCRAMBLE..][..1]);
    nets.constants.push(("TILE", nets.table.len()));
    nets.table.extend(tile.as_flattened().as_chunks().0.iter().copied().map(u32::from_le_bytes));
    Portable { description: include_str!("blue.wgsl"), needs_position: true, ..nets }
}

fn digital(Digital { pairs, scramble, .. }: Digital) -> Portable {
    Portable {
        description: include_str!("digital.wgsl"),
        constants: vec![("PAIRS", pairs.len()), ("IS_OWEN", (scramble == Scramble::Owen).into())],
        table: products(pairs.as_flattened().as_flattened()),
        ..Portable::default()
    }
}

fn lattice(Lattice { vector, tent }: Lattice) -> Portable {
    Portable {
        description: include_str!("lattice.wgsl"),
        constants: vec![("IS_FOLDED", tent.into())],
        table: vector.concat(),
        ..Portable::default()
    }
}

impl Portable {
    /// The sampler that `text` names.
    pub fn parse(text: &str) -> Result<Portable> {
        let text = text.trim();
        let (name, options) = text.split_once(':').unwrap_or((text, ""));
        let Some(entry) =
            registry::ALL.iter().find(|entry| entry.name == name && NAMES.contains(&name))
        else {
            return Err(usage!(
                "{name} cannot be exported; choose from {}, or write its points with `rooks points`",
                NAMES.join(", ")
            ));
        };
        let options = Options::parse(name, entry.options, options).map_err(Error::Usage)?;
        let portable = match name {
            "blue" => blue(blue::tile(blue::BEST_AT.of(&options))),
            "tuned" if tuned::IS_BLUE.of(&options) => {
                return Err(usage!(
                    "{text} cannot be exported: it depends on the count and the image's width; export blue"
                ));
            }
            "tuned" => {
                let TunedTables { scrambles, orders } = TunedTables::shipped();
                ordered_nets(&orders, &scrambles)
            }
            "sz" => digital(faure::faure(4, 0)),
            "sobol-padded" => digital(sobol::sobol(2, sobol::DIGITAL_SCRAMBLE.of(&options))),
            _ => lattice(Lattice::of(&options)),
        };
        Ok(Portable { name: text.to_owned(), about: entry.about, ..portable })
    }
}
