//! Names as figures show them: without the folders of the user's disk.

const SEPARATORS: [char; 2] = ['/', '\\'];

/// A sampler's or an image's name with only the last `kept` parts of each path in it. With one kept,
/// `plugin:/home/me/mine.so:depth=4` is `plugin:mine.so:depth=4`.
pub fn without_folders(name: &str, kept: usize) -> String {
    let is_on_drive = |text: &str| text.get(1..3) == Some(":\\");
    let starts = ["file:", "plugin:", "/", "../"];
    if !starts.iter().any(|start| name.starts_with(start)) && !is_on_drive(name) {
        return name.to_owned();
    }
    let mut short = String::new();
    let mut rest = name;
    while !rest.is_empty() {
        let from = if is_on_drive(rest) { 2 } else { 0 };
        let end = rest[from..].find([':', '=']).map_or(rest.len(), |at| from + at + 1);
        let cut = rest[..end].rmatch_indices(SEPARATORS).nth(kept - 1);
        short += &rest[cut.map_or(0, |(at, _)| at + 1)..end];
        rest = &rest[end..];
    }
    short
}

/// `title`, with only the file's name for the path of `scene`; or with its folder too, if that file is
/// just called `scene`.
pub fn short_title(title: &str, scene: &str) -> String {
    let is_nameless = std::path::Path::new(scene).file_stem().is_some_and(|stem| stem == "scene");
    let cut = scene.rmatch_indices(SEPARATORS).nth(usize::from(is_nameless));
    title.replacen(scene, &scene[cut.map_or(0, |(at, _)| at + 1)..], 1)
}

/// Names that are shown together, each with its short form; the longest first.
pub struct ShortNames(Vec<(String, String)>);

impl ShortNames {
    /// Each keeps as many folders as tell it from the others.
    pub fn of<'a>(names: impl IntoIterator<Item = &'a str>) -> ShortNames {
        let mut names: Vec<&str> = names.into_iter().collect();
        names.sort_by_key(|name| std::cmp::Reverse(name.len()));
        let shortened = |&name: &&str| {
            let is_distinct = |&kept: &usize| {
                let own = without_folders(name, kept);
                names.iter().all(|&other| other == name || without_folders(other, kept) != own)
            };
            let kept = (1..name.len()).find(is_distinct).unwrap_or(usize::MAX);
            (name.to_owned(), without_folders(name, kept))
        };
        ShortNames(names.iter().map(shortened).collect())
    }

    /// `text`, with each of the names in its short form.
    pub fn apply(&self, text: &str) -> String {
        self.0.iter().fold(text.to_owned(), |text, (long, short)| text.replace(long, short))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folders_go_unless_they_tell_names_apart() {
        let names = [
            ("plugin:/home/me/mine.so:table=/home/me/t.bin:n=4", "plugin:mine.so:table=t.bin:n=4"),
            ("file:/home/me/a/p.npy", "file:a/p.npy"),
            ("file:/home/me/b/p.npy", "file:b/p.npy"),
            ("file:C:\\me\\q.npy:scramble=xor", "file:q.npy:scramble=xor"),
            ("Ours w/ blue noise", "Ours w/ blue noise"),
        ];
        let short = ShortNames::of(names.map(|(long, _)| long));
        names.iter().for_each(|(long, due)| assert_eq!(short.apply(long), *due));
    }
}
