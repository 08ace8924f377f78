//! The keys of a scene as a tree, with where each was written.

use super::keys::SceneKeys;
use super::settings;
use crate::error::{Error, Result, suggest};
use crate::files::hash_text;
use crate::import::assets::{Assets, locate};
use crate::scene::data::Place;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

const VERSION: i64 = 1;

pub struct Document {
    name: String,
    table: Table,
    origin: Origin,
}

enum Origin {
    /// The user's own text, and the line of each table and of each of its keys, by their dotted paths.
    File { text: String, lines: FxHashMap<String, usize> },
    /// Made for a file in another format.
    Generated,
    /// Changed by the caller's settings, whose values are `given`. Errors are then usage errors.
    Overridden { given: Vec<Value> },
}

/// The paths that a message can be about are no longer than this, as in `shapes.0.material`.
const DEEPEST: usize = 3;

fn find_lines(
    value: &DeValue,
    path: &mut Vec<String>,
    line_of: &impl Fn(usize) -> usize,
    lines: &mut FxHashMap<String, usize>,
) {
    let children: Vec<_> = match value {
        _ if path.len() == DEEPEST => return,
        DeValue::Table(table) => {
            table.iter().map(|(key, value)| (key.get_ref().to_string(), value)).collect()
        }
        DeValue::Array(items) => {
            items.iter().enumerate().map(|(i, item)| (i.to_string(), item)).collect()
        }
        _ => return,
    };
    for (key, child) in children {
        path.push(key);
        lines.insert(path.join("."), line_of(child.span().start));
        find_lines(child.get_ref(), path, line_of, lines);
        path.pop();
    }
}

/// The table that has a `key` which was given elsewhere.
fn home_of(key: &str) -> Option<&'static str> {
    ["image", "camera", "integrator", "environment"].into_iter().find(|&home| {
        let inner = Table::from_iter([(key.to_owned(), true.into())]);
        let tried = SceneKeys::deserialize(Table::from_iter([(home.to_owned(), inner.into())]));
        !tried.is_err_and(|error| error.message().starts_with("unknown field"))
    })
}

/// The message for a key that is wrong. `context` is its line, or its path.
fn explain(error: &toml::de::Error, context: &str) -> String {
    let message = error.message();
    let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match names.split_first() {
        Some((key, known)) if message.starts_with("unknown field") => {
            let hint = match home_of(key) {
                Some(home) if known.contains(&"integrator") => {
                    format!("did you mean \"{home}.{key}\"?")
                }
                Some(home) => format!("[{home}] has it, but here {}", suggest(key, known)),
                None => suggest(key, known),
            };
            format!("unknown key \"{key}\"; {hint}")
        }
        Some((name, known)) if message.starts_with("unknown variant") => {
            format!("{context}: \"{name}\" is not known; {}", suggest(name, known))
        }
        // The TOML parser's words for a choice that is given as another type.
        _ if ["expected string only", "wanted string or table"]
            .iter()
            .any(|end| message.ends_with(end)) =>
        {
            format!("{context}: it must be a name")
        }
        _ if context.contains('\\') => {
            format!("{context}: {message}; write paths with / or in 'single quotes'")
        }
        _ => format!("{context}: {}", message.replace("missing field", "missing key")),
    }
}

fn error_in_text(name: &str, text: &str, error: &toml::de::Error) -> Error {
    let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
    let line = text[before.rfind('\n').map_or(0, |end| end + 1)..].lines().next();
    let line: String = line.unwrap_or_default().trim().chars().take(60).collect();
    Place::file(format!("{name}:{}", 1 + before.matches('\n').count())).error(explain(error, &line))
}

impl Document {
    pub fn parse(name: &str, text: String) -> Result<Document> {
        let wrong = |error| error_in_text(name, &text, &error);
        let table: Table = toml::from_str(&text).map_err(wrong)?;
        let line_ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line_of = |at: usize| 1 + line_ends.partition_point(|&end| end < at);
        let mut lines = FxHashMap::default();
        let spanned = DeValue::Table(DeTable::parse(&text).map_err(wrong)?.into_inner());
        find_lines(&spanned, &mut Vec::new(), &line_of, &mut lines);
        let document =
            Document { name: name.to_owned(), table, origin: Origin::File { text, lines } };
        // This comes first, so that a newer file is refused for its version and not for a new key.
        match document.table.get("version").and_then(Value::as_integer) {
            Some(version) if version > VERSION => Err(document.place(&["version"]).error(format!(
                "the scene has format version {version}; this release reads version {VERSION}"
            ))),
            _ => Ok(document),
        }
    }

    pub fn of_keys(name: &str, table: Table) -> Document {
        Document { name: name.to_owned(), table, origin: Origin::Generated }
    }

