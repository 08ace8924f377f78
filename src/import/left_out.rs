//! What a file asks for and the renderer does not have: one warning for each kind.

use crate::error::list;
use crate::scene::data::Place;

#[derive(Default)]
pub struct LeftOut {
    kinds: Vec<Kind>,
}

struct Kind {
    message: String,
    first_place: String,
    count: usize,
    names: Vec<String>,
}

impl LeftOut {
    pub fn add(&mut self, place: &Place, message: impl Into<String>) {
        self.kind(place, message.into()).count += 1;
    }

    /// For a `message` that a list of names follows.
    pub fn add_named(&mut self, place: &Place, message: &str, name: &str) {
        let names = &mut self.kind(place, message.to_owned()).names;
        if !names.iter().any(|known| known == name) {
            names.push(name.to_owned());
        }
    }

    fn kind(&mut self, place: &Place, message: String) -> &mut Kind {
        let at = self.kinds.iter().position(|kind| kind.message == message).unwrap_or_else(|| {
            self.kinds.push(Kind {
                message,
                first_place: place.prefix.clone(),
                count: 0,
                names: Vec::new(),
            });
            self.kinds.len() - 1
        });
        &mut self.kinds[at]
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.kinds.iter().map(|Kind { message, first_place, count, names }| match count {
            0 => format!("{first_place}: {message}: {}", list(names)),
            1 => format!("{first_place}: {message}"),
            _ => format!("{first_place}: {message} ({count} times)"),
        })
    }
}
