//! The header of a PLY file: how its rows are stored, and what each holds.

use crate::error::{Result, invalid};

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// A PLY number type. An integer type carries its size in bytes.
#[derive(Clone, Copy, PartialEq)]
pub enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Half,
    Float,
    Double,
}

impl Scalar {
    fn named(name: &str) -> Result<Scalar, String> {
        Ok(match name.to_ascii_lowercase().as_str() {
            "char" | "int8" => Scalar::Signed(1),
            "short" | "int16" => Scalar::Signed(2),
            "int" | "int32" => Scalar::Signed(4),
            "long" | "int64" => Scalar::Signed(8),
            "uchar" | "uint8" => Scalar::Unsigned(1),
            "ushort" | "uint16" => Scalar::Unsigned(2),
            "uint" | "uint32" => Scalar::Unsigned(4),
            "ulong" | "uint64" => Scalar::Unsigned(8),
            "half" | "float16" => Scalar::Half,
            "float" | "float32" => Scalar::Float,
            "double" | "float64" => Scalar::Double,
            _ => return Err(format!("{name:?} is no type of number, such as float or int")),
        })
    }

    pub fn size(self) -> usize {
        match self {
            Scalar::Signed(size) | Scalar::Unsigned(size) => size,
            Scalar::Half => 2,
            Scalar::Float => 4,
            Scalar::Double => 8,
        }
    }
}

pub struct Property {
    pub name: String,
    pub scalar: Scalar,
    /// For a list, the type of the length that comes before it.
    pub length: Option<Scalar>,
}

/// A table of `count` rows.
pub struct Element {
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

pub struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// Whether a comment names a texture, as MeshLab's do.
    pub names_texture: bool,
    /// The lines that were not understood.
    pub skipped: Vec<String>,
    pub lines: usize,
}

/// The first line of `bytes`, and what follows its end.
pub fn split_line(bytes: &[u8]) -> (&[u8], &[u8]) {
    let end = memchr::memchr2(b'\n', b'\r', bytes).unwrap_or(bytes.len());
    let (line, rest) = bytes.split_at(end);
    let ending = [&b"\r\r\n"[..], b"\r\n", b"\r", b"\n"].into_iter();
    (line, ending.filter_map(|ending| rest.strip_prefix(ending)).next().unwrap_or(rest))
}

impl Header {
    /// The header, and the bytes that follow it. `name` is for messages.
    pub fn read<'a>(bytes: &'a [u8], name: &str) -> Result<(Header, &'a [u8])> {
        let mut rest = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        if !rest.trim_ascii_start().get(..3).is_some_and(|mark| mark.eq_ignore_ascii_case(b"ply")) {
            return Err(invalid!("{name}: this is not a PLY file, which begins with \"ply\""));
        }
        let mut header = Header {
            encoding: Encoding::Text,
            elements: Vec::new(),
            names_texture: false,
            skipped: Vec::new(),
            lines: 0,
        };
        while !rest.is_empty() {
            let line;
            (line, rest) = split_line(rest);
            header.lines += 1;
            let line = String::from_utf8_lossy(line);
            let words: Vec<&str> = line.split_whitespace().collect();
            if words.first() == Some(&"end_header") {
                return Ok((header, rest));
            }
            header.add(&words).map_err(|cause| invalid!("{name}:{}: {cause}", header.lines))?;
        }
        Err(invalid!("{name}: the PLY is cut short: there is no \"end_header\""))
    }

    fn add(&mut self, words: &[&str]) -> Result<(), String> {
        match *words {
            ["format", "ascii", ..] => self.encoding = Encoding::Text,
            ["format", "binary_little_endian", ..] => self.encoding = Encoding::LittleEndian,
            ["format", "binary_big_endian", ..] => self.encoding = Encoding::BigEndian,
            ["format", ..] => {
                return Err("the format is ascii, binary_little_endian or binary_big_endian".into());
            }
            ["element", name, count, ..] => self.elements.push(Element {
                name: name.to_owned(),
                count: count.parse().map_err(|_| format!("\"{count}\" is no count"))?,
                properties: Vec::new(),
            }),
            ["element", ..] => return Err("an element needs a name and a count".into()),
            ["property", "list", length, scalar, name, ..] => {
                self.add_property(name, scalar, Some(Scalar::named(length)?))?;
            }
            ["property", scalar, name, ..] => self.add_property(name, scalar, None)?,
            ["property", ..] => return Err("a property needs a type and a name".into()),
            ["comment", "TextureFile", ..] => self.names_texture = true,
            [] | ["ply" | "PLY" | "comment" | "obj_info", ..] => {}
            _ => self.skipped.push(words.join(" ").chars().take(40).collect()),
        }
        Ok(())
    }

    fn add_property(
        &mut self,
        name: &str,
        scalar: &str,
        length: Option<Scalar>,
    ) -> Result<(), String> {
        let element = self.elements.last_mut().ok_or("a property must follow an element")?;
        let scalar = Scalar::named(scalar)?;
        element.properties.push(Property { name: name.to_owned(), scalar, length });
        Ok(())
    }
}
