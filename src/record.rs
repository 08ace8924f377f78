//! Typed rows of results, spelt out once for JSON, CSV and printed tables alike.

use serde::ser::{Serialize, SerializeMap, Serializer};

/// One value of a row, on its way out.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
pub enum Cell {
    Text(String),
    Whole(u64),
    Real(f64),
    Flag(bool),
    Missing,
}

impl Cell {
    /// A mean count, as a whole number where it is one.
    pub fn count(mean: f64) -> Cell {
        if mean.fract() == 0.0 { Cell::Whole(mean as u64) } else { mean.into() }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Cell {
        Cell::Text(text.to_owned())
    }
}

impl From<u64> for Cell {
    fn from(number: u64) -> Cell {
        Cell::Whole(number)
    }
}

impl From<usize> for Cell {
    fn from(number: usize) -> Cell {
        Cell::Whole(number as u64)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Cell {
        if number.is_finite() { Cell::Real(number) } else { Cell::Missing }
    }
}

impl From<bool> for Cell {
    fn from(flag: bool) -> Cell {
        Cell::Flag(flag)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Cell {
        value.map_or(Cell::Missing, Into::into)
    }
}

/// The cells of one row under their keys, in the order of the columns.
#[derive(Default)]
pub struct Cells(pub Vec<(String, Cell)>);

impl Cells {
    pub fn has(&self, key: &str) -> bool {
        self.0.iter().any(|(own, _)| own == key)
    }

    pub fn add(&mut self, key: impl Into<String>, value: impl Into<Cell>) -> &mut Self {
        self.0.push((key.into(), value.into()));
        self
    }
}

impl Serialize for Cells {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.0.len()))?;
        for (key, cell) in &self.0 {
            map.serialize_entry(key, cell)?;
        }
        map.end()
    }
}

/// A row of a report. Its keys are released names, in JSON and as the columns of CSV.
pub trait Record {
    fn cells(&self) -> Cells;
}

/// Makes records serialise as their cells.
macro_rules! serialize_as_cells {
    ($($record:ty),*) => {$(
        impl serde::Serialize for $record {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $crate::record::Record::cells(self).serialize(serializer)
            }
        }
    )*};
}
pub(crate) use serialize_as_cells;

/// For serde: a mean count, as a whole number where it is one.
pub fn serialize_count<S: Serializer>(mean: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    Cell::count(*mean).serialize(serializer)
}

/// For a key that is left out where it is zero.
pub(crate) fn is_zero(number: &u64) -> bool {
    *number == 0
}
