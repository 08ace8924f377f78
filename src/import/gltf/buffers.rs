//! A glTF's bytes: the chunks of a GLB, what URIs name, and buffers with their views.

use super::json::Entry;
use crate::error::Result;
use crate::import::assets::Assets;
use crate::scene::data::Place;
use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;
use std::borrow::Cow;
use std::collections::HashMap;
use std::path::PathBuf;

pub struct Chunks<'a> {
    pub json: &'a [u8],
    pub binary: &'a [u8],
}

impl<'a> Chunks<'a> {
    /// A file without the GLB magic number is taken as JSON.
    pub fn of(bytes: &'a [u8], file: &Place) -> Result<Chunks<'a>> {
        if !bytes.starts_with(b"glTF") {
            return Ok(Chunks { json: bytes, binary: &[] });
        }
        let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
        if let Some(version) = word(4).filter(|&version| version != 2) {
            return Err(file.error(format!("it is glTF {version}, and only glTF 2 is read")));
        }
        let mut json = None;
        let mut binary = None;
        let mut at = 12;
        while let Some((length, rest)) = word(at).zip(bytes.get(at + 8..)) {
            // A truncated chunk is an error only if the missing bytes are read.
            let content = &rest[..length.min(rest.len())];
            match &bytes[at + 4..at + 8] {
                b"JSON" if content.len() == length => json = json.or(Some(content)),
                b"BIN\0" => binary = binary.or(Some(content)),
                _ => {}
            }
            at += 8 + content.len();
        }
        let json = json.ok_or_else(|| file.error("the GLB is cut short"))?;
        Ok(Chunks { json, binary: binary.unwrap_or_default() })
    }
}

/// The target of a URI.
pub enum Resource {
    Data(Vec<u8>),
    File(PathBuf),
}

impl Resource {
    pub fn at(uri: &str, assets: &Assets) -> Result<Resource, String> {
        const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
            .with_decode_allow_trailing_bits(true)
            .with_decode_padding_mode(DecodePaddingMode::Indifferent);
        if let Some((kind, data)) = uri.strip_prefix("data:").and_then(|uri| uri.split_once(',')) {
            let mut data: Vec<u8> = percent_decode_str(data).collect();
            if !kind.ends_with("base64") {
                return Ok(Resource::Data(data));
            }
            data.retain(|byte| !byte.is_ascii_whitespace());
            let bytes = GeneralPurpose::new(&base64::alphabet::STANDARD, LENIENT).decode(data);
            return bytes.map(Resource::Data).map_err(|_| "the data is not base64".to_owned());
        }
        if uri.contains("://") {
            return Err(format!("{uri} is not fetched; put the file beside the scene"));
        }
        // Not every exporter escapes a percent sign.
        let path = assets.path(&percent_decode_str(uri).decode_utf8_lossy());
        let as_written = Some(assets.path(uri)).filter(|other| !path.exists() && other.exists());
        Ok(Resource::File(as_written.unwrap_or(path)))
    }
}

pub struct Buffers<'a> {
    contents: Vec<Cow<'a, [u8]>>,
    /// For each buffer the index of its content, or why it has none.
    sources: Vec<Result<usize, String>>,
}

impl<'a> Buffers<'a> {
    /// A buffer that cannot be read is refused only when it is needed.
    pub fn load(root: Entry, binary: &'a [u8], assets: &mut Assets) -> Buffers<'a> {
        let mut contents = vec![Cow::Borrowed(binary)];
        let mut known_files = HashMap::new();
        let mut load = |buffer: Entry| {
            let Some(uri) = buffer.peek("uri").text() else { return Ok(0) };
            match Resource::at(uri, assets)? {
                Resource::Data(bytes) => contents.push(bytes.into()),
                Resource::File(path) => {
                    if let Some(&known) = known_files.get(&path) {
                        assets.hash_again(&path);
                        return Ok(known);
                    }
                    contents.push(assets.bytes(&path).map_err(|cause| cause.to_string())?);
                    known_files.insert(path, contents.len() - 1);
                }
            }
            Ok(contents.len() - 1)
        };
        let sources = root.peek("buffers").peek_items().map(&mut load).collect();
        Buffers { contents, sources }
    }

    /// The bytes in all buffers.
    pub fn size(&self) -> usize {
        self.contents.iter().map(|content| content.len()).sum()
    }

    /// The bytes of a buffer view, as far as its buffer has them.
    pub fn view(&self, view: Entry) -> Result<&[u8]> {
        view.ignore(&["target", "byteStride"]);
        let buffer = view.get("buffer").required()?.link("buffers")?;
        buffer.ignore(&["uri", "byteLength", "type"]);
        let source = self.sources[buffer.index].as_ref().map_err(|cause| buffer.error(cause))?;
        let offset = view.get("byteOffset").whole()?.unwrap_or(0);
        let length = view.get("byteLength").whole()?.unwrap_or(usize::MAX);
        let bytes = self.contents[*source].get(offset..).unwrap_or_default();
        // Where compression is not required, the view's own bytes are the same uncompressed.
        let compressions = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
        view.peek("extensions").ignore(&compressions);
        buffer.peek("extensions").ignore(&compressions);
        Ok(&bytes[..length.min(bytes.len())])
    }
}
