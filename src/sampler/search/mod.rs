//! What makes the tables that are shipped. The arithmetic is unfused and in a fixed order, so the
//! tables are the same on every machine.

pub mod anneal;
mod bumps;
pub mod lattice;
pub mod orders;
pub mod scrambles;
pub mod tiles;
mod walsh;

use crate::observer::Observer;
use crate::sampler::sequence::tuning::{SCRAMBLES, TUNED_PAIRS, TunedTables};
use rayon::prelude::*;

pub fn tuned_tables(observer: &dyn Observer) -> TunedTables {
    observer.stage("searching", SCRAMBLES as u64 + 1);
    let families = scrambles::Families::tabulate();
    let searched = (0..SCRAMBLES).into_par_iter().map(|number| families.search(number));
    let scrambles: Vec<_> = searched.inspect(|_| observer.progress(1)).collect();
    TunedTables { orders: orders::search(&scrambles, TUNED_PAIRS), scrambles }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sampler::sequence::tuning::{LATTICE_PAIRS, TunedTables, shipped_vector};

    #[test]
    #[ignore = "it searches for a minute"]
    fn the_searches_give_the_shipped_tables() {
        assert_eq!(tuned_tables(&()).text(), TunedTables::shipped().text());
        assert_eq!(lattice::search(LATTICE_PAIRS), shipped_vector());
    }
}
