//! What a file asks for and the renderer does not have: one warning for each kind.

use crate::error::list;
use crate::scene::data::Place;
use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub struct LeftOut {
    /// In the order in which they came.
    kinds: Vec<Kind>,
    /// The index of the kind with each message.
    indices: HashMap<String, usize>,
}

#[derive(Default)]
struct Kind {
    message: String,
    first_place: String,
    count: usize,
    names: Vec<String>,
    known_names: HashSet<String>,
}

impl LeftOut {
    pub fn add(&mut self, place: &Place, message: impl Into<String>) {
        self.kind(place, message.into()).count += 1;
    }

    /// For a `message` that a list of names follows.
    pub fn add_named(&mut self, place: &Place, message: &str, name: &str) {
        let kind = self.kind(place, message.to_owned());
        if kind.known_names.insert(name.to_owned()) {
            kind.names.push(name.to_owned());
        }
    }

    fn kind(&mut self, place: &Place, message: String) -> &mut Kind {
        let at = *self.indices.entry(message).or_insert_with_key(|message| {
            let first_place = place.prefix.clone();
            self.kinds.push(Kind { message: message.clone(), first_place, ..Kind::default() });
            self.kinds.len() - 1
        });
        &mut self.kinds[at]
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.kinds.iter().map(|Kind { message, first_place, count, names, .. }| match count {
            0 => format!("{first_place}: {message}: {}", list(names)),
            1 => format!("{first_place}: {message}"),
            _ => format!("{first_place}: {message} ({count} times)"),
        })
    }
}
