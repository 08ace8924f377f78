//! The parameters of a scene, written `$name`: the file's `<default>`s, and the caller's `-D`.

use crate::error::{Result, suggest, usage};
use crate::files::hash_text;
use crate::scene::data::Place;
use std::collections::{BTreeMap, BTreeSet};

/// In bytes. A default may hold earlier ones, so a value can double with each line.
const MAX_SUBSTITUTED: usize = 1 << 16;

#[derive(Default)]
pub struct Defaults {
    /// The caller's values, which win.
    defines: BTreeMap<String, String>,
    declared: BTreeMap<String, String>,
    used: BTreeSet<String>,
    longest_name: usize,
}

impl Defaults {
    /// Each of `defines` is `name=value`. Of two with one name, the later wins.
    pub fn new(defines: &[String]) -> Result<Defaults> {
        let mut defaults = Defaults::default();
        for define in defines {
            let pair = define.split_once('=');
            let pair = pair.map(|(name, value)| (name.trim().trim_start_matches('$'), value));
            let Some((name, value)) = pair.filter(|(name, _)| !name.is_empty()) else {
                return Err(usage!("define \"{define}\": write it as NAME=VALUE, such as res=256"));
            };
            defaults.longest_name = defaults.longest_name.max(name.len());
            defaults.defines.insert(name.to_owned(), value.to_owned());
        }
        Ok(defaults)
    }

    /// The first declaration of a name holds.
    pub(super) fn declare(&mut self, name: &str, value: &str) {
        self.longest_name = self.longest_name.max(name.len());
        self.declared.entry(name.to_owned()).or_insert_with(|| value.to_owned());
    }

    /// Replaces each `$` and the longest name that follows it. `\$` is a dollar sign.
    pub(super) fn substitute(&mut self, text: &str, place: &Place) -> Result<String> {
        let mut pieces = text.split('$');
        let mut filled = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            if filled.ends_with('\\') {
                filled.pop();
                filled.push('$');
                filled += piece;
                continue;
            }
            let mut names = (1..=piece.len().min(self.longest_name))
                .rev()
                .filter_map(|length| piece.get(..length));
            let value_of = |name| self.defines.get(name).or_else(|| self.declared.get(name));
            let Some((name, value)) = names.find_map(|name| Some((name, value_of(name)?))) else {
                let mut words =
                    piece.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
                let name = words.next().unwrap_or_default();
                let message = format!("${name} has no <default>; define it, as in -D {name}=1");
                return Err(place.error(message));
            };
            filled += value;
            if filled.len() > MAX_SUBSTITUTED.max(text.len()) {
                let message = format!("the attribute is past the limit of {MAX_SUBSTITUTED} bytes");
                return Err(place.error(message));
            }
            filled += &piece[name.len()..];
            self.used.insert(name.to_owned());
        }
        Ok(filled)
    }

    /// Refuses a define that the whole `scene` never used, as Mitsuba does.
    pub fn check_all_used(&self, scene: &str) -> Result<()> {
        let Some(name) = self.defines.keys().find(|name| !self.used.contains(*name)) else {
            return Ok(());
        };
        let hint = if self.used.is_empty() {
            "only a Mitsuba scene with a $name takes a define".to_owned()
        } else {
            suggest(name, &self.used)
        };
        Err(usage!("define \"{name}\": {scene} does not use ${name}; {hint}"))
    }

    /// `hash` with the defines that differ from the file's own values; unchanged if none does.
    pub fn add_to_hash(&self, hash: String) -> String {
        let changes =
            self.defines.iter().filter(|(name, value)| self.declared.get(*name) != Some(value));
        changes.fold(hash, |hash, (name, value)| {
            hash_text(format!("{hash} {name}={value}").as_bytes())
        })
    }
}
