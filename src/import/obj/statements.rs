//! The line syntax that OBJ and MTL share.

use crate::error::{Error, Result};
use crate::files;
use crate::geometry::MAX_COORDINATE;
use memchr::{memchr, memchr_iter};
use std::borrow::Cow;

/// White space to Unicode, but not to ASCII.
const VERTICAL_TAB: char = '\x0b';

/// One statement, without its comment, and with any continuation lines joined to it.
pub struct Statement<'a> {
    pub keyword: &'a str,
    pub rest: &'a str,
    file: &'a str,
    pub line: usize,
    /// Whether all the white space in its file is ASCII's.
    is_plain: bool,
}

/// A `#` starts a comment, unless it is inside a name such as `Material#2` or `Material #2`.
fn without_comment(line: &str) -> &str {
    if memchr(b'#', line.as_bytes()).is_none() {
        return line;
    }
    let named = ["usemtl", "newmtl", "mtllib", "map_"]
        .iter()
        .any(|word| line.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word)));
    let starts_comment = |&(at, _): &(usize, &str)| {
        let before = &line[..at];
        let after = &line[at + 1..];
        let numbered = after.starts_with(|c: char| c.is_ascii_digit())
            || before.split_whitespace().count() == 1;
        if named {
            before.ends_with(char::is_whitespace) && !numbered
        } else {
            !files::is_msvc_non_finite(line, at)
        }
    };
    line.match_indices('#').find(starts_comment).map_or(line, |(at, _)| line[..at].trim_end())
}

/// Finds the ends of short lines sooner than `str::lines` does.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    let mut start = 0;
    memchr_iter(b'\n', text.as_bytes()).chain([text.len()]).map(move |end| {
        let line = &text[start..end];
        start = end + 1;
        line
    })
}

pub fn for_each(
    text: &str,
    file: &str,
    mut take: impl FnMut(Statement) -> Result<()>,
) -> Result<()> {
    let mut lines = lines(text).zip(1..);
    let mut joined = String::new();
    let is_plain = text.is_ascii() && !text.contains(VERTICAL_TAB);
    while let Some((text, line)) = lines.next() {
        let mut text = without_comment(text.trim());
        if text.ends_with('\\') {
            joined.clear();
            while let Some(start) = text.strip_suffix('\\') {
                joined.extend([start, " "]);
                text = lines.next().map_or("", |next| without_comment(next.0.trim()));
            }
            joined.push_str(text);
            text = joined.trim();
        }
        let (keyword, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        if !keyword.is_empty() {
            take(Statement { keyword, rest: rest.trim_start(), file, line, is_plain })?;
        }
    }
    Ok(())
}

impl Statement<'_> {
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::Invalid(format!("{}:{}: {message}", self.file, self.line))
    }

    pub fn lowercase_keyword(&self) -> Cow<'_, str> {
        if self.keyword.bytes().any(|byte| byte.is_ascii_uppercase()) {
            self.keyword.to_lowercase().into()
        } else {
            self.keyword.into()
        }
    }

    /// The words after the keyword. Nearly always they are ASCII, which splits much sooner.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        let mut plain = self.rest.split_ascii_whitespace();
        let mut other = self.rest.split_whitespace();
        std::iter::from_fn(move || if self.is_plain { plain.next() } else { other.next() })
    }

    pub fn number(&self, word: &str) -> Result<f32> {
        let keyword = self.keyword;
        match word.parse::<f32>() {
            Ok(number) if number.abs() <= MAX_COORDINATE => Ok(number),
            Ok(_) => {
                Err(self
                    .error(format!("{keyword}: \"{word}\" is not a finite number within ±1e12")))
            }
            Err(_) if word.contains('#') => {
                Err(self.error(format!("{keyword}: \"{word}\" is not a finite number")))
            }
            Err(_) if word.replace(',', ".").parse::<f32>().is_ok() => Err(self.error(format!(
                "{keyword}: \"{word}\" has a decimal comma; export the file with decimal points"
            ))),
            Err(_) => Err(self.error(format!("{keyword}: \"{word}\" is not a number"))),
        }
    }

    /// The argument as a name: white space evened out, and quotes removed.
    pub fn name(&self) -> String {
        self.rest.trim_matches('"').split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

/// Whether `word` is NaN or infinite, as any C library prints that: `nan`, `-inf`, `-nan(ind)`, `1.#QNAN0`.
pub fn is_non_finite(word: &str) -> bool {
    match word.trim_start_matches(['-', '+']).as_bytes() {
        [b'1', b'.', b'#', ..] => true,
        [first @ (b'n' | b'N' | b'i' | b'I'), second, third, ..] => {
            matches!(&[first, second, third].map(u8::to_ascii_lowercase), b"nan" | b"inf")
        }
        _ => false,
    }
}
