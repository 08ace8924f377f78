//! The samplers that `export` can write, as the data that they need.

use super::options::Options;
use super::registry;
use super::sequence::digital::{Matrix, Scramble};
use super::sequence::lattice::Lattice;
use super::sequence::tuning::TunedTables;
use super::sequence::{faure, sobol, tuned};
use crate::error::{Error, Result, usage};

pub enum Portable {
    Tuned(TunedTables),
    /// One block of generator matrices, and whether it is Owen-scrambled or only shifted.
    Digital {
        matrices: Vec<Matrix>,
        is_owen: bool,
    },
    Lattice {
        vector: Vec<u32>,
        is_folded: bool,
    },
}

const NAMES: [&str; 4] = ["tuned", "sz", "sobol-padded", "lattice"];

impl Portable {
    /// The sampler that `text` names, and what the registry says of it.
    pub fn parse(text: &str) -> Result<(Portable, &'static str)> {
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
            "tuned" if tuned::IS_BLUE.of(&options) => {
                return Err(usage!(
                    "{text} cannot be exported: it depends on the count and the image's width"
                ));
            }
            "tuned" => Portable::Tuned(TunedTables::shipped()),
            "sz" => {
                Portable::Digital { matrices: faure::faure(4, 0).pairs.concat(), is_owen: true }
            }
            "sobol-padded" => Portable::Digital {
                matrices: sobol::sobol(2, Scramble::Owen).pairs.concat(),
                is_owen: sobol::DIGITAL_SCRAMBLE.of(&options) == Scramble::Owen,
            },
            _ => {
                let Lattice { vector, tent } = Lattice::of(&options);
                Portable::Lattice { vector: vector.concat(), is_folded: tent }
            }
        };
        Ok((portable, entry.about))
    }
}
