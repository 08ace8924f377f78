//! Text files, in whatever encoding they were saved.

use std::char::REPLACEMENT_CHARACTER;

/// The characters of Windows-1252 from 0x80 to 0x9f. All its others are those of Latin-1.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

fn windows_1252(bytes: &[u8]) -> String {
    let mut characters: Vec<char> = (0..=u8::MAX).map(char::from).collect();
    characters.splice(0x80..0xa0, WINDOWS_1252.chars());
    bytes.iter().map(|&byte| characters[usize::from(byte)]).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (units, odd_byte) = bytes.as_chunks();
    let decoded = char::decode_utf16(units.iter().map(|&two| unit(two)));
    let characters = decoded.map(|character| character.unwrap_or(REPLACEMENT_CHARACTER));
    characters.chain(odd_byte.iter().map(|_| REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let codes = bytes.as_chunks().0.iter().map(|&four| unit(four));
    codes.map(|code| char::from_u32(code).unwrap_or(REPLACEMENT_CHARACTER)).collect()
}

/// Text with `\n` line ends, from UTF-8, UTF-16, UTF-32 or else Windows-1252. Only UTF-32 needs a
/// byte-order mark.
pub fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes).into(),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes).into(),
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes).into(),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes).into(),
        [0xef, 0xbb, 0xbf, ..] => String::from_utf8_lossy(bytes),
        _ => str::from_utf8(bytes).map_or_else(|_| windows_1252(bytes).into(), Into::into),
    };
    // Joined files have byte-order marks in the middle; DOS tools end a file with Ctrl-Z.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    if !text.contains('\r') && !text.contains('\u{feff}') {
        return text.to_owned();
    }
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "")
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "é € 点 𝄞\n";
        for saved in [format!("\u{feff}a{text}"), format!("a{text}")] {
            for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = saved.encode_utf16().flat_map(to_bytes).collect();
                assert_eq!(decode(&bytes), format!("a{text}"));
            }
        }
        for to_bytes in [u32::to_le_bytes, u32::to_be_bytes] {
            let codes = "\u{feff}".chars().chain(text.chars()).map(u32::from);
            assert_eq!(decode(&codes.flat_map(to_bytes).collect::<Vec<_>>()), text);
        }
        assert_eq!(decode(b"caf\xe9 \x80\x93\x94\x9f\xa0\xff\r\n"), "café €“”Ÿ\u{a0}ÿ\n");
    }
}
