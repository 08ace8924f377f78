//! From XML text to a tree of elements.
//!
//! It is as lenient as pugixml, which Mitsuba uses: comments may hold `--`, attributes may hold `<`
//! and a bare `&`, and all outside the first root element is skipped.

use crate::error::Result;
use crate::scene::data::Place;
use quick_xml::errors::{Error, IllFormedError, SyntaxError};
use quick_xml::events::{BytesStart, Event};
use std::path::Path;

pub const MAX_NESTING: usize = 64;

pub struct Element {
    pub tag: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    pub place: Place,
}

impl Element {
    /// Itself and all that it holds.
    pub fn count(&self) -> usize {
        1 + self.children.iter().map(Element::count).sum::<usize>()
    }
}

/// The root element. `path` is for messages.
pub fn parse(text: &str, path: &Path) -> Result<Element> {
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    let place_at = |offset: u64| {
        let line = 1 + line_ends.partition_point(|&end| (end as u64) < offset);
        Place::file(format!("{}:{line}", path.display()))
    };
    let broken = |offset, why: &str| place_at(offset).error(format!("the XML is broken: {why}"));
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().allow_dangling_amp = true;
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Element> = Vec::new();
    loop {
        let offset = reader.buffer_position();
        match reader.read_event().map_err(|cause| broken(offset, &explain(cause)))? {
            Event::Start(_) if open.len() == MAX_NESTING => {
                let message = format!("elements are nested past the limit of {MAX_NESTING}");
                return Err(place_at(offset).error(message));
            }
            Event::Start(start) => open.push(Element {
                tag: start.name().0.to_owned(),
                attributes: attributes(&start)
                    .ok_or_else(|| broken(offset, "write an attribute as name=\"value\""))?,
                children: Vec::new(),
                place: place_at(offset),
            }),
            Event::End(_) => match (open.pop(), open.last_mut()) {
                (Some(element), Some(parent)) => parent.children.push(element),
                (Some(root), None) => return Ok(root),
                (None, _) => {}
            },
            Event::Eof => {
                let why = open.last().map_or("it has no element".to_owned(), |element| {
                    format!("the file ends inside <{}>", element.tag)
                });
                return Err(broken(text.trim_end().len() as u64, &why));
            }
            _ => {}
        }
    }
}

fn explain(cause: Error) -> String {
    match cause {
        Error::IllFormed(IllFormedError::MismatchedEndTag { expected, found }) => {
            format!("<{expected}> is closed by </{found}>")
        }
        Error::IllFormed(IllFormedError::UnmatchedEndTag(tag)) => {
            format!("</{tag}> closes nothing")
        }
        Error::Syntax(SyntaxError::UnclosedComment) => "this comment has no -->".to_owned(),
        _ => "this tag or a quotation in it is not closed".to_owned(),
    }
}

fn attributes(start: &BytesStart) -> Option<Vec<(String, String)>> {
    let mut pairs = Vec::new();
    for attribute in start.attributes().with_checks(false) {
        let attribute = attribute.ok()?;
        pairs.push((attribute.key.0.to_owned(), unescape(&attribute.value)));
    }
    Some(pairs)
}

/// An `&` that starts no known entity stands for itself.
fn unescape(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let escaped = format!("&{piece}");
        plain += &quick_xml::escape::unescape(&escaped).unwrap_or(escaped.as_str().into());
    }
    plain
}
