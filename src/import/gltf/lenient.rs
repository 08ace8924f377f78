//! Mends JSON that Python, and so Blender, reads and `serde_json` refuses.

/// Deeper lists and objects can only be extras. `serde_json` stops at 128.
const MAX_DEPTH: usize = 100;

/// NaN and infinities become strings, so they are errors only where a number is read. Lone
/// surrogates become U+FFFD, and values that nest too deeply become null. Lines keep their numbers.
pub fn mend(text: &str) -> String {
    let mut mended = String::with_capacity(text.len());
    let mut depth = 0;
    let mut rest = text;
    while !rest.is_empty() {
        let token;
        (token, rest) = rest.split_at(token_length(rest));
        depth += usize::from(matches!(token, "[" | "{"));
        if depth > MAX_DEPTH {
            let closes_the_value = depth == MAX_DEPTH + 1 && matches!(token, "]" | "}");
            mended += if closes_the_value { "null" } else { token.trim_matches(|c| c != '\n') };
        } else if token.parse::<f64>().is_ok_and(|number| !number.is_finite()) {
            mended.extend(["\"", token, "\""]);
        } else if token.contains("\\u") && serde_json::from_str::<String>(token).is_err() {
            mended += &without_surrogates(token);
        } else {
            mended += token;
        }
        depth = depth.saturating_sub(usize::from(matches!(token, "]" | "}")));
    }
    mended
}

/// Of the string, the word or the single character that `text` starts with.
fn token_length(text: &str) -> usize {
    if text.starts_with('"') {
        let mut is_escaped = true;
        for (at, byte) in text.bytes().enumerate() {
            if byte == b'"' && !is_escaped {
                return at + 1;
            }
            is_escaped = byte == b'\\' && !is_escaped;
        }
        return text.len();
    }
    let word = text.find(|c: char| !c.is_ascii_alphanumeric() && !"+-.".contains(c));
    word.unwrap_or(text.len()).max(text.ceil_char_boundary(1))
}

fn without_surrogates(string: &str) -> String {
    let mut mended = string.to_owned();
    for (at, _) in string.match_indices("\\u") {
        let code = string.get(at + 2..at + 6).and_then(|hex| u16::from_str_radix(hex, 16).ok());
        if code.is_some_and(|code| (0xd800..0xe000).contains(&code)) {
            mended.replace_range(at + 2..at + 6, "fffd");
        }
    }
    mended
}

#[test]
fn what_python_reads_becomes_json() {
    let deep = format!("{}\n{}", "[".repeat(200), "]".repeat(200));
    let text =
        format!(r#"[NaN, -Infinity, 1e999, "a\ud800 \" NaN é", "\ud834\udd1e", {deep}, 1.5]"#);
    let mended = mend(&text);
    assert_eq!(mended.lines().count(), 2);
    let values: Vec<serde_json::Value> = serde_json::from_str(&mended).unwrap();
    assert_eq!(values[..5], ["NaN", "-Infinity", "1e999", "a\u{fffd} \" NaN é", "𝄞"]);
    assert_eq!(values[6], 1.5);
}
