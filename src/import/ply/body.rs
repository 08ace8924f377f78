//! The numbers that follow the header of a PLY file.

use super::header::{Encoding, Header, Scalar, split_line};
use crate::error::{Error, Result, invalid};

pub struct Body<'a> {
    name: &'a str,
    encoding: Encoding,
    /// In text, what follows the current line.
    rest: &'a [u8],
    /// What is left of the current line.
    line: &'a [u8],
    line_number: usize,
    /// Whether the text has a line for each row. Otherwise rows may share one.
    has_line_per_row: bool,
    /// The first line that held more than its row.
    pub first_long_line: Option<usize>,
}

fn is_comment(line: &[u8]) -> bool {
    line.starts_with(b"#") || line.starts_with(b"comment")
}

impl<'a> Body<'a> {
    pub fn new(header: &Header, bytes: &'a [u8], name: &'a str) -> Body<'a> {
        let mut body = Body {
            name,
            encoding: header.encoding,
            rest: bytes,
            line: &[],
            line_number: header.lines,
            has_line_per_row: false,
            first_long_line: None,
        };
        if header.encoding == Encoding::Text {
            let filled = header.elements.iter().filter(|element| !element.properties.is_empty());
            let rows = filled.map(|element| element.count).fold(0, usize::saturating_add);
            let lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r'));
            let mut lines = lines.filter(|line| !line.trim_ascii().is_empty());
            body.has_line_per_row = lines.nth(rows.saturating_sub(1)).is_some();
        }
        body
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        match self.encoding {
            Encoding::Text => invalid!("{}:{}: {message}", self.name, self.line_number),
            _ => invalid!("{}: {message}", self.name),
        }
    }

    fn cut_short(&self) -> Error {
        self.error("the PLY is cut short: it holds fewer rows than its header counts")
    }

    #[inline]
    pub fn number(&mut self, scalar: Scalar) -> Result<f64> {
        if self.encoding == Encoding::Text {
            return self.written_number(scalar);
        }
        let (bytes, rest) =
            self.rest.split_at_checked(scalar.size()).ok_or_else(|| self.cut_short())?;
        self.rest = rest;
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = match self.encoding {
            Encoding::BigEndian => bytes.iter().fold(0, append),
            _ => bytes.iter().rev().fold(0, append),
        };
        Ok(match scalar {
            Scalar::Unsigned(_) => bits as f64,
            Scalar::Signed(size) => {
                let unused = 64 - 8 * size;
                ((bits << unused) as i64 >> unused) as f64
            }
            Scalar::Half => exr::prelude::f16::from_bits(bits as u16).to_f64(),
            Scalar::Float => f32::from_bits(bits as u32).into(),
            Scalar::Double => f64::from_bits(bits),
        })
    }

    fn written_number(&mut self, scalar: Scalar) -> Result<f64> {
        if self.is_finished() {
            return Err(self.cut_short());
        }
        let end = self.line.iter().position(u8::is_ascii_whitespace).unwrap_or(self.line.len());
        let word = String::from_utf8_lossy(&self.line[..end]);
        self.line = self.line[end..].trim_ascii_start();
        let number = match scalar {
            Scalar::Float => word.parse::<f32>().map(f64::from),
            _ => word.parse(),
        };
        match number {
            Ok(number) => Ok(number),
            // As Microsoft's C library prints them: -1.#IND, 1.#QNAN, -nan(ind).
            Err(_) if word.contains("1.#") || word.contains("nan(") => Ok(f64::NAN),
            Err(_) => Err(self.error(format!("{:?} is not a number", format!("{word:.40}")))),
        }
    }

    pub fn end_row(&mut self) {
        if self.has_line_per_row && !self.line.is_empty() {
            if !is_comment(self.line) {
                self.first_long_line.get_or_insert(self.line_number);
            }
            self.line = &[];
        }
    }

    /// Whether only blanks and comments are left. In text, it moves to the next word.
    pub fn is_finished(&mut self) -> bool {
        if self.encoding != Encoding::Text {
            return self.rest.trim_ascii().is_empty();
        }
        while self.line.is_empty() || is_comment(self.line) {
            if self.rest.is_empty() {
                return true;
            }
            (self.line, self.rest) = split_line(self.rest);
            self.line = self.line.trim_ascii();
            self.line_number += 1;
        }
        false
    }
}
