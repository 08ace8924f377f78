//! A glTF's JSON, with a record of which values were read. Unread ones get a warning, so no property
//! is silently dropped, and a malformed value is an error only if it is read.

use crate::error::{Error, Result};
use crate::scene::data::Place;
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::cell::RefCell;
use std::fmt::Display;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    /// Its own keys may still be unread.
    Read,
    /// Nothing in it changes the image.
    Irrelevant,
}

pub struct Document {
    name: String,
    root: Value,
    marks: RefCell<FxHashMap<*const Value, Mark>>,
}

/// A value of a document, which may be absent.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    document: &'a Document,
    value: &'a Value,
    pub key: &'a str,
    /// The outermost list that holds it, such as `materials`; empty if none does.
    list: &'a str,
    /// Its index in that list.
    pub index: usize,
}

impl Document {
    pub fn parse(text: &str, name: &str) -> Result<Document> {
        let parsed = serde_json::from_str(text);
        let root = parsed.or_else(|_| serde_json::from_str(&super::lenient::mend(text))).map_err(
            |cause| {
                let place = Place::file(format!("{name}:{}", cause.line()));
                if cause.is_eof() {
                    place.error("the glTF's JSON is cut short")
                } else {
                    place.error(format!("the glTF is not valid JSON at column {}", cause.column()))
                }
            },
        )?;
        Ok(Document { name: name.to_owned(), root, marks: RefCell::default() })
    }

    pub fn root(&self) -> Entry<'_> {
        Entry { document: self, value: &self.root, key: "", list: "", index: 0 }
    }
}

impl<'a> Entry<'a> {
    pub fn exists(self) -> bool {
        !self.value.is_null()
    }

    pub fn place(self) -> Place {
        let Entry { document: Document { name, .. }, list, index, .. } = self;
        Place::file(if list.is_empty() { name.clone() } else { format!("{name}: {list}[{index}]") })
    }

    pub fn error(self, message: impl Display) -> Error {
        self.place().error(message)
    }

    fn must_be(self, what: impl Display) -> Error {
        self.error(format!("\"{}\" must be {what}", self.key))
    }

    fn marked(self, mark: Mark) -> Entry<'a> {
        if self.exists() {
            self.document.marks.borrow_mut().entry(self.value).or_insert(mark);
        }
        self
    }

    /// The value at `key`, which does not count as read.
    pub fn peek(self, key: &'a str) -> Entry<'a> {
        Entry { value: &self.value[key], key, ..self }
    }

    /// The value at `key`. The caller must apply it to the scene.
    pub fn get(self, key: &'a str) -> Entry<'a> {
        self.peek(key).marked(Mark::Read)
    }

    /// The value at `key`, with no warnings about its unread keys.
    pub fn get_whole(self, key: &'a str) -> Entry<'a> {
        self.peek(key).marked(Mark::Irrelevant)
    }

    pub fn extension(self, name: &'a str) -> Entry<'a> {
        self.peek("extensions").get(name)
    }

    /// For keys that cannot change the image.
    pub fn ignore(self, keys: &[&'a str]) {
        for key in keys {
            self.get_whole(key);
        }
    }

    /// The members of an object, which do not count as read.
    pub fn members(self) -> impl Iterator<Item = Entry<'a>> {
        let members = self.value.as_object().into_iter().flatten();
        members.map(move |(key, value)| Entry { key, value, ..self })
    }

    /// The length of a list.
    pub fn len(self) -> usize {
        self.value.as_array().map_or(0, Vec::len)
    }

    pub fn peek_item(self, index: usize) -> Entry<'a> {
        let value = &self.value[index];
        if self.list.is_empty() {
            Entry { value, list: self.key, index, ..self }
        } else {
            Entry { value, ..self }
        }
    }

    /// The items of a list, which do not count as read.
    pub fn peek_items(self) -> impl DoubleEndedIterator<Item = Entry<'a>> {
        (0..self.len()).map(move |index| self.peek_item(index))
    }

    pub fn items(self) -> impl DoubleEndedIterator<Item = Entry<'a>> {
        self.peek_items().map(|item| item.marked(Mark::Read))
    }

    /// Treats this value as an index into `list`; the result is absent if this value is.
    pub fn link_in(self, list: Entry<'a>) -> Result<Entry<'a>> {
        let Some(index) = self.whole()? else { return Ok(self) };
        if index >= list.len() {
            return Err(self.error(format!("{}: there is no {}[{index}]", self.key, list.key)));
        }
        Ok(list.peek_item(index).marked(Mark::Read))
    }

    /// As [`Entry::link_in`], for a list at the top of the document.
    pub fn link(self, list: &'a str) -> Result<Entry<'a>> {
        self.link_in(self.document.root().get(list))
    }

    pub fn required(self) -> Result<Entry<'a>> {
        if self.exists() { Ok(self) } else { Err(self.must_be("given")) }
    }

    pub fn text(self) -> Option<&'a str> {
        self.value.as_str()
    }

    pub fn flag(self, default: bool) -> Result<bool> {
        match self.value {
            Value::Null => Ok(default),
            Value::Bool(flag) => Ok(*flag),
            Value::Number(number) => Ok(number.as_f64() != Some(0.0)),
            _ => Err(self.must_be("true or false")),
        }
    }

    pub fn whole(self) -> Result<Option<usize>> {
        match self.value.as_f64() {
            Some(number) if number >= 0.0 && number.fract() == 0.0 => Ok(Some(number as usize)),
            None if !self.exists() => Ok(None),
            _ => Err(self.must_be("a whole number from 0 on")),
        }
    }

    /// It is finite, unless `default` is not.
    pub fn number(self, default: f32) -> Result<f32> {
        match self.value.as_f64() {
            Some(number) => Ok((number as f32).clamp(f32::MIN, f32::MAX)),
            None if !self.exists() => Ok(default),
            None => Err(self.must_be("a number")),
        }
    }

    /// The first `N` numbers of a list. A colour may leave out its alpha.
    pub fn numbers<const N: usize>(self, default: [f32; N]) -> Result<[f32; N]> {
        let needed = if N == 4 && self.key.ends_with("Factor") { 3 } else { N };
        if self.exists() && self.len() < needed {
            return Err(self.must_be(format!("{N} numbers")));
        }
        let mut numbers = default;
        for (number, item) in numbers.iter_mut().zip(self.peek_items()) {
            *number = item.number(*number)?;
        }
        Ok(numbers)
    }

    /// Visits each member that was not read, of all objects that were.
    pub fn for_each_unread(self, visit: &mut impl FnMut(Entry<'a>)) {
        let mark = |entry: Entry| self.document.marks.borrow().get(&(entry.value as _)).copied();
        for item in self.peek_items().filter(|&item| mark(item) == Some(Mark::Read)) {
            item.for_each_unread(visit);
        }
        for member in self.members().filter(|member| member.exists()) {
            match mark(member) {
                Some(Mark::Irrelevant) => {}
                None if member.key != "extensions" => visit(member),
                _ => member.for_each_unread(visit),
            }
        }
    }
}