    /// A scene of one mesh, from `file`.
    pub fn of_model(name: &str, file: &str) -> Document {
        let shape = Table::from_iter([
            ("type".to_owned(), "mesh".into()),
            ("file".to_owned(), file.into()),
        ]);
        Document::of_keys(name, Table::from_iter([("shapes".to_owned(), vec![shape].into())]))
    }

    pub fn apply_settings(&mut self, settings: &[String]) -> Result<()> {
        if settings.is_empty() {
            return Ok(());
        }
        // Report the file's own errors first, with their lines.
        self.keys()?;
        let given = settings.iter().map(|setting| settings::apply(&mut self.table, setting));
        self.origin = Origin::Overridden { given: given.collect::<Result<_>>()? };
        Ok(())
    }

    pub(super) fn keys(&self) -> Result<SceneKeys> {
        if let Origin::File { text, .. } = &self.origin {
            return toml::from_str(text).map_err(|error| error_in_text(&self.name, text, &error));
        }
        SceneKeys::deserialize(self.table.clone()).map_err(|error| {
            let text = error.to_string();
            let path = text
                .rsplit_once("\nin `")
                .map_or("", |(_, path)| path.trim_end_matches(['`', '\n']));
            self.place(&[]).error(explain(&error, path))
        })
    }

    /// The line of the value at `path`, if the keys are the user's own text.
    pub(super) fn line(&self, path: &[&str]) -> Option<usize> {
        let Origin::File { lines, .. } = &self.origin else { return None };
        Some(lines.get(&path.join(".")).copied().unwrap_or(1))
    }

    pub(super) fn place(&self, path: &[&str]) -> Place {
        let name = &self.name;
        match (&self.origin, self.line(path)) {
            (Origin::Overridden { .. }, _) => {
                Place { prefix: format!("{name}, with the settings given"), blames_caller: true }
            }
            (_, Some(line)) => Place::file(format!("{name}:{line}")),
            (_, None) => Place::file(name),
        }
    }

    /// The entry that `name`, the value at `path`, refers to, if a name is given.
    pub(super) fn find<T: Copy>(
        &self,
        what: &str,
        name: Option<&str>,
        path: &[&str],
        among: &BTreeMap<&str, T>,
    ) -> Result<Option<T>> {
        let Some(name) = name else { return Ok(None) };
        among.get(name).map(|&entry| Some(entry)).ok_or_else(|| {
            let hint = suggest(name, among.keys());
            self.place(path).error(format!("{what} \"{name}\" is not defined; {hint}"))
        })
    }

    /// Where the file `name` is: beside the scene or else, if a setting named it, in the current folder.
    pub(super) fn path(&self, name: &str, assets: &Assets) -> PathBuf {
        let beside_scene = assets.path(name);
        let is_callers = |given: &Value| settings::holds_text(given, name);
        match &self.origin {
            Origin::Overridden { given }
                if !beside_scene.is_file() && given.iter().any(is_callers) =>
            {
                locate(Path::new(""), name).unwrap_or(beside_scene)
            }
            _ => beside_scene,
        }
    }

    /// A hash of the keys that affect the converged image, except the size and the filter.
    pub fn hash(&self, is_bare_model: bool) -> String {
        let mut table = self.table.clone();
        for key in ["version", "summary", "image", "regions"] {
            table.remove(key);
        }
        // Without this key a model has no such table, and must have the same hash.
        if let Some(Value::Table(integrator)) = table.get_mut("integrator")
            && integrator.remove("light_sampling").is_some()
            && integrator.is_empty()
        {
            table.remove("integrator");
        }
        if let Some(Value::Table(integrator)) = table.get_mut("integrator") {
            integrator.remove("disk_mapping");
            // Roulette brightens the samples that survive it, so a clamp takes more of them.
            if !integrator.contains_key("clamp") {
                integrator.remove("roulette");
            }
        }
        // A bare model may get a sky that a scene file with the same keys does not.
        if is_bare_model {
            table.insert("bare model".to_owned(), true.into());
        }
        hash_text(canonical(&table.into()).as_bytes())
    }
}

/// A canonical form that ignores key order and number format. Stored fingerprints depend on it.
fn canonical(value: &Value) -> String {
    let number = |number: f64| format!("{:016x}", (number + 0.0).to_bits());
    match value {
        Value::Integer(whole) => number(*whole as f64),
        Value::Float(float) => number(*float),
        Value::String(text) => format!("{}:{text}", text.len()),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(canonical).collect::<Vec<_>>().join(","))
        }
        Value::Table(keys) => {
            let filled = keys
                .iter()
                .filter(|(_, value)| value.as_table().is_none_or(|table| !table.is_empty()));
            let mut entries: Vec<String> =
                filled.map(|(key, value)| format!("{key}={}", canonical(value))).collect();
            entries.sort();
            format!("{{{}}}", entries.join(","))
        }
        Value::Boolean(flag) => flag.to_string(),
        Value::Datetime(moment) => moment.to_string(),
    }
}
