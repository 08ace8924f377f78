//! The portable float map: a text header, then f32 rows from the bottom up.

use super::{Picture, check_size};

pub fn decode(bytes: &[u8]) -> Result<Picture, String> {
    let mut rest = bytes;
    let mut word = || {
        rest = rest.trim_ascii_start();
        while rest.first() == Some(&b'#') {
            rest = rest[rest.iter().position(|&b| b == b'\n')?..].trim_ascii_start();
        }
        let word;
        (word, rest) = rest.split_at(rest.iter().position(u8::is_ascii_whitespace)?);
        str::from_utf8(word).ok()
    };
    let mut header = || {
        let channels = match word()? {
            "Pf" => 1,
            "PF" => 3,
            "PF4" => 4,
            _ => return None,
        };
        let size = [word()?.parse().ok()?, word()?.parse().ok()?];
        Some((channels, size, word()?.parse::<f32>().ok().filter(|s| s.is_normal())?))
    };
    let (channels, size, scale) =
        header().ok_or("the PFM header needs PF, Pf or PF4, a width, a height and a scale")?;
    let [width, height] = check_size(size[0], size[1])?;
    let length = width as usize * height as usize * channels * 4;
    // One white-space byte ends the header, or two if it was written as text on Windows.
    let skip = if rest.starts_with(b"\r\n") && rest.len() >= length + 2 { 2 } else { 1 };
    let data = rest.get(skip..skip + length).ok_or_else(|| {
        format!(
            "the PFM is cut short: {width}x{height} needs {length} bytes, and it has {}",
            rest.len() - 1
        )
    })?;
    if rest.len() > skip + length + 2 || !rest[skip + length..].trim_ascii().is_empty() {
        return Err(format!(
            "the PFM is too long for its header: {width}x{height} with {channels} channel(s) needs {length} bytes, and it has {}",
            rest.len() - skip
        ));
    }
    // The scale's sign gives the byte order. Its size multiplies the values, as in pbrt.
    let number = if scale < 0.0 { f32::from_le_bytes } else { f32::from_be_bytes };
    let values = data.as_chunks().0;
    Ok(Picture::from_fn(width, height, |x, y| {
        let first = ((height - 1 - y) * width + x) as usize * channels;
        [0, 1, 2].map(|color| number(values[first + color % channels]) * scale.abs())
    }))
}
