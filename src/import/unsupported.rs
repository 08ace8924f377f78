//! Warnings about features that a file uses and the renderer lacks, merged by message.

use crate::error::list;
use crate::scene::data::Place;
use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub struct Unsupported {
    /// In order of first occurrence.
    warnings: Vec<Warning>,
    /// The index in `warnings` of each message.
    indices: HashMap<String, usize>,
}

#[derive(Default)]
struct Warning {
    message: String,
    first_place: String,
    count: usize,
    names: Vec<String>,
    known_names: HashSet<String>,
}

impl Unsupported {
    pub fn add(&mut self, place: &Place, message: impl Into<String>) {
        self.warning(place, message.into()).count += 1;
    }

    /// For a `message` that a list of names follows.
    pub fn add_named(&mut self, place: &Place, message: &str, name: &str) {
        let warning = self.warning(place, message.to_owned());
        if warning.known_names.insert(name.to_owned()) {
            warning.names.push(name.to_owned());
        }
    }

    fn warning(&mut self, place: &Place, message: String) -> &mut Warning {
        let at = *self.indices.entry(message).or_insert_with_key(|message| {
            let first_place = place.prefix.clone();
            self.warnings.push(Warning {
                message: message.clone(),
                first_place,
                ..Warning::default()
            });
            self.warnings.len() - 1
        });
        &mut self.warnings[at]
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|Warning { message, first_place, count, names, .. }| match count {
            0 => format!("{first_place}: {message}: {}", list(names)),
            1 => format!("{first_place}: {message}"),
            _ => format!("{first_place}: {message} ({count} times)"),
        })
    }
}
