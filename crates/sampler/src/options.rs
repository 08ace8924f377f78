//! The options of built-in samplers. Each is a constant that knows its key, its values and their
//! type, so a sampler never parses text.

use crate::error::suggest;
use std::fmt::Display;
use std::str::FromStr;

/// What is needed to parse and list an option, whatever its type.
pub trait SamplerOption: Sync {
    fn key(&self) -> &'static str;

    fn default_text(&self) -> String;

    /// Its values for people to read, the default first.
    fn describe(&self) -> String;

    /// The canonical spelling of `text`, or what is wrong with it.
    fn canonical(&self, text: &str) -> Result<String, String>;
}

/// One of a few words. The first is the default.
pub struct Choice<T: 'static> {
    pub key: &'static str,
    pub values: &'static [(&'static str, T)],
}

/// A number within a range.
pub struct Number<T> {
    pub key: &'static str,
    pub default: T,
    pub min: T,
    pub max: T,
}

impl<T: Copy> Choice<T> {
    fn words(&self) -> Vec<&'static str> {
        self.values.iter().map(|(word, _)| *word).collect()
    }

    pub fn parse(&self, text: &str) -> Result<T, String> {
        let found = self.values.iter().find(|(word, _)| *word == text);
        found.map(|(_, value)| *value).ok_or_else(|| suggest(text, self.words()))
    }

    pub fn word_of<'a>(&self, options: &'a Options) -> &'a str {
        options.text(self.key).unwrap_or(self.values[0].0)
    }

    pub fn of(&self, options: &Options) -> T {
        options.text(self.key).and_then(|text| self.parse(text).ok()).unwrap_or(self.values[0].1)
    }
}

impl<T: Copy + Sync> SamplerOption for Choice<T> {
    fn key(&self) -> &'static str {
        self.key
    }

    fn default_text(&self) -> String {
        self.values[0].0.to_owned()
    }

    fn describe(&self) -> String {
        self.words().join("|")
    }

    fn canonical(&self, text: &str) -> Result<String, String> {
        self.parse(text).map(|_| text.to_owned())
    }
}

impl<T: Copy + FromStr> Number<T> {
    pub fn of(&self, options: &Options) -> T {
        options.text(self.key).and_then(|text| text.parse().ok()).unwrap_or(self.default)
    }
}

impl<T: Copy + Sync + Display + FromStr + PartialOrd> SamplerOption for Number<T> {
    fn key(&self) -> &'static str {
        self.key
    }

    fn default_text(&self) -> String {
        self.default.to_string()
    }

    fn describe(&self) -> String {
        format!("{}|{}..{}", self.default, self.min, self.max)
    }

    fn canonical(&self, text: &str) -> Result<String, String> {
        let Number { min, max, .. } = *self;
        let kind = if "0.5".parse::<T>().is_ok() { "number" } else { "whole number" };
        match text.parse::<T>() {
            Ok(number) if (min..=max).contains(&number) => Ok(number.to_string()),
            _ => Err(format!("it must be a {kind} from {min} to {max}")),
        }
    }
}

/// The options of one sampler that are not at their default, checked, in their declared order.
pub struct Options(Vec<(&'static str, String)>);

impl Options {
    /// Reads `key=value:key=value` for the sampler `name`.
    pub fn parse(name: &str, known: &[&dyn SamplerOption], text: &str) -> Result<Options, String> {
        let mut given = vec![None; known.len()];
        for part in text.split(':').filter(|part| !part.is_empty()) {
            let (key, value) = part.split_once('=').unwrap_or((part, ""));
            let Some(at) = known.iter().position(|option| option.key() == key) else {
                let hint = suggest(key, known.iter().map(|option| option.key()));
                return Err(format!("sampler {name} has no option \"{key}\"; {hint}"));
            };
            let value = known[at]
                .canonical(value)
                .map_err(|hint| format!("sampler {name}: {key} cannot be \"{value}\"; {hint}"))?;
            if given[at].replace(value).is_some() {
                return Err(format!("sampler {name}: option {key} is given twice"));
            }
        }
        let changed = known.iter().zip(given).filter_map(|(option, value)| {
            Some((option.key(), value.filter(|value| *value != option.default_text())?))
        });
        Ok(Options(changed.collect()))
    }

    fn text(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| *own == key).map(|(_, value)| value.as_str())
    }
}

/// As they follow a sampler's name, each after a colon.
impl Display for Options {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.iter().try_for_each(|(key, value)| write!(f, ":{key}={value}"))
    }
}
