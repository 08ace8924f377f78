//! One object of a Mitsuba scene, with its properties and the objects inside it.
//!
//! Each getter marks what it returns as applied, and what stays unmarked gets a warning. So call a
//! getter only where its result takes effect.

use super::spectra::Spectrum;
use super::text::snake_case;
use crate::error::{Error, Result};
use crate::geometry::MAX_COORDINATE;
use crate::scene::data::Place;
use glam::{Affine3A, Vec3};
use std::cell::Cell;
use std::ops::RangeInclusive;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub const NOT_NEGATIVE: RangeInclusive<f32> = 0.0..=MAX_COORDINATE;

pub struct Plugin {
    /// Unique; the key of the reader's caches.
    pub index: usize,
    /// Such as `bsdf`.
    pub tag: String,
    /// Such as `diffuse`.
    pub kind: String,
    pub place: Place,
    /// Whether its file's version is below 2.
    pub is_legacy: bool,
    pub properties: Vec<Property>,
    pub children: Vec<Child>,
    /// Whether a warning has said that it is replaced by an approximation.
    pub is_substituted: Cell<bool>,
}

pub struct Child {
    /// As it is written; empty if it has none.
    pub name: String,
    pub plugin: Rc<Plugin>,
    pub is_applied: Cell<bool>,
}

pub struct Property {
    /// In snake case, whatever the version.
    pub name: String,
    pub value: Value,
    pub place: Place,
    pub is_applied: Cell<bool>,
}

pub enum Value {
    Number(f32),
    Flag(bool),
    Text(String),
    /// An RGB colour, a point or a vector.
    Triple(Vec3),
    UniformSpectrum(f32),
    Spectrum(Spectrum),
    SpectrumFile(String),
    /// `lacks_up` is whether one of its steps is a `<lookat>` without `up`.
    Transform {
        matrix: Affine3A,
        lacks_up: bool,
    },
    /// The error message for a malformed value.
    Unreadable(String),
}

impl Child {
    pub fn new(name: &str, plugin: Rc<Plugin>) -> Child {
        Child { name: name.to_owned(), plugin, is_applied: Cell::new(false) }
    }

    pub fn apply(&self) -> &Plugin {
        self.is_applied.set(true);
        &self.plugin
    }
}

impl Property {
    pub fn new(name: &str, value: Value, place: &Place) -> Property {
        Property {
            name: name.to_owned(),
            value,
            place: place.clone(),
            is_applied: Cell::new(false),
        }
    }

    /// The error for a value of the wrong type or range.
    pub fn must_be(&self, what: impl std::fmt::Display) -> Error {
        match &self.value {
            Value::Unreadable(message) => Error::Invalid(message.clone()),
            _ => self.place.error(format!("\"{}\" must be {what}", self.name)),
        }
    }
}

impl Plugin {
    pub fn new(tag: &str, kind: &str, place: &Place) -> Plugin {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        Plugin {
            index: COUNT.fetch_add(1, Ordering::Relaxed),
            tag: tag.to_owned(),
            kind: kind.to_owned(),
            place: place.clone(),
            is_legacy: false,
            properties: Vec::new(),
            children: Vec::new(),
            is_substituted: Cell::new(false),
        }
    }

    /// Leaves the property unmarked.
    fn find(&self, name: &str) -> Option<&Property> {
        self.properties.iter().find(|property| property.name == name)
    }

