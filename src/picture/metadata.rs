//! What PNG, Radiance and JPEG files say beside their pixels, which the `image` crate drops.

use super::decoded::{OTHER_PRIMARIES, are_srgb_primaries};
use std::io::Cursor;

/// Notes on a PNG that says it is not sRGB.
pub fn png_notes(bytes: &[u8]) -> Vec<String> {
    let mut notes = Vec::new();
    let Ok(reader) = png::Decoder::new(Cursor::new(bytes)).read_info() else { return notes };
    let info = reader.info();
    if let Some(code) = info.coding_independent_code_points {
        // ITU-T H.273 numbers sRGB's primaries 1 and its curve 13.
        if (code.color_primaries, code.transfer_function) != (1, 13) {
            notes.push("it names another colour space than sRGB, and is read as sRGB".to_owned());
        }
        return notes;
    }
    if info.srgb.is_some() {
        return notes;
    }
    if let Some(gamma) = info.gama_chunk.map(|gamma| 1.0 / gamma.into_value())
        && (gamma - 2.2).abs() > 0.05
    {
        notes.push(format!("it states a gamma of {gamma:.2}, and is read as sRGB all the same"));
    }
    if let Some(own) = info.chrm_chunk {
        let points = [own.red, own.green, own.blue, own.white];
        if !are_srgb_primaries(points.map(|(x, y)| [x.into_value(), y.into_value()])) {
            notes.push(OTHER_PRIMARIES.to_owned());
        }
    }
    notes
}

/// A note on an ICC profile that does not call itself sRGB, in ASCII or in UTF-16.
pub fn profile_note(profile: &[u8]) -> Option<String> {
    let letters: Vec<u8> = profile.iter().copied().filter(|&byte| byte != 0).collect();
    if letters.windows(4).any(|word| word.eq_ignore_ascii_case(b"srgb")) {
        return None;
    }
    Some("it has a colour profile other than sRGB, and is read as sRGB all the same".to_owned())
}

/// Notes on the lines of a Radiance header that rescale its values or change their meaning.
pub fn radiance_notes(bytes: &[u8]) -> Vec<String> {
    let header =
        bytes.split(|&byte| byte == b'\n').take_while(|line| !line.trim_ascii().is_empty());
    let note = |line: &[u8]| {
        let (key, value) = str::from_utf8(line).ok()?.trim().split_once('=')?;
        let numbers: Vec<f32> = value.split_whitespace().flat_map(str::parse).collect();
        match (key, numbers.as_chunks().0) {
            ("EXPOSURE" | "COLORCORR", _) if numbers.iter().any(|&factor| factor != 1.0) => {
                Some(format!(
                    "it states an exposure ({key}={}); the values are taken as stored, not divided by it",
                    value.trim()
                ))
            }
            ("PRIMARIES", &[red, green, blue, white])
                if !are_srgb_primaries([red, green, blue, white]) =>
            {
                Some(OTHER_PRIMARIES.to_owned())
            }
            _ => None,
        }
    };
    header.filter_map(note).collect()
}

/// Whether a JPEG reaches its end marker. The decoder would fill the missing part with grey.
pub fn jpeg_is_whole(bytes: &[u8]) -> bool {
    let mut rest = bytes;
    loop {
        rest = match *rest {
            [] | [_] => return false,
            [0xff, 0xd9, ..] => return true,
            // A segment with a length. Skipping it passes over a thumbnail's own end marker.
            [0xff, 0xc0..=0xcf | 0xda..=0xfe, high, low, ..] => {
                rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default()
            }
            [_, ref later @ ..] => later,
        };
    }
}
