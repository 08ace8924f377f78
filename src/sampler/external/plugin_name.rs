//! The path and the options in `plugin:PATH:KEY=VALUE`, and such names in a list.

use super::file;
use crate::error::{Result, usage};
use std::collections::BTreeMap;
use std::path::Path;

/// The path, and the options after it with their first colon. The path is the longest start of
/// `text` that names a file, so it may hold colons, and so may an option.
fn split_path(text: &str) -> (&str, &str) {
    let colons = || text.match_indices(':').map(|(at, _)| at);
    let starts_option = |&at: &usize| {
        text[at + 1..].split_once('=').is_some_and(|(key, _)| !key.contains([':', '/', '\\']))
    };
    let of_file = colons().chain([text.len()]).rfind(|&end| Path::new(&text[..end]).is_file());
    text.split_at(of_file.or_else(|| colons().find(starts_option)).unwrap_or(text.len()))
}

/// Whether the colon between these is that of a Windows drive, as in `table=C:\points.bin`.
fn is_drive(value: &str, next: &str) -> bool {
    matches!(value.as_bytes(), [letter] if letter.is_ascii_alphabetic())
        && next.starts_with(['\\', '/'])
}

/// Reads what follows `plugin:`.
pub fn parse(text: &str) -> Result<(&Path, BTreeMap<String, String>)> {
    let (path, rest) = split_path(text);
    if path.is_empty() {
        return Err(usage!("sampler plugin needs a path, as in plugin:./libmine.so"));
    }
    let mut options = BTreeMap::new();
    let mut parts = rest.split(':').filter(|part| !part.is_empty()).peekable();
    while let Some(part) = parts.next() {
        let Some((key, value)) = part.split_once('=').filter(|(key, _)| !key.is_empty()) else {
            return Err(usage!(
                "sampler plugin:{path}: write an option as KEY=VALUE, not \"{part}\""
            ));
        };
        let value = match parts.next_if(|next| is_drive(value, next)) {
            Some(on_drive) => format!("{value}:{on_drive}"),
            None => value.to_owned(),
        };
        if options.insert(key.to_owned(), value).is_some() {
            return Err(usage!("sampler plugin:{path}: option {key} is given twice"));
        }
    }
    Ok((Path::new(path), options))
}

/// Whether `name` is one table or plug-in, with all of its commas.
fn is_one_sampler(name: &str) -> bool {
    if let Some(text) = name.strip_prefix("file:") {
        let (path, options) = file::split_options(text);
        return !options.contains(',') && Path::new(path).is_file();
    }
    name.strip_prefix("plugin:").map(split_path).is_some_and(|(path, options)| {
        // No sampler's name starts with a digit, so `weights=1,2` is one option.
        let is_number =
            |text: &str| text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        options.split(',').skip(1).all(is_number) && Path::new(path).is_file()
    })
}

/// The names in a list with commas. A comma may also be part of a file's path, or stand between
/// numbers in a plug-in's option.
pub fn split_list(list: &str) -> Vec<&str> {
    let mut names = Vec::new();
    let mut rest = list;
    loop {
        let ends = || rest.match_indices(',').map(|(at, _)| at).chain([rest.len()]);
        let whole = ends().rfind(|&end| is_one_sampler(rest[..end].trim()));
        let (name, after) = rest.split_at(whole.or(ends().next()).unwrap_or(rest.len()));
        names.push(name);
        match after.strip_prefix(',') {
            Some(after) => rest = after,
            None => return names,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_colon_of_a_windows_drive_parts_nothing() {
        let (path, options) = parse(r"C:\lib\mine.dll:table=D:\points.bin:axis=x:depth=4").unwrap();
        assert_eq!(path, Path::new(r"C:\lib\mine.dll"));
        assert_eq!(Vec::from_iter(options.values()), ["x", "4", r"D:\points.bin"]);
    }
}