    /// Whether it has a property or a child of this name, which stays unmarked.
    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
            || self.children.iter().any(|child| snake_case(&child.name) == name)
    }

    pub fn looks_without_up(&self) -> bool {
        let value = self.find("to_world").map(|property| &property.value);
        matches!(value, Some(Value::Transform { lacks_up: true, .. }))
    }

    pub fn missing(&self, name: &str) -> Error {
        self.place.error(format!("the property \"{name}\" is missing"))
    }

    /// For properties that cannot change the true image.
    pub fn ignore(&self, names: &[&str]) {
        for name in names {
            self.property(name);
        }
    }

    /// Marks a property as applied only if `is_ours` says that its value is supported.
    pub fn accept(&self, name: &str, is_ours: impl FnOnce(&Value) -> bool) {
        if self.find(name).is_some_and(|property| is_ours(&property.value)) {
            self.property(name);
        }
    }

    /// As [`Plugin::accept`], for one number or grey.
    pub fn accept_number(&self, name: &str, ours: f32) {
        self.accept(name, |value| match *value {
            Value::Number(number) | Value::UniformSpectrum(number) => number == ours,
            Value::Triple(color) => color == Vec3::splat(ours),
            _ => false,
        });
    }

    /// As [`Plugin::accept`], for a boolean that must be off.
    pub fn accept_false(&self, name: &str) {
        self.accept(name, |value| matches!(value, Value::Flag(false)));
    }

    /// As [`Plugin::accept`], for some words in any letter case.
    pub fn accept_words(&self, name: &str, ours: &[&str]) {
        self.accept(name, |value| {
            matches!(value, Value::Text(text) if ours.contains(&text.to_lowercase().as_str()))
        });
    }

    pub fn property(&self, name: &str) -> Option<&Property> {
        self.find(name).inspect(|property| property.is_applied.set(true))
    }

    /// They stay unmarked until [`Child::apply`].
    pub fn children<'a>(&'a self, tag: &'a str) -> impl DoubleEndedIterator<Item = &'a Child> {
        self.children.iter().filter(move |child| child.plugin.tag == tag)
    }

    /// The first child with this tag.
    pub fn child<'a>(&'a self, tag: &'a str) -> Option<&'a Plugin> {
        self.children(tag).next().map(Child::apply)
    }

    pub fn texture(&self, name: &str) -> Option<&Plugin> {
        self.children("texture").rfind(|child| snake_case(&child.name) == name).map(Child::apply)
    }

    pub fn number(&self, name: &str, default: f32, range: RangeInclusive<f32>) -> Result<f32> {
        let Some(property) = self.property(name) else { return Ok(default) };
        match property.value {
            Value::Number(value) if range.contains(&value) => Ok(value),
            _ if *range.end() > MAX_COORDINATE => {
                Err(property.must_be(format!("a number from {} on", range.start())))
            }
            _ => {
                Err(property.must_be(format!("a number from {} to {}", range.start(), range.end())))
            }
        }
    }

    pub fn flag(&self, name: &str, default: bool) -> Result<bool> {
        match self.property(name) {
            None => Ok(default),
            Some(Property { value: Value::Flag(flag), .. }) => Ok(*flag),
            Some(other) => Err(other.must_be("a boolean")),
        }
    }

    pub fn text(&self, name: &str) -> Result<Option<&str>> {
        match self.property(name) {
            None => Ok(None),
            Some(Property { value: Value::Text(text), .. }) => Ok(Some(text)),
            Some(other) => Err(other.must_be("a string")),
        }
    }

    pub fn point(&self, name: &str) -> Result<Option<Vec3>> {
        match self.property(name) {
            None => Ok(None),
            Some(Property { value: Value::Triple(point), .. }) => Ok(Some(*point)),
            Some(other) => Err(other.must_be("three numbers")),
        }
    }

    pub fn transform(&self, name: &str) -> Result<Affine3A> {
        match self.property(name) {
            None => Ok(Affine3A::IDENTITY),
            Some(Property { value: Value::Transform { matrix, .. }, .. }) => Ok(*matrix),
            Some(other) => Err(other.must_be("a transform")),
        }
    }
}

/// Whether a transform is a similarity: rotation, reflection, translation and uniform scale.
pub fn is_similarity(transform: Affine3A) -> bool {
    let products = transform.matrix3.transpose() * transform.matrix3;
    let scale = products.x_axis.x;
    products.abs_diff_eq(glam::Mat3A::IDENTITY * scale, 2e-3 * scale)
}
