//! The keys of a study file, each with where it was written.

use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use std::collections::BTreeMap;
use std::marker::PhantomData;
use toml::{Spanned, Value};

#[derive(Deserialize)]
pub struct VersionKey {
    pub version: Option<Spanned<u32>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StudyKeys {
    #[serde(rename = "version")]
    _checked_beforehand: Option<u32>,
    /// The release that a recorded study was run with.
    pub rooks: Option<String>,
    /// What paths are relative to, from the file's own folder.
    pub folder: Option<String>,
    pub scenes: Spanned<Vec<Spanned<Named<SceneKeys>>>>,
    pub samplers: Spanned<Vec<Spanned<Named<SamplerKeys>>>>,
    pub spp: Option<Spanned<Value>>,
    pub time: Option<Spanned<Value>>,
    pub trials: Option<Spanned<i64>>,
    pub precision: Option<Spanned<Value>>,
    pub metric: Option<Spanned<String>>,
    pub denoise: Option<Spanned<String>>,
    pub baseline: Option<Spanned<String>>,
    pub reference: Option<Spanned<String>>,
    #[serde(default)]
    pub seed: u64,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SceneKeys {
    pub file: String,
    pub label: Option<String>,
    pub size: Option<Vec<u32>>,
    pub region: Option<Value>,
    pub filter: Option<String>,
    pub bounces: Option<u32>,
    pub clamp: Option<f64>,
    #[serde(default)]
    pub studio: bool,
    #[serde(default)]
    pub set: Vec<String>,
    #[serde(default)]
    pub define: Vec<String>,
    pub reference: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SamplerKeys {
    pub name: String,
    pub label: Option<String>,
    /// The values that each option takes in turn.
    #[serde(default)]
    pub sweep: BTreeMap<String, Vec<Value>>,
}

impl From<&str> for SceneKeys {
    fn from(file: &str) -> SceneKeys {
        SceneKeys { file: file.to_owned(), ..SceneKeys::default() }
    }
}

impl From<&str> for SamplerKeys {
    fn from(name: &str) -> SamplerKeys {
        SamplerKeys { name: name.to_owned(), ..SamplerKeys::default() }
    }
}

/// A table, or just its name. An untagged enum would lose the place and the cause of an error.
pub struct Named<T>(pub T);

impl<'de, T: Deserialize<'de> + for<'a> From<&'a str>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NameOrTable(PhantomData)).map(Named)
    }
}

struct NameOrTable<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de> + for<'a> From<&'a str>> Visitor<'de> for NameOrTable<T> {
    type Value = T;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a name or a table")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<T, E> {
        Ok(name.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<T, A::Error> {
        T::deserialize(MapAccessDeserializer::new(table))
    }
}

/// The items of a list, or the one value.
pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

/// `value` as a flag would have it.
pub fn flag_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(flag_text).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}
