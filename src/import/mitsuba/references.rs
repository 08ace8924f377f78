//! Links plugins to those that they hold or refer to. A reference may precede its definition.

use super::plugin::{Child, Plugin};
use super::xml::MAX_NESTING;
use crate::error::{Result, suggest};
use crate::scene::data::Place;
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone)]
pub enum Target {
    Index(usize),
    /// An id that was not yet defined.
    Id(String),
}

/// A `<ref>`, or a plugin written in place.
pub struct Reference {
    pub name: String,
    pub target: Target,
    pub place: Place,
}

enum Slot {
    Waiting(Box<Plugin>, Vec<Reference>),
    /// Its children are being linked, so a reference to it closes a cycle.
    InProgress,
    /// `height` is the length of the longest chain of plugins inside it.
    Linked {
        plugin: Rc<Plugin>,
        height: usize,
    },
}

#[derive(Default)]
pub struct Unlinked {
    slots: Vec<Slot>,
    ids: BTreeMap<String, Target>,
}

impl Unlinked {
    /// Gives the plugin's index.
    pub fn add(&mut self, plugin: Plugin, children: Vec<Reference>) -> usize {
        self.slots.push(Slot::Waiting(plugin.into(), children));
        self.slots.len() - 1
    }

    pub fn name(&mut self, id: &str, target: Target) {
        self.ids.insert(id.to_owned(), target);
    }

    /// The latest definition of `id` so far, or else one to come.
    pub fn target(&self, id: &str) -> Target {
        self.ids.get(id).cloned().unwrap_or_else(|| Target::Id(id.to_owned()))
    }

    pub fn link(mut self, roots: Vec<Reference>) -> Result<Vec<Rc<Plugin>>> {
        roots.iter().map(|root| Ok(self.resolve(&root.target, &root.place, 0)?.0)).collect()
    }

    /// The plugin and its height. `depth` counts the plugins and aliases that lead to it.
    fn resolve(
        &mut self,
        target: &Target,
        place: &Place,
        depth: usize,
    ) -> Result<(Rc<Plugin>, usize)> {
        let too_deep =
            || place.error(format!("references are nested past the limit of {MAX_NESTING}"));
        if depth > MAX_NESTING {
            return Err(too_deep());
        }
        let index = match target {
            Target::Index(index) => *index,
            Target::Id(id) => {
                let defined = self.ids.get(id).cloned().ok_or_else(|| {
                    place
                        .error(format!("\"{id}\" is not defined; {}", suggest(id, self.ids.keys())))
                })?;
                return self.resolve(&defined, place, depth + 1);
            }
        };
        let (plugin, height) = match std::mem::replace(&mut self.slots[index], Slot::InProgress) {
            Slot::InProgress => return Err(place.error("this reference leads back to itself")),
            Slot::Linked { plugin, height } => (plugin, height),
            Slot::Waiting(mut plugin, children) => {
                let mut height = 0;
                for Reference { name, target, place } in children {
                    let (child, child_height) = self.resolve(&target, &place, depth + 1)?;
                    height = height.max(child_height + 1);
                    plugin.children.push(Child::new(&name, child));
                }
                (Rc::from(plugin), height)
            }
        };
        if height > MAX_NESTING {
            return Err(too_deep());
        }
        self.slots[index] = Slot::Linked { plugin: Rc::clone(&plugin), height };
        Ok((plugin, height))
    }
}
